/** Our speed beside that of the other engines, of a bare Hono echo and of the disk. */

import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { freshDatabase } from "../support/database.ts";
import { encodeRate, MESSAGE, parseRate } from "./codec.ts";
import { atMost, figure, heading, interleaved, median, percentile, ROUNDS } from "./figures.ts";
import {
  batchRate,
  bench,
  CALLERS,
  confirm,
  echo,
  loneLatencies,
  memoryOf,
  rateOf,
  spawnListener,
} from "./load.ts";
import { installedPeers } from "./peers/mod.ts";

const LONE_REPORTS = 1000, BATCH_ROWS = 50_000;

async function peers() {
  const installed = await installedPeers();
  const named = (name: string) => installed.find((peer) => peer.name === name);
  return { quickfix: named("quickfix"), jspurefix: named("jspurefix") };
}

export async function codec() {
  const { quickfix, jspurefix } = await peers();
  heading(`The FIX codec, on a report of ${MESSAGE.length} bytes`);
  const rates = await interleaved({
    quickfixParse: quickfix && (() => quickfix.parse(MESSAGE, 1)),
    parse: () => parseRate(1),
    jspurefixParse: jspurefix && (() => jspurefix.parse(MESSAGE, 1)),
    encode: () => encodeRate(1),
    quickfixEncode: quickfix && (() => quickfix.encode(MESSAGE, 1)),
  });
  figure("Parse", rates.parse, "/s");
  figure("  against QuickFIX without a dictionary", rates.ratio("parse", "quickfixParse"), "×");
  figure("  against jspurefix", rates.ratio("parse", "jspurefixParse"), "×");
  figure("Encode", rates.encode, "/s");
  figure("  against QuickFIX", rates.ratio("encode", "quickfixEncode"), "×");
}

export async function throughput() {
  const { quickfix, jspurefix } = await peers();
  await using live = await bench();
  await using bulk = await bench();
  await using hono = await spawnListener("echo.ts");
  const trips = {
    port: live.venue.port,
    message: MESSAGE,
    seconds: 3,
    inFlight: CALLERS,
    sync: false,
  };
  await rateOf(live.service.url, confirm, 3);
  await rateOf(hono.url, echo, 1);
  await batchRate(bulk.service.url, 20_000);

  heading("Reports confirmed, each synced to disk");
  const rates = await interleaved({
    echo: () => rateOf(hono.url, echo, 3),
    http: () => rateOf(live.service.url, confirm, 3),
    synced: quickfix && (() => quickfix.roundTrips({ ...trips, sync: true })),
    jspurefix: jspurefix && (() => jspurefix.roundTrips(trips)),
    batch: () => batchRate(bulk.service.url, BATCH_ROWS),
    unsynced: quickfix && (() => quickfix.roundTrips(trips)),
  });
  figure(`Over HTTP, ${CALLERS} callers`, rates.http, "/s");
  figure("  against a bare Hono echo", rates.ratio("http", "echo"), "×");
  figure("  against QuickFIX syncing each send", rates.ratio("http", "synced"), "×");
  figure("  against jspurefix, which never syncs", rates.ratio("http", "jspurefix"), "×");
  atMost(200, "  memory at its peak", memoryOf(live.service.pid).peak, "MB");
  figure("From a CSV file", rates.batch, "/s");
  figure("  against QuickFIX, not syncing", rates.ratio("batch", "unsynced"), "×");
}

/** What a sync costs here: the p50 of committing one row the size of a report, in ms. */
export async function syncCost() {
  await using scratch = await freshDatabase();
  using db = new DatabaseSync(join(scratch.folder, "floor.db"));
  db.exec(`PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;
    CREATE TABLE reports (key INTEGER PRIMARY KEY, doc TEXT)`);
  const insert = db.prepare("INSERT INTO reports (doc) VALUES (?)");
  const commit = () => {
    const start = performance.now();
    insert.run(MESSAGE);
    return performance.now() - start;
  };
  // The first half grows the log, which a running service has done already.
  return median(Array.from({ length: 2 * LONE_REPORTS }, commit).slice(LONE_REPORTS));
}

export async function latency() {
  await using setup = await bench();
  const lone = () => loneLatencies(setup.service.url, (count) => count < LONE_REPORTS);
  for (let i = 0; i < 3; i++) await lone();

  const rounds = [];
  while (rounds.length < ROUNDS) rounds.push({ ours: await lone(), floor: await syncCost() });
  const floor = median(rounds.map((round) => round.floor));
  heading("A lone report, from HTTP to confirmed");
  figure("A one-row SQLite commit, p50", floor, "ms");
  for (const [name, share] of [["p50", 0.5], ["p99", 0.99]] as const) {
    const ours = median(rounds.map((round) => percentile(round.ours, share)));
    figure(name, ours, "ms");
    figure("  against that commit", ours / floor, "×");
  }
}
