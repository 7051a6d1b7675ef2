/** Colours, type, the frame and the controls. */
export const BASE_CSS: string = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f5f7, #0f1217);
  --card: light-dark(#ffffff, #171b22);
  --wash: light-dark(#f7f8fa, #1d222b);
  --line: light-dark(#e1e4ea, #2a303b);
  --edge: light-dark(#aeb5c1, #4d5666);
  --ink: light-dark(#1a202b, #e3e7ee);
  --dim: light-dark(#5d6778, #98a2b3);
  --link: light-dark(#1f55c0, #85b0ff);
  --good: light-dark(#17703f, #62c98d);
  --warn: light-dark(#8a5600, #e8b557);
  --bad: light-dark(#b92a24, #ff8f87);
  --mono: ui-monospace, "SF Mono", Menlo, Consolas, "DejaVu Sans Mono", "Liberation Mono", monospace;
  --tone: var(--dim);
  font: 13px/1.45 -apple-system, "Segoe UI", Roboto, "Liberation Sans", system-ui, sans-serif;
  font-variant-numeric: tabular-nums;
  scroll-padding-top: 64px;
}
.good { --tone: var(--good); }
.warn { --tone: var(--warn); }
.bad { --tone: var(--bad); }
.busy { --tone: var(--link); }
.plain { --tone: var(--dim); }

* { box-sizing: border-box; }
body { margin: 0; background: var(--page); color: var(--ink); }
h1, h2, h3, p, ul, ol, dl, dd, pre { margin: 0; padding: 0; }
h1 { font-size: 20px; font-weight: 600; letter-spacing: -.01em; overflow-wrap: anywhere; }
h2, h3 { font-size: 13px; font-weight: 600; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
code, pre { font: 12px/1.5 var(--mono); }
pre { white-space: pre-wrap; overflow-wrap: anywhere; }
footer [data-key]::before { content: attr(data-key); margin-right: 5px; font-family: var(--mono); padding: 0 4px; border: 1px solid var(--line); border-radius: 3px; background: var(--card); }
:focus-visible { outline: 2px solid var(--link); outline-offset: 1px; }
[tabindex="-1"]:focus-visible { outline: 0; }
.dim, small { color: var(--dim); font-size: inherit; font-weight: 400; }
.toned { color: var(--tone); }
.id { white-space: pre-wrap; unicode-bidi: isolate; }
.unseen:not(:focus) { position: absolute; width: 1px; overflow: hidden; clip-path: inset(50%); white-space: nowrap; }

header {
  position: sticky; top: 0; z-index: 1; display: flex; align-items: center;
  gap: 0 12px; min-height: 48px; padding: 0 24px; background: var(--card);
  border-top: 3px solid var(--tone); border-bottom: 1px solid var(--line);
}
.brand { font-size: 18px; font-weight: 700; letter-spacing: -.03em; color: var(--ink); }
.environment {
  padding: 2px 8px; border-radius: 4px; background: var(--tone); color: var(--card);
  font-size: 11px; font-weight: 700; letter-spacing: .06em; white-space: nowrap;
}
nav { display: flex; margin-right: auto; }
nav a { padding: 12px 11px 11px; border-bottom: 2px solid transparent; color: var(--dim); white-space: nowrap; }
nav a:hover { color: var(--ink); text-decoration: none; }
nav a:focus-visible { outline-offset: -4px; }
nav a[aria-current=page] { border-color: var(--ink); color: var(--ink); font-weight: 600; }
header > a:hover { text-decoration: none; }
header form[role=search] { flex: 1 1 70px; min-width: 0; max-width: 230px; }
header input { width: 100%; min-width: 0; text-overflow: ellipsis; }
header form .dim { max-width: 150px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
header form { display: flex; align-items: center; gap: 8px; margin: 6px 0; }
#notice:not(:empty) { position: sticky; top: 48px; z-index: 1; padding: 8px 24px; background: var(--bad); color: var(--card); font-weight: 600; }
main, .stack { display: grid; grid-template-columns: minmax(0, 1fr); gap: 14px; align-content: start; }
main { max-width: 1560px; margin: 0 auto; padding: 18px 24px; }
main.narrow { max-width: 1180px; }
main.tiny { max-width: 440px; padding-top: 14vh; }
footer { display: flex; flex-wrap: wrap; justify-content: center; gap: 4px 16px; padding: 6px 24px 24px; color: var(--dim); font-size: 12px; }

.row { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; }
.row.health { flex: none; }
.row > .end { margin-left: auto; }
.row > h1 { margin-right: 4px; }
.split { display: grid; grid-template-columns: minmax(0, 7fr) minmax(0, 4fr); gap: 14px; }
.card { background: var(--card); border: 1px solid var(--line); border-radius: 8px; overflow: hidden; }
.card > .row:first-child:not(p) { padding: 9px 14px; border-bottom: 1px solid var(--line); }
.pad { padding: 14px; }
.empty { padding: 22px 14px; color: var(--dim); text-align: center; }
.note {
  padding: 10px 14px; border: 1px solid color-mix(in srgb, var(--tone) 30%, var(--card)); border-radius: 8px;
  background: color-mix(in srgb, var(--tone) 7%, var(--card)); overflow-wrap: anywhere;
}
.note strong { color: var(--tone); }
.note ul { margin: 4px 0 0 18px; }
.badge {
  display: inline-block; padding: 1px 8px; border-radius: 10px; font-size: 12px; white-space: nowrap;
  color: var(--tone); background: color-mix(in srgb, var(--tone) 11%, var(--card));
}
.badge + .badge, abbr + abbr { margin-left: 4px; }
:is(td, h2, .end.dim) > :is(a, .badge):not(:first-child), .end.dim > .button, h2 > .badge { margin-left: 10px; }
.row > .badge { margin: 0; }
h2 > .badge { white-space: normal; }
.state { white-space: nowrap; color: var(--ink); }
.state::before { content: ""; display: inline-block; width: 7px; height: 7px; margin: 0 6px 1px 0; border-radius: 50%; background: var(--tone); }
.state.bad, .state.warn { color: var(--tone); font-weight: 600; }
abbr { padding: 1px 4px; border: 1px solid var(--line); border-radius: 3px; font: 11px var(--mono); text-decoration: none; }

.scroll { overflow-x: auto; position: relative; }
table { width: 100%; border-collapse: collapse; }
th, td { padding: 6px 8px; text-align: left; vertical-align: baseline; white-space: nowrap; }
:is(th, td):first-child { padding-left: 14px; }
:is(th, td):last-child { padding-right: 14px; }
th { color: var(--dim); font-weight: 400; }
thead th { background: var(--wash); font-size: 12px; }
tbody tr + tr, thead + tbody tr { border-top: 1px solid var(--line); }
tbody tr:has([data-row]):is(:hover, :focus-within) { background: var(--wash); }
td .id { white-space: pre; }
.number { text-align: right; }
.number:not(:last-child) { padding-right: 18px; }
td.prose { white-space: normal; overflow-wrap: anywhere; min-width: 240px; }

button, .button, input, select, textarea {
  min-height: 30px; padding: 4px 9px; border: 1px solid var(--edge); border-radius: 6px;
  background: var(--card); color: var(--ink); font: inherit; accent-color: var(--link);
}
button, .button { display: inline-flex; align-items: center; justify-content: center; padding: 4px 12px; cursor: pointer; white-space: nowrap; }
:is(button, .button):hover { background: var(--wash); text-decoration: none; }
:is(button, .button).primary { border-color: transparent; background: var(--link); color: var(--card); font-weight: 600; }
:is(button, .button).primary.bad { background: var(--bad); }
.primary:hover { filter: brightness(1.1); }
textarea { font-family: var(--mono); }
::placeholder { color: var(--dim); opacity: .75; }
input[readonly] { border-color: var(--line); background: var(--wash); color: var(--dim); }
input:is([type=checkbox], [type=radio]) { min-height: 0; margin: 0; }
input:is([name=symbol], [name=isin], [name=ric], [name=tradeId], [name=q], [name=instrument]):not(:placeholder-shown) { font-family: var(--mono); }
::file-selector-button { margin-right: 10px; padding: 4px 12px; border: 1px solid var(--edge); border-radius: 6px; background: var(--card); color: inherit; font: inherit; }
[aria-invalid=true] { border-color: var(--bad); box-shadow: 0 0 0 1px var(--bad); }
button:disabled { opacity: .45; cursor: default; }
:is(h1, h2) code { font-size: .94em; font-weight: inherit; }
@media (scripting: enabled) { .unscripted { display: none; } }
[inert] { opacity: .6; }

/* Where the header is short of room, its badges keep only what tells them apart. */
@media (max-width: 1600px) {
  header { column-gap: 7px; }
  nav a { padding-inline: 5.5px; }
  header form .dim { max-width: 72px; }
  .health a { position: relative; }
  .health a > span { position: absolute; width: 1px; overflow: hidden; clip-path: inset(50%); }
  .health .badge::before { content: "⚠ " / ""; }
}
@media (max-width: 1200px) {
  header { position: static; flex-wrap: wrap; padding-top: 2px; }
  header, main { padding-inline: 12px; }
  nav { order: 1; flex: 1 0 100%; overflow-x: auto; }
  nav a { padding-block: 7px; }
  nav a[aria-current=page] { scroll-initial-target: nearest; scroll-margin-inline: 35vw; }
  .environment { margin-right: auto; }
  #notice:not(:empty) { top: 0; }
}
@media (max-width: 1000px) { .split { grid-template-columns: minmax(0, 1fr); } }
@media (max-width: 700px) { header :is(form[role=search], form .dim), footer [data-key] { display: none; } }
@media print { nav, footer, header form, .button { display: none; } }
`;
