/** Runs, their breaks and sign-offs. A run's row comes after its breaks, so it is seen whole or not at all. */

import type { Clause } from "../store/database.ts";
import { type Job, select } from "../store/job.ts";
import { pages, type Reader } from "../store/pages.ts";
import { WRITE } from "../store/statements.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Instant } from "../values/instant.ts";
import type { Break, ReconciliationSummary, SignOff } from "./run.ts";

export type StoredRun = Omit<ReconciliationSummary, "signOff">;

export interface RunFilter {
  id?: number;
  /** Only those with a lower id. */
  before?: number;
  /** Only those that cover all of this period. */
  covers?: { from: Instant; to: Instant };
}

const ROWS_PER_PAGE = 250;

export function addBreaks(tx: UnitOfWork, run: number, breaks: Break[]): void {
  for (const found of breaks) tx.append(WRITE.reconciliationBreak, [run, JSON.stringify(found)]);
}

export function addRun(tx: UnitOfWork, run: StoredRun, from: Instant, to: Instant): void {
  tx.append(WRITE.reconciliation, [Number(run.id), "run", from, to, JSON.stringify(run)]);
}

export function addSignOff(tx: UnitOfWork, run: number, signOff: SignOff): void {
  tx.append(WRITE.reconciliation, [run, "sign-off", null, null, JSON.stringify(signOff)]);
}

export function* loadSignOff(tx: UnitOfWork, run: number): Job<SignOff | undefined> {
  const sql = "SELECT doc FROM reconciliations WHERE kind = 'sign-off' AND run = ?";
  const [row] = yield* select({ sql, params: [run] });
  const added = tx.appended(WRITE.reconciliation)
    .find(([, id, kind]) => id === run && kind === "sign-off");
  const doc = row?.doc ?? added?.at(-1);
  return doc ? JSON.parse(doc as string) : undefined;
}

/** Newest first, a page at a time. */
export async function* readRuns(
  store: Reader,
  { id, before, covers }: RunFilter,
): AsyncGenerator<ReconciliationSummary[]> {
  const select = `SELECT run, doc, (SELECT doc FROM reconciliations
    WHERE kind = 'sign-off' AND run = runs.run) AS sign_off FROM reconciliations AS runs`;
  const where: Clause[] = [["kind = 'run'"]];
  if (id !== undefined) where.push(["run = ?", id]);
  if (before !== undefined) where.push(["run < ?", before]);
  if (covers) where.push(["executed_from <= ? AND executed_to >= ?", covers.from, covers.to]);
  const query = { select, where, by: ["run"], isDescending: true, size: ROWS_PER_PAGE };
  for await (const rows of pages(store, query)) {
    yield rows.map(({ doc, sign_off: signOff }) => ({
      ...JSON.parse(doc as string),
      signOff: JSON.parse(String(signOff)),
    }));
  }
}

/** A run's breaks in their order, a page at a time. */
export async function* readBreaks(store: Reader, run: number): AsyncGenerator<Break[]> {
  const select = "SELECT key, doc FROM reconciliation_breaks";
  for await (
    const rows of pages(store, { select, where: [["run = ?", run]], size: ROWS_PER_PAGE })
  ) {
    yield rows.map(({ doc }) => JSON.parse(doc as string));
  }
}
