/** What the venue's answers do to a report. Which of these applies is the table in `step.ts`. */

import type { Confirmation, Reason } from "../answers.ts";
import { isDeferral } from "../flags.ts";
import { isAlive, isOpenDoubt, isRefused, publicationState, type Request } from "../report.ts";
import { markCancelled } from "./callers.ts";
import type { Draft } from "./draft.ts";
import { notePrice } from "./price.ts";

/** Who asked, for requests that the service makes itself. */
const SERVICE = "trf";

const DUPLICATE = "D", TOO_MANY_OPEN = "o";
const FIRST_BACKOFF_MS = 250, MAX_BACKOFF_MS = 15_000;

export function acknowledge(_draft: Draft, request: Request): void {
  request.status = "acknowledged";
}

export function contradict(draft: Draft, request: Request, { kind }: { kind: string }): void {
  draft.anomaly = `A ${kind} came for ${request.tradeReportId}, which is ${request.status}`;
}

export function refuse(
  draft: Draft,
  request: Request,
  { kind, reason }: { kind: string; reason: Reason },
): void {
  const { report } = draft;
  request.reason = reason;
  const attempts = report.requests.filter(({ turn }) => turn === request.turn);
  // The venue knows this 571, so the request may well have been applied.
  if (reason.code === DUPLICATE) return draft.settle(request, "in-doubt");

  draft.settle(request, kind === "decline" ? "declined" : "rejected");
  if (attempts.some(isAlive) || report.status === "cancelled") request.closed = true;
  if (request.closed) return;
  if (reason.code === TOO_MANY_OPEN) {
    const backoff = Math.min(FIRST_BACKOFF_MS * 2 ** (attempts.length - 1), MAX_BACKOFF_MS);
    draft.askAgain(request, { sleepsUntil: draft.now + backoff });
  } else if (request.action === "new") draft.withdrawBehindRefusal();
}

export function confirm(
  draft: Draft,
  request: Request,
  { confirmation }: { confirmation: Confirmation },
): void {
  const { report } = draft, { tradeId } = confirmation;
  const isRepeat = request.status === "confirmed";
  const wasGivenUp = isRefused(request) || (request.status === "in-doubt" && !isOpenDoubt(request));
  const known = report.requests.map((r) => r.tradeId);
  if (request.action === "new" && tradeId === null) {
    draft.anomaly = `The confirmation of ${request.tradeReportId} has no usable TradeID`;
    return;
  }
  if (!isRepeat) request.reason = undefined;
  if (request.action === "new" && report.tradeId !== undefined && !known.includes(tradeId ?? "")) {
    draft.notify("published-twice");
    const text = `The venue has this trade as ${report.tradeId} and also as ${tradeId}`;
    request.reason = { code: null, text };
  }
  if (isRepeat) return;

  draft.settle(request, "confirmed");
  request.tradeId = tradeId ?? undefined;
  draft.withdraw(({ turn }) => turn === request.turn);
  for (const other of report.requests) {
    if (other.turn === request.turn && isRefused(other)) other.closed = true;
  }
  // What was decided since then assumed that this request had failed.
  const restsOnFailure = (later: Request): boolean =>
    later.turn > request.turn && (later.status !== "queued" || later.action === "new");
  if (wasGivenUp && report.requests.some(restsOnFailure)) {
    draft.notify("changed-by-venue");
  }
  takeEffect(draft, request, confirmation);
}

/** Makes a confirmed request the truth. `confirmation` is absent where a person vouches for it. */
export function takeEffect(draft: Draft, request: Request, confirmation?: Confirmation): void {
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

function establish(draft: Draft, request: Request, confirmation?: Confirmation): void {
  const { report } = draft, { terms } = request;
  report.status = "confirmed";
  report.tradeId = request.tradeId;
  report.confirmedAt = draft.now;
  draft.letStand(request);
  draft.withdraw(({ action }) => action === "new");
  report.publication = terms.publication === "immediate" ? "published" : terms.publication;
  if (confirmation) {
    restate(draft, request, { ...confirmation, deferredUntil: confirmation.deferredUntil ?? null });
    if (report.publishAt && !terms.holdUntil) report.deadline = report.publishAt;
  }
  // §6.4: the venue would hold it for the rest of the period, which we have served ourselves.
  const needsRelease = terms.holdUntil && request.sentAt !== undefined &&
    publicationState(report, draft.now) === "deferred" &&
    !report.requests.some((r) => r.action === "release" && isAlive(r));
  if (needsRelease) draft.ask({ action: "release", terms, by: SERVICE });
}

/** Takes from a confirmation what the venue decided: the deferral, the flags and the price. */
export function restate(draft: Draft, request: Request, confirmation: Confirmation): void {
  const { report } = draft, { terms } = request, { deferredUntil, applied } = confirmation;
  const isFirst = request.action === "new";
  let deferrals = (report.applied ?? terms.flags).filter(isDeferral);
  if (
    isFirst ? report.publication === "deferred" : publicationState(report, draft.now) === "deferred"
  ) {
    if (deferredUntil && deferredUntil > terms.executedAt) {
      report.publishAt = deferredUntil;
      if (applied.some(isDeferral)) deferrals = applied.filter(isDeferral);
    } else if (deferredUntil !== undefined) {
      deferrals = [];
      request.reason = confirmation.remark ?? undefined;
      draft.notify("deferral-refused");
      publish(draft);
    }
  }
  report.applied = [...applied.filter((flag) => !isDeferral(flag)), ...deferrals];
  notePrice(draft, terms, confirmation);
}

export function publish(draft: Draft): void {
  draft.report.publication = "published";
  draft.report.publishAt = undefined;
}
