import type { Query, Row } from "./database.ts";
import type { UndoLog } from "./undo-log.ts";

/** A read that a job waits for. */
export type Load =
  | { query: Query; receive(rows: Row[]): void }
  /** `sql` has one parameter, `IN (?)`. Jobs that load with the same one share a query. */
  | { sql: string; keys: readonly (string | number)[]; receive(rows: Row[]): void };

/**
 * Work inside a commit. It is a generator because SQLite must not await and PostgreSQL must; read
 * `yield*` as `await`.
 */
export type Job<Result = void> = Generator<Load[], Result, void>;

type Results<Jobs> = { [Index in keyof Jobs]: Jobs[Index] extends Job<infer R> ? R : never };

/** Like `Promise.all`: runs several loads in one round trip. */
export function* all<const Jobs extends readonly Job<unknown>[]>(
  ...jobs: Jobs
): Job<Results<Jobs>> {
  const steps = jobs.map((job) => job.next());
  while (steps.some(({ done }) => !done)) {
    yield steps.flatMap((step) => step.done ? [] : step.value);
    steps.forEach((step, i) => steps[i] = step.done ? step : jobs[i].next());
  }
  return steps.map(({ value }) => value) as Results<Jobs>;
}

/** A job with nothing to load. */
// deno-lint-ignore require-yield
export function* edit(change: () => void): Job {
  change();
}

/** Runs part of a job, and takes back that part alone if it throws. */
export function* undoneIfThrown<Result>(undo: UndoLog, part: Job<Result>): Job<Result> {
  const mark = undo.length;
  try {
    return yield* part;
  } catch (error) {
    undo.rollBack(mark);
    throw error;
  }
}

export function* select(query: Query): Job<Row[]> {
  let found: Row[] = [];
  yield [{ query, receive: (rows) => found = rows }];
  return found;
}

/** One round trip. */
interface Round {
  queries: Query[];
  receive(results: Row[][]): void;
}

/** Plans the loads of one commit. A key that has been looked up once is not looked up again. */
export class BatchLoader {
  #known = new Map<string, Set<string | number>>();

  /** Undefined if all is known already, as it is for most loads. */
  round(loads: Load[]): Round | undefined {
    const round: { query: Query; receive(rows: Row[]): void }[] = [];
    let lists: Map<string, (string | number)[]> | undefined;
    for (const load of loads) {
      if ("query" in load) {
        round.push(load);
        continue;
      }
      const { sql, receive } = load;
      if (!this.#known.has(sql)) this.#known.set(sql, new Set());
      const known = this.#known.get(sql) as Set<string | number>;
      for (const key of load.keys) {
        if (known.has(key)) continue;
        known.add(key);
        lists ??= new Map();
        const list = lists.get(sql) ?? [];
        if (list.push(key) > 1) continue;
        lists.set(sql, list);
        round.push({ query: { sql, params: [list as string[]] }, receive });
      }
    }
    if (round.length === 0) return undefined;
    const receive = (results: Row[][]): void => {
      try {
        round.forEach((load, i) => load.receive(results[i]));
      } catch (error) {
        // A row that cannot be read must not make those behind it look absent.
        this.#known.clear();
        throw error;
      }
    };
    return { queries: round.map(({ query }) => query), receive };
  }
}
