import type { Position } from "../fix/session.ts";

/** @ignore */
// deno-fmt-ignore
export const SESSION_STATES = [
  "closed", "connecting", "recovering", "active", "stopped", "halted", "unowned",
] as const;

/** Where a FIX session stands. `active` is logged on with no gap open. */
export type SessionState = (typeof SESSION_STATES)[number];

/** All that is stored about a session. The desk and the gateway meet here. */
export interface SessionRecord extends Position {
  name: string;
  /** Counts the times that the sequence numbers were started anew. */
  epoch: number;
  /** The date of the opening that the epoch belongs to. */
  day: string | null;
  /** Whether it should be logged on in opening hours, and if not, why. */
  mode: "running" | "stopped" | "halted";
  /** As its owner last saw it. */
  state: SessionState;
  endpoint: string | null;
  lastError: string | null;
  /** `until` is on the database's clock. */
  lease: { owner: string | null; token: number; until: number };
  /** The gateways that could own it, each with the time until which it counts as up. */
  candidates: Record<string, number>;
  /** How many reports are in each lane. */
  lanes: [number, number, number, number];
  /** No report's alarm is earlier. */
  alarmAt: number | null;
  quotesWait: boolean;
  cancelAllWaits: boolean;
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
    alarmAt: null,
    quotesWait: false,
    cancelAllWaits: false,
  };
}

export function ownerOf({ lease }: SessionRecord, storeNow: number): string | null {
  return lease.until > storeNow ? lease.owner : null;
}

/** What a dead owner last saw counts for nothing. */
export function stateOf(record: SessionRecord, storeNow: number): SessionState {
  if (ownerOf(record, storeNow) !== null) return record.state;
  return record.mode === "running" ? "unowned" : record.mode;
}

export function isLoggedOn(state: SessionState): boolean {
  return state === "active" || state === "recovering";
}
