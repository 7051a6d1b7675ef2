/**
 * A file of reports, read twice. The first pass settles size, syntax and conventions and keeps no
 * row, so a file is refused before any of it is stored. The second hands out the rows in slices.
 */
import { inTurns } from "../host/turns.ts";
import { MAX_VALUES, TOO_MANY_VALUES } from "../trf/keys.ts";
import { countValues, isRecord } from "../values/json.ts";
import { type Fault, invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import { checkZoneOption } from "../values/zone.ts";
import { type CellReader, readersFor, readUpper } from "./cells.ts";
import { CellError } from "./convention.ts";
import type { Format } from "./format.ts";
import { checkFileSize, checkRowCount } from "./refusals.ts";
import type { Row, RowFault } from "./row.ts";
import { dropUnreadCells, ROW_KEYS } from "./row-keys.ts";
import { objectSource, type Source, type SourceOptions, withSource } from "./source.ts";
import { ConventionDetector, type ConventionOptions } from "./convention-detector.ts";
import { tidy } from "./text.ts";

export { CONTENT_TYPES, detectFormat, type Format } from "./format.ts";
export { MAX_BATCH_BYTES, MAX_BATCH_ROWS } from "./refusals.ts";
export type { Row };

/** A convention that is given here goes before the mapping's. */
export type IntakeOptions = ConventionOptions & SourceOptions;

export interface ReadOptions extends IntakeOptions {
  /** Reads the terms of a row that cancels, too. */
  readsCancels?: boolean;
}

export interface Batch {
  /** Without the rows that are skipped. */
  count: number;
  /** How many rows the mapping's `only` leaves out. */
  skipped: number;
  /** Whether any row is not a new report. */
  hasActions: boolean;
  /** The option's or the mapping's. The rows keep their local times, so the validator needs it. */
  timeZone?: string;
  /**
   * The rows in the file's order, `size` at a time, cleaned into what the JSON route takes.
   * `readsTradeId` reads that key even where `otherColumns` passes it over.
   */
  slices(size: number, options?: { readsTradeId: boolean }): AsyncIterable<Row[]>;
  /** A row's own faults and the validator's `faults`, each with its line and, in CSV, its column. */
  locate(row: Row, faults: Fault[]): Fault[];
}

/** The first pass. Throws a `Refusal` for whatever concerns the file as a whole. */
export async function readBatch(
  bytes: Uint8Array,
  format: Format,
  options: ReadOptions,
): Promise<Batch> {
  checkFileSize(bytes.length);
  checkZoneOption(options.timeZone);
  const firstPass = (source: Source): Promise<Batch> => batchOf(source, format, options);
  return await withSource(bytes, format, ROW_KEYS, options, firstPass);
}

/** One object as a batch. Unlike a file, it need not have every column that the mapping names. */
export function readObject(input: unknown, options: IntakeOptions): Promise<Batch> {
  const source = objectSource(() => [[{ line: 1, input, faults: [] }]], ROW_KEYS, options);
  return batchOf({ ...source, lacking: () => [] }, "json", options);
}

async function batchOf(source: Source, format: Format, options: ReadOptions): Promise<Batch> {
  const { mapping, readsCancels = false } = options;
  const {
    timeZone = mapping?.timeZone,
    dateOrder = mapping?.dateOrder,
    decimal = mapping?.decimal,
  } = options;
  const detector = new ConventionDetector(
    ROW_KEYS,
    { timeZone, dateOrder, decimal },
    source.delimiter,
  );
  let count = 0;
  let skipped = 0;
  let hasActions = false;
  for await (const run of inTurns(source.runs())) {
    count += run.length;
    checkRowCount(count);
    for (const row of run) {
      if (row.isSkipped) {
        skipped++;
        continue;
      }
      hasActions ||= isAction(row);
      if (!readsCancels) dropUnreadCells(row);
      detector.see(row);
    }
  }
  const lacking = count > 0 ? source.lacking() : [];
  if (lacking.length > 0) throw invalid("file", lacking);

  const conventions = detector.conclude();
  if (Array.isArray(conventions)) throw invalid("file", withColumns(conventions, source));
  const readers = readersFor(ROW_KEYS, format, conventions);

  return {
    count: count - skipped,
    skipped,
    hasActions,
    timeZone,
    slices: (size, more) => slices(source, readers, size, { readsCancels, ...more }),
    locate: (row, faults) => withColumns(merge(row, faults), source),
  };
}

export function isAction({ input }: Row): boolean {
  return isRecord(input) && typeof input.action === "string" &&
    !/^\s*(?:new)?\s*$/i.test(input.action);
}

async function* slices(
  source: Source,
  readers: Map<string, CellReader>,
  size: number,
  { readsCancels, readsTradeId }: { readsCancels: boolean; readsTradeId?: boolean },
): AsyncGenerator<Row[]> {
  let slice: Row[] = [];
  for await (const run of inTurns(source.runs())) {
    for (const row of run) {
      if (row.isSkipped) continue;
      if (readsTradeId) restoreTradeId(row);
      if (!readsCancels) dropUnreadCells(row);
      if (row.faults.every(({ path }) => path !== "")) clean(row, readers);
      abridge(row, readers);
      if (slice.push(row) < size) continue;
      yield slice;
      slice = [];
    }
  }
  if (slice.length > 0) yield slice;
}

function restoreTradeId({ input, faults, otherTradeId: value }: Row): void {
  if (value instanceof CellError) faults.push({ path: "tradeId", message: value.message });
  else if (value !== undefined && isRecord(input)) input.tradeId = value;
}

/** Rewrites the row's values in place. Unknown keys and other types are the validator's to refuse. */
function clean(row: Row, readers: Map<string, CellReader>): void {
  const { input, faults } = row;
  if (!isRecord(input)) return;
  const { id } = input;
  for (const key in input) {
    const value = input[key];
    const read = readers.get(key);
    if (read === undefined) continue;
    if (typeof value === "string") {
      const text = tidy(value);
      const result = text === "" ? undefined : read(text, row.verbatim?.includes(key) ?? false);
      if (result === undefined) delete input[key];
      else if (result instanceof CellError) faults.push({ path: key, message: result.message });
      else input[key] = result;
    } else if (key === "flags" && Array.isArray(value)) {
      input[key] = value.map((flag) => typeof flag === "string" ? readUpper(tidy(flag)) : flag);
    }
  }
  if (typeof id === "string" && input.id !== undefined && input.id !== id) row.writtenId ??= id;
}

/** Drops what no refusal would show, since a slice of rows that are all values could fill the heap. */
function abridge(row: Row, known: Map<string, unknown>): void {
  const { input, faults } = row;
  if (!isRecord(input)) {
    if (countValues(input) <= MAX_VALUES) return;
    faults.push({ path: "", message: "Must be an object, not a list" });
    row.input = null;
    return;
  }
  const unknownKeys: string[] = [];
  for (const key in input) {
    const isKnown = known.has(key) || key === "labels";
    if (!isKnown) unknownKeys.push(key);
    if (countValues(input[key]) <= MAX_VALUES) continue;
    if (isKnown) faults.push({ path: key, message: TOO_MANY_VALUES });
    input[key] = null;
  }
  for (const key of unknownKeys.slice(MAX_FAULTS + 1)) delete input[key];
}

/** The intake knows better why a cell is wrong, and a row that does not fit has no other faults. */
function merge({ line, faults: own }: Row, others: Fault[]): RowFault[] {
  const isExplained = ({ path }: Fault): boolean =>
    own.some((fault) => fault.path === "" || fault.path === keyOf(path));
  return [...own, ...others.filter((fault) => !isExplained(fault))]
    .map((fault) => ({ ...fault, line }));
}

function withColumns(faults: RowFault[], source: Source): Fault[] {
  const order = ({ column }: Fault): number => column ?? Number.MAX_SAFE_INTEGER;
  return faults
    .map(({ from, ...fault }) => {
      const place = source.placeOf(fault.path, from) ?? source.placeOf(keyOf(fault.path));
      const { column, names } = place ?? {};
      // A column that `only` tests feeds no key, so its own name is the path.
      if (from && !fault.path) {
        return { ...fault, path: names?.[0] ?? from, ...column && { column } };
      }
      const message = names
        ? `${fault.message} (from ${names.map(show).join(" and ")})`
        : fault.message;
      return { ...fault, message, ...column && { column } };
    })
    .sort((a, b) => order(a) - order(b));
}

function keyOf(path: string): string {
  return path.split(/[.[]/)[0];
}
