/**
 * The part of a session that is the same in every protocol: phases, heartbeats, time-outs and
 * delivery.
 */

import { DecodeError } from "../engine/errors.ts";
import type { StreamDecoder } from "../engine/stream.ts";
import { advance, type Move, type Progress, type SessionProtocol, type Step } from "./protocol.ts";
import { PendingRequests } from "./pending-requests.ts";
import {
  type SessionEffect,
  SessionError,
  type SessionEvent,
  type SessionMachine,
  type SessionOptions,
  type SessionPhase,
  type SessionPosition,
} from "./types.ts";

type Waiting<Report> =
  | Move
  | Exclude<SessionEvent<never, Report>, { kind: "ready" }>
  | { kind: "doubt"; last: number }
  | { kind: "ready"; last: number; processed: number };

const CONGESTED = 20_000;

/**
 * Progress is kept twice. `#arrived` follows the wire, and decides what a login asks for and what
 * is a repeat. `#pending` follows the caller, so a saved position never skips a message that still
 * waited.
 */
export class Machine<Frame, Request, Report> implements SessionMachine<Request, Report> {
  #phase: SessionPhase = "disconnected";
  readonly #protocol: SessionProtocol<Frame, Request, Report>;
  readonly #heartbeatMs: number;
  readonly #timeoutMs: number;
  readonly #pending: PendingRequests<Request, Report>;
  readonly #arrived: Progress;
  #inbox: Waiting<Report>[] = [];
  #taken = 0;
  /** Present while there is a connection. */
  #decoder: StreamDecoder<Frame> | undefined;
  #processed = 0;
  #heardAt = 0;
  #spokeAt = 0;
  #logoutBy = Infinity;

  constructor(protocol: SessionProtocol<Frame, Request, Report>, options: SessionOptions) {
    this.#protocol = protocol;
    this.#heartbeatMs = duration("heartbeatMs", options.heartbeatMs ?? 1000);
    this.#timeoutMs = duration("timeoutMs", options.timeoutMs ?? 5000);
    this.#pending = new PendingRequests(protocol, options.position);
    this.#arrived = structuredClone(this.#pending.progress);
    protocol.login(this.#arrived); // Refuses credentials that do not fit before anything connects.
  }

  get phase(): SessionPhase {
    return this.#phase;
  }

  get position(): SessionPosition {
    return this.#pending.position;
  }

  // A replay is never held up: the caller may be waiting for its end before taking any event.
  get congested(): boolean {
    return this.#phase === "ready" && this.#inbox.length - this.#taken >= CONGESTED;
  }

  get dueAt(): number {
    if (!this.#decoder) return Infinity;
    return Math.min(this.#heardAt + this.#timeoutMs, this.#heartbeatAt, this.#logoutBy);
  }

  get #heartbeatAt(): number {
    return this.#phase === "logging-in" ? Infinity : this.#spokeAt + this.#heartbeatMs;
  }

  connected(now: number): SessionEffect[] {
    if (this.#phase !== "disconnected") {
      throw new SessionError(`A session that is ${this.#phase} takes no connection`);
    }
    this.#phase = "logging-in";
    this.#decoder = this.#protocol.decoder();
    this.#heardAt = now;
    return this.#write(this.#protocol.login(this.#arrived), now);
  }

  received(chunk: Uint8Array, now: number): SessionEffect[] {
    this.#heardAt = now;
    const effects: SessionEffect[] = [];
    for (const frame of this.#decoder?.push(chunk) ?? []) {
      const steps = frame instanceof DecodeError
        ? this.#unreadable(frame)
        : this.#protocol.receive(frame, this.#arrived);
      for (const step of steps) effects.push(...this.#take(step, now));
      if (!this.#decoder) break;
    }
    return effects;
  }

  tick(now: number): SessionEffect[] {
    if (!this.#decoder) return [];
    if (this.congested) this.#heardAt = now;
    if (now >= this.#logoutBy) return this.#drop("The venue did not answer the logout");
    if (now >= this.#heardAt + this.#timeoutMs) {
      return this.#drop(`The venue was silent for ${this.#timeoutMs} ms`);
    }
    return now >= this.#heartbeatAt ? this.#write(this.#protocol.heartbeat, now) : [];
  }

  disconnected(reason: string): void {
    if (this.#decoder) this.#drop(reason);
  }

  send(request: Request, now: number): SessionEffect[] {
    if (this.#phase !== "ready") {
      throw new SessionError(`The request was not sent: the session is ${this.#phase}`);
    }
    return this.#write(this.#pending.add(request), now);
  }

  logout(now: number): SessionEffect[] {
    if (this.#phase === "closed" || this.#phase === "logging-out") return [];
    const { logout } = this.#protocol;
    if (!logout || !this.#decoder || this.#phase === "logging-in") {
      return this.#drop("Logged out", "closed");
    }
    this.#phase = "logging-out";
    this.#logoutBy = now + this.#timeoutMs;
    return this.#write(logout, now);
  }

  next(): SessionEvent<Request, Report> | undefined {
    while (this.#taken < this.#inbox.length) {
      const event = this.#deliver(this.#inbox[this.#taken++]);
      if (this.#taken * 2 >= this.#inbox.length) {
        this.#inbox = this.#inbox.slice(this.#taken);
        this.#taken = 0;
      }
      if (event) return event;
    }
  }

  #unreadable(error: DecodeError): Step<Report>[] {
    const steps: Step<Report>[] = [{ kind: "unreadable", error }];
    if (error.fatal || this.#phase === "logging-in") {
      steps.push({ kind: "reconnect", reason: error.message });
    }
    return steps;
  }

  #take(step: Step<Report>, now: number): SessionEffect[] {
    switch (step.kind) {
      case "write":
        return this.#write(step.bytes, now);
      case "reconnect":
        return this.#drop(step.reason);
      case "closed":
        return this.#drop(step.reason, "closed");
      case "logged-in":
        if (this.#phase === "logging-in") this.#phase = "recovering";
        this.#processed = step.processed;
        this.#pending.sent = Math.max(this.#pending.sent, step.processed);
        return [];
      case "caught-up":
        if (this.#phase !== "recovering") return [];
        this.#phase = "ready";
        this.#inbox.push({ kind: "ready", last: this.#pending.sent, processed: this.#processed });
        return [];
      case "doubt":
        this.#inbox.push({ kind: "doubt", last: this.#pending.sent });
        return [];
      case "unreadable":
      case "gap":
        this.#take({ kind: "doubt" }, now);
        break;
      case "interrupted":
        if (this.#phase !== "ready") return [];
        this.#phase = "recovering";
        break;
      case "mark":
      case "new-session":
        advance(this.#arrived, step);
    }
    this.#inbox.push(step);
    return [];
  }

  #deliver(waiting: Waiting<Report>): SessionEvent<Request, Report> | undefined {
    switch (waiting.kind) {
      case "mark":
      case "new-session":
        return void advance(this.#pending.progress, waiting);
      case "doubt":
        return void this.#pending.markInDoubt(waiting.last);
      case "ready":
        return { kind: "ready", ...this.#pending.takeUnanswered(waiting.last, waiting.processed) };
      case "message":
        this.#pending.settle(waiting.message);
    }
    return waiting;
  }

  #write(bytes: Uint8Array, now: number): SessionEffect[] {
    this.#spokeAt = now;
    return [{ kind: "write", bytes }];
  }

  #drop(reason: string, phase: "closed" | "disconnected" = "disconnected"): SessionEffect[] {
    const effects: SessionEffect[] = this.#decoder ? [{ kind: "disconnect", reason }] : [];
    this.#phase = this.#phase === "logging-out" ? "closed" : phase;
    this.#decoder = undefined;
    this.#inbox.push({ kind: this.#phase === "closed" ? "closed" : "interrupted", reason });
    return effects;
  }
}

function duration(name: string, ms: number): number {
  if (Number.isFinite(ms) && ms > 0) return ms;
  throw new RangeError(`${name} must be a number above zero, not ${ms}`);
}
