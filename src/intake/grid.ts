/** Rows of cells under a header, as CSV and workbooks both have them. */
import { Numeral } from "../values/json.ts";
import { type Fault, type Refusal, show } from "../values/refusal.ts";
import { CellError, unreadable } from "./refusals.ts";

/** Text is tidy, and read by the file's conventions. A number has no need of them. */
export type Cell = string | Numeral | CellError;

export interface GridRow<Value extends Cell = Cell> {
  /** Where the row starts; a quoted cell may go on over several lines. */
  line: number;
  cells: Value[];
  /** The cells before they were tidied. */
  written?: string[];
  /** The indexes of the cells whose one value other rows of a workbook have too. */
  mergedDown?: Set<number>;
  /** Why its cells cannot be matched to the columns. */
  misfit?: Fault;
}

export interface Grid<Value extends Cell = Cell> {
  /** Empty for a workbook. */
  delimiter: string;
  header: GridRow<string>;
  /** The rows below the header that are not empty, a few hundred at a time. */
  rows(): AsyncIterable<GridRow<Value>[]>;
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
  /** The columns of a file that starts with a row of data, of just so many cells. */
  implied?: string[];
}

export const HEADER_WITHIN_LINES = 100;
/** A title or a note has fewer cells than this, and a row of data has more. */
const CELLS_OF_DATA = 5;
const NUMBER = /^[-+(]?\d[\d.,' ]*\)?$/;

/** `Executed At`, `executed_at` and `executedAt` are one name. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]/g, "");
}

/** `#6` names the sixth column, whatever the header calls it. */
export function placeName(index: number): string {
  return `#${index + 1}`;
}

export function isPlaceName(name: string): boolean {
  return /^#\d+$/.test(name);
}

/** Names are words, and a row of trades has numbers, dates and codes in it. */
export function isAnyName(cell: string): boolean {
  return isPlaceName(cell) || (/\p{L}/u.test(cell) && !/\d{3}|\d[:/.,]\d/.test(cell));
}

export function textIn(cell: Cell = ""): string {
  return cell instanceof CellError ? "" : String(cell);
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
    const first = rows.find((cells) => cells.some(Boolean)) ?? [];
    if (first.length === rule.implied?.length && looksLikeData(first)) {
      return { delimiter, header: { line: 0, cells: rule.implied } };
    }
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
  const header = { line: index + 1, cells: rows[index] };
  checkTitles(rows.slice(0, index), header);
  return { delimiter, header };
}

function looksLikeData(cells: string[]): boolean {
  return cells.filter(Boolean).length >= CELLS_OF_DATA && cells.some(isNumber);
}

/** What stands above the header is passed over, so it must hold no trade. */
function checkTitles(rows: string[][], header: GridRow<string>): void {
  const names = namesOf(header.cells);
  const last = rows.findLastIndex((cells) => cells.some(Boolean));
  for (const [index, cells] of rows.entries()) {
    const filled = cells.filter(Boolean);
    // A title may name some columns, each beside its value. A header may have two tiers.
    if (sharedNames(cells, names) > Math.max(filled.length / 2, 1)) {
      if (index < last) throw secondHeader(header.line, index + 1);
    } else if (
      filled.length >= CELLS_OF_DATA &&
      (cells.length === header.cells.length || filled.filter(isNumber).length > 1)
    ) {
      const message = `This looks like data, but the header is below it, on line ${header.line}.`;
      throw unreadable(`${message} Move the row or remove it.`, index + 1);
    }
  }
}

/**
 * Keeps the rows of data, which it must see in order, and gives each its misfit. Files that were
 * joined repeat their header. It throws for one that differs, since the cells below would be given
 * the wrong keys.
 */
export function dataBelow<Value extends Cell>(
  header: GridRow<string>,
  misfitOf: (row: GridRow<Value>) => Fault | undefined,
): (rows: GridRow<Value>[]) => GridRow<Value>[] {
  const names = namesOf(header.cells);
  // A lone name in other letters may be a value.
  const spell = names.size > 1 ? nameIn : String;
  const spelling = (cells: Cell[]): string => Array.from(cells, spell).join("\t").trimEnd();
  const own = spelling(header.cells);
  const isNumberName = header.cells.some(isNumber);
  const isAmount = (cell: Cell): boolean =>
    isNumber(cell) && !(isNumberName && names.has(nameIn(cell)));
  let above: Cell[] = [];
  return (rows) =>
    rows.filter((row) => {
      const { line, cells } = row;
      if (line <= header.line) return false;
      if (endsInHeader(cells, header.cells.length, names)) {
        const message = "A second header starts within this line; put a line end before it.";
        throw unreadable(message, line);
      }
      if (cells.some(isAmount)) above = cells;
      else if (spelling(cells) === own) return false;
      else if (sharedNames(cells, names) > 1 || namesNumbers(cells, above)) {
        throw secondHeader(line, header.line);
      }
      row.misfit = misfitOf(row);
      return true;
    });
}

export function strayCell(
  { line, cells }: GridRow,
  isUnnamed: (index: number) => boolean,
): Fault | undefined {
  const index = cells.findIndex((cell, index) => cell && isUnnamed(index));
  if (index < 0) return undefined;
  const message = `${show(textIn(cells[index]))} is in a column that has no name`;
  return { path: "", message, line, column: index + 1 };
}

/** Where a file that lacks its last line end is joined to another, two lines share one cell. */
function endsInHeader(cells: Cell[], width: number, names: Set<string>): boolean {
  if (cells.length <= width + 1) return false;
  const rest = ["", ...cells.slice(width)];
  return sharedNames(rest, names) > 1 ||
    (rest.length >= width && namesNumbers(rest, cells.slice(0, width)));
}

/** Whether a row of words has a different one under each of the numbers `above`. */
function namesNumbers(cells: Cell[], above: Cell[]): boolean {
  const words = above.flatMap((cell, index) => isNumber(cell) ? [cells[index]] : []);
  return words.length > 1 && namesOf(words).size === words.length &&
    !cells.some((cell) => /\d\d/.test(nameIn(cell)));
}

function secondHeader(line: number, first: number): Refusal {
  const message = `This is a second header, and differs from the one on line ${first}. ` +
    "Give both parts the same columns, or send each as a file of its own.";
  return unreadable(message, line);
}

export function sharedNames(cells: Cell[], names: Set<string>): number {
  return namesOf(cells).intersection(names).size;
}

export function namesOf(cells: Cell[]): Set<string> {
  return new Set(cells.map(nameIn).filter(Boolean));
}

function nameIn(cell?: Cell): string {
  return fold(textIn(cell));
}

function isNumber(cell: Cell): boolean {
  return typeof cell === "string" ? NUMBER.test(cell) : cell instanceof Numeral;
}
