import { isUtf8 } from "node:buffer";
import { toHex } from "./hex.ts";

/**
 * The encoding of a text as an editor, a spreadsheet or PowerShell saved it. The detectors on npm
 * miss UTF-16 without a byte-order mark, or Windows-1252 whose first accent comes late.
 */
export function encodingOf(bytes: Uint8Array): string {
  const start = toHex(bytes.subarray(0, 3));
  if (/^(fffe|(?!00)..00)/.test(start)) return "utf-16le";
  if (/^(feff|00(?!00).)/.test(start)) return "utf-16be";
  return start === "efbbbf" || isUtf8(bytes) ? "utf-8" : "windows-1252";
}
