/** Every format behind one interface: rows of keys and values, still as they were written. */
import { isRecord, Numeral } from "../values/json.ts";
import { nearest } from "../values/nearest.ts";
import { type Fault, invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import {
  type ColumnOptions,
  indexesOf,
  keyFinder,
  lackedColumn,
  layOut,
  misspeltKey,
} from "./columns.ts";
import { CellError } from "./convention.ts";
import { openCsv } from "./csv.ts";
import type { Format } from "./format.ts";
import { type Cell, fold, type Grid, type HeaderRule, headerWith } from "./grid.ts";
import { jsonRuns, ndjsonRuns } from "./json.ts";
import { columnsOf, Mapper } from "./mapper.ts";
import { caseless, type Mapping, ruleOf } from "./mapping.ts";
import type { Row } from "./row.ts";
import { type CellKeys, labelFor, labelIn, setCell, withoutVerdict } from "./row-keys.ts";
import { textOf, tidy } from "./text.ts";
import type { WorkbookOptions } from "./workbook/book.ts";

export interface SourceOptions extends ColumnOptions, WorkbookOptions {
  timeZone?: string;
}

/** Where a key's value stands in the file. */
export interface Place {
  /** From 1. */
  column?: number;
  /** What the file calls it, where that is not the key. */
  names?: string[];
}

export interface Source {
  /** JSON has none, and a workbook's is empty. */
  delimiter?: string;
  /** The rows, in runs that each take a millisecond or so. Every call starts from the top. */
  runs(): Iterable<Row[]>;
  /** `from` is the one column of the mapping that is meant. */
  placeOf(key: string, from?: string): Place | undefined;
  /** The mapping's columns that no row has had so far. JSON has no header that would tell sooner. */
  lacking(): Fault[];
}

/** Enough for the keys of any export, and a bound where every row has new ones. */
const MAX_REMEMBERED_KEYS = 1000;

export async function withSource<Result>(
  bytes: Uint8Array,
  format: Format,
  keys: CellKeys,
  options: SourceOptions,
  use: (source: Source) => Promise<Result>,
): Promise<Result> {
  const { mapping, otherColumns, sheet } = options;
  if (sheet !== undefined && format !== "xlsx") {
    throw invalid("file", [{ path: "sheet", message: "Only a workbook has sheets" }]);
  }
  if (format === "json" || format === "ndjson") {
    return await use(objectSource(objectsIn(bytes, format), keys, options));
  }
  const rule = {
    ...headerWith(mapping ? columnsOf(mapping) : Object.keys(keys)),
    advice: mapping ? undefined : "For columns of your own, use a mapping (--mapping)",
    allowsUnnamed: (mapping ?? otherColumns) !== undefined,
  };
  return await withGrid(
    bytes,
    format,
    rule,
    options,
    (grid) => use(gridSource(grid, keys, options)),
  );
}

export function objectsIn(bytes: Uint8Array, format: "json" | "ndjson"): Source["runs"] {
  const text = textOf(bytes);
  return () => (format === "json" ? jsonRuns : ndjsonRuns)(text);
}

/** The workbook's libraries are loaded by the first workbook, so that no start waits for them. */
export async function withGrid<Result>(
  bytes: Uint8Array,
  format: "csv" | "xlsx",
  rule: HeaderRule,
  options: WorkbookOptions,
  use: (grid: Grid) => Promise<Result>,
): Promise<Result> {
  if (format === "csv") return await use(openCsv(textOf(bytes), rule));
  return await (await import("./workbook/sheet.ts")).withSheet(bytes, rule, options, use);
}

function gridSource(grid: Grid, keys: CellKeys, options: SourceOptions): Source {
  const named = grid.header.cells.map(keyFinder(keys));
  const onlyReports = options.otherColumns && !options.mapping && !named.includes("action");
  const tradeIdAt = onlyReports ? named.indexOf("tradeId") : -1;
  const known = onlyReports ? withoutVerdict(keys) : keys;
  const { mapping, indexOf } = layOut(grid.header, known, options);
  const mapper = new Mapper(mapping, keys, indexOf, true, options.timeZone);
  return {
    delimiter: grid.delimiter,
    *runs() {
      for (const run of grid.runs()) {
        yield run.map((row) => {
          const misfit = grid.misfit(row);
          const mapped = mapper.apply(row, misfit ? [misfit] : []);
          if (tradeIdAt >= 0) mapped.otherTradeId = textIn(row.cells[tradeIdAt]);
          return mapped;
        });
      }
    },
    placeOf(key, from) {
      if (key === "tradeId" && tradeIdAt >= 0) return { column: tradeIdAt + 1 };
      const indexes = (from ? [from] : columnsFeeding(key, mapping)).map(indexOf);
      if (indexes.length === 0) return undefined;
      return {
        column: indexes[0] + 1,
        names: ownNames(key, indexes.map((i) => grid.header.cells[i])),
      };
    },
    lacking: () => [],
  };
}

export function objectSource(runs: Source["runs"], keys: CellKeys, options: SourceOptions): Source {
  const { mapping, otherColumns } = options;
  const reader = mapping && new MappedObjects(mapping, keys, options);
  const readAction = otherKeysReader(keys, otherColumns);
  const readReport = otherColumns
    ? otherKeysReader(withoutVerdict(keys), otherColumns)
    : readAction;
  return {
    *runs() {
      for (const run of runs()) {
        yield run.map((row) => {
          const { input } = row;
          if (!isRecord(input)) return row;
          if (reader) return reader.read(row.line, input);
          (Object.hasOwn(input, "action") ? readAction : readReport)(row, input);
          return row;
        });
      }
      if (reader) reader.hasSeenAll = true;
    },
    placeOf(key, from) {
      const names = mapping && ownNames(key, from ? [from] : columnsFeeding(key, mapping));
      return names && { names };
    },
    lacking: () => reader?.lacking() ?? [],
  };
}

/** Moves an object's labels into place, and drops its other keys or makes labels of them. */
function otherKeysReader(
  keys: CellKeys,
  otherColumns: ColumnOptions["otherColumns"],
): (row: Row, input: Record<string, unknown>) => void {
  const keyOf = keyFinder(keys);
  const misspelt = new Map<string, string>();
  const isMeantAsKey = (name: string, input: object): boolean => {
    const meant = misspelt.get(name) ?? misspeltKey(name, keys) ?? "";
    if (misspelt.size < MAX_REMEMBERED_KEYS) misspelt.set(name, meant);
    return keyOf(name) !== undefined || (meant !== "" && !Object.hasOwn(input, meant));
  };
  return (row, input) => {
    for (const name in input) {
      if (Object.hasOwn(keys, name) || name === "labels") continue;
      // A key in another spelling is the validator's to refuse: it was meant to count.
      const isLabel = labelIn(name) !== undefined;
      if (!isLabel && (!otherColumns || isMeantAsKey(name, input))) continue;
      if (fold(name) === "tradeid") row.otherTradeId = input[name];
      if (isLabel) setCell(input, name, input[name], labelIn(name));
      else if (otherColumns === "labels") addLabel(row, name, input[name]);
      delete input[name];
    }
  };
}

/** Reads JSON objects as rows whose columns are their keys. */
class MappedObjects {
  /** Set after the first pass, before which {@link #beside} is incomplete. */
  hasSeenAll = false;
  readonly #columns: string[];
  /** The indexes of the columns without which `only` cannot decide. */
  readonly #required: number[];
  readonly #mapper: Mapper;
  /** For each key that has been seen, its index among the mapping's columns, or -1. */
  readonly #indexes = new Map<string, number>();
  readonly #found = new Set<number>();
  /** For each other key, the mapping's columns that share an object with it, and so are not it. */
  readonly #beside = new Map<string, Set<number>>();

  constructor(mapping: Mapping, keys: CellKeys, private readonly options: SourceOptions) {
    this.#columns = columnsOf(mapping);
    const names = this.#columns.map(caseless);
    const indexOf = (name: string): number => names.indexOf(caseless(name));
    this.#required = Object.entries(mapping.only ?? {})
      .flatMap(([name, values]) => values.map(caseless).includes("") ? [] : indexOf(name));
    this.#mapper = new Mapper(mapping, keys, indexOf, false, options.timeZone);
  }

  read(line: number, object: Record<string, unknown>): Row {
    const { otherColumns } = this.options;
    const cells: Cell[] = [];
    const written: string[] = [];
    const others: string[] = [];
    for (const [name, value] of Object.entries(object)) {
      const index = this.#indexOf(name);
      if (index < 0) others.push(name);
      else if (index in cells) {
        cells[index] = new CellError(`${show(name)} is there twice, in two spellings`);
      } else {
        cells[index] = cellOf(value);
        if (typeof value === "string") written[index] = value;
      }
    }
    if (!this.hasSeenAll) this.#remember(others, cells);
    const isStrict = this.hasSeenAll && !otherColumns;
    this.#markAbsent(cells, isStrict ? others.filter((name) => (object[name] ?? "") !== "") : []);
    const row = this.#mapper.apply({ line, cells, written });
    if (otherColumns === "labels") { for (const name of others) addLabel(row, name, object[name]); }
    return row;
  }

  #remember(others: string[], cells: Cell[]): void {
    for (const name of others) {
      const beside = this.#beside.get(name) ?? new Set();
      if (beside.size === this.#columns.length) continue;
      if (this.#beside.size < MAX_REMEMBERED_KEYS) this.#beside.set(name, beside);
      cells.forEach((_, index) => beside.add(index));
    }
  }

  /** Writers omit keys that are null, but one of `others` may be the absent key by another name. */
  #markAbsent(cells: Cell[], others: string[]): void {
    for (const [index, column] of this.#columns.entries()) {
      if (index in cells) continue;
      const unknown = others.filter((name) => !this.#beside.get(name)?.has(index));
      if (this.#required.includes(index)) {
        cells[index] = new CellError(
          `The object lacks ${show(column)}, which the mapping's "only" tests`,
        );
      } else if (unknown.length > 0) {
        const other = nearest(column, unknown.slice(0, MAX_FAULTS)) ?? unknown[0];
        cells[index] = new CellError(
          `The object lacks ${show(column)} and has ${show(other)}, which the mapping does not ` +
            "name; correct the name, or send null for no value",
        );
      }
    }
  }

  lacking(): Fault[] {
    const others = [...this.#indexes].flatMap(([name, index]) => index < 0 ? name : []);
    return this.#columns.flatMap((name, index) =>
      this.#found.has(index) ? [] : lackedColumn(name, others)
    );
  }

  #indexOf(name: string): number {
    const index = this.#indexes.get(name) ?? indexesOf(name, this.#columns)[0] ?? -1;
    if (this.#indexes.size < MAX_REMEMBERED_KEYS) this.#indexes.set(name, index);
    this.#found.add(index);
    return index;
  }
}

/** A JSON value as a cell. A list of words, as flags are, is joined by spaces. */
export function cellOf(value: unknown): Cell {
  if (value instanceof Numeral) return value;
  const parts = [value ?? ""].flat();
  if (parts.every((part) => typeof part !== "object")) return tidy(parts.join(" "));
  return new CellError(`Must be text or a number, not ${show(value)}`);
}

function textIn(cell: Cell = ""): string | CellError {
  return cell instanceof CellError ? cell : String(cell);
}

function addLabel({ input, faults }: Row, name: string, value: unknown): void {
  const key = labelFor(name);
  const cell = cellOf(value);
  if (cell instanceof CellError) faults.push({ path: key, message: cell.message });
  else if (cell !== "" && isRecord(input)) setCell(input, key, String(cell), labelIn(key));
}

function columnsFeeding(key: string, { columns }: Mapping): string[] {
  return Object.hasOwn(columns, key) ? [ruleOf(columns[key]).from ?? []].flat() : [];
}

function ownNames(key: string, names: string[]): string[] | undefined {
  return names.some((name) => fold(name) !== fold(key)) ? names : undefined;
}
