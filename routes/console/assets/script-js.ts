/** What keeps a page up to date, and its keys and ticks. Every page works without it, but does not then update itself. */
export const SCRIPT_JS: string = String.raw`
const POLL_MS = 2000;
const SLOWEST_MS = 30000;
const TIMEOUT_MS = 20000;
const find = (selector) => document.querySelector(selector);
const keyOf = (node) => node.dataset?.key ?? (node.nodeName === "SECTION" && node.ariaLabel);

// Where there is no answer, it has no status.
async function load(url, options) {
  try {
    const response = await fetch(url, options);
    const page = new DOMParser().parseFromString(await response.text(), "text/html");
    return { page, status: response.status, redirect: response.redirected && response.url };
  } catch {
    return {};
  }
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
    if (!wanted.has(key) && !(keyOf(child) && isInUse(child))) child.remove();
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
    const name = keyOf(child) ? "key " + keyOf(child) : child.nodeName;
    counts[name] = (counts[name] ?? 0) + 1;
    return [name + " " + counts[name], child];
  }));
}

// A slow page is asked for less often, so that watching never loads the service.
const pauseAfter = (started) => Math.max(POLL_MS, 10 * (performance.now() - started));

async function poll() {
  const notice = find("#notice");
  for (let updatedAt = new Date(), pause = POLL_MS;;) {
    // A hidden tab is still followed, slowly, since its title counts what needs attention.
    await new Promise((resume) => {
      setTimeout(resume, document.hidden ? SLOWEST_MS : Math.min(pause, SLOWEST_MS));
      document.onvisibilitychange = () => document.hidden || resume();
    });
    const started = performance.now();
    const { page, status } = await load(location.href, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    if (status === 401) return location.reload();
    if (status === 200) {
      updatedAt = new Date();
      document.title = page.title;
      for (const part of ["header", "main"]) patch(find(part), page.querySelector(part));
      showTicks();
    }
    notice.textContent = status === 200 ? "" : "The service does not answer. This is how things " +
      "stood at " + updatedAt.toISOString().slice(11, 19) + " UTC.";
    pause = status === 200 ? pauseAfter(started) : POLL_MS;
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
  else if (key === "x") target.closest("tr")?.querySelector("[form=bulk]")?.click();
  else if (shortcut?.matches("input")) shortcut.focus(), shortcut.select();
  else if (shortcut) shortcut.click();
  else return;
  event.preventDefault();
}

const rowBoxes = () => [...document.querySelectorAll("input[form=bulk]")];
const filtersOnScreen = () => new URLSearchParams(new FormData(find("#filters")));

// Ticks are the tab's, so that they can be gathered from several pages and searches.
const ticks = () => new Set(JSON.parse(sessionStorage.ticks ?? "[]"));
const setTicks = (ids) => sessionStorage.ticks = JSON.stringify([...ids]);

function showTicks() {
  const bar = find("#bulk");
  if (!bar) return;
  const ids = ticks();
  for (const box of rowBoxes()) box.checked = ids.has(box.value);
  const here = rowBoxes().filter((box) => box.checked).length;
  const head = find("#tick-page");
  head.checked = here === rowBoxes().length;
  head.indeterminate = here > 0 && !head.checked;
  const isAll = bar.elements.all.checked;
  const elsewhere = ids.size > here ? ", " + (ids.size - here) + " of them not on this page" : "";
  const ticked = ids.size > 0 ? "or the " + ids.size + " ticked" + elsewhere : "or tick rows";
  bar.querySelector("output").value = isAll ? "on every page" : ticked;
  for (const button of bar.querySelectorAll("button")) button.disabled = !isAll && ids.size === 0;
}

// Ticks and "All that match" exclude each other, so that an action never takes more than is marked.
addEventListener("change", ({ target }) => {
  const all = find("#bulk")?.elements.all;
  if (!all || (target !== all && !target.closest("[data-title=Tick]"))) return;
  const ids = target === all ? new Set() : ticks();
  for (const box of target.id === "tick-page" ? rowBoxes() : rowBoxes().filter((box) => box === target)) {
    if (target.checked) ids.add(box.value);
    else ids.delete(box.value);
  }
  all.checked &&= target === all;
  setTicks(ids);
  showTicks();
});
addEventListener("reset", () => {
  setTicks([]);
  setTimeout(showTicks);
});
addEventListener("pageshow", showTicks);

// An action and the export take the filters as they stand on the screen, also before Find.
addEventListener("formdata", ({ target, formData }) => {
  if (target !== find("#bulk")) return;
  formData.set("list", filtersOnScreen());
  formData.delete("id");
  for (const id of ticks()) formData.append("id", id);
});
find("#export")?.addEventListener("click", ({ target }) => target.search = filtersOnScreen());

// Forms have no shortcuts: a stray letter must not lead away from one that is half filled in.
if (find("main[data-live]")) {
  addEventListener("keydown", onKey);
  poll();
}
`;
