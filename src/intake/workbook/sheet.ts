/** A workbook's sheet as a grid. A row's line is its number in the sheet. */
import { inTurns } from "../../host/turns.ts";
import { type Fault, Refusal, show } from "../../values/refusal.ts";
import { CellError, optionAdvice } from "../convention.ts";
import {
  type Cell,
  dataBelow,
  findHeader,
  type Grid,
  type GridRow,
  HEADER_WITHIN_LINES,
  type HeaderRule,
} from "../grid.ts";
import { checkRowSize, unreadable } from "../refusals.ts";
import { type Attributes, checkUnpacked, damaged, walkXml } from "./archive.ts";
import { type Book, CellText, openBook, type WorkbookOptions } from "./book.ts";
import { valueOf } from "./cell.ts";
import { columnOf, MAX_COLUMNS, RangeFiller, rangeOf } from "./ranges.ts";

/** LibreOffice keeps the stored values unless it is told to calculate. */
const NOT_CALCULATED = new CellError(
  "The cell's formula was never calculated, so it has no stored value to trust; " +
    "open the workbook, recalculate it (Ctrl+Shift+F9 in LibreOffice) and save it again",
);

/** A refusal from `use`, or of the header, names the sheet, which may not be the one meant. */
export async function withSheet<Result>(
  bytes: Uint8Array,
  rule: HeaderRule,
  options: WorkbookOptions,
  use: (grid: Grid) => Promise<Result>,
): Promise<Result> {
  const book = await openBook(bytes, options);
  try {
    return await use(await gridOf(book, rule));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const others = book.otherNames.map(show).join(" or ");
    const advice = others && `; for another, ${optionAdvice("sheet", others)}`;
    const message = `${error.message} The sheet ${show(book.name)} was read${advice}.`;
    throw new Refusal(error.kind, error.code, message, error.errors);
  }
}

async function gridOf(book: Book, rule: HeaderRule): Promise<Grid> {
  const head = Array.from({ length: HEADER_WITHIN_LINES }, (): Cell[] => []);
  for await (const run of inTurns(rowsOf(book))) {
    for (const { line, cells } of run.filter(({ line }) => line <= HEADER_WITHIN_LINES)) {
      head[line - 1] = cells;
    }
    if (run.some(({ line }) => line >= HEADER_WITHIN_LINES)) break;
  }
  const texts = head.map((cells) => Array.from(cells, textOf));
  const { header } = findHeader(new Map([["", texts]]), rule);
  const unread = head[header.line - 1].find((cell) => cell instanceof CellError);
  if (unread) throw unreadable(`A column's name cannot be read. ${unread.message}.`, header.line);
  return {
    delimiter: "",
    header,
    *runs() {
      const isData = dataBelow(header);
      for (const run of rowsOf(book, header)) yield run.filter(isData);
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

/** The rows that have a value of their own. An empty cell may be a hole in its row. */
function* rowsOf(book: Book, header?: GridRow<string>): Generator<GridRow[]> {
  const text = new CellText();
  const ranges = new RangeFiller(book.merges, header);
  let run: GridRow[] = [];
  let row: GridRow = { line: 0, cells: [] };
  let rowNumber = 0;
  let cell: Attributes = {};
  let column = -1;
  let formula: Attributes | undefined;
  let size = 0;

  /** Some programs number rows from 0, or all as 0, and some begin a row anew for each cell. */
  function beginRow(number: number): void {
    if (!Number.isSafeInteger(number) || number < rowNumber) throw damaged();
    column = -1;
    if (number === rowNumber && number > 0) return;
    endRow();
    row = { line: Math.max(number, row.line + 1), cells: [] };
    rowNumber = number;
  }

  function endRow(): void {
    if (row.cells.length === 0) return;
    ranges.fill(row);
    // Many cells can share one long string, so their text counts too, as it would in CSV.
    let rowText = "";
    for (const value of row.cells) {
      rowText += textOf(value);
      checkRowSize(rowText, row.line, "a cell's end");
    }
    size += rowText.length + row.cells.length;
    checkUnpacked(size);
    if (row.cells.some(Boolean)) run.push(row);
  }

  function endCell(): void {
    const texts = text.take();
    // Only a formula that gives text can have an empty result.
    const hasResult = cell.t === "str" ? texts.value !== undefined : texts.value || texts.inline;
    const isUncalculated = formula && !(hasResult && book.isCalculated);
    const value = isUncalculated ? NOT_CALCULATED : valueOf(texts, cell, book);
    if (value === "") return;
    if (row.cells[column] !== undefined) throw damaged();
    row.cells[column] = value;
    // Only the first cell of an array has its formula.
    if (isUncalculated && formula?.t === "array" && formula.ref?.includes(":")) {
      ranges.add({ ...rangeOf(formula.ref), value });
    }
  }

  const pieces = walkXml(book.sheet, {
    open(name, attributes) {
      text.open(name);
      if (name === "row") beginRow(Number(attributes().r ?? row.line + 1));
      else if (name === "f") formula = attributes();
      else if (name === "c") {
        cell = attributes();
        column = cell.r === undefined || cell.r === "0" ? column + 1 : columnOf(cell.r);
        if (column < 0 || column >= MAX_COLUMNS) throw damaged();
        formula = undefined;
      }
    },
    text: text.text,
    close(name) {
      text.close(name);
      if (name === "c") endCell();
    },
  });
  for (const _ of pieces) {
    yield run;
    run = [];
  }
  endRow();
  yield run;
}
