/** The service and QuickFIX, each syncing before it sends, with both disks slowed alike. */

import { compile, hasQuickFix } from "../interop/quickfix/build.ts";
import { MESSAGE } from "./codec.ts";
import { atLeast, figure, heading, interleaved, median } from "./figures.ts";
import { bench, CALLERS, confirm, loneLatencies, rateOf } from "./load.ts";
import { quickfix } from "./peers/mod.ts";

const ROW = "Against QuickFIX syncing each send, where a sync takes 1 ms";

export async function slowDisk() {
  heading("Reports confirmed on a slower disk");
  if (!hasQuickFix || Deno.build.os !== "linux") return figure(ROW, NaN);
  const source = new URL("slow-sync.cpp", import.meta.url);
  const env = { LD_PRELOAD: await compile(source, "-O2", "-shared", "-fPIC", "-ldl") };
  const peer = (await quickfix(env))!;
  await using setup = await bench(undefined, { env });
  const { service, venue: { port } } = setup;
  await rateOf(service.url, confirm, 3);

  const trips = { port, message: MESSAGE, seconds: 3, inFlight: CALLERS, sync: true };
  const rates = await interleaved({
    ours: () => rateOf(service.url, confirm, 3),
    theirs: () => peer.roundTrips(trips),
  });
  // A lone report waits for two syncs, and each of QuickFIX's for one.
  const lone = median(await loneLatencies(service.url, (count) => count < 200));
  if (lone < 2 || rates.theirs > 1000) throw new Error("The syncs were not slowed");
  figure(`Over HTTP, ${CALLERS} callers`, rates.ours, "/s");
  figure("QuickFIX", rates.theirs, "/s");
  atLeast(7, ROW, rates.ratio("ours", "theirs"));
}
