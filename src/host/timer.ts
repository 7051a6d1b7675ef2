import type { Clock } from "./clock.ts";

/** Timers do not follow the wall clock when it is set, so a long wait looks at it this often. */
const MAX_WAIT_MS = 30_000;
/** A wait that is out by more than this shows that the clock was set. */
const MAX_DRIFT_MS = 1_000;

/**
 * Rings no later than the earliest time asked for, and after the clock has been set. It may ring
 * early, so its action must look.
 */
export class Timer {
  #at = Infinity;
  #cancel: (() => void) | undefined;
  #stopped = false;

  constructor(private readonly clock: Clock, private readonly action: () => void) {}

  ringBy(time: number): void {
    if (this.#stopped) return;
    const wasPassed = this.clock.now() > this.#at + MAX_DRIFT_MS;
    if (time >= this.#at && !wasPassed) return;
    this.#cancel?.();
    this.#at = Math.min(time, this.#at);
    this.#wait();
  }

  stop(): void {
    this.#stopped = true;
    this.#cancel?.();
  }

  #wait(): void {
    const from = this.clock.now();
    const left = this.#at - from;
    const wait = Math.min(left, MAX_WAIT_MS);
    this.#cancel = this.clock.after(wait, () => {
      const drift = Math.abs(this.clock.now() - from - wait);
      if (wait < left && drift <= MAX_DRIFT_MS) return this.#wait();
      this.#at = Infinity;
      this.action();
    });
  }
}
