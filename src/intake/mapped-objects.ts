/** Objects as rows whose columns are their keys. With no header, each is matched as it comes. */
import { isRecord } from "../values/json.ts";
import { nearest } from "../values/nearest.ts";
import { invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import { hintAmong, nameFinder } from "./columns.ts";
import type { Objects } from "./format.ts";
import type { Cell } from "./grid.ts";
import { Mapper } from "./mapper.ts";
import { lacksMapped, type Mapping } from "./mapping.ts";
import { addLabel, cellOf, MAX_REMEMBERED_KEYS, remembering } from "./objects.ts";
import type { IntakeOptions } from "./options.ts";
import { CellError } from "./refusals.ts";
import type { Row, Source } from "./row.ts";
import { tidy } from "./text.ts";

/** Unlike a file, a lone object need not have every column that the mapping names. */
export function mappedSource(
  objects: Objects,
  mapping: Mapping,
  { otherColumns, timeZone, isLone }: IntakeOptions & { isLone?: true },
): Source {
  const mapper = new Mapper(mapping, timeZone);
  const { names } = mapper;
  const find = nameFinder(names);
  const indexesOf = remembering((key) => find(key) ?? []);
  /** The columns without which `only` cannot decide. */
  const tested = Object.entries(mapping.only ?? {})
    .flatMap(([name, values]) => values.every(tidy) ? name : []);
  const seen = new Set<number>();
  /** For each other key, the mapping's columns that share an object with it, and so are not it. */
  const beside = new Map<string, Set<number>>();
  let hasRows = false;
  let isFirstPass = true;

  function read(row: Row, keys?: Set<string>): Row {
    const { line, input: object } = row;
    hasRows = true;
    if (!isRecord(object)) return row;
    const cells: Cell[] = [];
    const written: string[] = [];
    const others: string[] = [];
    for (const [key, value] of Object.entries(object)) {
      const indexes = indexesOf(key);
      if (indexes.length === 0) others.push(key);
      for (const index of indexes) {
        cells[index] = index in cells
          ? new CellError(`${show(key)} is there twice, in two spellings`)
          : cellOf(value);
        if (typeof value === "string") written[index] = value;
      }
    }
    if (isFirstPass) remember(others, cells);
    const isStrict = !isFirstPass && !otherColumns;
    const filled = isStrict ? others.filter((key) => (object[key] ?? "") !== "") : [];
    for (const index of names.keys()) cells[index] ??= absent(index, filled);
    const mapped = mapper.apply({ line, cells, written }, keys);
    if (otherColumns === "labels") others.forEach((key) => addLabel(mapped, key, object[key]));
    return mapped;
  }

  function remember(others: string[], cells: Cell[]): void {
    cells.forEach((_, index) => seen.add(index));
    for (const key of others) {
      const indexes = beside.get(key) ?? new Set();
      if (beside.size < MAX_REMEMBERED_KEYS) beside.set(key, indexes);
      if (indexes.size < names.length) cells.forEach((_, index) => indexes.add(index));
    }
  }

  /** Writers omit keys that are null, but one of `others` may be the absent key by another name. */
  function absent(index: number, others: string[]): Cell {
    const name = names[index];
    if (tested.includes(name)) {
      return new CellError(`The object lacks ${show(name)}, which the mapping's "only" tests`);
    }
    const unknown = others.filter((key) => !beside.get(key)?.has(index));
    if (unknown.length === 0) return "";
    const other = nearest(name, unknown.slice(0, MAX_FAULTS)) ?? unknown[0];
    return new CellError(
      `The object lacks ${show(name)} and has ${show(other)}, which the mapping does not ` +
        "name; correct the name, or send null for no value",
    );
  }

  async function* rows(keys?: Set<string>): AsyncGenerator<Row[]> {
    for await (const rows of objects.rows()) yield rows.map((row) => read(row, keys));
    isFirstPass = false;
    const faults = names.filter((_, index) => !seen.has(index))
      .map((path) => ({ path, message: lacksMapped(path) + hintAmong(path, [...beside.keys()]) }));
    if (hasRows && !isLone && faults.length > 0) throw invalid("file", faults);
  }
  return { rows, place: mapper.place };
}
