/**
 * MEMO's Simple Binary Encoding: a header, a block of fields that may be null, and self-describing
 * groups.
 */

import { Block, reserve, type Values } from "../engine/block.ts";
import { badLength, DecodeError } from "../engine/errors.ts";
import { type Encoding, place, readUint } from "../engine/field.ts";
import { groupsOf } from "../engine/group.ts";
import { selected, Shapes } from "../engine/shapes.ts";
import type { MessageRow } from "../engine/table.ts";
import type { Layout, Wire } from "../engine/wire.ts";
import { FIELDS, HEADER, REPORTS, REQUESTS } from "./tables.ts";

const SCHEMA = 1;
/** 1.13 */
const VERSION = 0x010d;
const HEADER_LENGTH = 7;
/** A byte for the length of an entry, and one for their number. */
const GROUP_HEADER_LENGTH = 2;

const encoding: Encoding = { fields: FIELDS, littleEndian: false, places: 6, nulls: true };

export const memoWire: Wire = {
  messages: { ...REQUESTS, ...REPORTS },
  padding: 7,
  measure(bytes, at, end) {
    if (end - at < HEADER_LENGTH) return undefined;
    let next = at + HEADER_LENGTH + readUint(bytes, at, 2, false);
    for (let groups = bytes[at + 6]; groups > 0; groups--) {
      if (next + GROUP_HEADER_LENGTH > end) return undefined;
      next += GROUP_HEADER_LENGTH + bytes[next] * bytes[next + 1];
    }
    return next - at;
  },
  codeOf(bytes, at) {
    const schema = bytes[at + 3];
    const version = readUint(bytes, at + 4, 2, false);
    if (schema !== SCHEMA) {
      throw new DecodeError("wrong-version", `its schemaId is ${schema}, and MEMO's is ${SCHEMA}`);
    }
    if (version < VERSION) {
      throw new DecodeError(
        "wrong-version",
        `its version is ${version}, and fields lie elsewhere before ${VERSION} (1.13)`,
      );
    }
    return bytes[at + 2];
  },
  layOut,
};

function layOut(type: string, row: MessageRow): Layout {
  const [group] = groupsOf(type, row, encoding);
  const fields = place([...HEADER, ...row.fields], encoding);
  const options = group ? { later: [group.key], ignored: [group.row.count] } : {};
  const whole = new Block(type, fields, options);
  const blockLength = whole.length - HEADER_LENGTH;
  whole.blank.set([
    blockLength >> 8,
    blockLength,
    row.code,
    SCHEMA,
    VERSION >> 8,
    VERSION,
    group ? 1 : 0,
  ]);

  const optional = fields.filter((field) => field.optional);
  const shapes = new Shapes((id) => {
    const present = selected(optional, id);
    const kept = fields.filter((field) => !field.optional || present.includes(field));
    return new Block(type, kept, options);
  });

  // A later version may lengthen the block and the entries, and add groups, so the wire's lengths
  // lead.
  function read(bytes: Uint8Array, at: number, end: number): Values {
    const groupAt = at + HEADER_LENGTH + atLeast(blockLength, readUint(bytes, at, 2, false), "");
    let id = 0;
    for (let i = 0; i < optional.length; i++) {
      if (!whole.isEmpty(optional[i], bytes, at)) id |= 1 << i;
    }
    const message = shapes.get(id).read(bytes, at, end);
    if (group) message[group.key] = groupAt < end ? readGroup(bytes, groupAt, end) : [];
    return message;
  }

  function readGroup(bytes: Uint8Array, at: number, end: number): Values[] {
    const stride = atLeast(group.entry.length, bytes[at], `.${group.key}`);
    return group.read(bytes, at + GROUP_HEADER_LENGTH, end, bytes[at + 1], stride);
  }

  function atLeast(known: number, found: number, path: string): number {
    if (found >= known) return found;
    throw badLength(`${type}${path} has a blockLength of ${found}, and needs ${known}`);
  }

  function write(message: Values, bytes: Uint8Array, at: number): number {
    const groupAt = whole.write(message, bytes, at);
    if (!group) return groupAt;
    reserve(type, bytes, groupAt + GROUP_HEADER_LENGTH);
    bytes[groupAt] = group.entry.length;
    return group.write(message, bytes, groupAt + GROUP_HEADER_LENGTH, groupAt + 1);
  }

  return { read, write };
}
