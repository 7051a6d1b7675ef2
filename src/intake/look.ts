/** What a file's columns are called and what they hold, for a person who is to write its mapping. */
import { isRecord } from "../values/json.ts";
import type { DateOrder } from "../values/time-spellings.ts";
import { type Format, withContent } from "./format.ts";
import { type Cell, type GridRow, type HeaderRule, isAnyName, placeName, textIn } from "./grid.ts";
import { isNullMarker } from "./nulls.ts";
import { DECIMAL_MARK, type DecimalMark, withoutMinus } from "./numbers.ts";
import { cellOf } from "./objects.ts";
import { unreadable, withinLimit } from "./refusals.ts";
import type { Row } from "./row.ts";
import { Survey } from "./survey.ts";
import { mayBeThousands, usualMark } from "./thousands.ts";
import { DAY_ORDER } from "./times.ts";
import type { WorkbookOptions } from "./workbook/workbook.ts";

export interface SeenColumn {
  name: string;
  /** Its first different values, up to {@link MAX_SAMPLES}. */
  samples: string[];
  /** Whether any cell of it is a number below zero. */
  hasNegatives: boolean;
  /** What its cells prove. A date counts even without a time. */
  marks: Survey<DecimalMark>;
  orders: Survey<DateOrder>;
  /** A mark, unusual for the delimiter, before three digits that may as well be thousands. */
  doubtfulMark?: DecimalMark;
}

/** A column that has fewer shows all its values. */
export const MAX_SAMPLES = 12;
const MAX_SAMPLE_LENGTH = 300;
const MAX_COLUMNS = 250;

const ANY_HEADER: HeaderRule = {
  isName: isAnyName,
  examples: ["id", "isin", "side"],
  allowsUnnamed: true,
};

export async function lookAt(
  bytes: Uint8Array,
  format: Format,
  options: WorkbookOptions = {},
): Promise<SeenColumn[]> {
  const columns = new Map<string, SeenColumn>();
  let unusual: DecimalMark = "comma";
  function see(name: string, cell?: Cell): void {
    if (name === "") return;
    const column = columns.get(name) ?? unseen(name);
    if (columns.set(name, column).size > MAX_COLUMNS) {
      throw unreadable(`The file has more than ${MAX_COLUMNS} columns; write its mapping by hand.`);
    }
    const text = textIn(cell).slice(0, MAX_SAMPLE_LENGTH);
    if (text === "" || isNullMarker(text)) return;
    const size = withoutMinus(text);
    column.hasNegatives ||= size !== text;
    if (typeof cell === "string") {
      column.marks.see(size, name, 0);
      column.orders.see(text, name, 0);
      if (mayBeThousands(size, unusual)) column.doubtfulMark = unusual;
    }
    const { samples } = column;
    if (samples.length < MAX_SAMPLES && !samples.includes(text)) samples.push(text);
  }

  await withContent(bytes, format, ANY_HEADER, options, async (content) => {
    const names = content.header?.cells ?? [];
    if (content.header && usualMark(content.delimiter) === "comma") unusual = "point";
    for (const name of names) see(name);
    for await (const rows of withinLimit<GridRow | Row>(content.rows())) {
      for (const row of rows) {
        if ("cells" in row) {
          for (const [index, name] of row.misfit ? [] : names.entries()) {
            if (row.cells[index]) see(name || placeName(index), row.cells[index]);
          }
        } else if (isRecord(row.input)) {
          for (const name in row.input) see(name, cellOf(row.input[name]));
        }
      }
    }
  });
  return [...columns.values()];
}

function unseen(name: string): SeenColumn {
  const read = (text: string, order: DateOrder): string | undefined =>
    DAY_ORDER.read(DAY_ORDER.openPart(text) ?? "", order);
  const orders = new Survey({ ...DAY_ORDER, read });
  return { name, samples: [], hasNegatives: false, marks: new Survey(DECIMAL_MARK), orders };
}
