/** Values that are valid in form, and that no real trade has. They are typing or mapping errors. */

import { compare, type Decimal, divide, grouped, shift } from "../../values/decimal.ts";
import { dateOf, DAY_MS } from "../../values/instant.ts";
import { type Priced, valueOf } from "./controls.ts";
import { isCurrency, type Listing, majorOf, MINOR_PLACES } from "../instruments.ts";
import type { Terms } from "../terms.ts";

export interface PlausibilityFacts {
  terms: Terms;
  listing?: Listing;
  isProduction?: boolean;
  /** How long ago the trade was made, if this is its first report. */
  ageMs?: number;
}

const MAX_QUANTITY = "99999999999";
const MIN_QUANTITY = "0.000001";
const MAX_VALUE = "100000000000";
/** When the duty to publish began. */
const FIRST_DATE = "2018-01-03";
const MAX_AGE_DAYS = 30;

/** Each gives its cause, or nothing. */
const LIMITS: ((facts: PlausibilityFacts) => string | false | undefined)[] = [
  ({ terms, listing }) => whyPriceImplausible(terms, listing),

  ({ terms: { quantity } }) =>
    compare(quantity, MAX_QUANTITY) > 0
      ? `The quantity of ${grouped(quantity)} is over ${grouped(MAX_QUANTITY)}`
      : compare(quantity, MIN_QUANTITY) < 0 &&
        `The quantity of ${quantity} is under ${MIN_QUANTITY}`,

  ({ terms, listing }) => {
    const stated = valueOf(terms);
    if (compare(stated, MAX_VALUE) <= 0) return false;
    const currency = terms.currency ?? listing?.currency;
    const major = currency && majorOf(currency);
    const value = major ? shift(stated, -MINOR_PLACES) : stated;
    const amount = [grouped(value), major ?? currency].join(" ").trim();
    return compare(value, MAX_VALUE) > 0 && `The value of ${amount} is over ${grouped(MAX_VALUE)}`;
  },

  ({ terms: { executedAt }, isProduction, ageMs = 0 }) => {
    const date = dateOf(executedAt);
    if (date < FIRST_DATE) return `It was executed on ${date}, which is before ${FIRST_DATE}`;
    return isProduction && ageMs > MAX_AGE_DAYS * DAY_MS &&
      `It was executed on ${date}, over ${MAX_AGE_DAYS} days ago`;
  },

  ({ terms: { currency } }) =>
    currency && !isCurrency(currency) &&
    `The currency ${currency} is neither in ISO 4217 nor a known minor unit`,
];

/** Every cause, or the empty string. */
export function whyImplausible(facts: PlausibilityFacts): string {
  return LIMITS.map((limit) => limit(facts)).filter(Boolean).join(". ");
}

export function whyPriceImplausible(terms: Priced, listing: Listing | undefined): string | false {
  const prices = besideReference(terms, listing);
  if (!prices) return false;
  const { price, reference, currency } = prices;
  const relation = compare(price, shift(reference, 1)) > 0
    ? "over ten times"
    : compare(price, shift(reference, -1)) < 0 && "under a tenth of";
  return relation &&
    `The price of ${price} ${currency} is ${relation} the reference price of ${reference}`;
}

/** The trade's price and the symbol file's, both in the listing's currency, if there are both. */
export function besideReference(
  terms: Priced,
  listing: Listing | undefined,
): { price: Decimal; reference: Decimal; currency: string } | undefined {
  const reference = listing?.referencePrice ?? "0";
  if (!listing || reference === "0") return undefined;
  const stated = terms.price ?? divide(terms.grossAmount ?? "0", terms.quantity, 12);
  if (valueOf(terms) === "0") return undefined;
  const { currency } = listing;
  const isMajor = (terms.currency ?? currency) !== currency;
  return { price: isMajor ? shift(stated, MINOR_PLACES) : stated, reference, currency };
}
