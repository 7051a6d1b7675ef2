/**
 * What both versions of Cboe's Binary Order Entry share: a start marker, a length, and their
 * numbers.
 */

import { DecodeError, type DecodeFault, EncodeError } from "./engine/errors.ts";
import { type Encoding, writeUint } from "./engine/field.ts";
import type { FieldTable } from "./engine/table.ts";
import type { Wire } from "./engine/wire.ts";
import { toHex } from "../values/hex.ts";

export function boeEncoding(fields: FieldTable): Encoding {
  return { fields, littleEndian: true, places: 4, nulls: false };
}

export function boeMeasure(
  marker: readonly [number, number],
  headerLength: number,
): Wire["measure"] {
  const [first, second] = marker;
  return (bytes, at, end) => {
    if ((at < end && bytes[at] !== first) || (at + 1 < end && bytes[at + 1] !== second)) {
      throw noFrame("bad-start", `it does not start with ${toHex(Uint8Array.from(marker))}`);
    }
    if (end - at < 4) return undefined;
    const length = 2 + (bytes[at + 2] | bytes[at + 3] << 8);
    if (length >= headerLength) return length;
    throw noFrame("bad-length", `a MessageLength of ${length - 2} is less than the header`);
  };
}

/** Without its length, the next frame cannot be found either. */
function noFrame(code: DecodeFault, detail: string): DecodeError {
  return new DecodeError(code, detail, 0, true);
}

/** Fills in MessageLength, which counts everything after the marker. Returns `end`. */
export function closeFrame(type: string, bytes: Uint8Array, at: number, end: number): number {
  const length = end - at - 2;
  if (length > 0xffff) {
    throw new EncodeError(type, "", `needs a MessageLength of ${length}, and 65535 is the most`);
  }
  writeUint(length, bytes, at + 2, 2, true);
  return end;
}
