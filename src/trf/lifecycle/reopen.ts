/** Undoes an operator's latest `confirmed` or `dismiss`. Nothing is sent because of it. */

import { byPosition, isAlive, isRefused, termsOf } from "../report-state.ts";
import type { Report, Resolution, Undo, VenueRequest } from "../report.ts";
import type { Command } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { revive, withdrawnBehind } from "./revive.ts";
import { SERVICE } from "./venue.ts";

/** The last that has not been taken back. What was decided on changes since does not hide a `confirmed`. */
export function verdictToReopen({ resolutions = [] }: Report): Resolution | undefined {
  const open: Resolution[] = [];
  const lastIndex = (): number =>
    open.findLastIndex(({ outcome }, i) =>
      outcome === "confirmed" || (outcome === "dismiss" && i === open.length - 1)
    );
  for (const resolution of resolutions) {
    if (resolution.outcome !== "reopen") open.push(resolution);
    else open.splice(lastIndex(), 1);
  }
  return open[lastIndex()];
}

export function whyNotReopen(
  { report, tradeReportId }: { report: Report; tradeReportId?: string },
): string | undefined {
  const last = verdictToReopen(report);
  if (!last) {
    return `is ${report.status}, and was not last resolved as confirmed or dismissed`;
  }
  const { undo } = last;
  const requests = undo.requests.map((index) => report.requests[index]);
  if (requests.length === 0 && !undo.notices) return "has no request that can be reopened";
  const positions = requests.map(({ position }) => position);
  const isAbout = (r: VenueRequest): boolean =>
    r.tradeReportId === tradeReportId && (positions.length === 0 || positions.includes(r.position));
  if (tradeReportId !== undefined && !report.requests.some(isAbout)) {
    return `was last resolved for another request than ${tradeReportId}`;
  }
  return requests.map((request) => whyFinal(report, request)).find(Boolean);
}

function whyFinal(report: Report, request: VenueRequest): string | undefined {
  const isVenuesWord = (other: VenueRequest): boolean =>
    other.status === "confirmed" && !other.manual;
  // Where the venue had the trade under another TradeID before, the operator's word stands alone.
  const isSecond = request.action === "new" && request.manual && request.tradeId !== report.tradeId;
  if (
    !isSecond && report.requests.some((r) => r.position === request.position && isVenuesWord(r))
  ) {
    return `is ${report.status}, and the venue has confirmed that ${request.action} itself`;
  }
  // A refused change holds nothing back, so nothing rests on its dismissal.
  if (isSecond || (request.action !== "new" && isRefused(request))) return undefined;
  const follower = report.requests.find((later) =>
    later.position > request.position && !isRefused(later) &&
    (later.sentAt !== undefined || later.status === "confirmed" ||
      (later.action === "new" && isAlive(later)))
  );
  return follower && `is ${report.status}, and its ${follower.action} has followed since; ` +
      "ask Cboe what it has, and amend or cancel the trade to match";
}

export function reopen(draft: Draft, { by }: Command): VenueRequest[] {
  const { report } = draft;
  const last = verdictToReopen(report) as Resolution;
  const { undo } = last;
  const requests = undo.requests.map((index) => report.requests[index]);
  if (last.outcome === "confirmed") unconfirm(draft, requests[0], undo, by);
  else {
    const doubt = requests.find((r) => r.action === "new" && r.status === "in-doubt");
    const withdrawn = doubt ? withdrawnBehind(report, doubt) : [];
    for (const request of requests) request.closed = undefined;
    const waiting = requests.map(({ action }) => action);
    revive(draft, withdrawn.filter(({ action }) => !waiting.includes(action)));
    for (const notice of undo.notices ?? []) {
      draft.notify(notice, report.noticeText ?? undo.noticeText);
    }
  }
  return [];
}

function unconfirm(draft: Draft, request: VenueRequest, undo: Undo, by: string): void {
  const { report } = draft;
  const { action, tradeId, position } = request;
  const earlier = report.requests.findLast((r) => r.position === position && r !== request);
  const refusal = request.sentAt === undefined && earlier && isRefused(earlier) && earlier.closed &&
      request.receivedAt === request.settledAt
    ? earlier
    : undefined;
  draft.settle(request, refusal ? "withdrawn" : "in-doubt");
  Object.assign(request, { tradeId: undefined, manual: undefined, closed: undefined });
  if (refusal) refusal.closed = undefined;
  else request.reason = { code: null, text: `${by} took back the record that it was confirmed` };

  const isInForce = (r: VenueRequest): boolean =>
    r.status === "confirmed" && r.action !== "cancel" && r.action !== "release" &&
    (r.action !== "new" || r.tradeId !== undefined);
  const standing = report.requests.filter((r, i) => isInForce(report.requests[r.supplements ?? i]))
    .sort(byPosition).at(-1);
  requeueSupplement(draft, request);
  if (action === "new" && standing) {
    if (tradeId !== report.tradeId) report.notices = undo.notices;
    report.noticeText = undo.noticeText;
    return;
  }
  report.deadline = undo.deadline;
  report.publishAt = undo.publishAt;
  if (!standing) return unestablish(draft, refusal ?? request);

  if (action === "amend") {
    draft.letStand(standing);
    report.tradeId = undo.tradeId ?? report.tradeId;
    return;
  }
  if (action === "cancel") report.status = "confirmed";
  const isDeferred = termsOf(report).publication === "deferred" &&
    (action === "release" || report.publishAt !== undefined || report.publication === "none");
  report.publication = undo.publication ?? (isDeferred ? "deferred" : report.publication);
}

/** An amendment that was recorded on top of `request` must wait for it again. */
function requeueSupplement(draft: Draft, request: VenueRequest): void {
  const { requests, standing } = draft.report;
  const recorded = requests[standing];
  if (recorded.supplements !== requests.indexOf(request)) return;
  draft.askAgain(recorded, { local: true, overdueAt: undefined });
}

function unestablish(draft: Draft, attempt: VenueRequest): void {
  const { report } = draft;
  report.status = "in-doubt";
  report.tradeId = undefined;
  report.confirmedAt = undefined;
  report.publication = attempt.terms.publication === "none" ? "none" : "pending";
  draft.letStand(attempt);
  draft.withdraw((request) => request.action === "release" && request.by === SERVICE);
  if (isRefused(attempt)) draft.withdrawBehindRefusal();
}
