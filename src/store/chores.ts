/** Jobs that both the desk and a gateway have cause to run. */

import type { Position } from "../fix/session.ts";
import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import { afterNewEpoch } from "../trf/quote.ts";
import { alarmOf, Lane } from "../trf/report.ts";
import { Refusal } from "../values/refusal.ts";
import type { Step } from "./fetcher.ts";
import { type Ledger, Setting } from "./ledger.ts";
import type { Backlog, SessionRecord } from "./session-record.ts";
import { REPORTS_PER_PAGE, startSweep, sweepPage } from "./sweeps.ts";

/** Which system a store has talked to. It never talks to another. */
export type Environment = "PROD" | "TEST" | "simulated";

/** Whether {@link doDueWork} has anything to do. */
export function hasDueWork(record: SessionRecord, now: number): boolean {
  return record.sweeps !== undefined || (record.alarmAt ?? Infinity) <= now ||
    wasClockSetBack(record, now);
}

/**
 * Does one page of what is due to a session's reports with no word from the venue: doubts, and
 * then timers. Any process may run it. Returns whether more is due.
 */
export function* doDueWork(ledger: Ledger, record: SessionRecord): Step<boolean> {
  if (wasClockSetBack(record, ledger.now)) {
    // Holds that the wrong time ended begin again, and what it made overdue no longer is.
    record.alarmedAt = undefined;
    startSweep(record, { kind: "time", afterKey: 0, throughKey: ledger.head.reports });
  }
  if (record.sweeps) yield* sweepPage(ledger, record);
  else yield* ringAlarms(ledger, record);
  return hasDueWork(record, ledger.now);
}

function wasClockSetBack({ alarmedAt = 0 }: SessionRecord, now: number): boolean {
  return alarmedAt > now + CLOCK_TOLERANCE_MS;
}

/** Ends holds and back-offs whose time has come, and marks what has become overdue. */
export function* ringAlarms(ledger: Ledger, record: SessionRecord): Step {
  const { now, reports } = ledger;
  if (record.alarmAt === null || record.alarmAt > now) return;
  let later: number | null = null;
  ledger.fetcher.ask({
    sql: "SELECT min(alarm_at) AS at FROM reports WHERE session = ? AND alarm_at > ?",
    params: [record.name, now],
  }, ([row]) => later = row.at as number | null);
  const due = yield* reports.where(
    "session = ? AND alarm_at <= ? ORDER BY alarm_at LIMIT ?",
    [record.name, now, REPORTS_PER_PAGE],
  );

  let next = due.length === REPORTS_PER_PAGE ? now : later ?? Infinity;
  for (let report of reports.loaded()) {
    if (report.session !== record.name) continue;
    if ((alarmOf(report) ?? Infinity) <= now) report = reports.apply(report.key, { kind: "time" });
    next = Math.min(next, alarmOf(report) ?? Infinity);
  }
  record.alarmedAt = now;
  record.alarmAt = next === Infinity ? null : next;
}

/** Hands to a person each request that was sent and can no longer be recovered; a page at once. */
export function* doubtInFlight(ledger: Ledger, record: SessionRecord, why: string): Step {
  const isUnderWay = record.sweeps?.some(({ kind }) => kind === "in-flight");
  if (record.lanes[Lane.InFlight] === 0 || isUnderWay) return;
  startSweep(record, { kind: "in-flight", why, afterKey: 0, throughKey: ledger.head.reports });
  yield* sweepPage(ledger, record);
}

/**
 * For a store that may be an old copy: even a request that it shows as queued may have been sent.
 * It changes no report yet, so that its commit is small whatever the backlog.
 */
export function doubtBacklog(
  ledger: Ledger,
  record: SessionRecord,
  backlog: Backlog,
  why: string,
): void {
  record.mayBeCopy = true;
  if (!record.lanes.some(Boolean)) return;
  const throughKey = ledger.head.reports;
  startSweep(record, { kind: "backlog", why, ...backlog, afterKey: 0, throughKey });
}

/** Starts the sequence numbers anew, which ends the recovery of all that went before. */
export function* startEpoch(
  ledger: Ledger,
  record: SessionRecord,
  at: Position,
  why: string,
): Step {
  Object.assign(record, at).epoch++;
  yield* doubtInFlight(ledger, record, why);
  yield* ledger.quotes.update(record.name, afterNewEpoch);
}

/**
 * The first job of every process. Returns whether the store was a restored copy.
 *
 * @throws {Refusal} if the store belongs to another environment.
 */
export function* takeOver(ledger: Ledger, environment: Environment): Step<boolean> {
  const known = yield* ledger.setting(Setting.Environment);
  if (known === undefined) ledger.set(Setting.Environment, environment);
  else if (known !== environment) {
    const message = `The store holds ${known} trades, but the configuration is ${environment}. ` +
      "Give each its own database.";
    throw new Refusal("conflict", "wrong-environment", message);
  }
  if ((yield* ledger.setting(Setting.Restored)) !== "true") return false;
  const why = "The store was restored from a copy, so this may have been sent since";
  const backlog = { before: ledger.now, lastOldKey: ledger.head.reports };
  for (const record of ledger.sessions()) doubtBacklog(ledger, record, backlog, why);
  ledger.set(Setting.Restored, "false");
  return true;
}
