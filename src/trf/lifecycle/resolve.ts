/** How an operator closes what needs attention. */

import { formatIso, toMillis } from "../../values/instant.ts";
import { type Fault, invalid } from "../../values/refusal.ts";
import { isOpenRefusal } from "../instructions.ts";
import { byPosition, isInFlight, isOpenDoubt, isRefused, lastAttempt } from "../report-state.ts";
import { publicationState } from "../report-timing.ts";
import { type Outcome, OUTCOMES, type Report, type VenueRequest } from "../report.ts";
import { mustBeAsSeen } from "../revision.ts";
import { CLOCK_SKEW_MS } from "../validate.ts";
import type { Verdict } from "../verdict.ts";
import {
  approve,
  dropUnapprovedAmendments,
  hasUnapprovedAmendment,
  whyNotApprove,
} from "./approval.ts";
import { type Command, takenUpAgain, whyBlocked } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { reopen, whyNotReopen } from "./reopen.ts";
import { revive, withdrawnBehind } from "./revive.ts";
import { deferDeadline, publishedTwice, takeEffect } from "./venue.ts";

export interface SignedVerdict extends Verdict, Command {
  /** Since when the report's session has been active, if it is. */
  activeSince?: number;
  isRow?: boolean;
}

/** What an outcome would be applied to. */
interface Case extends Pick<SignedVerdict, "tradeReportId" | "activeSince"> {
  report: Report;
  now: number;
  /** The request that needs a verdict. One that is in flight counts only if it is named. */
  open?: VenueRequest;
}

interface Rule {
  objection(subject: Case): string | undefined;
  /** Returns the requests that `reopen` would have to put back. */
  apply(draft: Draft, verdict: SignedVerdict, request?: VenueRequest): VenueRequest[];
}

const RULES: Record<Outcome, Rule> = {
  resend: { objection: whyNotResend, apply: resend },
  confirmed: { objection: whyNotConfirm, apply: confirmManually },
  dismiss: { objection: whyNotDismiss, apply: dismiss },
  reopen: { objection: whyNotReopen, apply: reopen },
  approve: { objection: whyNotApprove, apply: approve },
};

/** So that a second click on "resend" cannot publish the trade twice. */
const UNANSWERED_MS = 60_000;

export function resolve(draft: Draft, verdict: SignedVerdict): void {
  const { report, now } = draft;
  const { outcome, note = null, by, tradeReportId, activeSince } = verdict;
  const subject = caseOf(report, now, tradeReportId, activeSince);
  mustBeAsSeen(report, verdict.revision);
  if (outcome !== "reopen") draft.forbidIf(whyNotOpen(subject));
  draft.forbidIf(RULES[outcome].objection(subject));

  const { tradeId, deadline, publication, publishAt, notices, noticeText } = report;
  const request = outcome === "confirmed" ? confirmable(subject) : subject.open;
  if (request && isInFlight(request) && (outcome === "resend" || outcome === "dismiss")) {
    draft.settle(request, "in-doubt");
    request.reason = { code: null, text: `The wait for the venue's answer was given up by ${by}` };
  }
  const requests = RULES[outcome].apply(draft, verdict, request)
    .map((changed) => report.requests.indexOf(changed));
  const undo = { requests, tradeId, deadline, publication, publishAt, notices, noticeText };
  const row = verdict.isRow ? verdict.newTradeId ?? verdict.tradeId ?? "" : undefined;
  report.resolutions = [...report.resolutions ?? [], { outcome, note, by, at: now, row, undo }];
}

/** The outcomes that a verdict may have, if it names the request that {@link requestToResolve} gives. */
export function allowedOutcomes(report: Report, now: number, activeSince?: number): Outcome[] {
  const subject = caseOf(report, now, requestToResolve(report)?.tradeReportId, activeSince);
  return OUTCOMES.filter((outcome) =>
    !RULES[outcome].objection(outcome === "reopen" ? { report, now } : subject)
  );
}

/** The request that a verdict is about: the first doubt, the latest refusal, or the one in flight. */
export function requestToResolve(report: Report): VenueRequest | undefined {
  return doubtOrRefusal(report) ?? report.requests.find(isInFlight);
}

function doubtOrRefusal(report: Report): VenueRequest | undefined {
  const [doubt] = report.requests.filter(isOpenDoubt).sort(byPosition);
  if (doubt) return doubt;
  // Dismissing an attempt leaves the trade unreported, so it can still be taken up again.
  if (report.status === "rejected" || report.status === "in-doubt") return lastAttempt(report);
  return report.requests.findLast((request) => isOpenRefusal(report, request));
}

function caseOf(report: Report, now: number, tradeReportId?: string, activeSince?: number): Case {
  const named = report.requests.find((r) => isInFlight(r) && r.tradeReportId === tradeReportId);
  return { report, now, tradeReportId, activeSince, open: named ?? doubtOrRefusal(report) };
}

function openOrInFlight({ report, open }: Case): VenueRequest | undefined {
  return open ?? report.requests.find(isInFlight);
}

function confirmable(subject: Case): VenueRequest | undefined {
  const { report } = subject;
  const isWaiting = report.status === "queued" || report.status === "held";
  return openOrInFlight(subject) ?? (isWaiting ? lastAttempt(report) : undefined);
}

function whyNotOpen(subject: Case): string | undefined {
  const { report, tradeReportId } = subject;
  // A notice is about the request that was sent last.
  const noticed = report.notices && report.requests.findLast((r) => r.tradeReportId);
  const open = openOrInFlight(subject) ?? noticed;
  if (tradeReportId === undefined || tradeReportId === open?.tradeReportId) return undefined;
  const instead = open
    ? `the open one is ${open.tradeReportId ?? `its unsent ${open.action}`}`
    : "none is open";
  return `is ${report.status}, and ${tradeReportId} is not its open request; ${instead}`;
}

function whyStillAwaited(subject: Case): string | undefined {
  const { report, now, activeSince = Infinity } = subject;
  const request = openOrInFlight(subject);
  if (!request || !isInFlight(request)) return undefined;
  const isNamed = request.tradeReportId === subject.tradeReportId;
  const waited = now - Math.max(request.sentAt ?? now, activeSince);
  if (isNamed && waited >= UNANSWERED_MS) return undefined;
  return `is ${report.status} and awaits the answer to ${request.tradeReportId}. To give that ` +
    "up, name it as tradeReportId once it has gone unanswered for 60 s on an active session";
}

function whyNothingOpen({ status, requests }: Report, wanted: string): string {
  const replaced = requests.findLast((request) => isRefused(request) && !request.closed);
  if (!replaced) return `is ${status}, with no ${wanted}`;
  return `is ${status} and has moved on since its refused ${replaced.action}`;
}

function whyNotResend(subject: Case): string | undefined {
  const { report, now, open: request } = subject;
  const awaited = whyStillAwaited(subject);
  if (awaited) return awaited;
  if (!request) return whyNothingOpen(report, "rejected or doubtful request to resend");
  if (request.action !== "new") return whyOvertaken(report, request, now);
  if (report.tradeId !== undefined) {
    return `is at the venue as ${report.tradeId}; record the doubt as confirmed, or dismiss it`;
  }
  if (!isRefused(request)) return undefined;
  const isCancelled = withdrawnBehind(report, request).some(({ action }) => action === "cancel");
  return whyBlocked(report) ??
    (isCancelled ? "is rejected, and its cancel was accepted meanwhile; dismiss it" : undefined);
}

function resend(draft: Draft, { by }: SignedVerdict, open?: VenueRequest): VenueRequest[] {
  const { report } = draft;
  const request = open as VenueRequest;
  if (request.action === "new") {
    const withdrawn = withdrawnBehind(report, request);
    draft.askAgain(request, { by });
    revive(draft, withdrawn);
  } else {
    const atTheEnd = { position: report.requests.length, resent: true } as const;
    draft.askAgain(request, {
      ...takenUpAgain(report, request),
      ...isRefused(request) && atTheEnd,
      by,
      overdueAt: undefined,
    });
  }
  return [];
}

/** Sending a change again could undo something later, or could no longer do anything. */
function whyOvertaken(report: Report, change: VenueRequest, now: number): string | undefined {
  const isOvertaken = report.status === "cancelled" ||
    (change.action === "release"
      ? publicationState(report, now) === "published"
      : !takenUpAgain(report, change));
  if (!isOvertaken) return undefined;
  return `is ${report.status} and has moved on since that ${change.action}; dismiss it`;
}

function whyNotConfirm(subject: Case): string | undefined {
  const { report, now } = subject;
  const request = confirmable(subject);
  if (!request) return whyNothingOpen(report, "open request to confirm");
  if (request.action === "new") return undefined;
  if (report.tradeId === undefined) {
    return `is ${report.status} and has no TradeID yet; resolve the report before its change`;
  }
  return isRefused(request) ? whyOvertaken(report, request, now) : undefined;
}

function confirmManually(
  draft: Draft,
  verdict: SignedVerdict,
  open?: VenueRequest,
): VenueRequest[] {
  const { report, now } = draft;
  const { tradeId, confirmedAt, dueAt, by } = verdict;
  const target = open as VenueRequest;
  const faults = [...faultsOf(verdict, report, target, now)];
  if (faults.length > 0) throw invalid("resolution", faults);

  const withdrawn = withdrawnBehind(report, target);
  const isFirst = target.action === "new" && report.tradeId === undefined;
  // A refusal stays on record; what was then done by hand is a request of its own.
  const request = isRefused(target)
    ? draft.askAgain(target, { ...takenUpAgain(report, target), by })
    : target;
  draft.settle(request, "confirmed");
  request.tradeId = verdict.newTradeId ?? tradeId;
  request.closed = true;
  request.manual = true;
  request.reason = undefined;
  if (request.action === "new" && (report.tradeId ?? tradeId) !== tradeId) {
    draft.notify("published-twice", publishedTwice(report, tradeId));
  }
  takeEffect(draft, request);
  if (isFirst) report.confirmedAt = confirmedAt ? toMillis(confirmedAt) : request.sentAt ?? now;
  if (dueAt && report.publication === "deferred") {
    report.publishAt = dueAt;
    if (isFirst) deferDeadline(report, request);
  }
  revive(draft, withdrawn);
  return [request];
}

function* faultsOf(
  { tradeId, newTradeId, confirmedAt, dueAt }: Verdict,
  report: Report,
  { action, terms }: VenueRequest,
  now: number,
): Generator<Fault> {
  if (action === "new" && tradeId === undefined) {
    const message = "Required: the TradeID under which the venue has this report";
    yield { path: "tradeId", message };
  }
  if (action !== "new" && (tradeId ?? report.tradeId) !== report.tradeId) {
    const message = `The open request is the ${action} of ${report.tradeId}; leave this out` +
      (action === "amend" ? ", or give newTradeId if the venue gave it another" : "");
    yield { path: "tradeId", message };
  }
  if (newTradeId !== undefined && action !== "amend") {
    yield { path: "newTradeId", message: "Goes only with an amendment" };
  }
  for (const [path, time] of Object.entries({ confirmedAt, dueAt })) {
    if (time === undefined || toMillis(time) >= toMillis(terms.executedAt)) continue;
    yield { path, message: `Must not be before the trade, at ${formatIso(terms.executedAt)}` };
  }
  if (confirmedAt && toMillis(confirmedAt) > now + CLOCK_SKEW_MS) {
    yield { path: "confirmedAt", message: `${formatIso(confirmedAt)} is in the future` };
  }
  if (dueAt && (terms.publication !== "deferred" || action === "cancel" || action === "release")) {
    yield { path: "dueAt", message: "Goes only with a deferred report, or an amendment of one" };
  }
}

function hasMatterToClose({ attention }: Report): boolean {
  return attention.some((reason) => reason !== "overdue" && reason !== "needs-approval");
}

function whyNotDismiss(subject: Case): string | undefined {
  const { report, open } = subject;
  if (open && isInFlight(open)) return whyStillAwaited(subject);
  if (hasMatterToClose(report) || hasUnapprovedAmendment(report)) return undefined;
  if (report.status === "awaiting-approval") return "is awaiting-approval; approve or cancel it";
  return whyStillAwaited(subject) ??
    `is ${report.status}, with nothing to dismiss; overdue ends when it is settled`;
}

function dismiss(draft: Draft, _verdict: SignedVerdict, open?: VenueRequest): VenueRequest[] {
  const { report } = draft;
  // An amendment that waits for approval must not be lost by dismissing something else.
  if (!open && !hasMatterToClose(report)) {
    dropUnapprovedAmendments(draft);
    return [];
  }
  // Each doubt about a trade that stands is dismissed alone: the change may have to be resent.
  const only = report.status === "confirmed" ? open : undefined;
  const dismissed = report.requests.filter((request) =>
    !request.closed &&
    (request.status === "in-doubt" ? (only ?? request) === request : isRefused(request))
  );
  for (const request of dismissed) request.closed = true;
  report.notices = undefined;
  report.noticeText = undefined;
  if (report.tradeId === undefined && lastAttempt(report).status === "in-doubt") draft.withdraw();
  return dismissed;
}
