/** The one reader of a CSV file whose columns are fixed. A kind of file is a {@link Table}. */
import { PackedTable, type Packing } from "../values/packed-table.ts";
import { type Fault, invalid, MAX_FAULTS } from "../values/refusal.ts";
import { type Column, findColumns, headerRule, type Layout } from "./columns.ts";
import { type Conventional, type ConventionOptions, Conventions } from "./conventions.ts";
import { openCsv } from "./csv.ts";
import { isNullMarker } from "./nulls.ts";
import { CellError, checkFileSize, withinLimit } from "./refusals.ts";
import { streamedText, textOf } from "./text.ts";

export interface TableColumn extends Column {
  /** Its cells are first rewritten by the file's conventions. */
  kind?: Conventional;
  /** A cell that matches is spared that. */
  asWritten?: RegExp;
  /** Takes a cell that is not empty. Undefined stands for no value. */
  read(text: string, options: ConventionOptions): unknown;
  needsValue?: true;
  /** A cell that cannot be read counts as empty. */
  isLenient?: true;
}

type Columns = Record<string, TableColumn>;

export type Values<Of extends Columns> = {
  [Key in keyof Of]?: Exclude<ReturnType<Of[Key]["read"]>, CellError>;
};

export interface TableRow<Of extends Columns> {
  line: number;
  /** Those that could be read. */
  values: Values<Of>;
  /** By key. A table's `item` may add to them. */
  faults: [key: string, message: string][];
}

export interface Table<Of extends Columns, Item> extends Layout {
  columns: Of;
  /** For a file whose items are kept in memory. It must then have a row, unless it `mayBeEmpty`. */
  maxRows?: number;
  mayBeEmpty?: true;
  /** For a file that may lack its header. */
  implied?: string[];
  /** The item for a row whose cells have faults, which then do not refuse the file. */
  unread?(row: TableRow<Of>, faults: Fault[]): Item;
  /** Given the keys that the file has, makes what turns a row into an item, if it has no fault. */
  item(keys: Set<string>): (row: TableRow<Of>) => Item | undefined;
}

/**
 * A stream is read only once, so its first rows settle its conventions. One that is open refuses a
 * file that takes `options`, and otherwise only the cells that need it.
 *
 * @throws {Refusal} with the faults of all its rows, after the items of the others.
 */
export async function* readTable<Of extends Columns, Item>(
  file: Uint8Array | AsyncIterable<Uint8Array>,
  table: Table<Of, Item>,
  options?: ConventionOptions,
): AsyncGenerator<Item[]> {
  const { head, all } = file instanceof Uint8Array
    ? { head: textOf(file) }
    : await streamedText(file);
  const { subject, maxRows = Infinity } = table;
  const csv = await openCsv(head, { ...headerRule(table), implied: table.implied });
  const indexes = findColumns(csv.header, table);
  const itemOf = table.item(new Set(indexes.keys()));
  const conventions = new Conventions(options ?? {}, csv.delimiter);
  const columns = [...indexes].map(([key, index]) => {
    const column = table.columns[key];
    return { key, index, kind: column.kind, read: cellReader(key, column, conventions) };
  });
  const placed = (key: string, message: string, line: number): Fault => {
    const index = indexes.get(key);
    if (index === undefined) return { path: key, message, line };
    const path = table.columns[key].names ? csv.header.cells[index] : key;
    return { path, message, line, column: index + 1 };
  };

  for await (const rows of withinLimit(csv.rows(), maxRows, "")) {
    for (const { line, cells } of rows.filter(({ misfit }) => !misfit)) {
      for (const { key, index, kind } of columns) {
        if (kind && cells[index]) conventions.see(kind, key, cells[index], line);
      }
    }
  }
  const open = options ? conventions.faults() : [];
  if (open.length > 0) throw invalid(subject, open);

  const faults: Fault[] = [];
  let count = 0;
  for await (const rows of csv.rows(all)) {
    const items: Item[] = [];
    for (const { line, cells, misfit } of rows) {
      if (misfit) {
        faults.push(misfit);
        continue;
      }
      const values: Record<string, unknown> = {};
      const row: TableRow<Of> = { line, values: values as Values<Of>, faults: [] };
      for (const { key, index, read } of columns) {
        const value = read(cells[index]);
        if (value instanceof CellError) row.faults.push([key, value.message]);
        else if (value !== undefined) values[key] = value;
      }
      const item = itemOf(row);
      const found = row.faults.map(([key, message]) => placed(key, message, line));
      if (found.length === 0 && item !== undefined) items.push(item);
      else if (found.length > 0 && table.unread) items.push(table.unread(row, found));
      else faults.push(...found);
    }
    count += rows.length;
    if (faults.length > MAX_FAULTS) break;
    yield items;
  }
  if (count === 0 && table.maxRows && !table.mayBeEmpty) {
    faults.push({ path: "", message: "No row follows the header", line: csv.header.line });
  }
  if (faults.length > 0) throw invalid(subject, faults);
}

/** A file that is kept in memory, whole or not at all. */
export async function packTable<Of extends Columns, Item, Index extends string>(
  bytes: Uint8Array,
  packing: Packing<Item, Index>,
  table: Table<Of, Item>,
): Promise<PackedTable<Item, Index>> {
  checkFileSize(bytes.length);
  const packed = new PackedTable(packing);
  for await (const items of readTable(bytes, table)) items.forEach((item) => packed.add(item));
  packed.endPage();
  return packed;
}

const EMPTY = new CellError("Required, but the cell is empty");

function cellReader(
  key: string,
  { kind, asWritten, read, needsValue, isLenient }: TableColumn,
  conventions: Conventions,
): (text: string) => unknown {
  return (text) => {
    if (!text || isNullMarker(text)) return needsValue ? EMPTY : undefined;
    const plain = kind && !asWritten?.test(text) ? conventions.read(kind, key, text) : text;
    const value = plain instanceof CellError ? plain : read(plain, conventions.options);
    return isLenient && value instanceof CellError ? undefined : value;
  };
}
