/** A FIX log as a file of trades: a row for each fill, correction and bust. */

import type { FileOfRows } from "../batch/batch.ts";
import type { CheckedRow, Given } from "../batch/rows.ts";
import { logDecoder } from "../codecs/fix-log.ts";
import { correct } from "../codecs/fix.ts";
import { withoutUtf16 } from "../codecs/lines.ts";
import type { Result } from "../codecs/types.ts";
import { outsideParties } from "../desk/caller.ts";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import { parse } from "../fix/framer.ts";
import type { Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { inTurns } from "../host/turns.ts";
import { readBatch } from "../intake/batch.ts";
import type { Format } from "../intake/format.ts";
import type { ReadOptions } from "../intake/options.ts";
import { checkFileSize, unreadable, withinLimit } from "../intake/refusals.ts";
import type { Row } from "../intake/row.ts";
import type { Job } from "../store/job.ts";
import { blankSession } from "../store/session-record.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { invalid, messageOf, show } from "../values/refusal.ts";
import { piecesOf } from "../values/slices.ts";
import {
  type Execution,
  executionReader,
  type FillRules,
  mappingFaults,
  netted,
  reportIdOf,
  withTag,
} from "./execution.ts";
import { FeedLedger } from "./refusals.ts";
import { type FeedSource, fillRulesOf } from "./rules.ts";
import { type Arrival, takeExecutions } from "./take.ts";

const PIECE_BYTES = 16 * 1024;
const ACTIONS = { fill: "new", correction: "amend", bust: "cancel" };

interface LogRow extends Row {
  execution?: Execution;
}

type Entry = { line: number; message: Message } | {
  line: number;
  problem: string;
  message?: undefined;
};

/** A file of any format. @throws {Refusal} for what concerns it as a whole. */
export async function readTrades(
  source: FeedSource,
  bytes: Uint8Array,
  format: Format,
  options: ReadOptions,
): Promise<FileOfRows> {
  if (format === "fix") return await readFixLog(source, bytes, options);
  if (options.feed === undefined) return await readBatch(bytes, format, options);
  throw invalid("file", [{ path: "feed", message: "Goes only with a FIX log" }]);
}

/** A `mapping` takes the place of the feed's. */
async function readFixLog(
  source: FeedSource,
  bytes: Uint8Array,
  options: ReadOptions,
): Promise<FileOfRows> {
  checkFileSize(bytes.length);
  const senders = new Set<string>();
  for await (const entries of options.feed === undefined ? entriesOf(bytes) : []) {
    for (const { message } of entries) {
      if (message && senders.size < 9) senders.add(message.get(Tag.SenderCompID) ?? "fix");
    }
  }
  const feed = feedFor([...senders], source, options.feed);
  const own = feed
    ? await fillRulesOf(source, feed)
    : { name: [...senders][0], sideIs: "ours" as const };
  const { mapping } = options;
  const rules: FillRules = mapping ? { ...own, mapping, faults: mappingFaults(mapping) } : own;
  if (rules.faults?.length) throw invalid("file", rules.faults);

  let count = 0;
  for await (const rows of withinLimit(rowsOf(bytes, rules, feed))) count += rows.length;
  return {
    count,
    hasActions: true,
    async *slices(size) {
      const slice: Row[] = [];
      for await (const rows of rowsOf(bytes, rules, feed)) {
        for (const row of rows) if (slice.push(row) === size) yield slice.splice(0);
      }
      if (slice.length > 0) yield slice;
    },
    locate: ({ line, faults }, others) =>
      [
        ...faults,
        ...others.filter(({ path }) => !faults.some((own) => own.path === path)).map((fault) =>
          withTag(fault, rules)
        ),
      ]
        .map((fault) => ({ ...fault, line })),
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
  if (fitting.length === 1 || (name === undefined && fitting.length === 0 && senders.length <= 1)) {
    return fitting[0];
  }
  const message = name === undefined
    ? `Required, to tell whose fills count: the log has those of ${senders.map(show).join(" and ")}`
    : `There is no drop copy ${show(name)}`;
  throw invalid("file", [{ path: "feed", message }]);
}

/** Its ExecutionReports, and whatever is too damaged to tell. */
async function* entriesOf(bytes: Uint8Array): AsyncGenerator<Entry[]> {
  const decoder = logDecoder((frame, line): Result<object> => {
    try {
      const { corrected, mismatches } = correct(frame);
      const message = parse(corrected);
      if (message.type !== MsgType.ExecutionReport) return { value: [] };
      return {
        value: mismatches.length > 0 ? { line, problem: mismatches.join("; ") } : { line, message },
      };
    } catch (error) {
      return { value: { line, problem: messageOf(error) } };
    }
  });
  const entriesIn = (results: Result<object>[]): Entry[] =>
    results.flatMap(({ value, fault }) => {
      if (fault && fault.line === undefined) throw unreadable(`${fault.message}.`);
      return (fault ? { line: fault.line, problem: fault.message } : value) as Entry;
    });
  for await (const piece of inTurns(withoutUtf16(piecesOf(bytes, PIECE_BYTES)))) {
    yield [...decoder.push(piece)].flatMap(entriesIn);
  }
  yield [...decoder.end()].flatMap(entriesIn);
}

/** A change has the id of its fill if the log has that. The store may know better. */
async function* rowsOf(
  bytes: Uint8Array,
  rules: FillRules,
  feed?: DropCopyConfig,
): AsyncGenerator<LogRow[]> {
  const read = executionReader(rules);
  const trades = new Map<string, string>();
  function rowOf(entry: Entry): LogRow | [] {
    const { line, message } = entry;
    if (!message) return { line, input: {}, faults: [{ path: "", message: entry.problem }] };
    const execution = read(message);
    if (!execution) return [];
    const stranger = feed && strangerIn(message, feed);
    if (stranger) return { line, input: { action: "skip" }, faults: [], skippedBy: stranger };

    const { kind, execId, refId } = execution;
    const trade = kind === "fill"
      ? reportIdOf(rules.name, execution)
      : trades.get(refId) ?? `?${refId}`;
    trades.set(execId, trade);
    const { cells, faults, skippedBy } = netted([execution], kind === "fill" ? rules.defaults : {});
    const input = { ...cells, id: trade, action: skippedBy ? "skip" : ACTIONS[kind] };
    return { line, input, faults: skippedBy ? [] : faults, skippedBy, execution };
  }
  for await (const entries of entriesOf(bytes)) yield entries.flatMap(rowOf);
}

/** An order system's log has its other sessions too. */
function strangerIn(message: Message, feed: DropCopyConfig): Row["skippedBy"] {
  const ends = [[Tag.SenderCompID, feed.targetCompId], [
    Tag.TargetCompID,
    feed.senderCompId,
  ]] as const;
  const [tag] = ends.find(([tag, id]) => (message.get(tag) ?? id) !== id) ?? [];
  return tag && [String(tag), message.get(tag) ?? ""];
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
    else {Object.assign(checked, {
        outcome: skippedBy ? "skipped" : "refused",
        refusal: invalid("row", []),
      });}
  }
  const ledger = new FeedLedger(tx, rules.name, feed ? undefined : blankSession(rules.name));
  yield* takeExecutions([...arrivals.values()], {
    ledger,
    rules,
    given,
    isAnswered: true,
    isBulk: true,
  });
  for (const [checked, { execution, ...result }] of arrivals) {
    Object.assign(checked, result);
    // The trade's faults have taken the place of the message's own.
    Object.assign(checked.row, { faults: [], skippedBy: execution.skippedBy });
  }
}
