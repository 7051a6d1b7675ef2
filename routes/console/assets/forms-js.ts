/** What forms need in the browser: its time zone, and Back and Reload that lose and repeat nothing. */
export const FORMS_JS: string = String.raw`
// The form is kept in its history entry. That also turns the entry of a POST into a GET, which
// the browser loads again without asking, and which never acts.
function keepForm() {
  const form = document.querySelector("form[data-step]");
  const kept = form && new URLSearchParams([...new FormData(form), ["step", form.dataset.step]]);
  history.replaceState(kept && { form: String(kept) }, "", location.href);
}

// The service draws it again, so that a review is of things as they stand now.
async function restoreForm(kept) {
  const main = document.querySelector("main");
  main.inert = true;
  const { page } = await load(location.href, { method: "POST", body: new URLSearchParams(kept) })
    .catch(() => ({}));
  main.inert = false;
  if (page?.querySelector("main")) main.replaceWith(page.querySelector("main"));
}

if (document.querySelector("form[data-step]")) {
  // A link to the page that is shown keeps its entry, but asks for an empty form.
  const isReturn = performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  const zone = document.querySelector("form[data-step] #field-timeZone");
  if (document.querySelector("form[data-posted]")) keepForm();
  else if (isReturn && history.state?.form) restoreForm(history.state.form);
  else {
    history.replaceState(null, "");
    if (zone) zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  }
  addEventListener("input", keepForm);
  addEventListener("click", ({ target }) => target.closest("form[data-step] button") && keepForm());
} else history.replaceState(history.state, "", location.href);
`;
