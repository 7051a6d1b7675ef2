/**
 * Changes to a session's whole quote book. One takes effect at once, whatever the book's size: it is
 * put in the session's record, and applied to each entry that is loaded until a sweep has stored it.
 */

import type { Job } from "../store/job.ts";
import { isLoggedOn, type SessionRecord } from "../store/session-record.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { type Quote, sentCancels } from "../trf/quotes/quote.ts";
import { type BookChange, upToDate } from "../trf/quotes/book.ts";
import { isUnsolicitedWithdrawal, type QuoteStatusReport } from "../trf/quotes/status.ts";

/** Returns the book's new version. */
export function changeBook(tx: UnitOfWork, record: SessionRecord, change: BookChange): number {
  const version = (record.bookVersion ?? 0) + 1;
  record.bookVersion = version;
  record.bookSweep ??= { changes: [] };
  const { changes } = record.bookSweep;
  // Twice in a row does no more than once.
  if (JSON.stringify(changes.at(-1)?.change) === JSON.stringify(change)) changes.pop();
  changes.push({ change, version, at: tx.now });
  return version;
}

/** Returns the book's new version. */
export function cancelAllQuotes(tx: UnitOfWork, record: SessionRecord): number {
  record.cancelAllWaits = true;
  return changeBook(tx, record, { kind: "cancel-all" });
}

/** Comes before the session leaves its state. */
export function noteDisconnect(tx: UnitOfWork, record: SessionRecord): void {
  if (isLoggedOn(record.state)) changeBook(tx, record, { kind: "disconnect", upAt: record.upAt });
}

/** The changes that some stored entries have yet to have. */
export function unsweptChanges({ bookSweep }: SessionRecord): BookChange[] {
  return bookSweep?.changes.map(({ change }) => change) ?? [];
}

/** Every entry that is loaded must pass through here before it is used. */
export function current(tx: UnitOfWork, loaded: Quote): Quote {
  const record = tx.session(loaded.session);
  const quote = upToDate(loaded, record.bookSweep?.changes, (change, before, after) => {
    if (change.kind === "status") noteStatusReport(tx, change.report, before, after);
    if (change.kind !== "probe") return;
    const needsSecond = sentCancels(after).some((sent) => sent.settlesFrom === change.nextOut);
    if (needsSecond) record.owesProbe = true;
  });
  return quote === loaded ? quote : tx.quotes.put(quote, quote.updatedAt);
}

/** What follows from a status report beyond its entry. */
export function noteStatusReport(
  tx: UnitOfWork,
  report: QuoteStatusReport,
  before: Quote,
  { session, naming, sent, cancel, cancelledBy }: Quote,
): void {
  const record = tx.session(session);
  if (cancelledBy !== before.cancelledBy) record.confirmedCancelAll = cancelledBy;
  // The probes for its cancel overtook this answer.
  if (before.sent && !sent && typeof cancel === "object" && cancel.settlesFrom) {
    record.owesProbe = true;
  }
  if (report.outcome !== "rejected" && !isUnsolicitedWithdrawal(before, report)) return;
  const type = report.outcome === "rejected" ? "quote.rejected" : "quote.withdrawn";
  tx.emit({ type, session, party: null, data: { session, ...naming, reason: report.reason } });
}

/** Stores the changes in one more page. A pass over the book ends those that came before it. */
export function* sweepBook(tx: UnitOfWork, record: SessionRecord): Job {
  if (!record.bookSweep) return;
  const { changes, pass = { afterKey: "", version: record.bookVersion ?? 0 } } = record.bookSweep;
  const { quotes, lastKey } = yield* tx.quotes.loadPage(record.name, pass.afterKey);
  for (const quote of quotes) current(tx, quote);
  if (lastKey !== undefined) {
    record.bookSweep = { changes, pass: { ...pass, afterKey: lastKey } };
    return;
  }
  const later = changes.filter(({ version }) => version > pass.version);
  record.bookSweep = later.length > 0 ? { changes: later } : undefined;
}
