/** The parameter groups of a login and its response. Each starts with its own length and type. */

import { toHex } from "../../values/hex.ts";
import { asValues, Block, need, reserve, type Values } from "../engine/block.ts";
import { badLength, EncodeError, underPath } from "../engine/errors.ts";
import { type Encoding, place, readUint, writeUint } from "../engine/field.ts";
import { Group, listOf } from "../engine/group.ts";
import { writeHex } from "../engine/opaque.ts";
import type { Keys, MessageTable } from "../engine/table.ts";
import { PARAM_GROUPS, PARAM_HEADER, REPORTS, RETURN_BITFIELDS } from "./tables.ts";

/**
 * A parameter group of a BOE v2 login: unit sequences, return bitfields, or one of a later version.
 */
export type Boe2ParamGroup =
  | {
    paramGroupType: 128;
    noUnspecifiedUnitReplay: number;
    units: { unitNumber: number; unitSequence: number }[];
  }
  | { paramGroupType: 129; messageType: number; returnBitfields: number[] }
  | { paramGroupType: number; data: string };

/** The groups that ask for these optional fields on each type of report. */
export function returnBitfieldGroups(
  wanted: Readonly<Record<string, Keys | undefined>>,
): Boe2ParamGroup[] {
  const reports: MessageTable<{ code: number; returns?: Keys }> = REPORTS;
  return Object.entries(wanted).map(([type, keys = []]) => {
    const { code, returns } = reports[type] ?? {};
    if (!returns) throw new EncodeError(type, "", "is not a report that has optional fields");
    const refused = keys.find((key) => !returns.includes(key));
    if (refused !== undefined) {
      throw new EncodeError(type, refused, "is not a field that can be asked for");
    }

    const masks = RETURN_BITFIELDS.map((byte) =>
      byte.reduce((mask, key, bit) => keys.includes(key) ? mask | 1 << bit : mask, 0)
    );
    return {
      paramGroupType: 129,
      messageType: code,
      returnBitfields: masks.slice(0, masks.findLastIndex(Boolean) + 1),
    };
  });
}

/** A fixed part, and one list that fills the rest. */
interface Kind {
  readonly key: string;
  readonly block: Block;
  /** The bytes in each counted entry; undefined if there is no count. */
  readonly stride?: number;
  read(bytes: Uint8Array, at: number, end: number): unknown;
  write(values: Values, bytes: Uint8Array, at: number): number;
}

export interface ParamGroups {
  /** Both take the place just after the count, and return where the groups end. */
  read(message: Values, bytes: Uint8Array, at: number, end: number): number;
  write(message: Values, bytes: Uint8Array, at: number): number;
}

export function paramGroups(type: string, encoding: Encoding): ParamGroups {
  const kindOf = kinds(type, encoding);
  return {
    read(message, bytes, at, end) {
      const groups: Values[] = [];
      message.paramGroups = groups;
      for (let left = bytes[at - 1]; left > 0; left--) {
        need(type, at + 3, end);
        const length = readUint(bytes, at, 2, true);
        need(type, at + length, end);
        const { key, block, stride, read } = kindOf(bytes[at + 2]);
        const listAt = at + block.length;
        if (
          length < block.length || (stride && length !== block.length + bytes[listAt - 1] * stride)
        ) {
          const which = `parameter group ${groups.length + 1} of ${type}`;
          throw badLength(`${which} has the length ${length}, which does not suit its contents`);
        }
        groups.push({ ...block.read(bytes, at, end), [key]: read(bytes, listAt, at + length) });
        at += length;
      }
      return at;
    },
    write(message, bytes, at) {
      const groups = listOf(type, "paramGroups", message.paramGroups);
      bytes[at - 1] = groups.length;
      for (const [i, group] of groups.entries()) {
        try {
          const values = asValues(type, group);
          const { block, write } = kindOf(values.paramGroupType ?? missingType(type));
          const end = write(values, bytes, block.write(values, bytes, at));
          writeUint(end - at, bytes, at, 2, true);
          at = end;
        } catch (error) {
          throw underPath(`paramGroups[${i}]`, error);
        }
      }
      return at;
    },
  };
}

function missingType(type: string): never {
  throw new EncodeError(type, "paramGroupType", "is required");
}

function kinds(type: string, { fields, ...rest }: Encoding): (code: unknown) => Kind {
  // In a header MessageType is derived. Here it is data: the message that the bits are asked for.
  const encoding: Encoding = { ...rest, fields: { ...fields, messageType: "u8" } };
  const fixed = (key: string, keys: readonly string[]) => ({
    key,
    block: new Block(type, place([...PARAM_HEADER, ...keys], encoding), {
      entry: true,
      later: [key],
    }),
  });
  const { UnitSequences, ReturnBitfields } = PARAM_GROUPS;
  const units = new Group(type, "units", UnitSequences.groups.units, encoding);

  const unitSequences: Kind = {
    ...fixed("units", UnitSequences.fields),
    stride: units.entry.length,
    read: (bytes, at, end) => units.read(bytes, at, end, bytes[at - 1]),
    write: (values, bytes, at) => units.write(values, bytes, at, at - 1),
  };
  const returnBitfields: Kind = {
    ...fixed("returnBitfields", ReturnBitfields.fields),
    stride: 1,
    read: (bytes, at, end) => [...bytes.subarray(at, end)],
    write(values, bytes, at) {
      const masks = listOf(type, "returnBitfields", values.returnBitfields);
      reserve(type, bytes, at + masks.length);
      bytes[at - 1] = masks.length;
      for (const [i, mask] of masks.entries()) {
        if (typeof mask !== "number" || (mask & 0xff) !== mask) {
          const rule = "must be a whole number from 0 to 255";
          throw new EncodeError(type, `returnBitfields[${i}]`, rule);
        }
        bytes[at + i] = mask;
      }
      return at + masks.length;
    },
  };
  const unknown: Kind = {
    ...fixed("data", []),
    read: (bytes, at, end) => toHex(bytes.subarray(at, end)),
    write: (values, bytes, at) => writeHex(type, "data", values.data, bytes, at),
  };
  return (code) => {
    if (code === UnitSequences.code) return unitSequences;
    return code === ReturnBitfields.code ? returnBitfields : unknown;
  };
}
