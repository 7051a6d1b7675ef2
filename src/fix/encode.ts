import type { Field } from "./message.ts";
import { lengthTagOf } from "./tags.ts";

const SOH = 1, EQUALS = 0x3d, ZERO = 0x30;
const SLAB_BYTES = 64 * 1024;
/** Room for tags 8 and 9, which are written last, once the length is known. */
const PREFIX_BYTES = 32;
const TRAILER_BYTES = 7;
const MAX_TAG = 999_999_999;
const CHECKSUMS = Array.from({ length: 256 }, (_, sum) => String(sum).padStart(3, "0"));

const encoder = new TextEncoder();
// Frames are cut from a shared slab, since allocating each one costs more than filling it.
let slab = new Uint8Array(0), memory = slab.buffer, used = 0;
/** Of the bytes of the frame that is being written. */
let sum = 0;

/**
 * Frames the fields of `parts`, which start with tag 35, adding tags 8, 9 and 10.
 *
 * @throws {RangeError} if a tag is none, or a value is empty or holds the delimiter. Only a data
 * field may hold it, right behind its length.
 */
export function encode(beginString: string, ...parts: (readonly Field[])[]): Uint8Array {
  for (;;) {
    const frame = encodeInSlab(beginString, parts);
    if (frame) return frame;
    slab = new Uint8Array(used === 0 ? Math.max(2 * slab.length, SLAB_BYTES) : SLAB_BYTES);
    memory = slab.buffer;
    used = 0;
  }
}

/** Undefined if the frame did not fit. */
function encodeInSlab(beginString: string, parts: (readonly Field[])[]): Uint8Array | undefined {
  const out = slab, bodyStart = used + PREFIX_BYTES + beginString.length;
  let at = bodyStart;
  sum = 0;
  for (const fields of parts) {
    for (let i = 0; i < fields.length; i++) {
      const field = fields[i], value = field[1];
      if (at + 12 + 3 * value.length + TRAILER_BYTES > out.length) return undefined;
      at = writeField(out, at, field[0], value, i > 0 ? fields[i - 1] : undefined);
    }
  }
  const length = String(at - bodyStart);
  const start = bodyStart - beginString.length - length.length - 6;
  writeField(out, writeField(out, start, 8, beginString), 9, length);
  used = writeField(out, at, 10, CHECKSUMS[sum & 0xff]);
  return new Uint8Array(memory, start, used - start);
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
  let total = EQUALS + SOH;
  at += tag < 100 ? tag < 10 ? 1 : 2 : tag < 1000 ? 3 : tag < 10_000 ? 4 : String(tag).length;
  for (let rest = tag | 0, i = at; rest > 0;) {
    const higher = rest / 10 | 0;
    total += out[--i] = ZERO + rest - 10 * higher;
    rest = higher;
  }
  out[at++] = EQUALS;
  sum = sum + total | 0;
  total = 0;
  for (let i = 0; i < value.length; i++) {
    const code = value.charCodeAt(i);
    if (code <= SOH || code > 0x7f) return writeUnusual(out, at, [tag, value], previous);
    total = total + (out[at + i] = code) | 0;
  }
  sum = sum + total | 0;
  out[at += value.length] = SOH;
  return at + 1;
}

function writeUnusual(out: Uint8Array, at: number, [tag, value]: Field, previous?: Field): number {
  const { written } = encoder.encodeInto(value, out.subarray(at));
  const isMeasured = previous && previous[0] === lengthTagOf(tag) && +previous[1] === written;
  if (value.includes("\x01") && !isMeasured) {
    throw new RangeError(`The value of tag ${tag} holds the field delimiter`);
  }
  sum = sum + checksum(out, at, at + written) | 0;
  out[at + written] = SOH;
  return at + written + 1;
}
