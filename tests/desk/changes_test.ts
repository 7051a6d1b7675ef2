import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  faultsOf,
  GRANTED,
  story,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "./support.ts";

Deno.test("changes wait for the TradeID, and go to the venue one at a time", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  const first = await day.weSend("35=AE|571=$ref");
  await day.act("T-1", "amend", { price: "190" });
  await day.act("T-1", "amend", { quantity: "10" });
  await day.act("T-1", "cancel");
  await day.venueSends("35=AR|571=$ref|939=0");
  await day.weSendNothing();

  await day.venueSends(confirmation(first));
  const second = await day.weSend("35=AE|487=2|1003=ABCD1234|31=190|32=5500");
  await day.weSendNothing();
  await day.venueSends(confirmation(second));
  await venueConfirms(day, "487=2|31=190|32=10");
  await venueConfirms(day, "487=1|31=190|32=10");
  assertHas(await day.report(), {
    status: "cancelled",
    requests: [
      { terms: { price: "189.64", quantity: "5500" } },
      { terms: { price: "190", quantity: "5500" } },
      { terms: { price: "190", quantity: "10" } },
      { action: "cancel" },
    ],
  });
});

Deno.test("a cancel behind a declined amendment states the trade that stands", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await day.act("T-1", "cancel");
  await venueDeclines(day, "487=2|31=190");
  await day.weSend("35=AE|487=1|31=189.64");
});

Deno.test("the venue never hears of a version that was changed before it was sent", async () => {
  await using day = await tradingDay({ session: { dialect: "1.32" } });
  await day.submit();
  await day.submit({ id: "T-2", quantity: "2" });
  const executedAt = "2026-12-23T09:29:30Z";
  await day.act("T-1", "amend", { price: "190", executedAt, publication: "none" });
  assertHas(await day.act("T-2", "cancel"), { status: 200, body: { status: "cancelled" } });

  await day.logOn();
  await venueConfirms(day, "487=0|1003=-|32=5500|31=190|60=20261223-09:29:30.000000|1390=0");
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), ["new withdrawn", "new confirmed"]);
  assert.equal((await day.report()).mmt, "46-------P----");
  assertHas(await day.submit(), { status: 200, body: { terms: { price: "190" } } });
});

Deno.test("a report that has not been sent can move to another session", async () => {
  await using day = await tradingDay({ others: [{ name: "eu", dialect: "1.55" }] });
  await day.submit({ session: "uk" });
  await day.act("T-1", "amend", { session: "eu" });
  for (const venue of day.venues) await venue.logOn();
  await day.venues[1].weSend("35=AE|60=20261223-09:30:00.000000000");
  await day.weSendNothing();
});

Deno.test("an amendment gives the changed keys; null clears one and flags is the whole list", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { defaults: { capacity: "agency" } },
  });
  await booked(day, { account: "A1", flags: ["ALGO", "BENC"] });
  const changes = { account: null, capacity: null, flags: ["SDIV"], price: null, grossAmount: 9 };
  await day.act("T-1", "amend", changes);
  await venueConfirms(day, "487=2|1=-|528=-|2667=-|855=-|1839=13|31=-|381=9|32=5500");
});

Deno.test("an amendment is checked as the whole trade that results", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { tradingMode: "si", side: "cross", flags: ["SIZE"] });
  const changes = { tradingMode: "off-exchange", currency: null, grossAmount: "5", pryce: "1" };
  assert.deepEqual(
    faultsOf(await day.act("T-1", "amend", changes)),
    ["currency", "flags", "grossAmount", "pryce"],
  );
  assert.deepEqual(faultsOf(await day.act("T-1", "amend", { id: "T-2" })), ["id"]);
  assert.deepEqual(faultsOf(await day.act("T-1", "amend", [])), [""]);
  assert.deepEqual(faultsOf(await day.act("T-1", "cancel", { price: "1" })), ["price"]);
  assert.deepEqual(story(await day.report()), ["new confirmed"]);
});

Deno.test("the time, publication, party and session are fixed once the report is sent", async () => {
  const parties = ["ABCD", "WXYZ"];
  await using day = await tradingDay({
    loggedOn: true,
    session: { parties },
    others: [{ name: "eu", parties }],
  });
  await day.submit({ session: "uk" });
  const answer = await day.act("T-1", "amend", {
    executedAt: "2026-12-23T09:00:00Z",
    publication: "none",
    party: "WXYZ",
    session: "eu",
  });
  assert.deepEqual(faultsOf(answer), ["executedAt", "party", "publication", "session"]);
  assertProblem(answer, 422, /use correct/);
});

Deno.test("repeating a cancel, or an amendment that changes nothing, sends nothing", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  assert.equal((await day.act("T-1", "amend", { price: "189.640" })).status, 200);
  for (const [action, body] of [["amend", { price: "190" }], ["cancel"]] as const) {
    await day.act("T-1", action, body);
    assert.equal((await day.act("T-1", action, body)).status, 202);
    await venueConfirms(day);
    assert.equal((await day.act("T-1", action, body)).status, 200);
    await day.weSendNothing();
  }
});

Deno.test("after an amendment brings a new TradeID, later requests use it", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=2|1003=ABCD1234", "1003=EFGH5678");
  await venueConfirms(day, "487=1|1003=EFGH5678");
  assertHas(await day.report(), { tradeId: "EFGH5678", attention: [] });
});

Deno.test("changes behind a rejected report are withdrawn", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.act("T-1", "amend", { price: "190" });
  await day.act("T-1", "cancel");
  await venueRejects(day);
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), [
    "new rejected",
    "amend withdrawn",
    "cancel withdrawn",
  ]);
});

Deno.test("an action that the state forbids is 409, with the state and the way on", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ id: "rejected" });
  await venueRejects(day);
  for (const action of ["amend", "cancel", "release"]) {
    assertProblem(await day.act("rejected", action, {}), 409, /is rejected; post it again/);
    assertProblem(await day.act("nobody", action, {}), 404);
  }
  await booked(day, { publication: "deferred" }, GRANTED);
  await day.act("T-1", "cancel");
  assertProblem(await day.act("T-1", "amend", { price: 1 }), 409, /being cancelled; .* new id/);
  await venueConfirms(day);
  for (const action of ["amend", "release"]) {
    assertProblem(await day.act("T-1", action, {}), 409, /is cancelled; .* new id/);
  }
  assertProblem(await day.act("T-1", "correct", { id: "T-2" }), 409, /is cancelled/);
  await day.weSendNothing();
});

const CORRECTION = { id: "T-2", executedAt: "2026-12-23T09:29:30Z" };

Deno.test("a correction goes out only once the cancel is confirmed, across a crash too", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  await booked(day);
  assertHas(await day.act("T-1", "correct", CORRECTION), {
    status: 202,
    body: { id: "T-2", status: "queued", corrects: "T-1" },
  });
  const cancel = await day.weSend("35=AE|571=$ref|487=1|1003=ABCD1234|60=20261223-09:30:00.000000");
  await day.venueSends("35=AR|571=$ref|939=0");
  await day.crashAndRestart();
  await day.logOn();
  assert.equal((await day.act("T-1", "correct", CORRECTION)).status, 202);
  await day.weSendNothing();

  await day.venueSends(confirmation(cancel));
  await venueConfirms(day, "487=0|1003=-|60=20261223-09:29:30.000000|31=189.64", "1003=NEW");
  assertHas(await day.report("T-1"), { status: "cancelled", correctedBy: "T-2" });
  assertHas(await day.act("T-1", "correct", CORRECTION), { status: 200, body: { tradeId: "NEW" } });
  await day.weSendNothing();
});

Deno.test("if the cancel is refused, the correction is rejected and cannot slip out", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  await booked(day);
  await day.act("T-1", "correct", CORRECTION);
  await venueDeclines(day, "487=1", "A: Too late");
  assertHas(await day.report("T-1"), { status: "confirmed", attention: ["change-refused"] });
  assertHas(await day.report("T-2"), { status: "rejected", reason: { code: "A" } });
  assertProblem(await day.act("T-2", "resolve", { outcome: "resend" }), 409, /not cancelled/);
  assertProblem(await day.submit({ id: "T-2", price: "1" }), 409, /not cancelled/);
  await day.weSendNothing();

  await day.act("T-1", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=1");
  await day.act("T-2", "resolve", { outcome: "resend" });
  await day.weSend("35=AE|487=0|60=20261223-09:29:30.000000");
});

Deno.test("a correction of a report that the venue then rejects is not lost", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await day.act("T-1", "correct", CORRECTION);
  await venueRejects(day, "487=0");
  assertHas(await day.report("T-2"), { status: "rejected", attention: ["rejected"] });
  await day.weSendNothing();
});

Deno.test("correcting a report that was never sent sends only the new one", async () => {
  await using day = await tradingDay({ session: { dialect: "1.32" } });
  await day.submit();
  await day.act("T-1", "correct", CORRECTION);
  await day.logOn();
  await day.weSend("35=AE|487=0|60=20261223-09:29:30.000000");
  await day.weSendNothing();
});

Deno.test("a correction that is refused cancels nothing", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await booked(day, { id: "taken" }, "1003=OTHER");
  assert.deepEqual(faultsOf(await day.act("T-1", "correct", { price: "1" })), ["id"]);
  assert.deepEqual(faultsOf(await day.act("T-1", "correct", { id: "T-2", price: 0 })), ["price"]);
  assertProblem(await day.act("T-1", "correct", { id: "taken" }), 409, /id-taken/);
  await day.weSendNothing();
  assertProblem(await day.get("/v1/reports/T-2"), 404);
  assert.deepEqual(story(await day.report()), ["new confirmed"]);
});

Deno.test("a report with the terms that stand or are intended is a repeat", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const executedAt = day.now();
  const repost = async (quantity: string) => (await day.submit({ executedAt, quantity })).status;
  await booked(day, { executedAt, quantity: "100" });
  await day.act("T-1", "amend", { quantity: "200" });
  await venueConfirms(day, "487=2");
  assert.deepEqual([await repost("100"), await repost("200"), await repost("300")], [
    200,
    200,
    409,
  ]);
  await day.act("T-1", "amend", { quantity: "300" });
  assert.deepEqual([await repost("200"), await repost("300")], [202, 202]);
  await venueRejects(day, "487=2");
  assert.equal(await repost("300"), 409);
  const { terms } = await day.report();
  assertHas((await day.post("/v1/reports/batch", [{ id: "T-1", ...terms }])).body, {
    duplicate: 1,
  });
  await day.weSendNothing();
});

Deno.test("the note of an amendment that changes nothing is kept, once", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "1", note: "sent" });
  await venueConfirms(day, "487=2");
  const patches = [{ note: "a" }, { price: "1", note: "sent" }, { labels: {}, note: "b" }];
  for (const patch of [...patches, ...patches]) await day.act("T-1", "amend", patch);
  await day.post("/v1/reports/batch", [{ action: "amend", id: "T-1", note: "c" }]);
  assertHas(await day.report(), { labelChanges: [{ note: "a" }, { note: "b" }, { note: "c" }] });
  await day.weSendNothing();
});

Deno.test("a trade that moves to another party leaves its account behind", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { parties: ["ABCD", "WXYZ"] } });
  await booked(day, { party: "ABCD", account: "A-1" });
  const same = await day.act("T-1", "amend", { party: "ABCD", price: "190" });
  assert.equal(same.body.requests[1].terms.account, "A-1");
  const { body } = await day.act("T-1", "correct", { id: "T-2", party: "WXYZ" });
  assert.deepEqual([body.terms.party, body.terms.account], ["WXYZ", undefined]);
});
