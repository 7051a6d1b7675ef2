/** Whether an entry meets its obligation, and for how long it has. It is kept in the entry itself. */

import { compare, type Decimal, multiply } from "../../values/decimal.ts";
import { NO_PRICES, type Presence, type Prices, type Quote, QUOTE_SIDES } from "./quote.ts";

/** Follows every change to what the venue has confirmed. `at` is when that was. */
export function observed<Entry extends Quote>(quote: Entry, at: number): Entry {
  const { presence, unsure, prices } = quote;
  if (!presence) return quote;
  const state = stateOf(unsure ? NO_PRICES : prices, presence.minimum);
  if (state === presence.state) return quote;
  const since = Math.max(at, presence.since);
  const unmetSince = presence.state === "met" ? since : presence.unmetSince;
  const metMs = millisMet(presence, since);
  return { ...quote, presence: { ...presence, state, since, unmetSince, metMs } };
}

function stateOf(prices: Prices, minimum: Decimal | undefined): Presence["state"] {
  const sides = QUOTE_SIDES.filter(([price]) => prices[price] !== "0");
  if (sides.length < 2) return sides.length === 0 ? "unquoted" : "one-sided";
  if (minimum === undefined) return "unknown";
  return isTooSmall(prices, minimum) ? "too-small" : "met";
}

/** Whether a side that is quoted is worth less. */
export function isTooSmall(prices: Prices, minimum: Decimal): boolean {
  return QUOTE_SIDES.some(([price, size]) =>
    prices[price] !== "0" && compare(multiply(prices[price], prices[size]), minimum) < 0
  );
}

export function millisMet({ state, since, metMs, hours }: Presence, until: number): number {
  const latest = Math.min(until, hours.closesAt) - Math.max(since, hours.opensAt);
  return state === "met" ? metMs + Math.max(latest, 0) : metMs;
}
