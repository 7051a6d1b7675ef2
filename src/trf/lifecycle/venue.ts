/** What the venue's answers do to a report. Which of these applies is the table in `step.ts`. */

import type { Fields } from "../../fix/message.ts";
import type { Confirmation, Reason } from "../answers.ts";
import { differences } from "../echo.ts";
import { isDeferral } from "../flags.ts";
import {
  hasHadTradeId,
  hasSuspectTradeId,
  isAlive,
  isOpenDoubt,
  isRefused,
  standingAtVenue,
} from "../report-state.ts";
import { publicationState } from "../report-timing.ts";
import type { Outbound } from "../trade-messages.ts";
import type { Report, VenueRequest } from "../report.ts";
import { isReleased, markCancelled } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { isOutOfTries, MAX_TRIES } from "./limits.ts";
import { notePrice } from "./price.ts";

/** Who asked, for requests that the service makes itself. */
export const SERVICE = "trf";

const DUPLICATE = "D";
const TOO_MANY_OPEN = "o";
const FIRST_BACKOFF_MS = 250;
export const MAX_BACKOFF_MS = 15_000;

export function acknowledge(_draft: Draft, request: VenueRequest): void {
  request.status = "acknowledged";
}

export function contradict(draft: Draft, request: VenueRequest, { kind }: { kind: string }): void {
  draft.anomaly = `A ${kind} came for ${request.tradeReportId}, which is ${request.status}`;
}

/** A refusal after the confirmation leaves it open whether the venue has the request. */
export function retract(
  draft: Draft,
  request: VenueRequest,
  answer: { kind: string; reason: Reason },
): void {
  const { kind, reason } = answer;
  contradict(draft, request, answer);
  // A reject may answer a copy that was replayed, and then says nothing against the venue's word.
  if (reason.code === DUPLICATE || (kind !== "decline" && !request.manual)) return;
  const text = `The venue refused ${request.tradeReportId} after it was confirmed: ${reason.text}`;
  draft.notify("changed-by-venue", text);
}

export function refuse(
  draft: Draft,
  request: VenueRequest,
  { kind, reason }: { kind: string; reason: Reason },
): void {
  const { report } = draft;
  request.reason = reason;
  const attempts = report.requests.filter(({ position }) => position === request.position);
  // The venue knows this 571, so the request may well have been applied.
  if (reason.code === DUPLICATE) return draft.settle(request, "in-doubt");

  draft.settle(request, kind === "decline" ? "declined" : "rejected");
  if (attempts.some(isAlive) || report.status === "cancelled") request.closed = true;
  if (request.closed) return;
  if (reason.code === TOO_MANY_OPEN && !isOutOfTries(report, request)) {
    const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** (attempts.length - 1), MAX_BACKOFF_MS);
    draft.askAgain(request, { sleepsUntil: draft.now + backoff });
    return;
  }
  if (reason.code === TOO_MANY_OPEN) {
    const text = `${reason.text} (refused ${MAX_TRIES} times, so it waits for you to resend it)`;
    request.reason = { ...reason, text };
  }
  if (request.action === "new") draft.withdrawBehindRefusal();
}

export function confirm(
  draft: Draft,
  request: VenueRequest,
  { confirmation, echo }: { confirmation: Confirmation; echo: Fields },
): void {
  const { report } = draft;
  const tradeId = confirmation.tradeId ?? undefined;
  const isRepeat = request.status === "confirmed";
  const wasGivenUp = isRefused(request) || (request.status === "in-doubt" && !isOpenDoubt(request));
  if (request.action === "new" && tradeId === undefined) {
    draft.anomaly = `The confirmation of ${request.tradeReportId} has no usable TradeID`;
    return;
  }
  if (!isRepeat) request.reason = undefined;
  const { manual } = request;
  const isSecondTrade = request.action === "new" && report.tradeId !== undefined &&
    !hasHadTradeId(report, tradeId ?? "");
  checkEcho(draft, request, echo);
  if (manual && request.tradeId === report.tradeId && isSecondTrade) {
    const text =
      `The venue has confirmed this trade as ${tradeId}, and not as ${report.tradeId}, ` +
      "which was recorded by hand. If it has the trade under both, ask Cboe to cancel that one";
    draft.notify("changed-by-venue", text);
    report.tradeId = tradeId;
    request.tradeId = tradeId;
  } else if (isSecondTrade) {
    const text = publishedTwice(report, tradeId);
    draft.notify("published-twice", text);
    request.reason = { code: null, text };
    if (isRepeat) request.duplicateId = tradeId;
  }
  if (manual && report.status === "confirmed" && standingAtVenue(report) === request) {
    if (request.action === "amend" && tradeId !== undefined) {
      request.tradeId = tradeId;
      report.tradeId = tradeId;
    }
    restate(draft, request, confirmation);
  }
  request.manual = undefined;
  if (isRepeat) return;

  draft.settle(request, "confirmed");
  request.tradeId = tradeId;
  draft.withdraw(({ position }) => position === request.position);
  for (const other of report.requests) {
    if (other.position === request.position && isRefused(other)) other.closed = true;
  }
  // What was decided since then assumed that this request had failed.
  const restsOnFailure = (later: VenueRequest): boolean =>
    later.position > request.position && (later.status !== "queued" || later.action === "new");
  if (wasGivenUp && report.requests.some(restsOnFailure)) draft.notify("changed-by-venue");
  takeEffect(draft, request, confirmation);
}

export function publishedTwice(report: Report, secondTradeId: string | undefined): string {
  return `The venue has this trade as ${report.tradeId} and also as ${secondTradeId}`;
}

function checkEcho(draft: Draft, request: VenueRequest, echo: Fields): void {
  const { action, tradeReportId, terms } = request;
  const tradeId = action === "new" ? null : draft.report.tradeId ?? null;
  const found = differences({ action, tradeReportId, tradeId, terms } as Outbound, echo);
  if (found.length === 0) return;
  const text = `The venue confirmed other terms than were sent: ${found.join("; ")}`;
  if (request.reason?.text === text) return;
  request.reason = { code: null, text };
  draft.notify("changed-by-venue", text);
}

/** `other` names the report that the venue has given this TradeID too. */
export function noteSharedTradeId(draft: Draft, tradeId: string, other: string): void {
  const { report } = draft;
  report.sharedTradeId = tradeId;
  const text = `The TradeID ${tradeId} is also that of ${other}; ask Cboe`;
  draft.notify("changed-by-venue", text);
  if (!hasSuspectTradeId(report)) return;
  report.noticeText = `${text}. It was recorded by hand, so no change is sent until you reopen ` +
    "that and give the right one, or dismiss this";
}

/** Makes a confirmed request the truth. `confirmation` is absent where a person vouches for it. */
export function takeEffect(draft: Draft, request: VenueRequest, confirmation?: Confirmation): void {
  const { report } = draft;
  switch (request.action) {
    case "new":
      if (report.tradeId === undefined) establish(draft, request, confirmation);
      return;
    case "amend":
      draft.letStand(request);
      report.tradeId = request.tradeId ?? report.tradeId;
      if (confirmation) restate(draft, request, confirmation);
      return;
    case "cancel":
      return markCancelled(draft);
    case "release":
      return publish(draft);
  }
}

function establish(draft: Draft, request: VenueRequest, confirmation?: Confirmation): void {
  const { report } = draft;
  const { terms } = request;
  report.status = "confirmed";
  report.tradeId = request.tradeId;
  report.confirmedAt = draft.now;
  draft.letStand(request);
  draft.withdraw(({ action }) => action === "new");
  report.publication = terms.publication === "immediate" ? "published" : terms.publication;
  if (confirmation) restate(draft, request, { isDeferred: false, ...confirmation });
  // §6.4: the venue would hold it for the rest of the period, which we have served ourselves.
  const needsRelease = terms.holdUntil && request.sentAt !== undefined &&
    publicationState(report, draft.now) === "deferred" && !isReleased(report);
  if (needsRelease) draft.ask({ action: "release", terms, by: SERVICE });
}

/** Takes from a confirmation what the venue decided: the deferral, the flags and the price. */
export function restate(draft: Draft, request: VenueRequest, confirmation: Confirmation): void {
  const { report } = draft;
  const { terms } = request;
  const { isDeferred, reportTime, dueAt, applied } = confirmation;
  const isFirst = request.action === "new";
  // The echo has raised attention for that. A deferral that is refused is dealt with below.
  const { publication: stated = terms.publication } = confirmation;
  const isOther = stated !== terms.publication &&
    (stated === "none" || terms.publication !== "deferred");
  if (isOther && (isFirst || report.publication !== "published")) {
    report.publication = stated === "immediate" ? "published" : stated;
  }
  const state = isFirst ? report.publication : publicationState(report, draft.now);
  let deferrals = (report.applied ?? terms.flags).filter(isDeferral);
  if (state === "deferred" && isDeferred !== undefined) {
    const isGranted = isDeferred && (reportTime === undefined || reportTime > terms.executedAt);
    if (isGranted) {
      report.publishAt = dueAt ?? report.publishAt;
      if (dueAt) report.statedPublishAt = reportTime === dueAt ? undefined : reportTime;
      if (applied.some(isDeferral)) deferrals = applied.filter(isDeferral);
      if (isFirst && !isOther) deferDeadline(report, request);
    } else {
      deferrals = [];
      request.reason ??= confirmation.remark ?? undefined;
      if (!wasLeftToVenue(request)) draft.notify("deferral-refused", report.noticeText);
      publish(draft);
      if (isFirst) report.deadline = ordinaryDeadlineOf(report, request);
    }
  }
  report.applied = [...applied.filter((flag) => !isDeferral(flag)), ...deferrals];
  notePrice(report, terms, confirmation);
}

/** With `auto`, a deferral is asked for also where only the venue can tell if the trade may wait. */
function wasLeftToVenue({ terms, original, entitlement }: VenueRequest): boolean {
  return original?.publication === "auto" && entitlement?.delay === "unknown" && !terms.holdUntil;
}

/** The deadline of a trade that is not deferred. */
function ordinaryDeadlineOf(report: Report, { terms }: VenueRequest): Report["deadline"] {
  return terms.holdUntil ? report.ordinaryDeadline ?? null : report.deadline;
}

/** §6.4: a trade is on time until its deferral ends, also one that we held. The end may be unknown. */
export function deferDeadline(report: Report, request: VenueRequest): void {
  const { publishAt = null } = report;
  const ordinary = ordinaryDeadlineOf(report, request);
  report.deadline = publishAt && ordinary && ordinary > publishAt ? ordinary : publishAt;
}

export function publish(draft: Draft): void {
  draft.report.publication = "published";
  draft.report.publishAt = undefined;
}
