/** Each step reads and writes a report whole, so what callers and retries add to one is limited. */

import type { Action, Report, VenueRequest } from "../report.ts";

/** Of each action, so that no number of amendments stands in the way of a cancel or a release. */
export const MAX_REQUESTS = 200;
/** With the back-off, about 50 minutes. */
export const MAX_TRIES = 200;

const INSTEAD: Partial<Record<Action, string>> = {
  new: "versions; resolve or cancel it, or use a new id",
  amend: "amendments; use correct, which reports it anew",
  cancel: "cancels; resolve the last one",
  release: "releases; resolve the last one",
};

/** Why a caller can add no further request of this action. Attempts at one request count once. */
export function whyFull({ requests }: Report, action: Action): string | undefined {
  if (requests.length < MAX_REQUESTS) return undefined;
  const positions = new Set(requests.filter((r) => r.action === action).map((r) => r.position));
  if (positions.size < MAX_REQUESTS) return undefined;
  return `has reached the limit of ${MAX_REQUESTS} ${INSTEAD[action]}`;
}

/** Whether the venue has refused this action so often for one reason that a person must look. */
export function isOutOfTries(report: Report, { action, reason }: VenueRequest): boolean {
  const resolvedAt = report.resolutions?.at(-1)?.at ?? -Infinity;
  const refusals = report.requests.filter((r) =>
    r.action === action && r.reason?.code === reason?.code && (r.settledAt ?? 0) > resolvedAt
  );
  return refusals.length >= MAX_TRIES;
}
