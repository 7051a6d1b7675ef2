import { addSeconds, fromMillis, type Instant, toMillis } from "../values/instant.ts";
import type { Calendar } from "./calendar.ts";
import { NON_EQUITY_FLAGS } from "./flags.ts";
import { isNonEquity, type Listing, mayBeFund } from "./instruments.ts";
import type { Terms } from "./terms.ts";

/**
 * A minute from the trade or from the next opening, and five for a non-equity. The listing's class
 * decides, and the flags only where that is not known.
 */
export function deadlineOf(terms: Terms, calendar: Calendar, listing?: Listing): Instant | null {
  if (terms.publication === "none" || (terms.flags.includes("NAV") && mayBeFund(listing))) {
    return null;
  }
  if (terms.holdUntil) return addSeconds(firstOpenAt(terms.holdUntil, calendar), 60);
  const hasFive = isNonEquity(listing) ??
    terms.flags.some((flag) => NON_EQUITY_FLAGS.includes(flag));
  return addSeconds(firstOpenAt(terms.executedAt, calendar), hasFive ? 300 : 60);
}

/** `time` itself if the session is open then, or else its next opening. */
export function firstOpenAt(time: Instant, calendar: Calendar): Instant {
  const millis = toMillis(time);
  const opens = calendar.firstOpenAt(millis);
  return opens > millis ? fromMillis(opens) : time;
}
