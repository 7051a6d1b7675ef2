/**
 * Messages with optional fields. After the fixed part come the bitfields, then in Purge Orders a
 * counted group, then the fields whose bits are set. Each combination is laid out as one flat
 * block.
 */

import { closeFrame } from "../boe-frame.ts";
import { Block, need, needNoMore, type Values } from "../engine/block.ts";
import { DecodeError } from "../engine/errors.ts";
import { type Encoding, endOf, type Field, place } from "../engine/field.ts";
import type { Group } from "../engine/group.ts";
import { KeyIndex } from "../engine/key-index.ts";
import { selected, Shapes } from "../engine/shapes.ts";
import type { Keys } from "../engine/table.ts";
import type { Layout } from "../engine/wire.ts";

interface Parts {
  readonly type: string;
  readonly header: readonly number[];
  /** Ends with the number of bitfields. */
  readonly fixed: readonly Field[];
  /** A row for each bitfield, lowest bit first; `-` is a bit that this message does not permit. */
  readonly bits: readonly Keys[];
  readonly group: Group | undefined;
  readonly encoding: Encoding;
}

/**
 * A shape's ID has a bit for each optional field, and above those the distance to the first of
 * them.
 */
const GAP = 2 ** 42;

export function bitfieldLayout({ type, header, fixed, bits, group, encoding }: Parts): Layout {
  const start = endOf(fixed);
  const options = bits
    .flatMap((keys, byte) => keys.map((key, bit) => ({ key, byte, bit })))
    .filter(({ key }) => key !== "-")
    .map((option, i) => ({ ...option, weight: 2 ** i }));
  const weights = new Float64Array(255 * 8);
  for (const { byte, bit, weight } of options) weights[byte * 8 + bit] = weight;
  const index = new KeyIndex([
    ...["type", ...fixed.map(({ key }) => key)].map((key) => [key, undefined] as const),
    ...options.map((option) => [option.key, option] as const),
  ]);

  const shapes = new Shapes((id) => {
    const present = selected(options, id);
    const from = start + Math.floor(id / GAP);
    const optional = place(present.map(({ key }) => key), encoding, from);
    const block = new Block(type, [...fixed, ...optional], {
      length: endOf(optional, from),
      later: group && [group.key],
      ignored: [...options.map(({ key }) => key), ...group ? [group.row.count] : []],
    });
    block.blank.set(header);
    for (const { byte, bit } of present) block.blank[start + byte] |= 1 << bit;
    return block;
  });

  function read(bytes: Uint8Array, at: number, end: number): Values {
    need(type, at + start, end);
    const bitfields = bytes[at + start - 1];
    const groupAt = at + start + bitfields + 1;
    need(type, group ? groupAt : groupAt - 1, end);

    let id = 0;
    for (let byte = 0; byte < bitfields; byte++) {
      for (let rest = bytes[at + start + byte]; rest !== 0; rest &= rest - 1) {
        const mask = rest & -rest;
        id += weights[byte * 8 + 31 - Math.clz32(mask)] || refuse(byte, mask);
      }
    }
    const entries = group ? bytes[groupAt - 1] : 0;
    const block = shapes.get(id + GAP * (bitfields + groupLength(entries)));
    const message = block.read(bytes, at, end);
    needNoMore(type, at + block.length, end);
    if (group) message[group.key] = group.read(bytes, groupAt, end, entries);
    return message;
  }

  function write(message: Values, bytes: Uint8Array, at: number): number {
    let id = 0;
    let bitfields = 0;
    let cursor = index.start;
    for (const key in message) {
      const value = message[key];
      // The block judges a key that is not known here.
      cursor = index.after(cursor, key) ?? index.start;
      const option = cursor.value;
      if (option === undefined || value === undefined || value === null) continue;
      id += option.weight;
      bitfields = Math.max(bitfields, option.byte + 1);
    }
    const gap = bitfields + groupLength(group?.entriesOf(message).length ?? 0);
    const end = shapes.get(id + GAP * gap).write(message, bytes, at);
    bytes[at + start - 1] = bitfields;
    group?.write(message, bytes, at + start + bitfields + 1, at + start + bitfields);
    return closeFrame(type, bytes, at, end);
  }

  function groupLength(entries: number): number {
    return group ? 1 + entries * group.entry.length : 0;
  }

  function refuse(byte: number, mask: number): never {
    throw new DecodeError(
      "unknown-bit",
      `${type} does not permit bit ${mask} of bitfield byte ${byte + 1}`,
    );
  }

  return { read, write };
}
