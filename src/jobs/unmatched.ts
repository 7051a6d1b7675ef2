/** The venue's changes that came before their trade had a TradeID. */

import type { Job } from "../store/job.ts";
import { documents, type RowType } from "../store/keyed-table.ts";
import type { SessionRecord } from "../store/session-record.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { VenueChange } from "../trf/answers.ts";
import { TRADE_ID_UNIQUE_MS } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { transition } from "./transition.ts";

/** A change by the venue that fitted no trade when it came. `message` is its key in the journal. */
interface UnmatchedChange {
  change: VenueChange;
  message: number;
  at: number;
}

export const UNMATCHED: RowType<UnmatchedChange[]> = documents(WRITE.unmatchedChanges);

/** The keys under which a change with these identifiers is kept while it fits no report. */
export function unmatchedKeys(session: string, ids: (string | null | undefined)[]): string[] {
  return ids.flatMap((id) => id ? `${session} ${id}` : []);
}

/** Nearly always there is none, and so nothing to look up for each confirmation. */
export function mayHaveUnmatched({ unmatchedAt = -Infinity }: SessionRecord, now: number): boolean {
  return now - unmatchedAt <= TRADE_ID_UNIQUE_MS;
}

/** Applies what was kept for a TradeID that `report` has just got, by the request `tradeReportId`. */
export function* applyUnmatched(
  tx: UnitOfWork,
  report: Report,
  tradeId: string,
  tradeReportId?: string,
): Job {
  const keys = unmatchedKeys(report.session, [tradeId, tradeReportId]);
  const found = yield* tx.table(UNMATCHED).load(keys);
  // A change applies once, even if the venue gives this TradeID to another report too.
  for (const key of keys.filter((_, i) => found[i]?.length)) tx.table(UNMATCHED).save(key, []);
  const changes = found.flatMap((some) => some ?? []).sort((a, b) => a.message - b.message);
  for (const { change, message, at } of changes) {
    if (tx.now - at > TRADE_ID_UNIQUE_MS) continue;
    yield* transition(tx, report, { kind: "venue-change", change, tradeReportId, message });
  }
}
