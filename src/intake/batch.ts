/**
 * A file of reports, read twice. The first pass settles size, syntax and conventions and keeps no
 * row, so a file is refused before any of it is stored. The second hands out the rows in slices.
 */
import { type Key, MAX_VALUES, TOO_MANY_VALUES } from "../trf/keys.ts";
import { countValues, isRecord } from "../values/json.ts";
import { type Fault, invalid, MAX_FAULTS } from "../values/refusal.ts";
import { checkZoneOption } from "../values/zone.ts";
import { readStated } from "./cells.ts";
import { Conventions, isConventional } from "./conventions.ts";
import { type Format, withContent } from "./format.ts";
import { mappedSource } from "./mapped-objects.ts";
import { ambiguousNone } from "./nulls.ts";
import { objectSource } from "./objects.ts";
import type { IntakeOptions, ReadOptions } from "./options.ts";
import { CellError, withinLimit } from "./refusals.ts";
import { gridSource, reportHeader } from "./report-columns.ts";
import type { Row, RowFault, Source } from "./row.ts";
import { actionOf, type Cells, readClears, reduceToSkip, setFaultsAside } from "./row-actions.ts";
import { keyOfPath, ROW_KEYS } from "./row-keys.ts";

export { CONTENT_TYPES, detectFormat, type Format } from "./format.ts";
export { MAX_BATCH_BYTES, MAX_BATCH_ROWS } from "./refusals.ts";
export type { IntakeOptions, ReadOptions, Row };

const KEY_BY_NAME = new Map(Object.entries(ROW_KEYS));
const CONVENTIONAL_KEYS = [...KEY_BY_NAME]
  .flatMap(([name, { kind }]) => isConventional(kind) ? name : []).concat("version");
const FIRST_PASS_KEYS = new Set(["action", "cancelled", ...CONVENTIONAL_KEYS]);
/** Programs that keep a column with gaps as fractions write `3.0`. */
const WHOLE_VERSION = /^(\d+)(?:[.,]00?)?$/;

export interface Batch extends Pick<Source, "keys"> {
  count: number;
  /** Whether any row is not a new report. */
  hasActions: boolean;
  /** The option's or the mapping's. The rows keep their local times, so the validator needs it. */
  timeZone?: string;
  /** The rows in the file's order, `size` at a time, cleaned into what the JSON route takes. */
  slices(size: number): AsyncIterable<Row[]>;
  /** A row's own faults and the validator's `faults`, each with its line and, in CSV, its column. */
  locate(row: Row, faults: Fault[]): Fault[];
}

/** The first pass. Throws a `Refusal` for whatever concerns the file as a whole. */
export async function readBatch(
  bytes: Uint8Array,
  format: Format,
  options: ReadOptions,
): Promise<Batch> {
  checkZoneOption(options.timeZone);
  return await withContent(bytes, format, reportHeader(options), options, (content) => {
    if (content.header) return batchOf(gridSource(content, options), options);
    const { mapping } = options;
    const source = mapping
      ? mappedSource(content, mapping, options)
      : objectSource(content, options);
    return batchOf(source, options);
  });
}

export async function batchOf(source: Source, options: ReadOptions): Promise<Batch> {
  const { mapping, readsCancels } = options;
  const {
    timeZone = mapping?.timeZone,
    dateOrder = mapping?.dateOrder,
    decimal = mapping?.decimal,
  } = options;
  const conventions = new Conventions({ timeZone, dateOrder, decimal }, source.delimiter);
  const ignoresTerms = (action?: string): boolean =>
    action === "release" || (action === "cancel" && !readsCancels);
  let count = 0;
  let hasActions = false;
  for await (const rows of withinLimit(source.rows(FIRST_PASS_KEYS))) {
    for (const row of rows) {
      const action = actionOf(row) ?? "new";
      count++;
      hasActions ||= action !== "new";
      // A cell that cannot refuse its row settles nothing for the others.
      if (action === "skip") continue;
      survey(row, ignoresTerms(action) ? ["version"] : CONVENTIONAL_KEYS, conventions);
    }
  }
  const open = conventions.faults();
  if (open.length > 0) throw invalid("file", placed(open, source));

  async function* slices(size: number): AsyncGenerator<Row[]> {
    const slice: Row[] = [];
    for await (const rows of source.rows()) {
      for (const row of rows) {
        const action = actionOf(row);
        clean(row, action, conventions);
        abridge(row);
        if (action === "skip") reduceToSkip(row, row.input as Cells, timeZone);
        else if (ignoresTerms(action)) setFaultsAside(row, row.input as Cells);
        if (slice.push(row) === size) yield slice.splice(0);
      }
    }
    if (slice.length > 0) yield slice;
  }
  const locate: Batch["locate"] = (row, faults) => placed(merge(row, faults), source);
  return { count, hasActions, timeZone, slices, locate, keys: source.keys };
}

/** Whether the intake has refused a key, or the whole row, whose cells may then have moved. */
function isRefused({ faults }: Row, key: string): boolean {
  return faults.length > 0 && faults.some(({ path }) => path === "" || path === key);
}

function survey(row: Row, names: string[], conventions: Conventions): void {
  if (!isRecord(row.input)) return;
  for (const name of names) {
    const text = row.input[name];
    if (typeof text !== "string" || isRefused(row, name)) continue;
    conventions.see(ROW_KEYS[name].kind === "decimal" ? "decimal" : "time", name, text, row.line);
  }
}

/** Rewrites the row's values in place. Unknown keys and other types are the validator's to refuse. */
function clean(row: Row, action: string | undefined, conventions: Conventions): void {
  const { input, faults } = row;
  if (!isRecord(input)) return;
  readClears(row, input, action);
  if (isRecord(input.labels)) readClears(row, input.labels, action, "labels.");
  for (const name in input) {
    const text = input[name];
    const key = KEY_BY_NAME.get(name);
    if (typeof text !== "string" || key === undefined || isRefused(row, name)) continue;
    const value = readCell(name, key, text, conventions);
    if (value instanceof CellError) faults.push({ path: name, message: value.message });
    else if (value !== text) input[name] = value;
  }
}

function readCell(name: string, key: Key, text: string, conventions: Conventions): unknown {
  if (isConventional(key.kind)) return conventions.read(key.kind, name, text);
  if (name !== "version") return ambiguousNone(text, key.choices) ?? readStated(key, text);
  const version = WHOLE_VERSION.exec(text)?.[1] ?? conventions.read("time", "version", text);
  if (typeof version === "string") return version;
  return new CellError(`Must be a whole number or a time, and ${version.message}`);
}

/** Drops what no refusal would show, since a slice of rows that are all values could fill the heap. */
function abridge(row: Row): void {
  const { input, faults } = row;
  if (!isRecord(input)) {
    if (countValues(input) <= MAX_VALUES) return;
    faults.push({ path: "", message: "Must be an object, not a list" });
    row.input = null;
    return;
  }
  const unknownKeys: string[] = [];
  for (const key in input) {
    const isKnown = KEY_BY_NAME.has(key) || key === "labels";
    if (!isKnown) unknownKeys.push(key);
    if (countValues(input[key]) <= MAX_VALUES) continue;
    if (isKnown) faults.push({ path: key, message: TOO_MANY_VALUES });
    input[key] = null;
  }
  for (const key of unknownKeys.slice(MAX_FAULTS + 1)) delete input[key];
}

/** The intake knows better why a cell is wrong, and a row that does not fit has no other faults. */
function merge(row: Row, others: Fault[]): RowFault[] {
  const setAside = row.setAside && others.length > 0 ? row.setAside : [];
  const own = { ...row, faults: [...row.faults, ...setAside] };
  const unexplained = others.filter(({ path }) => !isRefused(own, keyOfPath(path)));
  return [...own.faults, ...unexplained].map((fault) => ({ ...fault, line: row.line }));
}

function placed(faults: RowFault[], { place }: Source): Fault[] {
  const order = ({ column }: Fault): number => column ?? Number.MAX_SAFE_INTEGER;
  return faults.map(place).sort((a, b) => order(a) - order(b));
}
