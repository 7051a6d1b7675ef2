/** The firm's counterparty file: a header, and one or more rows for each LEI. */
import { inTurns } from "../host/turns.ts";
import type { Apa } from "../trf/codes.ts";
import {
  type Counterparty,
  COUNTERPARTY_PACKING,
  type CounterpartyTable,
  type Designation,
  INSTRUMENT_CLASSES,
  type InstrumentClass,
} from "../trf/counterparties.ts";
import { KEYS } from "../trf/terms.ts";
import { PackedTable } from "../values/packed-table.ts";
import { type Fault, invalid, MAX_FAULTS, Refusal, show } from "../values/refusal.ts";
import { type DateOrder, standardTime } from "../values/time-spellings.ts";
import { CellError, waysOf } from "./convention.ts";
import { type CsvRow, openTable, type Table } from "./csv.ts";
import { isNullMarker } from "./nulls.ts";
import { checkFileSize } from "./refusals.ts";
import { textOf } from "./text.ts";
import { DATE_ORDER } from "./times.ts";

const SUBJECT = "counterparty file";
/** Every process keeps the rows in memory. */
const MAX_ROWS = 100_000;
/** Each report reads all the rows of its counterparty. */
const MAX_ROWS_OF_A_FIRM = 50;
const MAX_NAME_LENGTH = 500;

/** Each takes a cell that is not empty. */
const COLUMNS = {
  lei: readLei,
  regime: readRegime,
  designated: readDesignation,
  name: readName,
  from: readDate,
  to: readDate,
} satisfies Record<keyof Counterparty, (text: string, orders: DateOrder[]) => unknown>;
type Column = keyof typeof COLUMNS;

const REQUIRED: Column[] = ["lei", "regime", "designated"];

type Problem = [column: Column, message: string];
type Located = Counterparty & { line: number };

/** @throws {Refusal} with every fault, since a wrong row could keep a trade from being published. */
export async function readCounterpartyFile(bytes: Uint8Array): Promise<CounterpartyTable> {
  checkFileSize(bytes.length);
  const names = Object.keys(COLUMNS);
  const table = openTable(textOf(bytes), { subject: SUBJECT, names, otherColumns: "refuse" });
  const { line } = table.header;
  const missing = REQUIRED.filter((name) => !table.columns.has(name));
  if (missing.length > 0) {
    throw invalid(SUBJECT, missing.map((path) => ({ path, line, message: "No such column" })));
  }

  const orders = await possibleOrders(table);
  const counterparties = new PackedTable(COUNTERPARTY_PACKING);
  const byLei = new Map<string, Located[]>();
  const faults: Fault[] = [];
  for await (const row of rowsOf(table)) {
    const read = readRow(row, table, orders, byLei);
    if (Array.isArray(read)) faults.push(...read);
    else {
      counterparties.add(read);
      byLei.set(read.lei, [...byLei.get(read.lei) ?? [], { ...read, line: row.line }]);
    }
    if (faults.length > MAX_FAULTS) break;
  }
  counterparties.endPage();
  if (faults.length === 0 && counterparties.size === 0) {
    faults.push({ path: "", message: "No row follows the header", line });
  }
  if (faults.length > 0) throw invalid(SUBJECT, faults);
  return counterparties;
}

async function* rowsOf(table: Table): AsyncGenerator<CsvRow> {
  let count = 0;
  for await (const run of inTurns(table.runs())) {
    count += run.length;
    if (count > MAX_ROWS) {
      const message = `The ${SUBJECT} has more than ${MAX_ROWS.toLocaleString("en")} rows.`;
      throw new Refusal("too-large", "too-many-rows", message);
    }
    yield* run;
  }
}

/** One order of day and month if the file's dates prove it, or else both. */
async function possibleOrders(table: Table): Promise<DateOrder[]> {
  const all = waysOf(DATE_ORDER);
  const indexes = ["from", "to"].flatMap((name) => table.columns.get(name) ?? []);
  const proven = new Set<DateOrder>();
  for await (const { cells } of rowsOf(table)) {
    for (const text of indexes.map((index) => cells[index]).filter(Boolean)) {
      const fitting = all.filter((order) => dateIn(text, order));
      if (fitting.length === 1) proven.add(fitting[0]);
    }
  }
  return proven.size === 1 ? [...proven] : all;
}

function readRow(
  row: CsvRow,
  table: Table,
  orders: DateOrder[],
  byLei: Map<string, Located[]>,
): Counterparty | Fault[] {
  const misfit = table.misfit(row);
  if (misfit) return [misfit];
  const cells: Partial<Record<Column, unknown>> = {};
  const problems: Problem[] = [];
  for (const [name, index] of table.columns as Map<Column, number>) {
    const text = row.cells[index];
    if (!text || isNullMarker(text)) continue;
    const value = COLUMNS[name](text, orders);
    if (value instanceof CellError) problems.push([name, value.message]);
    else cells[name] = value;
  }
  const unread = problems.map(([name]) => name);
  const values = cells as Partial<Counterparty>;
  problems.push(...problemsOf(values, unread));
  const counterparty = { designated: false, ...values } as Counterparty;
  if (problems.length === 0) problems.push(...conflicts(counterparty, byLei.get(counterparty.lei)));
  if (problems.length === 0) return counterparty;
  return problems.map(([path, message]) => (
    { path, message, line: row.line, column: (table.columns.get(path) ?? 0) + 1 }
  ));
}

/** The rules between the cells of a row, as far as those could be read. */
function* problemsOf(row: Partial<Counterparty>, unread: Column[]): Generator<Problem> {
  const { lei, regime, designated, from, to } = row;
  if (!lei && !unread.includes("lei")) yield ["lei", "The cell is empty"];
  if (regime && designated === undefined && !unread.includes("designated")) {
    yield ["designated", "Required for an investment firm: yes, no or, in the EU, classes"];
  }
  if (!regime && designated && !unread.includes("regime")) {
    yield ["regime", "Required for a firm that is designated: uk or eu"];
  }
  if (regime === "uk" && Array.isArray(designated)) {
    yield ["designated", "The UK designates a firm for every class or none; write yes or no"];
  }
  if (from && to && to < from) yield ["to", `${to} is before ${from}, when the row begins`];
}

/** Rows that hold on the same day may add classes or a regime, but not deny each other. */
function* conflicts(row: Counterparty, earlier: Located[] = []): Generator<Problem> {
  if (earlier.length >= MAX_ROWS_OF_A_FIRM) {
    return yield ["lei", `${row.lei} has more than ${MAX_ROWS_OF_A_FIRM} rows`];
  }
  const endsBefore = (a: Counterparty, b: Counterparty): boolean =>
    a.to !== undefined && b.from !== undefined && a.to < b.from;
  const advice = "on some of the same dates; remove one row, or separate them with from and to";
  for (const other of earlier) {
    if (endsBefore(row, other) || endsBefore(other, row)) continue;
    const says = `Line ${other.line} says that ${row.lei} is`;
    if (!row.regime !== !other.regime) {
      return yield ["regime", `${says} ${other.regime ? "an" : "no"} investment firm ${advice}`];
    }
    if (row.regime === other.regime && !row.designated !== !other.designated) {
      return yield ["designated", `${says} ${other.designated ? "" : "not "}designated ${advice}`];
    }
  }
}

function readLei(text: string): string | CellError {
  const result = KEYS.counterparty.schema.safeParse(text.toUpperCase());
  return result.success ? result.data : new CellError(result.error.issues[0].message);
}

function readRegime(text: string): Apa | CellError {
  const regime = text.toLowerCase();
  if (regime === "uk" || regime === "eu") return regime;
  return new CellError(
    `Must be uk, eu, or empty for one that is an investment firm of neither, not ${show(text)}`,
  );
}

function readDesignation(text: string): Designation | CellError {
  if (/^(y|yes|true)$/i.test(text)) return true;
  if (/^(n|no|false)$/i.test(text)) return false;
  const words = text.toLowerCase().split(/[\s,;|]+/).filter(Boolean) as InstrumentClass[];
  if (words.length > 0 && words.every((word) => INSTRUMENT_CLASSES.includes(word))) {
    return [...new Set(words)];
  }
  const classes = INSTRUMENT_CLASSES.join(", ");
  return new CellError(`Must be yes, no or some of ${classes}, not ${show(text)}`);
}

function readName(text: string): string | CellError {
  if (text.length <= MAX_NAME_LENGTH) return text;
  return new CellError(`Must have at most ${MAX_NAME_LENGTH} characters`);
}

function readDate(text: string, orders: DateOrder[]): string | CellError {
  const [date, other] = new Set(orders.flatMap((order) => dateIn(text, order) ?? []));
  if (other) return new CellError(`${show(text)} could be ${date} or ${other}; write it that way`);
  return date ?? new CellError(`${show(text)} is not a date like 2026-06-15`);
}

/** Databases and spreadsheets write a date as its midnight. */
function dateIn(text: string, order: DateOrder): string | undefined {
  const day = text.replace(/[T ]0?0:00(?::00(?:\.0+)?)?Z?$/, "");
  return standardTime(`${day} 00:00:00`, order)?.iso.slice(0, 10);
}
