/** A workbook's sheet as a grid. A row's line is its number in the sheet. */
import { Refusal, show } from "../../values/refusal.ts";
import {
  type Cell,
  dataBelow,
  findHeader,
  type Grid,
  type GridRow,
  HEADER_WITHIN_LINES,
  type HeaderRule,
  namesOf,
  sharedNames,
  strayCell,
  textIn,
} from "../grid.ts";
import { CellError, checkRowSize, optionAdvice, unreadable } from "../refusals.ts";
import { type StoredCell, valueOf } from "./cell.ts";
import { columnOf, MAX_COLUMNS, RangeFiller, rangeOf } from "./ranges.ts";
import { openWorkbook, type Workbook, type WorkbookOptions } from "./workbook.ts";
import { isStringPart, walkXml } from "./xml.ts";
import { checkUnpacked, refuseAsDamaged } from "./zip.ts";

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
  const workbook = await openWorkbook(bytes, options);
  try {
    return await use(await gridOf(workbook, rule));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    const others = workbook.otherNames.map(show).join(" or ");
    const advice = others && `; for another, ${optionAdvice("sheet", others)}`;
    const message = `${error.message} The sheet ${show(workbook.name)} was read${advice}.`;
    throw new Refusal(error.kind, error.code, message, error.errors);
  }
}

async function gridOf(workbook: Workbook, rule: HeaderRule): Promise<Grid> {
  const head = Array.from({ length: HEADER_WITHIN_LINES }, (): Cell[] => []);
  for await (const rows of rowsOf(workbook)) {
    for (const { line, cells } of rows.filter(({ line }) => line <= HEADER_WITHIN_LINES)) {
      head[line - 1] = cells;
    }
    if (rows.some(({ line }) => line >= HEADER_WITHIN_LINES)) break;
  }
  const texts = head.map((cells) => Array.from(cells, textIn));
  const { header } = findHeader(new Map([["", texts]]), rule);
  const unread = head[header.line - 1].find((cell) => cell instanceof CellError);
  if (unread) throw unreadable(`A column's name cannot be read. ${unread.message}.`, header.line);
  const width = Math.max(...texts.map((cells) => cells.length));
  header.cells = Array.from({ length: width }, (_, index) => header.cells[index] ?? "");
  for (const rival of workbook.rivals) {
    if (!await hasRowsUnder(header, workbook, rival.start)) continue;
    const advice = "send each sheet by its name";
    throw unreadable(`The sheet ${show(rival.name)} has rows under these columns too; ${advice}.`);
  }
  const isUnnamed = (index: number): boolean => !rule.allowsUnnamed && !header.cells[index];
  return {
    delimiter: "",
    header,
    async *rows() {
      const below = dataBelow(header, (row) => strayCell(row, isUnnamed));
      for await (const rows of rowsOf(workbook, header)) yield below(rows);
    },
  };
}

/** Whether the start of another sheet has most of the header's names in one row, and a row below. */
async function hasRowsUnder(
  { cells: names }: GridRow<string>,
  workbook: Workbook,
  start: () => Promise<Uint8Array>,
): Promise<boolean> {
  const known = namesOf(names);
  let isBelow = false;
  try {
    for await (const rows of rowsOf({ ...workbook, sheet: await start(), merges: [] })) {
      for (const { cells } of rows) {
        if (isBelow) return true;
        isBelow = sharedNames(cells, known) > known.size / 2;
      }
    }
  } catch (error) {
    // It breaks off where its start ends.
    if (!(error instanceof Refusal)) throw error;
  }
  return false;
}

/** The rows that have a value of their own. An empty cell may be a hole in its row. */
async function* rowsOf(workbook: Workbook, header?: GridRow<string>): AsyncGenerator<GridRow[]> {
  const ranges = new RangeFiller(workbook.merges, header);
  const rows: GridRow[] = [];
  let row: GridRow = { line: 0, cells: [] };
  let rowNumber = 0;
  let cell: StoredCell = { attributes: {}, inline: "" };
  let column = -1;
  let size = 0;

  /** Some programs number rows from 0, or all as 0, and some begin a row anew for each cell. */
  function beginRow(number: number): void {
    if (!Number.isSafeInteger(number) || number < rowNumber) refuseAsDamaged();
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
      rowText += textIn(value);
      checkRowSize(rowText, row.line, "a cell's end");
    }
    size += rowText.length + row.cells.length;
    checkUnpacked(size);
    if (row.cells.some(Boolean)) rows.push(row);
  }

  function endCell(): void {
    const { attributes, formula } = cell;
    // Only a formula that gives text can have an empty result.
    const hasResult = attributes.t === "str" ? cell.value !== undefined : cell.value || cell.inline;
    const isUncalculated = formula && !(hasResult && workbook.isCalculated);
    const value = isUncalculated ? NOT_CALCULATED : valueOf(cell, workbook);
    if (value === "") return;
    if (row.cells[column] !== undefined) refuseAsDamaged();
    row.cells[column] = value;
    // Only the first cell of an array has its formula.
    if (isUncalculated && formula?.t === "array" && formula.ref?.includes(":")) {
      ranges.add({ ...rangeOf(formula.ref), value });
    }
  }

  const pieces = walkXml(workbook.sheet, {
    open(name, attributes) {
      if (name === "row") beginRow(Number(attributes().r ?? row.line + 1));
      else if (name === "f") cell.formula = attributes();
      else if (name === "c") {
        cell = { attributes: attributes(), inline: "" };
        const { r = "0" } = cell.attributes;
        column = r === "0" ? column + 1 : columnOf(r);
        if (column < 0 || column >= MAX_COLUMNS) refuseAsDamaged();
      }
    },
    close(name, text, parent) {
      if (name === "v") cell.value = text;
      else if (name === "c") endCell();
      else if (isStringPart(name, parent)) cell.inline += text;
    },
  });
  for await (const _ of pieces) yield rows.splice(0);
  endRow();
  yield rows;
}
