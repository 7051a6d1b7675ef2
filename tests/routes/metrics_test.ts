import assert from "node:assert/strict";
import { createApp } from "../../routes/app.ts";
import { type Api, eventually, trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { coreWith } from "./core.ts";
import { keyEntry, secret } from "./keys.ts";

const UK = 'session="uk"', ABCD = `${UK},party="ABCD"`;

/** By the exposition format: each family is announced once, and no series comes twice. */
async function scrape(api: Pick<Api, "get">) {
  const { body, headers } = await api.get("/metrics");
  assert.match(headers.get("content-type") ?? "", /^text\/plain; version=0\.0\.4/);
  const series: Record<string, number> = {};
  for (const family of body.split(/^(?=# HELP)/m)) {
    const [, name, type, samples] = /^# HELP (\w+) .+\n# TYPE \1 (gauge|histogram)\n([^]*)$/
      .exec(family) ?? assert.fail(family);
    const suffix = type === "histogram" ? "_(?:bucket|sum|count)" : "";
    const sample = new RegExp(`^(${name}${suffix}\\{(?:\\w+="[^"\\\\]*",?)+\\}) ([\\d.]+)\n$`);
    for (const line of samples.match(/.*\n/g) ?? []) {
      const [, id, value] = sample.exec(line) ?? assert.fail(line);
      assert.ok(!(id in series), id);
      series[id] = Number(value);
    }
  }
  return series;
}

Deno.test("the metrics count outcomes from zero, and keep them over a restart", async () => {
  await using service = await runningService();
  assert.equal((await scrape(service))[`trf_reports{${ABCD},status="rejected"}`], 0);

  for (const id of ["T-1", "T-2", "T-3"]) await service.post("/v1/reports?wait=30", trade({ id }));
  await service.post("/v1/reports/T-3/cancel?wait=30");
  service.venue.provoke("reject-Y");
  await service.post("/v1/reports?wait=30", trade({ id: "T-4" }));
  await service.restart();

  const series = await scrape(service);
  const expected = {
    [`trf_reports{${ABCD},status="confirmed"}`]: 2,
    [`trf_reports{${ABCD},status="cancelled"}`]: 1,
    [`trf_reports{${ABCD},status="rejected"}`]: 1,
    [`trf_reports_attention{${ABCD},reason="rejected"}`]: 1,
    [`trf_confirmation_seconds_count{${ABCD}}`]: 3,
    [`trf_confirmation_seconds_bucket{${ABCD},le="+Inf"}`]: 3,
    [`trf_session_state{${UK},state="active"}`]: 1,
    [`trf_session_state{${UK},state="stopped"}`]: 0,
    [`trf_oldest_unsettled_seconds{${UK}}`]: 0,
  };
  for (const [id, value] of Object.entries(expected)) assert.equal(series[id], value, id);
  const buckets = Object.keys(series).filter((id) => id.includes("_bucket")).map((id) =>
    series[id]
  );
  assert.deepEqual(buckets, buckets.toSorted((a, b) => a - b));
});

Deno.test("the metrics show what waits, and for how long", async () => {
  await using service = await runningService();
  service.venue.provoke("ack-only");
  const start = Date.now();
  await service.post("/v1/reports", trade());
  await eventually(async () => (await scrape(service))[`trf_in_flight{${UK}}`] === 1);
  await service.post("/v1/sessions/uk/logout?wait=30");
  const queuedAt = Date.now();
  for (const id of ["T-2", "T-3"]) await service.post("/v1/reports", trade({ id }));

  const least = (Date.now() - queuedAt) / 1000, series = await scrape(service);
  assert.equal(series[`trf_queue_depth{${UK}}`], 2);
  assert.equal(series[`trf_session_state{${UK},state="stopped"}`], 1);
  const age = series[`trf_oldest_unsettled_seconds{${UK}}`];
  assert.ok(least <= age && age <= (Date.now() - start) / 1000, `${age}`);
});

Deno.test("a gateway serves health and, to a key that may read, metrics; nothing else", async () => {
  const apiKeys = [keyEntry("reader", ["read"]), keyEntry("oms", ["report"])];
  await using made = await coreWith({ apiKeys });
  const app = createApp(made.core, { ...made.settings, role: "gateway" }, () => {});
  assert.deepEqual(app.routes.map(({ path }) => path).sort(), ["/healthz", "/metrics", "/readyz"]);

  const statusFor = async (name: string) =>
    (await app.request("/metrics", { headers: { authorization: `Bearer ${secret(name)}` } }))
      .status;
  assert.deepEqual(await Promise.all(["reader", "oms", "nobody"].map(statusFor)), [200, 403, 401]);
});
