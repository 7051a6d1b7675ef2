// The trade as it stands: each line of the table under `PUT /v1/reports/{id}`.
import assert from "node:assert/strict";
import { Client } from "../../mod.ts";
import { assertHas, assertProblem } from "../desk/support.ts";
import { firm, outcomesOf } from "./support.ts";

const earlier = (time: string, seconds = 1) =>
  new Date(Date.parse(time) - seconds * 1000).toISOString();

Deno.test("an unknown id is reported, and the same terms only merge labels", async () => {
  await using day = await firm();
  assertHas(await day.state({ labels: { desk: "A" } }), { body: { status: "confirmed" } });
  const again = await day.state({ price: 189.640, labels: { trader: "JS" } });
  assert.deepEqual([again.status, again.body.labels], [200, { desk: "A", trader: "JS" }]);
  assert.deepEqual(outcomesOf(await day.blotter([{}, { id: "T-2" }])), ["duplicate", "created"]);
  assert.equal(day.applied(), 2);
});

Deno.test("other terms are an amendment, which clears the keys that are absent", async () => {
  await using day = await firm();
  await day.state({ account: "A-1", flags: ["SDIV"] });
  const { body } = await day.blotter([{ price: "190" }]);
  assertHas(body.results[0], { outcome: "applied", status: "confirmed" });
  assert.deepEqual(body.results[0].change, {
    action: "amend",
    wasSent: true,
    before: { price: "189.64", account: "A-1", flags: ["SDIV"] },
    after: { price: "190", flags: [] },
  });
  const [{ terms, sides }] = day.venue.trades();
  assert.deepEqual([terms[31], sides[0][1], terms[1839]], ["190", undefined, undefined]);
});

Deno.test("a rejected report is tried again only with other terms", async () => {
  await using day = await firm();
  day.venue.provoke("reject-H");
  assertHas((await day.state()).body, { status: "rejected" });
  assertHas((await day.blotter([{}])).body.results, [{
    outcome: "duplicate",
    attention: ["rejected"],
  }]);
  assertHas((await day.blotter([{ quantity: "550" }])).body.results, [{
    outcome: "applied",
    attention: [],
  }]);
  assert.deepEqual(day.tape(), ["550@189.64"]);
});

Deno.test("another time, party or session is a correction, which the id goes on naming", async () => {
  await using day = await firm({
    sessions: [{ parties: ["ABCD", "WXYZ"] }, { name: "eu", parties: ["WXYZ"] }],
  });
  const uk = { session: "uk", party: "ABCD" };
  await day.state({ ...uk, labels: { desk: "A" } });
  const moved = { ...uk, executedAt: earlier(day.executedAt) };
  const changes = [moved, { ...moved, party: "WXYZ" }, { ...moved, party: "WXYZ", session: "eu" }];
  for (const [i, change] of changes.entries()) {
    const expected = { id: `T-1~${i + 2}`, status: "confirmed", labels: { desk: "A" } };
    assertHas((await day.state(change)).body, expected);
    assertHas((await day.blotter([change])).body.results, [{
      outcome: "duplicate",
      reportId: expected.id,
    }]);
    assert.equal(day.tape().length, 1);
  }
  assertProblem(await day.act("T-1", "cancel"), 409, /replaced by T-1~4/);
  assertProblem(await day.act("T-1~2", "amend", { price: 1 }), 409, /replaced by T-1~4/);
  await day.send("action,id,price\namend,T-1,191");
  assert.deepEqual(day.tape(), ["5500@191"]);
  await day.send("action,id\ncancel,T-1");
  assert.deepEqual(day.tape(), []);
});

Deno.test("a correction's number is the next that is free, and its id may be long", async () => {
  await using day = await firm();
  const id = "L".repeat(64);
  await day.blotter([{ id }, { id: "T-1" }, { id: "T-1~2", quantity: "1" }]);
  const executedAt = earlier(day.executedAt);
  const { body } = await day.blotter([{ id, executedAt }, { id: "T-1", executedAt }]);
  assert.deepEqual(body.results.map(({ reportId }) => reportId), [`${id}~2`, "T-1~3"]);
  assertHas(await day.act(`${id}~2`, "amend", { price: "1" }), { body: { terms: { price: "1" } } });
  assert.deepEqual(day.tape().sort(), ["1@189.64", "5500@1", "5500@189.64"]);
});

Deno.test("what is not yet sent changes in place", async () => {
  await using day = await firm();
  const holdUntil = new Date(Date.now() + 30_000).toISOString();
  const put = (changes: object) => day.put("/v1/reports/T-1", day.row(changes));
  await put({ holdUntil });
  const executedAt = earlier(day.executedAt);
  assertHas((await put({ holdUntil, executedAt })).body, { id: "T-1", status: "held" });
  assertHas((await day.state({ executedAt })).body, { id: "T-1", status: "confirmed" });
  assert.equal(day.applied(), 1);
});

Deno.test("another publication of a trade that is sent is refused, with the ways out", async () => {
  await using day = await firm();
  await day.state();
  assertProblem(await day.state({ publication: "none" }), 409, /Release it.*correct it/);
  assert.equal(day.applied(), 1);
});

Deno.test("`cancelled` cancels, and keeps an unknown trade from being published later", async () => {
  await using day = await firm();
  await day.state();
  const rows = [{ cancelled: true }, { id: "T-2", cancelled: true }];
  assert.deepEqual(outcomesOf(await day.blotter(rows)), ["applied", "applied"]);
  assert.deepEqual(outcomesOf(await day.blotter(rows)), ["duplicate", "duplicate"]);
  assert.deepEqual(outcomesOf(await day.send([day.row({ id: "T-3", action: "cancel" })])), [
    "applied",
  ]);
  for (const id of ["T-1", "T-2", "T-3"]) {
    assertHas(await day.report(id), { status: "cancelled", attention: [] });
    assertProblem(await day.state({ id, price: "1" }), 409, /is cancelled.*higher version/);
  }
  assert.deepEqual([day.tape(), day.applied()], [[], 2]);
  assertHas((await day.state({ id: "T-2", version: 2 })).body, { id: "T-2~2" });
  assert.deepEqual(day.tape(), ["5500@189.64"]);
});

Deno.test("an unchanged blotter changes nothing, though the defaults have", async () => {
  await using day = await firm({ sessions: [{ defaults: { capacity: "principal" } }] });
  await day.blotter([{}, { id: "T-2", capacity: "agency" }]);
  day.config.sessions![0].defaults = { capacity: "agency" };
  await day.restart();
  const { body } = await day.blotter([{}, { id: "T-2", capacity: "agency" }]);
  assert.deepEqual([body.duplicate, day.applied()], [2, 2]);
  assertHas((await day.state({ price: "190" })).body, { terms: { capacity: "principal" } });
  await day.state({ price: "190", capacity: "agency" });
  assertHas((await day.state({ price: "191" })).body, { terms: { capacity: "principal" } });
});

Deno.test("a trade that a person has corrected is never touched through its old id", async () => {
  await using day = await firm();
  await day.state();
  await day.act("T-1", "correct", { id: "FIX-1", quantity: "550" });
  const outcomes = async (...rows: object[]) => outcomesOf(await day.blotter(rows));
  assert.deepEqual(await outcomes({}), ["duplicate"]);
  assert.deepEqual(await outcomes({ quantity: "550" }), ["duplicate"]);
  assert.deepEqual(await outcomes({ cancelled: true }, { id: "FIX-1", quantity: "550" }), [
    "duplicate",
    "duplicate",
  ]);
  for (const change of [{ quantity: "7" }, { quantity: "7", version: 9 }, { cancelled: true }]) {
    assertProblem(await day.state(change), 409, /under the id FIX-1/);
  }
  assert.deepEqual(outcomesOf(await day.send("action,id\ncancel,T-1")), ["refused"]);
  assert.deepEqual([day.tape(), day.applied()], [["550@189.64"], 3]);
});

Deno.test("a dry run is the plan of the real run, and stores nothing", async () => {
  await using day = await firm();
  await day.blotter(["A", "B", "C", "D"].map((id) => ({ id })));
  const executedAt = earlier(day.executedAt);
  const rows = [
    { id: "A" },
    { id: "B", price: "190" },
    { id: "C", executedAt },
    { id: "D", cancelled: true },
    { id: "E" },
  ];
  const planOf = ({ body }) => body.results.map(({ outcome, change }) => [outcome, change]);
  const before = (await day.get("/v1/reports")).body;
  const plan = planOf(await day.blotter(rows, "dryRun"));
  assert.deepEqual((await day.get("/v1/reports")).body, before);
  assert.deepEqual(
    plan.map(([outcome, change]) => change?.action ?? outcome),
    ["duplicate", "amend", "correct", "cancel", "created"],
  );
  assert.equal(Date.parse(plan[2][1].after.executedAt), Date.parse(executedAt));
  assert.deepEqual(planOf(await day.blotter(rows)), plan);
  assert.match(
    (await day.state({ id: "A", price: "1" }, "dryRun")).body.fix,
    /\|487=2\|.*\|31=1\|/,
  );
});

Deno.test("a batch that would change too much is refused whole", async () => {
  await using day = await firm();
  const rows = Array.from({ length: 101 }, (_, i) => ({ id: `T-${i}`, quantity: `${i + 1}` }));
  await day.blotter(rows);
  const changing = (
    count: number,
    change: object,
  ) => [{ id: "NEW" }, ...rows.map((row, i) => i < count ? { ...row, ...change } : row)];
  const moved = { executedAt: earlier(day.executedAt, 3600) };
  for (const query of ["", "dryRun"]) {
    const refused = await day.blotter(changing(11, moved), query);
    assertProblem(refused, 409, /correct 11 .*executedAt \(11\)/);
    assert.equal(refused.body.code, "too-many-changes");
  }
  assertProblem(await day.blotter(changing(101, { price: "1" })), 409, /price \(101\)/);
  assertProblem(await day.blotter(changing(3, { cancelled: true }), "maxChanges=2"), 409);
  assert.equal((await day.get("/v1/reports/NEW")).status, 404);
  assert.equal(day.applied(), 101);

  assertHas((await day.blotter(changing(10, moved), "dryRun")).body, { applied: 10 });
  assertHas((await day.blotter(changing(100, { price: "1" }), "dryRun")).body, { applied: 100 });
  assertHas((await day.blotter(changing(11, moved), "maxChanges=11")).body, { applied: 11 });
});

Deno.test("the client's upsert acts once under its key", async () => {
  await using day = await firm();
  const trf = new Client({ url: day.url });
  const put = (price: string, idempotencyKey?: string) =>
    trf.upsert(day.row({ price }), { wait: 30, idempotencyKey });
  await put("189");
  await put("190", "second");
  await put("191");
  assertHas(await put("190", "second"), { terms: { price: "191" } });
  assertProblem(await day.put("/v1/reports/T-1", day.row({ id: "T-2" })), 422);
  assert.deepEqual(day.tape(), ["5500@191"]);
});
