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
  if (terms.holdUntil) return addSeconds(terms.holdUntil, 60);
  const executed = toMillis(terms.executedAt);
  const opens = calendar.firstOpenAt(executed);
  return addSeconds(
    opens > executed ? fromMillis(opens) : terms.executedAt,
    isNonEquity(terms, listing) ? 300 : 60,
  );
}

function isNonEquity({ flags }: Terms, listing?: Listing): boolean {
  return listing?.assetClass === "ETC" || listing?.assetClass === "ETN" ||
    flags.some((flag) => NON_EQUITY_FLAGS.includes(flag));
}
