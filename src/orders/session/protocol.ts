/**
 * What a protocol tells the session machine: how it logs in, and what each frame from the venue
 * means.
 */

import type { StreamDecoder } from "../engine/stream.ts";
import type { MessageTable } from "../engine/table.ts";
import type { SessionEvent } from "./types.ts";

/** How far the venue's messages have come. */
export interface Progress {
  session: string;
  readonly received: Map<number, number>;
}

export type Move =
  /** The venue counts afresh. */
  | { kind: "new-session"; session: string }
  | { kind: "mark"; unit: number; sequence: number };

export type Step<Report> =
  | Move
  | Exclude<SessionEvent<never, Report>, { kind: "ready" }>
  | { kind: "write"; bytes: Uint8Array }
  /** `processed` is the number of the last request that the venue has read, where it says. */
  | { kind: "logged-in"; processed: number }
  | { kind: "caught-up" }
  /** Messages are left behind for good, and answers may be among them. */
  | { kind: "doubt" }
  /** Drops the connection, for a new one to be tried. */
  | { kind: "reconnect"; reason: string };

/** Ties a request to its answer. */
export interface Reference {
  readonly key: string;
  /** False where the answer is not replayed, so that its absence proves nothing. */
  readonly replayed: boolean;
}

export interface SessionProtocol<Frame, Request, Report> {
  decoder(): StreamDecoder<Frame>;
  login(progress: Progress): Uint8Array;
  readonly heartbeat: Uint8Array;
  /** Undefined where closing the connection is the logout. */
  readonly logout: Uint8Array | undefined;
  receive(frame: Frame, progress: Progress): Step<Report>[];
  /** The types that a caller may send. */
  readonly requests: MessageTable;
  encode(request: Request, sequence: number): Uint8Array;
  decode(frame: Uint8Array): Request;
  referenceOf(request: Request): Reference;
  /** The keys of the requests that a report answers. */
  answers(report: Report): string[];
}

export function advance(progress: Progress, move: Move): void {
  if (move.kind === "mark") return void progress.received.set(move.unit, move.sequence);
  progress.session = move.session;
  progress.received.clear();
}
