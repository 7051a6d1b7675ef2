/** TCP between the service and the venue, and what can go wrong with it. */

import { withEnvelope } from "../../src/fix/envelope.ts";
import { Framer } from "../../src/fix/framer.ts";
import type { Message } from "../../src/fix/message.ts";
import type { Dial, Socket, SocketEvents } from "../../src/host/socket.ts";
import type { Machine } from "./machine.ts";
import { MAX_SKEW_MS, ORDER_SYSTEM } from "./plan.ts";
import type { World } from "./world.ts";

/** What a socket reports once the other end has stopped reading. */
const FULL_BUFFER = 1 << 20;
const MAX_STALL_MS = 25_000;
/** How long the venue takes to notice that the other end of a dead line has gone. */
const KEEPALIVE_MS = 3_000;

/** One direction of a connection. It keeps the order of what it carries. */
export class Pipe {
  stalledUntil = 0;
  isDead = false;
  #lastAt = 0;

  constructor(private readonly world: World) {}

  carry(arrive: () => void) {
    const { time, chance } = this.world;
    this.#lastAt = Math.max(this.#lastAt, this.stalledUntil, time.now() + 1 + chance.below(20));
    time.at(this.#lastAt, () => this.isDead || arrive());
  }

  send(bytes: Uint8Array, receive: (chunk: Uint8Array) => void) {
    const { chance } = this.world, split = chance.oneIn(8) ? chance.below(bytes.length) : 0;
    if (split > 0) this.carry(() => receive(bytes.slice(0, split)));
    if (bytes.length > 0) this.carry(() => receive(bytes.slice(split)));
  }

  stall() {
    const { time, chance, faults } = this.world;
    const millis = chance.below(chance.pick([500, MAX_STALL_MS]));
    this.stalledUntil = Math.max(this.stalledUntil, time.now() + millis);
    faults.disturb(millis);
  }
}

export class Connection {
  readonly openedAt: number;
  /** The index of its trading day. */
  readonly day: number;
  readonly socket: Socket;
  #out: Pipe;
  #in: Pipe;
  #isOpenHere = true;
  #wasAnswered = false;
  /** Undefined once the venue has let go of it. */
  #venue: SocketEvents | undefined;

  constructor(
    private readonly world: World,
    readonly machine: Machine,
    private readonly events: SocketEvents,
  ) {
    const { time, venue, connections } = world, out = this.#out = new Pipe(world);
    this.#in = new Pipe(world);
    this.openedAt = time.now();
    this.day = world.plan.dayAt(time.now() - (world.plan.hasSchedule ? 2 * MAX_SKEW_MS : 0));
    this.socket = {
      get backlog() {
        return out.stalledUntil > time.now() ? FULL_BUFFER : 0;
      },
      write: (bytes) => this.#writeOut(bytes),
      close: () => this.#hangUp(),
      abort: () => this.abort(),
    };
    const leave = () => {
      this.#forgetVenue();
      this.#in.carry(() => this.#tellService());
    };
    connections.add(this);
    venue.accept((events) => {
      this.#venue = events;
      return { backlog: 0, write: (bytes) => this.#writeIn(bytes), close: leave, abort: leave };
    });
  }

  /** What was written may still arrive, or a reset may overtake it. */
  abort() {
    if (!this.#isOpenHere) return;
    this.#hangUp();
    if (!this.#out.isDead && this.world.chance.oneIn(2)) this.cut();
  }

  /** Both ends learn of it, though not at the same moment. */
  cut() {
    const { time, chance } = this.world;
    this.#out.isDead = this.#in.isDead = true;
    time.after(chance.below(50), () => this.#tellVenue());
    time.after(chance.below(50), () => this.#tellService());
  }

  #hangUp() {
    this.#isOpenHere = false;
    const { time } = this.world;
    this.#out.carry(() => this.#tellVenue());
    time.at(Math.max(time.now(), this.#out.stalledUntil) + KEEPALIVE_MS, () => this.#tellVenue());
  }

  #writeOut(bytes: Uint8Array) {
    if (!this.#isOpenHere) return;
    const { faults, wire, story, time } = this.world, fault = faults.strike("out");
    (story?.witness ?? wire).serviceWrote(this, bytes);
    if (this.world.refusesLogons && !this.#wasAnswered) return this.cut();
    if (fault === "venue stops reading") {
      this.#out.stall();
      time.at(this.#out.stalledUntil, () => this.#toService(() => this.events.drained()));
    }
    this.#out.send(this.#damage(bytes, fault), (chunk) => void this.#venue?.data(chunk));
    if (fault === "cut in a write") this.#out.carry(() => this.cut());
    if (fault !== "crash in a write") return;
    this.#hangUp();
    this.machine.crash();
  }

  #writeIn(bytes: Uint8Array) {
    const { faults, wire, story, time } = this.world, fault = faults.strike("in");
    if (faults.strike("answer")) bytes = resetInPlaceOf(bytes, time.now());
    (story?.witness ?? wire).venueWrote(this, bytes);
    if (!story) bytes = this.world.wrongAnswers.rewrite(bytes, this.day);
    if (!this.#wasAnswered && faults.strike("logon")) {
      this.#out.isDead = true;
      this.world.time.soon(() => this.world.meddler.sayTooLow());
    }
    this.#wasAnswered = true;
    if (fault === "bytes in delayed") this.#in.stall();
    if (fault === "line goes dead") this.#out.isDead = this.#in.isDead = true;
    this.#in.send(
      this.#damage(bytes, fault),
      (chunk) => this.#toService(() => this.events.data(chunk)),
    );
    if (fault === "cut in a read") this.#in.carry(() => this.cut());
  }

  #damage(bytes: Uint8Array, fault = ""): Uint8Array {
    if (fault === "") return bytes;
    const { chance } = this.world, at = chance.below(bytes.length);
    if (/^(crash|cut)/.test(fault)) return bytes.subarray(0, at);
    if (fault.endsWith("lost")) return bytes.subarray(chance.pick([at, bytes.length]));
    // One byte only: FIX's checksum cannot be relied on to notice more.
    return fault.endsWith("garbled") ? bytes.with(at, bytes[at] ^ 1 << chance.below(8)) : bytes;
  }

  #toService(action: () => void) {
    this.machine.run(() => this.#isOpenHere && action());
  }

  #tellService() {
    this.#toService(() => {
      this.#isOpenHere = false;
      this.events.closed("The other end closed the connection");
    });
  }

  #tellVenue() {
    this.#forgetVenue()?.closed("The other end closed the connection");
  }

  #forgetVenue() {
    const events = this.#venue;
    this.#venue = undefined;
    this.world.connections.delete(this);
    return events;
  }
}

/** A SequenceReset-Reset that skips the messages in `bytes`. */
function resetInPlaceOf(bytes: Uint8Array, now: number) {
  const last = new Framer().push(bytes).at(-1) as Message;
  const envelope = {
    beginString: last.beginString as "FIX.4.2" | "FIX.4.4",
    senderCompId: last.get(49)!,
    senderSubId: last.get(50),
    targetCompId: last.get(56)!,
    targetSubId: last.get(57),
    timeDecimals: 6,
  } as const;
  const reset = { type: "4", fields: [[36, String(last.sequence! + 1)] as const] };
  return withEnvelope(envelope, last.sequence!, reset, now);
}

export function dialFrom(world: World, machine: Machine): Dial {
  return (endpoint, _tls, events, signal) =>
    new Promise((resolve, reject) => {
      const fault = world.faults.strike("dial");
      if (fault === "connection unanswered") return void world.faults.disturb(10_000);
      machine.clock.after(1 + world.chance.below(20), () => {
        if (fault || signal.aborted) reject(new Error("Connection refused"));
        else if (endpoint === ORDER_SYSTEM) resolve(world.dropCopy!.accept(machine, events));
        else resolve(new Connection(world, machine, events).socket);
      });
    });
}
