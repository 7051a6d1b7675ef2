/** All that runs in the browser. Every page works without it, but does not then update itself. */
export const SCRIPT_JS: string = String.raw`
const POLL_MS = 2000;
const SLOWEST_MS = 30000;
const TIMEOUT_MS = 20000;
const find = (selector) => document.querySelector(selector);

async function load(url, options) {
  const response = await fetch(url, options);
  const page = new DOMParser().parseFromString(await response.text(), "text/html");
  return { page, status: response.status };
}

function isInUse(node) {
  const selection = getSelection();
  return node.contains(document.activeElement) || node.querySelector(":checked") !== null ||
    (!selection.isCollapsed && selection.containsNode(node, true));
}

// Changes only what differs, so that focus, selection, scrolling and typed text all stay.
function patch(node, fresh) {
  if (node.nodeName !== fresh.nodeName) return node.replaceWith(fresh);
  if (node.isEqualNode(fresh)) return;
  if (node.nodeType !== Node.ELEMENT_NODE) return void (node.data = fresh.data);
  if (node.matches("form")) return;
  for (const name of new Set([...node.getAttributeNames(), ...fresh.getAttributeNames()])) {
    const value = fresh.getAttribute(name);
    if (name === "open" || value === node.getAttribute(name)) continue;
    if (value === null) node.removeAttribute(name);
    else node.setAttribute(name, value);
  }
  const old = byKey(node);
  const wanted = byKey(fresh);
  for (const [key, child] of old) {
    if (!wanted.has(key) && !(child.dataset?.key && isInUse(child))) child.remove();
  }
  let last = null;
  for (const [key, child] of wanted) {
    const kept = old.get(key);
    if (kept) patch(kept, child);
    else node.insertBefore(child, last ? last.nextSibling : node.firstChild);
    last = kept ?? child;
  }
}

function byKey(parent) {
  const counts = {};
  return new Map([...parent.childNodes].map((child) => {
    const name = child.dataset?.key ? "key " + child.dataset.key : child.nodeName;
    counts[name] = (counts[name] ?? 0) + 1;
    return [name + " " + counts[name], child];
  }));
}

async function poll() {
  const notice = find("#stale");
  for (let updatedAt = new Date(), pause = POLL_MS;;) {
    // A hidden tab is still followed, slowly, since its title counts what needs attention.
    await new Promise((resume) => {
      setTimeout(resume, document.hidden ? SLOWEST_MS : Math.min(pause, SLOWEST_MS));
      document.onvisibilitychange = () => document.hidden || resume();
    });
    const started = performance.now();
    const { page, status } = await load(location.href, { signal: AbortSignal.timeout(TIMEOUT_MS) })
      .catch(() => ({}));
    if (status === 401) return location.reload();
    if (status === 200) {
      updatedAt = new Date();
      document.title = page.title;
      for (const part of ["header", "main"]) patch(find(part), page.querySelector(part));
      showTicks();
    }
    notice.textContent = status === 200 ? "" : "The service does not answer. This is how things " +
      "stood at " + updatedAt.toISOString().slice(11, 19) + " UTC.";
    // A slow page is asked for less often, so that watching never loads the service.
    pause = status === 200 ? Math.max(POLL_MS, 10 * (performance.now() - started)) : POLL_MS;
  }
}

function moveBy(step) {
  const rows = [...document.querySelectorAll("main [data-row]")];
  const at = rows.findIndex((row) => (row.closest("tr") ?? row).contains(document.activeElement));
  rows[Math.max(0, Math.min(rows.length - 1, at + step))]?.focus();
}

function onKey(event) {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Escape") return target.blur();
  if (target.closest("input:not([type=checkbox]), select")) return;
  const shortcut = find('[aria-keyshortcuts="' + CSS.escape(key) + '"]');
  if (key === "j" || key === "k") moveBy(key === "j" ? 1 : -1);
  else if (key === "x") target.closest("tr")?.querySelector(".tick input")?.click();
  else if (shortcut?.matches("input")) shortcut.focus(), shortcut.select();
  else if (shortcut) shortcut.click();
  else return;
  event.preventDefault();
}

addEventListener("click", ({ target }) => {
  const field = target.dataset.now && document.getElementById(target.dataset.now);
  if (field) field.value = new Date().toISOString();
});

const rowBoxes = () => [...document.querySelectorAll("input[form=bulk]")];

function showTicks() {
  const bar = find("#bulk");
  if (!bar) return;
  const isAll = bar.elements.all.checked;
  const ticked = rowBoxes().filter((box) => box.checked).length;
  const head = find("#tick-page");
  head.checked = ticked === rowBoxes().length;
  head.indeterminate = ticked > 0 && !head.checked;
  bar.querySelector("output").value = isAll ? "on every page" : ticked ? "or the " + ticked + " ticked" : "or tick rows";
  for (const button of bar.querySelectorAll("button")) {
    button.disabled = "ticked" in button.dataset ? isAll || !ticked : !isAll && !ticked;
  }
}

// Ticks and "All that match" exclude each other, so that an action never takes more than is marked.
addEventListener("change", ({ target }) => {
  const all = find("#bulk")?.elements.all;
  if (!all || (target !== all && !target.closest(".tick"))) return;
  if (target !== all) all.checked = false;
  if (target === all || target.id === "tick-page") {
    for (const box of rowBoxes()) box.checked = target !== all && target.checked;
  }
  showTicks();
});
addEventListener("pageshow", showTicks);

// The export takes the filters as they stand on the screen, also before Find.
find("#export")?.addEventListener("click", ({ currentTarget: link }) => {
  link.search = new URLSearchParams(new FormData(find("#filters")));
});

// The service keeps no file between the preview and the confirmation, so the page must.
function keepFile(form) {
  const outcome = find("#outcome");
  const say = (text) => outcome.replaceChildren(
    Object.assign(document.createElement("p"), { className: "note", textContent: text }),
  );
  form.addEventListener("input", () => outcome.replaceChildren());
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const body = new FormData(form, event.submitter);
    say(body.get("step") === "confirm" ? "Reporting…" : "Checking…");
    form.inert = true;
    const { page, status } = await load(form.getAttribute("action"), { method: "POST", body }).catch(() => ({}));
    form.inert = false;
    if (status === 401) return location.reload();
    const fresh = page?.querySelector("#outcome, main .note");
    if (fresh) outcome.replaceChildren(...fresh.id ? fresh.childNodes : [fresh]);
    else say("There was no answer, or the file has changed. Choose it again: no row is reported twice.");
    outcome.focus();
  });
}

// Forms have no shortcuts: a stray letter must not lead away from one that is half filled in.
if (find("main[data-live]")) {
  addEventListener("keydown", onKey);
  poll();
}
find("form[data-continue]")?.requestSubmit();
if (find("#upload")) keepFile(find("#upload"));
`;
