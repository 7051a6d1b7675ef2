/** More than one process, on a PostgreSQL server of its own that syncs every commit. */

import { freezeWithLock } from "../cluster/ordeal.ts";
import { type Cluster, emptyCluster, type Member, spawnEdge } from "../cluster/support.ts";
import { eventually } from "../support/api.ts";
import { createDatabase, hasPostgres, startPostgres } from "../support/postgres.ts";
import { atLeast, atMost, figure, heading, interleaved, median, ROUNDS } from "./figures.ts";
import { confirmedPerSecond, loneLatencies } from "./load.ts";

const LONE_REPORTS = 200;

/** The longest time from `fault` until the standby is logged on, in seconds. */
async function takeover(cluster: Cluster, fault: (owner: Member) => unknown) {
  let longest = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const owner = await cluster.activeOwner();
    await cluster.add("gateway");
    await fault(owner);
    const start = performance.now();
    await cluster.activeOwner(owner);
    longest = Math.max(longest, performance.now() - start);
    await owner.stop();
  }
  return longest / 1000;
}

/** From the start of the process until an answer that needed the store, in milliseconds. */
async function firstAnswer({ sessions, url }: Cluster) {
  const start = performance.now();
  await using edge = await spawnEdge({ sessions }, url);
  await eventually(async () => (await edge.get("/v1/sessions")).status === 200);
  return performance.now() - start;
}

export async function run(): Promise<void> {
  heading("PostgreSQL, standby and the edge");
  if (!hasPostgres) return figure("PostgreSQL", NaN);
  await using server = await startPostgres({ durable: true });

  const rates = await interleaved({
    sqlite: () => confirmedPerSecond({ seconds: 2 }),
    async postgres() {
      await using database = await createDatabase(server.url);
      return await confirmedPerSecond({ database: database.url, seconds: 2 });
    },
  });
  figure("Reports confirmed on PostgreSQL", rates.postgres, "/s");
  atLeast(0.334, "  against SQLite", rates.ratio("postgres", "sqlite"));

  await using cluster = await emptyCluster(server.url);
  const [api] = await Promise.all([cluster.add("api"), cluster.add("gateway")]);
  await cluster.activeOwner();
  const latencies = await loneLatencies(api.url, (count) => count < LONE_REPORTS, 10);
  atMost(10, "A lone report through api and gateway, p50", median(latencies), "ms");

  const { edge } = await interleaved({ edge: () => firstAnswer(cluster) });
  atMost(500, "The edge entry's first answer", edge, "ms");

  const killed = await takeover(cluster, (owner) => owner.stop("SIGKILL"));
  atMost(6, "Standby logged on after kill -9, worst", killed, "s");
  const frozen = await takeover(cluster, (owner) => freezeWithLock(cluster, owner));
  atMost(6, "  after a freeze with the write lock, worst", frozen, "s");
}
