import assert from "node:assert/strict";
import { startFeedTraffic } from "../feeds/traffic.ts";
import { relayTo } from "../store/relay.ts";
import { eventually } from "../support/api.ts";
import { hasPostgres, runSql, sharedPostgres } from "../support/postgres.ts";
import { awaitRoomInTheDay } from "./ordeal.ts";
import { emptyCluster, type Member } from "./support.ts";

Deno.test("feeds fail over, and lose and double no fill", { ignore: !hasPostgres }, async (t) => {
  await awaitRoomInTheDay(4);
  await using server = await sharedPostgres();
  await using stack = new AsyncDisposableStack();
  const cluster = await emptyCluster(server.url, [{ leaseSeconds: 1 }]);
  // The gateways end before their folder is removed.
  const traffic = stack.use(await startFeedTraffic(cluster.venue));
  stack.use(cluster);
  const add = (role: "api" | "gateway", at?: string) =>
    cluster.add(role, at, { feeds: traffic.feeds() });
  const api = await add("api");
  async function runsAll({ pid }: Member) {
    const query = `SELECT doc FROM sessions WHERE name LIKE 'feed:%'`;
    await eventually(async () =>
      (await runSql(cluster.url, query)).every(({ doc }) =>
        JSON.parse(doc).lease.owner?.startsWith(`${pid}-`)
      )
    );
  }

  await t.step("an API process runs none", async () => {
    const { feeds } = (await api.get("/v1/feeds")).body;
    assert.deepEqual(feeds.map(({ state }) => state), ["down", "down", "down"]);
  });

  const first = await add("gateway");
  const relay = await relayTo(cluster.url);
  const second = await add("gateway", relay.url);
  await t.step("through kill -9", async () => {
    await traffic.flowing(0);
    await first.stop("SIGKILL");
    await traffic.flowing();
    await runsAll(second);
  });

  const third = await add("gateway");
  await t.step("through the loss of the store, by a gateway that lives on", async () => {
    await relay[Symbol.asyncDispose]();
    await traffic.flowing();
    await runsAll(third);
  });

  await t.step("and every trade stands once, with its last terms", async () => {
    await traffic.audit(api);
  });
});
