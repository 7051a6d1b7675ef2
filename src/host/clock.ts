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

/** While immediates follow each other Deno seldom polls its sockets; a timer makes it do so. */
const MAX_RUN_MS = 10;
let waiting = 0;
/** When the present unbroken run of immediates began. */
let busySince: number | undefined;

/** A microtask would never let requests share a commit, and a timer each would cost a millisecond. */
function soon(action: () => void): void {
  const run = (): void => {
    waiting--;
    setImmediate(() => {
      if (waiting === 0) busySince = undefined;
    });
    action();
  };
  waiting++;
  busySince ??= performance.now();
  if (performance.now() - busySince < MAX_RUN_MS) return void setImmediate(run);
  setTimeout(() => {
    busySince = performance.now();
    run();
  }, 0);
}

/** Waits for `work`, but no longer than `millis`. The work itself goes on. */
export async function within(
  millis: number,
  work: Promise<unknown> | undefined,
  clock: Clock = systemClock,
): Promise<void> {
  const timeUp = Promise.withResolvers<void>();
  const cancel = clock.after(millis, timeUp.resolve);
  await Promise.race([work, timeUp.promise]).finally(cancel);
}
