/** `deno task bench [PART...] [--against COMMIT]`. docs/performance.md has the method. */

import { cpus } from "node:os";
import { parseArgs } from "node:util";
import { against } from "./against.ts";
import { blotter } from "./blotter.ts";
import { entitlements } from "./entitlements.ts";
import { figure } from "./figures.ts";
import { growth, statistics } from "./growth.ts";
import { migration } from "./migration.ts";
import { quotes } from "./mixed.ts";
import { slowDisk } from "./slow-disk.ts";
import { codec, latency, syncCost, throughput } from "./speed.ts";
import { stalls } from "./stall.ts";

const PARTS: Record<string, () => Promise<void>> = {
  codec,
  throughput,
  "slow-disk": slowDisk,
  latency,
  stalls: () => stalls(),
  blotter,
  feeds: async () => (await import("./feeds.ts")).run(),
  interfaces: async () => (await import("./interfaces.ts")).run(),
  quotes,
  obligations: async () => (await import("./obligations.ts")).obligations(),
  entitlements,
  statistics,
  growth,
  migration,
  verify: async () => (await import("./verify.ts")).run(),
  archive: async () => (await import("./records.ts")).archive(),
  copy: async () => (await import("./records.ts")).copy(),
  orders: async () => (await import("./orders.ts")).run(),
  cluster: async () => (await import("./cluster.ts")).run(),
};

const { values, positionals } = parseArgs({
  args: Deno.args,
  options: { against: { type: "string" } },
  allowPositionals: true,
});
if (!positionals.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(
    `Usage: deno task bench [PART...] [--against COMMIT], of ${Object.keys(PARTS).join(", ")}`,
  );
  Deno.exit(2);
}
console.log(`Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}`);
figure("A sync: one row committed to SQLite, p50", await syncCost(), "ms");
if (values.against) await against(values.against);
const isWhole = positionals.length === 0 && !values.against;
for (const name of isWhole ? Object.keys(PARTS) : positionals) await PARTS[name]();
