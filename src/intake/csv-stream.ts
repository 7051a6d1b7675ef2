/** Delimited text that is too large to hold, read once as it arrives. */
import { Buffer } from "node:buffer";
import { encodingOf } from "../values/encoding.ts";
import { type CsvRow, type RowSplitter, rowSplitter } from "./csv.ts";
import type { Grid } from "./grid.ts";
import { PIECE_BYTES, pieceDecoder, textOf } from "./text.ts";
import { piecesOf } from "./turns.ts";

/** What settles the encoding and the header, and is a sample of the rows. */
const HEAD_BYTES = 256 * 1024;

export interface CsvStream<Head> {
  /** The start of the file. Its last row may be cut short. */
  head: Head;
  /** Every row below the header, from the first. */
  runs: AsyncIterable<CsvRow[]>;
}

/** `open` finds the header in the start of the text. */
export async function openCsvStream<Head extends Grid<string>>(
  chunks: AsyncIterable<Uint8Array>,
  open: (text: Iterable<string>) => Head,
): Promise<CsvStream<Head>> {
  const rest = chunks[Symbol.asyncIterator]();
  const first: Uint8Array[] = [];
  let size = 0;
  while (size < HEAD_BYTES) {
    const { done, value } = await rest.next();
    if (done) break;
    first.push(value);
    size += value.length;
  }
  const start = Buffer.concat(first);
  const lines = size < HEAD_BYTES ? start : wholeLines(start.subarray(0, HEAD_BYTES));
  const head = open(textOf(lines));
  const splitter = rowSplitter(head.delimiter, head.header);
  return { head, runs: runsOf(start, rest, encodingOf(lines), splitter) };
}

/** So that no character is cut in two. */
function wholeLines(bytes: Uint8Array): Uint8Array {
  const end = bytes.findLastIndex((byte) => byte === 0x0a || byte === 0x0d) + 1;
  const isWide = encodingOf(bytes).startsWith("utf-16");
  return bytes.subarray(0, (isWide ? end + end % 2 : end) || bytes.length);
}

async function* runsOf(
  start: Uint8Array,
  rest: AsyncIterator<Uint8Array>,
  encoding: string,
  splitter: RowSplitter,
): AsyncGenerator<CsvRow[]> {
  const decode = pieceDecoder(encoding);
  for (
    let next: IteratorResult<Uint8Array> = { value: start };
    !next.done;
    next = await rest.next()
  ) {
    for (const piece of piecesOf(next.value, PIECE_BYTES)) {
      yield splitter.push(decode(piece, false));
    }
  }
  yield [...splitter.push(decode(new Uint8Array(0), true)), ...splitter.end()];
}
