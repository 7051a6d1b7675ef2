/** What a caller sees of a session. */

import type { DecodeError } from "../engine/errors.ts";

/**
 * Where a session stands. It is plain JSON: store it, and give it to a new session to go on from
 * there.
 */
export interface SessionPosition {
  /** MEMX-TCP's session ID; empty in BOE and before the first login. */
  readonly session: string;
  /** The number of the last request. */
  readonly sent: number;
  /** For each matching unit, the number of the last message taken. MEMX-TCP has only unit 0. */
  readonly received: Readonly<Record<string, number>>;
  /** The requests that have no answer yet, as hex. */
  readonly unanswered: readonly { sequence: number; frame: string; inDoubt: boolean }[];
}

/** What every session takes. */
export interface SessionOptions {
  /** Where an earlier session stopped. Without it, the venue replays the whole day. */
  readonly position?: SessionPosition;
  /** A heartbeat goes out when nothing else has for this long. Default: 1,000. */
  readonly heartbeatMs?: number;
  /** The connection is dropped when the venue is silent for this long. Default: 5,000. */
  readonly timeoutMs?: number;
}

/** Something the caller should know, in the order in which it happened. */
export type SessionEvent<Request, Report> =
  /** An application message, live or replayed. None comes twice. */
  | { kind: "message"; message: Report }
  /**
   * The replay is over and requests may be sent. Of those still unanswered, the venue does not know
   * the `unknown`; the answers to those `inDoubt` may have been missed. Neither are sent again.
   */
  | { kind: "ready"; unknown: Request[]; inDoubt: Request[] }
  /** Nothing can be sent until the next `ready`. */
  | { kind: "interrupted"; reason: string }
  /** A frame from the venue could not be read. */
  | { kind: "unreadable"; error: DecodeError }
  /** The venue would not deliver the messages with these numbers. */
  | { kind: "gap"; first: number; last: number }
  /** The last event. */
  | { kind: "closed"; reason: string };

/** What the driver must do with the connection. */
export type SessionEffect =
  | { kind: "write"; bytes: Uint8Array }
  | { kind: "disconnect"; reason: string };

/** Only a `ready` session takes requests. A `disconnected` one wants a new connection. */
export type SessionPhase =
  | "disconnected"
  | "logging-in"
  | "recovering"
  | "ready"
  | "logging-out"
  | "closed";

/** A session without a socket or a clock: `now` is in milliseconds on any steady scale. */
export interface SessionMachine<Request, Report> {
  /** What the session is doing. */
  readonly phase: SessionPhase;
  /** Covers every request sent, and the events taken with {@link next} but none that still wait. */
  readonly position: SessionPosition;
  /**
   * So many events wait that the driver should stop reading. The venue's silence is then excused.
   */
  readonly congested: boolean;
  /** When {@link tick} is next due; `Infinity` without a connection. */
  readonly dueAt: number;
  /** A connection has opened. */
  connected(now: number): SessionEffect[];
  /** Bytes have arrived, split anywhere. */
  received(chunk: Uint8Array, now: number): SessionEffect[];
  /** Time has passed. */
  tick(now: number): SessionEffect[];
  /** The connection was lost. */
  disconnected(reason: string): void;
  /** Numbers and encodes a request. If that throws, nothing has changed. */
  send(request: Request, now: number): SessionEffect[];
  /** Starts to end the session for good. */
  logout(now: number): SessionEffect[];
  /** Takes the oldest event, if one waits. */
  next(): SessionEvent<Request, Report> | undefined;
}

/** A session could not be opened, or cannot take a request now. */
export class SessionError extends Error {
  /** Always `SessionError`. */
  override readonly name = "SessionError";
}
