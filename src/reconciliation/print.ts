/** A row of the venue's file, and how it is compared with the terms of a report. */

import { compare, type Decimal, divide, multiply, shift, subtract } from "../values/decimal.ts";
import { formatIso, type Instant } from "../values/instant.ts";
import type { Flag } from "../trf/flags.ts";
import { type Directory, majorOf, MINOR_PLACES, minorOf } from "../trf/instruments.ts";
import type { Terms } from "../trf/terms.ts";
import { type Difference, difference } from "./run.ts";

/** One publication of a trade. What is absent is not in the file. */
export interface Print {
  line: number;
  file?: string;
  tradeId: string;
  isCancelled: boolean;
  executedAt: Instant;
  publishedAt?: Instant;
  isin?: string;
  quantity: Decimal;
  /** In the major unit. */
  price?: Decimal;
  currency?: string;
  flags: readonly Flag[];
  /** The flags that the file can show. A column has room for one of its group. */
  flagGroups: readonly (readonly Flag[])[];
}

/** Terms as the venue would publish them. What is absent is not known here. */
export interface PublicTerms {
  executedAt: Instant;
  isin?: string;
  quantity: Decimal;
  /** Both are in the major unit, if the currency is known. */
  price?: Decimal;
  grossAmount?: Decimal;
  currency?: string;
  flags: readonly Flag[];
  /** Those that the venue may or may not have applied. */
  possibleFlags: readonly Flag[];
}

/** The venue cuts or rounds a price that it works out from a gross amount to 7 decimals. */
const PRICE_STEP = "0.0000001";
export const NO_FLAGS: readonly Flag[] = [];

/** Without the zeros that pad it, in one letter case. */
export function bareTradeId(tradeId: string): string {
  return tradeId.replace(/^0+(?=.)/, "").toUpperCase();
}

/** `GBP` for `GBX`; any other currency is its own. */
export function majorCurrency(currency: string | undefined): string | undefined {
  return currency && (majorOf(currency) ?? currency);
}

export function inMajorUnit(amount: Decimal | undefined, currency?: string): Decimal | undefined {
  return amount && currency && majorOf(currency) ? shift(amount, -MINOR_PLACES) : amount;
}

export function publicTerms(terms: Terms, directory?: Directory): PublicTerms {
  const listing = terms.isin ? undefined : directory?.find(terms);
  const currency = terms.currency ?? listing?.currency;
  return {
    executedAt: terms.executedAt,
    isin: terms.isin ?? listing?.isin,
    quantity: terms.quantity,
    price: inMajorUnit(terms.price, currency),
    grossAmount: inMajorUnit(terms.grossAmount, currency),
    currency: majorCurrency(currency),
    flags: terms.flags.length > 0 ? terms.flags : NO_FLAGS,
    possibleFlags: NO_FLAGS,
  };
}

/** The file has microseconds. */
export function microsOf({ executedAt }: { executedAt: Instant }): string {
  return executedAt.slice(0, 26);
}

/** In ISIN, time, quantity, price and currency, as far as both sides have them. */
export function tradeDifferences(ours: PublicTerms, print: Print): Difference[] {
  const found: Difference[] = [];
  for (const key of ["isin", "quantity", "currency"] as const) {
    const differs = ours[key] && print[key] && ours[key] !== print[key];
    if (differs) found.push(difference(key, ours[key], print[key]));
  }
  if (!isSamePrice(ours, print)) {
    const { grossAmount, quantity, price = grossAmount && divide(grossAmount, quantity, 9) } = ours;
    found.push(difference("price", price, print.price));
  }
  if (microsOf(ours) !== microsOf(print)) {
    found.push(difference("executedAt", formatIso(ours.executedAt), formatIso(print.executedAt)));
  }
  return found;
}

export function flagDifferences(ours: PublicTerms, { flags, flagGroups }: Print): Difference[] {
  if (ours.flags.length === 0 && flags.length === 0) return [];
  const isExtra = (flag: Flag): boolean =>
    !ours.flags.includes(flag) && !ours.possibleFlags.includes(flag);
  const isLacked = (group: readonly Flag[]): boolean =>
    group.some((flag) => ours.flags.includes(flag)) && !group.some((flag) => flags.includes(flag));
  if (!flags.some(isExtra) && !flagGroups.some(isLacked)) return [];
  const shown = flagGroups.flat()
    .filter((flag) => ours.flags.includes(flag) || (flags.includes(flag) && !isExtra(flag)));
  return [difference("flags", [...new Set(shown)].sort().join(" "), flags.toSorted().join(" "))];
}

function isSamePrice(ours: PublicTerms, { price = "0", currency }: Print): boolean {
  if (price === ours.price || (price === "0" && ours.flags.includes("PNDG"))) return true;
  // A symbol alone does not say whether its price is in pounds or in pence.
  const mayBeMinor = ours.currency === undefined && minorOf(currency) !== undefined;
  const readings = mayBeMinor ? [price, shift(price, MINOR_PLACES)] : [price];
  return readings.some((reading) => reading === ours.price || makesUpGross(reading, ours));
}

function makesUpGross(price: Decimal, { grossAmount, quantity }: PublicTerms): boolean {
  if (grossAmount === undefined) return false;
  const gap = subtract(multiply(price, quantity), grossAmount).replace("-", "");
  return compare(gap, multiply(PRICE_STEP, quantity)) < 0;
}
