/** Cboe's public trade files. None of the APA's own was seen, so columns are found by name. */
import { readCurrency, sheetDamage, wordsOf } from "../intake/cells.ts";
import type { ConventionOptions } from "../intake/conventions.ts";
import { DECIMAL_MARK } from "../intake/numbers.ts";
import { CellError, unreadable } from "../intake/refusals.ts";
import { readTable, type TableRow } from "../intake/table.ts";
import type { Flag } from "../trf/flags.ts";
import { PRICE_PLACES } from "../trf/validate.ts";
import { type Decimal, parseDecimal } from "../values/decimal.ts";
import { type Instant, parseInstant } from "../values/instant.ts";
import { type Fault, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import { inMajorUnit, majorCurrency, type Print, PrintedFile, type TapeRow } from "./print.ts";

/** As Cboe writes a time, which is in UTC. */
const ZONELESS = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{1,9}$/;
const TIME = { kind: "time", asWritten: ZONELESS, read: readInstant, needsValue: true } as const;
const PRICE = { kind: "decimal", asWritten: /^\D*$/, read: String } as const;
const DECIMAL = { kind: "decimal", read: readDecimal, needsValue: true } as const;
const ISIN = { read: (text: string) => text.toUpperCase(), needsValue: true } as const;
const ID = { read: (text: string) => sheetDamage(text) ?? text, needsValue: true } as const;

/** Each under Cboe's name since August 2026, its older one, and that of RTS 1, Annex I, Table 3. */
// deno-fmt-ignore
const TRADE_COLUMNS = {
  executedAt: { ...TIME, names: ["UpdateTime", "Trading Date Time", "Trading date and time"] },
  isin: { ...ISIN, names: ["InstrumentID", "Symbol", "Instrument identification code"] },
  price: { ...PRICE, names: ["Price"] },
  currency: { read: readCurrency, names: ["PriceCurrency"] },
  quantity: { ...DECIMAL, names: ["Quantity", "Executed Shares"] },
  publishedAt: { ...TIME, names: ["PublicationTime", "Publication Date Time", "Publication date and time"] },
  tradeId: { ...ID, names: ["TransactionID", "Trade ID", "Transaction identification code"] },
};

/** Of a day's files by the minute, only the first has this header. */
// deno-fmt-ignore
const MINUTE_COLUMNS = [
  "UpdateTime", "InstrumentID", "Price", "PriceCurrency", "PriceNotation", "Quantity",
  "VenueOfExecution", "TradingSystem", "PublicationTime", "VenueOfPublication", "TransactionID", "Flags",
];

const MODIFICATION = "Modification Indicator";
/** The one column for all flags, of the law and of the present layout. */
const ALL_FLAGS = "Flags";

/** The flags for which each column of the older layout has room, one at a time. */
const FLAG_COLUMNS: Record<string, Flag[]> = {
  "Transaction Category": ["DARK", "RPRI", "TPAC", "XFPH"],
  "Negotiation Flag": ["NLIQ", "OILQ", "PRIC", "NETW", "ILQD"],
  "Agency Cross Trade": ["ACTX"],
  "Benchmark Indicator": ["BENC", "CLSE", "RFPT"],
  "Special Dividend": ["SDIV"],
  "Price Discovery Process": ["TNCP", "PNDG"],
  "Algorithmic Indicator": ["ALGO"],
  "Pre-Trade Transparency Waiver": ["SIZE", "NTLS"],
  "Portfolio Flag": ["PORT"],
  "Contingent Flag": ["CONT"],
  "Give-up Flag": ["GIVE"],
  "Post-Trade Deferral Reason": ["LRGS"],
  "Deferral Illiquid Instrument": ["ILQD_DEFERRAL"],
  "Deferral Size Specific": ["SIZE_DEFERRAL"],
  "Duplicative Across Jurisdiction": ["XBDT"],
  "Intra-Group Indicator": ["IGRP"],
  "Missing Price": ["PNDG"],
};
const CODES: Partial<Record<Flag, string>> = {
  DARK: "D",
  ILQD_DEFERRAL: "ILQD",
  SIZE_DEFERRAL: "SIZE",
};
/** Left out are those that the law lacks or puts elsewhere, and codes that stand for two flags. */
// deno-fmt-ignore
const LAW_FLAGS: Flag[] = [
  "ACTX", "ALGO", "BENC", "CLSE", "CONT", "LRGS", "NETW", "NLIQ", "NTLS", "OILQ", "PORT", "PRIC",
  "RFPT", "RPRI", "SDIV", "TNCP", "TPAC", "XFPH",
];

/** The columns that have codes, and the flags among those. */
const CODE_COLUMNS: Record<string, Flag[]> = {
  ...FLAG_COLUMNS,
  [MODIFICATION]: [],
  [ALL_FLAGS]: LAW_FLAGS,
};
const NO_PRICE = ["PNDG", "NOAP"];
const MODIFICATIONS = ["-", "CANC", "AMND"];

/** @throws {Refusal} for a file of another kind, or a row with too few or too many cells. */
export function readTape(
  chunks: AsyncIterable<Uint8Array>,
  options: ConventionOptions,
): AsyncGenerator<TapeRow[]> {
  const codes = Object.keys(CODE_COLUMNS).map((name) => [name, { read: readCodes }]);
  const columns = { ...TRADE_COLUMNS, ...Object.fromEntries(codes) };
  const table = { subject: "file", columns, implied: MINUTE_COLUMNS, item: printReader, unread };
  return readTable(chunks, table, { ...options, timeZone: "UTC" });
}

function unread({ line, values }: TableRow<typeof TRADE_COLUMNS>, faults: Fault[]): TapeRow {
  return { line, tradeId: values.tradeId, isin: values.isin, faults };
}

function printReader(keys: Set<string>): (row: TableRow<typeof TRADE_COLUMNS>) => Print {
  const lacking = Object.entries(TRADE_COLUMNS).filter(([key]) => !keys.has(key));
  if (lacking.length > 0) {
    const names = lacking.map(([, { names }]) => show(names[0])).join(", ");
    throw unreadable(
      `This is not the venue's trade file: it has no column ${names}. The firm's own trades are ` +
        "reconciled against books, and another layout needs a mapping with tradeId.",
    );
  }
  const codeColumns = Object.entries(CODE_COLUMNS).filter(([name]) => keys.has(name));
  const flagGroups = codeColumns.flatMap(([name, flags]) =>
    name === ALL_FLAGS ? flags.map((flag) => [flag]) : [flags]
  );
  const isOlder = keys.has(MODIFICATION);
  // The older layout does not round its prices.
  const places = isOlder ? PRICE_PLACES : undefined;
  const source = new PrintedFile(flagGroups, isOlder || keys.has(ALL_FLAGS), places);
  return ({ line, values, faults }) => {
    const { price: written = "", currency } = values;
    const flags: Flag[] = [];
    let isCancelled = false;
    let isAmended = false;
    let isPriced = !NO_PRICE.includes(written);
    for (const [name, possible] of codeColumns) {
      const codes = (values as Record<string, string[] | undefined>)[name];
      if (codes === undefined) continue;
      for (const code of codes) {
        const flag = possible.find((flag) => (CODES[flag] ?? flag) === code);
        if (flag && !flags.includes(flag)) flags.push(flag);
        isCancelled ||= code === "CANC";
        isAmended ||= code === "AMND";
        isPriced &&= !NO_PRICE.includes(code);
        if (name !== MODIFICATION || MODIFICATIONS.includes(code)) continue;
        faults.push([name, `Must be empty, CANC or AMND, not ${show(code)}`]);
      }
    }
    const price = parseDecimal(written) ?? undefined;
    if (price) source.seePrice(written, currency);
    if (isPriced && faults.length === 0) {
      if (!price) faults.push(["price", written ? DECIMAL_MARK.explain(written) : "Required"]);
      if (!currency) faults.push(["currency", "Required"]);
    }
    return {
      line,
      tradeId: values.tradeId!,
      isCancelled,
      isAmended,
      executedAt: values.executedAt!,
      publishedAt: values.publishedAt,
      isin: values.isin,
      quantity: values.quantity!,
      price: inMajorUnit(price, currency),
      currency: majorCurrency(currency),
      flags,
      source,
    };
  };
}

function readCodes(text: string): string[] | undefined {
  return text === "-" ? undefined : wordsOf(text.toUpperCase());
}

function readDecimal(text: string): Decimal | CellError {
  return parseDecimal(text) ?? new CellError(DECIMAL_MARK.explain(text));
}

function readInstant(text: string): Instant | CellError {
  const time = parseInstant(`${text}Z`) ?? resolveTime(text, "UTC");
  return typeof time === "string" ? time : new CellError(time.fault);
}
