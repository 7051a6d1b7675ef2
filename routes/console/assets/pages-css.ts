/** What only some pages have. */
export const PAGES_CSS: string = `
.figures { display: flex; flex-wrap: wrap; }
.figures > div { flex: 1 1 150px; padding: 11px 14px; box-shadow: 1px 0 var(--line), 0 1px var(--line); }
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
.chart p { color: var(--dim); font-size: 12px; }
.chart line { stroke: var(--edge); }
.daily svg { overflow: visible; }
.daily .count { fill: var(--bad); }
@media (max-width: 760px) { .daily :is(.minor, .count) { display: none; } }

.days { gap: 6px; padding-block: 9px; }
.days:empty { display: none; }
.days .row { column-gap: 14px; }

.filters { display: grid; grid-template-columns: repeat(auto-fill, minmax(150px, 1fr)); gap: 6px 10px; }
.filters .field:first-child { grid-column: span 2; }
.filters > .row { flex-wrap: nowrap; align-self: start; margin-top: 22px; }
.filters .more { display: none; }
:is(.more, .bulk) input { margin-right: 7px; vertical-align: -2px; }

.card.list { overflow: clip; }
.list > form.bulk.row:first-child { position: sticky; top: 48px; z-index: 1; padding-block: 7px; background: var(--card); }
.bulk [type=reset]:disabled { display: none; }
.bulk label { font-weight: 600; cursor: pointer; }
.reports :is(th, td) { padding-inline: 6px; }
.reports .number:not(:last-child) { padding-right: 8px; }
.reports :is(th, td):first-child { padding-left: 14px; }
.reports [data-title=Tick] { width: 1px; }
.reports [data-title=Tick] input { vertical-align: -2px; cursor: pointer; }
.reports [data-title=ID] a { display: inline-block; width: max-content; max-width: 280px; white-space: pre-wrap; overflow-wrap: anywhere; }
.reports tbody tr:has(:checked), .list:has([name=all]:checked) tbody tr { background: color-mix(in srgb, var(--link) 8%, var(--card)); }
.standing { display: inline-flex; flex-wrap: wrap; align-items: baseline; gap: 2px 8px; width: max-content; max-width: 210px; }
.standing .badge { margin: 0; }
.rows { max-height: 52vh; overflow-y: auto; }
.rows thead th { position: sticky; top: 0; }
progress { width: 100%; height: 20px; accent-color: var(--link); }
@media (max-width: 1200px) { .list > form.bulk.row:first-child { top: 0; } }

/* On a phone a row is a few lines, so that nothing of it is off the screen. */
@media (max-width: 700px) {
  .filters { grid-template-columns: repeat(2, minmax(0, 1fr)); align-items: center; }
  .filters .more { display: block; grid-column: span 2; }
  .filters:not(:has(.more :checked)) .field:not(:first-child) { display: none; }
  .filters:not(:has(.more :checked)) .more { grid-column: auto; }
  .filters > .row { grid-column: 2; justify-content: end; margin-top: 0; }
  .bulk > .row.end { flex-basis: 100%; display: grid; grid-template-columns: repeat(3, 1fr); gap: 5px; }
  .bulk:not(:has(button:enabled)) > .row.end { display: none; }
  .reports, .reports tbody { display: block; }
  .reports thead { display: none; }
  .reports thead + tbody tr:first-child { border-top: 0; }
  .reports tbody tr { position: relative; display: flex; flex-wrap: wrap; align-items: baseline; gap: 2px 7px; padding: 8px 14px; }
  .reports tbody tr:has([data-title=Tick]) { padding-left: 38px; }
  .reports tbody tr td:nth-child(n):not(th) { min-width: 0; padding: 0; white-space: normal; }
  .reports [data-title=Tick] { position: absolute; left: 14px; }
  .reports [data-title=ID] { flex-basis: 100%; }
  .reports [data-title=ID] a, .standing { width: auto; max-width: none; }
  .reports :is([data-title=Party], [data-title=Session], [data-title=TradeID], [data-title=Publication], td:empty) { display: none; }
  .reports [data-title=Executed] { margin-left: auto; color: var(--dim); }
  .reports tbody tr::after { content: ""; flex-basis: 100%; }
  .reports :is([data-title=Instrument], [data-title=Side], .number, [data-title=Currency], [data-title=Flags]) { order: 1; }
  .reports [data-title=Price]::before { content: "at "; }
  td .id { white-space: pre-wrap; overflow-wrap: anywhere; }
}

.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(190px, 1fr)); gap: 12px 18px; }
.facts dt { color: var(--dim); font-size: 12px; }
.facts dd { white-space: pre-wrap; unicode-bidi: isolate; overflow-wrap: anywhere; }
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
summary .way { display: inline-block; width: 104px; color: var(--dim); }
summary time { float: right; color: var(--dim); }
td summary { padding: 0; }
td details pre { margin-top: 6px; padding: 8px; max-width: 60ch; }
details :is(th, td) { padding-block: 2px; }
details pre { padding: 10px 14px; border-top: 1px solid var(--line); background: var(--wash); color: var(--dim); }
del { color: var(--dim); text-decoration: none; }
ins { padding: 1px 5px; border-radius: 3px; background: color-mix(in srgb, var(--warn) 16%, var(--card)); font-weight: 600; text-decoration: none; }
.breaks { table-layout: fixed; }
.breaks td { white-space: normal; overflow-wrap: anywhere; }
.breaks :is(th:nth-child(4), th:nth-child(5)) { width: 21%; }

fieldset { min-width: 0; margin: 0; padding: 12px 14px 14px; border: 0; }
form :is(fieldset, .scroll) ~ :is(fieldset, .scroll) { border-top: 1px solid var(--line); }
legend { float: left; width: 100%; margin-bottom: 8px; padding: 0; font-weight: 600; }
.fields { clear: both; display: grid; grid-template-columns: repeat(auto-fill, minmax(200px, 1fr)); gap: 12px 14px; }
.field { display: grid; grid-template-columns: minmax(0, 1fr); gap: 3px; align-content: start; }
.field:has([aria-required]) > label::after { content: " required" / ""; color: var(--dim); font-size: 11px; }
.field.wide { grid-column: 1 / -1; }
.field small, .fault { display: block; font-size: 12px; line-height: 1.35; }
.field .row { flex-wrap: nowrap; }
.field > .row > :first-child { flex: 1; min-width: 0; }
.field:has([name=executedAt]) { grid-column: span 2; }
.fault { clear: both; color: var(--bad); overflow-wrap: anywhere; }
.options { clear: both; display: grid; gap: 5px 14px; }
.options.many { grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); }
.options input { margin-right: 7px; vertical-align: -2px; }
.fault + .row { flex-wrap: wrap; margin: 4px 0; }
.options + .fault { margin-top: 6px; }
.buttons { position: sticky; bottom: 0; margin-top: -10px; padding: 10px 0; background: var(--page); }
:root:has(.buttons) { scroll-padding-bottom: 72px; }
input[type=file] { padding: 18px; border-style: dashed; background: var(--wash); }
@media (max-width: 520px) { .field:has([name=executedAt]) { grid-column: auto; } }
`;
