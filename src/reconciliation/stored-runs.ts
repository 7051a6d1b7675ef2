/** Runs, their lists and sign-offs. A run's row comes after its lists, so it is seen whole or not at all. */

import { type Caller, seesParties } from "../desk/caller.ts";
import { and, type Clause } from "../store/database.ts";
import { type Job, select } from "../store/job.ts";
import { pages, type Reader } from "../store/pages.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { dateOf, fromMillis, type Instant } from "../values/instant.ts";
import {
  type Break,
  breakCount,
  type ListEntry,
  type ReconciliationSummary,
  type RunList,
  type SignOff,
} from "./run.ts";
import { MAX_TRADES, PAGE } from "./scope.ts";

/** `changes` is what {@link changeCount} gave when it began. */
export type StoredRun = Omit<ReconciliationSummary, "signOff" | "applied" | "changedSince"> & {
  changes?: number;
};
type RunRecord = ReconciliationSummary & Pick<StoredRun, "changes">;

/** What is done to a run, once each. */
type Act = "sign-off" | "apply";

export interface RunFilter {
  id?: number;
  /** Only those with a lower id. */
  before?: number;
  /** Only those that cover all of this period. */
  covers?: { from: Instant; to: Instant };
}

/** A run's breaks come first, then what is unchecked, and then what is not expected. */
export function addBreaks(tx: UnitOfWork, run: number, breaks: (Break | ListEntry)[]): void {
  for (const found of breaks) tx.append(WRITE.reconciliationBreak, [run, JSON.stringify(found)]);
}

export function addRun(tx: UnitOfWork, run: StoredRun, from: Instant, to: Instant): void {
  tx.append(WRITE.reconciliation, [Number(run.id), "run", from, to, JSON.stringify(run)]);
}

export function addAct(tx: UnitOfWork, run: number, act: Act, doc: Partial<SignOff>): void {
  tx.append(WRITE.reconciliation, [run, act, null, null, JSON.stringify(doc)]);
}

export function* loadAct(tx: UnitOfWork, run: number, act: Act): Job<Partial<SignOff> | undefined> {
  const sql = "SELECT doc FROM reconciliations WHERE kind = ? AND run = ?";
  const [row] = yield* select({ sql, params: [act, run] });
  const added = tx.appended(WRITE.reconciliation).find(([, id, kind]) =>
    id === run && kind === act
  );
  const doc = row?.doc ?? added?.at(-1);
  return doc ? JSON.parse(doc as string) : undefined;
}

/** It rises with each new or changed report of a run's trade dates, session and parties. */
export async function changeCount(
  store: Reader,
  { from, to, session, parties }: Pick<StoredRun, "from" | "to" | "session" | "parties">,
): Promise<number> {
  const lastDay = dateOf(fromMillis(Date.parse(to) - 1));
  const where: Clause[] = [["day >= ? AND day <= ?", dateOf(from), lastDay]];
  if (session) where.push(["session = ?", session]);
  if (parties) where.push(["party IN (?)", parties]);
  const [condition, ...params] = and(where);
  const sql = `SELECT CAST(sum(changes) AS BIGINT) AS changes FROM tallies WHERE ${condition}`;
  return Number((await store.select({ sql, params }))[0].changes);
}

/** Those that the caller may see, newest first, a page at a time. */
export async function* readRuns(
  store: Reader,
  { id, before, covers }: RunFilter,
  caller: Caller,
): AsyncGenerator<RunRecord[]> {
  const docOf = (act: Act): string =>
    `(SELECT doc FROM reconciliations WHERE kind = '${act}' AND run = runs.run)`;
  const select = `SELECT run, doc, ${docOf("sign-off")} AS sign_off, ${docOf("apply")} AS applied
    FROM reconciliations AS runs`;
  const where: Clause[] = [["kind = 'run'"]];
  if (id !== undefined) where.push(["run = ?", id]);
  if (before !== undefined) where.push(["run < ?", before]);
  if (covers) where.push(["executed_from <= ? AND executed_to >= ?", covers.from, covers.to]);
  const query = { select, where, by: ["run"], isDescending: true, size: PAGE };
  for await (const rows of pages(store, query)) {
    const runs = rows.map(({ doc, sign_off: signOff, applied }): RunRecord => ({
      // A run of store format 2 does not say what it compared.
      clean: false,
      compared: [],
      ...JSON.parse(doc as string),
      signOff: JSON.parse(String(signOff)),
      applied: applied !== null,
    }));
    yield runs.filter(({ parties }) => seesParties(caller, parties));
  }
}

/** A run's breaks, or one of its other lists, a page at a time. */
export async function* readList<Item extends Break | ListEntry>(
  store: Reader,
  run: ReconciliationSummary,
  list: RunList | "breaks",
): AsyncGenerator<Item[]> {
  const breaks = breakCount(run);
  const unchecked = run.unchecked + Math.min(run.rows?.unchecked ?? 0, MAX_TRADES);
  const starts = { breaks: 0, unchecked: breaks, notExpected: breaks + unchecked };
  const sql = "SELECT key FROM reconciliation_breaks WHERE run = ? ORDER BY key LIMIT 1 OFFSET ?";
  const [first] = await store.select({ sql, params: [Number(run.id), starts[list]] });
  let left = { breaks, unchecked, notExpected: run.notExpected }[list];
  if (!first || left === 0) return;
  const select = "SELECT key, doc FROM reconciliation_breaks";
  const where: Clause[] = [["run = ?", Number(run.id)]];
  const after = [Number(first.key) - 1];
  for await (const rows of pages(store, { select, where, after, size: PAGE })) {
    yield rows.slice(0, left).map(({ doc }) => JSON.parse(doc as string));
    left -= rows.length;
    if (left <= 0) return;
  }
}
