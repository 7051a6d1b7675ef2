/** Bytes as hexadecimal text, and back. */

import { Buffer } from "node:buffer";

/** Lower case, with nothing between the bytes. */
export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("hex");
}

/**
 * Reads hex as people paste it: either case, `0x` or `\x` before any byte, and white space, commas,
 * colons or dashes between bytes. A `SyntaxError` gives the place of a fault but never the text
 * around it, which may hold a password.
 */
export function fromHex(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length >> 1);
  let length = 0;
  for (let i = 0; i < text.length;) {
    const high = digit(text.charCodeAt(i));
    const low = digit(text.charCodeAt(i + 1));
    if (high >= 0 && low >= 0) {
      bytes[length++] = high << 4 | low;
      i += 2;
    } else if (SEPARATOR.test(text[i])) {
      i += 1;
    } else if (PREFIX.test(text.slice(i, i + 3))) {
      i += 2;
    } else if (high >= 0 && (i + 1 === text.length || SEPARATOR.test(text[i + 1]))) {
      throw new SyntaxError(`the hex digit at character ${i + 1} is only half a byte`);
    } else {
      throw new SyntaxError(`character ${high < 0 ? i + 1 : i + 2} is not a hex digit`);
    }
  }
  return length === bytes.length ? bytes : bytes.slice(0, length);
}

const SEPARATOR = /[\s,:-]/;
const PREFIX = /^[0\\]x[0-9a-f]/i;

function digit(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const lower = code | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : -1;
}
