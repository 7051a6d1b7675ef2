import assert from "node:assert/strict";
import { apiAt, eventually, trade } from "../support/api.ts";
import {
  freePort,
  hasPgBouncer,
  PASSWORD,
  startPgBouncer,
  startPostgres,
} from "../support/postgres.ts";
import { sessionTo } from "../support/service.ts";
import { emptyCluster, spawnEdge } from "./support.ts";

Deno.test("the edge entry refuses to serve without keys, sessions or PostgreSQL", async () => {
  const nowhere = `127.0.0.1:${freePort()}`;
  const sessions = [sessionTo(nowhere)], database = `postgres://trf@${nowhere}/trf`;
  const refuses = (why: RegExp, config?: object, at = database) =>
    assert.rejects(async () => void await (await spawnEdge(config, at)).stop(), why);
  await Promise.all([
    refuses(/cannot serve.*needs apiKeys/, { sessions, apiKeys: [] }),
    refuses(/cannot serve.*no simulator/, { simulator: true, database }),
    refuses(/role: The role api needs a PostgreSQL database/, { sessions }, "trf.db"),
  ]);
});

Deno.test("with no configuration at all the edge entry loads, and answers 503", async () => {
  await using edge = await spawnEdge(undefined, "");
  const { status, body } = await edge.post("/v1/reports", {});
  assert.deepEqual([status, body.code], [503, "not-configured"]);
});

Deno.test("the edge entry, behind a pooler", { ignore: !hasPgBouncer }, async (t) => {
  await using server = await startPostgres();
  await using pooler = await startPgBouncer(server.url);
  await using cluster = await emptyCluster(server.url);
  await using stack = new AsyncDisposableStack();
  const pooled = pooler.through(cluster.url), config = { role: "all", sessions: cluster.sessions };
  const edge = stack.use(await spawnEdge(config, pooled));

  await t.step("takes reports from holders of a key, and runs no session itself", async () => {
    assert.equal((await apiAt(edge.url).post("/v1/reports", trade())).status, 401);
    assert.equal((await edge.post("/v1/reports", trade())).body.status, "queued");
    assert.equal((await edge.get("/v1/sessions")).body.sessions[0].state, "unowned");
  });

  await t.step("tells of the confirmation that a gateway brings", async () => {
    const waiting = edge.get("/v1/reports/T-1?wait=60");
    await cluster.add("gateway", pooled);
    assert.equal((await waiting).body.tradeId, cluster.venue.trades()[0].tradeId);
    assert.match((await edge.get("/console/reports")).body, /T-1/);
  });

  await t.step("answers 503 while the database is away, even if it started then", async () => {
    const report = trade({ id: "T-2" }), edges = [edge];
    await server.restart(async () => {
      const late = stack.use(await spawnEdge(config, cluster.url));
      edges.push(late);
      for (const each of edges) {
        const { status, headers } = await each.post("/v1/reports", report);
        assert.deepEqual([status, headers.get("retry-after")], [503, "1"]);
        assert.equal((await each.get("/healthz")).status, 200);
      }
      assert.equal((await late.get("/readyz")).status, 503);
      assert.match(late.output(), /The store postgres:\/\/trf@127\S+ cannot be opened/);
      assert.ok(!late.output().includes(PASSWORD));
    });
    for (const each of edges) {
      await eventually(async () =>
        (await each.post("/v1/reports?wait=5", report)).body.status === "confirmed"
      );
    }
    assert.equal(cluster.venue.trades().length, 2);
  });
});
