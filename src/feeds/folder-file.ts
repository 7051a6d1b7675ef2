/** One file of a folder: its rows are upserts, and what is refused of it is stored. */

import { hash } from "node:crypto";
import { submitBatch } from "../batch/batch.ts";
import type { BatchResult } from "../batch/result.ts";
import { idsOf } from "../batch/rows.ts";
import type { Desk } from "../desk/desk.ts";
import type { FolderConfig } from "../desk/feed-config.ts";
import { type Batch, detectFormat, type Row } from "../intake/batch.ts";
import { unreadable, wholeFile } from "../intake/refusals.ts";
import { readableVersion } from "../intake/row-actions.ts";
import { edit } from "../store/job.ts";
import { isStale, type Version } from "../trf/version.ts";
import { encodingOf } from "../values/encoding.ts";
import { isRecord, without } from "../values/json.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { readTrades } from "./fix-log.ts";
import { FeedLedger, type FolderFile, openRefusals, type Refused } from "./refusals.ts";
import { callOf, mappingOf } from "./rules.ts";

const SLICE = 256;
const TAIL_BYTES = 4096;
const MAX_LISTED_TRADES = 1000;
/** The subject of a row's refusal is its trade or, if it has no id, what else it says. */
const TRADE = "trade ";
const ROW = "row ";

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
  let bytes: Uint8Array | undefined;
  let batch: Batch | undefined;
  let result: BatchResult | Refusal;
  try {
    // A link could name a file that whoever writes to the folder may not read.
    if (!(await Deno.lstat(from)).isFile) throw unreadable("It is a link or a device, not a file.");
    bytes = await wholeFile((await Deno.open(from)).readable);
    const options = { ...feed, mapping: await mappingOf(desk, feed) };
    batch = await readTrades(desk, bytes, detectFormat(file.name, bytes), options);
    if (file.line !== undefined) batch = await oneTradeOf(batch, file);
    const call = { ...callOf(feed), maxChanges: feed.maxChanges, timeZone: batch.timeZone };
    result = await submitBatch(desk, batch, call);
  } catch (error) {
    const isExpected = error instanceof Refusal;
    result = isExpected ? error : unreadable(`It cannot be read: ${messageOf(error)}.`);
    if (result.kind === "unavailable") throw result;
  }
  await recordRefusals(desk, feed.name, { file, bytes, batch, result });
  if (!(result instanceof Refusal)) await count(desk, feed, result);
  return result;
}

async function oneTradeOf(batch: Batch, { id, line }: FolderFile): Promise<Batch> {
  const rows: Row[] = [];
  for await (const slice of batch.slices(SLICE)) {
    rows.push(...slice.filter((row) => id ? idsOf(row).includes(id) : row.line === line));
  }
  const slices: Batch["slices"] = (size) => ReadableStream.from(slicesOf(rows, size));
  return { ...batch, count: rows.length, slices };
}

/** A file, as far as it could be read, and what came of it. */
interface Attempt {
  file: FolderFile;
  bytes?: Uint8Array;
  batch?: Batch;
  result: BatchResult | Refusal;
}

/** Raises the file's own refusals, and closes the earlier ones that it mends. */
async function recordRefusals({ store }: Desk, feed: string, attempt: Attempt): Promise<void> {
  const { file, bytes, result } = attempt;
  const open: Pick<Refused, "subject" | "mendedBy" | "versions">[] = [];
  for await (const { subject, mendedBy, versions } of openRefusals(store, feed)) {
    open.push({ subject, mendedBy, versions });
  }
  const isWhole = result instanceof Refusal;
  if (!isWhole && result.refused === 0 && open.length === 0) return;

  const rows = await subjectsOf(attempt, open.some(({ subject }) => subject.startsWith(ROW)));
  const own = bytes?.length ? `file ${file.name} ${hash("sha256", bytes)}` : `file ${file.path}`;
  const said = highestVersions(rows);
  const isSaidAfter = (trade: string, versions: Refused["versions"]): boolean =>
    said.has(trade) && !isStale(said.get(trade), versions?.[trade]);
  // An old file must not take the place of a later version's refusal either.
  const outdated = new Set(
    open.filter(({ subject, versions }) => said.has(subject) && !isSaidAfter(subject, versions))
      .map(({ subject }) => subject),
  );
  const refused =
    (isWhole ? [refusalOfFile(own, attempt, rows)] : refusalsOfRows(result, file, rows))
      .filter(({ subject }) => !outdated.has(subject))
      .map((one) => ({ ...one, versions: versionsIn(one, said) }));
  const again = new Set(refused.map(({ subject }) => subject));
  const mended = open.filter(({ subject, mendedBy, versions }) => {
    const isSaid = (trade: string): boolean => isSaidAfter(trade, versions);
    if (again.has(subject)) return false;
    if (!mendedBy) return !isWhole && isSaid(subject);
    if (file.line !== undefined) return false;
    const { trades, name } = mendedBy;
    if (subject === own) return true;
    return name ? name === file.name && trades.some(isSaid) : trades.every(isSaid);
  });

  // In this order, so that a crash in between leaves nothing unmentioned.
  for (const some of slicesOf(refused, SLICE)) {
    await store.run((tx) => new FeedLedger(tx, feed).raise(...some), SLICE);
  }
  for (const some of slicesOf(mended.map(({ subject }) => subject), SLICE)) {
    await store.run((tx) => new FeedLedger(tx, feed).mend(some), SLICE);
  }
}

type RowSubject = { line: number; subject: string; version?: Version };

/** `byContent` also finds the row that was refused for lacking the id that it has now. */
async function subjectsOf({ batch, result }: Attempt, byContent: boolean): Promise<RowSubject[]> {
  const results = result instanceof Refusal ? [] : result.results;
  const outcomes = new Map(results.map(({ line, outcome }) => [line, outcome]));
  const subjects: RowSubject[] = [];
  for await (const rows of batch?.slices(SLICE) ?? []) {
    // A stale row mends nothing.
    for (const row of rows.filter(({ line }) => outcomes.get(line) !== "stale")) {
      const { input, line } = row;
      const [id] = idsOf(row);
      if (id) {
        subjects.push({
          line,
          subject: TRADE + id,
          version: readableVersion(input, batch?.timeZone),
        });
      }
      // A trade that was known before only has the same terms.
      if (id && (!byContent || outcomes.get(line) === "duplicate")) continue;
      const content = JSON.stringify(isRecord(input) ? without(input, "id") : input);
      subjects.push({ line, subject: ROW + hash("sha256", content) });
    }
  }
  return subjects;
}

function highestVersions(rows: RowSubject[]): Map<string, Version | undefined> {
  const highest = new Map<string, Version | undefined>();
  for (const { subject, version } of rows) {
    const before = highest.get(subject);
    if (!isStale(version, before)) highest.set(subject, version ?? before);
  }
  return highest;
}

function versionsIn(
  { subject, mendedBy }: Refused,
  said: Map<string, Version | undefined>,
): Refused["versions"] {
  return Object.fromEntries((mendedBy?.trades ?? [subject]).map((one) => [one, said.get(one)]));
}

function refusalOfFile(subject: string, attempt: Attempt, rows: RowSubject[]): Refused {
  const { file: { name, path }, bytes = new Uint8Array(), result } = attempt;
  const { code, message, errors } = result as Refusal;
  const trades = rows.slice(-MAX_LISTED_TRADES).map(({ subject }) => subject)
    .filter((subject) => subject.startsWith(TRADE));
  const guesses = lastCells(bytes).map((cell) => TRADE + cell);
  return {
    subject,
    source: path,
    // Such a message only counts the faults.
    errors: code.startsWith("invalid-") ? errors : [{ path: "", message }, ...errors],
    file: { name, path },
    mendedBy: trades.length > 0 ? { trades } : { trades: guesses, name },
  };
}

/** Of a file that cannot be read. One of them is the id of its last trade. */
function lastCells(bytes: Uint8Array): string[] {
  const tail = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(-TAIL_BYTES));
  return tail.trimEnd().split(/[\r\n]/).at(-1)?.split(/[\s,;|"]+/).filter(Boolean) ?? [];
}

/** One for each trade. */
function refusalsOfRows(
  { results }: BatchResult,
  file: FolderFile,
  rows: RowSubject[],
): Refused[] {
  const contents = new Map(rows.map(({ line, subject }) => [line, subject]));
  const bySubject = Map.groupBy(
    results.filter(({ outcome }) => outcome === "refused"),
    ({ id, line }) => id === null ? contents.get(line) ?? ROW : TRADE + id,
  );
  return Array.from(bySubject, ([subject, [{ id, line, errors }]]) => ({
    subject,
    source: `${file.path}, line ${line}${id === null ? "" : `: ${id}`}`,
    errors,
    file: { ...file, line, id: id ?? undefined },
  }));
}

function count({ store }: Desk, { name }: FolderConfig, result: BatchResult): Promise<void> {
  return store.run((tx) =>
    edit(() => {
      const ledger = new FeedLedger(tx, name);
      ledger.counts.taken += result.created + result.applied;
      for (const [column, values] of Object.entries(result.skippedBy)) {
        for (const value in values) ledger.countSkipped(column, value, values[value]);
      }
    })
  );
}
