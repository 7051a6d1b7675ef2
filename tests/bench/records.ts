/** `trf archive` beside a live service, and `trf copy` to PostgreSQL and back, as whole processes. */

import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { rowsOf } from "../seal/support.ts";
import { freshDatabase } from "../support/database.ts";
import { hasPostgres, startPostgres } from "../support/postgres.ts";
import { type Launch, runTrf, spawnScript } from "../support/process.ts";
import { atLeast, atMost, figure, format, heading } from "./figures.ts";
import { bench, cpuSecondsOf, DENO_V8_FLAGS, filledStore, memoryOf, storeSize } from "./load.ts";
import { watch } from "./stall.ts";

/** A report, its acknowledgement and its confirmation. */
const MESSAGES_PER_REPORT = 3;

async function measured(args: string[], { env }: Launch = {}) {
  const start = performance.now();
  const process = await spawnScript("main.ts", args, /^/, { env: { DENO_V8_FLAGS, ...env } });
  const used = { cpu: NaN, peak: NaN };
  const timer = setInterval(() => {
    try {
      used.peak = memoryOf(process.pid).peak || used.peak;
      used.cpu = cpuSecondsOf(process.pid);
    } catch {
      // It has just ended.
    }
  }, 50);
  const { code } = await process.ended.finally(() => clearInterval(timer));
  if (code !== 0) throw new Error(process.output());
  return { ...used, seconds: (performance.now() - start) / 1000 };
}

async function mustVerify(...args: string[]) {
  const { code, stdout, stderr } = await runTrf(["verify", ...args]);
  if (code !== 0) throw new Error(stdout + stderr);
}

async function digestOf(location: string) {
  const [{ digest }] = await rowsOf(location, "SELECT digest FROM seals ORDER BY key DESC LIMIT 1");
  return String(digest);
}

export async function archive() {
  await using store = await filledStore(Math.ceil(storeSize(1_000_000) / MESSAGES_PER_REPORT));
  const { location, folder } = store;
  const digest = await digestOf(location);
  const sql = "SELECT max(key) AS messages, sum(length(raw)) AS bytes FROM journal";
  const [{ messages, bytes }] = await rowsOf(location, sql);
  // Its start sets the sequence numbers anew, so no resend needs those messages.
  await using setup = await bench(location);
  const out = join(folder, "archive");
  const env = { TRF_CONFIG: JSON.stringify({ simulator: true, database: location }) };
  let used = { seconds: NaN, cpu: NaN, peak: NaN };
  const { latencies } = await watch(setup, async () => {
    used = await measured(["archive", "--before", "2100-01-01", "--out", out], { env });
  });
  const [{ first }] = await rowsOf(location, "SELECT min(key) AS first FROM journal");
  if (Number(first) <= Number(messages)) throw new Error(`Message ${first} was not archived`);
  await mustVerify(location, "--digest", digest, "--archive", out);

  const size = readdirSync(out).reduce((sum, name) => sum + statSync(join(out, name)).size, 0);
  heading(`Archiving ${format(Number(messages))} FIX messages`);
  figure("trf archive", used.seconds, "s", `${format(used.cpu)} s of CPU, ${format(used.peak)} MB`);
  atLeast(5, "The messages' bytes against the files'", Number(bytes) / size);
  atMost(1000, "The slowest single report meanwhile", Math.max(...latencies), "ms");
}

export async function copy() {
  if (!hasPostgres) return heading("Copying a store needs PostgreSQL");
  const reports = storeSize(1_000_000);
  await using store = await filledStore(reports);
  await using server = await startPostgres();
  await using shared = await freshDatabase(server.url);
  const digest = await digestOf(store.location);
  const back = join(shared.folder, "back.db");
  const ways = { PostgreSQL: [store.location, shared.location], SQLite: [shared.location, back] };
  for (const [name, places] of Object.entries(ways)) {
    const { seconds, cpu, peak } = await measured(["copy", ...places]);
    heading(`Copying ${format(reports)} reports to ${name}`);
    atMost(600, "trf copy", seconds, "s");
    figure("Its CPU time", cpu, "s");
    atMost(300, "Memory at its peak", peak, "MB");
  }
  await mustVerify(back, "--digest", digest);
}
