/** A workbook's sheet as a grid. A row's line is its number in the sheet. */
import { parseDecimal } from "../../values/decimal.ts";
import { DAY_MS } from "../../values/instant.ts";
import { Numeral } from "../../values/json.ts";
import { type Fault, show } from "../../values/refusal.ts";
import { CellError } from "../convention.ts";
import {
  type Cell,
  dataBelow,
  findHeader,
  type Grid,
  type GridRow,
  HEADER_WITHIN_LINES,
  type HeaderRule,
} from "../grid.ts";
import { checkRowSize } from "../refusals.ts";
import { tidy } from "../text.ts";
import { inTurns } from "../turns.ts";
import { type Attributes, checkUnpacked, damaged, walkXml } from "./archive.ts";
import { type Book, CellText, openBook, type Shown } from "./book.ts";

const MAX_COLUMNS = 16_384;
/** The last day of the year 9999. */
const MAX_DAYS = 2_957_003;
/** A spreadsheet keeps 15 digits, so a longer whole number has lost some. */
const ROUNDED_FROM = 1e15;
const NOT_CALCULATED = new CellError(
  "The cell has a formula and no stored value; open the workbook and save it again",
);

export async function openSheet(bytes: Uint8Array, rule: HeaderRule, name?: string): Promise<Grid> {
  const book = await openBook(bytes, name);
  const head = Array.from({ length: HEADER_WITHIN_LINES }, (): string[] => []);
  for await (const run of inTurns(rowsOf(book))) {
    for (const { line, cells } of run.filter(({ line }) => line <= HEADER_WITHIN_LINES)) {
      head[line - 1] = Array.from(cells, textOf);
    }
    if (run.some(({ line }) => line >= HEADER_WITHIN_LINES)) break;
  }
  const { header } = findHeader(new Map([["", head]]), rule);
  return {
    delimiter: "",
    header,
    *runs() {
      const isData = dataBelow(header);
      for (const run of rowsOf(book)) yield run.filter(isData);
    },
    misfit: (row) => rule.allowsUnnamed ? undefined : strayCell(row, header),
  };
}

function textOf(cell: Cell = ""): string {
  return cell instanceof CellError ? "" : String(cell);
}

function strayCell({ line, cells }: GridRow, header: GridRow<string>): Fault | undefined {
  const index = cells.findIndex((cell, index) => cell && !header.cells[index]);
  if (index < 0) return undefined;
  const message = `${show(textOf(cells[index]))} is in a column that has no name`;
  return { path: "", message, line, column: index + 1 };
}

/** The rows that are not empty. An empty cell is a hole in its row. */
function* rowsOf(book: Book): Generator<GridRow[]> {
  const text = new CellText();
  let run: GridRow[] = [];
  let row: GridRow = { line: 0, cells: [] };
  let cell: Attributes = {};
  let column = -1;
  let hasFormula = false;
  // Many cells can share one long string, so their text counts too, as it would in CSV.
  let rowText = "";
  let size = 0;

  const pieces = walkXml(book.sheet, {
    open(name, attributes) {
      text.open(name);
      if (name === "row") {
        const line = Number(attributes().r ?? row.line + 1);
        if (!Number.isSafeInteger(line) || line <= row.line) throw damaged();
        row = { line, cells: [] };
        rowText = "";
        column = -1;
      } else if (name === "c") {
        cell = attributes();
        const next = cell.r === undefined ? column + 1 : columnOf(cell.r);
        if (next <= column || next >= MAX_COLUMNS) throw damaged();
        column = next;
        hasFormula = false;
      } else if (name === "f") hasFormula = true;
    },
    text: text.text,
    close(name) {
      text.close(name);
      if (name === "c") {
        const value = valueOf(text.take(), cell, hasFormula, book);
        if (value === "") return;
        row.cells[column] = value;
        rowText += textOf(value);
        checkRowSize(rowText, row.line, "a cell's end");
      } else if (name === "row" && row.cells.length > 0) {
        size += rowText.length + row.cells.length;
        checkUnpacked(size);
        run.push(row);
      }
    },
  });
  for (const _ of pieces) {
    yield run;
    run = [];
  }
  yield run;
}

/** `C7` is in column 2. */
function columnOf(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) {
    number = number * 26 + reference.charCodeAt(at) - 64;
  }
  return number - 1;
}

function valueOf(
  text: string,
  { t: type = "n", s: style }: Attributes,
  hasFormula: boolean,
  book: Book,
): Cell {
  if (text === "") return hasFormula && type !== "str" ? NOT_CALCULATED : "";
  switch (type) {
    case "n":
      return numberOf(Number(text), book.styles[Number(style ?? 0)] ?? "number", book.epoch);
    case "s": {
      const string = book.strings[Number(text)];
      if (string === undefined) throw damaged();
      return tidy(string);
    }
    case "b":
      return text === "1" || text === "true" ? "TRUE" : "FALSE";
    case "e":
      return new CellError(`${show(text)} is a spreadsheet's error value`);
    default:
      return tidy(text);
  }
}

function numberOf(value: number, shown: Shown, epoch: number): Cell {
  if (!Number.isFinite(value)) throw damaged();
  if (shown === "number" || value < 0 || value > MAX_DAYS) {
    const isRounded = Math.abs(value) >= ROUNDED_FROM;
    return new Numeral(
      isRounded ? value.toExponential() : parseDecimal(String(value)) ?? String(value),
    );
  }
  // A count of days is seldom exact, and cutting it short would lose a millisecond.
  const millis = Math.round(value * DAY_MS);
  const time = new Date(epoch + millis).toISOString().slice(0, -1);
  if (millis < DAY_MS) return time.slice(11);
  return shown === "date" && millis % DAY_MS === 0 ? time.slice(0, 10) : time;
}
