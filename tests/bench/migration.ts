/** Opening a large SQLite store that the last release wrote. */

import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { checkoutOf } from "./checkout.ts";
import { atMost, format, heading } from "./figures.ts";
import { DENO_V8_FLAGS, filledStore, memoryOf, spawnListener, storeSize } from "./load.ts";

const FORMAT_2 = "da3bbfa";
const REPORTS = storeSize(1_000_000);
/** Far past the goal, so that a miss is measured too. */
const LIMIT_MS = 3_600_000;

export async function migration() {
  await using release = await checkoutOf(FORMAT_2);
  await using store = await filledStore(REPORTS, { root: release.root });
  await using venue = await spawnListener("venue.ts");
  const config = { database: store.location, sessions: [sessionTo(`127.0.0.1:${venue.port}`)] };

  const start = performance.now();
  await using service = await spawnService(config, { env: { DENO_V8_FLAGS }, startMs: LIMIT_MS });
  const seconds = (performance.now() - start) / 1000;
  const { peak } = memoryOf(service.pid);

  const { body } = await service.get("/metrics");
  const kept = Number(/^trf_reports\{.*status="confirmed".*\} (\d+)$/m.exec(body)?.[1]);
  if (kept !== REPORTS) throw new Error(`The store opened with ${kept} of ${REPORTS} reports`);
  heading(`Opening a store of format 2 with ${format(REPORTS)} reports`);
  atMost(300, "Until the service listens", seconds, "s");
  atMost(300, "Memory at its peak", peak, "MB");
}
