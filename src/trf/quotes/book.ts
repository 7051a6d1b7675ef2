/** Changes to every entry of a session's book. Each is recorded once, and reaches an entry later. */

import { observed } from "./presence.ts";
import * as book from "./quote.ts";
import type { Quote, Sent } from "./quote.ts";
import {
  afterProbe,
  afterStatusReport,
  isCoveredBy,
  type Probe,
  type QuoteStatusReport,
} from "./status.ts";

export type BookChange =
  | { kind: "cancel-all" }
  | { kind: "cancel-all-sent"; cancel: Sent }
  /** A cancel for all may have been refused after a probe had settled it. */
  | { kind: "late-refusal" }
  /** A status report that names no instrument. */
  | { kind: "status"; report: QuoteStatusReport }
  | ({ kind: "probe" } & Probe)
  | { kind: "gap-fill"; from: number; to: number }
  /** `upAt` is when the line was last known to be up. */
  | { kind: "disconnect"; upAt?: number }
  | { kind: "new-epoch" };

/** `version` is that of the book once the change is made. */
export interface RecordedChange {
  change: BookChange;
  version: number;
  at: number;
}

/** An entry with the changes that it has yet to have. `onChange` is told of each that alters it. */
export function upToDate(
  stored: Quote,
  changes: readonly RecordedChange[] = [],
  onChange?: (change: BookChange, before: Quote, after: Quote) => void,
): Quote {
  let quote = stored;
  for (const recorded of changes) {
    if (recorded.version <= (stored.bookVersion ?? 0)) continue;
    const next = afterChange(quote, recorded);
    if (next === quote) continue;
    onChange?.(recorded.change, quote, next);
    quote = observed({ ...next, updatedAt: recorded.at }, recorded.at);
  }
  return quote;
}

/** Returns the very entry if the change leaves it alone. */
function afterChange(quote: Quote, { change, version, at }: RecordedChange): Quote {
  switch (change.kind) {
    case "cancel-all":
      return book.withCancelAll(quote, version);
    case "cancel-all-sent":
      return quote.cancel === "with-all" ? { ...quote, cancel: change.cancel } : quote;
    case "late-refusal":
      return book.isIdle(quote) ? { ...quote, unsure: true } : quote;
    case "status":
      return isCoveredBy(quote, change.report) ? afterStatusReport(quote, change.report) : quote;
    case "probe":
      return afterProbe(quote, change);
    case "gap-fill": {
      const sequence = quote.sent?.sequence ?? 0;
      return change.from <= sequence && sequence <= change.to ? book.afterGapFill(quote) : quote;
    }
    case "disconnect":
      return observed(book.afterDisconnect(quote), change.upAt ?? at);
    case "new-epoch":
      return book.afterNewEpoch(quote);
  }
}
