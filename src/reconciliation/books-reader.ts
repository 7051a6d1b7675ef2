/** A batch as a reconciliation reads it: each row for the keys that it has, with no defaults. */
import { FLAG_NAMES } from "../trf/flags.ts";
import { FieldValidator, type Keys } from "../trf/keys.ts";
import type { BookedValues, BookRow } from "./books.ts";
import { inMajorUnit, majorCurrency, PrintedFile, type TapeRow } from "./print.ts";
import type { SkippedRow } from "./run.ts";
import { versionIn } from "../trf/version.ts";
import { LONG_ID, type ReportValues, TERM_KEYS } from "../trf/terms.ts";
import { PRICE_PLACES } from "../trf/validate.ts";
import type { Verdict } from "../trf/verdict.ts";
import { divide, roundHalfUp } from "../values/decimal.ts";
import { caseless } from "../intake/text.ts";
import { isRecord, without } from "../values/json.ts";
import { type Fault, invalid, Refusal, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import type { Batch, Row } from "../intake/batch.ts";
import { MAX_FILE_FAULTS, unreadable } from "../intake/refusals.ts";
import { ROW_KEYS, type RowAction } from "../intake/row-keys.ts";
import { type Mapping, ruleOf } from "../intake/mapping.ts";

interface RowValues extends ReportValues, Verdict {
  action: Exclude<RowAction, "skip">;
  cancelled: boolean;
}

type Validator = FieldValidator<RowValues>;

const KEYS = { ...ROW_KEYS, id: LONG_ID } as Keys<RowValues>;
const ROWS_PER_SLICE = 250;
const BOOKED_KEYS = [...TERM_KEYS, "session", "tradeId"] as const;
const PRINT_KEYS = ["tradeId", "executedAt", "quantity"] as const;
/** The keys that can show a cancel, and the value that does. */
const CANCELS = { flags: "canc", action: "cancel", cancelled: "true" };
const TOTAL = /^(?:(?:grand|sub)[ -]?)?(?:totals?|sum):?$/i;
/** A total has none of these. */
const TRADE_KEYS = ["executedAt", "side", "isin", "symbol", "ric"];

/** @throws {Refusal} at the first rows that cannot be read. */
export async function* bookRowsOf(batch: Batch): AsyncGenerator<(BookRow | SkippedRow)[]> {
  for await (const rows of batch.slices(ROWS_PER_SLICE)) {
    const faults: Fault[] = [];
    const items = rows.map((row) => {
      const skipped = skippedIn(row);
      if (skipped) return skipped;
      const validator = validatorOf(row, batch.timeZone);
      const item = bookRowOf(row, validator, batch);
      faults.push(...batch.locate(row, validator.faults));
      return item;
    });
    if (faults.length > 0) throw invalid("file", faults, MAX_FILE_FAULTS);
    yield items;
  }
}

function bookRowOf(row: Row, validator: Validator, batch: Batch): BookRow | SkippedRow {
  const { line } = row;
  const input = isRecord(row.input) ? row.input : {};
  const { id = "", cancelled } = validator.values;
  const keys = batch.keys ?? Object.keys(input);
  // Only a blotter, whose rows are the trades as they stand, has these columns.
  const isBlotter = keys.includes("version") || keys.includes("cancelled");
  const { action = isBlotter ? "upsert" : "new" } = validator.values;
  if (action === "release" || action === "resolve") return { line, isSkipped: true };
  const isCancel = action === "cancel" || cancelled === true;
  // The trade that an export repeats beside a cancel is not compared.
  if (isCancel && id) validator.faults.length = 0;
  validator.require("id");
  const values: Record<string, unknown> = {};
  for (const key of isCancel ? [] : BOOKED_KEYS) {
    const isCleared = action === "amend" && (input as BookedValues)[key] === null;
    if (isCleared || validator.values[key]) values[key] = validator.values[key] ?? null;
  }
  if (values.price) values.price = roundHalfUp(String(values.price), PRICE_PLACES);
  const item: BookRow = { id, action: isCancel ? "cancel" : action, line, values, keys };
  try {
    item.version = versionIn(input, batch.timeZone);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    validator.faults.push(...error.errors);
  }
  return item;
}

/** A row that is known to state no trade before any of its cells is checked. */
function skippedIn({ line, input, skippedBy, isFiltered }: Row): SkippedRow | undefined {
  if (!isRecord(input)) return undefined;
  const isTotal = TOTAL.test(String(input.id)) && !TRADE_KEYS.some((key) => input[key]);
  if (!skippedBy && !isTotal) return undefined;
  const id = typeof input.id === "string" ? input.id : undefined;
  return { line, id, leftOutFor: isFiltered ? skippedBy : undefined, isSkipped: true };
}

/** @throws {Refusal} unless the mapping can stand for the venue's file. */
export function mustMapPrints({ columns }: Mapping): void {
  const lacking: string[] = PRINT_KEYS.filter((key) => !(key in columns));
  if (!("price" in columns || "grossAmount" in columns)) lacking.push("price");
  if (lacking.length > 0) {
    throw unreadable(`Against the venue, the mapping must also give ${lacking.join(" and ")}.`);
  }
  const showsCancel = Object.entries(CANCELS).some(([key, cancel]) => {
    const { from, values, sign } = ruleOf(columns[key] ?? []);
    return from.length > 0 &&
      Object.values(values ?? sign ?? [cancel]).map(caseless).includes(cancel);
  });
  if (showsCancel) return;
  throw unreadable(
    "Against the venue, the mapping must be able to show a cancel. Give it flags, from the " +
      "column that has CANC, or action, from a column with a value for cancel.",
  );
}

/** A file of the venue's in another layout. `confirmedAt` is its time of publication. */
export async function* printsOf(batch: Batch, { columns }: Mapping): AsyncGenerator<TapeRow[]> {
  const source = new PrintedFile("flags" in columns ? FLAG_NAMES.map((flag) => [flag]) : []);
  for await (const rows of batch.slices(ROWS_PER_SLICE)) {
    yield rows.map((row) => skippedIn(row) ?? printOf(row, batch, source));
  }
}

function printOf(row: Row, batch: Batch, source: PrintedFile): TapeRow {
  const { line } = row;
  const input = isRecord(row.input) ? row.input : {};
  const codes: unknown[] = Array.isArray(input.flags) ? input.flags : [];
  if (codes.length > 0) input.flags = codes.filter((code) => code !== "CANC" && code !== "AMND");
  const validator = validatorOf(row, batch.timeZone);
  const { action, cancelled, tradeId, executedAt, confirmedAt, isin, currency } = validator.values;
  const { quantity, grossAmount, flags = [] } = validator.values;
  for (const key of PRINT_KEYS) validator.require(key);
  const faults = batch.locate(row, validator.faults);
  // The cells of a row that has too few or too many may have moved.
  if (row.faults.some(({ path }) => path === "")) return { line, faults };
  if (faults.length > 0 || !tradeId || !executedAt || !quantity) {
    return { line, tradeId, isin, faults };
  }
  const { price = grossAmount && divide(grossAmount, quantity, PRICE_PLACES) } = validator.values;
  source.seePrice(String(input.price ?? price), currency);
  return {
    line,
    tradeId,
    isCancelled: action === "cancel" || cancelled === true || codes.includes("CANC"),
    isAmended: action === "amend" || action === "upsert" || codes.includes("AMND"),
    executedAt,
    publishedAt: confirmedAt,
    isin,
    quantity,
    price: inMajorUnit(price, currency),
    currency: majorCurrency(currency),
    flags,
    source,
  };
}

function validatorOf({ input, faults }: Row, timeZone?: string): Validator {
  if (!isRecord(input)) faults.push({ path: "", message: `Must be an object, not ${show(input)}` });
  const cells = isRecord(input) ? without(input, "labels", "version") : {};
  const validator = new FieldValidator(KEYS, "row", cells);
  for (const key of ["executedAt", "holdUntil", "confirmedAt"] as const) {
    const written = validator.values[key];
    const time = written && resolveTime(written, timeZone);
    if (typeof time === "object") validator.fault(key, time.fault);
    else validator.values[key] = time;
  }
  return validator;
}
