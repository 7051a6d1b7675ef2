/**
 * Takes executions: finds the trade that each is about, and upserts it as they leave it. What is
 * refused is kept with the trade, and read again with the next message about it.
 */

import { Buffer } from "node:buffer";
import { applyRows } from "../batch/executor.ts";
import { type CheckedRow, checkRow, type Given, refuse } from "../batch/rows.ts";
import { applyInBulk, preload } from "../batch/slice.ts";
import { idTaken, isVisible } from "../desk/admission.ts";
import { loadTrade } from "../desk/trade.ts";
import { parse } from "../fix/framer.ts";
import { readable } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { all, type Job, undoneIfThrown } from "../store/job.ts";
import { documents } from "../store/keyed-table.ts";
import { WRITE } from "../store/statements.ts";
import { statedIn } from "../trf/defaults.ts";
import { wanted } from "../trf/instructions.ts";
import { type Fault, firstFaults, invalid, messageOf, Refusal, show } from "../values/refusal.ts";
import {
  type Execution,
  executionReader,
  type FillRules,
  LAST_MARKET,
  netted,
  reportIdOf,
  withTag,
} from "./execution.ts";
import type { FeedLedger, StoredRefusal } from "./refusals.ts";

/** An execution, and then what came of it. */
export interface Arrival
  extends Pick<CheckedRow, "outcome" | "refusal" | "report" | "change" | "warnings"> {
  execution: Execution;
  /** Absent for a message of a log, which is journalled only if it is used. */
  journalKey?: number;
}

export interface Taking {
  ledger: FeedLedger;
  rules: FillRules;
  given: Given;
  /** Somebody gets the answer, so only a trade that has a refusal already keeps one. */
  isAnswered?: boolean;
  /** Its reports go behind live ones. */
  isBulk?: boolean;
}

/** An ExecID of one day. Each is a name of its trade. */
interface Name extends Pick<Execution, "day" | "marks" | "skippedBy"> {
  /** The id of its report; or, where none is known, `?` and the ExecID that it refers to. */
  trade: string;
  isRefused?: true;
}

/** The executions that take effect together. A bust is the last of them. */
interface Chain {
  trade: string;
  arrivals: Arrival[];
  /** Why they cannot be put to a trade. */
  fault?: Fault;
}

const NAMES = documents<Name>(WRITE.execution);
/** A trade that is corrected without end must not make each correction slower. */
const MAX_KEPT_MESSAGES = 100;

function keyOf(feed: string, { execId, day }: Pick<Execution, "execId" | "day">): string {
  return `${feed} ${JSON.stringify(execId)} ${day}`;
}

/** A refusal that is `retried` is read again, whatever has come. */
export function* takeExecutions(arrivals: Arrival[], asked: Taking, retried?: StoredRefusal): Job {
  const { ledger, rules } = asked;
  const { tx } = ledger;
  const context = { ...asked.given.context, now: tx.now, hasLongId: true };
  const taking = { ...asked, given: { ...asked.given, context, isOrdered: true } };
  const ownKey = ({ execution }: Arrival): string => keyOf(rules.name, execution);
  yield* all(
    tx.table(NAMES).load(arrivals.map(ownKey)),
    tx.reports.load(arrivals.map(({ execution }) => reportIdOf(rules.name, execution))),
  );
  const reopened = retried ? [retried] : yield* refusalsAbout(arrivals, ledger);
  // A message that has come again takes the place of the one that was kept.
  const again = new Map(reopened.length > 0 ? arrivals.map((one) => [ownKey(one), one]) : []);
  const kept = reopened.flatMap((refusal) => arrivalsOf(refusal, rules))
    .map((one) => again.get(ownKey(one)) ?? one);
  const isChange = ({ execution }: Arrival): number => Number(execution.kind !== "fill");
  const queue = [...new Set([...kept, ...arrivals])].sort((a, b) => isChange(a) - isChange(b));
  const chains = yield* chainsOf(queue, taking);

  yield* tx.reports.load(chains.map(({ trade }) => trade));
  const rows: CheckedRow[] = [];
  for (const chain of chains) rows.push(yield* rowOf(chain, taking));
  yield* preload(tx, rows);
  for (const [i, chain] of chains.entries()) yield* apply(chain, rows[i], taking);

  const refused = Map.groupBy(
    chains.filter(({ arrivals }) => arrivals[0].refusal),
    ({ trade }) => trade,
  );
  for (const refusal of reopened) {
    if (!refused.has(refusal.subject)) ledger.close(refusal, "mended");
  }
  for (const [subject, some] of refused) {
    const waiting = some.flatMap((chain) => chain.arrivals);
    if (!taking.isAnswered || waiting.some((one) => kept.includes(one))) {
      yield* keep(subject, waiting, ledger);
    }
  }
}

function* keep(subject: string, arrivals: Arrival[], ledger: FeedLedger): Job {
  arrivals.splice(1, arrivals.length - MAX_KEPT_MESSAGES);
  yield* ledger.raise({
    subject,
    source: arrivals.map(({ execution }) => readable(execution.message.bytes)).join("\n"),
    errors: (arrivals[0].refusal as Refusal).errors,
    messages: arrivals.map((arrival) => ({
      key: keyOf(ledger.name, arrival.execution),
      raw: Buffer.from(arrival.execution.message.bytes).toString("latin1"),
      journalKey: journalled(arrival, ledger),
    })),
  });
}

function journalled({ journalKey, execution }: Arrival, { tx, name }: FeedLedger): number {
  return journalKey ??
    tx.journal.add({ name: `log:${name}`, epoch: 0 }, "in", execution.message.bytes);
}

function arrivalsOf({ messages = [] }: StoredRefusal, rules: FillRules): Arrival[] {
  const read = executionReader(rules);
  return messages.map(({ raw, journalKey }) => ({
    execution: read(parse(Buffer.from(raw, "latin1"))) as Execution,
    journalKey,
  }));
}

/** Whoever dismisses a refusal has dealt with it by hand, so its messages must never take effect. */
export function* forgo({ messages = [] }: StoredRefusal, { tx }: FeedLedger): Job {
  const names = yield* tx.table(NAMES).load(messages.map(({ key }) => key));
  for (const [i, name] of names.entries()) {
    if (name) tx.table(NAMES).save(messages[i].key, { ...name, isRefused: undefined });
  }
}

function* refusalsAbout(arrivals: Arrival[], ledger: FeedLedger): Job<StoredRefusal[]> {
  const subjects: string[] = [];
  for (const { execution } of ledger.counts.refused > 0 ? arrivals : []) {
    const [own] = yield* ledger.tx.table(NAMES).load([keyOf(ledger.name, execution)]);
    if (own && !own.isRefused && !own.skippedBy) continue;
    const names = [own ?? [], yield* namesMeant(execution, ledger)].flat();
    subjects.push(`?${execution.execId}`, ...names.map(({ trade }) => trade));
    if (execution.kind !== "fill") subjects.push(`?${execution.refId}`);
  }
  return yield* ledger.open(subjects.map((subject) => ledger.idOf(subject)));
}

/** One for each trade that a change may be about. */
function* namesMeant(
  { kind, refId, day, marks }: Execution,
  { tx, name }: FeedLedger,
): Job<Name[]> {
  if (kind === "fill") return [];
  const fitting = (yield* tx.table(NAMES).loadAll(keyOf(name, { execId: refId, day: "" }))).filter((
    known,
  ) =>
    known.day <= day &&
    marks.every((mark, i) => !mark || !known.marks[i] || mark === known.marks[i])
  );
  return [...new Map(fitting.map((known) => [known.trade, known])).values()];
}

/** Gives their outcome to those that are repeats, or a venue's. */
function* chainsOf(queue: Arrival[], { ledger, rules, given }: Taking): Job<Chain[]> {
  const { tx } = ledger;
  const chains: Chain[] = [];
  const open = new Map<string, Chain>();
  for (const arrival of queue) {
    const { kind, refId, day, marks, cells } = arrival.execution;
    const key = keyOf(rules.name, arrival.execution);
    const [own] = yield* tx.table(NAMES).load([key]);
    if (own && !own.isRefused && !own.skippedBy) {
      const [first] = yield* tx.reports.load([own.trade]);
      const report = first && (yield* loadTrade(tx, first)).latest;
      const isOther = marks[0] && own.marks[0] && marks[0] !== own.marks[0];
      if (isOther || (report && !isVisible(report, given.call.caller))) {
        const fault = { path: String(Tag.ExecID), message: idTaken(own.trade).message };
        chains.push({ trade: `${own.trade} ${marks}`, arrivals: [arrival], fault });
      } else Object.assign(arrival, { outcome: "duplicate", report });
      continue;
    }

    const meant = yield* namesMeant(arrival.execution, ledger);
    const name = meant.length === 1 ? meant[0] : undefined;
    const trade = kind === "fill"
      ? reportIdOf(rules.name, arrival.execution)
      : name?.trade ?? `?${refId}`;
    // A change follows its fill, unless it moves that on or off a venue.
    const movesOff = name?.skippedBy?.[0] === LAST_MARKET && cells.tradingMode !== undefined;
    const skippedBy = meant.every((one) => one.skippedBy) && !movesOff
      ? arrival.execution.skippedBy ?? meant[0]?.skippedBy
      : undefined;
    tx.table(NAMES).save(key, { trade, day, marks: name?.marks ?? marks, skippedBy });
    if (skippedBy) {
      if (!own?.skippedBy) ledger.countSkipped(...skippedBy);
      arrival.outcome = "skipped";
      arrival.execution.skippedBy = skippedBy;
      continue;
    }
    const chain = open.get(trade) ?? { trade, arrivals: [] };
    if (chain.arrivals.push(arrival) === 1) chains.push(chain);
    if (meant.length > 1) {
      const message = `Fits ${
        meant.map(({ trade }) => trade).join(" and ")
      }; change the right one by hand`;
      chain.fault = { path: String(Tag.ExecRefID), message };
    }
    if (kind === "bust") open.delete(trade);
    else open.set(trade, chain);
  }
  return chains;
}

function* rowOf(
  { trade: id, arrivals, fault }: Chain,
  { ledger: { tx }, rules, given }: Taking,
): Job<CheckedRow> {
  const executions = arrivals.map(({ execution }) => execution);
  const [{ kind, refId }] = executions;
  const [first] = yield* tx.reports.load([id]);
  let stated = rules.defaults;
  if (kind !== "fill" && first) {
    const instruction = wanted((yield* loadTrade(tx, first)).latest);
    stated = { ...statedIn(instruction), session: instruction.session };
  }
  const { cells, faults, skippedBy } = netted(executions, stated);
  const unknown = kind !== "fill" && !first
    ? {
      path: String(Tag.ExecRefID),
      message: `No fill has been reported that has the ExecID ${
        show(refId)
      }, and this instrument, side and OrderID`,
    }
    : undefined;
  const input = { ...cells, id, action: skippedBy ? "skip" : "upsert" };
  const cause = fault ?? unknown;
  if (!cause) return checkRow({ line: 1, input, faults }, given);
  return checkRow({ line: 1, input: { id, action: "skip" }, faults: [cause] }, given);
}

function* apply(chain: Chain, row: CheckedRow, { ledger, rules, given, isBulk }: Taking): Job {
  const { tx } = ledger;
  const { arrivals } = chain;
  try {
    yield* undoneIfThrown(tx.undo, (isBulk ? applyInBulk : applyRows)(tx, [row], given));
  } catch (error) {
    // The peer would send it again at each Logon, and no later fill would get through.
    refuse(row, invalid("row", [{ path: "", message: `trf failed on this: ${messageOf(error)}` }]));
  }
  const kinds = arrivals.map(({ execution }) => execution.kind);
  const [first] = yield* tx.reports.load([chain.trade]);
  // A fill that could not be reported, and then was busted, leaves nothing to mend.
  const isVoid = !first && kinds[0] === "fill" && kinds.at(-1) === "bust";
  const { change, warnings, outcome } = row;
  const refusal = outcome === "refused" && !isVoid ? refusalOf(row, rules) : undefined;

  for (const [i, arrival] of arrivals.entries()) {
    const isLast = i === arrivals.length - 1;
    const own = outcome === "created" && i > 0 || isVoid ? "applied" : outcome;
    Object.assign(
      arrival,
      { outcome: own, refusal, report: row.report },
      isLast && { change, warnings },
    );
    const key = keyOf(rules.name, arrival.execution);
    const [name] = yield* tx.table(NAMES).load([key]);
    if (refusal && name?.trade === chain.trade) {
      tx.table(NAMES).save(key, { ...name, isRefused: true });
    }
  }
  if (refusal) return;
  ledger.counts.taken += arrivals.length;
  const report = row.report && tx.reports.latest(row.report);
  if (!report) return;
  const sources = arrivals.map((arrival) => journalled(arrival, ledger));
  tx.reports.save({ ...report, messages: [...report.messages, ...sources] });
}

/** The reader knows better than the validator why a key is wrong. */
function refusalOf({ row: { faults }, refusal }: CheckedRow, rules: FillRules): Refusal {
  const { kind, code, message, errors } = refusal as Refusal;
  const others = errors.filter(({ path }) => !faults.some((own) => own.path === path));
  const listed = [...faults, ...others.map((fault) => withTag(fault, rules))];
  return new Refusal(
    kind,
    code,
    message,
    listed.length > 0 ? firstFaults(listed) : [{ path: "", message }],
  );
}
