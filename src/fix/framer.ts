import { BAD_TAG, Message, wireText } from "./message.ts";
import { lengthTagOf, Tag } from "./tags.ts";

export const MAX_BODY_BYTES = 1024 * 1024;

/** A run of bytes that is no message. After a `fatal` one the framer takes no more. */
export interface Garbled {
  /** Where the run starts, counted from the start of the stream. */
  offset: number;
  reason: string;
  fatal: boolean;
}

export type Frame = Message | Garbled;

const SOH = 1;
const EQUALS = 0x3d;
const ZERO = 0x30;
const BEGIN = "8=FIX";
const MAX_BEGIN_BYTES = 16;
const MAX_LENGTH_DIGITS = 20;
const TRAILER_BYTES = 7;
/** A frame that trickles in is joined now and then, as each piece costs far more than a byte. */
const MAX_PENDING_CHUNKS = 1024;
const OVERSIZED = `a frame claims more than ${MAX_BODY_BYTES} bytes`;

/** More bytes are needed to tell. */
const INCOMPLETE = -1;

/** Cuts a byte stream into messages by BodyLength. How the stream was split makes no difference. */
export class Framer {
  #pending: Uint8Array[] = [];
  #pendingBytes = 0;
  /** How many pending bytes it takes before another look is worthwhile. */
  #awaited = 0;
  #offset = 0;
  #skipping = false;
  #dead = false;

  constructor(private readonly maxBodyBytes: number = MAX_BODY_BYTES) {}

  /** The messages keep views of `chunk`, so the caller must not reuse it. */
  push(chunk: Uint8Array): Frame[] {
    if (this.#dead) return [];
    this.#pending.push(chunk);
    this.#pendingBytes += chunk.length;
    if (this.#pending.length > MAX_PENDING_CHUNKS) this.#pending = [concat(this.#pending)];
    if (this.#pendingBytes < this.#awaited) return [];

    const bytes = concat(this.#pending);
    const text = asciiText(bytes);
    const frames: Frame[] = [];
    let at = 0;
    this.#awaited = 0;
    while (at < bytes.length) {
      const end = frameEnd(bytes, at, this.maxBodyBytes);
      if (typeof end === "number" && (end === INCOMPLETE || end > bytes.length)) {
        this.#awaited = end - at;
        break;
      }
      const frame = typeof end === "number" ? readFrame(bytes, text, at, end) : end;
      if (frame instanceof Message) {
        frames.push(frame);
        this.#skipping = false;
        at += frame.bytes.length;
        continue;
      }
      const fatal = frame === OVERSIZED;
      this.#dead = fatal;
      if (fatal || !this.#skipping) {
        frames.push({ offset: this.#offset + at, reason: frame, fatal });
      }
      this.#skipping = true;
      // The body that a bad frame claimed is not searched: a message inside it is only data.
      const resume = typeof end === "number" ? end - TRAILER_BYTES : at + 1;
      const next = fatal ? -1 : bytes.indexOf(BEGIN.charCodeAt(0), resume);
      at = next < 0 ? bytes.length : next;
    }
    this.#offset += at;
    this.#pendingBytes = bytes.length - at;
    this.#pending = at < bytes.length ? [bytes.subarray(at)] : [];
    return frames;
  }

  /** Bytes that are held as the start of a frame. */
  get buffered(): number {
    return this.#pendingBytes;
  }
}

/**
 * Reads exactly one frame.
 *
 * @throws {SyntaxError} if `bytes` is anything else.
 */
export function parse(bytes: Uint8Array): Message {
  const end = frameEnd(bytes, 0, MAX_BODY_BYTES);
  let frame: Message | string = "BodyLength (9) does not match the frame";
  if (end === bytes.length) frame = readFrame(bytes, asciiText(bytes), 0, end);
  else if (typeof end === "string") frame = end;
  if (frame instanceof Message) return frame;
  throw new SyntaxError(`Not a FIX message: ${frame}`);
}

export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  if (chunks.length === 1) return chunks[0];
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    whole.set(chunk, at);
    at += chunk.length;
  }
  return whole;
}

/** Decoding once and slicing is far faster than by field, but needs a character for each byte. */
function asciiText(bytes: Uint8Array): string | null {
  const text = wireText(bytes);
  return text.length === bytes.length ? text : null;
}

/** Where the frame at `start` claims to end, or why there is none. */
function frameEnd(bytes: Uint8Array, start: number, maxBodyBytes: number): number | string {
  let at = start;
  for (; at - start < BEGIN.length; at++) {
    if (at === bytes.length) return INCOMPLETE;
    if (bytes[at] !== BEGIN.charCodeAt(at - start)) return `a frame must start with ${BEGIN}`;
  }
  for (; bytes[at] !== SOH; at++) {
    if (at === bytes.length) return INCOMPLETE;
    if (at - start > MAX_BEGIN_BYTES) return "BeginString (8) does not end";
  }
  if (at + 3 > bytes.length) return INCOMPLETE;
  if (bytes[at + 1] !== ZERO + 9 || bytes[at + 2] !== EQUALS) return "BodyLength (9) is not second";

  at += 3;
  const digitsStart = at;
  let length = 0;
  for (; bytes[at] !== SOH; at++) {
    if (at === bytes.length) return INCOMPLETE;
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9 || at - digitsStart > MAX_LENGTH_DIGITS) {
      return "BodyLength (9) is not a number";
    }
    length = length * 10 + digit;
    if (length > maxBodyBytes) return OVERSIZED;
  }
  return at + 1 + length + TRAILER_BYTES;
}

/** By a frame's length, how many fields the last such frame had. Resizing an array is slow. */
const fieldCounts = new Uint8Array(256);

function readFrame(
  bytes: Uint8Array,
  text: string | null,
  start: number,
  end: number,
): Message | string {
  const trailer = end - TRAILER_BYTES;
  const endsWell = bytes[trailer - 1] === SOH && bytes[trailer] === ZERO + 1 &&
    bytes[trailer + 1] === ZERO && bytes[trailer + 2] === EQUALS && bytes[end - 1] === SOH;
  if (!endsWell) return "BodyLength (9) does not lead to CheckSum (10)";

  // One pass finds the fields and sums the bytes. Most of the engine's time is spent here.
  const slot = (end - start) % fieldCounts.length;
  const room = fieldCounts[slot];
  const tags: number[] = new Array(room);
  const values: string[] = new Array(room);
  let count = 0;
  let sum = 0;
  let previousTag = 0;
  for (let at = start; at < end; at++) {
    const fieldStart = at;
    const sumBefore = sum;
    let tag = 0;
    let byte = bytes[at];
    for (; (byte - ZERO >>> 0) <= 9 && tag < 1e8; byte = bytes[++at]) {
      tag = tag * 10 + byte - ZERO | 0;
      sum = sum + byte | 0;
    }
    if (byte === EQUALS && tag !== 0) {
      sum = sum + EQUALS | 0;
      at++;
    } else {
      tag = BAD_TAG;
      at = fieldStart;
      sum = sumBefore;
    }

    const valueStart = at;
    if (lengthTagOf(tag) === previousTag) {
      const dataEnd = at + Number(values[count - 1]);
      if (dataEnd < trailer && bytes[dataEnd] === SOH) {
        while (at < dataEnd) sum = sum + bytes[at++] | 0;
      }
    }
    for (; bytes[at] !== SOH; at = at + 1 | 0) sum = sum + bytes[at] | 0;
    sum = fieldStart < trailer ? sum + SOH | 0 : sumBefore;
    tags[count] = tag;
    previousTag = tag;
    values[count++] = text === null
      ? wireText(bytes.subarray(valueStart, at))
      : at - valueStart === 1
      ? String.fromCharCode(bytes[valueStart])
      : text.substring(valueStart, at);
  }
  sum &= 0xff;
  const sumHolds = bytes[end - 4] === ZERO + (sum / 100 | 0) &&
    bytes[end - 3] === ZERO + (sum / 10 | 0) % 10 && bytes[end - 2] === ZERO + sum % 10;
  if (!sumHolds) return `CheckSum (10) should be ${String(sum).padStart(3, "0")}`;
  if (count < 3 || tags[2] !== Tag.MsgType) return "MsgType (35) is not third";
  if (count < room) {
    tags.length = count;
    values.length = count;
  }
  fieldCounts[slot] = count;
  return new Message(bytes.subarray(start, end), tags, values);
}
