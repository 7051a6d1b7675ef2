/**
 * Takes a form through its steps without leaving the page, so that what was typed and the files that
 * were chosen outlast a refusal, an ended sign-in, Back and Reload.
 */
export const FORMS_JS: string = String.raw`
const stepForm = () => find("form[data-step]");
const post = (url, body) => load(url, { method: "POST", body });
let files = new DataTransfer().files;

function contentOf(form, button) {
  const fields = [...new FormData(form, button)].filter(([, value]) => typeof value === "string");
  return { fields, hasFiles: form.enctype === "multipart/form-data" };
}

// A history entry has its form, but never a confirmation. It is a GET from then on, which the
// browser loads again without asking.
function keep(how = "replaceState") {
  const form = stepForm();
  const content = form && contentOf(form);
  content?.fields.push(["step", form.dataset.step]);
  history[how](content ?? history.state, "", location.href);
}

function bodyOf({ fields, hasFiles }) {
  if (!hasFiles) return new URLSearchParams(fields);
  const body = new FormData();
  for (const [name, value] of fields) body.append(name, value);
  // A reconciliation's files can be very large, and its review needs only their names.
  const isRead = body.get("step") === "confirm" || !body.has("against");
  for (const file of files) body.append("file", isRead ? file : new Blob(), file.name);
  return body;
}

function askToSignIn(page) {
  find("#sign-in")?.remove();
  find("main").prepend(page.querySelector("#sign-in"));
  find("#key").focus();
}

// The service draws every step, so that each is of things as they stand now.
async function send(content, isByItself) {
  const main = find("main");
  const from = stepForm()?.dataset.step;
  const isConfirmed = new URLSearchParams(content.fields).get("step") === "confirm";
  const started = performance.now();
  main.inert = !isByItself;
  const { page, status, redirect } = await post(location.href, bodyOf(content));
  main.inert = false;
  if (!main.isConnected) return;
  find("#notice").textContent = "";
  if (redirect) return location.assign(redirect);
  if (status === 401) return askToSignIn(page);
  if (!page?.querySelector("main") || status >= 500 || status === 413) {
    const why = page?.querySelector("main [role=alert]")?.textContent ??
      (content.hasFiles ? "There was no answer, or the file has changed." : "There was no answer.");
    const advice = isConfirmed ? "It may have been done. Confirm again: it acts once." : "Nothing was sent.";
    find("#notice").textContent = why + " " + advice;
    return;
  }
  if (isConfirmed && !isByItself && find("main [name=list]")) setTicks([]);
  document.title = page.title;
  for (const part of ["header", "main"]) find(part).replaceWith(page.querySelector(part));
  for (const input of document.querySelectorAll("main [type=file]")) input.files = files;
  if (!isByItself) {
    scrollTo(0, 0);
    (find("main [autofocus]") ?? find("main")).focus({ preventScroll: true });
  }
  const form = stepForm();
  const again = () => form.isConnected && send(contentOf(form, form.querySelector("button")), true);
  if (form?.dataset.awaits) setTimeout(again, form.dataset.awaits === "work" ? 0 : pauseAfter(started));
  return form && form.dataset.step !== from ? "pushState" : "replaceState";
}

async function signIn(form) {
  const { page, redirect } = await post(form.action, new URLSearchParams(new FormData(form)));
  if (redirect) send(history.state);
  else if (page?.querySelector("#sign-in")) askToSignIn(page);
}

addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (!form.matches("[data-step], #sign-in")) return;
  event.preventDefault();
  if (form.matches("#sign-in")) return signIn(form);
  keep();
  const how = await send(contentOf(form, submitter));
  if (how) keep(how);
});

addEventListener("input", ({ target }) => {
  if (target.type === "file") files = target.files;
  if (stepForm()) keep();
});

addEventListener("click", ({ target }) => {
  if (!target.dataset.fills) return;
  document.getElementById(target.dataset.fills).value = target.value || new Date().toISOString();
  keep();
});

// A link to a field makes an entry without a form.
addEventListener("popstate", ({ state }) => state?.fields ? send(state) : keep());

// The browser's cache brings a page back as it was left, with a nonce that may be spent.
addEventListener("pageshow", ({ persisted }) => {
  // A link to the page that is shown keeps its entry, but asks for an empty form.
  const isReturn = persisted || performance.getEntriesByType("navigation")[0]?.type !== "navigate";
  if (isReturn && history.state?.fields) return send(history.state);
  if (persisted) return location.reload();
  const zone = find("[data-step]:not([data-posted]) #field-timeZone");
  if (zone && !find("[type=file]")) zone.value ||= Intl.DateTimeFormat().resolvedOptions().timeZone;
  history.replaceState(null, "", location.href);
  if (find("[data-posted]")) keep();
});
`;
