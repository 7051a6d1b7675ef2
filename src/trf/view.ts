import type { Decimal } from "../values/decimal.ts";
import { formatIso, formatMillis, toMillis } from "../values/instant.ts";
import type { Reason } from "./answers.ts";
import type { Entitlement } from "./deferral/entitlement.ts";
import { type Duty, isOurs } from "./duty.ts";
import { FLAGS } from "./flags.ts";
import { allowedActions, step } from "./lifecycle/step.ts";
import { mmtCode } from "./mmt.ts";
import { reasonOf } from "./report-reason.ts";
import { intended, isUnsettled, standingAtVenue } from "./report-state.ts";
import { isLate, nextTimerOf, publicationState } from "./report-timing.ts";
import type {
  Action,
  AllowedAction,
  Attention,
  Labels,
  Outcome,
  PublicationState,
  Report,
  RequestStatus,
  Status,
  VenueRequest,
} from "./report.ts";
import { revisionOf } from "./revision.ts";
import type { Terms } from "./terms.ts";
import type { Warning } from "./controls/warnings.ts";
import { versionView } from "./version.ts";

/** One request of a report, as callers see it. Times are ISO 8601 in UTC. */
export interface RequestView {
  /** What it asks for. */
  action: Action;
  /** Where it stands. */
  status: RequestStatus;
  /** Its tag 571; null until it is sent. */
  tradeReportId: string | null;
  /** The TradeID in its confirmation. */
  tradeId: string | null;
  /** Why it was refused or is in doubt. */
  reason: Reason | null;
  /** The name of the API key that made it. */
  by: string;
  /** Why it was made, in the caller's words. */
  note: string | null;
  /** If it needed a second person: the codes of the warnings why, and who approved it, once one has. */
  review?: { warnings: string[]; approvedBy: string | null; approvedAt: string | null };
  /** When it was stored. */
  receivedAt: string;
  /** When it was first sent. */
  sentAt: string | null;
  /** When its outcome was known. */
  settledAt: string | null;
  /** The whole trade as this request states it. */
  terms: Terms;
}

/** A report, as callers see it. */
export interface ReportView {
  /** The caller's own reference. */
  id: string;
  /** The session that carries it. */
  session: string;
  /** Where it stands. */
  status: Status;
  /** It changes with the report. Give it to `resolve`, so that a verdict is on what was seen. */
  revision: string;
  /** The highest that the firm has given. */
  version?: string | number;
  /** The venue's identifier of the trade; null until it is confirmed. */
  tradeId: string | null;
  /** The terms that stand. */
  terms: Terms;
  /** The firm's own data, which is never sent. */
  labels: Labels;
  /** Who must publish it; absent where the report gave no reason to ask. */
  duty?: Duty;
  /** How long it may wait, by its latest terms; absent unless it asks to or could have. */
  entitlement?: Entitlement;
  /** The price as the venue has it, where that differs. */
  venuePrice?: Decimal;
  /** The minor currency that the venue converted it to. */
  venueCurrency?: string;
  /** The 14-character MMT code, with the waivers and deferrals that the venue applied. */
  mmt: string;
  /** Whether it is public, and when a deferral ends. */
  publication: { state: PublicationState; dueAt: string | null };
  /** When the law wants it public. */
  deadline: string | null;
  /** When the venue first confirmed it, or is recorded to have. */
  confirmedAt?: string;
  /** Whether the confirmation came after the deadline, or had not come by then. */
  late: boolean;
  /** Why it needs attention. */
  reason: Reason | null;
  /** What needs a person. */
  attention: Attention[];
  /** What is doubtful about its latest terms. */
  warnings: Warning[];
  /** What its state allows a caller to do. */
  allowedActions: AllowedAction[];
  /** Oldest first. */
  requests: RequestView[];
  /** The report that this one replaces. */
  corrects?: string;
  /** The report that replaces this one. */
  correctedBy?: string;
  /** The next report that an upsert made for this trade, which takes all further changes. */
  replacedBy?: string;
  /** What people decided about it. */
  resolutions?: { outcome: Outcome; note: string | null; by: string; at: string }[];
  /** Oldest first, each with the earlier and the new values of the labels that it changed. */
  labelChanges?: { before: Labels; after: Labels; note: string | null; by: string; at: string }[];
  /** On a dry run, the message that would be sent, with `|` for the delimiter. */
  fix?: string;
}

export function termsView(terms: Terms): Terms {
  const view = { ...terms, executedAt: formatIso(terms.executedAt) };
  if (terms.holdUntil) view.holdUntil = formatIso(terms.holdUntil);
  return view;
}

export function entitlementView(
  { entitlement, duty }: Pick<VenueRequest, "entitlement" | "duty">,
): Entitlement | undefined {
  if (!entitlement || !isOurs(duty)) return undefined;
  return { ...entitlement, until: entitlement.until && formatMillis(toMillis(entitlement.until)) };
}

export function reportView(stored: Report, now: number): ReportView {
  // The answer must be true even if no gateway is up to note that a time has come.
  const isStale = (nextTimerOf(stored) ?? Infinity) <= now;
  const report = isStale ? step(stored, { kind: "time" }, { now }).report : stored;
  const { deadline, publishAt, publication } = report;
  const requests = report.requests.map(requestView);
  const latest = intended(report);
  const late = isLate(report, now);
  return {
    id: report.id,
    session: report.session,
    status: report.status,
    revision: revisionOf(stored),
    version: report.version && versionView(report.version.value),
    tradeId: report.tradeId ?? null,
    terms: requests[report.standing].terms,
    labels: report.labels ?? {},
    duty: report.requests[report.standing].duty,
    entitlement: entitlementView(latest),
    venuePrice: report.venuePrice,
    venueCurrency: report.venueCurrency,
    mmt: mmtOf(report, late),
    publication: {
      state: publicationState(report, now),
      dueAt: publishAt && publication === "deferred" ? formatIso(publishAt) : null,
    },
    deadline: deadline && formatIso(deadline),
    confirmedAt: report.confirmedAt === undefined ? undefined : formatMillis(report.confirmedAt),
    late,
    reason: reasonOf(report),
    attention: report.attention,
    warnings: latest.warnings ?? [],
    allowedActions: allowedActions(report, now),
    requests,
    corrects: report.corrects,
    correctedBy: report.correctedBy,
    replacedBy: report.replacedBy,
    resolutions: report.resolutions?.map(({ outcome, note, by, at }) => ({
      outcome,
      note,
      by,
      at: formatMillis(at),
    })),
    labelChanges: report.labelChanges?.map(({ note = null, at, ...change }) => ({
      ...change,
      note,
      at: formatMillis(at),
    })),
  };
}

function requestView(request: VenueRequest): RequestView {
  const time = (millis?: number): string | null =>
    millis === undefined ? null : formatMillis(millis);
  return {
    action: request.action,
    status: request.status,
    tradeReportId: request.tradeReportId ?? null,
    tradeId: request.tradeId ?? null,
    reason: request.reason ?? null,
    by: request.by,
    note: request.note ?? null,
    review: request.review && {
      warnings: request.review.warnings,
      approvedBy: request.review.approved?.by ?? null,
      approvedAt: time(request.review.approved?.at),
    },
    receivedAt: formatMillis(request.receivedAt),
    sentAt: time(request.sentAt),
    settledAt: time(request.settledAt),
    terms: termsView(request.terms),
  };
}

function mmtOf(report: Report, isLate: boolean): string {
  const { terms, action: madeBy } = standingAtVenue(report);
  const { marketMechanism, tradingMode, executionMethod } = terms;
  const flags = report.applied
    ? [...terms.flags.filter((flag) => !FLAGS[flag].kind), ...report.applied]
    : terms.flags;
  const action = report.status === "cancelled" ? "cancel" : madeBy === "new" ? "new" : "amend";
  return mmtCode({ marketMechanism, tradingMode, executionMethod, flags, action, isLate });
}

export function isSettledView({ requests }: ReportView): boolean {
  return !requests.some(isUnsettled);
}
