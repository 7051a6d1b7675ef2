/**
 * Upserts each trade as its executions leave it. What is refused is kept with the trade, and is
 * tried again with the next message about it.
 */

import { Buffer } from "node:buffer";
import { applyRows } from "../batch/executor.ts";
import { type CheckedRow, checkRow, refuse } from "../batch/rows.ts";
import { applyInBulk, preload } from "../batch/slice.ts";
import { idTaken } from "../desk/admission.ts";
import { readable } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { type Job, undoneIfThrown } from "../store/job.ts";
import { statedIn } from "../trf/defaults.ts";
import { wanted } from "../trf/instructions.ts";
import type { Report } from "../trf/report.ts";
import { type Fault, firstFaults, invalid, messageOf, show } from "../values/refusal.ts";
import { type Execution, netted, withTags } from "./execution.ts";
import {
  amendNames,
  type Arrival,
  byTrade,
  latestReport,
  NAMES,
  namesMeant,
  type Taking,
  UNKNOWN,
} from "./names.ts";
import type { FeedLedger } from "./refusals.ts";

/** A trade that is corrected without end must not make each correction slower. */
const MAX_KEPT_MESSAGES = 100;

export function* takeExecutions(arrivals: Arrival[], asked: Taking): Job {
  const { ledger } = asked;
  const context = { ...asked.given.context, now: ledger.tx.now, hasLongId: true };
  const taking = { ...asked, given: { ...asked.given, context, isOrdered: true } };
  const waiting = yield* byTrade(arrivals, taking);

  const isChange = ({ execution }: Arrival): number => Number(execution.kind !== "fill");
  let left = Array.from(waiting, ([trade, messages]) => ({
    trade,
    queue: [...messages.values()].sort((a, b) => isChange(a) - isChange(b)),
  }));
  while (left.some(({ queue }) => queue.length > 0)) {
    left = left.filter(({ queue }) => queue.length > 0);
    const chains = left.map(({ trade, queue }) => ({ trade, chain: nextChain(queue) }));
    const rows: CheckedRow[] = [];
    for (const { trade, chain } of chains) rows.push(yield* rowOf(trade, chain, taking));
    yield* preload(ledger.tx, rows);
    for (const [i, { trade, chain }] of chains.entries()) {
      yield* apply(trade, chain, rows[i], taking);
      yield* record(trade, chain, rows[i], ledger);
    }
  }

  for (const [trade, messages] of waiting) {
    const refused = [...messages.values()].filter(({ outcome }) => outcome === "refused");
    if (refused.length > 0) yield* keep(trade, refused, taking);
    else yield* ledger.mend([trade]);
  }
}

/** Takes those that take effect as one: up to a bust, or to a correction that may be out of order. */
function nextChain(queue: Arrival[]): Arrival[] {
  const last = queue.findIndex(({ execution }, i) => {
    const next = queue[i + 1]?.execution;
    if (!next || execution.kind === "bust") return true;
    return execution.kind === "correction" && isBefore(next, execution);
  });
  return queue.splice(0, last + 1);
}

/** Whether a correction was made before `other`. A tag 60 that is the trade's time does not tell. */
function isBefore(one: Execution, other: Partial<Execution>, executedAt: string = ""): boolean {
  const { execId, time = "", sentAt = "" } = other;
  if (one.kind !== "correction" || one.refId === execId) return false;
  return one.sentAt < sentAt || (executedAt < one.time && one.time < time);
}

function* rowOf(
  trade: string,
  chain: Arrival[],
  { ledger, rules, given }: Taking,
): Job<CheckedRow> {
  const executions = chain.map(({ execution }) => execution);
  const isNew = executions[0].kind === "fill" && !trade.startsWith(UNKNOWN);
  const report = isNew ? undefined : yield* latestReport(ledger.tx, trade);
  const fault = report
    ? yield* whyTooLate(executions[executions.length - 1], trade, report, ledger)
    : !isNew && (yield* whyUnknown(executions[0], ledger));
  if (fault) return checkRow({ line: 1, input: { action: "skip" }, faults: [fault] }, given);

  const stated = report ? cellsOf(report) : rules.defaults;
  const { cells, faults, skippedBy } = netted(executions, stated);
  const input = { ...cells, id: trade, action: skippedBy ? "skip" : "upsert" };
  return checkRow({ line: 1, input, faults, skippedBy }, given);
}

function cellsOf(report: Report): Record<string, unknown> {
  const instruction = wanted(report);
  return { ...statedIn(instruction), session: instruction.session };
}

function* whyUnknown(execution: Execution, ledger: FeedLedger): Job<Fault> {
  const { kind, id, refId } = execution;
  if (kind === "fill") return { path: String(Tag.ExecID), message: idTaken(id).message };
  const trades = (yield* namesMeant(execution, ledger)).map(({ trade }) => trade);
  const message = trades.length > 1
    ? `Fits ${trades.join(" and ")}; change the right one by hand`
    : `No fill has been reported that has the ExecID ${show(refId)}, and this instrument, ` +
      "side and OrderID";
  return { path: String(Tag.ExecRefID), message };
}

/** A correction that was missed, and comes in a replay or a log, must not undo a later one. */
function* whyTooLate(
  execution: Execution,
  trade: string,
  report: Report,
  { tx }: FeedLedger,
): Job<Fault | undefined> {
  const [latest = {}] = yield* tx.table(NAMES).load([JSON.stringify(trade)]);
  if (!isBefore(execution, latest, wanted(report).terms.executedAt)) return undefined;
  const message = `A later correction has taken effect. Dismiss this if ${trade} is right as it ` +
    "stands, or else amend it by hand";
  return { path: "", message };
}

/** Gives each message its outcome. */
function* apply(trade: string, chain: Arrival[], row: CheckedRow, taking: Taking): Job {
  const { ledger, given, isBulk } = taking;
  const { tx } = ledger;
  try {
    yield* undoneIfThrown(tx.undo, (isBulk ? applyInBulk : applyRows)(tx, [row], given));
  } catch (error) {
    // The peer would send it again at each Logon, and no later fill would get through.
    refuse(row, invalid("row", [{ path: "", message: `trf failed on this: ${messageOf(error)}` }]));
  }
  const last = chain[chain.length - 1];
  const isVoid = chain[0].execution.kind === "fill" && last.execution.kind === "bust";
  // A fill that could not be reported, and then was busted, leaves nothing to mend.
  if (isVoid && !(yield* latestReport(tx, trade))) row.outcome = "applied";

  const { outcome, refusal, report, change, warnings } = row;
  for (const [i, arrival] of chain.entries()) {
    const own = outcome === "created" && i > 0 ? "applied" : outcome;
    Object.assign(arrival, { outcome: own, refusal, report, row: row.row });
  }
  Object.assign(last, { change, warnings });
}

/** In the names, the counts and the report's messages. */
function* record(trade: string, chain: Arrival[], row: CheckedRow, ledger: FeedLedger): Job {
  const { tx } = ledger;
  const { outcome, report, row: { skippedBy } } = row;
  const keys = chain.map(({ execution }) => execution.key);
  if (outcome === "refused") return yield* amendNames(tx, keys, { isRefused: true });
  yield* amendNames(tx, keys, { isRefused: undefined, skippedBy });
  if (skippedBy) return ledger.countSkipped(...skippedBy, chain.length);

  ledger.counts.taken += chain.length;
  const { kind, execId, refId, day, marks, time, sentAt } = chain[chain.length - 1].execution;
  const latest = { trade, kind, execId, refId, day, marks, time, sentAt };
  if (kind === "correction") tx.table(NAMES).save(JSON.stringify(trade), latest);
  if (!report) return;
  const stored = tx.reports.latest(report);
  const sources = chain.map((arrival) => journalled(arrival, ledger));
  tx.reports.save({ ...stored, messages: [...stored.messages, ...sources] });
}

function* keep(trade: string, refused: Arrival[], { ledger, rules, isAnswered }: Taking): Job {
  if (isAnswered && (yield* ledger.find([trade])).length === 0) return;
  const { row, refusal } = refused[0] as Required<Arrival>;
  const errors = firstFaults(withTags(row.faults, refusal.errors, rules));
  const kept = refused.toSpliced(1, refused.length - MAX_KEPT_MESSAGES);
  yield* ledger.raise({
    subject: trade,
    source: kept.map(({ execution }) => readable(execution.message.bytes)).join("\n"),
    errors: errors.length > 0 ? errors : [{ path: "", message: refusal.message }],
    messages: kept.map((arrival) => ({
      key: arrival.execution.key,
      raw: Buffer.from(arrival.execution.message.bytes).toString("latin1"),
      journalKey: journalled(arrival, ledger),
    })),
  });
}

function journalled({ journalKey, execution }: Arrival, { tx, name }: FeedLedger): number {
  return journalKey ??
    tx.journal.add({ name: `log:${name}`, epoch: 0 }, "in", execution.message.bytes);
}
