// What the venue does without being asked.
import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import { assertHas, booked, confirmation, GRANTED, story, venueConfirms } from "./support.ts";

const UNASKED = "35=AE|571=V1|856=0|1003=ABCD1234";
const IN_POUNDS = { currency: "GBP", price: "1.8964" };

Deno.test("a change by the venue alters the terms, and later changes start from it", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.venueSends(`${UNASKED}|487=2|31=191.5|32=5000|58=A: Adjusted`);
  assertHas(await day.report(), {
    status: "confirmed",
    terms: { price: "191.5", quantity: "5000", side: "sell" },
    mmt: "46---A---P----",
    attention: ["changed-by-venue"],
    reason: { code: "A", text: "Adjusted" },
    requests: [{ terms: { price: "189.64" } }, { action: "venue-change", status: "confirmed" }],
  });
  await day.act("T-1", "amend", { account: "A1" });
  await day.weSend("35=AE|487=2|31=191.5|32=5000|1=A1");
});

Deno.test("a cancel by the venue ends the trade, and withdraws what waits", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "1" });
  await day.act("T-1", "amend", { price: "2" });
  const amendment = await day.weSend("35=AE|31=1");
  await day.venueSends(`${UNASKED}|487=1`, confirmation(amendment, "856=3|58=A: Cancelled"));
  await day.weSendNothing();
  const report = await day.report();
  assertHas(report, { status: "cancelled", attention: ["changed-by-venue"] });
  assert.deepEqual(story(report).slice(1), [
    "amend declined",
    "amend withdrawn",
    "venue-change confirmed",
  ]);
});

Deno.test("a release by the venue makes a deferred trade public", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred" }, GRANTED);
  await day.venueSends(`${UNASKED}|487=3`);
  assertHas(await day.report(), {
    publication: { state: "published" },
    attention: ["changed-by-venue"],
  });
});

Deno.test("a TradeID that is used again means the latest such trade of that session", async () => {
  await using day = await tradingDay({ loggedOn: true, others: [{ name: "eu" }] });
  await booked(day, { id: "old", session: "uk" });
  await booked(day, { id: "new", session: "uk" });
  await day.submit({ id: "elsewhere", session: "eu" });
  await venueConfirms(day.venues[1]);
  await day.venueSends(`${UNASKED}|487=1`);
  assertHas((await day.get("/v1/reports?status=cancelled")).body.reports, [{ id: "new" }]);
});

for (const currency of ["GBX", "GBP"]) {
  Deno.test(`pounds confirmed as pence (15=${currency}) are shown beside the terms`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await booked(day, IN_POUNDS, `15=${currency}|31=189.64`);
    assertHas(await day.report(), { terms: IN_POUNDS, venuePrice: "189.64", attention: [] });

    await day.act("T-1", "amend", { quantity: "1" });
    await venueConfirms(day, "15=GBP|31=1.8964", `15=${currency}|31=189.64`);
    await day.venueSends(`${UNASKED}|487=2|15=${currency}|31=200`);
    assertHas(await day.report(), { terms: { currency: "GBP", price: "2" }, venuePrice: "200" });
  });
}

Deno.test("a pending price in pounds is not taken for a conversion", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { currency: "GBP", price: null, flags: ["PNDG"] }, "15=GBP|31=0");
  await day.venueSends(`${UNASKED}|487=2|15=GBP|31=25`);
  assertHas(await day.report(), { terms: { price: "25" }, venueCurrency: undefined });
});

Deno.test("a confirmation at another price needs attention", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, {}, "31=189.65");
  assertHas(await day.report(), { venuePrice: "189.65", attention: ["changed-by-venue"] });
  await booked(day, { id: "T-2" }, "31=189.6400000|1003=OTHER");
  assertHas(await day.report("T-2"), { venuePrice: undefined, attention: [] });
});

Deno.test("a message that fits nothing takes its number and becomes an anomaly", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const sent = await booked(day), before = await day.report();
  const strays = [
    "35=AE|856=0|487=1|1003=UNKNOWN",
    "35=AE|856=2|572=UNKNOWN|1003=X",
    "35=AR|571=UNKNOWN|939=0",
    `35=AR|571=${sent.get(571)}|939=1|58=A: After the confirmation`,
    "35=AE|856=9",
    "35=8|37=1",
    "35=3|45=999",
  ];
  await day.venueSends(...strays);
  assert.equal((await day.events("session.anomaly")).length, strays.length);
  assertHas(await day.session(), { state: "active", nextIn: day.numbers.next });
  assert.deepEqual(await day.report(), before);
});

Deno.test("a confirmation without a TradeID confirms nothing", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, {}, "1003=-");
  assertHas(await day.report(), { status: "acknowledged", tradeId: null });
  assert.equal((await day.events("session.anomaly")).length, 1);
});

Deno.test("a frame that claims more than 1 MiB ends the connection", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSendsRaw("8=FIX.4.4|9=1048577|35=AE|");
  assert.equal(day.connections[0].isOpen, false);
});
