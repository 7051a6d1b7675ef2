/** Bytes as text, whichever way an editor or a spreadsheet saved them. */
import { encodingOf } from "../values/encoding.ts";
import { toHex } from "../values/hex.ts";
import { unreadable } from "./refusals.ts";

/** Small enough to be dealt with in about a millisecond. */
export const PIECE_BYTES = 32 * 1024;

/** A workbook is a zip archive. One that is encrypted, or from Excel 97, is a compound file. */
const CONTAINERS = { zip: "504b0304", compound: "d0cf11e0" };

export function containerOf(bytes: Uint8Array): string | undefined {
  const start = toHex(bytes.subarray(0, 4));
  return Object.entries(CONTAINERS).find(([, signature]) => signature === start)?.[0];
}

/** What a file is, by its first bytes. */
const NOT_TEXT = {
  "a workbook or a zip archive; send it as .xlsx, or save the sheet as CSV": CONTAINERS.zip,
  "an Excel 97 workbook or an encrypted one; save the sheet as CSV": CONTAINERS.compound,
  "compressed with gzip; unpack it first": "1f8b",
  "a PDF document; export the data as CSV": "255044462d",
  "in UTF-32; save it as UTF-8": "fffe0000",
};

/** How the commonest characters of UTF-8 look when they are read as Windows-1252. */
const MISREAD_UTF8 = /[ÂÃ][\u00a0-¿]|â[€‚]/;

/** A file's text in pieces, with `\n` for every kind of line end. Each walk decodes it anew. */
export function textOf(bytes: Uint8Array): Iterable<string> {
  const start = toHex(bytes.subarray(0, 8));
  const other = Object.entries(NOT_TEXT).find(([, signature]) => start.startsWith(signature));
  if (other) throw unreadable(`The file is ${other[0]}.`);
  const encoding = encodingOf(bytes);
  const text = { [Symbol.iterator]: () => decode(bytes, encoding) };
  if (bytes.length <= PIECE_BYTES && headOf(text, PIECE_BYTES).trim() === "") {
    throw unreadable("The file is empty.");
  }
  return text;
}

/** At least the first `length` characters, where there are as many. */
export function headOf(text: Iterable<string>, length: number): string {
  let head = "";
  for (const piece of text) {
    head += piece;
    if (head.length >= length) break;
  }
  return head;
}

export function countLineEnds(text: string, from = 0, to: number = text.length): number {
  let count = 0;
  const part = text.slice(from, to);
  for (let at = part.indexOf("\n"); at >= 0; at = part.indexOf("\n", at + 1)) count++;
  return count;
}

/** Non-breaking spaces become plain ones, and invisible marks go. */
export function plainSpaces(text: string): string {
  return ODD_SPACE.test(text) ? text.replace(INVISIBLE, "").replace(NO_BREAK, " ") : text;
}

export function hasOddSpaces(text: string): boolean {
  return ODD_SPACE.test(text);
}

export function tidy(value: string): string {
  return plainSpaces(value).trim();
}

const INVISIBLE = /[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g;
const NO_BREAK = /[\u00a0\u2007\u2009\u202f]/g;
/** Both kinds, as the inside of a character class. */
export const ODD_SPACES: string = INVISIBLE.source.slice(1, -1) + NO_BREAK.source.slice(1, -1);
const ODD_SPACE = new RegExp(`[${ODD_SPACES}]`);

function* decode(bytes: Uint8Array, encoding: string): Generator<string> {
  const decodePiece = pieceDecoder(encoding);
  for (let from = 0; from < bytes.length; from += PIECE_BYTES) {
    const to = from + PIECE_BYTES;
    yield decodePiece(bytes.subarray(from, to), to >= bytes.length);
  }
}

/** Decodes a text whose bytes come in pieces. */
export function pieceDecoder(encoding: string): (bytes: Uint8Array, isLast: boolean) => string {
  const decoder = new TextDecoder(encoding);
  let line = 1;
  let afterReturn = false;
  return (bytes, isLast) => {
    const raw = decoder.decode(bytes, { stream: !isLast });
    const piece = (afterReturn && raw[0] === "\n" ? raw.slice(1) : raw).replace(/\r\n?/g, "\n");
    if (raw) afterReturn = raw.endsWith("\r");

    const refuse = (at: number, problem: string): void => {
      if (at < 0) return;
      const message = `The text ${problem}; save the file again as UTF-8.`;
      throw unreadable(message, line + countLineEnds(piece, 0, at));
    };
    refuse(piece.indexOf("\0"), "has a NUL character");
    refuse(piece.indexOf("\ufffd"), "has a damaged character");
    if (encoding === "windows-1252") refuse(piece.search(MISREAD_UTF8), "mixes two encodings");
    line += countLineEnds(piece);
    // Files that were joined have a byte-order mark at each seam.
    return piece.replaceAll("\ufeff", "");
  };
}
