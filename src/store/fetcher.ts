import type { Query, Row } from "./database.ts";

/** Work inside a commit. A bare `yield` waits for what has been asked for to be loaded. */
export type Step<Result = void> = Generator<void, Result, void>;

/** Gathers what all the jobs of a commit ask for, so that it takes one round trip. */
export class Fetcher {
  #queries: { query: Query; receive: (rows: Row[]) => void }[] = [];
  #lists = new Map<string, (string | number)[]>();

  ask(query: Query, receive: (rows: Row[]) => void): void {
    this.#queries.push({ query, receive });
  }

  /** Adds `value` to the list for `sql`, whose one parameter is `IN (?)`. */
  askFor(sql: string, value: string | number, receive: (rows: Row[]) => void): void {
    const list = this.#lists.get(sql);
    if (list) return void list.push(value);
    const values = [value];
    this.#lists.set(sql, values);
    this.ask({ sql, params: [values as string[]] }, receive);
  }

  *rows(query: Query): Step<Row[]> {
    let found: Row[] = [];
    this.ask(query, (rows) => found = rows);
    yield;
    return found;
  }

  /** Runs what is asked for, and whatever its rows lead to. */
  *fetch(): Generator<Query[], void, Row[][]> {
    while (this.#queries.length > 0) {
      const round = this.#queries.splice(0);
      this.#lists.clear();
      const results = yield round.map(({ query }) => query);
      round.forEach(({ receive }, i) => receive(results[i]));
    }
  }
}
