/** The limits on connections, and on the calls that are open on them. */

import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, systemClock } from "../../host/clock.ts";
import type { Log } from "../../host/log.ts";
import { Refusal } from "../../values/refusal.ts";

/** With the reserve it fits a limit of 4,096 descriptors, which is Linux's own default. */
const DEFAULT_LIMIT = 4000;
const FIRST_REQUEST_MS = 60_000;
/** Left for the sessions, the store and the process's own files. */
const RESERVED_DESCRIPTORS = 64;
const MIN_CONNECTIONS = 16;
/** How long a limit stays lowered. Something else in the process may have taken the descriptors. */
const LOWERED_MS = 60_000;
/** Of the connections, how many may have a call open. The rest let a refusal be given. */
const SHARE_OF_CALLS = 0.9;
/** The same for calls that are not urgent, which leaves room for reports. */
const SHARE_OF_OTHER_CALLS = 0.75;

export interface LimitDeps {
  clock?: Clock;
  log?: Log;
}

/** At the limit a new connection takes the place of an idle one, so that a report still gets in. */
export class Connections {
  #open = new Map<Duplex, { calls: number; drain(): void }>();
  #calls = 0;
  /** Those that have sent no request yet, oldest first, each with what cancels its time limit. */
  #unused = new Map<Duplex, () => void>();
  /** Those so new that a request may be waiting on them, unread. */
  #unread = new WeakSet<Duplex>();
  /** Those between requests, longest idle first. */
  #idle = new Set<Duplex>();
  #lowered = { limit: Infinity, until: -Infinity };
  #drained: PromiseWithResolvers<void> | undefined;
  #clock: Clock;

  constructor(
    private readonly maxConnections: number = DEFAULT_LIMIT,
    private readonly deps: LimitDeps,
  ) {
    this.#clock = deps.clock ?? systemClock;
  }

  get #limit(): number {
    return this.#clock.now() < this.#lowered.until ? this.#lowered.limit : this.maxConnections;
  }

  add(socket: Duplex): void {
    if (this.#drained) return void socket.destroy();
    this.#open.set(socket, { calls: 0, drain: () => socket.destroy() });
    this.#unused.set(socket, this.#clock.after(FIRST_REQUEST_MS, () => this.#close(socket)));
    socket.once("close", () => this.#forget(socket));
    this.#unread.add(socket);
    this.#trim();
    // The sockets are polled between two timers.
    sleep(1).then(() => sleep(1)).then(() => {
      this.#unread.delete(socket);
      this.#trim();
    });
  }

  /** Counts a call until `endCall`. Returns its refusal, if there is no room for it. */
  beginCall(socket: Duplex, isUrgent: boolean): Refusal | undefined {
    const connection = this.#open.get(socket);
    if (!connection) return;
    this.#markBusy(socket);
    connection.calls++;
    this.#calls++;
    const most = Math.floor(this.#limit * (isUrgent ? SHARE_OF_CALLS : SHARE_OF_OTHER_CALLS));
    if (this.#calls <= most) return;
    const message = `The service has ${most} calls open, which is its limit. Try again shortly.`;
    return new Refusal("unavailable", "too-many-calls", message);
  }

  endCall(socket: Duplex): void {
    const connection = this.#open.get(socket);
    if (!connection) return;
    connection.calls--;
    this.#calls--;
    if (connection.calls === 0) this.#idle.add(socket);
  }

  /** For a process that has run out of descriptors below the limit: a session must be able to dial. */
  freeDescriptors(): void {
    const limit = Math.max(this.#open.size - RESERVED_DESCRIPTORS, MIN_CONNECTIONS);
    if (limit < this.#limit) {
      const message = `The process has run out of descriptors, so it keeps ${limit} connections`;
      const advice = "Raise ulimit -n, or lower http.maxConnections.";
      this.deps.log?.({ level: "warn", message, advice });
      this.#lowered = { limit, until: this.#clock.now() + LOWERED_MS };
    }
    this.#trim();
  }

  /** Says how the connection is to be closed without losing an answer. */
  onDrain(socket: Duplex, drain: () => void): void {
    const connection = this.#open.get(socket);
    if (connection) connection.drain = drain;
  }

  /** Resolves once every connection has closed. */
  drain(): Promise<void> {
    if (this.#drained) return this.#drained.promise;
    this.#drained = Promise.withResolvers();
    for (const connection of this.#open.values()) connection.drain();
    if (this.#open.size === 0) this.#drained.resolve();
    return this.#drained.promise;
  }

  closeAll(): void {
    for (const socket of this.#open.keys()) socket.destroy();
  }

  #trim(): void {
    while (this.#open.size > this.#limit) {
      // The larger group gives way, so that a flood of either kind leaves the other alone.
      const [oldest] = (this.#unused.size > this.#idle.size ? this.#unused : this.#idle).keys();
      if (!oldest || this.#unread.has(oldest)) return;
      this.#close(oldest);
    }
  }

  #close(socket: Duplex): void {
    this.#forget(socket);
    socket.destroy();
  }

  #forget(socket: Duplex): void {
    this.#markBusy(socket);
    this.#calls -= this.#open.get(socket)?.calls ?? 0;
    this.#open.delete(socket);
    if (this.#open.size === 0) this.#drained?.resolve();
  }

  #markBusy(socket: Duplex): void {
    this.#unused.get(socket)?.();
    this.#unused.delete(socket);
    this.#idle.delete(socket);
  }
}
