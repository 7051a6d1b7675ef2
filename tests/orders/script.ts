/** Plays the venue against a session machine, so that a test reads as the dialogue. */

import assert from "node:assert/strict";
import type { SessionEffect, SessionMachine } from "../../src/orders/mod.ts";
import { type AnyCodec, type Json, json } from "./reference.ts";

export class Script<Request, Report> {
  now = 0;
  readonly #wire: Json[] = [];

  constructor(readonly machine: SessionMachine<Request, Report>, readonly codec: AnyCodec) {}

  connect(): void {
    this.#carryOut(this.machine.connected(this.now));
  }

  send(request: Request): void {
    this.#carryOut(this.machine.send(request, this.now));
  }

  logout(): void {
    this.#carryOut(this.machine.logout(this.now));
  }

  /** Ticks only when the machine says that it is due, as a driver would. */
  wait(ms: number): void {
    const until = this.now + ms;
    while (this.machine.dueAt <= until) {
      this.#carryOut(this.machine.tick(this.now = this.machine.dueAt));
    }
    this.now = until;
  }

  venueSends(...messages: (Json | Uint8Array)[]): void {
    for (const message of messages) {
      const frame = message instanceof Uint8Array ? message : this.codec.encode(message);
      for (const part of [frame.subarray(0, 2), frame.subarray(2)]) {
        this.#carryOut(this.machine.received(part, this.now));
      }
    }
  }

  /**
   * Everything that we have done to the connection since the last look; a drop is `{ type:
   * "disconnect" }`.
   */
  weSend(...expected: Json[]): void {
    matches(this.#wire.splice(0), expected);
  }

  /** Every event since the last look. */
  callerGets(...expected: Json[]): void {
    const events = [];
    for (let event; (event = this.machine.next());) events.push(json(event));
    matches(events, expected);
  }

  skip(): void {
    this.#wire.length = 0;
    while (this.machine.next());
  }

  #carryOut(effects: SessionEffect[]): void {
    for (const effect of effects) {
      this.#wire.push(
        effect.kind === "write" ? json(this.codec.decode(effect.bytes)) : { type: "disconnect" },
      );
    }
  }
}

/** Objects may have more keys than expected; arrays may not have more entries. */
export function matches(actual: unknown, expected: unknown): void {
  assert.deepEqual(trimmed(actual, expected), expected);
}

function trimmed(actual: unknown, like: unknown): unknown {
  if (like instanceof RegExp) return like.test(String(actual)) ? like : actual;
  if (Array.isArray(actual) && Array.isArray(like)) {
    return actual.map((item, i) => trimmed(item, like[i]));
  }
  if (typeof actual !== "object" || typeof like !== "object" || !actual || !like) return actual;
  return Object.fromEntries(
    Object.entries(like).map(([key, value]) => [key, trimmed((actual as Json)[key], value)]),
  );
}
