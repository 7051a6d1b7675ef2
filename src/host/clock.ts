import { setImmediate } from "node:timers";

/** Time and scheduling. The service takes them as a value, so that a test can run days in moments. */
export interface Clock {
  /** Milliseconds since 1970. */
  now(): number;
  /** Runs `action` after a delay. Returns a function that cancels it. */
  after(millis: number, action: () => void): () => void;
  /** Runs `action` once the I/O that is ready has been handled. */
  soon(action: () => void): void;
}

/** A longer delay overflows a timer, which then fires at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: Date.now,
  after(millis, action) {
    let timer: ReturnType<typeof setTimeout>;
    const wait = (left: number): void => {
      timer = left > MAX_DELAY_MS
        ? setTimeout(() => wait(left - MAX_DELAY_MS), MAX_DELAY_MS)
        : setTimeout(action, Math.max(left, 0));
    };
    wait(millis);
    return () => clearTimeout(timer);
  },
  // A microtask would never let requests share a commit, and setTimeout(0) costs milliseconds.
  soon: (action) => void setImmediate(action),
};
