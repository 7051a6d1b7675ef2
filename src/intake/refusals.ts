/** The limits of a file, and the refusals that concern it as a whole. */
import { Buffer } from "node:buffer";
import { Refusal } from "../values/refusal.ts";

export const MAX_BATCH_BYTES = 64 * 1024 * 1024;
export const MAX_BATCH_ROWS = 100_000;
export const MAX_ROW_BYTES = 64 * 1024;
/** A wrong file has a fault in every row or column, and the first few say it all. */
export const MAX_FILE_FAULTS = 20;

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

export function checkRowCount(count: number): void {
  if (count <= MAX_BATCH_ROWS) return;
  const message = `The file has more than ${MAX_BATCH_ROWS.toLocaleString("en")} rows; split it.`;
  throw new Refusal("too-large", "too-many-rows", message);
}

/** `closer` is what ends a row in this format, since its absence is the usual cause. */
export function checkRowSize(row: string, line: number, closer: string): void {
  if (row.length * 3 <= MAX_ROW_BYTES || Buffer.byteLength(row) <= MAX_ROW_BYTES) return;
  const message = `A row is longer than ${MAX_ROW_BYTES / 1024} KiB.`;
  throw new Refusal("too-large", "row-too-large", message, [
    { path: "", message: `The row that starts here is too long; is ${closer} missing?`, line },
  ]);
}
