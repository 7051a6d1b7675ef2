/** Every format behind one interface: rows of keys and values, still as they were written. */
import { isRecord, Numeral } from "../values/json.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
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
import { type CellKeys, labelFor, labelIn, setCell } from "./row-keys.ts";
import { textOf, tidy } from "./text.ts";

export interface SourceOptions extends ColumnOptions {
  /** Of a workbook; by default its first. */
  sheet?: string;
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
  placeOf(key: string): Place | undefined;
  /** The mapping's columns that no row has had so far. JSON has no header that would tell sooner. */
  lacking(): Fault[];
}

/** Enough for the keys of any export, and a bound where every row has new ones. */
const MAX_REMEMBERED_KEYS = 1000;

export async function openSource(
  bytes: Uint8Array,
  format: Format,
  keys: CellKeys,
  options: SourceOptions,
): Promise<Source> {
  const { mapping, otherColumns, sheet } = options;
  if (sheet !== undefined && format !== "xlsx") {
    throw invalid("file", [{ path: "sheet", message: "Only a workbook has sheets" }]);
  }
  if (format === "json" || format === "ndjson") {
    return objectSource(objectsIn(bytes, format), keys, options);
  }
  const rule = {
    ...headerWith(mapping ? columnsOf(mapping) : Object.keys(keys)),
    advice: mapping ? undefined : "For columns of your own, use a mapping (--mapping)",
    allowsUnnamed: (mapping ?? otherColumns) !== undefined,
  };
  return gridSource(await openGrid(bytes, format, rule, sheet), keys, options);
}

export function objectsIn(bytes: Uint8Array, format: "json" | "ndjson"): Source["runs"] {
  const text = textOf(bytes);
  return () => (format === "json" ? jsonRuns : ndjsonRuns)(text);
}

/** The workbook's libraries are loaded by the first workbook, so that no start waits for them. */
export async function openGrid(
  bytes: Uint8Array,
  format: "csv" | "xlsx",
  rule: HeaderRule,
  sheet?: string,
): Promise<Grid> {
  if (format === "csv") return openCsv(textOf(bytes), rule);
  return await (await import("./workbook/sheet.ts")).openSheet(bytes, rule, sheet);
}

function gridSource(grid: Grid, keys: CellKeys, options: ColumnOptions): Source {
  const { mapping, indexOf } = layOut(grid.header, keys, options);
  const mapper = new Mapper(mapping, keys, indexOf, true);
  return {
    delimiter: grid.delimiter,
    *runs() {
      for (const run of grid.runs()) {
        yield run.map((row) => {
          const misfit = grid.misfit(row);
          return mapper.apply(row, misfit ? [misfit] : []);
        });
      }
    },
    placeOf(key) {
      const indexes = columnsFeeding(key, mapping).map(indexOf);
      if (indexes.length === 0) return undefined;
      return {
        column: indexes[0] + 1,
        names: ownNames(key, indexes.map((i) => grid.header.cells[i])),
      };
    },
    lacking: () => [],
  };
}

export function objectSource(runs: Source["runs"], keys: CellKeys, options: ColumnOptions): Source {
  const { mapping, otherColumns } = options;
  const reader = mapping && new MappedObjects(mapping, keys, otherColumns === "labels");
  const keyOf = keyFinder(keys);
  const misspelt = new Map<string, string>();
  const isMeantAsKey = (name: string, input: object): boolean => {
    const meant = misspelt.get(name) ?? misspeltKey(name, keys) ?? "";
    if (misspelt.size < MAX_REMEMBERED_KEYS) misspelt.set(name, meant);
    return keyOf(name) !== undefined || (meant !== "" && !Object.hasOwn(input, meant));
  };
  return {
    *runs() {
      for (const run of runs()) {
        yield run.map((row) => {
          const { input } = row;
          if (!isRecord(input)) return row;
          if (reader) return reader.read(row.line, input);
          for (const name in input) {
            if (Object.hasOwn(keys, name) || name === "labels") continue;
            // A key in another spelling is the validator's to refuse: it was meant to count.
            const isLabel = labelIn(name) !== undefined;
            if (!isLabel && (!otherColumns || isMeantAsKey(name, input))) continue;
            if (isLabel) setCell(input, name, input[name], labelIn(name));
            else if (otherColumns === "labels") addLabel(row, name, input[name]);
            delete input[name];
          }
          return row;
        });
      }
    },
    placeOf(key) {
      const names = mapping && ownNames(key, columnsFeeding(key, mapping));
      return names && { names };
    },
    lacking: () => reader?.lacking() ?? [],
  };
}

/** Reads JSON objects as rows whose columns are their keys. */
class MappedObjects {
  readonly #columns: string[];
  readonly #mapper: Mapper;
  /** For each key that has been seen, its index among the mapping's columns, or -1. */
  readonly #indexes = new Map<string, number>();
  readonly #found = new Set<number>();

  constructor(mapping: Mapping, keys: CellKeys, private readonly labelsOthers: boolean) {
    this.#columns = columnsOf(mapping);
    const names = this.#columns.map(caseless);
    this.#mapper = new Mapper(mapping, keys, (name) => names.indexOf(caseless(name)), false);
  }

  read(line: number, object: Record<string, unknown>): Row {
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
    const row = this.#mapper.apply({ line, cells, written });
    if (this.labelsOthers) { for (const name of others) addLabel(row, name, object[name]); }
    return row;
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
