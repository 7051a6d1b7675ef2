/** What the venue's messages do to a report. Which of these applies is the table in `step.ts`. */

import { shift } from "../../values/decimal.ts";
import type { Confirmation, Reason, VenueChange } from "../answers.ts";
import { FLAGS, isDeferral } from "../flags.ts";
import { MINOR_PLACES, minorOf } from "../instruments.ts";
import {
  isAlive,
  isOpenDoubt,
  isRefused,
  publicationState,
  type Request,
  termsOf,
} from "../report.ts";
import type { Terms } from "../terms.ts";
import { markCancelled } from "./callers.ts";
import type { Draft } from "./draft.ts";

/** Who asked, for requests that the service makes itself. */
export const SERVICE = "trf";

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
  } else if (request.action === "new") draft.withdraw();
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
  if (wasGivenUp && report.requests.some((r) => r.turn > request.turn && r.status !== "queued")) {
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
    const until = confirmation.deferredUntil;
    const deferredUntil = until && until > terms.executedAt ? until : null;
    restate(draft, request, { ...confirmation, deferredUntil });
    if (report.publishAt && !terms.holdUntil) report.deadline = report.publishAt;
  }
  // §6.4: the venue would hold it for the rest of the period, which we have served ourselves.
  const needsRelease = terms.holdUntil && request.sentAt !== undefined &&
    publicationState(report, draft.now) === "deferred" &&
    !report.requests.some((r) => r.action === "release" && isAlive(r));
  if (needsRelease) draft.ask({ action: "release", terms, by: SERVICE });
}

/** Takes from a confirmation what the venue decided: the deferral, the flags and the price. */
function restate(draft: Draft, request: Request, confirmation: Confirmation): void {
  const { report } = draft, { terms } = request, { deferredUntil, applied } = confirmation;
  const isFirst = request.action === "new";
  let deferrals = (report.applied ?? terms.flags).filter(isDeferral);
  if (
    isFirst ? report.publication === "deferred" : publicationState(report, draft.now) === "deferred"
  ) {
    if (deferredUntil) {
      report.publishAt = deferredUntil;
      if (applied.some(isDeferral)) deferrals = applied.filter(isDeferral);
    } else if (deferredUntil === null) {
      deferrals = [];
      request.reason = confirmation.remark ?? undefined;
      draft.notify("deferral-refused");
      publish(draft);
    }
  }
  report.applied = [...applied.filter((flag) => !isDeferral(flag)), ...deferrals];
  notePrice(draft, terms, confirmation);
}

function notePrice(draft: Draft, terms: Terms, { price, currency }: Confirmation): void {
  const { report } = draft, minor = minorOf(terms.currency);
  const isScaled = minor !== undefined && price !== "0" &&
    price === shift(terms.price ?? "0", MINOR_PLACES);
  const isConverted = minor !== undefined && (currency === minor || isScaled);
  const differs = terms.price !== undefined && price !== null && price !== terms.price;
  report.venuePrice = isConverted || differs ? price ?? undefined : undefined;
  report.venueCurrency = isConverted ? minor : undefined;
  if (differs && !(isConverted && isScaled)) draft.notify("changed-by-venue");
}

function publish(draft: Draft): void {
  draft.report.publication = "published";
  draft.report.publishAt = undefined;
}

export function changeUnasked(draft: Draft, { action, stated, confirmation }: VenueChange): void {
  const { report } = draft, before = termsOf(report);
  const isAmendment = action === "amend" || action === "new";
  const request = draft.ask({
    action: "venue-change",
    terms: isAmendment ? overlay(before, stated, report.venueCurrency !== undefined) : before,
    by: "venue",
    reason: confirmation.remark ?? undefined,
    tradeId: report.tradeId,
  });
  draft.settle(request, "confirmed");
  draft.notify("changed-by-venue");
  if (action === "cancel") markCancelled(draft);
  if (action === "release" && report.publication === "deferred") publish(draft);
  if (!isAmendment) return;
  draft.letStand(request);
  const applied = stated.flags ? confirmation.applied : report.applied ?? [];
  restate(draft, request, { ...confirmation, applied });
}

/** The venue's version of a trade, in the caller's currency and with the waivers that it asked for. */
function overlay(before: Terms, stated: Partial<Terms>, wasConverted: boolean): Terms {
  const terms = { ...before, ...stated };
  const minor = minorOf(before.currency);
  if (minor && (stated.currency === minor || wasConverted)) {
    terms.currency = before.currency;
    if (stated.price) terms.price = shift(stated.price, -MINOR_PLACES);
  }
  if (stated.price) delete terms.grossAmount;
  else if (stated.grossAmount) delete terms.price;
  if (stated.isin) delete terms.ric;
  if (stated.ric) delete terms.isin;
  // The venue echoes the time as we sent it, which may have been cut to microseconds.
  if (terms.executedAt === `${before.executedAt.slice(0, -4)}000Z`) {
    terms.executedAt = before.executedAt;
  }
  if (stated.flags) {
    const asked = before.flags.filter((flag) => FLAGS[flag].kind);
    terms.flags = [...new Set([...stated.flags, ...asked])].sort();
  }
  return terms;
}
