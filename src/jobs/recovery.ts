/** What ends the recovery of requests: the close, new sequence numbers, and an old copy. */

import type { Position } from "../fix/session.ts";
import type { Job } from "../store/job.ts";
import { mustHold } from "../store/migrations.ts";
import type { Backlog, SessionRecord } from "../store/session-record.ts";
import { Setting, type UnitOfWork } from "../store/unit-of-work.ts";
import { Lane } from "../trf/report.ts";
import { changeBook } from "./book.ts";
import { startSweep, sweepPage } from "./sweeps.ts";

/** Which system a store has talked to. It never talks to another. */
export type Environment = "PROD" | "TEST" | "simulated";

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
  if (!record.lanes.some(Boolean)) return;
  const throughKey = tx.reports.lastKey;
  startSweep(record, { kind: "backlog", why, ...backlog, afterKey: 0, throughKey });
}

/** Starts the sequence numbers anew, which ends the recovery of all that went before. */
export function* startEpoch(
  tx: UnitOfWork,
  record: SessionRecord,
  at: Position,
  why: string,
): Job {
  Object.assign(record, at).epoch++;
  yield* doubtInFlight(tx, record, why);
  changeBook(tx, record, { kind: "new-epoch" });
}

/**
 * The first job of every process. Returns whether the store was a restored copy.
 *
 * @throws {Refusal} if the store belongs to another environment.
 */
export function* checkStoreAtStart(tx: UnitOfWork, environment: Environment): Job<boolean> {
  const [known, isRestored] = yield* tx.settings.load([Setting.Environment, Setting.Restored]);
  if (known === undefined) tx.settings.save(Setting.Environment, environment);
  mustHold(known, environment);
  if (isRestored !== "true") return false;
  const why = "The store was restored from a copy, so this may have been sent since";
  const backlog = { before: tx.now, lastOldKey: tx.reports.lastKey };
  for (const { name } of tx.sessions()) doubtBacklog(tx, tx.session(name), backlog, why);
  tx.settings.save(Setting.Restored, "false");
  return true;
}
