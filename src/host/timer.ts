import type { Clock } from "./clock.ts";

/** Rings no later than the earliest time asked for. It may ring early, so its action must look. */
export class Timer {
  #at = Infinity;
  #cancel: (() => void) | undefined;
  #stopped = false;

  constructor(private readonly clock: Clock, private readonly action: () => void) {}

  ringBy(time: number): void {
    if (time >= this.#at || this.#stopped) return;
    this.#cancel?.();
    const now = this.clock.now(), left = time - now;
    // Timers do not follow the wall clock when it is set, so a long wait is taken in halves.
    const wait = left > 30_000 ? Math.ceil(left / 2) : left;
    this.#at = now + wait;
    this.#cancel = this.clock.after(wait, () => {
      this.#at = Infinity;
      this.action();
    });
  }

  stop(): void {
    this.#stopped = true;
    this.#cancel?.();
  }
}
