import * as admin from "./admin.ts";
import type { Rejection } from "./admin.ts";
import { type Envelope, isFromPeer, withEnvelope } from "./envelope.ts";
import { badValue, duplicateFault, formFault } from "./faults.ts";
import type { Garbled } from "./framer.ts";
import { Inbound } from "./inbound.ts";
import { BAD_TAG, type Body, type Message } from "./message.ts";
import { type Range, resend } from "./replay.ts";
import { isSessionType, MsgType, RejectReason, Tag } from "./tags.ts";

export interface SessionSettings extends Envelope {
  role: "initiator" | "acceptor";
  /** What an initiator asks for. The acceptor's answer is what holds. */
  heartbeatSeconds: number;
  /** The least and the most that an acceptor grants. */
  heartbeatRange?: readonly [number, number];
  /** Whether a ResendRequest names its last number, instead of 0 for "all since". */
  closedResends?: boolean;
  /**
   * For a peer whose messages must not be lost over their form: none of the application's is
   * rejected, a Logon with ResetSeqNumFlag (141) starts the numbers anew, and after a number that is
   * too low all its messages are asked for again.
   */
  isLenient?: boolean;
  /** The application's own checks of a message that is in sequence. */
  inspect?: (message: Message, now: number) => Rejection | undefined;
}

export interface Position {
  nextIn: number;
  nextOut: number;
}

export type Ending = "logout" | "sequence-too-low" | "timeout" | "violation";

/** What the driver must do, in order. It stores the session's position before it writes a byte. */
export type Effect =
  | { kind: "send"; sequence: number; type: string; bytes: Uint8Array }
  | { kind: "resend"; bytes: Uint8Array; original?: Message }
  /** An application message, a Reject, or a Heartbeat that answers a TestRequest. */
  | { kind: "deliver"; message: Message }
  | { kind: "logged-on" }
  /** A SequenceReset-Reset: what the peer had yet to say will never come (§2.7). */
  | { kind: "reset"; from: number; to: number }
  | { kind: "anomaly"; text: string }
  | { kind: "disconnect"; cause: Ending; text: string };

export const LOGON_TIMEOUT_MS = 10_000;
/** A Logout is given up after this much silence, or after the longer time whatever still comes. */
const LOGOUT_TIMEOUT_MS = 2_000;
const MAX_LOGOUT_MS = 30_000;
const GAP_HEARTBEATS = 3;
/** Bounds what a peer can pile up by asking without reading. */
const MAX_BACKLOG = 1000;

/**
 * The FIX session protocol for one connection, in either role. It has no clock and no I/O: each
 * method takes the time and appends to the effects. Only {@link Position} outlives it.
 */
export class Session {
  #phase: "logging-on" | "logged-on" | "logging-out" | "ended" = "logging-on";
  /** The acceptor is the one that answers a Logon. */
  #role: SessionSettings["role"];
  #effects: Effect[] = [];
  #inbound: Inbound;
  #nextOut: number;
  #heartbeatMs: number;
  #phaseSince: number;
  #heardAt: number;
  #spokeAt: number;
  /** The time at the last tick or message, by which a clock that is set back shows. */
  #lastNow: number;
  #probedAt: number | null = null;
  #lastAsk: { sequence: number; at: number } | undefined;
  #replays: Range[] = [];
  #afterReplay: Body[] = [];
  /** The Text of the peer's Logout, "" if it had none; null until one comes. */
  peerLogoutText: string | null = null;
  /** Why it ended, once it has. */
  ending: { cause: Ending; text: string } | undefined;

  constructor(readonly settings: SessionSettings, position: Position, now: number) {
    this.#role = settings.role;
    this.#inbound = new Inbound(position.nextIn);
    this.#nextOut = position.nextOut;
    this.#heartbeatMs = settings.heartbeatSeconds * 1000;
    this.#phaseSince = now;
    this.#heardAt = now;
    this.#spokeAt = now;
    this.#lastNow = now;
    if (settings.role === "initiator") this.send(admin.logon(settings.heartbeatSeconds), now);
  }

  get position(): Position {
    return { nextIn: this.#inbound.next, nextOut: this.#nextOut };
  }

  /** New application messages should be sent only while it is `active`. */
  get state(): "logging-on" | "recovering" | "active" | "logging-out" | "ended" {
    if (this.#phase !== "logged-on") return this.#phase;
    return this.#inbound.hasGap || this.#replays.length > 0 ? "recovering" : "active";
  }

  /** The highest number that has come out of turn on this connection. */
  get highestEarly(): number {
    return this.#inbound.highest;
  }

  /** What the peer still waits to have resent; answer with {@link replay}. */
  get replayWanted(): Range | undefined {
    return this.#replays[0];
  }

  /** When {@link tick} next has something to do. */
  get wakeAt(): number {
    return Math.min(...this.#timers().map(([at]) => at));
  }

  takeEffects(): Effect[] {
    return this.#effects.splice(0);
  }

  /** Returns the number that the message took. */
  send(body: Body, now: number): number {
    const sequence = this.#nextOut;
    const bytes = withEnvelope(this.settings, sequence, body, now);
    this.#effects.push({ kind: "send", sequence, type: body.type, bytes });
    this.#nextOut++;
    this.#spokeAt = now;
    return sequence;
  }

  /** Leaves the numbers before `next` unused. */
  skipTo(next: number): void {
    this.#nextOut = Math.max(this.#nextOut, next);
  }

  /** Resends one page of {@link replayWanted}, up to `through`. What is not `kept` is gap-filled. */
  replay(kept: readonly Message[], through: number, now: number): void {
    const range = this.replayWanted;
    // The session may have ended while the page was being read.
    if (!range || through < range.from) return;
    const to = Math.min(through, range.to);
    for (const frame of resend(this.settings, { from: range.from, to }, kept, now)) {
      this.#effects.push({ kind: "resend", ...frame });
    }
    // The peer missed our own ResendRequest, which is now gap-filled. One that merely crossed with
    // theirs is answered within a heartbeat.
    const { sequence = 0, at = now } = this.#lastAsk ?? {};
    if (range.from <= sequence && sequence <= to && now - at >= this.#heartbeatMs) {
      this.#inbound.askAgain();
    }
    this.#spokeAt = now;
    // A gap of our own is not asked for until the replay is through, so its time starts anew.
    this.#inbound.movedAt = now;
    range.from = to + 1;
    if (range.from > range.to) this.#replays.shift();
    if (this.#replays.length > 0) return;
    for (const body of this.#afterReplay.splice(0)) this.send(body, now);
    this.#settle(now);
  }

  /** Starts a logout. Messages are handled as usual until the peer answers (§2.8). */
  logout(text: string | undefined, now: number): void {
    if (this.#phase === "logging-on") return this.#end("logout", "Stopped before the Logon");
    if (this.#phase !== "logged-on") return;
    this.#say(admin.logout(text), now);
    this.#enter("logging-out", now);
  }

  /** Ends the session with a Logout, and does not wait for the answer. */
  abort(text: string, now: number): void {
    if (this.#phase === "logged-on") this.#abandon("logout", text, now);
    else if (this.#phase !== "ended") this.#end("logout", text);
  }

  tick(now: number): void {
    this.#followClock(now);
    this.#timers().find(([at]) => at <= now)?.[1](now);
  }

  /** Bytes that are no message are passed over, and the gap that they leave is asked for. */
  receiveGarbled({ reason, fatal }: Garbled): void {
    if (this.#phase === "ended") return;
    const text = `Unreadable input: ${reason}`;
    if (fatal || this.#phase === "logging-on") this.#end("violation", text);
    else this.#effects.push({ kind: "anomaly", text });
  }

  receive(message: Message, now: number): void {
    if (this.#phase === "ended") return;
    this.#followClock(now);
    const sequence = this.#admit(message, now);
    if (sequence === undefined) return;
    this.#heardAt = now;
    this.#probedAt = null;
    if (this.settings.isLenient && admin.asksForReset(message)) this.#restart(now);

    const { type } = message;
    const expected = this.#inbound.next;
    // A Logout that is resent ended an earlier connection, not this one.
    if (type === MsgType.Logout && !message.isPossDup) {
      this.peerLogoutText = message.get(Tag.Text) ?? "";
    }
    if (this.#phase === "logging-on") this.#onFirst(message, sequence, now);
    else if (type === MsgType.SequenceReset && message.get(Tag.GapFillFlag) !== "Y") {
      this.#onReset(message, now);
    } else if (sequence < expected) this.#onBehind(message, sequence, now);
    else if (sequence === expected) this.#onNext(message, now);
    else {
      // §2.5: were this to wait its turn, gaps on both sides would wait for each other.
      const handled = type === MsgType.ResendRequest;
      if (handled) this.#onResendRequest(message, now);
      this.#inbound.hold(sequence, { message, handled }, now);
    }
    this.#settle(now);
  }

  /** The sequence number of a message that belongs to this session. */
  #admit(message: Message, now: number): number | undefined {
    const { sequence, beginString } = message;
    const isOurs = beginString === this.settings.beginString && isFromPeer(this.settings, message);
    const isFirst = this.#phase === "logging-on";
    if (isOurs && sequence !== undefined && !(isFirst && formFault(message))) return sequence;

    if (isFirst) {
      // §2.2: no answer, which would disturb the numbers of whoever dialled the wrong port.
      this.#end("violation", "The first message is not addressed to this session");
    } else if (message.has(BAD_TAG)) {
      this.#effects.push({ kind: "anomaly", text: "Ignored a message with a garbled header" });
    } else if (beginString !== this.settings.beginString) {
      this.#abandon("violation", `Incorrect BeginString ${beginString}`, now);
    } else if (sequence === undefined) {
      this.#abandon("violation", "A message has no valid tag 34", now);
    } else {
      const text = "CompID problem";
      this.#reject(message, { reason: RejectReason.CompIdProblem, text, fatal: true }, now);
    }
  }

  /** If it answers our own Logon, that has taken its number, so only the peer's start anew. */
  #restart(now: number): void {
    const { hasGap, next, highest } = this.#inbound;
    if (hasGap) this.#effects.push({ kind: "reset", from: next, to: highest + 1 });
    if (this.#phase === "logged-on") this.#role = "acceptor";
    if (this.#role === "acceptor") this.#nextOut = 1;
    this.#inbound = new Inbound(1);
    this.#replays = [];
    this.#enter("logging-on", now);
  }

  #onFirst(message: Message, sequence: number, now: number): void {
    const { heartbeatRange = [1, Infinity], inspect, isLenient } = this.settings;
    const role = this.#role;
    const expected = this.#inbound.next;
    if (message.type === MsgType.Logout && role === "initiator") {
      if (sequence < expected) return this.#end("sequence-too-low", tooLow(expected, sequence));
      if (sequence === expected) this.#inbound.advanceTo(expected + 1, now);
      return this.#end("logout", "The Logon was answered with a Logout");
    }
    if (message.type !== MsgType.Logon) {
      return this.#end("violation", "The first message is not a Logon");
    }
    const fault = inspect?.(message, now);
    if (fault) return this.#end("violation", `The Logon is invalid: ${fault.text}`);
    const asked = message.integer(Tag.HeartBtInt);
    if (asked === undefined && role === "acceptor") {
      return this.#end("violation", "The Logon has no valid HeartBtInt (108)");
    }
    if (sequence < expected) return this.#tooLow(sequence, now);

    const [least, most] = heartbeatRange;
    const wanted = role === "acceptor" ? asked! : asked || this.settings.heartbeatSeconds;
    const seconds = Math.min(Math.max(wanted, least), most);
    this.#heartbeatMs = seconds * 1000;
    if (role === "acceptor") {
      this.send(admin.logon(seconds, isLenient && admin.asksForReset(message)), now);
    }
    this.#enter("logged-on", now);
    this.#effects.push({ kind: "logged-on" });
    this.#inbound.hold(sequence, { message, handled: true }, now);
  }

  #onBehind(message: Message, sequence: number, now: number): void {
    if (!message.isPossDup) return this.#tooLow(sequence, now);
    if (message.type === MsgType.SequenceReset || this.#takesAnyForm(message)) return;
    const fault = duplicateFault(message);
    if (fault) this.#reject(message, fault, now);
  }

  #onNext(message: Message, now: number): void {
    this.#inbound.advanceTo(this.#inbound.next + 1, now);
    const fault = formFault(message) ?? this.settings.inspect?.(message, now);
    if (fault && !this.#takesAnyForm(message)) return this.#reject(message, fault, now);

    switch (message.type) {
      case MsgType.Heartbeat:
        if (message.get(Tag.TestReqID)) this.#effects.push({ kind: "deliver", message });
        return;
      case MsgType.TestRequest:
        return this.#say(admin.heartbeat(message.get(Tag.TestReqID)), now);
      case MsgType.ResendRequest:
        return this.#onResendRequest(message, now);
      case MsgType.SequenceReset:
        return this.#onReset(message, now);
      case MsgType.Logout:
        return; // Answered by #settle, once nothing is missing.
      case MsgType.Logon:
        if (!message.isPossDup) this.#abandon("violation", "A second Logon", now);
        return;
      default:
        this.#effects.push({ kind: "deliver", message });
    }
  }

  #takesAnyForm({ type }: Message): boolean {
    return this.settings.isLenient === true && !isSessionType(type);
  }

  #onResendRequest(message: Message, now: number): void {
    const from = message.integer(Tag.BeginSeqNo);
    const end = message.integer(Tag.EndSeqNo);
    if (!from || end === undefined || (end !== 0 && end < from)) {
      return this.#reject(message, badValue(message, from ? Tag.EndSeqNo : Tag.BeginSeqNo), now);
    }
    const last = this.#nextOut - 1;
    const to = end === 0 ? last : Math.min(end, last);
    if (from > last) {
      const text = `Asked to resend from ${from}, but the last message sent is ${last}`;
      this.#effects.push({ kind: "anomaly", text });
    } else if (this.#replays.length < MAX_BACKLOG) this.#replays.push({ from, to });
  }

  /** Both kinds of SequenceReset. A gap fill has taken its own number by now. */
  #onReset(message: Message, now: number): void {
    const next = message.integer(Tag.NewSeqNo) ?? 0;
    const expected = this.#inbound.next;
    if (next < expected) return this.#reject(message, badValue(message, Tag.NewSeqNo), now);
    const isGapFill = message.get(Tag.GapFillFlag) === "Y";
    if (!isGapFill) this.#effects.push({ kind: "reset", from: expected, to: next });
    if (next === expected) return;
    // A peer may skip a message that did arrive, and it could be the only word of a trade.
    for (const early of this.#inbound.heldBefore(next)) {
      if (isSessionType(early.type) && early.type !== MsgType.Reject) continue;
      this.#inbound.advanceTo(early.sequence!, now);
      this.#onNext(early, now);
      if (this.#phase === "ended") return;
    }
    this.#inbound.advanceTo(next, now);
    if (isGapFill) return;
    const text =
      `The peer reset its sequence from ${expected} to ${next}; what lay between is lost`;
    this.#effects.push({ kind: "anomaly", text });
  }

  /** Takes up early messages, asks for what is missing, and answers a Logout once nothing is. */
  #settle(now: number): void {
    const inbound = this.#inbound;
    for (let held = inbound.due; held && this.#phase !== "ended"; held = inbound.due) {
      if (held.handled) inbound.advanceTo(inbound.next + 1, now);
      else this.#onNext(held.message, now);
    }
    if (this.#phase === "ended" || this.#replays.length > 0) return;
    const gap = inbound.ask();
    if (gap) {
      const request = admin.resendRequest(gap.from, this.settings.closedResends ? gap.to : 0);
      this.#lastAsk = { sequence: this.send(request, now), at: now };
    }
    if (this.peerLogoutText !== null && !inbound.hasGap) this.#answerLogout(now);
  }

  #answerLogout(now: number): void {
    if (this.#phase === "logged-on") this.send(admin.logout(), now);
    this.#end("logout", "Logged out");
  }

  /** When the clock is set back, each time-out goes on from where it was last seen. */
  #followClock(now: number): void {
    const step = now - this.#lastNow;
    this.#lastNow = now;
    if (step >= 0) return;
    const moved = (time: number): number => Math.min(time + step, now);
    this.#phaseSince = moved(this.#phaseSince);
    this.#heardAt = moved(this.#heardAt);
    this.#inbound.movedAt = moved(this.#inbound.movedAt);
    if (this.#probedAt !== null) this.#probedAt = moved(this.#probedAt);
    // How long we have been silent is unknown, so a Heartbeat is due.
    this.#spokeAt = now - this.#heartbeatMs;
  }

  /** Each time-out that is running, the gravest first. */
  #timers(): [at: number, expire: (now: number) => void][] {
    const giveUp = (text: string) => (): void => this.#end("timeout", text);
    if (this.#phase === "ended") return [];
    if (this.#phase === "logging-on") {
      return [[this.#phaseSince + LOGON_TIMEOUT_MS, giveUp("No Logon came within 10 s")]];
    }
    if (this.#phase === "logging-out") {
      const silentAt = Math.max(this.#phaseSince, this.#heardAt) + LOGOUT_TIMEOUT_MS;
      const at = Math.min(silentAt, this.#phaseSince + MAX_LOGOUT_MS);
      return [[at, giveUp("The Logout was not answered")]];
    }
    const beat = this.#heartbeatMs;
    const patience = beat + 1000; // §2.4
    const { hasGap, movedAt, next } = this.#inbound;
    const stuckSince = hasGap ? movedAt : Infinity;
    // A peer that is leaving may not fill the gap. It stays, and the next connection asks again.
    const leftAt = this.peerLogoutText === null ? Infinity : Math.max(stuckSince, this.#heardAt);
    return [
      [
        stuckSince + GAP_HEARTBEATS * beat,
        giveUp(`The gap at ${next} stayed open for three heartbeats`),
      ],
      [leftAt + LOGOUT_TIMEOUT_MS, (now) => this.#answerLogout(now)],
      this.#probedAt === null
        ? [this.#heardAt + patience, (now) => this.#probe(now)]
        : [this.#probedAt + patience, giveUp("A TestRequest was not answered")],
      [this.#spokeAt + beat, (now) => this.send(admin.heartbeat(), now)],
    ];
  }

  #probe(now: number): void {
    this.#probedAt = now;
    this.send(admin.testRequest(String(now)), now);
  }

  /** Sends a session message, behind any replay that the peer is waiting for. */
  #say(body: Body, now: number): void {
    if (this.#replays.length === 0) this.send(body, now);
    else if (this.#afterReplay.length < MAX_BACKLOG) this.#afterReplay.push(body);
  }

  #reject(message: Message, rejection: Rejection, now: number): void {
    const text = `Rejected message ${message.sequence}: ${rejection.text}`;
    this.#effects.push({ kind: "anomaly", text });
    if (!rejection.fatal) return this.#say(admin.reject(message, rejection), now);
    this.send(admin.reject(message, rejection), now);
    this.#abandon("violation", rejection.text, now);
  }

  #tooLow(sequence: number, now: number): void {
    this.#abandon("sequence-too-low", tooLow(this.#inbound.next, sequence), now);
  }

  #abandon(cause: Ending, text: string, now: number): void {
    this.send(admin.logout(text), now);
    this.#end(cause, text);
  }

  #enter(phase: "logging-on" | "logged-on" | "logging-out", now: number): void {
    this.#phase = phase;
    this.#phaseSince = now;
  }

  #end(cause: Ending, text: string): void {
    // It may have started anew, and would count past our number with what it has queued.
    if (cause === "sequence-too-low" && this.settings.isLenient) this.#inbound = new Inbound(1);
    this.#phase = "ended";
    this.ending = { cause, text };
    this.#replays = [];
    this.#effects.push({ kind: "disconnect", cause, text });
  }
}

function tooLow(expected: number, received: number): string {
  return `MsgSeqNum too low, expecting ${expected} but received ${received}`;
}
