// A trade that is posted again is recognised, and one that differs is not taken for it.
import assert from "node:assert/strict";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import {
  assertHas,
  assertProblem,
  booked,
  CSV,
  story,
  venueConfirms,
  venueRejects,
} from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const KEY = { "idempotency-key": "k" };
const BATCH = "/v1/reports/batch";
const reversed = (body: object) => Object.fromEntries(Object.entries(body).reverse());
const stored = async (day: Day) => (await day.get("/v1/summary")).body.totals.total;

async function restartWith(day: Day, defaults: Record<string, unknown>) {
  day.config.sessions![0].defaults = defaults;
  await day.crashAndRestart();
}

Deno.test("ids that differ only by surrounding spaces are one trade, on every route", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { id: "T-1  " });
  for (const id of ["T-1  ", "T-1", "\u00a0T-1\u3000"]) {
    const { executedAt } = day.trade();
    const csv = `id,isin,currency,side,quantity,price,executedAt\n` +
      `${id},GB00BH4HKS39,GBX,sell,5500,189.64,${executedAt}`;
    for (const query of ["", "?dryRun"]) {
      assertHas((await day.submit({ id }, query)).body, { id: "T-1  ", status: "confirmed" });
      assertHas((await day.post(BATCH + query, [day.trade({ id })])).body, { duplicate: 1 });
      assertHas((await day.post(BATCH + query, csv, CSV)).body, { duplicate: 1 });
      assertProblem(await day.submit({ id, price: "1" }, query), 409);
    }
  }
  await day.weSendNothing();

  await day.act("T-1", "amend", { id: " T-1", price: "2" });
  await venueConfirms(day, "487=2|31=2");
  assertProblem(await day.act("T-1", "correct", { id: " T-1" }), 422, /new id/);
  for (const id of ["T-2 ", "T-2"]) {
    assertHas((await day.act("T-1", "correct", { id })).body, { id: "T-2 ", corrects: "T-1  " });
  }
  await venueConfirms(day, "487=1");
  await venueConfirms(day, "487=0|31=2");
  assertHas(await day.report("T-1"), { status: "cancelled", correctedBy: "T-2 " });
  assert.equal(await stored(day), 2);
});

Deno.test("an id with a no-break space inside is found as a file writes it", async () => {
  await using day = await tradingDay();
  const trade = day.trade({ id: "T\u00a01" });
  await day.post("/v1/reports", trade);
  for (const query of ["?dryRun", ""]) {
    assertHas((await day.post(BATCH + query, [trade])).body, { duplicate: 1 });
  }
});

Deno.test("the same body is a repeat whatever has become of the defaults", async () => {
  const defaults = { side: "cross", capacity: "agency", publication: "deferred" };
  await using day = await tradingDay({ session: { defaults } });
  const body = day.trade({ side: null, flags: ["BENC"], account: "A1" });
  const { terms } = (await day.post("/v1/reports", body)).body;

  for (const changed of [{ side: "buy", tradingMode: "on-exchange", contraParty: "WXYZ" }, {}]) {
    await restartWith(day, changed);
    for (const query of ["", "?dryRun"]) {
      assert.deepEqual((await day.post(`/v1/reports${query}`, body)).body.terms, terms);
      assertHas((await day.post(BATCH + query, [body])).body, { duplicate: 1 });
    }
    const differences = [
      { capacity: "principal" },
      { account: null },
      { flags: [] },
      { publication: "immediate" },
      { side: "sell" },
    ];
    for (const difference of differences) {
      const { status } = await day.post("/v1/reports", { ...body, ...difference });
      assert.ok(status === 409 || status === 422, JSON.stringify(difference));
    }
  }
  assert.deepEqual(story(await day.report()), ["new queued"]);
});

Deno.test("a key that was stated and is then left to a default is a difference", async () => {
  await using day = await tradingDay({ session: { defaults: { tradingMode: "si" } } });
  await day.submit({ tradingMode: "off-exchange" });
  assertProblem(await day.submit(), 409);
  await day.submit({ id: "T-2", flags: ["LRGS"] });
  assertProblem(await day.submit({ id: "T-2", flags: [] }), 409);
});

Deno.test("a rejected report takes mended defaults as a new attempt", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { defaults: { exchange: "XXXX" } },
  });
  const body = day.trade();
  await day.post("/v1/reports", body);
  await venueRejects(day, "207=XXXX", "Y: Unknown");
  await restartWith(day, { exchange: "XLON" });
  assertHas((await day.post("/v1/reports", body)).body, {
    status: "queued",
    terms: { exchange: "XLON" },
  });
});

Deno.test("an Idempotency-Key matches its JSON in any order and layout", async () => {
  await using day = await tradingDay();
  const trade = day.trade();
  const row = day.trade({ id: "T-2" });
  const amendment = { price: "1", quantity: 2 };
  const calls = [
    ["/v1/reports", trade, reversed(trade), { ...trade, price: "1" }],
    [BATCH, [row], [reversed(row)], [{ ...row, id: "T-3" }]],
    ["/v1/reports/T-1/amend", amendment, reversed(amendment), { ...amendment, quantity: 3 }],
    ["/v1/reports/T-1/cancel", undefined, {}],
  ] as const;
  for (const [path, first, same, other] of calls) {
    const key = { "idempotency-key": path };
    const { status } = await day.post(path, first, key);
    assert.ok(status < 300, path);
    assert.equal((await day.post(path, JSON.stringify(same, null, 2), key)).status, status, path);
    if (other) assertProblem(await day.post(path, other, key), 409, /key-reused/);
  }
});

Deno.test("a file repeated under its key refuses the rows that it refused, in any slice", async () => {
  await using day = await tradingDay();
  const early = { executedAt: "2026-12-23T09:31:30Z" };
  const rows = Array.from(
    { length: 600 },
    (_, i) => day.trade({ id: `T-${i}`, ...(i < 300 || i >= 512) && early }),
  );
  assertHas((await day.post(BATCH, rows, KEY)).body, { created: 212, refused: 388 });
  await day.pass(60_000);
  const { body } = await day.post(BATCH, rows, KEY);
  assertHas(body, { created: 0, duplicate: 212, refused: 388 });
  assert.match(body.results[0].errors[0].message, /new key/);
  assert.equal(await stored(day), 212);
  assertHas((await day.post(BATCH, rows)).body, { created: 388, duplicate: 212 });
});

Deno.test("a file that was cut short completes under its key", async () => {
  let commitsLeft = Infinity;
  await using day = await tradingDay({
    wrapDatabase(database) {
      const transact = database.transact.bind(database);
      database.transact = (transaction) =>
        commitsLeft-- > 0 ? transact(transaction) : Promise.reject(new Error("disk full"));
      return database;
    },
  });
  const rows = Array.from({ length: 900 }, (_, i) => day.trade({ id: `T-${i}` }));
  rows[0].price = "1.00000001";
  await day.settle();
  commitsLeft = 1;
  assertProblem(await day.post(`${BATCH}?strict`, rows, KEY), 503);
  commitsLeft = Infinity;
  assertHas((await day.post(BATCH, rows, KEY)).body, { created: 644, duplicate: 255, refused: 1 });
});

Deno.test("a report of the first release is not mistaken for another trade when defaults change", async () => {
  const fixture = (name: string) =>
    gunzipSync(Deno.readFileSync(new URL(`../store/formats/1-sqlite.${name}.gz`, import.meta.url)));
  const { at, reports } = JSON.parse(fixture("json").toString());
  await using day = await tradingDay({ at });
  await day.crash();
  day.config.database = join(day.folder, "old.db");
  await Deno.writeFile(day.config.database, fixture("db"));
  day.config.sessions![0].defaults = { contraParty: "WXYZ" };
  await day.start();

  const { terms } = reports.find(({ id }: { id: string }) => id === "queued");
  const body = { id: "queued", ...terms, tradingMode: undefined };
  assert.deepEqual((await day.post("/v1/reports", body)).body.terms, terms);
  assertProblem(await day.post("/v1/reports", { ...body, account: "A1" }), 409, /other terms/);
  await restartWith(day, { tradingMode: "si" });
  const { status, body: repeated } = await day.post("/v1/reports", body);
  assert.deepEqual([status, repeated.terms, repeated.requests.length], [202, terms, 1]);
});
