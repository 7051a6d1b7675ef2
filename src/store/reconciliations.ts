/**
 * Runs, their breaks and their sign-offs. Rows are only ever added, under keys that count from 1 in
 * the order of their commits. A run's own row comes after its breaks, so it is seen whole or not at all.
 */

import type { Break, ReconciliationSummary, SignOff } from "../trf/reconciliation/run.ts";
import type { Instant } from "../values/instant.ts";
import type { Query, Row, Statement, Value, Write } from "./database.ts";
import { type Job, select } from "./job.ts";
import { WRITE } from "./statements.ts";
import type { UndoLog } from "./undo-log.ts";

export type StoredRun = Omit<ReconciliationSummary, "signOff">;

interface Reader {
  select(query: Query): Promise<Row[]>;
}

export interface RunFilter {
  id?: number;
  /** Only those with a lower id. */
  before?: number;
  /** Only those that cover all of this period. */
  covers?: { from: Instant; to: Instant };
}

const BREAKS_PER_PAGE = 250;

class AddedRows {
  readonly rows: Value[][] = [];

  constructor(private readonly statement: Statement, private readonly undo: UndoLog) {}

  /** `rows` lack their keys. */
  *add(rows: Value[][]): Job {
    const sql = `SELECT max(key) AS key FROM ${this.statement.table}`;
    const [{ key }] = yield* select({ sql });
    for (const row of rows) this.undo.push(this.rows, [Number(key) + this.rows.length + 1, ...row]);
  }

  write(): Write {
    return { statement: this.statement, rows: this.rows };
  }
}

/** What one commit adds. */
export class Reconciliations {
  #runs: AddedRows;
  #breaks: AddedRows;
  #signOffs = new Map<number, SignOff>();

  constructor(private readonly undo: UndoLog) {
    this.#runs = new AddedRows(WRITE.reconciliation, undo);
    this.#breaks = new AddedRows(WRITE.reconciliationBreak, undo);
  }

  addBreaks(run: number, breaks: Break[]): Job {
    return this.#breaks.add(breaks.map((found) => [run, JSON.stringify(found)]));
  }

  addRun(run: StoredRun, from: Instant, to: Instant): Job {
    return this.#runs.add([[Number(run.id), "run", from, to, JSON.stringify(run)]]);
  }

  *loadSignOff(run: number): Job<SignOff | undefined> {
    const sql = "SELECT doc FROM reconciliations WHERE kind = 'sign-off' AND run = ?";
    const [row] = yield* select({ sql, params: [run] });
    return row ? JSON.parse(row.doc as string) : this.#signOffs.get(run);
  }

  addSignOff(run: number, signOff: SignOff): Job {
    this.undo.set(this.#signOffs, run, signOff);
    return this.#runs.add([[run, "sign-off", null, null, JSON.stringify(signOff)]]);
  }

  writes(): Write[] {
    return [this.#breaks.write(), this.#runs.write()];
  }
}

/** Newest first. */
export async function readRuns(
  store: Reader,
  { id, before = Number.MAX_SAFE_INTEGER, covers }: RunFilter,
  limit: number,
): Promise<ReconciliationSummary[]> {
  const sql = `SELECT runs.doc, signed.doc AS sign_off FROM reconciliations AS runs
    LEFT JOIN reconciliations AS signed ON signed.kind = 'sign-off' AND signed.run = runs.run
    WHERE runs.kind = 'run' AND runs.run BETWEEN ? AND ?
    ${covers ? "AND runs.executed_from <= ? AND runs.executed_to >= ?" : ""}
    ORDER BY runs.run DESC LIMIT ?`;
  const params = [id ?? 0, id ?? before - 1, ...covers ? [covers.from, covers.to] : [], limit];
  return (await store.select({ sql, params })).map(({ doc, sign_off: signOff }) => ({
    ...JSON.parse(doc as string),
    signOff: signOff === null ? null : JSON.parse(signOff as string),
  }));
}

/** A run's breaks in their order, a page at a time. */
export async function* readBreaks(store: Reader, run: number): AsyncGenerator<Break[]> {
  const sql = `SELECT key, doc FROM reconciliation_breaks WHERE run = ? AND key > ?
    ORDER BY key LIMIT ${BREAKS_PER_PAGE}`;
  for (let last: Row | undefined = { key: 0 }; last;) {
    const rows: Row[] = await store.select({ sql, params: [run, last.key] });
    if (rows.length > 0) yield rows.map(({ doc }) => JSON.parse(doc as string));
    last = rows[BREAKS_PER_PAGE - 1];
  }
}
