/**
 * What a report of format 1 lacks. A sealed document must stay as it was hashed, so no migration
 * can add these keys. They are added as it is read, and stored with its next change.
 */

import { BUILT_IN, isSame } from "../trf/defaults.ts";
import { isRefused, lastAttempt } from "../trf/report-state.ts";
import type { Report, Resolution, Undo } from "../trf/report.ts";
import { TERM_KEYS } from "../trf/terms.ts";
import { addSeconds } from "../values/instant.ts";

const originals = new WeakMap<Report, Report>();

export function withFormat2Keys(stored: Report): Report {
  if (stored.requests[0].defaulted) return stored;
  const report = structuredClone(stored);
  originals.set(report, stored);
  for (const request of report.requests) {
    if (request.action !== "new" && request.action !== "amend") continue;
    // A session's default cannot be told from a stated value, and to drop that would misreport.
    request.defaulted ??= TERM_KEYS.filter((key) =>
      key in BUILT_IN && isSame(key, request.terms, BUILT_IN)
    );
  }
  const { holdUntil, executedAt } = lastAttempt(report).terms;
  if (holdUntil) report.ordinaryDeadline ??= addSeconds(executedAt, 60);
  for (const resolution of report.resolutions ?? []) resolution.undo ??= undoOf(report, resolution);
  return report;
}

/** The document from which `report` was read. */
export function asStored(report: Report): Report {
  return originals.get(report) ?? report;
}

/** The requests show what a resolution was about. One that it confirmed is marked as such. */
function undoOf({ requests, deadline, publishAt }: Report, { outcome, at }: Resolution): Undo {
  const index = requests.findLastIndex((request) =>
    request.closed &&
    (outcome === "confirmed"
      ? request.status === "confirmed" && request.settledAt === at
      : request.status === "in-doubt" || isRefused(request))
  );
  if (index < 0) return { requests: [], deadline, publishAt };
  if (outcome === "confirmed") requests[index].manual = true;
  const before = requests.slice(0, index).findLast((r) => r.status === "confirmed" && r.tradeId);
  return { requests: [index], deadline, publishAt, tradeId: before?.tradeId };
}
