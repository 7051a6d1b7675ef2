/** Cboe's symbol file: a line about the file, a header, and a row for each listing. */
import { inTurns } from "../host/turns.ts";
import { type Listing, LISTING_PACKING, type Listings } from "../trf/instruments.ts";
import { type Decimal, isNegative, parseDecimal } from "../values/decimal.ts";
import { PackedTable } from "../values/packed-table.ts";
import { type Fault, invalid, Refusal, show } from "../values/refusal.ts";
import { readCurrency, readUpper } from "./cells.ts";
import { CellError, waysOf } from "./convention.ts";
import { type CsvRow, openTable, type Table } from "./csv.ts";
import { isNullMarker } from "./nulls.ts";
import { DECIMAL_MARK, decimalEvidence, type DecimalMark } from "./numbers.ts";
import { checkFileSize, MAX_FILE_FAULTS } from "./refusals.ts";
import { textOf } from "./text.ts";

const SUBJECT = "symbol file";
/** Every process keeps the listings in memory. */
const MAX_LISTINGS = 500_000;

/** The columns that are used. Cboe adds others from time to time. */
const COLUMNS = {
  bats_name: (text: string) => text,
  isin: readIsin,
  currency: readCurrencyCode,
  mic: readUpper,
  reuters_exchange_code: (text: string) => text,
  reuters_ric_primary: (text: string) => text,
  reuters_ric_bats: (text: string) => text,
  asset_class: readUpper,
  live: readBoolean,
  supported_services: readUpper,
  reference_price: readAmount,
  reference_adt_eur: readAmount,
};
type Column = keyof typeof COLUMNS;
type Values = { [C in Column]?: Exclude<ReturnType<(typeof COLUMNS)[C]>, CellError> };

const NAMES = Object.keys(COLUMNS) as Column[];
const REQUIRED: Column[] = ["bats_name", "isin", "currency"];
const AMOUNTS = NAMES.filter((name) => COLUMNS[name] === readAmount);

/**
 * Throws a `Refusal` unless every row names its listing and there is one. An optional cell that
 * cannot be read counts as empty.
 */
export async function readSymbolFile(bytes: Uint8Array): Promise<Listings> {
  checkFileSize(bytes.length);
  const table = openTable(textOf(bytes), {
    subject: SUBJECT,
    names: NAMES,
    otherColumns: "ignore",
  });
  const missing = REQUIRED.filter((name) => !table.columns.has(name));
  if (missing.length > 0) {
    const { line } = table.header;
    throw invalid(SUBJECT, missing.map((path) => ({ path, line, message: "No such column" })));
  }

  const marks = await possibleMarks(table);
  const listings = new PackedTable(LISTING_PACKING);
  const faults: Fault[] = [];
  for await (const run of runsOf(table)) {
    for (const row of run) {
      const values = readRow(row, table, marks);
      if (!Array.isArray(values)) listings.add(toListing(values));
      else if (faults.push(...values) >= MAX_FILE_FAULTS) throw invalid(SUBJECT, faults);
    }
  }
  if (faults.length > 0) throw invalid(SUBJECT, faults);
  listings.endPage();
  if (listings.size === 0) {
    const fault = { path: "", message: "No row follows the header", line: table.header.line };
    throw new Refusal("invalid", "invalid-symbol-file", "The symbol file lists nothing.", [fault]);
  }
  return listings;
}

async function* runsOf(table: Table): AsyncGenerator<CsvRow[]> {
  let count = 0;
  for await (const run of inTurns(table.runs())) {
    count += run.length;
    if (count > MAX_LISTINGS) {
      const message = `The ${SUBJECT} has more than ${MAX_LISTINGS.toLocaleString("en")} rows.`;
      throw new Refusal("too-large", "too-many-rows", message);
    }
    yield run;
  }
}

/** Cboe writes decimal points, but the file may have been through a spreadsheet since. */
async function possibleMarks(table: Table): Promise<DecimalMark[]> {
  const evidence = decimalEvidence(table.delimiter);
  const amounts = [...table.columns].filter(([name]) => AMOUNTS.includes(name as Column));
  for await (const run of runsOf(table)) {
    for (const row of run.filter((row) => !table.misfit(row))) {
      for (const [name, index] of amounts) evidence.see(row.cells[index], name, row.line);
    }
  }
  const verdict = evidence.verdict();
  return typeof verdict === "string" ? [verdict] : waysOf(DECIMAL_MARK);
}

function readRow(row: CsvRow, table: Table, marks: DecimalMark[]): Values | Fault[] {
  const misfit = table.misfit(row);
  if (misfit) return [misfit];
  const values: Record<string, unknown> = {};
  const faults: Fault[] = [];
  for (const [path, index] of table.columns as Map<Column, number>) {
    const text = row.cells[index];
    const isRequired = REQUIRED.includes(path);
    if (!isRequired && (!text || isNullMarker(text))) continue;
    const value = text ? COLUMNS[path](text, marks) : new CellError("The cell is empty");
    if (!(value instanceof CellError)) values[path] = value;
    else if (isRequired) {
      faults.push({ path, message: value.message, line: row.line, column: index + 1 });
    }
  }
  return faults.length > 0 ? faults : values as Values;
}

function toListing(values: Values): Listing {
  return {
    symbol: values.bats_name!,
    isin: values.isin!,
    currency: values.currency!,
    mic: values.mic,
    exchangeCode: values.reuters_exchange_code,
    rics: [values.reuters_ric_primary, values.reuters_ric_bats].filter((ric) => ric !== undefined),
    assetClass: values.asset_class,
    live: values.live ?? true,
    services: values.supported_services,
    referencePrice: values.reference_price,
    adtEur: values.reference_adt_eur,
  };
}

/** The shape alone: what the venue lists is its own affair, and one odd row must not cost the list. */
function readIsin(text: string): string | CellError {
  const isin = readUpper(text);
  return /^[A-Z\d]{12}$/.test(isin) ? isin : new CellError(`${show(text)} is not an ISIN`);
}

function readCurrencyCode(text: string): string | CellError {
  const code = readCurrency(text);
  if (code instanceof CellError || /^[A-Z]{3}$/.test(code)) return code;
  return new CellError(`${show(text)} is not a currency code like EUR`);
}

function readBoolean(text: string): boolean | undefined {
  if (/^(t|true|y|yes|1)$/i.test(text)) return true;
  return /^(f|false|n|no|0)$/i.test(text) ? false : undefined;
}

/** Undefined unless the cell has one reading above zero. Cboe writes `0E-8` where it knows none. */
function readAmount(text: string, marks: DecimalMark[]): Decimal | undefined {
  const readings = new Set(marks.flatMap((mark) => DECIMAL_MARK.read(text, mark) ?? []));
  const amount = readings.size === 1 ? parseDecimal([...readings][0]) : null;
  return amount === null || amount === "0" || isNegative(amount) ? undefined : amount;
}
