/** BOE v3 on the wire: fixed fields, the last of which count the groups that follow. */

import { boeEncoding, boeMeasure, closeFrame } from "../boe-frame.ts";
import { Block } from "../engine/block.ts";
import { DecodeError } from "../engine/errors.ts";
import { type Encoding, place } from "../engine/field.ts";
import { groupsOf } from "../engine/group.ts";
import type { FieldTable, MessageRow, MessageTable } from "../engine/table.ts";
import type { Layout, OtherVersion, Wire } from "../engine/wire.ts";
import { COMMON_FIELDS, COMMON_SESSION, HEADER } from "./common.ts";

const MARKER = [0xb0, 0xe3] as const;

/** `fields` has those of `other` too. */
export function boe3Wire(fields: FieldTable, messages: MessageTable, other?: OtherVersion): Wire {
  const encoding = boeEncoding({ ...COMMON_FIELDS, ...fields });
  return {
    messages: { ...COMMON_SESSION, ...messages },
    other,
    padding: 0,
    measure: boeMeasure(MARKER, 12),
    codeOf: (bytes, at) => bytes[at + 4] | bytes[at + 5] << 8,
    layOut(type, row) {
      const own = layOut(type, row, encoding);
      const otherRow = other?.messages[type];
      if (!otherRow || otherRow === row) return own;
      return refusing(layOut(type, otherRow, encoding), own, type, other.describe(type));
    },
  };
}

interface Boe3Layout extends Layout {
  /** Whether the frame is exactly as long as its fields and the entries that it counts. */
  fits(bytes: Uint8Array, at: number, end: number): boolean;
}

/** No frame states its version, so only its length can tell. One that fits both is our own. */
function refusing(other: Boe3Layout, own: Boe3Layout, type: string, version: string): Layout {
  return {
    read(bytes, at, end) {
      if (own.fits(bytes, at, end) || !other.fits(bytes, at, end)) return own.read(bytes, at, end);
      throw new DecodeError("wrong-version", `${type} has ${end - at} bytes, as in ${version}`);
    },
    write: own.write,
  };
}

function layOut(type: string, row: MessageRow, encoding: Encoding): Boe3Layout {
  const groups = groupsOf(type, row, encoding);
  const block = new Block(type, place([...HEADER, ...row.fields], encoding), {
    later: groups.map((group) => group.key),
  });
  block.blank.set([...MARKER, 0, 0, row.code & 0xff, row.code >> 8]);
  const counts = groups.map((group) => block.offsetOf(group.row.count));

  return {
    fits(bytes, at, end) {
      let next = at + block.length;
      for (let i = 0; i < groups.length && next <= end; i++) {
        next += bytes[at + counts[i]] * groups[i].entry.length;
      }
      return next === end;
    },
    // Bytes after the last known field are not looked at: the venue may append fields.
    read(bytes, at, end) {
      const message = block.read(bytes, at, end);
      let next = at + block.length;
      for (let i = 0; i < groups.length; i++) {
        const count = bytes[at + counts[i]];
        message[groups[i].key] = groups[i].read(bytes, next, end, count);
        next += count * groups[i].entry.length;
      }
      return message;
    },
    write(message, bytes, at) {
      let next = block.write(message, bytes, at);
      for (let i = 0; i < groups.length; i++) {
        next = groups[i].write(message, bytes, next, at + counts[i]);
      }
      return closeFrame(type, bytes, at, next);
    },
  };
}
