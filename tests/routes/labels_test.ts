import assert from "node:assert/strict";
import { Client } from "../../mod.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";

const HOSTILE = `=1+1"'; DROP TABLE labels;--<b>%_\\\0\ud800\n`;
const pathsOf = ({ body }) => body.errors.map(({ path }) => path);

Deno.test("labels stand beside the terms, in events and in the export, and are never sent", async () => {
  await using service = await runningService();
  const labels = JSON.parse(`{"trader":"secret-JS","__proto__":${JSON.stringify(HOSTILE)}}`);
  const input = trade({ labels });
  const { body } = await service.post("/v1/reports?wait=30", input);
  assert.deepEqual([body.status, body.labels, body.terms.labels], ["confirmed", labels, undefined]);
  assert.doesNotMatch(
    JSON.stringify((await service.get("/v1/reports/T-1/messages")).body),
    /secret/,
  );

  const { events } = (await service.get("/v1/events")).body;
  const own = events.filter(({ type }) => type.startsWith("report."));
  assert.deepEqual(own.map(({ data }) => data.labels), [labels, labels]);
  const csv = (await service.get("/v1/reports", { accept: "text/csv" })).body;
  assert.match(csv, /,correctedBy,(?:\w+,)*labels\b/);
  assert.ok(csv.includes(`"${JSON.stringify(labels).replaceAll('"', '""')}"`));
  const page = await consoleAt(service.url).get("/console/report?id=T-1");
  assert.ok(page.html.includes("secret-JS") && page.html.includes("--&lt;b&gt;"));

  const repeat = await service.post("/v1/reports", { ...input, labels: { trader: "other" } });
  assert.deepEqual([repeat.status, repeat.body], [200, body]);
});

Deno.test("an amendment merges labels in any state, and each change keeps its note", async () => {
  await using service = await runningService();
  const trf = new Client({ url: service.url });
  const wait = 30;
  await service.post("/v1/reports?wait=30", trade({ labels: { a: "1", b: "2" } }));
  const only = await trf.amend("T-1", { labels: { a: null, c: "3" }, note: "moved" });
  assert.deepEqual([only.labels, only.requests.length], [{ b: "2", c: "3" }, 1]);
  const { at: _at, ...change } = only.labelChanges![0];
  assert.deepEqual(change, { before: { a: "1" }, after: { c: "3" }, note: "moved", by: "local" });

  await trf.amend("T-1", { quantity: 7, labels: { b: "4" }, note: "typo" }, { wait });
  const made = await trf.correct("T-1", { id: "T-2", labels: { d: "5" }, note: "anew" }, { wait });
  assert.deepEqual([made.labels, made.requests[0].note], [{ b: "4", c: "3", d: "5" }, "anew"]);
  assert.deepEqual((await trf.report("T-1")).requests.map(({ note }) => note), [
    null,
    "typo",
    "anew",
  ]);
  assert.equal((await trf.cancel("T-2", { wait, note: "bust" })).requests[1].note, "bust");

  const cancelled = await trf.amend("T-2", { quantity: 7, labels: { b: null, c: null } });
  assert.deepEqual([cancelled.status, cancelled.labels], ["cancelled", { d: "5" }]);
  const refused = await service.post("/v1/reports/T-2/amend", { quantity: 8, labels: { e: "6" } });
  assert.deepEqual([refused.status, (await trf.report("T-2")).labels], [409, { d: "5" }]);

  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  await service.post("/v1/reports", trade({ id: "T-3", holdUntil }));
  assert.equal((await trf.release("T-3", { note: "early" })).requests[1].note, "early");
});

Deno.test("wrong labels and notes are listed with every other fault", async () => {
  await using service = await runningService();
  const labels = { "a b": "x", n: 1, long: "x".repeat(257), fits: "😀".repeat(256) };
  const wrong = await service.post("/v1/reports", trade({ side: "both", labels, note: 1 }));
  assert.deepEqual(pathsOf(wrong), ["side", "labels.a b", "labels.n", "labels.long", "note"]);
  assert.deepEqual(pathsOf(await service.post("/v1/reports", trade({ labels: [] }))), ["labels"]);
  const misspelt = await service.post("/v1/reports", trade({ label: {} }));
  assert.match(misspelt.body.errors[0].message, /did you mean "labels"/);

  const twenty = Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`l${i}`, "x"]));
  await service.post("/v1/reports?wait=30", trade({ labels: twenty }));
  const amend = (labels) => service.post("/v1/reports/T-1/amend", { labels });
  assert.deepEqual(pathsOf(await amend({ more: "x" })), ["labels"]);
  assert.equal((await amend({ more: "x", l0: null })).status, 200);
  assert.deepEqual(pathsOf(await service.post("/v1/reports/T-1/cancel", { why: "x" })), ["why"]);
});

Deno.test("reports are found by the labels that they have now", async () => {
  await using service = await runningService();
  const trf = new Client({ url: service.url });
  const rows = Array.from(
    { length: 600 },
    (_, i) => trade({ id: `T-${i}`, labels: { desk: `D:${i % 2}`, order: `${i % 599}` } }),
  );
  await service.post("/v1/reports/batch", rows);
  const found = async (...label: string[]) =>
    (await Array.fromAsync(trf.reports({ label }))).map(({ id }) => id);
  assert.deepEqual(await found("order:0"), ["T-599", "T-0"]);
  assert.deepEqual(await found("order:0", "desk:D:1"), ["T-599"]);
  assert.equal((await found("desk:D:0")).length, 300);

  await trf.amend("T-0", { labels: { order: HOSTILE.toWellFormed() } });
  assert.deepEqual(await found("order:0"), ["T-599"]);
  assert.deepEqual(await found(`order:${HOSTILE.toWellFormed()}`), ["T-0"]);
  await trf.amend("T-0", { labels: { order: "0" } });
  assert.deepEqual(await found("order:0"), ["T-599", "T-0"]);
  assert.deepEqual(pathsOf(await service.get("/v1/reports?label=order")), ["label"]);
});

Deno.test("the console's forms take labels and notes, and the report's page shows them", async () => {
  await using service = await runningService();
  const browser = consoleAt(service.url);
  const report = async () => (await service.get("/v1/reports/T-1?wait=30")).body;
  const act = async (path: string, fields, ...shown: string[]) => {
    const review = await (await browser.get(path)).submit(fields);
    assertShows(review, ...shown);
    assert.equal((await review.confirm()).status, 303);
  };
  await act(
    "/console/new",
    { ...trade(), labelName1: "trader", labelValue1: "JS" },
    "trader: none → JS",
  );
  await report();
  await act("/console/amend?id=T-1", { quantity: "7", labelValue1: "AB", note: "typo" }, "JS → AB");
  await act("/console/amend?id=T-1", { labelName2: "book", labelValue2: "7" }, "nothing is sent");
  await report();
  await (await browser.get("/console/cancel?id=T-1")).submit({ step: "confirm", note: "bust" });
  await act("/console/labels?id=T-1", { labelValue1: "" }, "trader: AB → none");

  const { labels, requests } = await report();
  assert.deepEqual([labels, requests.map(({ note }) => note)], [{ book: "7" }, [
    null,
    "typo",
    "bust",
  ]]);
  assertShows(
    await browser.get("/console/report?id=T-1"),
    "Labels changed",
    "JS → AB",
    "typo",
    "bust",
  );
});
