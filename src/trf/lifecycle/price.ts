/** The venue books pounds as pence (§1.3), and the terms keep the caller's currency. */

import { compare, type Decimal, shift } from "../../values/decimal.ts";
import type { Confirmation } from "../answers.ts";
import { MINOR_PLACES, minorOf } from "../instruments.ts";
import type { Report } from "../report.ts";
import type { Terms } from "../terms.ts";

/** Records the price as the venue has it. */
export function notePrice(report: Report, terms: Terms, { price, currency }: Confirmation): void {
  const minor = minorOf(terms.currency);
  const scaled = minor && terms.price && terms.price !== "0"
    ? shift(terms.price, MINOR_PLACES)
    : undefined;
  const wasConverted = minor !== undefined && report.venueCurrency === minor;
  const isConverted = minor !== undefined &&
    (currency === minor || price === scaled ||
      (wasConverted && (price ?? terms.price) === terms.price));
  const differs = terms.price !== undefined && price !== null && price !== terms.price &&
    price !== scaled;

  report.venueCurrency = isConverted ? minor : undefined;
  report.venuePrice = differs ? price : isConverted ? scaled ?? price ?? undefined : undefined;
}

/** The price that the venue states in a change of its own, in the currency of the terms `before`. */
export function inCallersCurrency(
  { venueCurrency }: Report,
  before: Terms,
  price: Decimal,
  currency: string | undefined,
): Decimal {
  // Tag 15 may be a mere echo beside a converted price, so then the nearer reading is taken.
  const looksMinor = before.price && before.price !== "0"
    ? compare(price, shift(before.price, 1)) > 0
    : currency === undefined;
  const isMinor = currency !== undefined && currency === minorOf(before.currency) ||
    venueCurrency !== undefined && looksMinor;
  return isMinor ? shift(price, -MINOR_PLACES) : price;
}
