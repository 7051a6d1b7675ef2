/** A firm's own limits on what it reports, and what it wants done about a warning. */

import { createHash } from "node:crypto";
import { type Decimal, multiply, shift } from "../../values/decimal.ts";
import { Refusal } from "../../values/refusal.ts";
import { type Listing, majorOf, MINOR_PLACES, minorOf } from "../instruments.ts";
import type { Terms } from "../terms.ts";

/** What a session checks beyond the venue's rules, and what any warning does. */
export interface Controls {
  /** Above this value in euros a trade gets the warning `value-large`. */
  maxValueEur?: Decimal | number;
  /** A new report of an older trade gets the warning `trade-old`. */
  maxAgeDays?: number;
  /** Whether to look for a `possible-duplicate`. */
  duplicates?: boolean;
  /** How long after the trade a pending price raises the attention `price-pending`. */
  maxPendingHours?: number;
  /** The codes of the warnings that make a report or an amendment wait for approval. */
  review?: string[];
  /** The codes of those that refuse it. */
  refuse?: string[];
  /** With `implausible`, such a report is sent without approval. */
  allow?: "implausible"[];
}

/** Units for one euro, by major currency. */
export type EuroRates = Readonly<Record<string, Decimal | undefined>>;

export interface Judged {
  warnings: { code: string; message: string }[];
  controls?: Controls;
}

/** @throws {Refusal} if a hold is too long, the session refuses a warning, or the call is strict. */
export function mustPassControls({ warnings, controls }: Judged, isStrict = false): void {
  const hold = warnings.find(({ code }) => code === "hold-too-long");
  if (hold) {
    const { code, message } = hold;
    throw new Refusal("invalid", code, message, [{ path: "holdUntil", message }]);
  }
  if (isStrict) refuse("strict-warning", "The call is strict, and there is a warning.", warnings);
  if (!controls?.refuse) return;
  const refused = warnings.filter(({ code }) => controls.refuse?.includes(code));
  refuse("refused-warning", "The session's controls refuse a report with this warning.", refused);
}

function refuse(code: string, message: string, found: Judged["warnings"]): void {
  if (found.length === 0) return;
  const errors = found.map(({ code, message }) => ({ path: "", message: `${code}: ${message}` }));
  throw new Refusal("invalid", code, message, errors);
}

/** The codes of the warnings that a second person must accept. */
export function codesUnderReview({ warnings, controls }: Judged): string[] {
  return warnings.map(({ code }) => code).filter((code) =>
    controls?.review?.includes(code) || (code === "implausible" && !controls?.allow?.includes(code))
  );
}

/** Units of a major or a minor currency for one euro, if that is known. */
export function euroRateOf(currency: string, rates: EuroRates = {}): Decimal | undefined {
  if (currency === "EUR") return "1";
  const major = majorOf(currency);
  const rate = rates[major ?? currency];
  return rate && major ? shift(rate, MINOR_PLACES) : rate;
}

export type Priced = Pick<Terms, "price" | "grossAmount" | "quantity" | "currency">;

/** In the trade's currency; zero while the price is pending. */
export function valueOf({ grossAmount, price = "0", quantity }: Priced): Decimal {
  return grossAmount ?? multiply(price, quantity);
}

/**
 * The same for trades with the same party, instrument, side, quantity, price and time, be that in
 * pounds or in pence and, with a listing, under any of the instrument's names. Stores hold these.
 */
export function fingerprintOf(terms: Terms, listing?: Listing): string {
  const { party, side, quantity, executedAt, isin, symbol, ric } = terms;
  const instrument = listing?.isin ?? isin ?? ric ?? symbol;
  const isMajor = minorOf(terms.currency ?? listing?.currency) !== undefined;
  const value = shift(valueOf(terms), isMajor ? MINOR_PLACES : 0);
  const text = JSON.stringify([party, instrument, side, quantity, value]);
  // The time comes first, so that a commit writes to few pages of the index.
  return `${executedAt} ${createHash("sha256").update(text).digest("base64").slice(0, 16)}`;
}
