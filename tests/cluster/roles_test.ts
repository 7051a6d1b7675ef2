import assert from "node:assert/strict";
import { consoleAt } from "../console/support.ts";
import { eventually, trade } from "../support/api.ts";
import { hasPostgres, holdWriteLock, sharedPostgres } from "../support/postgres.ts";
import { emptyCluster, type Member } from "./support.ts";

Deno.test("an API process beside a gateway", { ignore: !hasPostgres }, async (t) => {
  await using server = await sharedPostgres();
  await using cluster = await emptyCluster(server.url);
  const { venue } = cluster, api = await cluster.add("api");
  const quote = { symbol: "VODl", bidPrice: "1", bidSize: "2", offerPrice: "3", offerSize: "4" };

  await t.step("stores reports and refuses quotes while no gateway is up", async () => {
    assert.equal((await api.post("/v1/reports", trade())).body.status, "queued");
    assert.equal((await api.post("/v1/quotes", quote)).status, 503);
  });

  const NEVER_SERVED = /No gateway has ever served this store/;
  await t.step("says in /readyz, the console and the log that none has ever been", async () => {
    const { status, body } = await api.get("/readyz");
    assert.deepEqual([status, body.status], [200, "ready"]);
    assert.match(body.warning, NEVER_SERVED);
    for (const path of ["/", "/console/new", "/console/report?id=T-1"]) {
      assert.match((await consoleAt(api.url).get(path)).text, NEVER_SERVED, path);
    }
    assert.match(api.output(), NEVER_SERVED);
  });
  const gateway = await cluster.add("gateway");

  await t.step("holds an answer until the other process has settled it", async () => {
    assert.equal((await api.get("/v1/reports/T-1?wait=60")).body.status, "confirmed");
    await api.post("/v1/reports/T-1/amend?wait=60", { price: "190" });
    assert.equal(venue.trades()[0].price, "190");
    const batch = await api.post("/v1/reports/batch?wait=60", [trade({ id: "T-2" })]);
    assert.equal(batch.body.results[0].status, "confirmed");
  });

  await t.step("tells of what the venue does unasked", async () => {
    const { next } = (await api.get("/v1/events?after=now")).body;
    const waiting = api.get(`/v1/events?after=${next}&wait=60`);
    venue.cancelTrade(venue.trades()[1].tradeId);
    assert.equal((await waiting).body.events[0].data.id, "T-2");
  });

  await t.step("quotes, and cancels quotes", async () => {
    assert.equal((await api.post("/v1/quotes?wait=60", quote)).body.status, "live");
    assert.equal(venue.quotes().length, 1);
    assert.equal((await api.post("/v1/quotes/cancel?wait=60", { all: true })).status, 200);
    assert.deepEqual(venue.quotes(), []);
  });

  await t.step("carries out an operator's actions", async () => {
    const { state, nextOut } = (await api.post("/v1/sessions/uk/logout?wait=60")).body;
    assert.equal(state, "stopped");
    await api.post("/v1/sessions/uk/sequence", { nextOut: nextOut + 100 });
    const { body } = await api.post("/v1/sessions/uk/logon?wait=60");
    assert.equal(body.state, "active");
    assert.ok(body.nextOut > nextOut + 100);
  });

  await t.step("serves the console, which the gateway does not", async () => {
    assert.match((await consoleAt(api.url).get("/console/reports")).text, /T-2.*T-1/);
    for (
      const [path, status] of Object.entries({ "/": 404, "/v1/reports": 404, "/metrics": 200 })
    ) {
      assert.equal((await gateway.get(path)).status, status, path);
    }
  });

  await t.step("finds that a gateway which cannot commit has hung up, and comes back", async () => {
    const wire = async () => (await api.get("/v1/sessions/uk/messages")).body as string;
    const logons = async () => (await wire()).split("35=A\\u0001").length;
    const before = await logons();
    {
      await using _lock = await holdWriteLock(cluster.url);
      assert.equal((await api.post("/v1/reports", trade({ id: "T-3" }))).status, 503);
      await eventually(async () => (await cluster.states())[0].state === "unowned");
    }
    const { body } = await api.post("/v1/reports?wait=60", trade({ id: "T-3" }));
    assert.equal(body.status, "confirmed");
    assert.ok(await logons() > before);
  });

  await t.step("does not take a gateway that has stopped for one that never ran", async () => {
    await gateway.stop("SIGTERM");
    const later = await cluster.add("api");
    for (const { get, url } of [api, later]) {
      assert.deepEqual((await get("/readyz")).body, { status: "ready" });
      assert.doesNotMatch((await consoleAt(url).get("/")).text, NEVER_SERVED);
    }
    assert.doesNotMatch(later.output() + gateway.output(), NEVER_SERVED);
  });
});

Deno.test(
  "sessions spread evenly over the gateways that are up",
  { ignore: !hasPostgres },
  async () => {
    await using server = await sharedPostgres();
    const names = ["a", "b", "c", "d"];
    await using cluster = await emptyCluster(
      server.url,
      names.map((name) => ({ name, leaseSeconds: 2 })),
    );
    const [api, first] = await Promise.all([cluster.add("api"), cluster.add("gateway")]);
    let count = 0;

    async function settlesAt(gateways: Member[], loads: number[]) {
      await eventually(async () => {
        const active = (await cluster.states()).filter(({ state }) => state === "active");
        const found = gateways.map((gateway) =>
          active.filter(({ owner }) => owner === gateway).length
        );
        return `${found.sort()}` === `${loads}`;
      });
      for (const session of names) {
        const report = trade({ id: `T-${++count}`, session });
        assert.equal((await api.post("/v1/reports?wait=60", report)).body.status, "confirmed");
      }
    }

    await settlesAt([first], [4]);
    const second = await cluster.add("gateway");
    await settlesAt([first, second], [2, 2]);
    const third = await cluster.add("gateway");
    await settlesAt([first, second, third], [1, 1, 2]);
    assert.equal((await first.stop("SIGTERM")).code, 0);
    await settlesAt([second, third], [2, 2]);
    await second.stop("SIGKILL");
    await settlesAt([third], [4]);
    assert.equal(cluster.venue.trades().length, count);
  },
);
