/** `deno task bench [PART...]`. docs/performance.md has the method. */

import { cpus } from "node:os";
import { growth } from "./growth.ts";
import { quotes } from "./mixed.ts";
import { codec, latency, throughput } from "./speed.ts";
import { stalls } from "./stall.ts";

const PARTS: Record<string, () => Promise<void>> = {
  codec,
  throughput,
  latency,
  stalls: () => stalls(),
  quotes,
  growth,
  orders: async () => (await import("./orders.ts")).run(),
  cluster: async () => (await import("./cluster.ts")).run(),
};

if (!Deno.args.every((name) => Object.hasOwn(PARTS, name))) {
  console.error(`Usage: deno task bench [PART...], of ${Object.keys(PARTS).join(", ")}`);
  Deno.exit(2);
}
console.log(`Deno ${Deno.version.deno}, ${cpus().length} × ${cpus()[0].model}`);
for (const name of Deno.args.length > 0 ? Deno.args : Object.keys(PARTS)) await PARTS[name]();
