/** What the venue has published, laid out as Cboe's public file is inferred to be. */

// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { Tag } from "../fix/tags.ts";
import { type Decimal, multiply, shift } from "../values/decimal.ts";
import { addSeconds, type Instant, toMillis } from "../values/instant.ts";
import { Day } from "./calendar.ts";
import { identify, type Instrument } from "./instruments.ts";
import { type Publication, publications } from "./publication.ts";
import { NAV } from "./rules.ts";
import { booked, isDeferral, type Trade } from "./trade.ts";

interface Row extends Publication {
  /** In the major unit. */
  price: Decimal;
  currency: string;
}

type Cell = (row: Row) => string | undefined;
/** The tape's code for each value on the wire. */
type Codes = Record<string, string>;

/** Each is a hundredth of its major currency. */
const MAJOR_OF: Codes = { GBX: "GBP", ZAC: "ZAR" };
const OFF_EXCHANGE = "1";
const SYSTEMATIC_INTERNALISER = "9";
const REAL_TIME_SECONDS = 60;

/** The code for a value in any of `tags`; of two, that of the higher value. */
function sent(tags: number | number[], codes: Codes): Cell {
  const searched = [tags].flat();
  return ({ terms }) => codeOf(searched.flatMap((tag) => terms.all(tag)), codes);
}

/** A waiver or deferral is published only if it was granted. */
function granted(codes: Codes): Cell {
  return ({ applied }) => codeOf(applied, codes);
}

function either(...cells: Cell[]): Cell {
  return (row) => cells.map((cell) => cell(row)).find(Boolean);
}

function codeOf(values: readonly string[], codes: Codes): string | undefined {
  return Object.entries(codes).findLast(([value]) => values.includes(value))?.[1];
}

const TRADE_TYPES = [Tag.SecondaryTrdType, Tag.TertiaryTrdType];

// deno-fmt-ignore
const COLUMNS: Record<string, Cell> = {
  "Timestamp": ({ at }) => String(Math.floor(toMillis(at)) - Day.of(toMillis(at)).startsAt),
  "Trading Date Time": ({ terms }) => toMicroseconds(terms.executedAt!),
  "Symbol": ({ terms }) => (identify(terms) as Instrument).listing?.isin ?? terms.get(Tag.SecurityID),
  "Price": ({ price }) => price,
  "Price Notation": () => "MONE",
  "Price Currency": ({ currency }) => currency,
  "Executed Shares": ({ terms }) => terms.quantity,
  "Notional Amount": ({ price, terms }) => multiply(price, terms.quantity),
  "Notional Currency": ({ currency }) => currency,
  "Execution Venue": either(
    sent(Tag.MatchType, { [OFF_EXCHANGE]: "XOFF", [SYSTEMATIC_INTERNALISER]: "SINT" }),
    ({ terms }) => terms.get(Tag.LastMkt) ?? "XOFF",
  ),
  "Third Country Trading Venue": ({ terms }) =>
    terms.get(Tag.MatchType) === OFF_EXCHANGE ? terms.get(Tag.LastMkt) : undefined,
  "Publication Date Time": ({ at }) => toMicroseconds(at),
  "Trade ID": ({ tradeId }) => tradeId,
  "Market Mechanism": sent(Tag.VenueType, { O: "OB", B: "LB", Q: "QB", D: "DB", A: "PA", N: "RQ", H: "HS", z: "AO" }),
  "Trading Mode": either(
    sent(Tag.MatchType, { 1: "OF", 3: "ON", 9: "SI" }),
    sent(Tag.TradingSessionSubID, { 2: "OA", 3: "CT", 4: "CA", 5: "AC", 6: "IA", 8: "AU", 9: "UA", 10: "OT" }),
  ),
  "Transaction Category": either(
    sent(Tag.TradePriceCondition, { 14: "RPRI" }),
    sent(Tag.TrdType, { 2: "XFPH", 62: "D", 65: "TPAC" }),
  ),
  "Negotiation Flag": granted({ 0: "NLIQ", 1: "OILQ", 2: "PRIC", 4: "ILQD", 17: "NETW" }),
  "Agency Cross Trade": sent(Tag.TrdSubType, { 37: "ACTX" }),
  "Modification Indicator": ({ modification }) => modification,
  "Benchmark Indicator": either(sent(TRADE_TYPES, { 64: "BENC", 67: "CLSE" }), granted({ 3: "RFPT" })),
  "Special Dividend": sent(Tag.TradePriceCondition, { 13: "SDIV" }),
  "Off Book Automated": sent(Tag.ExecMethod, { 1: "M", 2: "Q" }),
  "Price Discovery Process": sent(Tag.TradePriceCondition, { 16: "TNCP", 17: "PNDG" }),
  "Algorithmic Indicator": sent(Tag.AlgorithmicTradeIndicator, { 1: "ALGO" }),
  "Pre-Trade Transparency Waiver": granted({ 5: "SIZE", 9: "NTLS" }),
  "Portfolio Flag": sent([Tag.TrdType, ...TRADE_TYPES], { 50: "PORT" }),
  "Contingent Flag": sent(TRADE_TYPES, { 65: "CONT" }),
  "Give-up Flag": sent(TRADE_TYPES, { 61: "GIVE" }),
  "Post-Trade Deferral Reason": either(granted({ 6: "LRGS", 24: "DEFF" }), (row) => isLate(row) ? "NI" : undefined),
  "Deferral Or Enrichment Type": () => undefined,
  "Deferral Illiquid Instrument": granted({ 7: "ILQD" }),
  "Deferral Size Specific": granted({ 8: "SIZE" }),
  "Duplicative Within Jurisdiction": () => undefined,
  "Duplicative Across Jurisdiction": sent(Tag.MultiJurisdictionReportingIndicator, { 1: "XBDT" }),
  "Intra-Group Indicator": sent(Tag.IntraFirmTradeIndicator, { Y: "IGRP" }),
  // Nothing on the wire says which APA a firm reports to.
  "Jurisdiction": () => undefined,
};

/** The heading, and a line of CSV for each publication up to `now`. */
export function tapeLines(trades: readonly Trade[], now: Instant): string[] {
  const cells = Object.values(COLUMNS);
  const rows = publications(trades, now).map(inMajorUnit);
  return [
    toLine(Object.keys(COLUMNS)),
    ...rows.map((row) => toLine(cells.map((cell) => cell(row)))),
  ];
}

function toLine(cells: (string | undefined)[]): string {
  return Papa.unparse([cells], { escapeFormulae: true });
}

function inMajorUnit(publication: Publication): Row {
  const { price, currency } = booked(publication.terms);
  return currency in MAJOR_OF
    ? { ...publication, price: shift(price, -2), currency: MAJOR_OF[currency] }
    : { ...publication, price, currency };
}

/** Late with no deferral. A trade at net asset value is never late. */
function isLate({ terms, applied, firstAt }: Row): boolean {
  if (applied.some(isDeferral) || applied.includes(NAV)) return false;
  return firstAt > addSeconds(terms.executedAt!, REAL_TIME_SECONDS);
}

function toMicroseconds(instant: Instant): string {
  return `${instant.slice(0, "YYYY-MM-DDThh:mm:ss.dddddd".length)}Z`;
}
