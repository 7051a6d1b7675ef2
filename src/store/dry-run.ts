/** Jobs that run as in a commit, each seeing the work of those before it, and write nothing. */

import { standingFingerprint, tradeIdsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { CommitCache } from "./commit-cache.ts";
import type { Row } from "./database.ts";
import { BatchLoader, type Job, type Load } from "./job.ts";
import { FIRST_TWINS } from "./reports.ts";
import type { Store } from "./store.ts";
import { headQuery, SESSIONS_QUERY, UnitOfWork } from "./unit-of-work.ts";

export class DryRun {
  /** What the jobs have made of reports, by key. It is kept as JSON, which takes less memory. */
  #made = new Map<number, string>();
  /** Their keys, by each value that a load may find them by. */
  #keys = new Map<unknown, number[]>();
  /** Above any key that a commit could give out meanwhile. */
  #lastKey = 2 ** 40;

  constructor(private readonly store: Store) {}

  /** With `keeps`, later jobs see what this one made. */
  async run<Result>(start: (tx: UnitOfWork) => Job<Result>, keeps?: boolean): Promise<Result> {
    const { store } = this;
    const [[head], sessions] = await Promise.all(
      [headQuery(store.database), SESSIONS_QUERY].map((query) => store.select(query)),
    );
    const counters = { ...head, reports: this.#lastKey };
    const tx = new UnitOfWork(store.clock.now(), counters, sessions, new CommitCache());
    const loader = new BatchLoader();
    const job = start(tx);
    let step = job.next();
    for (; !step.done; step = job.next()) {
      if (this.#made.size > 0) tx.reports.adopt(step.value.flatMap((load) => this.#found(load)));
      const round = loader.round(step.value);
      if (!round) continue;
      const results = await Promise.all(round.queries.map((query) => store.select(query)));
      round.receive(results);
    }
    this.#lastKey = tx.reports.lastKey;
    if (keeps) { for (const report of tx.reports.saved()) this.#keep(report); }
    return step.value;
  }

  /** A report that is loaded first stands in place of the stored one. */
  #found(load: Load): Row[] {
    const values = "keys" in load ? load.keys : load.query.params?.slice(0, 1) ?? [];
    return values.flatMap((value) =>
      this.#made.has(value as number) ? value : this.#keys.get(value) ?? []
    )
      .map((key) => ({ key, doc: this.#made.get(key as number) }) as Row);
  }

  #keep(report: Report): void {
    const { key, id } = report;
    this.#made.set(key, JSON.stringify(report));
    const fingerprint = standingFingerprint(report);
    for (const value of [bareId(id), ...tradeIdsOf(report), ...fingerprint ? [fingerprint] : []]) {
      const keys = this.#keys.get(value) ?? [];
      const isEnough = value === fingerprint && keys.length >= FIRST_TWINS;
      if (!keys.includes(key) && !isEnough) this.#keys.set(value, keys.concat(key));
    }
  }
}
