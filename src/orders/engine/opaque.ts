/** Bytes that a protocol carries without reading, given as hex. */

import { fromHex } from "../../values/hex.ts";
import { reserve } from "./block.ts";
import { EncodeError } from "./errors.ts";
import { kindOf } from "./field.ts";

/** Returns where the bytes end. */
export function writeHex(
  type: string,
  key: string,
  value: unknown,
  bytes: Uint8Array,
  at: number,
): number {
  const hex = value ?? "";
  if (typeof hex !== "string") {
    throw new EncodeError(type, key, `must be a hex string, not ${kindOf(hex)}`);
  }
  let data: Uint8Array;
  try {
    data = fromHex(hex);
  } catch (error) {
    throw new EncodeError(type, key, `must be hex, and ${(error as SyntaxError).message}`);
  }
  if (data.length > 0xffff) {
    throw new EncodeError(type, key, `has ${data.length} bytes, and 65535 is the most`);
  }
  reserve(type, bytes, at + data.length);
  bytes.set(data, at);
  return at + data.length;
}
