/**
 * A store that may be an old copy sends nothing that its original may have sent. It cannot know
 * which reports it lacks, only when their trades would have been made: in a lost span.
 */

import type { LostSpan, SessionRecord } from "../store/session-record.ts";
import { isReleased } from "../trf/lifecycle/commands.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import { isRefused, isUnapproved, isUnsettled, lastAttempt } from "../trf/report-state.ts";
import { holdEndOf } from "../trf/report-timing.ts";
import type { Report, VenueRequest } from "../trf/report.ts";
import type { Terms } from "../trf/terms.ts";
import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import { DAY_MS, formatMillis, toMillis } from "../values/instant.ts";

/** How long callers may go on repeating what was lost. */
const REPEATS_MS = 7 * DAY_MS;
/** Over two weeks of missed closes. None is dropped by its age, since the clock may be wrong. */
const MAX_SPANS = 16;

export function addLostSpan(
  record: SessionRecord,
  span: Omit<LostSpan, "until">,
  now: number,
): LostSpan {
  const added = { ...span, until: now + REPEATS_MS };
  record.lostSpans = [...record.lostSpans ?? [], added].slice(-MAX_SPANS);
  return added;
}

/** A span that was noted by a clock that was ahead would take in trades that are still to be made. */
export function correctLostSpans({ lostSpans = [] }: SessionRecord, now: number): void {
  for (const span of lostSpans) if (span.to > now + CLOCK_TOLERANCE_MS) span.to = now;
}

/** Whether the request would report a trade of that span. */
export function reportsTradeOf(
  { from = -Infinity, to }: Pick<LostSpan, "from" | "to">,
  { action, terms }: Pick<VenueRequest, "action" | "terms">,
): boolean {
  const executedAt = toMillis(terms.executedAt);
  return action === "new" && from <= executedAt && executedAt < to;
}

/** Whether the original may have reported a trade that this store does not know. */
export function mayBeLost({ lostSpans = [] }: SessionRecord, terms: Terms, now: number): boolean {
  return lostSpans.some((span) =>
    now < span.until && reportsTradeOf(span, { action: "new", terms })
  );
}

/** The doubt that follows a caller's step, if the original may have been given the same. */
export function doubtAfter(
  { lostSpans }: SessionRecord,
  { before, input, after }: { before: Report; input: Input; after: Report },
  now: number,
): Input | undefined {
  if (!lostSpans) return undefined;
  const attempt = lastAttempt(after);
  if (attempt.status !== "queued") return undefined;
  const isNew = attempt.position >= before.requests.length;
  const earlier = lastAttempt(before);
  const outcome = input.kind === "resolve" ? input.outcome : undefined;
  // Whoever resends a doubt has looked at the tape, but a refusal gives no cause to.
  const letsGo = input.kind === "release" || outcome === "approve" ||
    (outcome === "resend" && isRefused(earlier));
  const span = lostSpans.findLast((span) =>
    now < span.until &&
    (isNew ? reportsTradeOf(span, attempt) : letsGo && earlier.receivedAt < span.to)
  );
  if (!span) return undefined;
  const which = ({ action, status }: VenueRequest): boolean =>
    action === "new" && status === "queued";
  return { kind: "doubt", why: whyLost(span), which };
}

/** The doubt for a report that was unsettled when a missed close came to light. */
export function doubtOfMissedClose(span: LostSpan, report: Report): Input {
  const close = span.to;
  const attempt = lastAttempt(report);
  const isHeld = attempt.status === "queued" && (holdEndOf(attempt) ?? 0) >= close &&
    !isReleased(report);
  // What has taken the place of such a request would repeat it just the same.
  const wasReady = !isHeld &&
    report.requests.some((request) =>
      request.receivedAt < close && !isUnapproved(request) &&
      (isUnsettled(request) ||
        (request.status === "withdrawn" && (request.settledAt ?? 0) >= close))
    );
  const which = (request: VenueRequest): boolean =>
    request.status === "queued" &&
    (request.receivedAt < close
      ? wasReady && !isUnapproved(request)
      : (wasReady && request.action === "new") || reportsTradeOf(span, request));
  return { kind: "doubt", why: whyLost(span), which };
}

function whyLost({ cause, to }: LostSpan): string {
  const doubt = cause === "copy"
    ? `The store that was started at ${formatMillis(to)} may be an old copy`
    : `No gateway was running at the close of ${formatMillis(to)}, so the store may be an old copy`;
  return `${doubt}, and this may have been sent already. ` +
    "Check the tape, and resend it only if Cboe does not have it";
}
