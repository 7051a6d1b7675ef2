import type { Decimal } from "../values/decimal.ts";
import { DAY_MS, type Instant, toMillis } from "../values/instant.ts";
import type { Duty } from "./duty.ts";
import type { Flag } from "./flags.ts";
import type { Reason } from "./reason.ts";
import type { Terms } from "./terms.ts";
import type { Warning } from "./controls/warnings.ts";

/** @ignore */
// deno-fmt-ignore
export const STATUSES = [
  "held", "queued", "sent", "acknowledged", "confirmed", "rejected", "cancelled", "in-doubt",
  "not-reportable", "awaiting-approval",
] as const;
/** @ignore */
// deno-fmt-ignore
export const REQUEST_STATUSES = [
  "queued", "sent", "acknowledged", "confirmed", "rejected", "declined", "withdrawn", "in-doubt",
  "recorded",
] as const;
/** @ignore */
// deno-fmt-ignore
export const ATTENTION = [
  "rejected", "in-doubt", "change-refused", "deferral-refused", "changed-by-venue",
  "published-twice", "overdue", "needs-approval", "price-pending",
] as const;
/** @ignore */
export const ACTIONS = ["new", "amend", "cancel", "release", "venue-change"] as const;
/** @ignore */
export const PUBLICATION_STATES = ["pending", "deferred", "elapsed", "published", "none"] as const;
/** @ignore */
export const OUTCOMES = ["resend", "confirmed", "dismiss", "reopen", "approve"] as const;
/** @ignore */
export const ALLOWED_ACTIONS = ["amend", "cancel", "release", "correct", "resolve"] as const;

/** Where a report stands. `acknowledged` is not yet a success. */
export type Status = (typeof STATUSES)[number];
/** Where one request stands. One that is `recorded` took effect with nothing sent. */
export type RequestStatus = (typeof REQUEST_STATUSES)[number];
/** What needs a person. */
export type Attention = (typeof ATTENTION)[number];
/** What a request asks for. */
export type Action = (typeof ACTIONS)[number];
/** Whether the trade is public. */
export type PublicationState = (typeof PUBLICATION_STATES)[number];
/** How a person resolves a report. */
export type Outcome = (typeof OUTCOMES)[number];
/** What a caller can do to a report: the last part of a route under it. */
export type AllowedAction = (typeof ALLOWED_ACTIONS)[number];

/** The firm's own data on a report, by name. It is never sent. */
export type Labels = Record<string, string>;

/** `before` and `after` hold only the labels that changed; one that was added or removed is in one. */
export interface LabelChange {
  before: Labels;
  after: Labels;
  note?: string;
  by: string;
  at: number;
}

/** One attempt to tell the venue something. Times are the service's milliseconds. */
export interface VenueRequest {
  action: Action;
  status: RequestStatus;
  /** Its place in the line. Another attempt at the same thing keeps the place. */
  position: number;
  terms: Terms;
  /** The keys of `terms` that the session filled in, where a caller gave the rest. */
  defaulted?: (keyof Terms)[];
  warnings?: Warning[];
  /** The codes of the warnings for which a second person must approve it, and who did. */
  review?: { warnings: string[]; approved?: { by: string; at: number } };
  /** By which duplicates of `terms` are found, if its session looked for them. */
  fingerprint?: string;
  /** The symbol file's currency at the time, where `terms` state none. */
  listedCurrency?: string;
  /** Who must publish the trade, as was decided for these terms. */
  duty?: Duty;
  /** An amendment of only the keys that are never sent. */
  local?: true;
  /** Once such an amendment is recorded: the index of the request whose terms the venue has. */
  supplements?: number;
  by: string;
  /** Why, in the caller's words. */
  note?: string;
  receivedAt: number;
  /** From a file's row or a bulk action, so live reports go first. */
  bulk?: true;
  /** Held or backing off until then. */
  sleepsUntil?: number;
  overdueAt?: number;
  tradeReportId?: string;
  sentAt?: number;
  settledAt?: number;
  /** From its confirmation. */
  tradeId?: string;
  /** From a second confirmation, under which the venue has the trade again. */
  duplicateId?: string;
  reason?: Reason;
  /** Dealt with: it needs no attention and, unless it was refused, is not replayed. */
  closed?: true;
  /** An operator recorded it as confirmed, and the venue has not confirmed it since. */
  manual?: true;
}

export interface Resolution {
  outcome: Outcome;
  note: string | null;
  by: string;
  at: number;
  /** What `reopen` puts back. */
  undo: Undo;
}

export interface Undo
  extends Pick<Report, "tradeId" | "deadline" | "publishAt" | "notices" | "noticeText"> {
  publication?: Report["publication"];
  /** The indexes of the requests that were confirmed or dismissed. */
  requests: number[];
}

/** A trade and its whole story, as it is stored. Only `step` makes a new version of one. */
export interface Report {
  key: number;
  id: string;
  session: string;
  /** From a batch, so live reports go first. */
  bulk?: true;
  status: Status;
  attention: Attention[];
  /** Attention that stands until it is dismissed, whatever else happens. */
  notices?: Attention[];
  /** Why the latest of them was raised. */
  noticeText?: string;
  /** Its session has left the configuration, so nothing that waits can be sent. */
  orphaned?: true;
  requests: VenueRequest[];
  /** Which request's terms stand. */
  standing: number;
  tradeId?: string;
  /** One that the venue has given to another report too. */
  sharedTradeId?: string;
  confirmedAt?: number;
  deadline: Instant | null;
  /** For a held report: the deadline that applies if the venue refuses the deferral. */
  ordinaryDeadline?: Instant;
  /** The deadline has passed with no confirmation. Stored, so that totals can count it. */
  missedDeadline?: true;
  /** When a price that is still pending raises attention, until it has. */
  priceDueAt?: number;
  /** `elapsed` is never stored, since the venue sends no notice of it. */
  publication: Exclude<PublicationState, "elapsed">;
  publishAt?: Instant;
  /** The end of the deferral as the venue stated it, where `publishAt` is the opening after that. */
  statedPublishAt?: Instant;
  /** The waivers and deferrals that the venue applied. */
  applied?: Flag[];
  venuePrice?: Decimal;
  venueCurrency?: string;
  corrects?: string;
  correctedBy?: string;
  /** A correction must not be sent while the trade that it replaces stands. */
  blocked?: true;
  resolutions?: Resolution[];
  labels?: Labels;
  /** Oldest first. */
  labelChanges?: LabelChange[];
  /** The keys of its FIX messages. */
  messages: number[];
}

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

/**
 * Whether it was refused and nobody has dealt with that. A later change that is confirmed deals
 * with it, except that a release replaces only a release, and an amendment replaces no release.
 */
export function isOpenRefusal({ requests }: Report, request: VenueRequest): boolean {
  if (!isRefused(request) || request.closed) return false;
  const replaces = ({ action, status, position }: VenueRequest): boolean =>
    status === "confirmed" && position > request.position &&
    (action === "cancel" || action === (request.action === "release" ? "release" : "amend"));
  return request.action === "new" || !requests.some(replaces);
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

/** Whether its terms need an approval that nobody has given. */
export function isUnapproved({ review, status }: VenueRequest): boolean {
  return review !== undefined && !review.approved && status !== "confirmed";
}

/** The latest request that waits for a second person. */
export function awaitingApproval({ requests }: Report): VenueRequest | undefined {
  return requests.findLast((request) => request.status === "queued" && isUnapproved(request));
}

/** Whether the trade is at the venue or on its way there, and nobody has asked to cancel it. */
export function stands({ status, requests }: Report): boolean {
  return status !== "cancelled" && status !== "rejected" && status !== "not-reportable" &&
    !requests.some((request) => request.action === "cancel" && isAlive(request));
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
  return waiting.sort((a, b) => a.position - b.position).at(-1) ?? report.requests[report.standing];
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

/** Where an unfinished report waits. The store finds work by it. */
export const Lane = { Live: 0, Bulk: 1, InFlight: 2, Waiting: 3 } as const;
export type Lane = (typeof Lane)[keyof typeof Lane];

export function laneOf(report: Report): Lane | null {
  if (report.requests.some(isInFlight)) return Lane.InFlight;
  if (isSettled(report)) return null;
  const next = nextInLine(report);
  if (!next || next.sleepsUntil !== undefined) return Lane.Waiting;
  // A live request must not wait behind a bulk one of the same report.
  const isBulk = (report.bulk && report.requests.length === 1) ||
    report.requests.every(({ status, bulk }) => bulk || status !== "queued");
  return isBulk ? Lane.Bulk : Lane.Live;
}

/** When the passing of time alone will next change the report. */
export function nextTimerOf(report: Report): number | null {
  const isOverdue = report.attention.includes("overdue");
  let alarm = report.missedDeadline ? Infinity : lateFrom(report);
  if (report.priceDueAt !== undefined && hasPendingPrice(report)) {
    alarm = Math.min(alarm, report.priceDueAt);
  }
  for (const request of report.requests) {
    if (!isUnsettled(request)) continue;
    const { sleepsUntil = Infinity, overdueAt = Infinity } = request;
    alarm = Math.min(alarm, sleepsUntil, isOverdue ? Infinity : overdueAt);
  }
  return alarm === Infinity ? null : alarm;
}

export function publicationState(
  { publication, publishAt }: Report,
  now: number,
): PublicationState {
  const hasElapsed = publication === "deferred" && publishAt && toMillis(publishAt) <= now;
  return hasElapsed ? "elapsed" : publication;
}

/** When a report that is unconfirmed becomes late. One that is cancelled had nothing to publish. */
export function lateFrom({ deadline, confirmedAt, status }: Report): number {
  const isAwaited = deadline !== null && confirmedAt === undefined && status !== "cancelled";
  return isAwaited ? toMillis(deadline) + 1 : Infinity;
}

/** Whether the first confirmation came after the deadline, or has not come by then. */
export function isLate(report: Report, now: number): boolean {
  const { deadline, confirmedAt } = report;
  if (deadline === null || confirmedAt === undefined) return now >= lateFrom(report);
  return confirmedAt > toMillis(deadline);
}

/** {@link isLate} as of the report's last step. */
export function isStoredAsLate(report: Report): boolean {
  return report.missedDeadline ?? isLate(report, 0);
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
