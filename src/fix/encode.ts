import type { Field } from "./message.ts";
import { lengthTagOf } from "./tags.ts";

const SOH = 1;
const EQUALS = 0x3d;
const ZERO = 0x30;
const SLAB_BYTES = 64 * 1024;
/** Room for tags 8 and 9, which are written last, once the length is known. */
const PREFIX_BYTES = 32;
const TRAILER_BYTES = 7;
const MAX_TAG = 999_999_999;
/** Each sum as tag 10 spells it. */
export const CHECKSUMS: string[] = Array.from(
  { length: 256 },
  (_, sum) => String(sum).padStart(3, "0"),
);

/** The digits of each tag below 10,000 as one word. A multiplication adds up its four bytes. */
const TAG_DIGITS = new Uint32Array(10_000).map((_, tag) => {
  let word = 0;
  for (let rest = tag; rest > 0; rest = rest / 10 | 0) word = word << 8 | ZERO + rest % 10;
  return word;
});

const encoder = new TextEncoder();
// Frames are cut from a shared slab, since allocating each one costs more than filling it.
let slab = new Uint8Array(0);
let memory = slab.buffer;
let words = new DataView(memory);
let used = 0;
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
    words = new DataView(memory);
    used = 0;
  }
}

/** Undefined if the frame did not fit. */
function encodeInSlab(beginString: string, parts: (readonly Field[])[]): Uint8Array | undefined {
  const out = slab;
  const bodyStart = used + PREFIX_BYTES + beginString.length;
  let at = bodyStart;
  let previous: Field | undefined;
  sum = 0;
  for (const fields of parts) {
    for (let i = 0; i < fields.length; i++) {
      const field = fields[i];
      const value = field[1];
      if (at + 12 + 3 * value.length + TRAILER_BYTES > out.length) return undefined;
      at = writeField(out, at, field[0], value, previous);
      previous = field;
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
  const { length } = value;
  if (length === 0) throw new RangeError(`Tag ${tag} has no value`);
  const digits = TAG_DIGITS[tag];
  if (digits > 0) {
    words.setUint32(at, digits, true);
    at += 4 - (Math.clz32(digits) >> 3);
    sum = sum + (Math.imul(digits, 0x01010101) >>> 24) | 0;
  } else at = writeRareTag(out, at, tag);
  out[at++] = EQUALS;
  let total = EQUALS + SOH;
  for (let i = 0; i < length; i++) {
    const code = value.charCodeAt(i);
    if (code <= SOH || code > 0x7f) return writeUnusual(out, at, [tag, value], previous);
    out[at + i] = code;
    total = total + code | 0;
  }
  sum = sum + total | 0;
  out[at + length] = SOH;
  return at + length + 1;
}

function writeRareTag(out: Uint8Array, at: number, tag: number): number {
  if ((tag | 0) !== tag || tag < 1 || tag > MAX_TAG) throw new RangeError(`${tag} is not a tag`);
  const end = at + encoder.encodeInto(String(tag), out.subarray(at)).written;
  sum = sum + checksum(out, at, end) | 0;
  return end;
}

function writeUnusual(out: Uint8Array, at: number, [tag, value]: Field, previous?: Field): number {
  const { written } = encoder.encodeInto(value, out.subarray(at));
  const isMeasured = previous && previous[0] === lengthTagOf(tag) && +previous[1] === written;
  if (value.includes("\x01") && !isMeasured) {
    throw new RangeError(`The value of tag ${tag} holds the field delimiter`);
  }
  sum = sum + checksum(out, at - 1, at + written) + SOH | 0;
  out[at + written] = SOH;
  return at + written + 1;
}
