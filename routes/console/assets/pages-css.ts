/** What only some pages have. */
export const PAGES_CSS: string = `
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); }
.figures > div { padding: 11px 14px; box-shadow: 1px 0 var(--line), 0 1px var(--line); }
.figures dt { color: var(--dim); }
.figures b { display: block; font-size: 24px; line-height: 1.3; font-weight: 600; letter-spacing: -.02em; }
.figures a { color: inherit; }
.figures small { font-size: 12px; }

.card:has(> .chart) { display: flex; flex-direction: column; }
.chart { flex: 1; display: grid; align-items: center; padding: 12px 14px 8px; }
.chart svg { width: 100%; font-size: 12px; }
.chart text { fill: var(--dim); text-anchor: middle; }
.chart .count { fill: var(--ink); font-weight: 600; }
.chart rect { fill: var(--tone); opacity: .85; }
.chart p { font-size: 12px; }
.chart line { stroke: var(--edge); }
.daily svg { overflow: visible; }
.daily .row { gap: 4px 14px; }
.daily .state { color: var(--dim); font-weight: 400; }
.daily .count { fill: var(--bad); }
@media (max-width: 760px) { .daily :is(.minor, .count) { display: none; } }

.filters { display: flex; flex-wrap: wrap; align-items: start; gap: 10px; }
.filters .field { flex: 1 1 110px; }
.filters .field:first-child { flex: 2 1 220px; }
.filters .field:has([type=date]) { flex-basis: 140px; }
.filters > .row { margin-top: 22px; }

.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr)); gap: 12px 18px; }
.facts dt { color: var(--dim); font-size: 12px; }
.facts dd { overflow-wrap: anywhere; }
.mmt { font-size: 13px; letter-spacing: .12em; }
.history { list-style: none; padding: 14px 14px 0; }
.history > li { position: relative; margin-left: 4px; padding: 0 0 14px 18px; border-left: 1px solid var(--line); overflow-wrap: anywhere; }
.history > li:last-child { border-color: transparent; }
.history > li::before { content: ""; position: absolute; left: -5px; top: 5px; width: 9px; height: 9px; border-radius: 50%; background: var(--tone); box-shadow: 0 0 0 5px var(--card); }
details + details { border-top: 1px solid var(--line); }
summary { padding: 7px 14px; cursor: pointer; }
summary:hover { background: var(--wash); }
summary:focus-visible { outline-offset: -2px; }
summary > * { margin-left: 8px; }
summary .way { display: inline-block; width: 60px; color: var(--dim); }
summary time { float: right; color: var(--dim); }
details :is(th, td) { padding-block: 2px; }
details pre { padding: 10px 14px; border-top: 1px solid var(--line); background: var(--wash); color: var(--dim); }
del { color: var(--dim); text-decoration: none; }
ins { padding: 1px 5px; border-radius: 3px; background: color-mix(in srgb, var(--warn) 16%, var(--card)); font-weight: 600; text-decoration: none; }

fieldset { min-width: 0; margin: 0; padding: 12px 14px 14px; border: 0; }
fieldset + fieldset { border-top: 1px solid var(--line); }
legend { float: left; width: 100%; margin-bottom: 8px; padding: 0; font-weight: 600; }
.fields { clear: both; display: grid; grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); gap: 12px 14px; }
.field { display: grid; grid-template-columns: minmax(0, 1fr); gap: 3px; align-content: start; }
.field:has([aria-required]) > label::after { content: " required" / ""; color: var(--dim); font-size: 11px; }
.field.wide { grid-column: 1 / -1; }
.field small, .fault { display: block; font-size: 12px; line-height: 1.35; }
.field .row { flex-wrap: nowrap; }
.field .row input { flex: 1; min-width: 0; }
.field:has([name=executedAt]) { grid-column: span 2; }
.fault { clear: both; color: var(--bad); overflow-wrap: anywhere; }
.options { clear: both; display: grid; gap: 5px 14px; }
.options.many { grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); }
.options input { margin-right: 7px; vertical-align: -2px; }
.options + .fault { margin-top: 6px; }
.buttons { position: sticky; bottom: 0; margin-top: -10px; padding: 10px 0; background: var(--page); }
:root:has(.buttons) { scroll-padding-bottom: 72px; }
input[type=file] { padding: 18px; border-style: dashed; background: var(--wash); }
@media (max-width: 520px) { .field:has([name=executedAt]) { grid-column: auto; } }
`;
