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

/** How far two clocks may differ before one of them counts as wrong. */
export const CLOCK_TOLERANCE_MS = 5_000;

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
  soon,
};

/** While immediates follow each other, Deno looks at the sockets only at every 61st. */
const TURNS_PER_POLL = 61;
/** How long work may go on before the sockets get a turn. */
const MAX_RUN_MS = 10;
let polledAt = 0;

/**
 * A microtask would never let requests share a commit, and a timer costs two milliseconds. Running
 * through the turns to the next look costs a tenth of that.
 */
function soon(action: () => void): void {
  if (performance.now() - polledAt < MAX_RUN_MS) return void setImmediate(action);
  const turn = (left: number): void => {
    if (left > 0) return void setImmediate(turn, left - 1);
    polledAt = performance.now();
    action();
  };
  turn(TURNS_PER_POLL + 1);
}

/** Lets everything else that is ready have its turn. */
export function giveWay(clock: Clock = systemClock): Promise<void> {
  return new Promise((resume) => clock.soon(resume));
}
