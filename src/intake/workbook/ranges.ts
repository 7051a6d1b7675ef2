/** References to cells, and ranges that have one value: merged cells, and an array formula's. */
import { CellError } from "../refusals.ts";
import type { Cell, GridRow } from "../grid.ts";
import { refuseAsDamaged } from "./zip.ts";

export const MAX_COLUMNS = 16_384;

/** Rows count from 1, and columns from 0. */
export interface Range {
  top: number;
  bottom: number;
  left: number;
  right: number;
  /** By default, that of its first cell. */
  value?: Cell;
}

const MERGED_ACROSS = new CellError(
  "The cell is merged across columns, so its value may be another column's; unmerge it",
);
const UNDER_MERGED_NAME = new CellError(
  "The column's name is merged across columns, and another of them has a value; name each",
);

/** `C7` is in column 2. */
export function columnOf(reference: string): number {
  let number = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) {
    number = number * 26 + reference.charCodeAt(at) - 64;
  }
  return number - 1;
}

/** Takes `H2:H4`, or `H2`. */
export function rangeOf(reference = ""): Range {
  const corners = reference.replaceAll("$", "").split(":");
  const [top, bottom = top] = corners.map((corner) => Number(corner.replace(/^[A-Z]+/, "")));
  const [left, right = left] = corners.map(columnOf);
  if (!(top <= bottom && left >= 0 && left <= right && right < MAX_COLUMNS)) refuseAsDamaged();
  return { top, bottom, left, right };
}

/** Gives rows, in their order, the values of the ranges that they cross. */
export class RangeFiller {
  /** The last to begin is first. */
  readonly #waiting: Range[];
  /** By column, the range that has begun there. */
  readonly #open = new Map<number, Range>();
  readonly #mergedNames: Range[];

  /** While the header is being sought, no column has a name. */
  constructor(merges: Range[], private readonly header: GridRow<string> = { line: 0, cells: [] }) {
    this.#waiting = merges.toSorted((a, b) => b.top - a.top);
    this.#mergedNames = merges.filter(({ top, bottom, left, right }) =>
      top <= header.line && header.line <= bottom && left < right
    );
  }

  add(range: Range): void {
    for (let column = range.left; column <= range.right; column++) {
      if ((this.#open.get(column)?.bottom ?? 0) >= range.top) refuseAsDamaged();
      this.#open.set(column, range);
    }
  }

  /** What a merge hides is not shown, and so is not read. */
  fill(row: GridRow): void {
    const { line, cells } = row;
    while ((this.#waiting.at(-1)?.top ?? Infinity) <= line) {
      const range = this.#waiting.pop()!;
      if (range.bottom < line) continue;
      this.add({ ...range, value: range.top === line ? cells[range.left] : undefined });
    }
    this.#open.forEach(({ top, bottom, left, value = "" }, column) => {
      if (bottom < line) return void this.#open.delete(column);
      const isNamed = line > this.header.line && this.header.cells[column];
      const across = value instanceof CellError ? value : value && MERGED_ACROSS;
      cells[column] = column === left ? value : isNamed ? across : "";
      if (value && top < bottom) row.mergedDown = (row.mergedDown ?? new Set<number>()).add(column);
    });
    if (line <= this.header.line) return;
    for (const { left, right } of this.#mergedNames) {
      if (cells.slice(left + 1, right + 1).some(Boolean)) cells[left] = UNDER_MERGED_NAME;
    }
  }
}
