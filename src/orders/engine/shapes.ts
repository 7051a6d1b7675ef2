/** Optional fields give a message many shapes. Each that turns up is laid out once. */

import type { Block } from "./block.ts";

/** Real traffic has a handful; the limit keeps memory flat on any other. */
const LIMIT = 256;

export class Shapes {
  readonly #blocks = new Map<number, Block>();
  #lastID = -1;
  #last: Block | undefined;

  constructor(private readonly layOut: (id: number) => Block) {}

  get(id: number): Block {
    if (id === this.#lastID && this.#last) return this.#last;
    let block = this.#blocks.get(id);
    if (!block) {
      if (this.#blocks.size === LIMIT) this.#blocks.clear();
      block = this.layOut(id);
      this.#blocks.set(id, block);
    }
    this.#lastID = id;
    this.#last = block;
    return block;
  }
}

/** The items whose bit is set in `id`, which may be wider than the 32 bits of `&`. */
export function selected<T>(items: readonly T[], id: number): T[] {
  return items.filter((_, bit) => Math.floor(id / 2 ** bit) % 2 === 1);
}
