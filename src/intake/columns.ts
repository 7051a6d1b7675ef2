/** Matches a header to the columns that a kind of file has. Every kind goes through here. */
import { nearest } from "../values/nearest.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
import { fold, type GridRow, type HeaderRule, placeName } from "./grid.ts";
import { CellError, MAX_FILE_FAULTS } from "./refusals.ts";
import { caseless } from "./text.ts";

export interface Column {
  /** What a header may call it, where that is not its key. The first that it has counts. */
  names?: string[];
  isRequired?: true;
}

export interface Layout {
  /** What the file is called in a refusal. */
  subject: string;
  columns: Record<string, Column & object>;
  /** The key that another column feeds, or why it refuses the file. By default it is ignored. */
  other?(name: string): string | CellError | undefined;
  /** Words the fault of a required column that the header lacks. */
  lacks?(name: string): string;
}

export function headerRule({ columns }: Pick<Layout, "columns">): HeaderRule {
  const examples = Object.entries(columns).flatMap(([key, { names }]) => names ?? key);
  const folded = new Set(examples.map(fold));
  return { isName: (cell) => folded.has(fold(cell)), examples };
}

/** Finds where a name is among `names`. Spacing counts only where it tells two of them apart. */
export function nameFinder(names: readonly string[]): (name: string) => number[] | undefined {
  const named = [...names.keys()].filter((index) => names[index] !== "");
  const exact = Map.groupBy(named, (index) => caseless(names[index]));
  const folded = Map.groupBy(named, (index) => fold(names[index]));
  return (name) => exact.get(caseless(name)) ?? folded.get(fold(name));
}

/** Ends a message about a missing name with the one of `names` that may be meant. */
export function hintAmong(name: string, names: readonly string[]): string {
  const guess = nearest(name, names.filter(Boolean));
  return guess === undefined ? "" : `; is it ${show(guess)}?`;
}

/**
 * The index of each key that the header has, in its order.
 *
 * @throws {Refusal} for a column that is unknown, repeated or missing.
 */
export function findColumns({ line, cells }: GridRow<string>, layout: Layout): Map<string, number> {
  const faults: Fault[] = [];
  const indexesOf = nameFinder(cells);
  const byPlace = nameFinder(cells.map((_, index) => placeName(index)));
  const keysAt = cells.map((): string[] => []);
  for (const [key, { names = [key], isRequired }] of Object.entries(layout.columns)) {
    const found = names.map((name) => indexesOf(name) ?? byPlace(name)).find(Boolean);
    for (const index of found ?? []) keysAt[index].push(key);
    if (found || !isRequired) continue;
    const [path] = names;
    const message = (layout.lacks?.(path) ?? "No such column") + hintAmong(path, cells);
    faults.push({ path, message, line });
  }

  const indexes = new Map<string, number>();
  for (const [index, name] of cells.entries()) {
    if (faults.length >= MAX_FILE_FAULTS) break;
    const place = { line, column: index + 1 };
    const isOther = name !== "" && keysAt[index].length === 0;
    for (const key of isOther ? [layout.other?.(name) ?? []].flat() : keysAt[index]) {
      if (key instanceof CellError) faults.push({ path: "", message: key.message, ...place });
      else if (indexes.has(key)) {
        const message = `${show(name)} repeats column ${indexes.get(key)! + 1}; keep one of them`;
        faults.push({ path: key, message, ...place });
      } else indexes.set(key, index);
    }
  }
  if (faults.length > 0) throw invalid(layout.subject, faults.slice(0, MAX_FILE_FAULTS));
  return indexes;
}
