/** What is sealed. The sealer and `trf verify` both follow this list. */

import type { Query, Row, Statement } from "../store/database.ts";
import { WRITE } from "../store/statements.ts";

export interface SealedTable {
  name: string;
  /** The first is `key`: a number that counts from 1, in the order in which rows are stored. */
  columns: string[];
  /** The column of `head` that has the highest key. */
  counter: string;
  /** Each is what about a thousand reports write, so that sealing keeps up with a batch. */
  rowsPerPage: number;
  /** How many keys a row takes up, ending with its own; one by default. */
  span?(row: Row): number;
  /** Names a row for a person. Of a row that is gone, only the key is known. */
  describe(row: Row): string;
}

function wholeRows(
  { table, columns, counter }: Statement & { counter: string },
): Pick<SealedTable, "name" | "columns" | "counter"> {
  return { name: table, columns: Object.keys(columns), counter };
}

/**
 * The one table whose rows change. A report is sealed as it first is found, and each change after
 * that is a row of `report_versions`. Its other columns derive from `doc`.
 */
export const REPORTS: SealedTable = {
  name: "reports",
  columns: ["key", "doc"],
  counter: "reports",
  rowsPerPage: 1024,
  describe: ({ key }) => `Row ${key} of the reports`,
};

export const JOURNAL: SealedTable = {
  ...wholeRows({ ...WRITE.journal, counter: "messages" }),
  rowsPerPage: 128,
  span: ({ kinds }) => String(kinds).length,
  describe: ({ key, session }) =>
    `The journal's row that ends with FIX message ${key}${session ? ` (session ${session})` : ""}`,
};

// deno-fmt-ignore
export const SEALED_TABLES: SealedTable[] = [REPORTS, {
  ...wholeRows(WRITE.version),
  rowsPerPage: 2048,
  describe: ({ key }) => `Change ${key} to a sealed report`,
}, {
  ...wholeRows(WRITE.event),
  rowsPerPage: 3072,
  describe: ({ key }) => `Event ${key}`,
}, JOURNAL, {
  ...wholeRows(WRITE.reconciliationBreak),
  rowsPerPage: 2048,
  describe: ({ key, run }) => `Row ${key} of the breaks${run ? ` (reconciliation ${run})` : ""}`,
}, {
  ...wholeRows(WRITE.reconciliation),
  rowsPerPage: 512,
  describe: ({ key, run, kind }) =>
    `Row ${key} of the reconciliations${run ? ` (${kind} ${run})` : ""}`,
}];

/** The first rows with keys above `after`, up to `through`. */
export function pageQuery(
  table: SealedTable,
  after: number,
  through: number,
  columns: string = table.columns.join(),
): Query {
  const sql =
    `SELECT ${columns} FROM ${table.name} WHERE key > ? AND key <= ? ORDER BY key LIMIT ?`;
  return { sql, params: [after, through, table.rowsPerPage] };
}
