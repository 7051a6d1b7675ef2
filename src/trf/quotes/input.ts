import { z } from "zod";
import { compare } from "../../values/decimal.ts";
import type { Fault } from "../../values/refusal.ts";
import type { Naming } from "../instruments.ts";
import { checkNaming, decimalKey, type Keys, NAMING_KEYS, Reading, SESSION_KEY } from "../keys.ts";
import { chooseProfile, type Profile } from "../profile.ts";
import { latestPrice, type Prices, type Quote, QUOTE_SIDES } from "./quote.ts";

interface Addressed extends Naming {
  session?: string;
}

export const QUOTE_KEYS: Keys<Addressed & Prices> = {
  session: SESSION_KEY,
  ...NAMING_KEYS,
  bidPrice: decimalKey("The bid; zero, with a zero size, withdraws it. Absent leaves it as it is."),
  bidSize: decimalKey("The size of the bid."),
  offerPrice: decimalKey("The offer, likewise."),
  offerSize: decimalKey("The size of the offer."),
};

export const QUOTE_CANCEL_KEYS: Keys<Addressed & { all: boolean }> = {
  session: SESSION_KEY,
  ...NAMING_KEYS,
  all: {
    kind: "choice",
    schema: z.boolean("Must be true or false"),
    about: "Cancels every quote of the session.",
  },
};

export interface CheckedQuote {
  profile: Profile;
  naming: Naming;
  /** The sides that change. */
  prices: Partial<Prices>;
}

/** @throws {Refusal} naming every fault. */
export function checkQuote(input: unknown, profiles: readonly Profile[]): CheckedQuote {
  const reading = new Reading(QUOTE_KEYS, "quote", input), { values } = reading;
  const profile = chooseProfile(reading, profiles, "quotes");
  checkNaming(reading);
  const prices: Partial<Prices> = {};
  const sides = QUOTE_SIDES.filter(([price, size]) => reading.has(price) || reading.has(size));
  if (sides.length === 0) reading.fault("bidPrice", "A quote needs a bid, an offer or both");
  for (const [price, size] of sides) {
    reading.require(price, ` with ${size}`);
    reading.require(size, ` with ${price}`);
    prices[price] = values[price];
    prices[size] = values[size];
    if (values[price] && values[size] && (values[price] === "0") !== (values[size] === "0")) {
      reading.fault(size, `${price} and ${size} must both be zero, or both above zero`);
    }
  }
  reading.finish();
  return { profile: profile as Profile, naming: namingOf(values), prices };
}

/** The fault of the `prices` that were last given for `quote`, if its bid is now above its offer. */
export function crossingFault(quote: Quote, prices: Partial<Prices>): Fault | undefined {
  const bid = latestPrice(quote, "bidPrice");
  const offer = latestPrice(quote, "offerPrice");
  if (offer === "0" || compare(bid, offer) <= 0) return undefined;
  return {
    path: prices.bidPrice ? "bidPrice" : "offerPrice",
    message: `The bid of ${bid} would be above the offer of ${offer}. ` +
      "Move both sides in one call, or withdraw one",
  };
}

/**
 * A cancel without a `naming` is for all quotes.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkQuoteCancel(
  input: unknown,
  profiles: readonly Profile[],
): { profile: Profile; naming?: Naming } {
  const reading = new Reading(QUOTE_CANCEL_KEYS, "quote cancel", input), { values } = reading;
  const profile = chooseProfile(reading, profiles, "quotes");
  const naming = namingOf(values);
  if (!values.all) checkNaming(reading);
  else if (Object.values(naming).some(Boolean)) {
    reading.fault("all", "Give all or an instrument, not both");
  }
  reading.finish();
  return { profile: profile as Profile, naming: values.all ? undefined : naming };
}

function namingOf({ symbol, isin, ric, currency, exchange }: Naming): Naming {
  return { symbol, isin, ric, currency, exchange };
}
