/**
 * The table `measures`. It is apart from `tallies`, all of which are read for each console page and
 * each scrape of the metrics. Most reports write to it once, in the commit of their confirmation.
 */

import { measuresOf } from "../trf/measures.ts";
import { type Report, termsOf } from "../trf/report.ts";
import { dateOf } from "../values/instant.ts";
import type { Value } from "./database.ts";

/** In the order of `WRITE.measure`. */
export function measureRows(changes: { stored?: Report; current: Report }[]): Value[][] {
  const sums = new Map<string, { key: Value[]; amount: number }>();
  const add = (report: Report, sign: 1 | -1): void => {
    for (const [name, bucket, amount] of measuresOf(report)) {
      const { executedAt, party } = termsOf(report);
      const day = dateOf(executedAt);
      const id = `${day} ${report.session} ${party} ${name} ${bucket}`;
      const sum = sums.get(id) ?? { key: [day, report.session, party, name, bucket], amount: 0 };
      sum.amount += sign * amount;
      sums.set(id, sum);
    }
  };
  for (const { stored, current } of changes) {
    if (stored) add(stored, -1);
    add(current, 1);
  }
  return [...sums.values()].filter(({ amount }) => amount !== 0)
    .map(({ key, amount }) => [...key, amount]);
}
