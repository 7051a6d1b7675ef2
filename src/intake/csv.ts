/** Delimited text as a table with named columns. Knows nothing of what the columns mean. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { unknownName } from "../values/nearest.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
import {
  dataBelow,
  findHeader,
  fold,
  type Grid,
  type GridRow,
  HEADER_WITHIN_LINES,
  type HeaderRule,
  headerWith,
} from "./grid.ts";
import { checkRowSize, MAX_FILE_FAULTS, MAX_ROW_BYTES, unreadable } from "./refusals.ts";
import { countLineEnds, hasOddSpaces, headOf, ODD_SPACES, plainSpaces, tidy } from "./text.ts";

export type CsvRow = GridRow<string>;

export interface Layout {
  /** What the file is called in a refusal. */
  subject: string;
  names: readonly string[];
  otherColumns: "refuse" | "ignore";
}

export interface Table extends Grid<string> {
  /** The index of each of the layout's names that the header has. */
  columns: Map<string, number>;
}

const DELIMITERS = [",", ";", "\t", "|"];

export function openTable(text: Iterable<string>, layout: Layout): Table {
  const names = new Map(layout.names.map((name) => [fold(name), name]));
  const grid = openCsv(text, headerWith(layout.names));
  return { ...grid, columns: nameColumns(grid.header, names, layout) };
}

/** A `sep=` line can only add a delimiter to try. */
export function openCsv(text: Iterable<string>, rule: HeaderRule): Grid<string> {
  const head = headOf(text, MAX_ROW_BYTES);
  const declared = /^"?sep=([^"\n])/i.exec(head)?.[1];
  const lines = head.split("\n", HEADER_WITHIN_LINES);
  const splits = (declared ? [declared, ...DELIMITERS] : DELIMITERS).map((delimiter) => {
    const rows = lines.map((line) =>
      splitLine(line, delimiter).map((cell) => cellText(tidy(cell)))
    );
    return [delimiter, rows] as const;
  });
  const { delimiter, header } = findHeader(new Map(splits), rule);
  const firstChecked = rule.allowsUnnamed ? header.cells.findLastIndex(Boolean) : 0;
  return {
    delimiter,
    header,
    runs: () => splitRows(text, rowSplitter(delimiter, header)),
    misfit: (row) => misfit(row, header, delimiter, firstChecked),
  };
}

function nameColumns(
  header: CsvRow,
  names: Map<string, string>,
  layout: Layout,
): Map<string, number> {
  const columns = new Map<string, number>();
  const faults: Fault[] = [];
  for (const [index, cell] of header.cells.entries()) {
    const name = names.get(fold(cell));
    const place = { line: header.line, column: index + 1 };
    if (name === undefined) {
      if (cell === "" || layout.otherColumns === "ignore") continue;
      faults.push({ path: "", message: unknownName("column", cell, layout.names), ...place });
    } else if (columns.has(name)) {
      const message = `${show(cell)} repeats column ${columns.get(name)! + 1}; keep one of them`;
      faults.push({ path: name, message, ...place });
    } else columns.set(name, index);
    if (faults.length === MAX_FILE_FAULTS) break;
  }
  if (faults.length > 0) throw invalid(layout.subject, faults);
  return columns;
}

/** A cell too many or too few, even an empty one, may have moved the others to the wrong columns. */
function misfit(
  { line, cells }: CsvRow,
  header: CsvRow,
  delimiter: string,
  firstChecked: number,
): Fault | undefined {
  const width = header.cells.length;
  const stray = header.cells.findIndex((name, index) =>
    name === "" && index >= firstChecked && cells[index]
  );
  if (stray >= 0) {
    const message = `${show(cells[stray])} is in a column that has no name`;
    return { path: "", message, line, column: stray + 1 };
  }
  if (cells.length === width) return undefined;
  if (cells.length < width && header.cells.slice(cells.length).every((name) => name === "")) return;
  const advice = cells.length > width
    ? `put quotes around a value that has ${show(delimiter)} in it`
    : "give every column a cell, even an empty one";
  const message = `The header has ${width} cells and this row has ${cells.length}; ${advice}`;
  return { path: "", message, line, column: Math.min(cells.length, width) + 1 };
}

function splitLine(line: string, delimiter: string): string[] {
  const input = requote(`${plainSpaces(line)}\n`, delimiter);
  return Papa.parse<string[]>(input, { delimiter, newline: "\n" }).data[0];
}

function* splitRows(text: Iterable<string>, splitter: RowSplitter): Generator<CsvRow[]> {
  for (const piece of text) yield splitter.push(piece);
  yield splitter.end();
}

/** Takes a text in pieces, and gives the rows below the header that each piece completes. */
export interface RowSplitter {
  push(piece: string): CsvRow[];
  end(): CsvRow[];
}

/** What is above the header is not parsed, so a title may have any quotes. */
export function rowSplitter(delimiter: string, header: CsvRow): RowSplitter {
  const isData = dataBelow(header);
  let line = 1;
  let rest = "";

  function split(input: string, isLast: boolean): CsvRow[] {
    const rows: CsvRow[] = [];
    const clean = hasOddSpaces(input) ? tidy : (cell: string): string => cell.trim();
    let start = 0;
    Papa.parse<string[]>(input, {
      delimiter,
      newline: "\n",
      step({ data, errors, meta: { cursor } }) {
        checkRowSize(input.slice(start, cursor), line, "a closing quote");
        // The last row of a piece may go on in the next.
        if (cursor === input.length && !isLast) return;
        if (errors.length > 0) throw unreadable(quoteProblem(errors[0]), line);
        const cells = data.map((cell) => cellText(clean(cell)));
        if (cells.some(Boolean)) rows.push({ line, cells, written: data });
        line += countLineEnds(input, start, cursor);
        start = cursor;
      },
    });
    rest = input.slice(start);
    // The parser keeps `step`, and so whatever is left in `rows`, until a full garbage collection.
    return rows.splice(0).filter(isData);
  }

  return {
    push(piece) {
      for (; line < header.line && piece.includes("\n"); line++) {
        piece = piece.slice(piece.indexOf("\n") + 1);
      }
      return line < header.line ? [] : split(requote(rest + piece, delimiter), false);
    },
    end: () => split(requote(`${rest}\n`, delimiter), true),
  };
}

/** How exports stop a spreadsheet from taking `00123` for a number. */
const TEXT_FORMULA = /^="((?:[^"]|"")*)"$/;

/** What stands inside `="…"`; undefined for any other cell. */
export function formulaText(cell: string): string | undefined {
  return cell[0] === "=" ? TEXT_FORMULA.exec(cell)?.[1].replaceAll('""', '"') : undefined;
}

function cellText(cell: string): string {
  return formulaText(cell)?.trim() ?? cell;
}

/** The parser sees quotes only at the very start of a cell, so not in `a, "b"` or `a,="1,5"`. */
function requote(text: string, delimiter: string): string {
  if (delimiter === " " || !(/[ =]"/.test(text) || hasOddSpaces(text))) return text;
  const edge = `[\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}]`;
  const padding = `[ ${ODD_SPACES}]*`;
  const quoted = `("[^"]*(?:""[^"]*)*"?)${padding}`;
  const formula = `="([^"\n]*)"${padding}(?=${edge})`;
  return text.replace(
    new RegExp(`(^|${edge})${padding}(?:${quoted}|${formula})`, "g"),
    (_, start, cell, inner) => start + (cell ?? `"=""${inner}"""`),
  );
}

function quoteProblem({ code }: Papa.ParseError): string {
  return code === "MissingQuotes"
    ? "A quote is opened in this row and never closed."
    : 'A quoted cell of this row is not closed where it should be; write a quote inside it as "".';
}
