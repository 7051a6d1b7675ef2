import { z } from "zod";
import { compare } from "../../values/decimal.ts";
import type { Fault } from "../../values/refusal.ts";
import type { Naming } from "../instruments.ts";
import {
  checkNaming,
  decimalKey,
  FieldValidator,
  type Keys,
  NAMING_KEYS,
  SESSION_KEY,
} from "../keys.ts";
import { chooseProfile, type Profile } from "../profile.ts";
import { latestPrices, type Prices, type Quote, QUOTE_SIDES } from "./quote.ts";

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
  const validator = new FieldValidator(QUOTE_KEYS, "quote", input);
  const { values } = validator;
  const profile = chooseProfile(validator, profiles, "quotes");
  checkNaming(validator);
  const prices: Partial<Prices> = {};
  const sides = QUOTE_SIDES.filter(([price, size]) => validator.has(price) || validator.has(size));
  if (sides.length === 0) validator.fault("bidPrice", "A quote needs a bid, an offer or both");
  for (const [price, size] of sides) {
    validator.require(price, ` with ${size}`);
    validator.require(size, ` with ${price}`);
    prices[price] = values[price];
    prices[size] = values[size];
    if (values[price] && values[size] && (values[price] === "0") !== (values[size] === "0")) {
      validator.fault(size, `${price} and ${size} must both be zero, or both above zero`);
    }
  }
  validator.finish();
  return { profile: profile as Profile, naming: namingOf(values), prices };
}

/** The fault of the `prices` that were last given for `quote`, if its bid is now above its offer. */
export function crossingFault(quote: Quote, prices: Partial<Prices>): Fault | undefined {
  const { bidPrice: bid, offerPrice: offer } = latestPrices(quote);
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
  const validator = new FieldValidator(QUOTE_CANCEL_KEYS, "quote cancel", input);
  const { values } = validator;
  const profile = chooseProfile(validator, profiles, "quotes");
  const naming = namingOf(values);
  if (!values.all) checkNaming(validator);
  else if (Object.values(naming).some(Boolean)) {
    validator.fault("all", "Give all or an instrument, not both");
  }
  validator.finish();
  return { profile: profile as Profile, naming: values.all ? undefined : naming };
}

function namingOf({ symbol, isin, ric, currency, exchange }: Naming): Naming {
  return { symbol, isin, ric, currency, exchange };
}
