/** What waits for a second person. `nextInLine` passes over it, so no other step can send it. */

import { codesUnderReview, type Judged } from "../controls/controls.ts";
import { awaitingApproval, isUnapproved } from "../report-state.ts";
import type { Report, VenueRequest } from "../report.ts";
import { CHANGED_MEANWHILE } from "../revision.ts";
import type { Draft } from "./draft.ts";

/** New terms that start from unapproved ones wait too, whatever their own warnings. */
export function reviewOf(checked: Judged, before?: VenueRequest): VenueRequest["review"] {
  const own = codesUnderReview(checked);
  if (own.length > 0) return { warnings: own };
  return before && isUnapproved(before) ? before.review : undefined;
}

/** The requests in which somebody gave terms. Who sends a request again is not its author. */
export function authored({ requests }: Report): VenueRequest[] {
  return requests.filter(({ action, position, resent }, index) =>
    position === index && !resent && (action === "new" || action === "amend")
  );
}

export function authorsOf(report: Report): string[] {
  return [...new Set(authored(report).map(({ by }) => by))];
}

export function whyNotApprove({ report }: { report: Report }): string | undefined {
  if (awaitingApproval(report)) return undefined;
  return `is ${report.status}, with nothing that waits for approval`;
}

export function approve(
  draft: Draft,
  { by, revision }: { by: string; revision?: string },
): VenueRequest[] {
  const { report, now } = draft;
  const waiting = awaitingApproval(report);
  const wasChanged = report.requests.some((r) =>
    isUnapproved(r) && r.position !== waiting?.position
  );
  if (wasChanged && revision === undefined) {
    const why = "was changed while it waited. Read it again, and approve it with its revision";
    draft.forbid(why, CHANGED_MEANWHILE);
  }
  for (const request of report.requests) {
    if (request.status !== "queued" || !request.review || !isUnapproved(request)) continue;
    request.review = { ...request.review, approved: { by, at: now } };
  }
  return [];
}

export function hasUnapprovedAmendment({ requests }: Report): boolean {
  return requests.some(isWaitingAmendment);
}

/** They are closed, so that they do not come back with a report that is taken up again. */
export function dropUnapprovedAmendments(draft: Draft): void {
  for (const request of draft.report.requests.filter(isWaitingAmendment)) {
    draft.settle(request, "withdrawn");
    request.closed = true;
  }
}

function isWaitingAmendment(request: VenueRequest): boolean {
  return request.action === "amend" && request.status === "queued" && isUnapproved(request);
}
