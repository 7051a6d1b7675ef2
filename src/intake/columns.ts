/** What a header's columns feed: those that a mapping names, or else those named as keys are. */
import { isTypo, nearest } from "../values/nearest.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
import { optionAdvice } from "./convention.ts";
import { fold, type GridRow } from "./grid.ts";
import { columnsOf } from "./mapper.ts";
import { caseless, type Mapping } from "./mapping.ts";
import { MAX_FILE_FAULTS } from "./refusals.ts";
import { type CellKeys, labelFor, labelKey } from "./row-keys.ts";

export const OTHER_COLUMNS = ["ignore", "labels"] as const;

export interface ColumnOptions {
  mapping?: Mapping;
  /** What becomes of a column that is no key's, or that the mapping does not name. */
  otherColumns?: (typeof OTHER_COLUMNS)[number];
}

const OWN_COLUMNS_ADVICE = "For columns of your own, use a mapping (--mapping), or " +
  optionAdvice("otherColumns", OTHER_COLUMNS.join(" or "));

/** The key or label that a column's name spells. */
export function keyFinder(keys: CellKeys): (column: string) => string | undefined {
  const folded = new Map(Object.keys(keys).map((key) => [fold(key), key]));
  return (column) => labelKey(column) ?? folded.get(fold(column));
}

/** A shorter key is a letter away from names of the firm's own, as `ric` is from `MIC`. */
const MIN_MISSPELT_LENGTH = 5;

/** The key that a column's name misspells. To pass over `publicaton` would publish a trade early. */
export function misspeltKey(column: string, keys: CellKeys): string | undefined {
  const given = fold(column);
  return Object.keys(keys).find((key) =>
    key.length >= MIN_MISSPELT_LENGTH && isTypo(given, key.toLowerCase())
  );
}

/** Where `name` is among `columns`. Spacing counts only where it tells two of them apart. */
export function indexesOf(name: string, columns: readonly string[]): number[] {
  const matching = (form: (name: string) => string): number[] =>
    columns.flatMap((column, index) => column && form(column) === form(name) ? index : []);
  const exact = matching(caseless);
  return exact.length > 0 ? exact : matching(fold);
}

export function lackedColumn(name: string, columns: readonly string[]): Fault {
  const guess = nearest(name, columns.filter(Boolean));
  const hint = guess === undefined ? "" : `; is it ${show(guess)}?`;
  return {
    path: "",
    message: `The mapping names the column ${show(name)}, which the file lacks${hint}`,
  };
}

/**
 * The mapping that reads a file with this header, and where each of its columns is.
 *
 * @throws {Refusal} for a column that is unknown, repeated or missing.
 */
export function layOut(
  { line, cells }: GridRow<string>,
  keys: CellKeys,
  { mapping, otherColumns }: ColumnOptions,
): { mapping: Mapping; indexOf(column: string): number } {
  const faults: Fault[] = [];
  const indexes = new Map<string, number>();
  const repeat = (path: string, first: number, index: number): void => {
    const message = `${show(cells[index])} repeats column ${first + 1}; keep one of them`;
    faults.push({ path, message, line, column: index + 1 });
  };
  for (const name of mapping ? columnsOf(mapping) : []) {
    const [first, second] = indexesOf(name, cells);
    if (first === undefined) faults.push({ ...lackedColumn(name, cells), line });
    else if (second !== undefined) repeat("", first, second);
    indexes.set(caseless(name), first);
  }

  const named = new Set(indexes.values());
  const columns = { ...mapping?.columns };
  const taken = new Map<string, number>();
  const keyOf = keyFinder(keys);
  const present = new Set(cells.map(keyOf));
  let advice = `. ${OWN_COLUMNS_ADVICE}`;
  for (const [index, cell] of cells.entries()) {
    if (faults.length >= MAX_FILE_FAULTS) break;
    if (cell === "" || named.has(index)) continue;
    const spelt = mapping ? undefined : keyOf(cell);
    const meant = otherColumns && !mapping && !spelt && misspeltKey(cell, keys);
    if (meant && !present.has(meant)) {
      const message = `${show(cell)} is nearly the key "${meant}"; correct it or, if it is a ` +
        "column of your own, use a mapping (--mapping)";
      faults.push({ path: "", message, line, column: index + 1 });
      continue;
    }
    const key = spelt ?? (otherColumns === "labels" ? labelKey(cell) ?? labelFor(cell) : undefined);
    if (key === undefined) {
      if (mapping || otherColumns) continue;
      const guess = nearest(cell, Object.keys(keys));
      const message = `Unknown column ${show(cell)}${guess ? `; did you mean "${guess}"?` : ""}`;
      const text = message + (guess ? advice.slice(1) : advice);
      faults.push({ path: "", message: text, line, column: index + 1 });
      advice = "";
    } else if (taken.has(key)) repeat(key, taken.get(key)!, index);
    else if (!Object.hasOwn(columns, key)) {
      taken.set(key, index);
      columns[key] = cell;
    }
  }
  if (faults.length > 0) throw invalid("file", faults.slice(0, MAX_FILE_FAULTS));
  // Two labels may differ only in letter case.
  const exact = new Map([...taken.values()].map((index) => [cells[index], index]));
  return {
    mapping: { ...mapping, columns },
    indexOf: (column) => indexes.get(caseless(column)) ?? exact.get(column)!,
  };
}
