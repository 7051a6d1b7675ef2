/** What can be asked of a stored report and its requests. */

import { DAY_MS } from "../values/instant.ts";
import type { Action, Report, VenueRequest } from "./report.ts";
import type { Terms } from "./terms.ts";

export function termsOf(report: Report): Terms {
  return report.requests[report.standing].terms;
}

/** The currency of the price that stands: as stated, or as its instrument was listed. */
export function currencyOf(report: Report): string | undefined {
  const { currency, symbol, ric } = termsOf(report);
  return currency ??
    report.requests.findLast(({ listedCurrency, terms }) =>
      listedCurrency !== undefined && terms.symbol === symbol && terms.ric === ric
    )?.listedCurrency;
}

/** The request that stands, or the one behind it where that is an amendment that was not sent. */
export function standingAtVenue({ requests, standing }: Report): VenueRequest {
  return requests[requests[standing].supplements ?? standing];
}

export function isInFlight({ status }: Pick<VenueRequest, "status">): boolean {
  return status === "sent" || status === "acknowledged";
}

/** A doubtful request counts as settled: nothing more will happen to it without a person. */
export function isUnsettled(request: Pick<VenueRequest, "status">): boolean {
  return request.status === "queued" || isInFlight(request);
}

export function isSettled(report: Report): boolean {
  return !report.requests.some(isUnsettled);
}

export function isRefused({ status }: VenueRequest): boolean {
  return status === "rejected" || status === "declined";
}

export function isOpenDoubt({ status, closed }: VenueRequest): boolean {
  return status === "in-doubt" && !closed;
}

/** Whether its fate was decided without the venue, after which its message must not be replayed. */
export function isOverruled(request: VenueRequest): boolean {
  return request.closed === true && !isRefused(request);
}

/** Whether it is still unanswered, though an earlier attempt at the same has been confirmed. */
export function isSuperfluous({ requests }: Report, { status, position }: VenueRequest): boolean {
  return status === "sent" &&
    requests.some((r) => r.position === position && r.status === "confirmed");
}

/** Whether it has taken effect or yet may. */
export function isAlive(request: VenueRequest): boolean {
  return request.status === "confirmed" || isUnsettled(request) || isOpenDoubt(request);
}

/** Whether a request for this action has taken effect or yet may. */
export function hasAlive({ requests }: Report, action: Action): boolean {
  return requests.some((request) => request.action === action && isAlive(request));
}

/** Compares by the place in the line: one that was sent again is listed after those behind it. */
export function byPosition(a: VenueRequest, b: VenueRequest): number {
  return a.position - b.position;
}

/** Whether its terms need an approval that nobody has given. */
export function isUnapproved({ review, status }: VenueRequest): boolean {
  return review !== undefined && !review.approved && status !== "confirmed";
}

/** The latest request that waits for a second person. */
export function awaitingApproval({ requests }: Report): VenueRequest | undefined {
  return requests.findLast((request) => request.status === "queued" && isUnapproved(request));
}

/** Whether the trade is at the venue or on its way there, and nobody has asked to cancel it. */
export function stands(report: Report): boolean {
  const { status } = report;
  return status !== "cancelled" && status !== "rejected" && status !== "not-reportable" &&
    !hasAlive(report, "cancel");
}

/** What a duplicate of the report would have, while it stands. */
export function standingFingerprint(report: Report): string | undefined {
  const { fingerprint } = report.requests[report.standing];
  return fingerprint !== undefined && stands(report) ? fingerprint : undefined;
}

export function hasPendingPrice(report: Report): boolean {
  return termsOf(report).flags.includes("PNDG") && stands(report);
}

/** The latest attempt to report the trade itself. */
export function lastAttempt({ requests }: Report): VenueRequest {
  return requests.findLast((r) => r.action === "new" && r.status !== "withdrawn") ?? requests[0];
}

/** The request whose terms will stand if all goes well. A further amendment starts from them. */
export function intended(report: Report): VenueRequest {
  const waiting = report.requests
    .filter((r) => r.action === "amend" && r.status !== "confirmed" && isAlive(r));
  return waiting.sort(byPosition).at(-1) ?? report.requests[report.standing];
}

/** The queued request that is next, even if it is asleep. One is at the venue at a time. */
export function nextInLine(report: Report): VenueRequest | undefined {
  let next: VenueRequest | undefined;
  for (const request of report.requests) {
    if (isInFlight(request) || isOpenDoubt(request)) return undefined;
    if (request.status !== "queued" || isUnapproved(request)) continue;
    if (!next || request.position < next.position) next = request;
  }
  const mustWait = next?.action === "new"
    ? report.blocked
    : report.tradeId === undefined || hasSuspectTradeId(report);
  return mustWait ? undefined : next;
}

/** Only a person vouches for it, and the venue says that it is another trade's. */
export function hasSuspectTradeId({ tradeId, sharedTradeId, notices, requests }: Report): boolean {
  return sharedTradeId !== undefined && sharedTradeId === tradeId &&
    notices?.includes("changed-by-venue") === true &&
    requests.every((request) => request.tradeId !== tradeId || request.manual);
}

/** Every TradeID that the report has had. */
export function tradeIdsOf({ requests }: Report): string[] {
  const tradeIds: string[] = [];
  for (const request of requests) {
    if (!givesTradeId(request)) continue;
    const { tradeId, duplicateId } = request;
    if (tradeId !== undefined && !tradeIds.includes(tradeId)) tradeIds.push(tradeId);
    if (duplicateId !== undefined && !tradeIds.includes(duplicateId)) tradeIds.push(duplicateId);
  }
  return tradeIds;
}

/** When the report got this TradeID, if it has ever had it. */
export function gotTradeIdAt({ requests }: Report, id: string): number | undefined {
  const first = requests.find((r) => givesTradeId(r) && (r.tradeId === id || r.duplicateId === id));
  return first && (first.settledAt ?? 0);
}

export function hasHadTradeId(report: Report, tradeId: string): boolean {
  return gotTradeIdAt(report, tradeId) !== undefined;
}

function givesTradeId({ action }: VenueRequest): boolean {
  return action !== "cancel" && action !== "release";
}

/** Cboe does not give out a TradeID twice within this time. */
export const TRADE_ID_UNIQUE_MS = 7 * DAY_MS;

/** Whether the report got this TradeID so near to `time` that it can be no other trade's then. */
export function holdsTradeId(report: Report, tradeId: string, time: number): boolean {
  return Math.abs((gotTradeIdAt(report, tradeId) ?? Infinity) - time) <= TRADE_ID_UNIQUE_MS;
}
