import assert from "node:assert/strict";
import { busyDay, linesOf, post, reconcile, reportingDay } from "./support.ts";

Deno.test("the export of a busy day matches it, but for what is not reported", async () => {
  await using day = await busyDay();
  const { body: csv } = await day.get("/v1/reports", { accept: "text/csv" });
  const run = await reconcile(day, "books", csv, "&otherColumns=ignore");
  assert.deepEqual(linesOf(run), [
    "cancelled CANCELLED status:cancelled/booked",
    "cancelled CORRECTED status:cancelled/booked",
    "cancelled NEVER-OUT status:cancelled/booked",
    "not-reported REJECTED status:rejected/booked",
  ]);
  assert.equal(run.matched, 16);
});

Deno.test("rows are played in order, and compared on the keys that they have", async () => {
  await using day = await reportingDay();
  const executedAt = new Date().toISOString();
  const ids = "SAME POUNDS AMENDED STALE GONE KEPT DROPPED UNBOOKED FLAGGED MOVED".split(" ");
  for (const id of ids) {
    await day.report(id, { executedAt, quantity: 100, flags: id === "FLAGGED" ? ["BENC"] : [] });
  }
  await day.change("AMENDED", "amend", { price: "190" });
  await day.change("GONE", "cancel");
  await day.change("DROPPED", "cancel");
  await day.lost("DOUBT");
  const booked = (id: string) => `${id},,100,189.64,GBX,${executedAt},`;
  const file = [
    "id,action,quantity,price,currency,executedAt,flags",
    ...["SAME", "SAME", "AMENDED", "STALE", "GONE", "KEPT", "DROPPED", "FLAGGED"].map(booked),
    ...["MISSING", "DOUBT", "UNDONE"].map(booked),
    `POUNDS,,100,1.8964,GBP,${executedAt},`,
    "AMENDED,amend,,190,,,",
    "STALE,amend,200,189.46,,,ALGO",
    "GONE,cancel,,,,,",
    "KEPT,cancel,,,,,",
    "UNDONE,cancel,,,,,",
    "SAME,release,,,,,",
    "MOVED,,100,189.64,GBX,2020-01-02T10:00:00Z,",
    "LAST-YEAR,,100,189.64,GBX,2020-01-02T10:00:00Z,",
  ].join("\n");
  const run = await reconcile(day, "books", file);
  assert.deepEqual(linesOf(run), [
    "cancelled DROPPED status:cancelled/booked",
    "cancelled KEPT status:confirmed/cancelled",
    "different FLAGGED flags:BENC/",
    `different MOVED executedAt:${executedAt.replace(".000Z", "Z")}/2020-01-02T10:00:00Z`,
    "different STALE quantity:100/200 price:189.64/189.46 flags:/ALGO",
    "not-in-books UNBOOKED status:confirmed/null",
    "not-reported DOUBT status:in-doubt/booked",
    "not-reported MISSING status:null/booked",
  ]);
  assert.deepEqual([run.reports, run.matched, run.broken], [11, 4, 7]);
  assert.equal(run.breaks.find(({ id }) => id === "STALE")?.line, 15);

  const rebooked = async (actions: string) => {
    const rows = actions.split(" ").map((action) => `GONE,${action}`);
    const { breaks } = await reconcile(day, "books", ["id,action", ...rows].join("\n"));
    return breaks.find(({ id }) => id === "GONE")?.kind;
  };
  assert.equal(await rebooked("new cancel new"), "cancelled");
  assert.equal(await rebooked("new cancel new cancel"), undefined);

  const twice = await post(day, "books", "id,price\nSAME,1\nSAME,2");
  assert.match(twice.body.errors[0].message, /booked on line 2 with other terms/);
});

Deno.test("the books go through a mapping", async () => {
  await using day = await reportingDay();
  await day.report("A", { quantity: 5 });
  await day.report("B", { quantity: 6 });
  await day.put("/v1/mappings/oms", {
    columns: { id: "Ref", side: "B/S", quantity: { from: "Qty", absolute: true } },
    only: { Status: ["Filled"] },
  });
  const file = "Ref;B/S;Qty;Status\nA;S;-5;Filled\nB;B;6;Filled\nC;B;7;Open";
  const run = await reconcile(day, "books", file, "&mapping=oms");
  assert.deepEqual([run.matched, linesOf(run)], [1, ["different B side:sell/buy"]]);
});

Deno.test("a TradeID in the books is compared, also where other columns are passed over", async () => {
  await using day = await reportingDay();
  await day.report("A");
  const file = "id,Trade ID,Book\nA,OTHER,x";
  const run = await reconcile(day, "books", file, "&otherColumns=ignore");
  assert.match(linesOf(run).join(), /^different A tradeId:\w+\/OTHER$/);
});
