/** What ends the recovery of requests: the close, new sequence numbers, and an old copy. */

import type { Position } from "../fix/session.ts";
import type { Job } from "../store/job.ts";
import { mustHold } from "../store/migrations.ts";
import { type Backlog, ownerOf, type SessionRecord } from "../store/session-record.ts";
import { Setting, type UnitOfWork } from "../store/unit-of-work.ts";
import type { Calendar } from "../trf/calendar.ts";
import type { Profile } from "../trf/profile.ts";
import { Lane } from "../trf/report-timing.ts";
import { changeBook } from "./quote-book.ts";
import { addLostSpan } from "./lost-spans.ts";
import { startSweep, sweepPage } from "./sweeps.ts";

/** Which system a store has talked to. It never talks to another. */
export type Environment = "PROD" | "TEST" | "simulated";

/** A trade that was made this long before a copy is taken to be in it. */
const REPORTED_WITHIN_MS = 3_600_000;

/** Hands to a person each request that was sent and can no longer be recovered; a page at once. */
export function* doubtInFlight(tx: UnitOfWork, record: SessionRecord, why: string): Job {
  const isUnderWay = record.sweeps?.some(({ kind }) => kind === "in-flight");
  if (record.lanes[Lane.InFlight] === 0 || isUnderWay) return;
  startSweep(record, { kind: "in-flight", why, afterKey: 0, throughKey: tx.reports.lastKey });
  yield* sweepPage(tx, record);
}

/**
 * For a store that may be an old copy: even a request that it shows as queued may have been sent.
 * It changes no report yet, so that its commit is small whatever the backlog.
 */
export function doubtBacklog(
  tx: UnitOfWork,
  record: SessionRecord,
  backlog: Backlog,
  why: string,
): void {
  record.mayBeCopy = true;
  addLostSpan(record, { cause: "copy", to: backlog.before }, tx.now);
  if (!record.lanes.some(Boolean)) return;
  const throughKey = tx.reports.lastKey;
  startSweep(record, { kind: "backlog", why, ...backlog, afterKey: 0, throughKey });
}

/**
 * The venue's numbers restart after each close. So if no gateway has committed one, nothing will
 * tell whether the service was down or the store is a copy from before it.
 */
export function doubtMissedClose(tx: UnitOfWork, record: SessionRecord, calendar: Calendar): void {
  // Format 2 has no `servedAt`, but each close and each stop changed the state.
  const servedAt = record.servedAt ?? record.stateSince;
  if (servedAt === undefined || !calendar.hasSchedule) return;
  const close = calendar.lastCloseBetween(servedAt, tx.now);
  if (close === undefined) return;
  record.servedAt = close;
  const from = servedAt - REPORTED_WITHIN_MS;
  const span = addLostSpan(record, { cause: "missed-close", from, to: close }, tx.now);
  if (!record.lanes.some(Boolean)) return;
  startSweep(record, { kind: "missed-close", span, afterKey: 0, throughKey: tx.reports.lastKey });
}

/** Starts the sequence numbers anew, which ends the recovery of all that went before. */
export function* startEpoch(
  tx: UnitOfWork,
  record: SessionRecord,
  at: Position,
  why: string,
): Job {
  Object.assign(record, at);
  record.epoch++;
  yield* doubtInFlight(tx, record, why);
  changeBook(tx, record, { kind: "new-epoch" });
}

/**
 * The first job of every process. Returns whether the store was a restored copy.
 *
 * @throws {Refusal} if the store belongs to another environment.
 */
export function* checkStoreAtStart(
  tx: UnitOfWork,
  environment: Environment,
  profiles: readonly Profile[] = [],
): Job<boolean> {
  const [known, isRestored] = yield* tx.settings.load([Setting.Environment, Setting.Restored]);
  if (known === undefined) tx.settings.save(Setting.Environment, environment);
  mustHold(known, environment);
  if (isRestored !== "true") {
    // Callers may come before a gateway does.
    for (const { name, calendar } of profiles) {
      const record = tx.readSession(name);
      const isUnowned = record.lease.token > 0 && ownerOf(record, tx.storeNow) === null;
      if (isUnowned) doubtMissedClose(tx, tx.session(name), calendar);
    }
    return false;
  }
  const why = "The store was restored from a copy, so this may have been sent since";
  const backlog = { before: tx.now, lastOldKey: tx.reports.lastKey };
  for (const name of new Set([...tx.sessions(), ...profiles].map(({ name }) => name))) {
    doubtBacklog(tx, tx.session(name), backlog, why);
  }
  tx.settings.save(Setting.Restored, "false");
  return true;
}
