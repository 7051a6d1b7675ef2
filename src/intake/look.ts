/** What a file's columns are called and what they hold, for a person who is to write its mapping. */
import { inTurns } from "../host/turns.ts";
import { isRecord } from "../values/json.ts";
import { CellError } from "./convention.ts";
import type { Format } from "./format.ts";
import type { Cell, HeaderRule } from "./grid.ts";
import { isNullMarker } from "./nulls.ts";
import { checkFileSize, checkRowCount, unreadable } from "./refusals.ts";
import { cellOf, objectsIn, withGrid } from "./source.ts";
import type { WorkbookOptions } from "./workbook/book.ts";

export interface SeenColumn {
  name: string;
  /** Its first different values, up to {@link MAX_SAMPLES}. */
  samples: string[];
  /** Whether any cell of it is a number below zero. */
  hasNegatives: boolean;
}

/** A column that has fewer shows all its values. */
export const MAX_SAMPLES = 12;
const MAX_SAMPLE_LENGTH = 300;
const MAX_COLUMNS = 250;

/** Names are words, and a row of trades has numbers, dates and codes in it. */
const ANY_HEADER: HeaderRule = {
  isName: (cell) => /\p{L}/u.test(cell) && !/\d{3}|\d[:/.,]\d/.test(cell),
  examples: ["id", "isin", "side"],
  allowsUnnamed: true,
};

export async function lookAt(
  bytes: Uint8Array,
  format: Format,
  options: WorkbookOptions = {},
): Promise<SeenColumn[]> {
  checkFileSize(bytes.length);
  const columns = new Map<string, SeenColumn>();
  function see(name: string, cell: Cell = ""): void {
    if (name === "") return;
    const column = columns.get(name) ?? { name, samples: [], hasNegatives: false };
    if (columns.set(name, column).size > MAX_COLUMNS) {
      throw unreadable(`The file has more than ${MAX_COLUMNS} columns; write its mapping by hand.`);
    }
    const text = cell instanceof CellError ? "" : String(cell).slice(0, MAX_SAMPLE_LENGTH);
    if (text === "" || isNullMarker(text)) return;
    column.hasNegatives ||= /^[-−(] ?\d|^\d[\d.,]*-$/.test(text);
    const { samples } = column;
    if (samples.length < MAX_SAMPLES && !samples.includes(text)) samples.push(text);
  }

  let count = 0;
  if (format === "json" || format === "ndjson") {
    for await (const run of inTurns(objectsIn(bytes, format)())) {
      count += run.length;
      checkRowCount(count);
      for (const input of run.map(({ input }) => input).filter(isRecord)) {
        for (const name in input) see(name, cellOf(input[name]));
      }
    }
    return [...columns.values()];
  }
  await withGrid(bytes, format, ANY_HEADER, options, async (grid) => {
    const names = grid.header.cells;
    for (const name of names) see(name);
    for await (const run of inTurns(grid.runs())) {
      count += run.length;
      checkRowCount(count);
      for (const row of run.filter((row) => !grid.misfit(row))) {
        names.forEach((name, index) => see(name, row.cells[index]));
      }
    }
  });
  return [...columns.values()];
}
