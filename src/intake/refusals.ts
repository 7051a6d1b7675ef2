/** The limits of a file, and the ways to refuse it or one of its cells. */
import { Buffer } from "node:buffer";
import { Refusal } from "../values/refusal.ts";

export const MAX_BATCH_BYTES = 64 * 1024 * 1024;
export const MAX_BATCH_ROWS = 100_000;
export const MAX_ROW_BYTES = 64 * 1024;
/** A wrong file has a fault in every row or column, and the first few say it all. */
export const MAX_FILE_FAULTS = 20;

/** Why a cell cannot be read, and how to correct it. */
export class CellError {
  constructor(readonly message: string) {}
}

/** `dateOrder` as the command line spells it. */
export function commandOption(option: string): string {
  return option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

export function optionAdvice(option: string, values: string): string {
  return `give the option ${option} (--${commandOption(option)}) as ${values}`;
}

export function unreadable(message: string, line?: number, code = "unreadable-file"): Refusal {
  if (line === undefined) return new Refusal("unreadable", code, message);
  return new Refusal("unreadable", code, `The file cannot be read at line ${line}.`, [
    { path: "", message, line },
  ]);
}

export function checkFileSize(bytes: number): void {
  if (bytes <= MAX_BATCH_BYTES) return;
  const message = `The file is larger than ${MAX_BATCH_BYTES / 1024 ** 2} MiB; split it.`;
  throw new Refusal("too-large", "too-large", message);
}

/** Passes a file's rows on, until there are more than `limit`. */
export async function* withinLimit<Item>(
  file: AsyncIterable<Item[]>,
  limit: number = MAX_BATCH_ROWS,
  advice: string = "; split it",
): AsyncGenerator<Item[]> {
  const message = `The file has more than ${limit.toLocaleString("en")} rows${advice}.`;
  let count = 0;
  for await (const rows of file) {
    count += rows.length;
    if (count > limit) throw new Refusal("too-large", "too-many-rows", message);
    yield rows;
  }
}

/** All of a file, if it is no larger than a batch. `hold` is told its size so far. */
export async function wholeFile(
  chunks: AsyncIterable<Uint8Array>,
  hold?: (bytes: number) => void,
): Promise<Uint8Array> {
  const all: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    checkFileSize(size);
    hold?.(size);
    all.push(chunk);
  }
  return Buffer.concat(all);
}

/** `closer` is what ends a row in this format, since its absence is the usual cause. */
export function checkRowSize(row: string, line: number, closer: string): void {
  if (row.length * 3 <= MAX_ROW_BYTES || Buffer.byteLength(row) <= MAX_ROW_BYTES) return;
  const message = `A row is longer than ${MAX_ROW_BYTES / 1024} KiB.`;
  throw new Refusal("too-large", "row-too-large", message, [
    { path: "", message: `The row that starts here is too long; is ${closer} missing?`, line },
  ]);
}
