/** What a report waits for, and whether it is late. */

import { toMillis } from "../values/instant.ts";
import { wanted } from "./instructions.ts";
import {
  hasPendingPrice,
  isInFlight,
  isSettled,
  isUnsettled,
  lastAttempt,
  nextInLine,
} from "./report-state.ts";
import type { PublicationState, Report, VenueRequest } from "./report.ts";

/** Where an unfinished report waits. The store finds work by it. */
export const Lane = { Live: 0, Bulk: 1, InFlight: 2, Waiting: 3 } as const;
export type Lane = (typeof Lane)[keyof typeof Lane];

export function laneOf(report: Report): Lane | null {
  if (report.requests.some(isInFlight)) return Lane.InFlight;
  if (isSettled(report)) return null;
  const next = nextInLine(report);
  if (!next || next.sleepsUntil !== undefined) return Lane.Waiting;
  // A live request must not wait behind a bulk one of the same report.
  const isBulk = (report.bulk && report.requests.length === 1) ||
    report.requests.every(({ status, bulk }) => bulk || status !== "queued");
  return isBulk ? Lane.Bulk : Lane.Live;
}

/** When the passing of time alone will next change the report. */
export function nextTimerOf(report: Report): number | null {
  const isOverdue = report.attention.includes("overdue");
  let alarm = Math.min(report.missedDeadline ? Infinity : lateFrom(report), releaseDueAt(report));
  if (report.priceDueAt !== undefined && hasPendingPrice(report)) {
    alarm = Math.min(alarm, report.priceDueAt);
  }
  for (const request of report.requests) {
    if (!isUnsettled(request)) continue;
    const { sleepsUntil = Infinity, overdueAt = Infinity } = request;
    alarm = Math.min(alarm, sleepsUntil, isOverdue ? Infinity : overdueAt);
  }
  return alarm === Infinity ? null : alarm;
}

/** So that a trade which is held for as long as it may be still reaches the venue in time. */
const HOLD_MARGIN_MS = 2000;

/** When a request that is held is to be sent. */
export function holdEndOf(request: VenueRequest): number | undefined {
  const { holdUntil } = request.terms;
  if (holdUntil === undefined) return undefined;
  return Math.min(toMillis(holdUntil), entitlementEndOf(request));
}

function entitlementEndOf({ terms, entitlement }: VenueRequest): number {
  if (entitlement?.delay === "none") return toMillis(terms.executedAt);
  return entitlement?.until ? toMillis(entitlement.until) - HOLD_MARGIN_MS : Infinity;
}

/**
 * When a deferred trade must be released, because an amendment has shortened its entitlement. Nothing
 * says that the venue shortens a deferral which it has granted.
 */
export function releaseDueAt(report: Report): number {
  const { publication, requests, standing } = report;
  if (publication !== "deferred" || wanted(report).cancel) return Infinity;
  const isAwaited = requests.some(isInFlight) || nextInLine(report) !== undefined;
  const wasAsked = requests.slice(standing).some(({ action }) => action === "release");
  if (isAwaited || wasAsked) return Infinity;
  const end = entitlementEndOf(requests[standing]);
  return end < entitlementEndOf(lastAttempt(report)) ? end : Infinity;
}

export function publicationState(
  { publication, publishAt }: Report,
  now: number,
): PublicationState {
  const hasElapsed = publication === "deferred" && publishAt && toMillis(publishAt) <= now;
  return hasElapsed ? "elapsed" : publication;
}

/** When a report that is unconfirmed becomes late. One that is cancelled had nothing to publish. */
export function lateFrom({ deadline, confirmedAt, status }: Report): number {
  const isAwaited = deadline !== null && confirmedAt === undefined && status !== "cancelled";
  return isAwaited ? toMillis(deadline) + 1 : Infinity;
}

/** Whether the first confirmation came after the deadline, or has not come by then. */
export function isLate(report: Report, now: number): boolean {
  const { deadline, confirmedAt } = report;
  if (deadline === null || confirmedAt === undefined) return now >= lateFrom(report);
  return confirmedAt > toMillis(deadline);
}

/** {@link isLate} as of the report's last step. */
export function isStoredAsLate(report: Report): boolean {
  return report.missedDeadline ?? isLate(report, 0);
}
