/** A blotter of 100,000 rows that is sent again unchanged, against the same rows when they were new. */

import { DatabaseSync } from "node:sqlite";
import { atLeast, atMost, figure, heading, median } from "./figures.ts";
import { batchRate, bench, cpuOf, csvOf, memoryOf, storeSize } from "./load.ts";
import { watch } from "./stall.ts";

const ROUNDS = 3;

/** After a seal, each write of a report adds to one of these counts. */
function writesIn(path: string) {
  using database = new DatabaseSync(path, { readOnly: true });
  return Number(database.prepare("SELECT reports + versions AS count FROM head").get()!.count);
}

async function round(rows: number) {
  await using setup = await bench();
  const { url, pid } = setup.service;
  const body = csvOf(rows);
  /** As the client sends it, with a key. It does not wait for the venue. */
  async function send(outcome: string) {
    const [start, cpu] = [performance.now(), cpuOf(pid)];
    const response = await fetch(`${url}/v1/reports/batch?action=upsert`, {
      method: "POST",
      headers: { "content-type": "text/csv", "idempotency-key": crypto.randomUUID() },
      body,
    });
    const text = await response.text();
    if (!text.includes(`"${outcome}":${rows},`)) throw new Error(text.slice(-300));
    return { seconds: (performance.now() - start) / 1000, cpu: cpuOf(pid) - cpu };
  }
  const fresh = await send("created");
  await batchRate(url, rows, { body });
  await setup.service.post("/v1/seal");
  const before = writesIn(setup.location);
  const unchanged = await send("duplicate");
  const writes = writesIn(setup.location) - before;
  const { latencies } = await watch(setup, () => send("duplicate"));
  return { fresh, unchanged, writes, slowest: Math.max(...latencies), memory: memoryOf(pid).peak };
}

export async function blotter() {
  const rows = storeSize(100_000);
  const rounds: Awaited<ReturnType<typeof round>>[] = [];
  for (let i = 0; i < ROUNDS; i++) rounds.push(await round(rows));
  type Read = (taken: typeof rounds[number]) => number;
  const usual = (read: Read) => median(rounds.map(read));
  const worst = (read: Read) => Math.max(...rounds.map(read));
  heading(`A blotter of ${rows.toLocaleString("en")} upserts`);
  figure("New", usual(({ fresh }) => fresh.seconds), "s");
  figure("Unchanged", usual(({ unchanged }) => unchanged.seconds), "s");
  atLeast(
    2,
    "Their rate, unchanged against new",
    usual((r) => r.fresh.seconds / r.unchanged.seconds),
  );
  figure("New, in CPU time", usual(({ fresh }) => fresh.cpu), "s");
  figure("Unchanged, in CPU time", usual(({ unchanged }) => unchanged.cpu), "s");
  atLeast(2, "The same by CPU time", usual((r) => r.fresh.cpu / r.unchanged.cpu));
  atMost(0, "Reports written", worst(({ writes }) => writes), "");
  atMost(1000, "The slowest single report meanwhile", worst(({ slowest }) => slowest), "ms");
  atMost(400, "Memory at its peak", worst(({ memory }) => memory), "MB");
}
