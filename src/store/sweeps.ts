/** Changes to many reports of a session, made a page at a time and across restarts. */

import type { Input } from "../trf/lifecycle/step.ts";
import { isRefused, isUnsettled, Lane, laneOf, type Report } from "../trf/report.ts";
import type { Step } from "./fetcher.ts";
import type { Ledger } from "./ledger.ts";
import type { Backlog, SessionRecord, Sweep } from "./session-record.ts";

export const REPORTS_PER_PAGE = 256;

/** With `lane = ?`, PostgreSQL may take the order from the primary key and read the whole table. */
const PAGE_OF_LANE = "session = ? AND lane BETWEEN ? AND ? AND key > ? ORDER BY lane, key LIMIT ?";

export function startSweep(record: SessionRecord, sweep: Sweep): void {
  record.sweeps = [...record.sweeps ?? [], sweep];
}

/** While this holds, no report may be sent or replayed. */
export function hasPendingDoubts({ sweeps = [] }: SessionRecord): boolean {
  return sweeps.some(({ kind }) => kind !== "time");
}

/** Takes the oldest sweep one page further. */
export function* sweepPage(ledger: Ledger, record: SessionRecord): Step {
  const { reports, now } = ledger;
  const sweep = record.sweeps?.[0];
  if (!sweep) return;

  // One cursor serves all lanes, so a report that changes lanes meanwhile is not missed.
  const { afterKey } = sweep;
  const lanes = sweep.kind === "in-flight" ? [Lane.InFlight] : Object.values(Lane);
  let lastKey = sweep.throughKey;
  for (const lane of lanes.filter((lane) => record.lanes[lane] > 0)) {
    const params = [record.name, lane, lane, afterKey, REPORTS_PER_PAGE];
    const keys = yield* reports.where(PAGE_OF_LANE, params);
    lastKey = Math.min(lastKey, keys[REPORTS_PER_PAGE - 1] ?? Infinity);
  }
  for (const { key } of reports.loaded()) {
    // An earlier step may have settled this one, if it is a correction.
    const report = reports.byKey(key) as Report;
    const isInPage = report.session === record.name && afterKey < key && key <= lastKey;
    const isInLane = lanes.some((lane) => lane === laneOf(report));
    if (isInPage && isInLane) reports.apply(key, inputFor(sweep, report, now));
  }

  sweep.afterKey = Math.max(sweep.afterKey, lastKey);
  const left = record.sweeps?.filter(({ afterKey, throughKey }) => afterKey < throughKey);
  record.sweeps = left?.length ? left : undefined;
}

/** The doubt that a sweep has yet to bring to this report, which a caller must not get ahead of. */
export function pendingDoubt(
  record: SessionRecord,
  report: Report,
  now: number,
): Input | undefined {
  const sweep = record.sweeps?.find(({ kind, afterKey, throughKey }) =>
    kind === "backlog" && afterKey < report.key && report.key <= throughKey
  );
  return sweep && laneOf(report) !== null ? inputFor(sweep, report, now) : undefined;
}

function inputFor(sweep: Sweep, report: Report, now: number): Input {
  switch (sweep.kind) {
    case "time":
      return { kind: "time" };
    case "in-flight":
      return { kind: "doubt", why: sweep.why };
    case "backlog":
      return { kind: "doubt", why: sweep.why, queuedBefore: suspectBefore(sweep, report, now) };
  }
}

/** The time before which this report's requests may have been sent from the store that was lost. */
function suspectBefore(backlog: Backlog, { key, requests }: Report, now: number): number {
  // The keys tell what the copy held even if the clock has been set since.
  const firstAt = key <= backlog.lastOldKey ? requests[0].receivedAt : -Infinity;
  const before = Math.max(backlog.before, firstAt + 1);
  const isAllSuspect = requests.some((request) => {
    if (isUnsettled(request)) return request.receivedAt > now;
    // What has taken the place of an old request, such as a retry, would repeat it just the same.
    const isReplaced = request.status === "withdrawn" || isRefused(request);
    return isReplaced && request.receivedAt < before && (request.settledAt ?? 0) >= backlog.before;
  });
  return isAllSuspect ? Infinity : before;
}
