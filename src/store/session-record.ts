import type { Position } from "../fix/session.ts";
import type { RecordedChange } from "../trf/quotes/book.ts";

/** @ignore */
// deno-fmt-ignore
export const SESSION_STATES = [
  "closed", "connecting", "recovering", "active", "stopped", "halted", "unowned",
] as const;

/** Where a FIX session stands. `active` is logged on with no gap open. */
export type SessionState = (typeof SESSION_STATES)[number];

/** What a store held when a process took it up, and so may have sent without knowing. */
export interface Backlog {
  /** When the process started. */
  before: number;
  /** The highest key of a report at that time. */
  lastOldKey: number;
}

/** When trades were made that another copy of the store may have reported. */
export interface LostSpan {
  cause: "copy" | "missed-close";
  /** Absent if it is not known how old the copy is. */
  from?: number;
  to: number;
  /** When callers have had the time to repeat them. */
  until: number;
}

/** A change that is due to the unsettled reports with a key after `afterKey`, up to `throughKey`. */
export type Sweep =
  & { afterKey: number; throughKey: number }
  & (
    | { kind: "in-flight"; why: string }
    | ({ kind: "backlog"; why: string } & Backlog)
    | { kind: "missed-close"; span: LostSpan }
    | { kind: "time" }
  );

/** What has become of a feed's messages or rows. */
export interface FeedCounts {
  taken: number;
  /** By the tag or column, and the value, that made them so. */
  skippedBy: Record<string, Record<string, number>>;
  /** How many refusals are open. */
  refused: number;
  /** A drop copy's numbers that are known to be missing, up to but without `to`. */
  gap?: { epoch: number; from: number; to: number };
}

/** A feed has a record too, under its name behind this. No session's name has a colon. */
export const FEED_PREFIX = "feed:";

/** All that is stored about a session. The desk and the gateway meet here. */
export interface SessionRecord extends Position {
  name: string;
  /** Counts the times that the sequence numbers were started anew. */
  epoch: number;
  /** The date of the opening that the epoch belongs to. */
  day: string | null;
  /** The dates of the latest openings, oldest first. */
  openings?: string[];
  /** Whether it should be logged on in opening hours, and if not, why. */
  mode: "running" | "stopped" | "halted";
  /** As its owner last saw it. */
  state: SessionState;
  /** When it came into that state. */
  stateSince?: number;
  endpoint: string | null;
  lastError: string | null;
  /** `until` is on the database's clock. */
  lease: { owner: string | null; token: number; until: number };
  /** The gateways that could own it, each with the time until which it counts as up. */
  candidates: Record<string, number>;
  /** How many reports are in each lane. */
  lanes: [number, number, number, number];
  /** No report's timer is earlier. */
  timerAt: number | null;
  /** When timers last fired. If that is still to come, the clock has been set back. */
  timersFiredAt?: number;
  /** Those that are unfinished, oldest first. */
  sweeps?: Sweep[];
  /** Counts the halts, so that one whose commit may have failed is not made twice. */
  halts?: number;
  /** Set from a halt or a marked restore until an operator logs the session on, or it opens. */
  mayBeCopy?: true;
  /** When that operator did. What the venue answered earlier is no new evidence of an old copy. */
  trustedFrom?: number;
  /** About when a gateway last had a turn. It is exact as to which closes had passed by then. */
  servedAt?: number;
  /** Oldest first. */
  lostSpans?: LostSpan[];
  /** When a change by the venue last fitted no trade. */
  unmatchedAt?: number;
  /** When its line was last known to be up. */
  upAt?: number;
  /** When `quote.unmet` was last raised. */
  unmetRaisedAt?: number;
  quotesWait: boolean;
  cancelAllWaits: boolean;
  /** Counts the changes to the whole quote book. */
  bookVersion?: number;
  /** Those that some stored entries have yet to have, and how far the pass over the book has come. */
  bookSweep?: { changes: RecordedChange[]; pass?: { afterKey: string; version: number } };
  /** The QuoteID of the last cancel for all that the venue confirmed for some quote. */
  confirmedCancelAll?: string;
  /** Some entry's cancel needs another probe. */
  owesProbe?: true;
  counts?: FeedCounts;
}

export function blankSession(name: string): SessionRecord {
  return {
    name,
    epoch: 0,
    day: null,
    nextIn: 1,
    nextOut: 1,
    mode: "running",
    state: "unowned",
    endpoint: null,
    lastError: null,
    lease: { owner: null, token: 0, until: 0 },
    candidates: {},
    lanes: [0, 0, 0, 0],
    timerAt: null,
    quotesWait: false,
    cancelAllWaits: false,
  };
}

export function isFeed({ name }: SessionRecord): boolean {
  return name.startsWith(FEED_PREFIX);
}

export function ownerOf({ lease }: SessionRecord, storeNow: number): string | null {
  return lease.until > storeNow ? lease.owner : null;
}

/** What a dead owner last saw counts for nothing. */
export function stateOf(record: SessionRecord, storeNow: number): SessionState {
  // A halt is committed alone, ahead of the state that follows from it.
  if (record.mode === "halted") return "halted";
  if (ownerOf(record, storeNow) !== null) return record.state;
  return record.mode === "running" ? "unowned" : record.mode;
}

export function isLoggedOn(state: SessionState): boolean {
  return state === "active" || state === "recovering";
}
