import { concat, type Frame, Framer } from "../fix/framer.ts";
import { Message } from "../fix/message.ts";
import {
  type Effect,
  type Ending,
  LOGON_TIMEOUT_MS,
  type Position,
  Session,
} from "../fix/session.ts";
import type { Socket } from "../host/socket.ts";
import type { Lane } from "../trf/report-timing.ts";
import { messageOf } from "../values/refusal.ts";
import { type HaltCause, lowNumber } from "./old-copy.ts";
import type { GatewayDeps, LinkSettings } from "./settings.ts";
import { VenueClock } from "./venue-clock.ts";

/** What a turn must store, in the order in which it happened. */
export type SessionEvent = Effect | { kind: "received"; message: Message };

/** How much one turn takes from the venue. Past twice that, reading pauses. */
const FRAMES_PER_TURN = 1024;
/** A fill becomes a report, which is several times the work of an answer. */
const FILLS_PER_TURN = 256;
const MAX_INBOX_BYTES = 4 * 1024 * 1024;
/** With more than this unwritten, the venue is not reading, and new traffic stays in the store. */
const MAX_BACKLOG_BYTES = 128 * 1024;

/**
 * One connection, from dialling to its end. Everything that must not outlive a connection is in
 * here: half a message, unread input, unsent output and the state of the FIX session.
 */
export class FixConnection {
  /** Set once the socket is up and a turn has given it the stored sequence numbers. */
  session: Session | undefined;
  ending: { cause: Ending | "lost"; text: string } | undefined;
  loggedOnAt: number | undefined;
  /** Whether the venue has answered anything on it. */
  wasUseful = false;
  /** Whether a cancel may be waiting for an answer that will never come. */
  owesProbe = false;
  /** Whether the last turn left quotes or cancels that the next could send at once. */
  hasMoreQuotes = false;
  /** The first answer on it to a request that the store should know, and does not. */
  unknownAnswer: HaltCause | undefined;
  readonly venueClock: VenueClock;
  /**
   * The lanes with a report whose hold is over by our clock alone, each with the key behind which
   * the next turn reads on. It is 0 once the lane has been read to its end.
   */
  readonly keptHolds = new Map<Lane, number>();
  /** Whether any turn has kept a hold, which is told only once. */
  hasKeptHold = false;
  /** The book's key for each QuoteID that awaits its answer, oldest first. */
  readonly quotesInFlight = new Map<string, string>();
  /** Where each message was journalled, by its number. One that came early is delivered in a later turn. */
  journalKeys = new Map<number | undefined, number>();

  #socket: Socket | undefined;
  #dialling = new AbortController();
  #cancelTimeout: () => void;
  #framer = new Framer();
  #inbox: Frame[] = [];
  #inboxBytes = 0;
  #resumeReading: (() => void) | undefined;
  #outbox: Uint8Array[] = [];
  #lost: string | undefined;
  #awaitsDrain = false;

  constructor(
    readonly endpoint: string,
    readonly epoch: number,
    private readonly settings: LinkSettings,
    private readonly deps: GatewayDeps,
  ) {
    const { clock, dial, store } = deps;
    const { signal } = this.#dialling;
    this.venueClock = new VenueClock((settings.heartbeatSeconds + 1) * 1000);
    this.#cancelTimeout = clock.after(LOGON_TIMEOUT_MS, () => {
      if (settings.dropCopy !== "acceptor") this.#lose("No answer within 10 s");
    });
    dial(endpoint, settings.tls, {
      data: (chunk) => this.#receive(chunk),
      drained: () => {
        if (this.#awaitsDrain) store.wake();
        this.#awaitsDrain = false;
      },
      closed: (reason) => this.#lose(reason),
    }, signal).then((socket) => {
      if (signal.aborted) return socket.abort();
      this.#cancelTimeout();
      this.#socket = socket;
      store.wake();
    }, (error) => signal.aborted || this.#lose(messageOf(error)));
  }

  get hasInput(): boolean {
    return this.#inbox.length > 0;
  }

  get unwritten(): number {
    return this.#socket?.backlog ?? 0;
  }

  /** Whether more may be written. If not, the store is woken once it may. */
  hasRoom(limit: number = MAX_BACKLOG_BYTES): boolean {
    const hasRoom = this.unwritten < limit;
    if (!hasRoom) this.#awaitsDrain = true;
    return hasRoom && this.#lost === undefined && this.ending === undefined;
  }

  /** Feeds the session what has come and the time. The first call logs on from `position`. */
  listen(position: Position, now: number): SessionEvent[] {
    const events: SessionEvent[] = [];
    const { envelope, heartbeatSeconds, dropCopy } = this.settings;
    if (!this.session && this.#socket && this.#lost === undefined) {
      const role = dropCopy ?? "initiator";
      const settings = { ...envelope, heartbeatSeconds, role, isLenient: dropCopy !== undefined };
      this.session = new Session(settings, position, now);
    }
    const { session } = this;
    events.push(...session?.takeEffects() ?? []);
    const frames = this.#inbox.splice(0, dropCopy ? FILLS_PER_TURN : FRAMES_PER_TURN);
    const latest = frames.findLast((frame) => frame instanceof Message);
    if (latest) this.venueClock.hear(latest, now);
    for (const frame of frames) {
      if (frame instanceof Message) {
        this.#inboxBytes -= frame.bytes.length;
        events.push({ kind: "received", message: frame });
        session?.receive(frame, now);
      } else session?.receiveGarbled(frame);
      events.push(...session?.takeEffects() ?? []);
    }
    if (this.#lost === undefined) session?.tick(now);
    return [...events, ...session?.takeEffects() ?? []];
  }

  /** Forgets where the messages before `nextIn` were journalled. */
  forgetBefore(nextIn: number): void {
    const held = this.journalKeys.entries().filter(([sequence = 0]) => sequence >= nextIn);
    this.journalKeys = new Map(held);
  }

  /** For a connection that is done with: any evidence of an old copy, even in what no turn has read. */
  takeHaltCause(now: number): HaltCause | undefined {
    const { session } = this;
    // Nothing is published twice through a drop copy's numbers.
    if (this.settings.dropCopy) return undefined;
    for (const frame of this.#inbox.splice(0)) {
      if (frame instanceof Message) session?.receive(frame, now);
    }
    return this.unknownAnswer ?? (session && lowNumber(session));
  }

  /** Ends a connection that was lost, once all that came before the loss has been heard. */
  noteLoss(): void {
    if (this.#lost !== undefined && !this.hasInput) {
      this.ending ??= { cause: "lost", text: this.#lost };
    }
  }

  /** Holds bytes until the commit that records them has succeeded. */
  stage(bytes: Uint8Array): void {
    this.#outbox.push(bytes);
  }

  /** After a commit: writes what it recorded. */
  flush(): void {
    if (this.#outbox.length > 0) this.#socket?.write(concat(this.#outbox.splice(0)));
    if (this.ending) this.#release("close");
    else if (!this.#isFull()) this.#resumeReading?.();
  }

  abort(): void {
    this.#outbox = [];
    this.#release("abort");
  }

  /** Closes the socket at once, though a commit may be under way. The next turn sees the loss. */
  cut(reason: string): void {
    this.abort();
    this.#socket = undefined;
    this.#lose(reason);
  }

  #release(how: "close" | "abort"): void {
    this.#cancelTimeout();
    this.#dialling.abort();
    this.#socket?.[how]();
    this.#resumeReading?.();
  }

  #receive(chunk: Uint8Array): Promise<void> | undefined {
    for (const frame of this.#framer.push(chunk)) {
      this.#inbox.push(frame);
      if (frame instanceof Message) this.#inboxBytes += frame.bytes.length;
    }
    if (this.hasInput) this.deps.store.wake();
    if (this.#isFull()) return new Promise((resume) => this.#resumeReading = resume);
  }

  #isFull(): boolean {
    return this.#inbox.length > 2 * FRAMES_PER_TURN || this.#inboxBytes > MAX_INBOX_BYTES;
  }

  #lose(reason: string): void {
    this.#lost ??= reason;
    this.deps.store.wake();
  }
}
