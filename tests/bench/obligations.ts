/** An SI's load: thousands of obligations under a stream of quotes, and a quote's history. */

import { DatabaseSync } from "node:sqlite";
import { eventually } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { atLeast, atMost, figure, heading, median } from "./figures.ts";
import { callWith, putSymbols } from "./inputs.ts";
import { cpuOf, DENO_V8_FLAGS, loneLatencies, memoryOf, spawnListener } from "./load.ts";
import { quoteAt } from "./mixed.ts";

const OBLIGATIONS = 5000;
const SYMBOLS = Array.from({ length: OBLIGATIONS }, (_, i) => `S${i}l`);
const SECONDS = 30;
const HOUR_MS = 3_600_000;
/** The hour is so many copies of what the service journals in a few seconds. */
const COPIES = 360;

async function serviceOn(database: string, venuePort: number) {
  const sessions = [sessionTo(`127.0.0.1:${venuePort}`, { apa: "uk" })];
  const config = { database, sessions, euroRates: { GBP: "0.87" } };
  return await spawnService(config, { env: { DENO_V8_FLAGS } });
}

async function quotingService(database: string, venuePort: number) {
  const service = await serviceOn(database, venuePort);
  await eventually(async () =>
    (await service.get("/v1/sessions")).body.sessions[0].state === "active"
  );
  await putSymbols(service.url, OBLIGATIONS)();
  return service;
}

export async function obligations() {
  for (const count of [0, OBLIGATIONS]) await underLoad(count);
  await history(500);
  await history(1);
}

async function underLoad(count: number) {
  await using store = await freshDatabase();
  await using venue = await spawnListener("venue.ts");
  await using service = await quotingService(store.location, venue.port);
  const { url, pid } = service;
  const body = ["symbol,standardMarketSize", ...SYMBOLS.map((symbol) => `${symbol},5000`)].join(
    "\n",
  );
  if (count) {
    await callWith(`${url}/v1/obligations`, 200, { method: "PUT", type: "text/csv", body })();
  }
  const namings = SYMBOLS.map((symbol) => ({ symbol }));
  await quoteAt(url, 2000, 5, namings);

  const cpu = cpuOf(pid);
  const start = performance.now();
  const [latencies, updates] = await Promise.all([
    loneLatencies(url, () => performance.now() < start + SECONDS * 1000, 100),
    quoteAt(url, 2000, SECONDS, namings),
  ]);
  heading(`Quoting ${OBLIGATIONS} instruments for ${SECONDS} s, with ${count} obligations`);
  atLeast(2000, "Updates, one a call", Math.round(updates / SECONDS), "/s");
  atMost(1000, "A report meanwhile, the slowest", Math.max(...latencies), "ms");
  figure("CPU time an update", 1e6 * (cpuOf(pid) - cpu) / updates, "µs");
  figure("Memory at the most", memoryOf(pid).peak, "MB");
  if (!count) return;
  const read = await timed(pid, () => service.get("/v1/obligations"));
  const met = read.result.body.obligations.filter(({ state }) => state === "met").length;
  if (met !== count) throw new Error(`${met} of ${count} obligations are met`);
  figure("Listing the obligations, in CPU time", 1000 * read.cpu, "ms");
}

async function timed<Result>(pid: number, call: () => Promise<Result>) {
  const cpu = cpuOf(pid);
  const start = performance.now();
  const result = await call();
  return { result, seconds: (performance.now() - start) / 1000, cpu: cpuOf(pid) - cpu };
}

async function history(instruments: number) {
  // The copies are made in SQLite.
  await using store = await freshDatabase("");
  await using venue = await spawnListener("venue.ts");
  const namings = SYMBOLS.slice(0, instruments).map((symbol) => ({ symbol }));
  let updates: number, changes: number;
  const from = Date.now() - HOUR_MS;
  {
    await using service = await quotingService(store.location, venue.port);
    updates = COPIES * await quoteAt(service.url, 300, HOUR_MS / COPIES / 1000, namings);
    await service.post("/v1/sessions/uk/logout");
    changes = COPIES * (await service.get("/v1/quotes/history?instrument=S0l")).body.quotes.length;
    await service.stop("SIGTERM");
  }
  const before = Deno.statSync(store.location).size;
  const rows = copyJournal(store.location);
  {
    await using service = await serviceOn(store.location, venue.port);
    await service.post("/v1/seal");
    await service.stop("SIGTERM");
  }
  const bytes = Deno.statSync(store.location).size - before;

  await using service = await serviceOn(store.location, venue.port);
  const { url, pid } = service;
  const period = `from=${new Date(from - HOUR_MS).toISOString()}&to=${
    new Date(from + HOUR_MS).toISOString()
  }`;
  const idle = memoryOf(pid).now;
  const rounds = [];
  for (let round = 0; round < 3; round++) {
    rounds.push(
      await timed(pid, () => countChanges(`${url}/v1/quotes/history?instrument=S0l&${period}`)),
    );
  }
  if (rounds[0].result !== changes) throw new Error(`${rounds[0].result} changes of ${changes}`);
  heading(`An hour of 300 updates a second over ${instruments} instruments, in ${rows} rows`);
  atMost(5, `One's history, of ${changes} changes`, median(rounds.map((r) => r.seconds)), "s");
  figure("The same in CPU time", median(rounds.map(({ cpu }) => cpu)), "s");
  figure("Memory before it", idle, "MB");
  figure("Memory at the most", memoryOf(pid).peak, "MB");
  figure("Disk an update, sealed", bytes / updates, "bytes");
}

/** Fills the hour before the journal's first message. Returns the number of rows that it adds. */
function copyJournal(path: string) {
  using database = new DatabaseSync(path);
  const last = database.prepare("SELECT messages FROM head").get()!.messages as number;
  const copy = database.prepare(`INSERT INTO journal
    SELECT key + ?, session, epoch, NULL, at - ?, kinds, lengths, raw FROM journal WHERE key <= ?`);
  let rows = 0;
  database.exec(`BEGIN; UPDATE head SET messages = ${last * (COPIES + 1)}`);
  for (let i = 1; i <= COPIES; i++) {
    rows += Number(copy.run(last * i, 60_000 + (COPIES + 1 - i) * HOUR_MS / COPIES, last).changes);
  }
  database.exec("COMMIT");
  return rows;
}

/** Each is one object, within the one that holds them. */
async function countChanges(url: string) {
  let objects = 0;
  for await (const chunk of (await fetch(url)).body!) {
    for (let at = chunk.indexOf(0x7b); at >= 0; at = chunk.indexOf(0x7b, at + 1)) objects++;
  }
  return objects - 1;
}
