/** Bytes as text, whichever way an editor or a spreadsheet saved them. */
import { Buffer } from "node:buffer";
import { inTurns } from "../host/turns.ts";
import { encodingOf } from "../values/encoding.ts";
import { toHex } from "../values/hex.ts";
import { piecesOf } from "../values/slices.ts";
import { unreadable } from "./refusals.ts";

/** Small enough to be dealt with in about a millisecond. */
export const PIECE_BYTES = 32 * 1024;
/** What settles the encoding of a stream, and is a sample of its rows. */
const HEAD_BYTES = 256 * 1024;

export const EMPTY_FILE = "The file is empty.";

/** In pieces, with `\n` for every kind of line end and after the last line. */
export type Text = AsyncIterable<string>;
type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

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

/** Each walk decodes it anew, and gives way between pieces, so that none of its readers needs to. */
export function textOf(bytes: Uint8Array): Text {
  const text = decoded(bytes, [bytes]);
  return { [Symbol.asyncIterator]: () => inTurns(text) };
}

/** `bytes` is the file that `chunks` has, or its start. */
function decoded(bytes: Uint8Array, chunks: Chunks): Text {
  const start = toHex(bytes.subarray(0, 8));
  const other = Object.entries(NOT_TEXT).find(([, signature]) => start.startsWith(signature));
  if (other) throw unreadable(`The file is ${other[0]}.`);
  const encoding = encodingOf(bytes);
  return { [Symbol.asyncIterator]: () => checked(decode(chunks, encoding), encoding) };
}

/**
 * A file that is too large to hold: its first lines, and all of it, which can be walked once. Its
 * reader gives way, by its own clock.
 */
export async function streamedText(
  file: AsyncIterable<Uint8Array>,
): Promise<{ head: Text; all: Text }> {
  const rest = file[Symbol.asyncIterator]();
  const first: Uint8Array[] = [];
  for (let size = 0; size < HEAD_BYTES;) {
    const { done, value } = await rest.next();
    if (done) break;
    first.push(value);
    size += value.length;
  }
  const start = Buffer.concat(first);
  const head = start.length < HEAD_BYTES ? start : wholeLines(start.subarray(0, HEAD_BYTES));
  async function* chunks(): AsyncGenerator<Uint8Array> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return { head: decoded(head, [head]), all: decoded(head, chunks()) };
}

/** So that no character is cut in two. */
function wholeLines(bytes: Uint8Array): Uint8Array {
  const end = bytes.findLastIndex((byte) => byte === 0x0a || byte === 0x0d) + 1;
  const isWide = encodingOf(bytes).startsWith("utf-16");
  return bytes.subarray(0, (isWide ? end + end % 2 : end) || bytes.length);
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

export function tidy(value: string): string {
  return plainSpaces(value).trim();
}

/** Names and values match in any letter case. */
export function caseless(text: string): string {
  return tidy(text).toLowerCase();
}

const INVISIBLE = /[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]/g;
const NO_BREAK = /[\u00a0\u2007\u2009\u202f]/g;
/** Both kinds, as the inside of a character class. */
export const ODD_SPACES: string = INVISIBLE.source.slice(1, -1) + NO_BREAK.source.slice(1, -1);
export const ODD_SPACE: RegExp = new RegExp(`[${ODD_SPACES}]`);

async function* decode(chunks: Chunks, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  for await (const chunk of chunks) {
    for (const piece of piecesOf(chunk, PIECE_BYTES)) yield decoder.decode(piece, { stream: true });
  }
  yield decoder.decode();
}

async function* checked(pieces: AsyncIterable<string>, encoding: string): AsyncGenerator<string> {
  let line = 1;
  let afterReturn = false;
  let isEmpty = true;
  for await (const raw of pieces) {
    const piece = (afterReturn && raw[0] === "\n" ? raw.slice(1) : raw).replace(/\r\n?/g, "\n");
    if (raw) afterReturn = raw.endsWith("\r");
    isEmpty &&= piece.trim() === "";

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
    yield piece.replaceAll("\ufeff", "");
  }
  if (isEmpty) throw unreadable(EMPTY_FILE);
  yield "\n";
}
