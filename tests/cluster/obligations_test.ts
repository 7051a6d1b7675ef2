import assert from "node:assert/strict";
import { assertHas } from "../desk/support.ts";
import { longDay } from "../gateway/support.ts";
import { obligations, oblige, sized } from "../quoting/support.ts";
import { eventually } from "../support/api.ts";
import { hasPostgres, sharedPostgres } from "../support/postgres.ts";
import { emptyCluster } from "./support.ts";

Deno.test("an API process sees a dead gateway's obligations end, as its successor records", {
  ignore: !hasPostgres,
}, async () => {
  await using server = await sharedPostgres();
  await using cluster = await emptyCluster(server.url, [{ leaseSeconds: 2, schedule: longDay() }]);
  const [api, gateway] = await Promise.all([cluster.add("api"), cluster.add("gateway")]);
  const quote = () => api.post("/v1/quotes?wait=60", { symbol: "VODl", ...sized(1) });
  await cluster.activeOwner();
  await oblige(api, "VODl,,,");
  await quote();
  await eventually(async () => (await obligations(api))[0].metToday > 0);
  const lastHeard = (await quote()).body.updatedAt;
  assert.match((await gateway.get("/metrics")).body, /^trf_quote_obligations.*"met"} 1$/m);

  const diedAt = new Date().toISOString();
  await gateway.stop("SIGKILL");
  const { since } = await eventually(async () =>
    (await obligations(api)).find(({ state }) => state === "unquoted")
  );
  assert.ok(lastHeard <= since && since <= diedAt, since);
  await cluster.add("gateway");
  await cluster.activeOwner(gateway);
  assertHas(await obligations(api), [{ state: "unquoted", since }]);
  await quote();
  assertHas(await obligations(api), [{ state: "met" }]);
  const { quotes } = (await api.get("/v1/quotes/history?instrument=VODl")).body;
  assert.equal(quotes.length, 3);
});
