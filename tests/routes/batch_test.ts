import assert from "node:assert/strict";
import { assertHas, assertProblem, CSV, venueConfirms, venueRejects } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const HEADER = "id,symbol,side,quantity,price,executedAt,flags";
const row = (id: string, side = "buy", price = "189.64", flags = "") =>
  `${id},VODl,${side},100,${price},2026-12-23T09:30:00Z,${flags}`;
const send = (day: Day, rows: string[], query = "", headers = {}) =>
  day.post(`/v1/reports/batch${query}`, [HEADER, ...rows].join("\r\n"), { ...CSV, ...headers });
const stored = async (day: Day) => (await day.get("/v1/summary")).body.totals.total;

Deno.test("an array, NDJSON and CSV give the same reports", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const reports = ["A", "B"].map((id) =>
    day.trade({ id, isin: null, currency: null, symbol: "VODl", side: "buy", quantity: 100 })
  );
  assertHas(await day.post("/v1/reports/batch", reports), {
    status: 200,
    body: { created: 2, duplicate: 0, refused: 0 },
  });
  const lines = reports.map((report) => JSON.stringify(report)).join("\n");
  const again = { status: 200, body: { created: 0, duplicate: 2, refused: 0 } };
  const ndjson = { "content-type": "application/x-ndjson" };
  assertHas(await day.post("/v1/reports/batch", lines, ndjson), again);
  assertHas(await send(day, [row("A"), row("B")]), again);
  assert.equal((await day.barrier()).length, 2);
});

Deno.test("a mixed file is 207, with each row's outcome, line and column in order", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const rows = [
    row("A", "buy", "1.23456785", "benc algo"),
    "",
    row("B", "bye", "-1"),
    row("A", "BUY", "1.23456785", "ALGO BENC"),
    row("A", "sell"),
  ];
  const rehearsal = await send(day, rows, "?dryRun=true");
  assert.equal(await stored(day), 0);
  for (const answer of [rehearsal, await send(day, rows)]) {
    assert.equal(answer.status, 207);
    assertHas(answer.body, {
      results: [
        { id: "A", line: 2, outcome: "created", warnings: [{ code: "price-rounded" }], errors: [] },
        {
          id: "B",
          line: 4,
          outcome: "refused",
          status: null,
          errors: [{ path: "side", line: 4, column: 3 }, { path: "price", line: 4, column: 5 }],
        },
        { id: "A", line: 5, outcome: "duplicate" },
        { id: "A", line: 6, outcome: "refused", errors: [{ path: "id", column: 1 }] },
      ],
      created: 1,
      duplicate: 1,
      refused: 2,
    });
  }
  await day.weSend("35=AE|855=64|2667=1");
  await day.weSendNothing();
});

Deno.test("a file whose every row is refused is 422, and stores not even its key", async () => {
  await using day = await tradingDay();
  const key = { "idempotency-key": "k" }, rows = [row("A", "bye"), row("B", "buy", "1.00000001")];
  assertHas(await send(day, rows, "?strict=true", key), { status: 422, body: { refused: 2 } });
  assert.equal(await stored(day), 0);
  assertHas(await send(day, [row("A")], "", key), { status: 200, body: { created: 1 } });
  assert.equal((await send(day, [row("A")], "", key)).status, 200);
  assertProblem(await send(day, [row("B")], "", key), 409, /key-reused/);
  assert.equal(await stored(day), 1);
});

Deno.test("a file that is refused as a whole stores nothing, though the fault is at its end", async () => {
  await using day = await tradingDay();
  const good = Array.from({ length: 600 }, (_, i) => row(`T-${i}`));
  assertProblem(await send(day, [...good, '"unclosed']), 400);
  const array = JSON.stringify(good.map((_, i) => day.trade({ id: `T-${i}` })));
  assertProblem(await day.post("/v1/reports/batch", array.slice(0, -1)), 400);
  assertProblem(await send(day, [...good, ...Array(100_000).fill("x")]), 413);
  assertProblem(await send(day, good, "", { "content-type": "application/pdf" }), 415);
  const misspelt = `${HEADER},publicaton\n${row("A")},deferred`;
  assertProblem(await day.post("/v1/reports/batch", misspelt, CSV), 422, /publication/);
  assert.equal(await stored(day), 0);
});

Deno.test("the options settle a file's time zone, date order and decimal mark", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  const file = "id;symbol;side;quantity;price;executedAt\nA;VODl;buy;1;1,234;03/06/2026 10:30:00";
  assertProblem(await day.post("/v1/reports/batch", file, CSV), 422);
  const options = "?timeZone=Europe/London&dateOrder=dmy&decimal=comma";
  await day.post(`/v1/reports/batch${options}`, file, CSV);
  await day.weSend("35=AE|31=1.234|60=20260603-09:30:00.000000");
});

Deno.test("with wait, each row has the venue's answer", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const waiting = send(day, [row("A"), row("B")], "?wait=60");
  await venueConfirms(day);
  await venueRejects(day);
  assertHas((await waiting).body.results, [{ status: "confirmed" }, { status: "rejected" }]);
});

Deno.test("single reports and changes go to the venue ahead of a waiting batch", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 1 } });
  await send(day, ["1", "2", "3"].map((n) => row(`B-${n}`, "buy", n)));
  await day.submit({ price: "9" });
  await day.act("B-1", "cancel");
  for (const next of ["487=0|31=1", "487=1|31=1", "31=9", "31=2", "31=3"]) {
    await venueConfirms(day, next);
  }
});
