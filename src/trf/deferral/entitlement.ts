/** How long the law lets a trade's publication wait: our reading of RTS 1, Article 15. Cboe decides. */

import { compare, type Decimal, divide, grouped } from "../../values/decimal.ts";
import { addSeconds, dateOf, fromMillis, type Instant, toMillis } from "../../values/instant.ts";
import type { Calendar } from "../calendar.ts";
import type { Apa } from "../codes.ts";
import { euroRateOf, type EuroRates, valueOf } from "../controls/controls.ts";
import { EU_REVIEW } from "../flags.ts";
import { describeNaming, isNonEquity, type Listing, majorOf } from "../instruments.ts";
import type { GivenTerms } from "../terms.ts";
import { endOfDay } from "./end-of-day.ts";
import { deferralSizes, type Delay } from "./sizes.ts";

/** How long a trade's publication may wait, and why. */
export interface Entitlement {
  /** `unknown` where a fact is missing. */
  delay: Delay | "none" | "unknown";
  /** When the delay ends; null with `none` and `unknown`. */
  until: Instant | null;
  /** The trade's value, cut to the cent, if that is known. */
  valueEur: Decimal | null;
  /** What `delay` needs or, for a trade that is too small, what the shortest needs. */
  minimumEur: Decimal | null;
  /** Why, in a sentence that names any missing fact. */
  reason: string;
}

export interface DeferralFacts {
  listing?: Listing;
  apa?: Apa;
  euroRates?: EuroRates;
  /** The session's. */
  calendar: Calendar;
}

const IN_WORDS: Record<Delay, string> = {
  "60m": "60 minutes",
  "120m": "120 minutes",
  "end-of-day": "the end of the day",
  "end-of-next-day": "the end of the next day",
};

export function entitlementOf(terms: GivenTerms, facts: DeferralFacts): Entitlement {
  const { listing, apa, euroRates, calendar } = facts;
  const currency = terms.currency ?? listing?.currency;
  const rate = currency && euroRateOf(currency, euroRates);
  const value = valueOf(terms);
  const valueEur = rate && value !== "0" ? divide(value, rate, 2) : null;
  const without = (delay: "none" | "unknown", reason: string): Entitlement => (
    { delay, until: null, valueEur, minimumEur: null, reason }
  );

  if (!hasPrincipal(terms)) return without("none", "No side of the trade deals as principal.");
  if (!listing) return without("unknown", `No symbol file lists ${describeNaming(terms)}.`);
  const sizes = deferralSizes(listing, apa);
  if (typeof sizes === "string") return without("unknown", sizes);
  if (!rate) {
    return without("unknown", `euroRates has no rate for ${majorOf(currency ?? "") ?? currency}.`);
  }
  if (valueEur === null) return without("unknown", "The price is pending.");

  const reached = sizes.findLast(({ minimumEur }) => compare(valueEur, minimumEur) >= 0);
  const { delay, minimumEur } = reached ?? sizes[0];
  const relation = ["is under", "is exactly", "is over"][compare(valueEur, minimumEur) + 1];
  const needed = `the ${grouped(minimumEur)} needed for ${IN_WORDS[delay]}`;
  const reason = `EUR ${grouped(valueEur)} ${relation} ${needed}.`;
  if (!reached) return { ...without("none", reason), minimumEur };
  if (delay === "60m" || delay === "120m") {
    const until = addSeconds(terms.executedAt, 60 * parseInt(delay));
    return { delay, until, valueEur, minimumEur, reason };
  }
  const { mic, symbol } = listing;
  if (!mic) return without("unknown", `The symbol file gives no market (mic) for ${symbol}.`);
  const { at, caveat } = endOfDay(delay, toMillis(terms.executedAt), { mic, apa, calendar });
  const until = fromMillis(at);
  return { delay, until, valueEur, minimumEur, reason: caveat ? `${reason} ${caveat}` : reason };
}

/** False for nearly every trade, at little cost. It errs only towards true. */
export function mayBeLargeEnough(terms: GivenTerms, facts: DeferralFacts): boolean {
  const { listing, apa, euroRates } = facts;
  const sizes = listing && deferralSizes(listing, apa);
  if (!listing || !Array.isArray(sizes)) return false;
  const value = Number(terms.grossAmount ?? Number(terms.price) * Number(terms.quantity));
  const rate = Number(euroRateOf(terms.currency ?? listing.currency, euroRates));
  return value / rate > Number(sizes[0].minimumEur) - 1;
}

/** Whether the deferral for size is DEFF, and not LRGS. */
export function needsDeff({ executedAt }: GivenTerms, { listing, apa }: DeferralFacts): boolean {
  return apa === "eu" && isNonEquity(listing) === true && dateOf(executedAt) >= EU_REVIEW;
}

/** §4.1 reads a side that states no capacity as principal. */
function hasPrincipal({ capacity, contraParty, contraCapacity }: GivenTerms): boolean {
  const capacities = contraParty ? [capacity, contraCapacity] : [capacity];
  return capacities.some((one = "principal") => one === "principal");
}

/** `until` is the entitlement's, as the reader is to see it. */
export function explainEntitlement({ delay, reason }: Entitlement, until: string | null): string {
  if (delay === "none") return `May not wait: ${reason}`;
  return until ? `May wait until ${until}: ${reason}` : `It is not known if it may wait: ${reason}`;
}
