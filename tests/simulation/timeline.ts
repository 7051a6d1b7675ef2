import { nextTick } from "node:process";
import type { Clock } from "../../src/host/clock.ts";

/** More steps than this at one instant mean that something spins. */
const MAX_STEPS_AT_ONCE = 20_000;

/** Virtual time. It runs one step after another, and the first failure ends the run. */
export class Timeline implements Clock {
  #now: number;
  /** The latest first, so that the next is popped. */
  #steps: { at: number; action?: () => void }[] = [];
  #failure: unknown;

  constructor(start: number, private readonly print?: (line: string) => void) {
    this.#now = start;
  }

  now() {
    return this.#now;
  }

  after(millis: number, action?: () => void) {
    const step = { at: this.#now + Math.max(Math.ceil(millis), 0), action }, steps = this.#steps;
    let index = steps.length;
    while (index > 0 && steps[index - 1].at <= step.at) index--;
    steps.splice(index, 0, step);
    return () => void (step.action = undefined);
  }

  soon(action: () => void) {
    this.after(0, action);
  }

  at(time: number, action: () => void) {
    this.after(time - this.#now, action);
  }

  sleep(millis: number) {
    return new Promise<void>((resolve) => this.after(millis, resolve));
  }

  /** Lets `work` run beside everything else. */
  spawn(work: Promise<unknown>) {
    work.catch((error) => this.fail(error));
  }

  /** The text is made only if somebody reads the trace. */
  trace(text: () => string) {
    this.print?.(`${new Date(this.#now).toISOString()} ${text()}`);
  }

  /** For checks that run inside the product, which would catch what they threw. */
  fail(error: unknown) {
    this.#failure ??= typeof error === "string" ? new Error(error) : error;
    this.trace(() => `FAILED ${error}`);
  }

  async run(work: Promise<unknown>) {
    let isDone = false, stepsAtOnce = 0;
    this.spawn(work.then(() => isDone = true));
    for (;;) {
      // A tick comes once every promise has gone as far as it can, and costs far less than a timer.
      await new Promise((resolve) => nextTick(resolve));
      if (this.#failure) throw this.#failure;
      if (isDone) return;
      let step = this.#steps.pop();
      while (step && !step.action) step = this.#steps.pop();
      if (!step) throw new Error("Everything waits, and nothing is due");
      stepsAtOnce = step.at > this.#now ? 0 : stepsAtOnce + 1;
      if (stepsAtOnce > MAX_STEPS_AT_ONCE) throw new Error("Something spins while no time passes");
      this.#now = step.at;
      step.action!();
    }
  }
}
