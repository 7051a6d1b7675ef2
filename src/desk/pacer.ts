import type { Clock } from "../host/clock.ts";

/** In small answers; about a millisecond of work. */
const WEIGHT_PER_TURN = 20;

/** Lets a few callers go on in each turn of the event loop, in the order in which they came. */
export class Pacer {
  #queue: { weight: number; resume(): void }[] = [];
  #spent = 0;

  constructor(private readonly clock: Clock) {}

  turn(weight: number = 1): Promise<void> {
    return new Promise((resume) => {
      this.#queue.push({ weight, resume });
      this.#admit();
    });
  }

  #admit(): void {
    while (this.#spent < WEIGHT_PER_TURN) {
      const next = this.#queue.shift();
      if (!next) return;
      // A timer, since only that has the sockets polled before every turn.
      if (this.#spent === 0) this.clock.after(0, () => this.#nextTurn());
      this.#spent += next.weight;
      next.resume();
    }
  }

  #nextTurn(): void {
    this.#spent = 0;
    this.#admit();
  }
}
