/** Changes to many reports of a session, made a page at a time and across restarts. */

import type { Input } from "../trf/lifecycle/step.ts";
import { isInFlight, isRefused, isUnsettled } from "../trf/report-state.ts";
import { Lane, laneOf } from "../trf/report-timing.ts";
import type { Report, VenueRequest } from "../trf/report.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Backlog, SessionRecord, Sweep } from "../store/session-record.ts";
import { doubtOfMissedClose, reportsTradeOf } from "./lost-spans.ts";
import { transition } from "./transition.ts";

export const REPORTS_PER_PAGE = 256;

export function startSweep(record: SessionRecord, sweep: Sweep): void {
  record.sweeps = [...record.sweeps ?? [], sweep];
}

/** While this holds, no report may be sent or replayed. */
export function hasPendingDoubts({ sweeps = [] }: SessionRecord): boolean {
  return sweeps.some(({ kind }) => kind !== "time");
}

/** Takes the oldest sweep one page further. */
export function* sweepPage(tx: UnitOfWork, record: SessionRecord): Job {
  const sweep = record.sweeps?.[0];
  if (!sweep) return;

  // One cursor serves all lanes, so a report that changes lanes meanwhile is not missed.
  const lanes = sweep.kind === "in-flight" ? [Lane.InFlight] : Object.values(Lane);
  const pages = yield* all(
    ...lanes.map((lane) => tx.reports.loadLane(record, lane, REPORTS_PER_PAGE, sweep.afterKey)),
  );
  const ends = pages.map((page) => page[REPORTS_PER_PAGE - 1]?.key ?? Infinity);
  const lastKey = Math.min(sweep.throughKey, ...ends);
  for (const loaded of pages.flat().filter(({ key }) => key <= lastKey)) {
    // An earlier step may have settled this one, if it is a correction.
    const report = tx.reports.latest(loaded);
    if (laneOf(report) !== null) yield* transition(tx, report, inputFor(sweep, report, tx.now));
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
    (kind === "backlog" || kind === "missed-close") &&
    afterKey < report.key && report.key <= throughKey
  );
  return sweep && laneOf(report) !== null ? inputFor(sweep, report, now) : undefined;
}

function inputFor(sweep: Sweep, report: Report, now: number): Input {
  switch (sweep.kind) {
    case "time":
      return { kind: "time" };
    case "in-flight":
      return { kind: "doubt", why: sweep.why, which: isInFlight };
    case "missed-close":
      return doubtOfMissedClose(sweep.span, report);
    case "backlog": {
      const before = suspectBefore(sweep, report, now);
      // Callers may have repeated what the copy lacks before it was found to be one.
      const which = (request: VenueRequest): boolean =>
        request.receivedAt < before || reportsTradeOf({ to: sweep.before }, request);
      return { kind: "doubt", why: sweep.why, which };
    }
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
