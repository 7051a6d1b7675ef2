import assert from "node:assert/strict";
import { keyEntry, secret } from "../routes/keys.ts";
import { trade } from "../support/api.ts";
import { tradingDay } from "../support/day.ts";
import { runningService } from "../support/service.ts";
import { assertShows, consoleAt } from "./support.ts";

Deno.test("a bulk action acts once, in slices, and only on what was reviewed", async () => {
  await using day = await tradingDay();
  const client = consoleAt(day.url);
  const many = Array.from({ length: 300 }, (_, i) => day.trade({ id: `B-${i}` }));
  await day.post("/v1/reports/batch", [...many, day.trade({ id: "other" })]);
  await day.act("B-0", "cancel");
  const review = await client.get("/console/bulk/cancel?all=true&list=q%3Db-");
  assertShows(review, "Cancel 299 reports?", "Left out: 1 ID Why B-0 Its cancel has been asked");

  await day.submit({ id: "B-new" });
  await day.act("B-1", "amend", { price: "190" });
  const confirm = () => review.submit({ step: "confirm", note: "Test book" });
  assertShows(await confirm(), "250 of 299 reports");
  await day.crashAndRestart();
  for (const result of [await confirm(), await confirm()]) {
    assertShows(result, "298 reports are cancelled", "B-1 It has changed since the review.");
    assert.ok(result.links.includes("/console/reports?q=b-"));
  }
  const { reports } = (await day.get("/v1/reports?status=queued")).body;
  assert.deepEqual(reports.map(({ id }) => id), ["B-new", "other", "B-1"]);
  assert.deepEqual((await day.report("B-299")).requests.map(({ note }) => note), [
    null,
    "Test book",
  ]);
});

Deno.test("ticked rows are labelled and released, and a key reaches only its parties", async () => {
  await using service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [keyEntry("all"), keyEntry("client", ["read", "report"], ["WXYZ"])],
  });
  const api = service.as(secret("all"));
  const as = (name: string) => consoleAt(service.url, { authorization: `Bearer ${secret(name)}` });
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  const held = { publication: "deferred", flags: ["LRGS"], holdUntil };
  await api.post("/v1/reports", trade(held));
  await api.post("/v1/reports?wait=30", trade({ id: "T-2", party: "WXYZ" }));

  const label = (key: string, name: string, more = {}) =>
    as(key).post("/console/bulk/label", { id: ["T-1", "T-2"], value: "JS", name, ...more });
  assert.equal((await label("all", "a b")).status, 422);
  assertShows(await label("client", "trader"), "Label 1 report?");
  const { fields } = await label("all", "trader");
  const result = await label("client", "trader", { ...fields, step: "confirm" });
  assertShows(result, "1 report was labelled", "Refused: 1");
  assert.doesNotMatch(result.text, /T-1/);
  const { reports } = (await api.get("/v1/reports?label=trader:JS")).body;
  assert.deepEqual(reports.map(({ id }) => id), ["T-2"]);

  const review = await as("all").get("/console/bulk/release?id=T-1&id=T-2");
  assertShows(review, "Release 1 report?", "is confirmed and not deferred");
  assertShows(await review.confirm(), "Release: 1 of 1 report");
  assert.equal((await api.get("/v1/reports/T-1?wait=30")).body.publication.state, "published");
  assertShows(await as("all").get("/console/bulk/cancel"), "Tick some rows");
});

Deno.test("the blotter's dates include both days, and it says when it lacks an instrument's names", async () => {
  await using day = await tradingDay();
  const client = consoleAt(day.url);
  for (const time of ["20T23:59:59", "21T00:00:00", "22T23:59:59", "23T00:00:00"]) {
    await day.submit({ id: `D${time}`, executedAt: `2026-12-${time}Z` });
  }
  for (const page of ["reports", "reports.csv"]) {
    const { text } = await client.get(`/console/${page}?from=2026-12-21&to=2026-12-22`);
    assert.deepEqual(text.match(/D\d\d(?=T)/g), ["D22", "D21"]);
  }
  assertShows(await client.get("/console/reports?q=VODl"), "No symbol file is loaded");
  const symbols = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
  await day.put("/v1/instruments", symbols, { "content-type": "text/csv" });
  assertShows(await client.get("/console/reports?q=VODl"), "does not list VODl");
  assert.doesNotMatch((await client.get("/console/reports?q=d21")).text, /symbol file/);
});

Deno.test("only a second person approves in bulk", async () => {
  await using service = await runningService({
    sessions: [{ controls: { maxAgeDays: 5, review: ["trade-old"] } }],
    apiKeys: [keyEntry("maker"), keyEntry("checker")],
  });
  const api = service.as(secret("maker"));
  const as = (name: string) => consoleAt(service.url, { authorization: `Bearer ${secret(name)}` });
  await api.post("/v1/reports", trade({ executedAt: "2026-06-15T09:30:00Z" }));
  const path = "/console/bulk/approve?all=true&list=attention%3Dneeds-approval";
  assertShows(await as("maker").get(path), "Nothing to approve", "Left out: 1");
  const review = await as("checker").get(path);
  assertShows(review, "Approve 1 report?");
  assertShows(await review.confirm(), "Approve: 1 of 1 report");
  assert.equal((await api.get("/v1/reports/T-1?wait=30")).body.status, "confirmed");
});
