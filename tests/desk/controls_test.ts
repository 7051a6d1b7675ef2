// Controls: the warnings that they switch on, and what waits for a second person.
import assert from "node:assert/strict";
import type { Controls } from "../../mod.ts";
import { systemClock } from "../../src/host/clock.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openDatabase } from "../../src/service/core.ts";
import { Store } from "../../src/store/store.ts";
import { Setting } from "../../src/store/unit-of-work.ts";
import type { Refusal } from "../../src/values/refusal.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { apiAt } from "../support/api.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { sessionTo } from "../support/service.ts";
import {
  assertHas,
  assertProblem,
  booked,
  CSV,
  LONDON_HOURS,
  story,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "./support.ts";

const SYMBOLS = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const REVIEW_LARGE = { maxValueEur: 1_000_000, review: ["value-large"] };
const LARGE = { quantity: "9000000" };
const WAITING = { status: "awaiting-approval", attention: ["needs-approval"] };
const HOUR = 3_600_000;

/** The day's own calls are those of the key `oms`. */
function firm(controls?: Controls, session = {}) {
  const apiKeys = ["oms", "desk", "ops"].map((name) => keyEntry(name));
  const config = { apiKeys, euroRates: { GBP: "0.8726" } };
  return tradingDay({
    loggedOn: true,
    session: { controls, ...session },
    config,
    key: secret("oms"),
  });
}

const as = (day: Day, key: string) => apiAt(day.url, secret(key));
const resolve = (day: Day, outcome: string, id = "T-1", key = "ops") =>
  as(day, key).post(`/v1/reports/${id}/resolve`, { outcome });
const codes = ({ warnings }: { warnings: { code: string }[] }) => warnings.map(({ code }) => code);

async function assertWarns(day: Day, cases: [object, ...string[]][]) {
  for (const [changes, ...expected] of cases) {
    const { status, body } = await day.submit({ id: "dry", ...changes }, "?dryRun=true");
    assert.equal(status, 200, JSON.stringify(body));
    assert.deepEqual(codes(body), expected, JSON.stringify(changes));
  }
}

/** Holds the venue's end of the line against the number of reports that the test has heard. */
async function assertSent(day: Day, id: string, count: number) {
  await day.settle();
  const { messages } = (await day.get(`/v1/reports/${id}/messages`)).body;
  const out = messages.filter(({ direction }: { direction: string }) => direction === "out");
  assert.equal(out.length, count);
}

Deno.test("value-large and trade-old, at their limits", async () => {
  await using day = await firm({ maxValueEur: "1000000", maxAgeDays: 5 });
  await assertWarns(day, [
    [{ currency: "EUR", quantity: "1000", price: "1000" }],
    [{ currency: "EUR", quantity: "1000", price: "1000.01" }, "value-large"],
    [{ currency: "GBP", quantity: "872600", price: "1" }],
    [{ currency: "GBP", quantity: "872601", price: "1" }, "value-large"],
    [{ quantity: "872600", price: "100" }],
    [{ price: undefined, grossAmount: "87260001" }, "value-large"],
    [{ quantity: "999999999999999" }, "value-large", "implausible"],
    [{ currency: "CHF" }, "value-large"],
    [{ isin: undefined, currency: undefined, symbol: "VODl" }, "value-large"],
    [{ currency: "CHF", price: undefined, flags: ["PNDG"] }, "value-large"],
    [{ executedAt: "2026-12-18T09:30:00Z" }],
    [{ executedAt: "2026-12-18T09:29:59Z" }, "trade-old"],
    [{ executedAt: "1970-01-02T00:00:00Z" }, "trade-old", "implausible"],
  ]);
});

Deno.test("a pending price counts as the reference price", async () => {
  await using day = await firm({ maxValueEur: "1000000" });
  await day.put("/v1/instruments", SYMBOLS, CSV);
  // 872,600 GBP buy just under 460,135 shares at 189.64 GBX.
  const pending = { isin: "GB00ZZALFA01", price: undefined, flags: ["PNDG"] };
  await assertWarns(day, [
    [{ ...pending, quantity: "460134" }],
    [{ ...pending, quantity: "460136" }, "value-large"],
    [{ ...pending, quantity: "460136", currency: "GBP", price: "0" }, "value-large"],
  ]);
});

Deno.test("a rate lets deferral-unlikely work in pounds and pence", async () => {
  await using day = await firm();
  await day.put("/v1/instruments", SYMBOLS, CSV);
  // Its smallest deferral is 10,000,000 EUR, which is 8,726,000 GBP.
  const alfa = { isin: "GB00ZZALFA01", publication: "deferred", price: "200" };
  await assertWarns(day, [
    [{ ...alfa, quantity: "4362999" }, "deferral-unlikely"],
    [{ ...alfa, quantity: "4363000" }],
    [{ ...alfa, quantity: "4362999", currency: "GBP", price: "2" }, "deferral-unlikely"],
    [{ ...alfa, quantity: "4363000", currency: "GBP", price: "2" }],
  ]);
});

for (const controls of [undefined, {}]) {
  Deno.test(`a hold is bounded, and strict counts an unknown currency, ${controls ? "with" : "without"} controls`, async () => {
    const schedule = { ...LONDON_HOURS, holidays: ["2026-12-24"] };
    await using day = await firm(controls, { schedule });
    await assertWarns(day, [
      [{ holdUntil: "2026-12-25T17:15:00Z" }],
      [{ executedAt: "2026-12-23T06:00:00Z", holdUntil: "2026-12-25T17:00:00Z" }],
      ...["ZAC", "ILA", "HUF", "ISK"].map((currency): [object] => [{ currency }]),
      [{ currency: "EUT" }, "unknown-currency", "implausible"],
    ]);
    assertProblem(await day.submit({ currency: "EUT" }, "?strict=true&dryRun=true"), 422);
    for (
      const changes of [
        { holdUntil: "2026-12-25T17:15:01Z" },
        { executedAt: "2026-12-22T20:00:00Z", holdUntil: "2026-12-25T08:00:00Z" },
      ]
    ) assertProblem(await day.submit(changes), 422, /^hold-too-long/);
  });
}

Deno.test("refuse is a 422, but not for a repeat, nor for amending a trade that has grown old", async () => {
  const refuse = ["trade-old", "value-large"];
  await using day = await firm({ ...REVIEW_LARGE, maxAgeDays: 1, refuse });
  assertProblem(await day.submit(LARGE), 422, /refused-warning.*value-large/);
  assert.equal((await day.get("/v1/reports/T-1")).status, 404);
  const aging = { executedAt: "2026-12-22T09:30:01Z" };
  await booked(day, aging);
  await day.pass(2000);
  assertHas(await day.submit(aging), { status: 200, body: { warnings: [] } });
  const again = await day.post("/v1/reports/batch", [day.trade(aging)]);
  assertHas(again.body.results, [{ outcome: "duplicate", warnings: [] }]);
  assertProblem(await day.submit({ ...aging, id: "T-2" }), 422, /trade-old/);
  assertProblem(await day.act("T-1", "amend", LARGE), 422, /value-large/);
  assertProblem(await day.act("T-1", "correct", { id: "T-1b" }), 422, /trade-old/);
  assertHas(await day.act("T-1", "amend", { price: "190" }), {
    status: 202,
    body: { warnings: [] },
  });

  await day.submit({ id: "held", holdUntil: "2026-12-23T12:00:00Z" });
  assertProblem(await day.act("held", "amend", { executedAt: "2020-01-02T10:00:00Z" }), 422);
});

Deno.test("a report under review is sent by a second person, and its deadline keeps running", async () => {
  await using day = await firm(REVIEW_LARGE);
  assertHas(await day.submit(LARGE, "?wait=30"), { status: 202, body: WAITING });
  assert.match((await day.report()).reason.text, /above the limit of 1,000,000 EUR/);
  assertHas(await day.events("report.attention"), [{ data: WAITING }]);
  assertProblem(await resolve(day, "approve", "T-1", "oms"), 403, /own-report/);
  for (const outcome of ["resend", "dismiss", "reopen"]) {
    assertProblem(await resolve(day, outcome), 409);
  }
  await day.pass(61_000);
  assertHas(await day.report(), { late: true, attention: ["overdue", "needs-approval"] });
  assertHas((await day.get("/v1/summary")).body.totals, {
    open: 1,
    statuses: { "awaiting-approval": 1 },
    reasons: { "needs-approval": 1 },
  });
  const metrics = (await day.get("/metrics")).body;
  assert.match(metrics, /^trf_reports_attention\{.*reason="needs-approval"\} 1$/m);
  assert.match(metrics, /^trf_oldest_unsettled_seconds\{.*\} 0$/m);
  assertHas((await day.get("/v1/reports?status=awaiting-approval")).body.reports, [{ id: "T-1" }]);
  await assertSent(day, "T-1", 0);

  assert.equal((await resolve(day, "approve")).status, 202);
  await venueRejects(day, "487=0|32=9000000");
  assertProblem(await resolve(day, "approve"), 409);
  await resolve(day, "resend");
  await venueConfirms(day, "487=0|32=9000000");
  assertHas(await day.report(), {
    attention: [],
    requests: [{ review: { warnings: ["value-large"], approvedBy: "ops" } }, {}],
  });
});

Deno.test("without keys anyone approves", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { controls: REVIEW_LARGE } });
  assertHas((await day.submit(LARGE)).body, WAITING);
  await day.act("T-1", "resolve", { outcome: "approve" });
  await venueConfirms(day, "487=0");
});

Deno.test("no amendment, correction, release or end of a hold sends what waits", async () => {
  await using day = await firm(REVIEW_LARGE);
  await day.submit({ ...LARGE, holdUntil: "2026-12-23T09:30:05Z" });
  await day.pass(6000);
  await day.act("T-1", "release");
  const amended = await as(day, "desk").post("/v1/reports/T-1/amend", { quantity: "900" });
  assertHas(amended.body, { status: "awaiting-approval", warnings: [] });
  for (const key of ["oms", "desk"]) assertProblem(await resolve(day, "approve", "T-1", key), 403);
  assertHas((await day.act("T-1", "correct", { id: "T-2" })).body, WAITING);
  assertHas(await day.report(), { status: "cancelled", attention: [] });
  assertHas((await day.act("T-2", "cancel")).body, { status: "cancelled", attention: [] });
  assertProblem(await resolve(day, "approve", "T-2"), 409);
  for (const id of ["T-1", "T-2"]) await assertSent(day, id, 0);

  await day.submit({ id: "T-3", ...LARGE, holdUntil: "2026-12-23T12:00:00Z" });
  assertHas((await resolve(day, "approve", "T-3")).body, { status: "held", attention: [] });
  await day.submit({ id: "T-4", ...LARGE, holdUntil: "2026-12-23T12:00:00Z" });
  await day.act("T-4", "release");
  await resolve(day, "approve", "T-4");
  await day.weSend("35=AE|487=0");
  await assertSent(day, "T-3", 0);
});

Deno.test("an amendment waits, is replaced by the next, is dismissed, and holds no cancel back", async () => {
  await using day = await firm(REVIEW_LARGE);
  await booked(day);
  const waits = { status: "confirmed", attention: ["needs-approval"], terms: { quantity: "5500" } };
  assertHas(await day.act("T-1", "amend", LARGE), { status: 202, body: waits });
  assertHas(await resolve(day, "dismiss"), { status: 200, body: { attention: [] } });
  assertProblem(await resolve(day, "reopen"), 409);

  await day.act("T-1", "amend", LARGE);
  assertHas((await day.act("T-1", "amend", { quantity: "5500" })).body, { attention: [] });
  await day.act("T-1", "amend", LARGE);
  assertHas((await day.act("T-1", "amend", { quantity: "9000" })).body, waits);
  await assertSent(day, "T-1", 1);
  assertProblem(await resolve(day, "approve"), 409, /revision/);
  const { revision } = await day.report();
  await as(day, "ops").post("/v1/reports/T-1/resolve", { outcome: "approve", revision });
  await venueConfirms(day, "487=2|32=9000");

  await day.act("T-1", "amend", LARGE);
  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=1|32=9000");
  assertHas(await day.report(), { status: "cancelled", attention: [] });
});

Deno.test("an amendment that went with a rejected report comes back unapproved", async () => {
  await using day = await firm(REVIEW_LARGE);
  await day.submit();
  await day.act("T-1", "amend", LARGE);
  await venueRejects(day);
  await resolve(day, "resend");
  await venueConfirms(day, "487=0|32=5500");
  assertHas(await day.report(), { attention: ["needs-approval"] });
  await assertSent(day, "T-1", 2);
});

Deno.test("dismissing a refusal leaves the amendment that waits behind it", async () => {
  await using day = await firm(REVIEW_LARGE);
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await day.act("T-1", "amend", LARGE);
  await venueDeclines(day, "487=2|32=5500");
  assertHas((await resolve(day, "dismiss")).body, { attention: ["needs-approval"] });
  assertHas((await resolve(day, "reopen")).body, {
    attention: ["change-refused", "needs-approval"],
  });
  await assertSent(day, "T-1", 2);
});

Deno.test("a correction's cancel waits for its approval", async () => {
  await using day = await firm(REVIEW_LARGE);
  await booked(day);
  for (const id of ["dropped", "T-2", "T-2", "second"]) {
    const answer = await day.act("T-1", "correct", { id, ...LARGE });
    assertHas(answer, { status: 202, body: { ...WAITING, corrects: "T-1" } });
  }
  await day.act("dropped", "cancel");
  assertProblem(await day.act("T-2", "amend", { exemption: "excluded" }), 409, /correct that one/);
  assert.deepEqual(story(await day.report()), ["new confirmed"]);

  await resolve(day, "approve", "T-2");
  assertProblem(await resolve(day, "approve", "second"), 409, /replaced by T-2/);
  await venueConfirms(day, "487=1|32=5500");
  await venueConfirms(day, "487=0|32=9000000", "1003=ABCD5678");
  assertHas(await day.report(), { status: "cancelled", correctedBy: "T-2" });
  assertProblem(await resolve(day, "approve", "second"), 409, /is cancelled/);
  await assertSent(day, "second", 0);
});

Deno.test("after a restore what waited is in doubt, and resending it asks for approval again", async () => {
  await using day = await firm(REVIEW_LARGE);
  for (const id of ["T-1", "T-2"]) await day.submit({ id, ...LARGE });
  await day.crashAndRestart(async () => {
    const clock = { ...systemClock, now: () => day.clock.now() };
    const store = new Store(await openDatabase(day.config.database!), clock, () => {});
    await store.run(function* (tx) {
      yield (tx.settings.save(Setting.Restored, "true"), []);
    }).finally(() => store.close());
  });
  await day.logOn("34=2");
  // The lost store may have had the approval, and have sent it.
  assertHas(await day.report(), { status: "in-doubt", attention: ["in-doubt"] });
  assertProblem(await resolve(day, "approve"), 409);
  for (const id of ["T-1", "T-2"]) assertHas((await resolve(day, "resend", id)).body, WAITING);
  assertHas((await day.act("T-2", "cancel")).body, { status: "cancelled" });
  await assertSent(day, "T-1", 0);
  await resolve(day, "approve");
  await venueConfirms(day, "487=0|32=9000000");
});

Deno.test("the rows of a batch are refused, wait and are approved like single calls", async () => {
  await using day = await firm({ ...REVIEW_LARGE, maxAgeDays: 5, refuse: ["trade-old"] });
  await booked(day);
  const { body } = await day.post("/v1/reports/batch?wait=30", [
    day.trade({ id: "large", ...LARGE }),
    day.trade({ id: "old", executedAt: "1970-01-02T00:00:00Z" }),
    { action: "amend", id: "T-1", ...LARGE },
    { action: "resolve", id: "large", outcome: "approve" },
  ]);
  assertHas(body.results, [
    { outcome: "created", ...WAITING },
    { outcome: "refused" },
    { outcome: "applied", attention: ["needs-approval"] },
    { outcome: "refused" },
  ]);
  const rows = ["T-1", "large"].map((id) => ({ action: "resolve", id, outcome: "approve" }));
  assert.equal((await as(day, "ops").post("/v1/reports/batch", rows)).body.applied, 2);
  await day.weSend("35=AE|487=2|32=9000000");
  await day.weSend("35=AE|487=0|32=9000000");
});

Deno.test("possible-duplicate needs a standing report with the same six terms", async () => {
  await using day = await firm({ duplicates: true }, { parties: ["ABCD", "CLIA"] });
  await day.put("/v1/instruments", SYMBOLS, CSV);
  const alfa = { isin: "GB00ZZALFA01" };
  await booked(day, alfa);
  const unlike = [
    { party: "CLIA" },
    { side: "buy" },
    { quantity: "5501" },
    { price: "189.65" },
    { executedAt: "2026-12-23T09:29:59.999999Z" },
  ];
  await assertWarns(day, [
    [alfa, "possible-duplicate"],
    [{ ...alfa, currency: "GBP", price: "1.8964" }, "possible-duplicate"],
    [{ isin: undefined, currency: undefined, symbol: "ALFAl" }, "possible-duplicate"],
    [{ ...alfa, id: "T-1" }],
    [{}, "unknown-instrument"],
    ...unlike.map((changes): [object] => [{ ...alfa, ...changes }]),
  ]);
  assertProblem(await day.submit({ ...alfa, id: "T-2" }, "?strict=true"), 422, /T-1/);

  assert.deepEqual(codes((await day.act("T-1", "correct", { id: "T-2" })).body), []);
  await venueConfirms(day, "487=1");
  await venueRejects(day, "487=0");
  await assertWarns(day, [[alfa]]);

  await booked(day, { ...alfa, id: "T-3", quantity: "1" }, "1003=ABCD3");
  await booked(day, { ...alfa, id: "T-4", quantity: "2" }, "1003=ABCD4");
  const amended = await day.act("T-4", "amend", { quantity: "1" });
  assert.deepEqual(codes(amended.body), ["possible-duplicate"]);
  await venueConfirms(day, "487=2");
  await assertWarns(day, [[{ ...alfa, quantity: "2" }]]);
});

Deno.test("possible-duplicate sees the rows of the same commit and file, in a dry run too", async () => {
  await using day = await firm({ duplicates: true, review: ["possible-duplicate"] });
  const held = { holdUntil: "2026-12-23T12:00:00Z" };
  const row = (id: string, quantity: number) => day.trade({ id, quantity, ...held });
  // Past one slice of 256 rows.
  const rows = [
    row("a", 1),
    row("b", 1),
    ...Array.from({ length: 260 }, (_, i) => row(`r${i}`, i + 2)),
  ];
  rows.push(row("c", 2));
  for (const query of ["?dryRun=true", ""]) {
    const { results } = (await day.post(`/v1/reports/batch${query}`, rows)).body;
    const waiting = results.filter(({ status }: { status: string }) => status !== "held");
    assertHas(waiting, [{ id: "b", ...WAITING }, { id: "c", ...WAITING }]);
  }
  const pair = await Promise.all(["x", "y"].map((id) => day.post("/v1/reports", row(id, 999))));
  assert.deepEqual(pair.map(({ body }) => body.status).sort(), ["awaiting-approval", "held"]);

  // It looks past the first few twins when the same commit has cancelled them.
  await day.post("/v1/reports/batch", ["d", "e", "f"].map((id) => row(id, 1)));
  const cancels = ["a", "b", "d", "e"].map((id) => ({ action: "cancel", id }));
  const { results } = (await day.post("/v1/reports/batch", [...cancels, row("g", 1)])).body;
  assert.match(results[4].warnings[0].message, /"f"/);
});

Deno.test("a price that stays pending needs attention until it is set or dismissed", async () => {
  await using day = await firm({ maxPendingHours: 2 });
  const pending = { price: undefined, flags: ["PNDG"], executedAt: "2026-12-23T07:30:05Z" };
  for (const id of ["T-1", "T-2", "T-3"]) await booked(day, { id, ...pending }, `1003=ID${id}`);
  const setPrice = async (id: string) => {
    await day.act(id, "amend", { price: "190", flags: [] });
    await venueConfirms(day, "487=2");
  };
  await setPrice("T-3");
  const needing = async () =>
    (await day.get("/v1/reports?attention=true")).body.reports.map(({ id }: { id: string }) => id);
  await day.pass(4999);
  assert.deepEqual(await needing(), []);
  await day.pass(1);
  assert.deepEqual(await needing(), ["T-2", "T-1"]);
  assertHas((await day.events("report.attention")).at(-1), {
    data: { attention: ["price-pending"] },
  });
  await setPrice("T-1");
  await resolve(day, "dismiss", "T-2");
  await day.pass(HOUR);
  assert.deepEqual(await needing(), []);
});

Deno.test("a wrong control or rate stops the start, and is named", () => {
  const controls = { maxValueEur: "5m", maxAgeDays: -1, review: ["value-big"], duplicate: true };
  const sessions = [{ ...sessionTo("127.0.0.1:1"), controls }];
  const faults = (config: object) => {
    try {
      settingsOf(config);
    } catch (error) {
      return (error as Refusal).errors.map(({ path }) => path.replace("sessions.0.", "")).sort();
    }
  };
  assert.deepEqual(faults({ sessions, euroRates: { CHF: 0 } }), [
    "controls",
    "controls.maxAgeDays",
    "controls.maxValueEur",
    "controls.review.0",
    "euroRates.CHF",
  ]);
  assert.deepEqual(
    faults({ simulator: true, euroRates: { GBX: "87", gbp: 1, EUR: 2, SEK: 10.8 } }),
    [
      "euroRates.EUR",
      "euroRates.GBX",
      "euroRates.gbp",
    ],
  );
});
