import type { Clock } from "../../src/host/clock.ts";

const fixture = (name: string) =>
  Deno.readTextFileSync(new URL(`../fixtures/tls/${name}`, import.meta.url));

/** For localhost. It is self-signed, so `cert` is also the authority to trust. */
export const TLS = { cert: fixture("cert.pem"), key: fixture("key.pem") };

/** Waits for a condition. The limit only turns a hang into a failure. */
export async function until(condition: () => unknown): Promise<void> {
  const limit = Date.now() + 60_000;
  while (!condition()) {
    if (Date.now() > limit) throw new Error(`Never came true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 2));
  }
}

/** A clock that moves only when it is told to. */
export class ManualClock implements Clock {
  #now: number;
  #timers = new Set<{ at: number; action: () => void }>();

  constructor(start: string) {
    this.#now = Date.parse(start);
  }

  get pending() {
    return this.#timers.size;
  }

  now() {
    return this.#now;
  }

  after(millis: number, action: () => void) {
    const timer = { at: this.#now + millis, action };
    this.#timers.add(timer);
    return () => void this.#timers.delete(timer);
  }

  soon(action: () => void) {
    this.after(0, action);
  }

  advance(millis: number) {
    const end = this.#now + millis;
    for (;;) {
      const [next] = [...this.#timers].sort((a, b) => a.at - b.at);
      if (!next || next.at > end) break;
      this.#timers.delete(next);
      this.#now = Math.max(this.#now, next.at);
      next.action();
    }
    this.#now = end;
  }

  advanceTo(time: string) {
    this.advance(Date.parse(time) - this.#now);
  }
}
