/** Delimited text as a grid. */
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { type Fault, show } from "../values/refusal.ts";
import {
  dataBelow,
  findHeader,
  type Grid,
  type GridRow,
  HEADER_WITHIN_LINES,
  type HeaderRule,
  placeName,
  strayCell,
} from "./grid.ts";
import { checkRowSize, MAX_ROW_BYTES, unreadable } from "./refusals.ts";
import { countLineEnds, ODD_SPACE, ODD_SPACES, plainSpaces, type Text, tidy } from "./text.ts";

type CsvRow = GridRow<string>;

interface Csv extends Grid<string> {
  /** Those of `all`, where the text that was opened is only its start. */
  rows(all?: Text): AsyncIterable<CsvRow[]>;
}

const DELIMITERS = [",", ";", "\t", "|"];

/** A `sep=` line can only add a delimiter to try. */
export async function openCsv(text: Text, rule: HeaderRule): Promise<Csv> {
  let head = "";
  for await (const piece of text) {
    head += piece;
    if (head.length >= MAX_ROW_BYTES) break;
  }
  const declared = /^"?sep=([^"\n])/i.exec(head)?.[1];
  const lines = head.split("\n", HEADER_WITHIN_LINES);
  const splits = (declared ? [declared, ...DELIMITERS] : DELIMITERS)
    .map((delimiter) => [delimiter, lines.map((line) => splitLine(line, delimiter))] as const);
  const { delimiter, header } = findHeader(new Map(splits), rule);
  const firstChecked = rule.allowsUnnamed ? header.cells.findLastIndex(Boolean) : 0;
  const isUnnamed = (index: number): boolean =>
    header.cells[index] === "" && index >= firstChecked && !rule.isName(placeName(index));
  const misfitOf = (row: CsvRow): Fault | undefined =>
    strayCell(row, isUnnamed) ?? wrongWidth(row, header.cells, delimiter);
  return {
    delimiter,
    header,
    async *rows(all = text) {
      const below = dataBelow(header, misfitOf);
      for await (const rows of splitRows(all, delimiter, header)) yield below(rows);
    },
  };
}

/** A cell too many or too few, even an empty one, may have moved the others to the wrong columns. */
function wrongWidth(
  { line, cells }: CsvRow,
  names: string[],
  delimiter: string,
): Fault | undefined {
  const width = names.length;
  if (cells.length <= width && !names.slice(cells.length).some(Boolean)) return undefined;
  const advice = cells.length > width
    ? `put quotes around a value that has ${show(delimiter)} in it`
    : "give every column a cell, even an empty one";
  const message = `The header has ${width} cells and this row has ${cells.length}; ${advice}`;
  return { path: "", message, line, column: Math.min(cells.length, width) + 1 };
}

function splitLine(line: string, delimiter: string): string[] {
  const input = requote(`${plainSpaces(line)}\n`, delimiter);
  const [cells] = Papa.parse<string[]>(input, { delimiter, newline: "\n" }).data;
  return cells.map((cell) => cellText(tidy(cell)));
}

/** What is above the header is not parsed, so a title may have any quotes. */
async function* splitRows(text: Text, delimiter: string, header: CsvRow): AsyncGenerator<CsvRow[]> {
  const first = header.line;
  const hasRows = (cell: string): boolean => swallowsRows(cell, delimiter, header.cells.length);
  let line = 1;
  let rest = "";
  let restError: Papa.ParseError | undefined;
  let input = "";
  let start = 0;
  let clean = tidy;
  const rows: CsvRow[] = [];
  // `Papa.parse` would make a parser for each piece, and keep the piece until a full collection.
  const parser = new Papa.Parser({
    delimiter,
    newline: "\n",
    step({ data: [data], errors, meta: { cursor } }: Papa.ParseStepResult<string[][]>) {
      const row = input.slice(start, cursor);
      checkRowSize(row, line, "a closing quote");
      restError = errors[0];
      const isOpen = !row.endsWith("\n") || errors.at(-1)?.code === "MissingQuotes";
      // The last row of a piece may go on in the next.
      if (isOpen) return;
      if (errors.length > 0) throw unreadable(quoteProblem(errors[0]), line);
      const cells = data.map((cell) => cellText(clean(cell)));
      if (cells.some(Boolean)) rows.push({ line, cells, written: data, misfit: undefined });
      const lines = countLineEnds(row);
      if (lines > 1 && data.some(hasRows)) throw unreadable(STRAY_QUOTE, line);
      line += lines;
      start = cursor;
    },
  });
  for await (let piece of text) {
    for (; line < first && piece.includes("\n"); line++) {
      piece = piece.slice(piece.indexOf("\n") + 1);
    }
    if (line < first) continue;
    input = requote(rest + piece, delimiter);
    clean = ODD_SPACE.test(input) ? tidy : (cell) => cell.trim();
    start = 0;
    parser.parse(input, 0, false);
    rest = input.slice(start);
    yield rows.splice(0);
  }
  if (rest) throw unreadable(quoteProblem(restError), line);
}

const STRAY_QUOTE = "A lone quote in this row, such as a ditto mark, takes the next row into its " +
  "cell; write the value in its place.";

/** Whether a quoted cell holds a row's worth of cells, and one of its quotes stands alone. */
function swallowsRows(cell: string, delimiter: string, width: number): boolean {
  const edges = [cell[0], cell.at(-1)];
  return cell.includes("\n") && cell.split(delimiter).length >= width &&
    (edges.includes(delimiter) || edges.includes("\n"));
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
  if (delimiter === " " || !(/[ =]"/.test(text) || ODD_SPACE.test(text))) return text;
  const edge = `[\n\\u${delimiter.charCodeAt(0).toString(16).padStart(4, "0")}]`;
  const padding = `[ ${ODD_SPACES}]*`;
  const quoted = `("[^"]*(?:""[^"]*)*"?)${padding}`;
  const formula = `="([^"\n]*)"${padding}(?=${edge})`;
  return text.replace(
    new RegExp(`(^|${edge})${padding}(?:${quoted}|${formula})`, "g"),
    (_, start, cell, inner) => start + (cell ?? `"=""${inner}"""`),
  );
}

function quoteProblem(error?: Papa.ParseError): string {
  return error?.code === "MissingQuotes"
    ? "A quote is opened in this row and never closed."
    : 'A quoted cell of this row is not closed where it should be; write a quote inside it as "".';
}
