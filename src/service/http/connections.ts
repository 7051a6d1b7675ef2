/** The limits on connections, and on the calls that are open on them. */

import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { type Clock, systemClock } from "../../host/clock.ts";
import { Refusal } from "../../values/refusal.ts";

const MAX_CONNECTIONS = 4096;
const FIRST_REQUEST_MS = 60_000;
/** Left for the sessions, the store and the process's own files. */
const RESERVED_DESCRIPTORS = 64;
const MIN_CONNECTIONS = 16;
/** Of the connections, how many may have a call open. The rest let a refusal be given. */
const SHARE_OF_CALLS = 0.9;
/** The same for calls that are not urgent, which leaves room for reports. */
const SHARE_OF_OTHER_CALLS = 0.75;

/** At the limit a new connection takes the place of an idle one, so that a report still gets in. */
export class Connections {
  #callsOn = new Map<Duplex, number>();
  #calls = 0;
  /** Those that have sent no request yet, oldest first, each with what cancels its time limit. */
  #unused = new Map<Duplex, () => void>();
  /** Those so new that a request may be waiting on them, unread. */
  #unread = new WeakSet<Duplex>();
  /** Those between requests, longest idle first. */
  #idle = new Set<Duplex>();

  constructor(
    private readonly limit: number = connectionLimit(),
    private readonly clock: Clock = systemClock,
  ) {}

  add(socket: Duplex): void {
    this.#callsOn.set(socket, 0);
    this.#unused.set(socket, this.clock.after(FIRST_REQUEST_MS, () => this.#close(socket)));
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
    const calls = this.#callsOn.get(socket);
    if (calls === undefined) return;
    this.#markBusy(socket);
    this.#callsOn.set(socket, calls + 1);
    this.#calls++;
    const most = Math.floor(this.limit * (isUrgent ? SHARE_OF_CALLS : SHARE_OF_OTHER_CALLS));
    if (this.#calls <= most) return;
    const message = `The service has ${most} calls open, which is its limit. Try again shortly.`;
    return new Refusal("unavailable", "too-many-calls", message);
  }

  endCall(socket: Duplex): void {
    const calls = this.#callsOn.get(socket);
    if (calls === undefined) return;
    this.#callsOn.set(socket, calls - 1);
    this.#calls--;
    if (calls === 1) this.#idle.add(socket);
  }

  #trim(): void {
    while (this.#callsOn.size > this.limit) {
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
    this.#calls -= this.#callsOn.get(socket) ?? 0;
    this.#callsOn.delete(socket);
  }

  #markBusy(socket: Duplex): void {
    this.#unused.get(socket)?.();
    this.#unused.delete(socket);
    this.#idle.delete(socket);
  }
}

let spare: number | undefined;

/** Measured once, before any connection has taken a descriptor. */
function connectionLimit(): number {
  spare ??= spareDescriptors(MAX_CONNECTIONS + RESERVED_DESCRIPTORS);
  return Math.max(spare - RESERVED_DESCRIPTORS, MIN_CONNECTIONS);
}

/** Up to `most`. Deno tells the limit only to a process with every permission, so this opens them. */
function spareDescriptors(most: number): number {
  if (Deno.permissions.querySync({ name: "read", path: "/dev/null" }).state !== "granted") {
    return most;
  }
  const files: Deno.FsFile[] = [];
  try {
    while (files.length < most) files.push(Deno.openSync("/dev/null"));
    return most;
  } catch (error) {
    return (error as { code?: string }).code === "EMFILE" ? files.length : most;
  } finally {
    for (const file of files) file.close();
  }
}
