/**
 * The one driver: gives a session machine a socket and a clock, and reconnects until it is closed.
 */

import { type Clock, systemClock, within } from "../../host/clock.ts";
import { connectTcp, hangUp } from "../../host/connect.ts";
import { Timer } from "../../host/timer.ts";
import {
  type SessionEffect,
  SessionError,
  type SessionEvent,
  type SessionMachine,
  type SessionPosition,
} from "./types.ts";

/** A live session. Iterating takes its events, up to `closed`; leaving a loop early loses none. */
export interface OrderSession<Request, Report>
  extends AsyncIterable<SessionEvent<Request, Report>>, AsyncDisposable {
  /** Covers every request sent and every event taken so far. */
  readonly position: SessionPosition;
  /**
   * Enters the request in `position` at once, and writes it no sooner than the caller's next
   * `await`. Rejects only if it was not taken; if the connection fails later, the next `ready`
   * accounts for it.
   */
  send(request: Request): Promise<void>;
  /**
   * Logs out and waits for the connection to end. Events that still wait can be taken afterwards.
   */
  logout(): Promise<void>;
}

/** Where a venue listens. */
export interface VenueAddress {
  /** A name or an IP address. */
  readonly hostname: string;
  /** The TCP port. */
  readonly port: number;
}

/** Enough for MEMX-TCP to find its place in the stream, which can take four connections. */
const ATTEMPTS_TO_OPEN = 5;
const CONNECT_TIMEOUT_MS = 10_000;
const LONGEST_BACK_OFF_MS = 5000;
const steadyClock: Clock = { ...systemClock, now: () => performance.now() };

/**
 * Connects, logs in and waits for the end of the replay. Throws a {@link SessionError} if that
 * fails.
 */
export async function openSession<Request, Report>(
  machine: SessionMachine<Request, Report>,
  address: VenueAddress,
): Promise<OrderSession<Request, Report>> {
  const driver = new Driver(machine, address);
  await driver.opened.promise;
  return driver;
}

class Driver<Request, Report> implements OrderSession<Request, Report> {
  readonly opened = Promise.withResolvers<void>();
  readonly #machine: SessionMachine<Request, Report>;
  readonly #running: Promise<void>;
  readonly #stop = new AbortController();
  readonly #timer = new Timer(
    steadyClock,
    () => this.#apply(this.#machine.tick(performance.now())),
  );
  #socket: Deno.TcpConn | undefined;
  #writes = Promise.resolve();
  #changed = Promise.withResolvers<void>();
  #everReady = false;
  #failures = 0;
  #reason = "";

  constructor(machine: SessionMachine<Request, Report>, address: VenueAddress) {
    this.#machine = machine;
    this.#running = this.#run(address).catch((error) => {
      this.opened.reject(error);
      this.#apply(machine.logout(performance.now()));
    });
  }

  get position(): SessionPosition {
    return this.#machine.position;
  }

  async send(request: Request): Promise<void> {
    this.#apply(this.#machine.send(request, performance.now()));
    await this.#writes;
  }

  async logout(): Promise<void> {
    await this.#writes;
    this.#apply(this.#machine.logout(performance.now()));
    this.#stop.abort();
    await this.#running;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.logout();
  }

  async *[Symbol.asyncIterator](): AsyncIterator<SessionEvent<Request, Report>> {
    while (true) {
      const paused = this.#machine.congested;
      const event = this.#machine.next();
      if (paused) this.#wake();
      if (event) yield event;
      else if (this.#machine.phase === "closed") return;
      else await this.#changed.promise;
    }
  }

  async #run({ hostname, port }: VenueAddress): Promise<void> {
    while (this.#machine.phase === "disconnected") {
      const signal = AbortSignal.any([this.#stop.signal, AbortSignal.timeout(CONNECT_TIMEOUT_MS)]);
      try {
        await this.#converse(await connectTcp({ hostname, port }, signal));
      } catch (error) {
        if (error instanceof Deno.errors.NotCapable) throw error;
        this.#reason = `Cannot connect to ${hostname}:${port}: ${(error as Error).message}`;
      }
      if (++this.#failures === ATTEMPTS_TO_OPEN && !this.#everReady) break;
      await this.#pause(Math.min(LONGEST_BACK_OFF_MS, 25 * 2 ** this.#failures));
    }
    if (!this.#everReady) throw new SessionError(this.#reason);
  }

  async #converse(socket: Deno.TcpConn): Promise<void> {
    this.#socket = socket;
    const buffer = new Uint8Array(64 * 1024);
    let reason = "The venue closed the connection";
    try {
      socket.setNoDelay(true);
      this.#apply(this.#machine.connected(performance.now()));
      while (this.#socket === socket) {
        const length = await socket.read(buffer);
        if (length === null) break;
        this.#apply(this.#machine.received(buffer.subarray(0, length), performance.now()));
        while (this.#machine.congested) await this.#changed.promise;
      }
    } catch (error) {
      reason = `The connection failed: ${(error as Error).message}`;
    }
    if (this.#socket !== socket) return;
    this.#machine.disconnected(reason);
    this.#apply([{ kind: "disconnect", reason }]);
  }

  #apply(effects: SessionEffect[]): void {
    const socket = this.#socket;
    for (const effect of effects) {
      if (effect.kind === "write") {
        this.#writes = this.#writes.then(() => writeAll(socket, effect.bytes));
      } else {
        this.#reason = effect.reason;
        this.#socket = undefined;
        if (socket) hangUp(socket);
      }
    }
    if (this.#machine.phase === "ready") {
      this.#everReady = true;
      this.#failures = 0;
      this.opened.resolve();
    }
    if (this.#machine.phase === "closed") this.#timer.stop();
    else this.#timer.ringBy(this.#machine.dueAt);
    this.#wake();
  }

  #wake(): void {
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
  }

  /** A logout cuts it short. The sleep of `node:timers` would ignore its signal on Deno 2.5. */
  async #pause(ms: number): Promise<void> {
    const until = performance.now() + ms;
    while (this.#machine.phase === "disconnected" && performance.now() < until) {
      await within(until - performance.now(), this.#changed.promise);
    }
  }
}

async function writeAll(socket: Deno.TcpConn | undefined, bytes: Uint8Array): Promise<void> {
  try {
    for (let at = 0; socket && at < bytes.length;) at += await socket.write(bytes.subarray(at));
  } catch {
    // The reader meets the same failure, or else the time-out does, and the replay settles what was
    // lost.
  }
}
