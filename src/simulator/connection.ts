import { concat, type Frame, Framer } from "../fix/framer.ts";
import { type Body, Message } from "../fix/message.ts";
import { LOGON_TIMEOUT_MS, Session } from "../fix/session.ts";
import { isSessionType } from "../fix/tags.ts";
import type { Clock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { Socket, SocketEvents } from "../host/socket.ts";
import { Timer } from "../host/timer.ts";
import { messageOf } from "../values/refusal.ts";
import type { Day } from "./calendar.ts";
import { envelopeTo, identityOf } from "./identity.ts";
import type { Answer, Participant, VenueStore } from "./store.ts";
import { inspect } from "./syntax.ts";
import type { Reply } from "./trade-handler.ts";

/** What a connection needs of the venue. */
export interface ConnectionDeps {
  clock: Clock;
  log: Log;
  store: VenueStore;
  connections: Set<AcceptorConnection>;
  today(): Day;
  answer(from: Participant, message: Message): Reply;
}

/** While this much waits to be written, nothing more is read or replayed. */
const MAX_BACKLOG_BYTES = 1024 * 1024;
/** §2.2 */
const HEARTBEAT_RANGE = [5, 300] as const;

/** One connection to the venue. Each step is one transaction, and writes only once it is committed. */
export class AcceptorConnection {
  #socket: Socket;
  #framer = new Framer();
  #unread: Frame[] = [];
  #resumeReading: (() => void) | undefined;
  #peer: { participant: Participant; session: Session } | undefined;
  /** When to give up on a Logon; after one, when its day ends. */
  #expiresAt: number;
  #timer: Timer;
  /** Once it is not `open`, answers still take their numbers but wait for a resend. */
  #state: "open" | "closing" | "frozen" | "closed" = "open";
  #answers: Answer[] = [];
  #output: Uint8Array[] = [];
  #outputBytes = 0;

  constructor(private readonly deps: ConnectionDeps, open: (events: SocketEvents) => Socket) {
    this.#expiresAt = deps.clock.now() + LOGON_TIMEOUT_MS;
    this.#timer = new Timer(deps.clock, () => this.#onTimer());
    deps.connections.add(this);
    this.#socket = open({
      data: (chunk) => this.#onData(chunk),
      drained: () => this.#processInput(),
      closed: () => this.#release(),
    });
    this.#timer.ringBy(this.#expiresAt);
  }

  /** The session's name, once a Logon has told it. */
  get name(): string | undefined {
    return this.#peer?.participant.name;
  }

  /** Sends what `decide` returns, in one commit with whatever it stores. */
  sendUnsolicited(decide: () => Body[]): void {
    this.#step((now) => decide().forEach((body) => this.#peer!.session.send(body, now)));
  }

  logout(text: string | undefined): void {
    if (this.#state === "open") this.#step((now) => this.#peer?.session.logout(text, now));
  }

  freeze(): void {
    this.#state = "frozen";
    this.#discardInput();
    this.#timer.stop();
  }

  drop(): void {
    this.#release();
    this.#socket.abort();
  }

  #onData(chunk: Uint8Array): void | Promise<void> {
    if (this.#state !== "open") return;
    this.#unread = this.#unread.concat(this.#framer.push(chunk));
    this.#processInput();
    if (this.#unread.length === 0) return;
    return new Promise((resolve) => {
      this.#resumeReading = resolve;
    });
  }

  #processInput(): void {
    const hasWork = (read: number): boolean =>
      this.#state === "open" && this.#socket.backlog + this.#outputBytes < MAX_BACKLOG_BYTES &&
      (read < this.#unread.length || this.#peer?.session.replayWanted !== undefined);
    while (hasWork(0)) {
      this.#step((now) => {
        let read = 0;
        while (hasWork(read)) {
          if (!this.#replayPage(now)) this.#read(this.#unread[read++], now);
          this.#applyEffects(now);
        }
        this.#unread.splice(0, read);
      });
    }
    if (this.#unread.length === 0) this.#discardInput();
  }

  #read(frame: Frame, now: number): void {
    if (!(frame instanceof Message)) {
      if (this.#peer) this.#peer.session.receiveGarbled(frame);
      else this.#disconnect(`Unreadable input: ${frame.reason}`);
      return;
    }
    if (!this.#peer) this.#admit(frame, now);
    this.#peer?.session.receive(frame, now);
  }

  #admit(logon: Message, now: number): void {
    const { store, connections, today } = this.deps;
    const identity = identityOf(logon);
    if (typeof identity === "string") return this.#disconnect(identity);
    if (connections.values().some((connection) => connection.name === identity.name)) {
      return this.#disconnect(`${identity.name} is connected already`);
    }
    const day = today();
    const participant = store.participant(identity.name, day.number, identity.beginString);
    const settings = {
      ...envelopeTo(identity),
      role: "acceptor",
      heartbeatSeconds: HEARTBEAT_RANGE[1],
      heartbeatRange: HEARTBEAT_RANGE,
      closedResends: true,
      inspect,
    } as const;
    this.#peer = { participant, session: new Session(settings, participant.position, now) };
    this.#expiresAt = day.endsAt;
  }

  /** False if no resend is wanted. */
  #replayPage(now: number): boolean {
    const range = this.#peer?.session.replayWanted;
    if (!this.#peer || !range) return false;
    this.#save();
    const { kept, through } = this.deps.store.answers(this.#peer.participant, range);
    this.#peer.session.replay(kept, through, now);
    return true;
  }

  #onTimer(): void {
    this.#step((now) => {
      if (now >= this.#expiresAt) {
        this.#expiresAt = Infinity;
        if (this.#peer) this.#peer.session.logout("The day has ended", now);
        else this.#disconnect("No Logon came");
      }
      this.#peer?.session.tick(now);
    });
  }

  #step(work: (now: number) => void): void {
    const { clock, store, log } = this.deps;
    const now = clock.now();
    try {
      store.transaction(() => {
        work(now);
        this.#applyEffects(now);
        this.#save();
      });
    } catch (error) {
      const message = `The simulator could not commit, so it hung up: ${messageOf(error)}`;
      log({ level: "error", message, participant: this.name });
      return this.drop();
    }
    const output = this.#output.splice(0);
    this.#outputBytes = 0;
    if (output.length > 0) this.#socket.write(concat(output));
    if (this.#state === "closing") {
      this.#release();
      this.#socket.close();
    } else this.#timer.ringBy(Math.min(this.#expiresAt, this.#peer?.session.wakeAt ?? Infinity));
  }

  #applyEffects(now: number): void {
    if (!this.#peer) return;
    const { participant, session } = this.#peer;
    for (let effects = session.takeEffects(); effects.length > 0; effects = session.takeEffects()) {
      for (const effect of effects) {
        if (effect.kind === "send" && !isSessionType(effect.type)) this.#answers.push(effect);
        if (effect.kind === "send" || effect.kind === "resend") this.#write(effect.bytes);
        else if (effect.kind === "anomaly") this.#warn(effect.text);
        else if (effect.kind === "disconnect") {
          this.#disconnect(effect.cause === "logout" ? undefined : effect.text);
        } else if (effect.kind === "deliver") {
          const { bodies, connection } = this.deps.answer(participant, effect.message);
          if (connection === "drop") this.#disconnect();
          if (connection === "freeze" && this.#state === "open") this.freeze();
          for (const body of bodies) session.send(body, now);
        }
      }
    }
  }

  #save(): void {
    if (!this.#peer) return;
    const { participant, session } = this.#peer;
    this.deps.store.advance(participant, session.position, this.#answers.splice(0));
  }

  #write(bytes: Uint8Array): void {
    if (this.#state !== "open") return;
    this.#output.push(bytes);
    this.#outputBytes += bytes.length;
  }

  #disconnect(reason?: string): void {
    if (reason) this.#warn(`Hung up: ${reason}`);
    this.#state = "closing";
  }

  #warn(text: string): void {
    this.deps.log({ level: "warn", message: `Simulator: ${text}`, participant: this.name });
  }

  #discardInput(): void {
    this.#unread = [];
    this.#resumeReading?.();
    this.#resumeReading = undefined;
  }

  #release(): void {
    this.freeze();
    this.#state = "closed";
    this.deps.connections.delete(this);
  }
}
