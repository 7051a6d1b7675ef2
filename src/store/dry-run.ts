/** Jobs that run as in a commit, each seeing the work of those before it, and write nothing. */

import { standingFingerprint, tradeIdsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { CommitCache } from "./commit-cache.ts";
import { BatchLoader, type Job } from "./job.ts";
import { FIRST_TWINS } from "./reports.ts";
import type { Store } from "./store.ts";
import { headQuery, SESSIONS_QUERY, UnitOfWork } from "./unit-of-work.ts";

/** The ways in which a job will look for reports. */
export interface Lookups {
  ids: string[];
  keys: number[];
  tradeIds: string[];
  fingerprints?: string[];
}

export class DryRun {
  /** What the jobs have made of reports, by key. It is kept as JSON, which takes less memory. */
  #reports = new Map<number, string>();
  #byBareId = new Map<string, number[]>();
  #byTradeId = new Map<string, number[]>();
  #byFingerprint = new Map<string, number[]>();
  /** Above any key that a commit could give out meanwhile. */
  #lastKey = 2 ** 40;

  constructor(private readonly store: Store) {}

  async run<Result>(lookups: Lookups, start: (tx: UnitOfWork) => Job<Result>): Promise<Result> {
    const { store } = this;
    const [[head], sessions] = await Promise.all(
      [headQuery(store.database), SESSIONS_QUERY].map((query) => store.select(query)),
    );
    const cache = new CommitCache();
    const counters = { ...head, reports: this.#lastKey };
    const tx = new UnitOfWork(store.clock.now(), counters, sessions, cache);
    // A report that is loaded first, from the cache, stands in place of the stored one.
    for (const report of this.#made(lookups)) cache.reports.set(report.key, report);
    await this.#drive(tx.reports.loadByKey([...cache.reports.keys()]));

    const result = await this.#drive(start(tx));
    this.#lastKey = tx.reports.lastKey;
    for (const report of tx.reports.saved()) this.#keep(report);
    return result;
  }

  async #drive<Result>(job: Job<Result>): Promise<Result> {
    const loader = new BatchLoader();
    let step = job.next();
    for (; !step.done; step = job.next()) {
      const round = loader.round(step.value);
      round?.receive(await Promise.all(round.queries.map((query) => this.store.select(query))));
    }
    return step.value;
  }

  #made({ ids, keys, tradeIds, fingerprints = [] }: Lookups): Report[] {
    const read = (keys: number[]): Report[] =>
      [...new Set(keys)].flatMap((key) => JSON.parse(this.#reports.get(key) ?? "[]"));
    const keysOf = (id: string): number[] => this.#byBareId.get(bareId(id)) ?? [];
    const found = read([
      ...keys,
      ...ids.flatMap(keysOf),
      ...tradeIds.flatMap((tradeId) => this.#byTradeId.get(tradeId) ?? []),
      ...fingerprints.flatMap((fingerprint) => this.#byFingerprint.get(fingerprint) ?? []),
    ]);
    const corrections = found.flatMap(({ correctedBy }) => correctedBy ?? []);
    return [...found, ...read(corrections.flatMap(keysOf))];
  }

  #keep(report: Report): void {
    const list = (index: Map<string, number[]>, value: string): void => {
      const keys = index.get(value) ?? [];
      if (!keys.includes(report.key)) index.set(value, keys.concat(report.key));
    };
    this.#reports.set(report.key, JSON.stringify(report));
    list(this.#byBareId, bareId(report.id));
    for (const tradeId of tradeIdsOf(report)) list(this.#byTradeId, tradeId);
    const fingerprint = standingFingerprint(report);
    if (fingerprint && (this.#byFingerprint.get(fingerprint)?.length ?? 0) < FIRST_TWINS) {
      list(this.#byFingerprint, fingerprint);
    }
  }
}
