/** A FIX log as a file of trades: a row for each fill, correction and bust. */

import type { FileOfRows } from "../batch/batch.ts";
import { type CheckedRow, type Given, refuse } from "../batch/rows.ts";
import { logDecoder } from "../codecs/fix-log.ts";
import { parseLeniently } from "../codecs/fix.ts";
import { withoutUtf16 } from "../codecs/lines.ts";
import type { Result } from "../codecs/types.ts";
import { outsideParties } from "../desk/caller.ts";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import type { Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { inTurns } from "../host/turns.ts";
import { type Format, readBatch, type ReadOptions, type Row } from "../intake/batch.ts";
import { checkFileSize, unreadable, withinLimit } from "../intake/refusals.ts";
import type { Job } from "../store/job.ts";
import { blankSession } from "../store/session-record.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { invalid, messageOf, show } from "../values/refusal.ts";
import { piecesOf } from "../values/slices.ts";
import {
  type Execution,
  executionReader,
  type FillRules,
  kindOf,
  mappingFaults,
  netted,
  withTags,
} from "./execution.ts";
import { type Arrival, UNKNOWN } from "./names.ts";
import { FeedLedger } from "./refusals.ts";
import { type FeedSource, fillRulesOf } from "./rules.ts";
import { takeExecutions } from "./take.ts";

const PIECE_BYTES = 16 * 1024;
const MAX_SENDERS = 9;
const ACTIONS = { fill: "new", correction: "amend", bust: "cancel" };

export type LogRow = Row & { execution?: Execution };

/** An execution's message, or the problem of one that is too damaged to tell. */
type Entry = { line: number; message?: Message; problem?: string };

/** A file of any format. @throws {Refusal} for what concerns it as a whole. */
export async function readTrades(
  source: FeedSource,
  bytes: Uint8Array,
  format: Format,
  options: ReadOptions,
): Promise<FileOfRows & { rules?: FillRules }> {
  if (format === "fix") return await readFixLog(source, bytes, options);
  if (options.feed === undefined) return await readBatch(bytes, format, options);
  throw invalid("file", [{ path: "feed", message: "Goes only with a FIX log" }]);
}

/** A `mapping` takes the place of the feed's. */
async function readFixLog(
  source: FeedSource,
  bytes: Uint8Array,
  { feed: name, mapping }: ReadOptions,
): Promise<FileOfRows & { rules: FillRules }> {
  checkFileSize(bytes.length);
  const senders = new Set<string>();
  let count = 0;
  for await (const entries of withinLimit(entriesOf(bytes))) {
    count += entries.length;
    for (const { message } of entries) {
      if (message) senders.add(message.get(Tag.SenderCompID) ?? "fix");
    }
  }
  const feed = feedFor([...senders], source, name);
  const own = feed
    ? await fillRulesOf(source, feed)
    : { name: [...senders][0], sideIs: "ours" as const };
  const rules: FillRules = mapping ? { ...own, mapping, faults: mappingFaults(mapping) } : own;
  if (rules.faults?.length) throw invalid("file", rules.faults);
  return {
    count,
    rules,
    hasActions: true,
    slices: (size) => rowsOf(bytes, size, rules, feed),
    locate: ({ line, faults }, others) =>
      withTags(faults, others, rules).map((fault) => ({ ...fault, line })),
    apply: (tx, rows, given) => apply(tx, rows, given, rules, feed),
  };
}

/** Under another name, the fills that a feed has taken would be published again. */
function feedFor(
  senders: string[],
  { feeds }: FeedSource,
  name?: string,
): DropCopyConfig | undefined {
  const fitting = feeds.filter((feed) => feed.type === "drop-copy").filter((feed) =>
    name === undefined ? senders.includes(feed.targetCompId) : feed.name === name
  );
  if (fitting.length === 1) return fitting[0];
  if (name === undefined && fitting.length === 0 && senders.length <= 1) return undefined;
  const listed = senders.slice(0, MAX_SENDERS).map(show).join(" and ");
  const message = name === undefined
    ? `Required, to tell whose fills count: the log has those of ${listed}`
    : `There is no drop copy ${show(name)}`;
  throw invalid("file", [{ path: "feed", message }]);
}

async function* entriesOf(bytes: Uint8Array): AsyncGenerator<Entry[]> {
  const decoder = logDecoder((frame, line) => ({ value: entryIn(frame, line) }));
  const entriesIn = (results: Result<object>[]): Entry[] =>
    results.flatMap(({ value, fault }) => {
      if (!fault) return value as Entry[];
      if (fault.line === undefined) throw unreadable(`${fault.message}.`);
      return { line: fault.line, problem: fault.message };
    });
  for await (const piece of inTurns(withoutUtf16(piecesOf(bytes, PIECE_BYTES)))) {
    yield [...decoder.push(piece)].flatMap(entriesIn);
  }
  yield [...decoder.end()].flatMap(entriesIn);
}

function entryIn(frame: Uint8Array, line: number): Entry[] {
  try {
    const { message, mismatches } = parseLeniently(frame);
    if (message.type !== MsgType.ExecutionReport) return [];
    if (mismatches.length > 0) return [{ line, problem: mismatches.join("; ") }];
    return kindOf(message) ? [{ line, message }] : [];
  } catch (error) {
    return [{ line, problem: messageOf(error) }];
  }
}

/** A change has the id of its fill if the log has that. The store may know better. */
async function* rowsOf(
  bytes: Uint8Array,
  size: number,
  rules: FillRules,
  feed?: DropCopyConfig,
): AsyncGenerator<LogRow[]> {
  const read = executionReader(rules);
  const trades = new Map<string, string>();
  function rowOf({ line, message, problem = "" }: Entry): LogRow {
    if (!message) return { line, input: {}, faults: [{ path: "", message: problem }] };
    const stranger = feed && strangerIn(message, feed);
    if (stranger) return { line, input: { action: "skip" }, faults: [], skippedBy: stranger };
    const execution = read(message) as Execution;
    const { kind, execId, refId } = execution;
    const id = kind === "fill" ? execution.id : trades.get(refId) ?? UNKNOWN + refId;
    trades.set(execId, id);
    const { cells, faults, skippedBy } = netted([execution], kind === "fill" ? rules.defaults : {});
    const input = { ...cells, id, action: skippedBy ? "skip" : ACTIONS[kind] };
    return { line, input, faults, skippedBy, execution };
  }
  const rows: LogRow[] = [];
  for await (const entries of entriesOf(bytes)) {
    for (const entry of entries) if (rows.push(rowOf(entry)) === size) yield rows.splice(0);
  }
  if (rows.length > 0) yield rows;
}

/** An order system's log has its other sessions too. */
function strangerIn(message: Message, feed: DropCopyConfig): Row["skippedBy"] {
  const ends = { [Tag.SenderCompID]: feed.targetCompId, [Tag.TargetCompID]: feed.senderCompId };
  for (const [tag, wanted] of Object.entries(ends)) {
    const found = message.get(Number(tag)) ?? wanted;
    if (found !== wanted) return [tag, found];
  }
}

function* apply(
  tx: UnitOfWork,
  rows: CheckedRow[],
  given: Given,
  rules: FillRules,
  feed?: DropCopyConfig,
): Job {
  const { caller } = given.call;
  if (feed && caller.parties) {
    throw outsideParties(caller, "every party, and a feed serves them all");
  }
  const arrivals = new Map<CheckedRow, Arrival>();
  for (const checked of rows.filter(({ outcome }) => !outcome)) {
    const { execution, skippedBy } = checked.row as LogRow;
    if (execution) arrivals.set(checked, { execution });
    else if (skippedBy) checked.outcome = "skipped";
    else refuse(checked, invalid("row", []));
  }
  const ledger = new FeedLedger(tx, rules.name, feed ? undefined : blankSession(rules.name));
  const taking = { ledger, rules, given, isAnswered: true, isBulk: true };
  yield* takeExecutions([...arrivals.values()], taking);
  for (const [checked, { execution, row, ...result }] of arrivals) {
    Object.assign(checked, result);
    // What holds for the trade takes the place of what the message said alone.
    const { faults, skippedBy } = row ?? execution;
    Object.assign(checked.row, { faults, skippedBy });
    // The log lacks its fill, so the answer names the report.
    if (checked.report && checked.ids[0]?.startsWith(UNKNOWN)) {
      checked.row.input = {};
      checked.ids = [];
    }
  }
}
