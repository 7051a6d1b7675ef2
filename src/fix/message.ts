import { type Decimal, parseDecimal } from "../values/decimal.ts";
import { Tag } from "./tags.ts";

/** A tag and its value. */
export type Field = readonly [tag: number, value: string];

/** A message without its header and trailer. */
export interface Body {
  type: string;
  fields: readonly Field[];
}

/** Stands for a tag that was not a number, in a frame that is otherwise whole. */
export const BAD_TAG = -1;

/** Fields in wire order: a whole message, or one entry of a repeating group. */
export class Fields {
  constructor(readonly tags: readonly number[], readonly values: readonly string[]) {}

  /** The first value of `tag`. */
  get(tag: number): string | undefined {
    const index = this.tags.indexOf(tag);
    return index < 0 ? undefined : this.values[index];
  }

  has(tag: number): boolean {
    return this.tags.includes(tag);
  }

  all(tag: number): string[] {
    return this.values.filter((_, i) => this.tags[i] === tag);
  }

  /** The value of `tag` if it is a whole number, zero included. */
  integer(tag: number): number | undefined {
    const value = this.get(tag);
    return value !== undefined && /^\d{1,15}$/.test(value) ? Number(value) : undefined;
  }

  decimal(tag: number): Decimal | null {
    const text = this.get(tag);
    return text === undefined ? null : parseDecimal(text);
  }

  /**
   * The entries of the group counted by `countTag`, each of which starts with `firstTag`. With no
   * dictionary the end of the last entry is unknown, so it runs to the end of the message; that is
   * also what lets unknown tags inside a group pass.
   */
  group(countTag: number, firstTag: number): Fields[] {
    const countAt = this.tags.indexOf(countTag);
    if (countAt < 0) return [];
    const entries: Fields[] = [];
    for (let start = this.tags.indexOf(firstTag, countAt); start >= 0;) {
      const next = this.tags.indexOf(firstTag, start + 1);
      const end = next < 0 ? undefined : next;
      entries.push(new Fields(this.tags.slice(start, end), this.values.slice(start, end)));
      start = next;
    }
    return entries;
  }

  list(): Field[] {
    return this.tags.map((tag, i) => [tag, this.values[i]]);
  }
}

/** A frame whose length and checksum held, and which starts with tags 8, 9 and 35. */
export class Message extends Fields {
  #sequence: number | undefined;

  constructor(readonly bytes: Uint8Array, tags: readonly number[], values: readonly string[]) {
    super(tags, values);
  }

  get beginString(): string {
    return this.values[0];
  }

  get type(): string {
    return this.values[2];
  }

  get sequence(): number | undefined {
    this.#sequence ??= this.integer(Tag.MsgSeqNum);
    return this.#sequence;
  }

  get isPossDup(): boolean {
    return this.get(Tag.PossDupFlag) === "Y";
  }
}

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Wire bytes as text, delimiters and all. */
export function wireText(bytes: Uint8Array): string {
  return decoder.decode(bytes);
}

/** Wire bytes as people write them, with `|` for the delimiter. */
export function readable(bytes: Uint8Array): string {
  return wireText(bytes).replaceAll("\x01", "|");
}
