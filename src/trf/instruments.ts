import type { Field, Fields } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Decimal } from "../values/decimal.ts";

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
  symbol: string;
  isin: string;
  currency: string;
  mic?: string;
  exchangeCode?: string;
  rics: string[];
  assetClass?: string;
  live: boolean;
  /** With `T` anyone may report it; with `M` and no `T`, MTFs alone. Others say nothing. */
  services?: string;
  referencePrice?: Decimal;
  adtEur?: Decimal;
}

const ID_SOURCES = { isin: "4", ric: "5" } as const;

/** Each is a hundredth of its major currency. */
const MINOR_UNITS: Record<string, string | undefined> = { GBP: "GBX", ZAR: "ZAC", ILS: "ILA" };
export const MINOR_PLACES = 2;

export function minorOf(currency: string | undefined): string | undefined {
  return currency === undefined ? undefined : MINOR_UNITS[currency];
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
  const source = message.get(Tag.IDSource), id = message.get(Tag.SecurityID);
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

/** The symbol file, looked up as the venue does. */
export class Directory {
  #byIsin = new Map<string, Listing[]>();
  #bySymbol = new Map<string, Listing>();
  #byRic = new Map<string, Listing>();

  add(listing: Listing): void {
    const lines = this.#byIsin.get(listing.isin);
    if (lines) lines.push(listing);
    else this.#byIsin.set(listing.isin, [listing]);
    this.#bySymbol.set(listing.symbol, listing);
    for (const ric of listing.rics) this.#byRic.set(ric, listing);
  }

  /** Whether the file could know this naming at all: some files have no RICs. */
  covers({ ric }: Naming): boolean {
    return (ric === undefined ? this.#bySymbol : this.#byRic).size > 0;
  }

  find({ symbol = "", isin, ric, currency, exchange }: Naming): Listing | undefined {
    const isThere = (listing: Listing): boolean =>
      exchange === undefined || exchange === listing.mic || exchange === listing.exchangeCode ||
      !(listing.mic ?? listing.exchangeCode);
    if (isin === undefined) {
      const listing = ric
        ? this.#byRic.get(ric)
        : this.#bySymbol.get(symbol) ?? this.#byRic.get(symbol);
      const fits = listing && isThere(listing) &&
        (currency ?? listing.currency) === listing.currency;
      return fits ? listing : undefined;
    }
    const lines = this.#byIsin.get(isin)?.filter(isThere) ?? [];
    const inCurrency = (wanted?: string): Listing | undefined => {
      const matches = lines.filter((listing) => listing.currency === wanted);
      return matches.find((listing) => listing.live) ?? matches[0];
    };
    return inCurrency(currency) ?? inCurrency(minorOf(currency));
  }
}
