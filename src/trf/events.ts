import { reasonOf } from "./report-reason.ts";
import { isRefused, isUnsettled, termsOf } from "./report-state.ts";
import type { Report, VenueRequest } from "./report.ts";

/** @ignore */
export const EVENT_TYPES = [
  "report.accepted",
  "report.settled",
  "report.attention",
  "quote.rejected",
  "quote.withdrawn",
  "quote.unmet",
  "session.changed",
  "session.anomaly",
  "feed.refused",
  "operator.acted",
  "store.sealed",
  "config.loaded",
] as const;

/** The kinds of event in `GET /v1/events`. */
export type EventType = (typeof EVENT_TYPES)[number];

/** An event before the store has numbered it. */
export interface DomainEvent {
  type: EventType;
  /** Null where it concerns the whole service. */
  session: string | null;
  /** Null where it concerns the whole session. */
  party: string | null;
  /** The key of the report that it concerns. */
  report?: number;
  data: Record<string, unknown>;
}

/** What readers are told of the difference between two versions of a report. */
export function reportEvents(before: Report, after: Report): DomainEvent[] {
  const { id, session, status, tradeId = null, attention, requests, labels } = after;
  const events: DomainEvent[] = [];
  const tell = (type: EventType, request: VenueRequest): void => {
    const { action, status: requestStatus } = request;
    const reason = request.reason ??
      (type === "report.attention" ? reasonOf(after) ?? undefined : undefined);
    const data = { id, session, action, status, requestStatus, tradeId, attention, reason, labels };
    events.push({ type, session, party: termsOf(after).party, report: after.key, data });
  };
  // A refusal that the service answers with another try is no outcome, and the try is no news.
  const isRetried = (request: VenueRequest, i: number): boolean =>
    isRefused(request) && isUnsettled(before.requests.at(i) ?? request) &&
    requests.length > before.requests.length && requests.at(-1)?.position === request.position;
  const isRetry = requests.some(isRetried);

  let subject: VenueRequest | undefined;
  requests.forEach((request, i) => {
    const was = before.requests.at(i)?.status;
    if (was === request.status || isRetry) return;
    if (was === undefined && request.action !== "venue-change") tell("report.accepted", request);
    if (isUnsettled(request)) return;
    tell("report.settled", request);
    if (request.status !== "withdrawn") subject ??= request;
  });
  if (attention.some((reason) => !before.attention.includes(reason))) {
    tell("report.attention", subject ?? requests.find(isUnsettled) ?? requests[after.standing]);
  }
  return events;
}

/** For what the venue said, or did, that fits nothing. */
export function anomalyEvent(session: string, text: string, details: object = {}): DomainEvent {
  return { type: "session.anomaly", session, party: null, data: { session, text, ...details } };
}
