import { addSeconds, fromMillis, type Instant, toMillis } from "../values/instant.ts";
import type { Calendar } from "./calendar.ts";
import type { Flag } from "./flags.ts";
import type { Listing } from "./instruments.ts";
import type { Terms } from "./terms.ts";

/** Flags of RTS 2 alone, which no trade in an equity carries. */
const NON_EQUITY_FLAGS: readonly Flag[] = [
  "XFPH",
  "TPAC",
  "DEFF",
  "ILQD_DEFERRAL",
  "SIZE_DEFERRAL",
];

/** A minute from the trade or from the next opening; five where it is known to be non-equity. */
export function deadlineOf(terms: Terms, calendar: Calendar, listing?: Listing): Instant | null {
  if (terms.publication === "none" || terms.flags.includes("NAV")) return null;
  if (terms.holdUntil) return addSeconds(firstOpenAt(terms.holdUntil, calendar), 60);
  const seconds = isNonEquity(terms, listing) ? 300 : 60;
  return addSeconds(firstOpenAt(terms.executedAt, calendar), seconds);
}

/** `time` itself if the session is open then, or else its next opening. */
export function firstOpenAt(time: Instant, calendar: Calendar): Instant {
  const millis = toMillis(time);
  const opens = calendar.firstOpenAt(millis);
  return opens > millis ? fromMillis(opens) : time;
}

function isNonEquity({ flags }: Terms, listing?: Listing): boolean {
  return listing?.assetClass === "ETC" || listing?.assetClass === "ETN" ||
    flags.some((flag) => NON_EQUITY_FLAGS.includes(flag));
}
