/** A repeating group. Where its count is kept is the protocol's business. */

import { asValues, Block, type Values } from "./block.ts";
import { EncodeError, underPath } from "./errors.ts";
import { type Encoding, kindOf, place } from "./field.ts";
import type { GroupRow, MessageRow } from "./table.ts";

const NONE: readonly unknown[] = [];

export class Group {
  readonly entry: Block;

  constructor(
    readonly type: string,
    readonly key: string,
    readonly row: GroupRow,
    encoding: Encoding,
  ) {
    this.entry = new Block(type, place(row.fields, encoding), { entry: true });
  }

  read(
    bytes: Uint8Array,
    at: number,
    end: number,
    count: number,
    stride = this.entry.length,
  ): Values[] {
    const entries: Values[] = [];
    for (let i = 0; i < count; i++) entries.push(this.entry.read(bytes, at + i * stride, end));
    return entries;
  }

  /** The entries to write, once their number is known to be allowed. */
  entriesOf(values: Values): readonly unknown[] {
    return listOf(this.type, this.key, values[this.key], this.row.min, this.row.max);
  }

  /** Writes the entries at `at` and their number at `countAt`. Returns where they end. */
  write(values: Values, bytes: Uint8Array, at: number, countAt: number): number {
    const entries = this.entriesOf(values);
    bytes[countAt] = entries.length;
    for (let i = 0; i < entries.length; i++) {
      try {
        at = this.entry.write(asValues(this.type, entries[i]), bytes, at);
      } catch (error) {
        throw underPath(`${this.key}[${i}]`, error);
      }
    }
    return at;
  }
}

export function groupsOf(type: string, row: MessageRow, encoding: Encoding): Group[] {
  return Object.entries(row.groups ?? {}).map(([key, group]) =>
    new Group(type, key, group, encoding)
  );
}

/** A list whose length goes into one byte. Left out, it is empty. */
export function listOf(
  type: string,
  key: string,
  value: unknown,
  min = 0,
  max = 255,
): readonly unknown[] {
  const list = value ?? NONE;
  if (!Array.isArray(list)) {
    throw new EncodeError(type, key, `must be an array, not ${kindOf(list)}`);
  }
  if (list.length < min || list.length > max) {
    throw new EncodeError(type, key, `must have ${min} to ${max} entries, not ${list.length}`);
  }
  return list;
}
