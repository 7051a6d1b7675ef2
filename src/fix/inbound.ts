import { parse } from "./framer.ts";
import type { Message } from "./message.ts";

/** Past this, early messages are dropped and asked for again. */
const MAX_HELD_BYTES = 4 * 1024 * 1024;

/** A message that came early. One that is `handled` was acted on then, and only takes its number. */
export interface Held {
  message: Message;
  handled: boolean;
}

/** The inbound sequence of one connection: the next number, and the gap before what came early. */
export class Inbound {
  #held = new Map<number, Held>();
  #heldBytes = 0;
  /** Of those that came early. */
  highest = 0;
  #askedThrough = 0;
  /** When the open gap was first seen, or last shrank. */
  movedAt = 0;

  constructor(public next: number) {}

  get hasGap(): boolean {
    return this.highest >= this.next;
  }

  hold(sequence: number, { message, handled }: Held, now: number): void {
    if (!this.hasGap) this.movedAt = now;
    this.highest = Math.max(this.highest, sequence);
    if (this.#held.has(sequence) || this.#heldBytes > MAX_HELD_BYTES) return;
    // A copy, since a message is a view that keeps alive the whole chunk it came in.
    this.#held.set(sequence, { message: parse(message.bytes.slice()), handled });
    this.#heldBytes += message.bytes.length;
  }

  advanceTo(next: number, now: number): void {
    if (next === this.next + 1) this.#release(this.next);
    else for (const sequence of this.#held.keys()) if (sequence < next) this.#release(sequence);
    this.next = next;
    this.movedAt = now;
  }

  /** The early message whose turn has come. */
  get due(): Held | undefined {
    return this.#held.get(this.next);
  }

  /** The early messages that a jump to `next` would pass over, in order. */
  heldBefore(next: number): Message[] {
    const passed = [...this.#held].filter(([sequence]) => sequence < next);
    return passed.sort(([a], [b]) => a - b).map(([, held]) => held.message);
  }

  /** The range to ask for, unless there is no gap or an earlier request still covers it. */
  ask(): { from: number; to: number } | undefined {
    if (!this.hasGap || this.#askedThrough >= this.next) return undefined;
    this.#askedThrough = this.highest;
    return { from: this.next, to: this.highest };
  }

  /** The last request may never have arrived. */
  askAgain(): void {
    this.#askedThrough = 0;
  }

  #release(sequence: number): void {
    this.#heldBytes -= this.#held.get(sequence)?.message.bytes.length ?? 0;
    this.#held.delete(sequence);
  }
}
