/** A batch as a reconciliation reads it: each row for the keys that it has, with no defaults. */
import { FLAG_NAMES } from "../trf/flags.ts";
import { FieldValidator, type Keys } from "../trf/keys.ts";
import type { BookedValues, BookRow } from "./books.ts";
import { inMajorUnit, majorCurrency, type Print } from "./print.ts";
import { type ReportValues, TERM_KEYS } from "../trf/terms.ts";
import { PRICE_PLACES } from "../trf/validate.ts";
import type { Verdict } from "../trf/verdict.ts";
import { divide, roundHalfUp } from "../values/decimal.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, invalid, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import type { Batch, Row } from "../intake/batch.ts";
import { MAX_FILE_FAULTS, unreadable } from "../intake/refusals.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import type { Mapping } from "../intake/mapping.ts";

interface RowValues extends ReportValues, Verdict {
  action: BookRow["action"] | "release" | "resolve";
}

const ROWS_PER_SLICE = 250;
const BOOKED_KEYS = [...TERM_KEYS, "session", "tradeId"] as const;
const PRINT_KEYS = ["tradeId", "executedAt", "quantity"] as const;

/** Rows that release or resolve say nothing about a trade's terms, and are left out. */
export function bookRowsOf(batch: Batch): AsyncGenerator<BookRow[]> {
  return rowsOf(batch, (validator, { line, input }) => {
    const { action = "new", id = "" } = validator.values;
    if (action === "release" || action === "resolve") return undefined;
    if (action === "cancel" && id) {
      // The trade that an export repeats beside a cancel is not compared.
      validator.faults.length = 0;
      return { id, action, line, values: {} };
    }
    validator.require("id");
    const values: Record<string, unknown> = {};
    for (const key of BOOKED_KEYS) {
      const isCleared = action === "amend" && (input as BookedValues)[key] === null;
      if (isCleared || validator.values[key]) values[key] = validator.values[key] ?? null;
    }
    if (validator.values.price) values.price = roundHalfUp(validator.values.price, PRICE_PLACES);
    return { id, action, line, values };
  });
}

/** @throws {Refusal} unless the mapping can stand for the venue's file. */
export function mustMapPrints({ columns }: Mapping): void {
  const lacking: string[] = PRINT_KEYS.filter((key) => !(key in columns));
  if (!("price" in columns || "grossAmount" in columns)) lacking.push("price");
  if (lacking.length === 0) return;
  throw unreadable(`Against the venue, the mapping must also give ${lacking.join(" and ")}.`);
}

/** A file of the venue's in another layout. `confirmedAt` is its time of publication. */
export function printsOf(batch: Batch, { columns }: Mapping): AsyncGenerator<Print[]> {
  const flagGroups = "flags" in columns ? FLAG_NAMES.map((flag) => [flag]) : [];
  return rowsOf(batch, (validator, { line }) => {
    const { action, tradeId, executedAt, confirmedAt, isin, currency, flags = [] } =
      validator.values;
    const { quantity, grossAmount } = validator.values;
    for (const key of PRINT_KEYS) validator.require(key);
    if (!tradeId || !executedAt || !quantity || quantity === "0") return undefined;
    const { price = grossAmount && divide(grossAmount, quantity, PRICE_PLACES) } = validator.values;
    return {
      line,
      tradeId,
      isCancelled: action === "cancel",
      executedAt,
      publishedAt: confirmedAt,
      isin,
      quantity,
      price: inMajorUnit(price, currency),
      currency: majorCurrency(currency),
      flags,
      flagGroups,
    };
  });
}

/** @throws {Refusal} at the first rows that cannot be read. */
async function* rowsOf<Item>(
  batch: Batch,
  read: (validator: FieldValidator<RowValues>, row: Row) => Item | undefined,
): AsyncGenerator<Item[]> {
  for await (const rows of batch.slices(ROWS_PER_SLICE)) {
    const faults: Fault[] = [];
    const items: Item[] = [];
    for (const row of rows) {
      if (row.skippedBy) continue;
      if (!isRecord(row.input)) {
        const message = `Must be an object, not ${show(row.input)}`;
        faults.push(...batch.locate(row, [{ path: "", message }]));
        continue;
      }
      const validator = readingOf(row.input, batch.timeZone);
      const item = read(validator, row);
      if (item) items.push(item);
      faults.push(...batch.locate(row, validator.faults));
    }
    if (faults.length > 0) throw invalid("file", faults, MAX_FILE_FAULTS);
    yield items;
  }
}

function readingOf(input: Record<string, unknown>, timeZone?: string): FieldValidator<RowValues> {
  const { labels: _labels, ...rest } = input;
  const validator = new FieldValidator(ROW_KEYS as Keys<RowValues>, "row", rest);
  for (const key of ["executedAt", "holdUntil", "confirmedAt"] as const) {
    const written = validator.values[key];
    const time = written && resolveTime(written, timeZone);
    if (typeof time === "object") validator.fault(key, time.fault);
    else validator.values[key] = time;
  }
  return validator;
}
