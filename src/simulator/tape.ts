/** What the venue has published, laid out as Cboe's public files are since August 2026. */

// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { Tag } from "../fix/tags.ts";
import { type Decimal, decimalPlaces, roundHalfUp, shift } from "../values/decimal.ts";
import type { Instant } from "../values/instant.ts";
import { identify, type Instrument } from "./instruments.ts";
import { type Publication, publications } from "./publication.ts";
import { booked, type Trade } from "./trade.ts";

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
const PRICE_PLACES = 4;
/** By MatchType (574). Any other trade was made under the rules of a market. */
const VENUES: Codes = { 1: "XOFF", 9: "SINT" };

const TRADE_TYPES: Codes = { 50: "PORT", 61: "GIVE", 64: "BENC", 65: "CONT", 67: "CLSE" };
const SENT_FLAGS: Record<number, Codes> = {
  [Tag.TrdType]: { 2: "XFPH", 50: "PORT", 65: "TPAC" },
  [Tag.TrdSubType]: { 37: "ACTX" },
  [Tag.SecondaryTrdType]: TRADE_TYPES,
  [Tag.TertiaryTrdType]: TRADE_TYPES,
  [Tag.TradePriceCondition]: { 13: "SDIV", 14: "RPRI", 16: "TNCP", 17: "PNDG" },
  [Tag.AlgorithmicTradeIndicator]: { 1: "ALGO" },
  [Tag.MultiJurisdictionReportingIndicator]: { 1: "XBDT" },
  [Tag.IntraFirmTradeIndicator]: { Y: "IGRP" },
};
/** A waiver or deferral is published only if it was granted. */
// deno-fmt-ignore
const GRANTED_FLAGS: Codes = {
  0: "NLIQ", 1: "OILQ", 2: "PRIC", 3: "RFPT", 4: "ILQD", 5: "SIZE", 6: "LRGS", 7: "ILQD", 8: "SIZE",
  9: "NTLS", 17: "NETW", 24: "DEFF",
};

// deno-fmt-ignore
const COLUMNS: Record<string, Cell> = {
  UpdateTime: ({ terms }) => toMicroseconds(terms.executedAt!),
  InstrumentID: ({ terms }) => (identify(terms) as Instrument).listing?.isin ?? terms.get(Tag.SecurityID),
  Price: ({ price }) => withAllPlaces(roundHalfUp(price, PRICE_PLACES)),
  PriceCurrency: ({ currency }) => currency,
  PriceNotation: () => "MONE",
  Quantity: ({ terms }) => terms.quantity,
  VenueOfExecution: ({ terms }) => VENUES[terms.get(Tag.MatchType) ?? ""] ?? terms.get(Tag.LastMkt) ?? "XOFF",
  TradingSystem: () => undefined,
  PublicationTime: ({ at }) => toMicroseconds(at),
  VenueOfPublication: () => "CAPA",
  TransactionID: ({ tradeId }) => tradeId,
  Flags: flagsOf,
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

function flagsOf({ modification, terms, applied }: Row): string {
  const sent = Object.entries(SENT_FLAGS)
    .flatMap(([tag, codes]) => terms.all(Number(tag)).map((value) => codes[value]));
  const flags = new Set([...sent, ...applied.map((value) => GRANTED_FLAGS[value])].sort());
  return [modification, ...flags].filter(Boolean).join();
}

function withAllPlaces(price: Decimal): string {
  const places = decimalPlaces(price);
  return price + (places === 0 ? "." : "") + "0".repeat(PRICE_PLACES - places);
}

function toMicroseconds(instant: Instant): string {
  return instant.slice(0, "YYYY-MM-DDThh:mm:ss.dddddd".length).replace("T", " ");
}
