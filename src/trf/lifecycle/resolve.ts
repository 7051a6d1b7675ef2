/** How a person closes what needs attention. */

import { toMillis } from "../../values/instant.ts";
import { invalid } from "../../values/refusal.ts";
import {
  isAlive,
  isOpenDoubt,
  isRefused,
  lastAttempt,
  publicationState,
  type Report,
  type Request,
} from "../report.ts";
import type { Verdict } from "../verdict.ts";
import { mustBeFree, type Order } from "./callers.ts";
import type { Draft } from "./draft.ts";
import { takeEffect } from "./venue.ts";

export type SignedVerdict = Verdict & Order;

const OUTCOMES = { resend, confirmed: vouch, dismiss };

export function resolve(draft: Draft, verdict: SignedVerdict): void {
  const { report, now } = draft, { outcome, note = null, by } = verdict;
  OUTCOMES[outcome](draft, verdict);
  report.resolutions = [...report.resolutions ?? [], { outcome, note, by, at: now }];
}

/** The doubt that is first in line, or else the latest refusal. */
function matterOf(report: Report): Request | undefined {
  const [doubt] = report.requests.filter(isOpenDoubt).sort((a, b) => a.turn - b.turn);
  if (doubt) return doubt;
  // Dismissing an attempt leaves the trade unreported, so it can still be taken up again.
  if (report.status === "rejected" || report.status === "in-doubt") return lastAttempt(report);
  return report.requests.findLast((request) => isRefused(request) && !request.closed);
}

function resend(draft: Draft, { by }: SignedVerdict): void {
  const { report, now } = draft, matter = matterOf(report);
  if (!matter) draft.forbid(`is ${report.status}, with no rejected or doubtful request to resend`);
  if (matter.action === "new") {
    if (report.tradeId !== undefined) {
      draft.forbid(
        `is at the venue as ${report.tradeId}; record the doubt as confirmed, or dismiss it`,
      );
    }
    if (isRefused(matter)) mustBeFree(draft);
    const withdrawn = withdrawnBehind(report, matter);
    if (isRefused(matter) && withdrawn.some(({ action }) => action === "cancel")) {
      draft.forbid("is rejected, and its cancel was accepted meanwhile; dismiss it");
    }
    const holdUntil = matter.terms.holdUntil && toMillis(matter.terms.holdUntil);
    const isHeld = holdUntil && holdUntil > now && matter.sentAt === undefined &&
      !report.requests.some((request) => request.action === "release" && isAlive(request));
    draft.askAgain(matter, { by, sleepsUntil: isHeld ? holdUntil : undefined });
    return revive(draft, withdrawn);
  }
  mustNotBeOvertaken(draft, matter);
  const turn = isRefused(matter) ? report.requests.length : matter.turn;
  draft.askAgain(matter, { by, turn, overdueAt: undefined });
}

/** The latest of each kind of change that went with a report that was rejected or given up. */
function withdrawnBehind({ requests, status }: Report, attempt: Request): Request[] {
  if (status !== "rejected" && !(status === "in-doubt" && attempt.closed)) return [];
  const changes = requests.filter((r) => r.turn > attempt.turn && r.status === "withdrawn");
  return (["amend", "release", "cancel"] as const)
    .flatMap((action) => changes.findLast((change) => change.action === action) ?? []);
}

/** Callers were promised these changes, so a report that comes back to life brings them along. */
function revive(draft: Draft, changes: Request[]): void {
  for (const { action, terms, warnings, by } of changes) draft.ask({ action, terms, warnings, by });
}

function mustNotBeOvertaken(draft: Draft, change: Request): void {
  if (!isOvertaken(draft, change)) return;
  draft.forbid(
    `is ${draft.report.status} and has moved on since that ${change.action}; dismiss it`,
  );
}

/** Whether sending a change again would undo something later, or could no longer do anything. */
function isOvertaken({ report, now }: Draft, change: Request): boolean {
  if (report.status === "cancelled") return true;
  if (change.action === "release") return publicationState(report, now) === "published";
  if (!isRefused(change)) return false;
  return report.requests.some((later) =>
    later.turn > change.turn && isAlive(later) &&
    (later.action === "cancel" || (change.action === "amend" && later.action !== "release"))
  );
}

function vouch(draft: Draft, { tradeId, by }: SignedVerdict): void {
  const { report } = draft, attempt = lastAttempt(report);
  const isWaiting = report.status === "queued" || report.status === "held";
  const matter = matterOf(report) ?? (isWaiting ? attempt : undefined);
  if (!matter) {
    draft.forbid(`is ${report.status}, with no waiting, rejected or doubtful request to confirm`);
  }
  if (matter.action === "new" && tradeId === undefined) {
    const message = "Required: the TradeID under which the venue has this report";
    throw invalid("resolution", [{ path: "tradeId", message }]);
  }
  if (matter.action !== "new" && report.tradeId === undefined) {
    draft.forbid(
      `is ${report.status} and has no TradeID yet; resolve the report before its change`,
    );
  }
  if (matter.action !== "new" && isRefused(matter)) mustNotBeOvertaken(draft, matter);
  const withdrawn = withdrawnBehind(report, matter);
  // A refusal stays on record; what was then done by hand is a request of its own.
  const request = isRefused(matter) ? draft.askAgain(matter, { by }) : matter;
  draft.settle(request, "confirmed");
  request.tradeId = tradeId;
  request.closed = true;
  if (request.action === "new" && (report.tradeId ?? tradeId) !== tradeId) {
    draft.notify("published-twice");
  }
  takeEffect(draft, request);
  revive(draft, withdrawn);
}

function dismiss(draft: Draft): void {
  const { report } = draft;
  if (report.attention.every((reason) => reason === "overdue")) {
    draft.forbid(`is ${report.status}, with nothing to dismiss; overdue ends when it is settled`);
  }
  // Each doubt about a trade that stands is a matter of its own: the change may have to be resent.
  const matter = report.status === "confirmed" ? matterOf(report) : undefined;
  for (const request of report.requests) {
    const isDismissed = request.status === "in-doubt"
      ? (matter ?? request) === request
      : isRefused(request);
    if (isDismissed) request.closed = true;
  }
  report.notices = undefined;
  if (report.status === "in-doubt") draft.withdraw();
}
