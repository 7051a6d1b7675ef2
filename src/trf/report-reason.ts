import { isOpenRefusal } from "./instructions.ts";
import { awaitingApproval, isOpenDoubt, isSettled, lastAttempt } from "./report-state.ts";
import type { Reason, Report, VenueRequest } from "./report.ts";

/** Why the report needs attention, or why it is not confirmed. */
export function reasonOf(report: Report): Reason | null {
  const { status, requests, notices, noticeText, orphaned, session } = report;
  const own = (text?: string): Reason | undefined => text ? { code: null, text } : undefined;
  if (status === "rejected" || status === "in-doubt") {
    return own(noticeText) ?? lastAttempt(report).reason ?? null;
  }
  if (orphaned && !isSettled(report)) {
    return { code: null, text: `Session ${session} is not in the configuration` };
  }
  const isOpen = (r: VenueRequest): boolean => isOpenDoubt(r) || isOpenRefusal(report, r);
  const isNoticed = (r: VenueRequest): boolean => r.status === "confirmed" && notices !== undefined;
  const latest = (which: (r: VenueRequest) => boolean): Reason | undefined =>
    requests.findLast((request) => request.reason && which(request))?.reason;
  return latest(isOpen) ?? own(noticeText) ?? own(whyAwaitingApproval(report)) ??
    latest(isNoticed) ?? null;
}

function whyAwaitingApproval(report: Report): string | undefined {
  const { review, warnings = [] } = awaitingApproval(report) ?? {};
  if (!review) return undefined;
  const own = warnings.filter(({ code }) => review.warnings.includes(code));
  return own.map(({ message }) => message).join(". ") ||
    `It was changed while it waited for approval of ${review.warnings.join(", ")}`;
}
