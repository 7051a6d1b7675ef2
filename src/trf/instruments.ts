import type { Field, Fields } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Decimal } from "../values/decimal.ts";
import type { PackedTable, Packing } from "../values/packed-table.ts";
import type { Apa } from "./codes.ts";

/** How a report or a quote names its instrument (§1.3). */
export interface Naming {
  /** Cboe's UMTF symbol, such as `VODl`. */
  symbol?: string;
  /** The ISIN, which needs `currency`. */
  isin?: string;
  /** A Cboe or primary market RIC. */
  ric?: string;
  /** Three capitals; pence are `GBX`. */
  currency?: string;
  /** A MIC or a Reuters exchange code. */
  exchange?: string;
}

/** One row of Cboe's symbol file. */
export interface Listing {
  /** Cboe's UMTF symbol. */
  symbol: string;
  /** The ISIN, which several listings may share. */
  isin: string;
  /** Pence are `GBX`. */
  currency: string;
  /** Its primary market. */
  mic?: string;
  /** That market's Reuters code. */
  exchangeCode?: string;
  /** The primary market's RIC and Cboe's, as far as the file has them. */
  rics: string[];
  /** Such as `EQTY`, `DR`, `ETF`, `ETC` or `ETN`. */
  assetClass?: string;
  /** Whether Cboe trades it. */
  live: boolean;
  /** With `T` anyone may report it; with `M` and no `T`, MTFs alone. Others say nothing. */
  services?: string;
  /** The last close, in `currency`. */
  referencePrice?: Decimal;
  /** The average daily turnover, in euros. */
  adtEur?: Decimal;
}

/** Undefined where its class is not known. */
export function isNonEquity(listing: Listing | undefined): boolean | undefined {
  const assetClass = listing?.assetClass;
  return assetClass === undefined ? undefined : assetClass === "ETC" || assetClass === "ETN";
}

export function mayBeFund(listing: Listing | undefined): boolean {
  return (listing?.assetClass ?? "ETF") === "ETF";
}

const ID_SOURCES = { isin: "4", ric: "5" } as const;

/** Each is a hundredth of its major currency. */
const MINOR_UNITS: Record<string, string | undefined> = { GBP: "GBX", ZAR: "ZAC", ILS: "ILA" };
export const MINOR_PLACES = 2;

export function minorOf(currency: string | undefined): string | undefined {
  return currency === undefined ? undefined : MINOR_UNITS[currency];
}

export function majorOf(currency: string): string | undefined {
  return Object.keys(MINOR_UNITS).find((major) => MINOR_UNITS[major] === currency);
}

const knownCurrencies = new Set(["EUR", ...Object.entries(MINOR_UNITS).flat()]);
let currencyNames: Intl.DisplayNames | undefined;

/** Whether it is in ISO 4217, as the runtime knows that, or is a minor unit. */
export function isCurrency(code: string): boolean {
  if (knownCurrencies.has(code)) return true;
  currencyNames ??= new Intl.DisplayNames("en", { type: "currency", fallback: "none" });
  if (!/^[A-Z]{3}$/.test(code) || currencyNames.of(code) === undefined) return false;
  knownCurrencies.add(code);
  return true;
}

export function namingFields({ symbol, isin, ric, currency, exchange }: Naming): Field[] {
  const fields: Field[] = [];
  if (symbol) fields.push([Tag.Symbol, symbol]);
  if (isin) fields.push([Tag.SecurityID, isin], [Tag.IDSource, ID_SOURCES.isin]);
  if (ric) fields.push([Tag.SecurityID, ric], [Tag.IDSource, ID_SOURCES.ric]);
  if (exchange) fields.push([Tag.SecurityExchange, exchange]);
  if (currency) fields.push([Tag.Currency, currency]);
  return fields;
}

export function readNaming(message: Fields): Naming {
  const source = message.get(Tag.IDSource);
  const id = message.get(Tag.SecurityID);
  return {
    symbol: message.get(Tag.Symbol),
    isin: source === ID_SOURCES.isin ? id : undefined,
    ric: source === ID_SOURCES.ric ? id : undefined,
    currency: message.get(Tag.Currency),
    exchange: message.get(Tag.SecurityExchange),
  };
}

export function describeNaming({ symbol, isin, ric, currency }: Naming): string {
  return isin ? `${isin} in ${currency}` : ric ?? symbol ?? "";
}

export type ListingIndex = "isin" | "symbol" | "ric";
export type Listings = PackedTable<Listing, ListingIndex>;

/** The order in which a listing is stored, so a new key goes last. */
// deno-fmt-ignore
const PACKED_KEYS = [
  "symbol", "isin", "currency", "mic", "exchangeCode", "rics", "assetClass", "live", "services",
  "referencePrice", "adtEur",
] as const satisfies (keyof Listing)[];

export const LISTING_PACKING: Packing<Listing, ListingIndex> = {
  pack: (listing) => PACKED_KEYS.map((key) => listing[key]),
  unpack(row: unknown[]) {
    const listing: Record<string, unknown> = {};
    for (let i = 0; i < PACKED_KEYS.length; i++) listing[PACKED_KEYS[i]] = row[i] ?? undefined;
    return listing as unknown as Listing;
  },
  indexes: {
    isin: ({ isin }) => [isin],
    symbol: ({ symbol }) => [symbol],
    ric: ({ rics }) => rics,
  },
};

const MAX_UNPACKED_ISINS = 10_000;

export type DirectoryOf = (session: string) => Directory | undefined;

/** A symbol file, looked up as the venue does. */
export class Directory {
  /** The lines of the ISINs in use, in the file's order. */
  #byIsin = new Map<string, Listing[]>();

  constructor(private readonly listings: Listings, readonly apa?: Apa) {}

  /** Whether the file could know this naming at all: some files have no RICs. */
  covers({ ric }: Naming): boolean {
    return this.listings.uses(ric === undefined ? "symbol" : "ric");
  }

  find({ symbol = "", isin, ric, currency, exchange }: Naming): Listing | undefined {
    const isThere = (listing: Listing): boolean =>
      exchange === undefined || exchange === listing.mic || exchange === listing.exchangeCode ||
      !(listing.mic ?? listing.exchangeCode);
    if (isin === undefined) {
      const listing = ric
        ? this.#last("ric", ric)
        : this.#last("symbol", symbol) ?? this.#last("ric", symbol);
      const fits = listing && isThere(listing) &&
        (currency ?? listing.currency) === listing.currency;
      return fits ? listing : undefined;
    }
    const lines = this.#linesOf(isin).filter(isThere);
    const inCurrency = (wanted?: string): Listing | undefined => {
      const matches = lines.filter((listing) => listing.currency === wanted);
      return matches.find((listing) => listing.live) ?? matches[0];
    };
    return inCurrency(currency) ?? inCurrency(minorOf(currency));
  }

  /**
   * Every listing of the instrument that has this ISIN, symbol or RIC.
   * Letter case counts only where a listing has the name exactly, and `anyCase` is not set.
   */
  listingsOf(name: string, anyCase: boolean = false): Listing[] {
    const indexes = ["isin", "symbol", "ric"] as const;
    const exact = anyCase ? [] : indexes.flatMap((index) => [...this.listings.find(index, name)]);
    const found = exact.length > 0
      ? exact
      : indexes.flatMap((index) => [...this.listings.findInAnyCase(index, name)]);
    return [...new Set(found.flatMap((line) => line.isin ? this.#linesOf(line.isin) : line))];
  }

  #last(index: ListingIndex, key: string): Listing | undefined {
    return this.listings.find(index, key).next().value;
  }

  #linesOf(isin: string): Listing[] {
    const lines = this.#byIsin.get(isin) ?? [...this.listings.find("isin", isin)].reverse();
    if (this.#byIsin.size >= MAX_UNPACKED_ISINS) this.#byIsin.clear();
    this.#byIsin.set(isin, lines);
    return lines;
  }
}
