import type { Fields } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { VenueListing, VenueRules } from "./controls.ts";

/** Refuses every report and quote as halted. */
const HALTED = "HALTl";
/** Takes a quote and then withdraws it. */
export const PULLED = "PULLl";

/** The turnovers are made up. Of two lines with one ISIN and currency, the first is preferred. */
export const LISTINGS: readonly VenueListing[] = ([
  ["VODl", "GB00BH4HKS39", "GBX", "XLON", "VOD.L", "share", 120e6],
  ["BPl", "GB0007980591", "GBX", "XLON", "BP.L", "share", 200e6],
  ["HSBAl", "GB0005405286", "GBX", "XLON", "HSBA.L", "share", 200e6],
  ["BARCl", "GB0031348658", "GBX", "XLON", "BARC.L", "share", 80e6],
  ["SAPd", "DE0007164600", "EUR", "XETR", "SAPG.DE", "share", 300e6],
  ["SIEd", "DE0007236101", "EUR", "XETR", "SIEGn.DE", "share", 200e6],
  ["ASMLa", "NL0010273215", "EUR", "XAMS", "ASML.AS", "share", 500e6],
  ["MCp", "FR0000121014", "EUR", "XPAR", "LVMH.PA", "share", 300e6],
  ["NESNz", "CH0038863350", "CHF", "XSWX", "NESN.S", "share", 300e6],
  ["ALFAl", "GB00ZZALFA01", "GBX", "XLON", "ALFA.L", "share", 264e6],
  ["BETd", "DE000ZZBET00", "EUR", "XETR", "BET.DE", "share", 3.1e6],
  ["GAMAs", "SE00ZZGAMA02", "SEK", "XSTO", "GAMA.ST", "share", 42e3],
  ["DELTa", "IE00ZZDELT03", "EUR", "XAMS", "DELT.AS", "etf", 5.9e6],
  ["EPSIl", "JE00ZZEPSI04", "USD", "XLON", "EPSI.L", "non-equity", 0],
  [HALTED, "GB00ZZHALT08", "GBX", "XLON", "HALT.L", "share", 0],
  [PULLED, "GB00ZZPULL02", "GBX", "XLON", "PULL.L", "share", 0],
] as const).map(([symbol, isin, currency, mic, ric, kind, turnover]) => (
  { symbol, isin, currency, mic, ric, kind, turnover }
));

/** Each is a hundredth of its major currency. */
const MINOR_OF: Record<string, string> = { GBP: "GBX", ZAR: "ZAC" };

export const SYMBOLOGY_TAGS: readonly number[] = [
  Tag.Symbol,
  Tag.IDSource,
  Tag.SecurityID,
  Tag.SecurityExchange,
  Tag.Currency,
];

export interface Instrument {
  /** The same however the instrument was named. */
  name: string;
  /** Absent under the handling of unknown symbols. */
  listing?: VenueListing;
  currency: string;
  /** The power of ten that takes a price as it was sent into `currency`. */
  scale: 0 | 2;
}

/**
 * The instrument that a message names by §1.3, or the Text (58) of its refusal. A trade that is
 * booked keeps its `listing`, which the symbol file may have lost since.
 */
export function identify(
  fields: Fields & { listing?: VenueListing },
  { listingsOf }: VenueRules = {},
): Instrument | string {
  const [symbol, source, id, exchange, currency] = SYMBOLOGY_TAGS.map((tag) => fields.get(tag));
  if ((source === undefined) !== (id === undefined)) return "A: Tags 22 and 48 go together";
  if ((id ?? symbol) === undefined) return "A: Symbol (55) or SecurityID (48) is required";
  const byIsin = source === "4";
  if (byIsin && currency === undefined) return "A: Currency (15) is required with an ISIN";

  const loaded = fields.listing ? [fields.listing] : listingsOf?.(id ?? symbol!) ?? [];
  const lines = [...loaded, ...LISTINGS].filter((line) =>
    byIsin
      ? line.isin === id && (line.currency === currency || line.currency === MINOR_OF[currency!])
      : line.ric === (id ?? symbol) || (id === undefined && line.symbol === symbol)
  );
  if (lines.length === 0) {
    return byIsin
      ? { name: `${id}/${currency}`, currency: currency!, scale: 0 }
      : "Y: Symbol not supported";
  }
  const listing = lines.find(({ mic, ric, exchangeCode }) =>
    [undefined, mic, exchangeCode].includes(exchange) || ric.endsWith(`.${exchange}`)
  );
  if (!listing) return "Y: SecurityExchange (207) does not match the symbol";
  if (symbol !== undefined && !namesOf(listing).includes(symbol)) {
    return "Y: Symbol (55) does not match SecurityID (48)";
  }
  const scale = currency === undefined || currency === listing.currency ? 0 : 2;
  if (scale !== 0 && !byIsin) return "Y: Currency (15) does not match the symbol";
  if (listing.symbol === HALTED) return "H: Halted";
  return { name: listing.symbol, listing, currency: listing.currency, scale };
}

/** The last is the ticker: a UMTF symbol without its market's letter. */
function namesOf({ symbol, isin, ric }: VenueListing): string[] {
  return [symbol, isin, ric, symbol.slice(0, -1)];
}
