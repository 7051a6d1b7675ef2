import assert from "node:assert/strict";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { BATCH, CSV, outcomesOf } from "./support.ts";

const faultsOf = ({ body }) =>
  body.results.map(({ errors }) => errors.map(({ path }) => path).join());

Deno.test("a file of actions takes effect once, by the state in which it leaves each trade", async () => {
  await using service = await runningService();
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  await service.post(`${BATCH}?wait=30`, [trade({ id: "A" }), trade({ id: "B" })]);
  await service.post("/v1/reports", trade({ id: "C", holdUntil }));
  const file = [
    "action,id,quantity,labels.book,note",
    "amend,A,1,,",
    "Amend,A,2,EQ-7,",
    "amend,A,1,,",
    "cancel,B,nonsense,,bust",
    "release,C,,,",
  ].join("\n");
  const stored = async () => (await service.get("/v1/reports")).body.reports;
  const before = await stored();
  const preview = await service.post(`${BATCH}?dryRun&wait=30`, file, CSV);
  assert.deepEqual([preview.body.applied, await stored()], [5, before]);

  const first = await service.post(`${BATCH}?wait=30`, file, CSV);
  assert.deepEqual([first.status, first.body.applied, first.body.created], [200, 5, 0]);
  const [c, b, a] = await stored();
  assert.deepEqual(a.requests.map(({ terms }) => terms.quantity), ["5500", "1"]);
  assert.deepEqual([a.labels, b.requests[1].note], [{ book: "EQ-7" }, "bust"]);
  assert.deepEqual(
    first.body.results.slice(2).map(({ status, tradeId }) => [status, tradeId]),
    [["confirmed", a.tradeId], ["cancelled", b.tradeId], ["confirmed", c.tradeId]],
  );

  const settled = await stored();
  const again = await service.post(`${BATCH}?wait=30`, file, CSV);
  assert.deepEqual([again.body.duplicate, await stored()], [5, settled]);
  const asJson = await service.post(BATCH, [{
    quantity: 1.0,
    id: "A",
    action: "amend",
    note: null,
  }]);
  assert.deepEqual(outcomesOf(asJson), ["duplicate"]);

  const grown = await service.post(`${BATCH}?wait=30`, `${file}\namend,A,2,,`, CSV);
  assert.deepEqual(
    outcomesOf(grown),
    ["duplicate", "duplicate", "duplicate", "duplicate", "duplicate", "applied"],
  );
  assert.deepEqual(await quantitiesOf(service, "A"), ["5500", "1", "2"]);
});

Deno.test("a wrong action is refused alone, and a dry run says the same across slices", async () => {
  await using service = await runningService();
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  const filler = Array.from({ length: 256 }, (_, i) => trade({ id: `F${i}`, holdUntil }));
  const rows = [
    { action: "delete", id: "F0" },
    { action: "amend", quantity: 1 },
    { action: "amend", id: "none", quantity: 1 },
    { action: "amend", id: "F0", quantity: -1, labels: { a: 1 } },
    { action: "cancel", id: "F0", prise: 1 },
    { action: "resolve", tradeReportId: "X", outcome: "dismiss" },
    { action: "resolve", id: "F1", outcome: "confirmed", tradeId: "SAME" },
    { action: "resolve", id: "F2", outcome: "confirmed", tradeId: "SAME" },
    { action: "cancel", id: "F0" },
    { action: "amend", id: "F0", quantity: 1 },
  ];
  const preview = await service.post(`${BATCH}?dryRun`, [...filler, ...rows]);
  const send = () => service.post(BATCH, [...filler, ...rows], { "idempotency-key": "k" });
  const real = await send();
  assert.deepEqual(
    faultsOf(real).slice(256),
    ["action", "id", "id", "quantity,labels.a", "prise", "tradeReportId", "", "id", "", "id"],
  );
  assert.deepEqual(preview.body, real.body);
  const { applied, duplicate, refused } = (await send()).body;
  assert.deepEqual([real.status, applied, duplicate, refused], [207, 0, 258, 8]);
});

Deno.test("each row needs its own route's scope and party, and tells what the venue said", async () => {
  await using service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [
      keyEntry("report", ["report", "read"]),
      keyEntry("operate", ["operate"]),
      keyEntry("client", undefined, ["WXYZ"]),
    ],
  });
  const post = (key: string, rows) => service.as(secret(key)).post(`${BATCH}?wait=30`, rows);
  service.venue.provoke("reject-A");
  const input = trade();
  await post("report", [input]);
  const [row] = (await post("report", [input])).body.results;
  const report = (await service.as(secret("report")).get("/v1/reports/T-1")).body;
  assert.deepEqual(
    [row.outcome, row.status, row.attention, row.tradeId, row.reason.text],
    ["duplicate", "rejected", ["rejected"], null, report.reason.text],
  );

  const { tradeReportId } = report.requests[0];
  const resend = { action: "resolve", tradeReportId, outcome: "resend" };
  const cancel = { action: "cancel", id: "T-1" };
  assert.deepEqual(faultsOf(await post("report", [resend])), ["action"]);
  assert.deepEqual(faultsOf(await post("client", [resend, cancel])), ["tradeReportId", "id"]);
  assert.equal((await post("operate", [input, cancel])).status, 403);

  const done = await post("operate", [resend, cancel, input]);
  assert.deepEqual(faultsOf(done), ["", "action", "action"]);
  const { id, status, attention } = done.body.results[0];
  assert.deepEqual([id, status, attention], ["T-1", "confirmed", []]);
  assert.deepEqual(outcomesOf(await post("operate", [resend])), ["duplicate"]);
  assert.deepEqual(faultsOf(await post("client", [resend])), ["tradeReportId"]);
  assert.equal(service.venue.trades().length, 1);
});

const quantitiesOf = async (service, id: string) =>
  (await service.get(`/v1/reports/${id}`)).body.requests.map(({ terms }) => terms.quantity);

for (const gap of [0, 300]) {
  Deno.test(`a row cannot follow a later one of its file, ${gap} rows on`, async () => {
    await using service = await runningService();
    await service.post(`${BATCH}?wait=30`, [trade({ id: "A" }), trade({ id: "D" })]);
    const created = [trade({ id: "B" }), trade({ id: "C" })];
    const send = (price: string, query = "wait=30") => {
      const rows = [
        { action: "amend", id: "A", quantity: 200, price },
        { action: "amend", id: "B", quantity: 200 },
        { action: "cancel", id: "C" },
        { action: "amend", id: "D", quantity: 200, price },
        ...Array(gap).fill({ action: "cancel", id: "none" }),
        ...created,
        { action: "amend", id: "A", quantity: 300 },
        { action: "amend", id: "B", quantity: 300 },
      ];
      const file = rows.map((row) => JSON.stringify(row)).join("\n");
      return service.post(`${BATCH}?${query}`, file, { "content-type": "application/x-ndjson" });
    };
    assert.equal((await send("24l")).body.refused, gap + 5);
    for (const query of ["dryRun", "wait=30"]) {
      const { results } = (await send("241", query)).body;
      assert.match(results[1].errors[0].message, new RegExp(`^Line ${gap + 5}.*move it below`));
      assert.match(results[gap + 5].errors[0].message, /^Line 3 cancels this id/);
      assert.deepEqual([results[0].outcome, results[3].outcome], ["applied", "applied"]);
    }
    // The row that was mended does not undo the later one.
    const tape = (await service.get("/v1/reports")).body.reports
      .map(({ id, terms }) => `${id} ${terms.quantity} ${terms.price}`);
    assert.deepEqual(tape, ["B 300 189.64", "D 200 241", "A 300 241"]);

    const moved = await service.post(BATCH, "action,id,quantity\namend,A,300\namend,A,200", CSV);
    assert.deepEqual(outcomesOf(moved), ["duplicate", "applied"]);
  });
}

Deno.test("an action is a duplicate whatever its labels, unless they are all it has", async () => {
  await using service = await runningService();
  await service.post(`${BATCH}?wait=30`, [trade({ id: "A" })]);
  const send = async (file: string, others = "labels") =>
    outcomesOf(await service.post(`${BATCH}?wait=30&otherColumns=${others}`, file, CSV));
  const file = "action,id,quantity,Trader\namend,A,200,JS";
  assert.deepEqual(await send(file, "ignore"), ["applied"]);
  assert.deepEqual(await send(file), ["duplicate"]);
  for (const trader of ["AB", "JS", "AB"]) {
    assert.deepEqual(await send(`action,id,Trader\namend,A,${trader}`), ["applied"]);
  }
  assert.deepEqual((await service.get("/v1/reports/A")).body.labels, { Trader: "AB" });
  assert.deepEqual(await quantitiesOf(service, "A"), ["5500", "200"]);
});
