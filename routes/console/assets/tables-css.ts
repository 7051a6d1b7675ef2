/** Keeps every column of a table on the screen, down to a phone's. */
export const TABLES_CSS: string = `
.split.fitted { display: flex; flex-wrap: wrap; }
.split.fitted > * { flex: 1 1 auto; }
.brief td.prose { min-width: 120px; }
.brief td.prose .id { white-space: pre-wrap; }
.brief td.prose p + p { margin-top: 2px; }
.buttons:has(> .field) { align-items: end; }
.buttons > .field { flex: 0 1 420px; margin-bottom: -3px; }
@media (max-width: 1400px) { [aria-label="Latest reports"] [data-title=Publication] { display: none; } }

/* A table of many columns becomes a list of named values for each row. */
@media (max-width: 700px) {
  .facts { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  .brief :is(th, td) { white-space: normal; }
  .brief :is(td.prose, td:has(> .id)) { min-width: 90px; }
  .broad, .broad tbody { display: block; }
  .broad {
    thead, td:empty { display: none; }
    tbody tr { display: flex; flex-wrap: wrap; gap: 6px 18px; padding: 9px 14px; }
    tbody tr:first-child { border-top: 0; }
    tbody td:nth-child(n) { min-width: 0; padding: 0; text-align: left; white-space: normal; }
    td.prose { flex-basis: 100%; }
    td::before { content: attr(data-title); display: block; color: var(--dim); font-size: 12px; }
  }
  summary time { float: none; display: block; }
}
`;
