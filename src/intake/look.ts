/** What a file's columns are called and what they hold, for a person who is to write its mapping. */
import { isRecord } from "../values/json.ts";
import { type Format, withContent } from "./format.ts";
import { type Cell, type GridRow, type HeaderRule, textIn } from "./grid.ts";
import { isNullMarker } from "./nulls.ts";
import { cellOf } from "./objects.ts";
import { unreadable, withinLimit } from "./refusals.ts";
import type { Row } from "./row.ts";
import type { WorkbookOptions } from "./workbook/workbook.ts";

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
  const columns = new Map<string, SeenColumn>();
  function see(name: string, cell?: Cell): void {
    if (name === "") return;
    const column = columns.get(name) ?? { name, samples: [], hasNegatives: false };
    if (columns.set(name, column).size > MAX_COLUMNS) {
      throw unreadable(`The file has more than ${MAX_COLUMNS} columns; write its mapping by hand.`);
    }
    const text = textIn(cell).slice(0, MAX_SAMPLE_LENGTH);
    if (text === "" || isNullMarker(text)) return;
    column.hasNegatives ||= /^[-−(] ?\d|^\d[\d.,]*-$/.test(text);
    const { samples } = column;
    if (samples.length < MAX_SAMPLES && !samples.includes(text)) samples.push(text);
  }

  await withContent(bytes, format, ANY_HEADER, options, async (content) => {
    const names = content.header?.cells ?? [];
    for (const name of names) see(name);
    for await (const rows of withinLimit<GridRow | Row>(content.rows())) {
      for (const row of rows) {
        if ("cells" in row) {
          if (!row.misfit) names.forEach((name, index) => see(name, row.cells[index]));
        } else if (isRecord(row.input)) {
          for (const name in row.input) see(name, cellOf(row.input[name]));
        }
      }
    }
  });
  return [...columns.values()];
}
