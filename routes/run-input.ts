/** The uploaded files of a reconciliation, as the rows that the desk matches. */

import { createHash } from "node:crypto";
import type { Desk } from "../src/desk/desk.ts";
import { readBooks } from "../src/feeds/log-books.ts";
import type { RunInput } from "../src/reconciliation/runs.ts";
import {
  type Batch,
  detectFormat,
  type IntakeOptions,
  readBatch,
  type ReadOptions,
} from "../src/intake/batch.ts";
import { bookRowsOf, mustMapPrints, printsOf } from "../src/reconciliation/books-reader.ts";
import { readTape } from "../src/reconciliation/tape-reader.ts";
import type { ReconciledFile } from "../src/reconciliation/run.ts";
import { inFile } from "../src/reconciliation/scope.ts";
import { EMPTY_FILE } from "../src/intake/text.ts";
import { Refusal } from "../src/values/refusal.ts";
import type { FileStream, StreamedFile } from "./file-stream.ts";
import { FORMATS } from "./reports.ts";

export function runInput(desk: Desk, stream: FileStream, options: IntakeOptions): RunInput {
  const { mapping } = options;
  const { holdUnpacked } = stream;
  const files: ReconciledFile[] = [];

  async function* hashed({ name, chunks }: StreamedFile): AsyncGenerator<Uint8Array> {
    const hash = createHash("sha256");
    for await (const chunk of chunks) {
      hash.update(chunk);
      yield chunk;
    }
    files.push({ name, sha256: hash.digest("hex") });
  }

  async function* each<Item extends { file?: string }>(
    read: (file: StreamedFile) => AsyncIterable<Item[]>,
    { mayBeEmpty = false } = {},
  ): AsyncGenerator<Item[]> {
    for await (const file of stream.files) {
      try {
        for await (const items of read({ ...file, chunks: hashed(file) })) {
          for (const item of items) item.file = file.name ?? undefined;
          yield items;
        }
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        if (!mayBeEmpty || error.message !== EMPTY_FILE) throw inFile(file.name, error);
      }
    }
    if (files.length === 0) throw new Refusal("invalid", "no-file", "Choose a file.");
  }

  async function batchOf(
    file: StreamedFile,
    read: typeof readBatch,
    more: ReadOptions,
  ): Promise<Batch> {
    const bytes = await stream.whole(file.chunks);
    const format = FORMATS.get(file.type ?? "") ?? detectFormat(file.name ?? "", bytes);
    return await read(bytes, format, { ...options, ...more, holdUnpacked });
  }

  return {
    files,
    bookRows: () =>
      each(async function* (file) {
        yield* bookRowsOf(await batchOf(file, readBooks.bind(null, desk), { readsTradeId: true }));
      }),
    prints: () =>
      each(async function* (file) {
        if (!mapping) return yield* readTape(file.chunks, options);
        mustMapPrints(mapping);
        yield* printsOf(await batchOf(file, readBatch, { readsCancels: true }), mapping);
      }, { mayBeEmpty: true }),
  };
}
