import { dateOf, toMillis } from "../values/instant.ts";
import { lastAttempt, termsOf } from "./report-state.ts";
import { isLate } from "./report-timing.ts";
import type { Attention, Report, Status } from "./report.ts";

const TIMELY_SECONDS = [1, 5, 15, 30, 60] as const;

/**
 * How soon after the trade its confirmation came. `allowed` is later, but by its deadline; `late` is
 * after the deadline, or not at all by then.
 */
export type Timeliness = "1s" | "5s" | "15s" | "30s" | "60s" | "allowed" | "late";
export const TIMELINESS: Timeliness[] = [
  ...TIMELY_SECONDS.map((seconds) => `${seconds}s` as const),
  "allowed",
  "late",
];

/** Upper bounds for the time from our receipt of a report to its confirmation. */
export const LATENCY_BOUNDS_MS = [5, 25, 100, 500, 2_500, 10_000, 60_000];

/** Reports that are alike for every total. Each report is in exactly one, so totals add up. */
export interface Tally {
  /** The UTC date of the trade. */
  day: string;
  session: string;
  party: string;
  status: Status;
  attention: Attention[];
  timeliness: Timeliness | null;
  /** The bound that their latency is within, perhaps `Infinity`; null until confirmed. */
  latencyBound: number | null;
  count: number;
  /** The sum of their latencies. */
  millis: number;
}

export function tallyOf(report: Report): Tally {
  const { session, status, attention, confirmedAt } = report;
  const { party, executedAt } = termsOf(report);
  const tally: Tally = {
    day: dateOf(executedAt),
    session,
    party,
    status,
    attention,
    timeliness: null,
    latencyBound: null,
    count: 1,
    millis: 0,
  };
  if (report.missedDeadline) tally.timeliness = "late";
  if (confirmedAt === undefined) return tally;

  const age = confirmedAt - toMillis(executedAt);
  const within = TIMELY_SECONDS.findIndex((seconds) => age <= seconds * 1000);
  tally.timeliness = isLate(report, confirmedAt) ? "late" : TIMELINESS[within] ?? "allowed";
  // The time for which it was not ours to report is no latency.
  const first = report.requests.find(({ status }) => status !== "recorded") ?? report.requests[0];
  const { sentAt = confirmedAt, terms } = first;
  // Nor is the wait for a second person.
  const receivedAt = lastAttempt(report).review?.approved?.at ?? first.receivedAt;
  tally.millis = Math.max(0, confirmedAt - (terms.holdUntil ? sentAt : receivedAt));
  tally.latencyBound = LATENCY_BOUNDS_MS.find((bound) => tally.millis <= bound) ?? Infinity;
  return tally;
}
