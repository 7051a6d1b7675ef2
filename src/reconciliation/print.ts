/** A row of the venue's file, and how it is compared with the terms of a report. */

import {
  compare,
  type Decimal,
  divide,
  roundHalfUp,
  shift,
  subtract,
  truncate,
} from "../values/decimal.ts";
import { formatIso, type Instant } from "../values/instant.ts";
import type { Flag } from "../trf/flags.ts";
import { type Directory, majorOf, MINOR_PLACES, minorOf } from "../trf/instruments.ts";
import type { Terms } from "../trf/terms.ts";
import { PRICE_PLACES } from "../trf/validate.ts";
import type { Fault } from "../values/refusal.ts";
import { type Difference, difference, type Place, type SkippedRow } from "./run.ts";

/** One publication of a trade. What is absent is not in the file. */
export interface Print extends Place {
  tradeId: string;
  isCancelled: boolean;
  isAmended: boolean;
  executedAt: Instant;
  publishedAt?: Instant;
  isin?: string;
  quantity: Decimal;
  /** In the major unit. */
  price?: Decimal;
  currency?: string;
  flags: readonly Flag[];
  source: PrintedFile;
}

/** It has those of the two that could be read. */
export interface UnreadRow extends Place {
  tradeId?: string;
  isin?: string;
  faults: Fault[];
}

export type TapeRow = Print | UnreadRow | SkippedRow;

/** Cboe's prices have four decimals, of which a spreadsheet drops any last zeros. */
const LEAST_PLACES = 4;

/** What holds for all the rows of one file. */
export class PrintedFile {
  constructor(
    /** The flags that it can show. A column has room for one of its group. */
    readonly flagGroups: readonly (readonly Flag[])[],
    /** Whether it has a column in which a cancel would show. */
    readonly showsCancels: boolean = true,
    /** Its precision: the most decimals that any of its prices has, in the major unit. */
    public places: number = LEAST_PLACES,
  ) {}

  seePrice(written: string, currency = ""): void {
    const decimals = /\.(\d*)/.exec(written)?.[1].length ?? 0;
    const places = Math.min(decimals, PRICE_PLACES) + (majorOf(currency) ? MINOR_PLACES : 0);
    this.places = Math.max(this.places, places);
  }
}

/** Terms as the venue would publish them. What is absent is not known here. */
export interface PublicTerms {
  executedAt: Instant;
  isin?: string;
  quantity: Decimal;
  /** In the major unit, if the currency is known. */
  price?: Decimal;
  /** Whether `price` is worked out from a gross amount. */
  isDerived: boolean;
  currency?: string;
  flags: readonly Flag[];
  /** Those that the venue may or may not have applied. */
  possibleFlags: readonly Flag[];
}

/** The venue cuts or rounds a price that it works out from a gross amount to 7 decimals. */
const PRICE_STEP = shift("1", -PRICE_PLACES);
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
  const { grossAmount, quantity } = terms;
  const price = grossAmount ? divide(grossAmount, quantity, PRICE_PLACES + 2) : terms.price;
  return {
    executedAt: terms.executedAt,
    isin: terms.isin ?? listing?.isin,
    quantity,
    price: inMajorUnit(price, currency),
    isDerived: grossAmount !== undefined,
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
  if (!isSamePrice(ours, print)) found.push(difference("price", ours.price, print.price));
  if (microsOf(ours) !== microsOf(print)) {
    found.push(difference("executedAt", formatIso(ours.executedAt), formatIso(print.executedAt)));
  }
  return found;
}

export function flagDifferences(ours: PublicTerms, { flags, source }: Print): Difference[] {
  const { flagGroups } = source;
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

function isSamePrice(ours: PublicTerms, { price = "0", currency, source }: Print): boolean {
  if (price === ours.price || (price === "0" && ours.flags.includes("PNDG"))) return true;
  if (ours.price === undefined) return false;
  // A symbol alone does not say whether its price is in pounds or in pence.
  const mayBeMinor = ours.currency === undefined && minorOf(currency) !== undefined;
  const readings = mayBeMinor ? [ours.price, shift(ours.price, -MINOR_PLACES)] : [ours.price];
  // Nothing says whether the file rounds a price or cuts it.
  return readings.some((exact) =>
    price === roundHalfUp(exact, source.places) || price === truncate(exact, source.places) ||
    (ours.isDerived && compare(subtract(price, exact).replace("-", ""), PRICE_STEP) < 0)
  );
}
