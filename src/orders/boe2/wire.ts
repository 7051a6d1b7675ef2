/**
 * BOE v2 on the wire: fixed fields, then either counted lists or bitfields that select further
 * fields.
 */

import { boeEncoding, boeMeasure, closeFrame } from "../boe-frame.ts";
import { Block, need, needNoMore, reserve } from "../engine/block.ts";
import { place } from "../engine/field.ts";
import { groupsOf } from "../engine/group.ts";
import type { Keys, MessageRow } from "../engine/table.ts";
import type { Layout, Wire } from "../engine/wire.ts";
import { bitfieldLayout } from "./bitfields.ts";
import { paramGroups } from "./param-groups.ts";
import { FIELDS, HEADER, REPORTS, REQUESTS, RETURN_BITFIELDS, SESSION } from "./tables.ts";

interface Row extends MessageRow {
  readonly bitfields?: readonly Keys[];
  readonly returns?: Keys;
  readonly paramGroups?: true;
}

const MARKER = [0xba, 0xba] as const;
const encoding = boeEncoding(FIELDS);

export const boe2Wire: Wire<Row> = {
  messages: { ...SESSION, ...REQUESTS, ...REPORTS },
  padding: 0,
  measure: boeMeasure(MARKER, 10),
  codeOf: (bytes, at) => bytes[at + 4],
  layOut(type, row) {
    const { bitfields, returns } = row;
    const fixed = place([...HEADER, ...row.fields], encoding);
    const [group] = groupsOf(type, row, encoding);
    const header = [...MARKER, 0, 0, row.code];

    const bits = bitfields ??
      (returns &&
        RETURN_BITFIELDS.map((byte) => byte.map((key) => returns.includes(key) ? key : "-")));
    if (bits) return bitfieldLayout({ type, header, fixed, bits, group, encoding });

    const params = row.paramGroups && paramGroups(type, encoding);
    const block = new Block(type, fixed, {
      later: [...group ? [group.key] : [], ...params ? ["paramGroups"] : []],
      ignored: params && ["numberOfParamGroups"],
    });
    block.blank.set(header);

    // Each list is counted by the byte before it. For the first, that is the last fixed field.
    return {
      read(bytes, at, end) {
        const message = block.read(bytes, at, end);
        let next = at + block.length;
        if (group) {
          message[group.key] = group.read(bytes, next, end, bytes[next - 1]);
          next += bytes[next - 1] * group.entry.length;
          if (params) need(type, ++next, end);
        }
        if (params) next = params.read(message, bytes, next, end);
        needNoMore(type, next, end);
        return message;
      },
      write(message, bytes, at) {
        let next = block.write(message, bytes, at);
        if (group) {
          next = group.write(message, bytes, next, next - 1);
          if (params) reserve(type, bytes, ++next);
        }
        if (params) next = params.write(message, bytes, next);
        return closeFrame(type, bytes, at, next);
      },
    } satisfies Layout;
  },
};
