/** This checkout in turn with another commit of the project, under the same callers and venue. */

import { checkoutOf } from "./checkout.ts";
import { atLeast, atMost, figure, heading, interleaved, median } from "./figures.ts";
import { batchRate, bench, CALLERS, confirm, loneLatencies, memoryOf, rateOf } from "./load.ts";

const BATCH_ROWS = 30_000, LONE_REPORTS = 1000;

/** The goals are those against `da3bbfa`. */
export async function against(commit: string) {
  await using other = await checkoutOf(commit);

  /** Each kind of work gets new services and stores, and one run to warm them up. */
  async function compare(what: string, unit: string, measure: (url: string) => Promise<number>) {
    await using ours = await bench();
    await using theirs = await bench(undefined, { root: other.root });
    for (const { service } of [ours, theirs]) await measure(service.url);
    const taken = await interleaved({
      ours: () => measure(ours.service.url),
      theirs: () => measure(theirs.service.url),
    });
    heading(what);
    figure("This checkout", taken.ours, unit);
    figure(commit, taken.theirs, unit);
    return { ratio: taken.ratio("ours", "theirs"), memory: memoryOf(ours.service.pid).peak };
  }

  const http = await compare(
    `Over HTTP, ${CALLERS} callers`,
    "/s",
    (url) => rateOf(url, confirm, 3),
  );
  atLeast(1.3, "The ratio", http.ratio);
  atMost(200, "Memory at its peak", http.memory, "MB");
  const file = await compare("From a CSV file", "/s", (url) => batchRate(url, BATCH_ROWS));
  atLeast(1.2, "The ratio", file.ratio);
  const lone = await compare(
    "A lone report, p50",
    "ms",
    async (url) => median(await loneLatencies(url, (count) => count < LONE_REPORTS)),
  );
  atMost(0.85, "The ratio", lone.ratio);
}
