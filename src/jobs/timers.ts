/** The work that time alone makes due. Any process may do it, so it is done with no gateway up too. */

import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import type { Job } from "../store/job.ts";
import type { SessionRecord } from "../store/session-record.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { REPORTS_PER_PAGE, startSweep, sweepPage } from "./sweeps.ts";
import { transition } from "./transition.ts";

export function hasDueWork(record: SessionRecord, now: number): boolean {
  return record.sweeps !== undefined || (record.timerAt ?? Infinity) <= now ||
    wasClockSetBack(record, now);
}

/** Does one page of it: sweeps first, then timers. Returns whether more is due. */
export function* doDueWork(tx: UnitOfWork, record: SessionRecord): Job<boolean> {
  if (wasClockSetBack(record, tx.now)) {
    // Holds that the wrong time ended begin again, and what it made overdue no longer is.
    record.timersFiredAt = undefined;
    startSweep(record, { kind: "time", afterKey: 0, throughKey: tx.reports.lastKey });
  }
  if (record.sweeps) yield* sweepPage(tx, record);
  else if (hasDueWork(record, tx.now)) yield* fireDueTimers(tx, record);
  return hasDueWork(record, tx.now);
}

function wasClockSetBack({ timersFiredAt = 0 }: SessionRecord, now: number): boolean {
  return timersFiredAt > now + CLOCK_TOLERANCE_MS;
}

/** Ends holds and back-offs, and marks what has become overdue or late. */
function* fireDueTimers(tx: UnitOfWork, record: SessionRecord): Job {
  const { due, next } = yield* tx.reports.loadDue(record.name, tx.now, REPORTS_PER_PAGE);
  record.timersFiredAt = tx.now;
  record.timerAt = next === Infinity ? null : next;
  for (const report of due) yield* transition(tx, report, { kind: "time" });
}
