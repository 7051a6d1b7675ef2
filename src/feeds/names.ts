/** Finds the trade that each execution is about. Each ExecID is kept as a name of its trade. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { CheckedRow, Given } from "../batch/rows.ts";
import { isVisible } from "../desk/admission.ts";
import { loadTrade } from "../desk/trade.ts";
import { parse } from "../fix/framer.ts";
import { all, type Job } from "../store/job.ts";
import { documents } from "../store/keyed-table.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Report } from "../trf/report.ts";
import { type Execution, executionReader, type FillRules, keyOf } from "./execution.ts";
import type { FeedLedger, KeptMessage } from "./refusals.ts";
import { LAST_MARKET } from "./tags.ts";

/** An execution, and then what came of it. */
export interface Arrival extends Partial<CheckedRow> {
  execution: Execution;
  /** Absent for a message of a log, which is journalled only if it is used. */
  journalKey?: number;
}

export interface Taking {
  ledger: FeedLedger;
  rules: FillRules;
  given: Given;
  /** The subject of the refusal whose messages these are. */
  retried?: string;
  /** Somebody gets the answer, so only a trade that has a refusal already keeps one. */
  isAnswered?: boolean;
  /** Its reports go behind live ones. */
  isBulk?: boolean;
}

interface Name
  extends
    Pick<Execution, "kind" | "refId" | "day" | "marks" | "skippedBy">,
    Partial<Pick<Execution, "execId" | "time" | "sentAt">> {
  /** The id of its report; or, where none is known, `UNKNOWN` and the ExecID that it refers to. */
  trade: string;
  isRefused?: boolean;
}

/** By an execution's key. Under a trade's id in quotes, that of its latest correction. */
export const NAMES = documents<Name>(WRITE.execution);
export const UNKNOWN = "?";

/** By trade, and then by key: its messages that have yet to take effect, refused ones included. */
type Waiting = Map<string, Map<string, Arrival>>;

/** A repeat and a venue's execution get their outcome here. */
export function* byTrade(arrivals: Arrival[], taking: Taking): Job<Waiting> {
  const { ledger, rules, retried } = taking;
  const { tx } = ledger;
  const executions = arrivals.map(({ execution }) => execution);
  // In one round trip, all that a fill needs.
  yield* all(
    tx.table(NAMES).load(executions.map(({ key }) => key)),
    tx.reports.load(executions.map(({ id }) => id)),
    ledger.find(executions.flatMap(({ id, execId }) => [id, UNKNOWN + execId])),
  );

  const waiting: Waiting = new Map(retried ? [[retried, new Map()]] : []);
  function* waitingFor(trade: string): Job<Map<string, Arrival>> {
    if (!waiting.has(trade)) {
      const [{ messages = [] } = {}] = yield* ledger.find([trade]);
      const kept = readAgain(messages, rules);
      // Each stays under the name that it has, whatever day today's rules give it.
      for (const [i, { execution }] of kept.entries()) execution.key = messages[i].key;
      waiting.set(trade, new Map(kept.map((arrival) => [arrival.execution.key, arrival])));
    }
    return waiting.get(trade) as Map<string, Arrival>;
  }

  for (const first of arrivals) {
    const queue = (yield* isRepeat(first, taking)) ? [] : [first];
    for (const arrival of queue) {
      const { key, execId } = arrival.execution;
      const [before] = yield* tx.table(NAMES).load([key]);
      const name = yield* nameOf(arrival.execution, ledger);
      tx.table(NAMES).save(key, name);
      if (before && (name.skippedBy || before.trade !== name.trade)) {
        (yield* waitingFor(before.trade)).delete(key);
      }
      if (name.skippedBy) {
        if (!before?.skippedBy) ledger.countSkipped(...name.skippedBy);
        arrival.execution.skippedBy = name.skippedBy;
        arrival.outcome = "skipped";
      } else (yield* waitingFor(name.trade)).set(key, arrival);
      // The changes that came before what they name now follow it.
      if (!name.trade.startsWith(UNKNOWN)) {
        queue.push(...(yield* waitingFor(UNKNOWN + execId)).values());
      }
    }
  }
  return waiting;
}

export function readAgain(messages: KeptMessage[], rules: FillRules): Arrival[] {
  return messages.map(({ raw, journalKey }) => ({
    execution: executionReader(rules)(parse(Buffer.from(raw, "latin1"))) as Execution,
    journalKey,
  }));
}

export function* latestReport(tx: UnitOfWork, trade: string): Job<Report | undefined> {
  const [first] = yield* tx.reports.load([trade]);
  return first && (yield* loadTrade(tx, first)).latest;
}

/**
 * One that was refused or skipped is judged anew. One that only shares the ExecID gets a key of its
 * own: where tag 60 is the trade's time, a change has the day of another day's ExecIDs.
 */
function* isRepeat(arrival: Arrival, taking: Taking): Job<boolean> {
  const { ledger: { tx }, given } = taking;
  const { execution } = arrival;
  const { kind, refId, marks } = execution;
  const [known] = yield* tx.table(NAMES).load([execution.key]);
  if (!known || (known.kind === kind && (known.isRefused || known.skippedBy))) return false;
  const report = yield* latestReport(tx, known.trade);
  // The two sides of a cross may be two fills with one ExecID, which are one trade.
  const compared = kind === "fill" ? marks.slice(0, 1) : marks;
  const isSame = known.kind === kind && known.refId === refId && agree(compared, known.marks);
  if (isSame && (!report || isVisible(report, given.call.caller))) {
    Object.assign(arrival, { outcome: "duplicate", report });
    return true;
  }
  execution.key += ` ${crc32(JSON.stringify([kind, refId, compared]))}`;
  return yield* isRepeat(arrival, taking);
}

function* nameOf(execution: Execution, ledger: FeedLedger): Job<Name> {
  const { kind, key, id, execId, refId, day, marks, cells, skippedBy } = execution;
  const name = { kind, refId, day, marks, skippedBy };
  if (kind === "fill") {
    return { ...name, trade: key === keyOf(ledger.name, execId, day) ? id : UNKNOWN + key };
  }
  const meant = yield* namesMeant(execution, ledger);
  const [first] = meant;
  // A change follows its fill, unless it moves that on or off a venue.
  const movesOff = first?.skippedBy?.[0] === LAST_MARKET && cells.tradingMode !== undefined;
  const isSkipped = meant.every((one) => one.skippedBy) && !movesOff;
  name.skippedBy = isSkipped ? skippedBy ?? first?.skippedBy : undefined;
  return meant.length === 1
    ? { ...name, trade: first.trade, marks: first.marks }
    : { ...name, trade: UNKNOWN + refId };
}

/** One for each trade that a change may be about. */
export function* namesMeant(
  { refId, day, marks }: Execution,
  ledger: Pick<FeedLedger, "tx" | "name">,
): Job<Name[]> {
  const names = yield* ledger.tx.table(NAMES).loadAll(keyOf(ledger.name, refId, ""));
  const fitting = names.filter((name) => name.day <= day && agree(marks, name.marks));
  return [...new Map(fitting.map((name) => [name.trade, name])).values()];
}

/** A tag that is absent agrees with any. */
function agree(marks: string[], others: string[]): boolean {
  return marks.every((mark, i) => !mark || !others[i] || mark === others[i]);
}

export function* amendNames(tx: UnitOfWork, keys: string[], change: Partial<Name>): Job {
  const names = yield* tx.table(NAMES).load(keys);
  keys.forEach((key, i) => tx.table(NAMES).save(key, { ...names[i] as Name, ...change }));
}
