import type { Field } from "./message.ts";
import { lengthTagOf } from "./tags.ts";

const SOH = 1, EQUALS = 0x3d, ZERO = 0x30;
const SLAB_BYTES = 64 * 1024;
/** Room for tags 8 and 9, which are written last, once the length is known. */
const PREFIX_BYTES = 32;
const TRAILER_BYTES = 7;
const MAX_TAG = 999_999_999;

const encoder = new TextEncoder();
// Frames are cut from a shared slab, since allocating each one costs more than filling it.
let slab = new Uint8Array(0);
let used = 0;

/**
 * Frames the fields of `parts`, which start with tag 35, adding tags 8, 9 and 10.
 *
 * @throws {RangeError} if a tag is none, or a value is empty or holds the delimiter. Only a data
 * field may hold it, right behind its length.
 */
export function encode(beginString: string, ...parts: (readonly Field[])[]): Uint8Array {
  let most = PREFIX_BYTES + beginString.length + TRAILER_BYTES;
  for (const fields of parts) for (const field of fields) most += 12 + 3 * field[1].length;
  if (used + most > slab.length) [slab, used] = [new Uint8Array(Math.max(most, SLAB_BYTES)), 0];

  const out = slab, bodyStart = used + PREFIX_BYTES + beginString.length;
  let at = bodyStart;
  for (const fields of parts) {
    for (let i = 0; i < fields.length; i++) {
      at = writeField(out, at, fields[i][0], fields[i][1], i > 0 ? fields[i - 1] : undefined);
    }
  }
  const length = String(at - bodyStart);
  const start = bodyStart - beginString.length - length.length - 6;
  writeField(out, writeField(out, start, 8, beginString), 9, length);
  used = writeField(out, at, 10, String(1000 + checksum(out, start, at)).slice(1));
  return out.subarray(start, used);
}

export function checksum(bytes: Uint8Array, start: number, end: number): number {
  let sum = 0;
  for (let i = start; i < end; i++) sum += bytes[i];
  return sum & 0xff;
}

function writeField(
  out: Uint8Array,
  at: number,
  tag: number,
  value: string,
  previous?: Field,
): number {
  if ((tag | 0) !== tag || tag < 1 || tag > MAX_TAG) throw new RangeError(`${tag} is not a tag`);
  if (value === "") throw new RangeError(`Tag ${tag} has no value`);
  for (let rest = tag; rest > 9; rest = rest / 10 | 0) at++;
  for (let rest = tag, i = at; rest > 0; rest = rest / 10 | 0) out[i--] = ZERO + rest % 10;
  out[++at] = EQUALS;
  at++;
  for (let i = 0; i < value.length; i++) {
    const code = value.charCodeAt(i);
    if (code <= SOH || code > 0x7f) return writeUnusual(out, at - i, [tag, value], previous);
    out[at++] = code;
  }
  out[at] = SOH;
  return at + 1;
}

function writeUnusual(out: Uint8Array, at: number, [tag, value]: Field, previous?: Field): number {
  const { written } = encoder.encodeInto(value, out.subarray(at));
  const isMeasured = previous && previous[0] === lengthTagOf(tag) && +previous[1] === written;
  if (value.includes("\x01") && !isMeasured) {
    throw new RangeError(`The value of tag ${tag} holds the field delimiter`);
  }
  out[at + written] = SOH;
  return at + written + 1;
}
