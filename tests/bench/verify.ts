/** `trf verify` as a whole process, on a store that the service has filled and sealed. */

import { freshDatabase } from "../support/database.ts";
import { runTrf } from "../support/process.ts";
import { atLeast, figure, heading, median } from "./figures.ts";
import { batchRate, bench, storeSize } from "./load.ts";

const REPORTS = storeSize(500_000);
const ROWS_PER_FILE = Math.min(REPORTS, 50_000);

export async function run() {
  await using store = await freshDatabase();
  await using setup = await bench(store.location);
  const { service } = setup;
  heading(`The seal, with ${REPORTS.toLocaleString("en")} reports stored`);
  await batchRate(service.url, ROWS_PER_FILE);
  const sealing = performance.now();
  await service.post("/v1/seal");
  figure("Sealing", ROWS_PER_FILE / (performance.now() - sealing) * 1000, "reports/s");

  let stored = ROWS_PER_FILE;
  for (; stored < REPORTS; stored += ROWS_PER_FILE) await batchRate(service.url, ROWS_PER_FILE);
  const { digest } = (await service.post("/v1/seal")).body;
  await service.stop("SIGTERM");

  const rates = [];
  for (let round = 0; round < 3; round++) {
    const start = performance.now();
    const { code, stdout, stderr } = await runTrf(["verify", store.location, "--digest", digest]);
    if (code !== 0) throw new Error(stdout + stderr);
    rates.push(stored / (performance.now() - start) * 1000);
  }
  atLeast(20_000, "trf verify", median(rates), "reports/s");
}
