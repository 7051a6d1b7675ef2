/** Rows of cells under a header, as CSV and workbooks both have them. */
import type { Numeral } from "../values/json.ts";
import type { Fault } from "../values/refusal.ts";
import type { CellError } from "./convention.ts";
import { unreadable } from "./refusals.ts";

/** Text is tidy, and read by the file's conventions. A number has no need of them. */
export type Cell = string | Numeral | CellError;

export interface GridRow<Value extends Cell = Cell> {
  /** Where the row starts; a quoted cell may go on over several lines. */
  line: number;
  cells: Value[];
  /** The cells before they were tidied. */
  written?: string[];
}

export interface Grid<Value extends Cell = Cell> {
  /** Empty for a workbook. */
  delimiter: string;
  header: GridRow<string>;
  /** The rows below the header that are not empty, a few hundred at a time. */
  runs(): Iterable<GridRow<Value>[]>;
  /** Why a row's cells cannot be matched to the columns. */
  misfit(row: GridRow<Value>): Fault | undefined;
}

/** How to know a header. */
export interface HeaderRule {
  isName(cell: string): boolean;
  /** Some names, for a file that has none. */
  examples: readonly string[];
  /** What else the owner of such a file can do. */
  advice?: string;
  /** Whether a column without a name may have values, where they cannot be a neighbour's. */
  allowsUnnamed?: boolean;
}

export const HEADER_WITHIN_LINES = 100;
/** A title or a note has fewer cells than this, and a row of data has more. */
const CELLS_OF_DATA = 5;

/** `Executed At`, `executed_at` and `executedAt` are one name. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]/g, "");
}

export function headerWith(names: readonly string[]): HeaderRule {
  const folded = new Set(names.map(fold));
  return { isName: (cell) => folded.has(fold(cell)), examples: names };
}

/**
 * The header is the line with the most names, which passes over a title. `splits` has the first
 * lines as each delimiter cuts them, and the delimiter is the one that reveals the names.
 */
export function findHeader(
  splits: Map<string, string[][]>,
  rule: HeaderRule,
): Pick<Grid, "delimiter" | "header"> {
  let best = { known: 0, delimiter: "", rows: [] as string[][], index: 0 };
  for (const [delimiter, rows] of splits) {
    for (const [index, cells] of rows.entries()) {
      const known = cells.filter(rule.isName).length;
      if (known > best.known) best = { known, delimiter, rows, index };
    }
  }
  const { known, delimiter, rows, index } = best;
  if (known === 0) {
    const examples = rule.examples.slice(0, 6).join(", ");
    const separated = splits.has("") ? "" : ", separated by commas, semicolons or tabs";
    throw unreadable(
      `No header was found: the file needs a line of column names (${examples} and so on)` +
        `${separated}.${rule.advice ? ` ${rule.advice}.` : ""}`,
    );
  }
  const stray = rows.slice(0, index).findIndex((cells) =>
    cells.length === rows[index].length && cells.filter(Boolean).length >= CELLS_OF_DATA
  );
  if (stray >= 0) {
    const message = `This looks like data, but the header is below it, on line ${index + 1}.`;
    throw unreadable(`${message} Move the row or remove it.`, stray + 1);
  }
  return { delimiter, header: { line: index + 1, cells: rows[index] } };
}

/** Files that were joined repeat their header. */
export function isBelow(header: GridRow<string>, { line, cells }: GridRow): boolean {
  return line > header.line && header.cells.some((name, index) => name !== (cells[index] ?? ""));
}
