/** Jobs that both the desk and a gateway have cause to run. */

import type { Position } from "../fix/session.ts";
import { afterNewEpoch } from "../trf/quote.ts";
import { alarmOf, Lane, laneOf } from "../trf/report.ts";
import { Refusal } from "../values/refusal.ts";
import type { Step } from "./fetcher.ts";
import { type Ledger, Setting } from "./ledger.ts";
import type { SessionRecord } from "./session-record.ts";

/** Which system a store has talked to. It never talks to another. */
export type Environment = "PROD" | "TEST" | "simulated";

const ALARMS_PER_COMMIT = 256;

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
    [record.name, now, ALARMS_PER_COMMIT],
  );

  let next = due.length === ALARMS_PER_COMMIT ? now : later ?? Infinity;
  for (let report of reports.loaded()) {
    if (report.session !== record.name) continue;
    if ((alarmOf(report) ?? Infinity) <= now) report = reports.apply(report.key, { kind: "time" });
    next = Math.min(next, alarmOf(report) ?? Infinity);
  }
  record.alarmAt = next === Infinity ? null : next;
}

/** Hands to a person each request that was sent and can no longer be recovered. */
export function* doubtInFlight(ledger: Ledger, record: SessionRecord, why: string): Step {
  const count = record.lanes[Lane.InFlight];
  for (const { key } of yield* ledger.reports.inLane(record, Lane.InFlight, count)) {
    ledger.reports.apply(key, { kind: "doubt", why });
  }
}

/** For a store that may be an old copy: even a request that it shows as queued may have been sent. */
export function* doubtUnsettled(
  ledger: Ledger,
  session: string,
  before: number,
  why: string,
): Step {
  yield* ledger.reports.where("session = ? AND lane IS NOT NULL", [session]);
  for (const report of ledger.reports.loaded()) {
    if (report.session !== session || laneOf(report) === null) continue;
    ledger.reports.apply(report.key, { kind: "doubt", why, queuedBefore: before });
  }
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
  for (const { name } of ledger.sessions()) yield* doubtUnsettled(ledger, name, Infinity, why);
  ledger.set(Setting.Restored, "false");
  return true;
}
