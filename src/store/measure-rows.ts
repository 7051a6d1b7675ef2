/**
 * The table `measures`. It is apart from `tallies`, all of which are read for each console page and
 * each scrape of the metrics. Most reports write to it once, in the commit of their confirmation.
 */

import { measuresOf } from "../trf/measures.ts";
import { type Report, termsOf } from "../trf/report.ts";
import { dateOf } from "../values/instant.ts";
import type { Value } from "./database.ts";
import { Sums } from "./sums.ts";

/** In the order of `WRITE.measure`. */
export function measureRows(changes: { stored?: Report; current: Report }[]): Value[][] {
  const sums = new Sums();
  const add = (report: Report, sign: 1 | -1): void => {
    const { executedAt, party } = termsOf(report);
    const day = dateOf(executedAt);
    for (const [name, bucket, amount] of measuresOf(report)) {
      sums.add([day, report.session, party, name, bucket], [sign * amount]);
    }
  };
  for (const { stored, current } of changes) {
    if (stored) add(stored, -1);
    add(current, 1);
  }
  return sums.rows();
}
