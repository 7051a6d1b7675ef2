/** One file of a folder: its rows are upserts, and what is refused of it is stored. */

import { createHash } from "node:crypto";
import { submitBatch } from "../batch/batch.ts";
import type { BatchResult } from "../batch/result.ts";
import { idsOf } from "../batch/rows.ts";
import type { Desk } from "../desk/desk.ts";
import type { FolderConfig } from "../desk/feed-config.ts";
import { type Batch, detectFormat, type Row } from "../intake/batch.ts";
import { unreadable, wholeFile } from "../intake/refusals.ts";
import { edit } from "../store/job.ts";
import { encodingOf } from "../values/encoding.ts";
import { isRecord, without } from "../values/json.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { readTrades } from "./fix-log.ts";
import { FeedLedger, openRefusals, type Refused, type StoredRefusal } from "./refusals.ts";
import { callOf, mappingOf } from "./rules.ts";

const SLICE = 256;
const TAIL_BYTES = 4096;
/** The subject of a row's refusal is its trade or, if it has no id, what else it says. */
const TRADE = "trade ";
const ROW = "row ";

/** `name` is what it was dropped as, and `path` where it is kept if any of it is refused. */
export type FolderFile = NonNullable<Refused["file"]>;

/**
 * Takes the file that is at `from` now, or only the trade that `file` names.
 *
 * @throws {Refusal} only if the store is unavailable.
 */
export async function takeFile(
  desk: Desk,
  feed: FolderConfig,
  file: FolderFile,
  from: string = file.path,
): Promise<BatchResult | Refusal> {
  let bytes: Uint8Array = new Uint8Array();
  let batch: Batch | undefined;
  let result: BatchResult | Refusal;
  try {
    bytes = await contentOf(from);
    const options = { ...feed, mapping: await mappingOf(desk, feed) };
    batch = await readTrades(desk, bytes, detectFormat(file.name, bytes), options);
    if (file.line !== undefined) batch = await oneTradeOf(batch, file);
    result = await submitBatch(desk, batch, {
      ...callOf(feed),
      maxChanges: feed.maxChanges,
      timeZone: batch.timeZone,
    });
  } catch (error) {
    result = error instanceof Refusal
      ? error
      : unreadable(`It cannot be read: ${messageOf(error)}.`);
    if (result.kind === "unavailable") throw result;
  }

  const open: Pick<StoredRefusal, "id" | "subject" | "mendedBy">[] = [];
  for await (const { id, subject, mendedBy } of openRefusals(desk.store, feed.name)) {
    open.push({ id, subject, mendedBy });
  }
  const isClean = open.length === 0 && !(result instanceof Refusal) && result.refused === 0;
  const index = await indexOf(
    isClean ? undefined : batch,
    open.some(({ subject }) => subject.startsWith(ROW)),
  );
  const ownSubject = `file ${digestOf(bytes.length > 0 ? file.name : file.path, bytes)}`;
  const refused = result instanceof Refusal
    ? [
      refusalOfFile(
        result,
        ownSubject,
        file,
        batch ? { ids: index.lastIds } : { ids: lastCells(bytes), name: file.name },
      ),
    ]
    : refusalsOfRows(result, file, index);
  const again = new Set(refused.map(({ subject }) => subject));
  const mended = open.filter(({ subject, mendedBy }) => {
    if (again.has(subject)) return false;
    if (!mendedBy) return !(result instanceof Refusal) && index.subjects.has(subject);
    const hasItsLastTrade = mendedBy.ids.some((id) => index.subjects.has(TRADE + id));
    return file.line === undefined &&
      (subject === ownSubject || (hasItsLastTrade && (mendedBy.name ?? file.name) === file.name));
  });
  await record(desk, feed, result, refused, mended.map(({ id }) => id));
  return result;
}

async function contentOf(path: string): Promise<Uint8Array> {
  // A link could name a file that whoever writes to the folder may not read.
  if (!(await Deno.lstat(path)).isFile) throw unreadable("It is a link or a device, not a file.");
  return await wholeFile((await Deno.open(path)).readable);
}

async function oneTradeOf(batch: Batch, { id, line }: FolderFile): Promise<Batch> {
  const rows: Row[] = [];
  for await (const slice of batch.slices(SLICE)) {
    rows.push(...slice.filter((row) => row.line === line && !id || idsOf(row).includes(id ?? "")));
  }
  return {
    ...batch,
    count: rows.length,
    slices: (size) => ReadableStream.from(slicesOf(rows, size)),
  };
}

interface Index {
  subjects: Set<string>;
  /** By line: the subject of a row that has no id. */
  withoutId: Map<number, string>;
  lastIds: string[];
}

/** `byContent` also finds the row that was refused for lacking the id that it has now. */
async function indexOf(batch: Batch | undefined, byContent: boolean): Promise<Index> {
  const index: Index = { subjects: new Set(), withoutId: new Map(), lastIds: [] };
  for await (const rows of batch?.slices(SLICE) ?? []) {
    for (const row of rows) {
      const { input, line } = row;
      const [id] = idsOf(row);
      const content = (): string =>
        ROW + digestOf(JSON.stringify(isRecord(input) ? without(input, "id") : input));
      if (id === undefined) index.withoutId.set(line, content());
      else index.subjects.add(TRADE + id);
      if (id !== undefined) index.lastIds = [id];
      if (byContent) index.subjects.add(content());
    }
  }
  return index;
}

function digestOf(text: string, bytes: Uint8Array = new Uint8Array()): string {
  return createHash("sha256").update(text).update(bytes).digest("base64");
}

/** Of a file that cannot be read. One of them is the id of its last trade. */
function lastCells(bytes: Uint8Array): string[] {
  const tail = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(-TAIL_BYTES));
  return tail.trimEnd().split(/[\r\n]/).at(-1)?.split(/[\s,;|"]+/).filter(Boolean) ?? [];
}

function refusalOfFile(
  { message, errors }: Refusal,
  subject: string,
  { name, path }: FolderFile,
  mendedBy: Refused["mendedBy"],
): Refused {
  return {
    subject,
    source: path,
    errors: [{ path: "", message }, ...errors],
    file: { name, path },
    mendedBy,
  };
}

/** One for each trade. */
function refusalsOfRows(
  { results }: BatchResult,
  { name, path }: FolderFile,
  index: Index,
): Refused[] {
  const bySubject = Map.groupBy(
    results.filter(({ outcome }) => outcome === "refused"),
    ({ id, line }) => id === null ? index.withoutId.get(line) ?? ROW : TRADE + id,
  );
  return Array.from(bySubject, ([subject, [{ id, line, errors }]]) => ({
    subject,
    source: `${path}, line ${line}${id === null ? "" : `: ${id}`}`,
    errors,
    file: { name, path, line, id: id ?? undefined },
  }));
}

async function record(
  { store }: Desk,
  { name }: FolderConfig,
  result: BatchResult | Refusal,
  refused: Refused[],
  mended: string[],
): Promise<void> {
  for (const ids of slicesOf(mended, SLICE)) {
    await store.run(function* (tx) {
      const ledger = new FeedLedger(tx, name);
      for (const refusal of yield* ledger.open(ids)) ledger.close(refusal, "mended");
    }, SLICE);
  }
  for (const some of slicesOf(refused, SLICE)) {
    await store.run(function* (tx) {
      const ledger = new FeedLedger(tx, name);
      yield* ledger.open(some.map(({ subject }) => ledger.idOf(subject)));
      for (const one of some) yield* ledger.raise(one);
    }, SLICE);
  }
  if (result instanceof Refusal) return;
  await store.run((tx) =>
    edit(() => {
      const ledger = new FeedLedger(tx, name);
      ledger.counts.taken += result.created + result.applied;
      for (const [column, values] of Object.entries(result.skippedBy)) {
        for (const [value, count] of Object.entries(values)) {
          ledger.countSkipped(column, value, count);
        }
      }
    })
  );
}
