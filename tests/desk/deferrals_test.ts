import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import { assertHas, assertProblem, booked, GRANTED, story, venueConfirms } from "./support.ts";

const DUE = "2026-12-23T10:30:00Z", HOLD = "2026-12-23T10:00:00Z";

Deno.test("§6.4: a granted deferral runs to its RptTime, and then elapses unannounced", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  await day.submit({ publication: "deferred" });
  await venueConfirms(day, "1390=2|8013=6|60=20261223-09:30:00.000000", GRANTED);
  assertHas(await day.report(), {
    publication: { state: "deferred", dueAt: DUE },
    deadline: DUE,
    mmt: "46-------P-2--",
    attention: [],
  });

  await day.passTo("2026-12-23T10:29:59.999Z");
  assert.equal((await day.report()).publication.state, "deferred");
  await day.pass(1);
  assertHas(await day.report(), { publication: { state: "elapsed", dueAt: DUE }, late: false });
  assertProblem(await day.act("T-1", "release"), 409, /public already/);
  await day.weSendNothing();
});

for (
  const [name, confirmed] of Object.entries({
    "1390=1": "1390=1|58=A: Too small",
    "1390=2 and an RptTime that is the trade's time":
      "1390=2|60=20261223-09:30:00.000000|7570=20261223-09:30:00.000000|8013=6|58=A: Too small",
  })
) {
  Deno.test(`§6.4: a confirmation with ${name} means that the trade is public`, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await booked(day, { flags: ["LRGS"] }, confirmed);
    assertHas(await day.report(), {
      status: "confirmed",
      publication: { state: "published", dueAt: null },
      deadline: "2026-12-23T09:31:00Z",
      mmt: "46-------P----",
      terms: { flags: ["LRGS"], publication: "deferred" },
      attention: ["deferral-refused"],
      reason: { code: "A", text: "Too small" },
    });
  });
}

Deno.test("the MMT code shows the waivers and deferrals applied, not those asked for", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const flags = ["ILQD", "SIZE", "LRGS", "ILQD_DEFERRAL"];
  const { body } = await day.submit({ tradingMode: "si", side: "cross", flags });
  assert.equal(body.mmt, "47-6-----P-6--");
  await venueConfirms(day, "8013=4 5 6 7", GRANTED.replace("8013=6", "8013=5 7"));
  assertHas(await day.report(), { mmt: "47-5-----P-3--", terms: { flags: flags.toSorted() } });

  await booked(day, { id: "T-2", tradingMode: "si", side: "cross", flags: ["SIZE"] });
  assert.equal((await day.report("T-2")).mmt, "47-------P----");
});

Deno.test("a release waits for the TradeID, and is sent once however often it is asked", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ publication: "deferred" });
  await day.act("T-1", "release");
  await day.act("T-1", "release");
  await venueConfirms(day, "487=0", GRANTED);
  await venueConfirms(day, "487=3|1003=ABCD1234");
  assert.equal((await day.act("T-1", "release")).status, 200);
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), ["new confirmed", "release confirmed"]);
});

Deno.test("a waiting release is withdrawn if the venue publishes at once", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ publication: "deferred" });
  await day.act("T-1", "release");
  await venueConfirms(day, "487=0", "1390=1");
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), ["new confirmed", "release withdrawn"]);
  assert.equal((await day.act("T-1", "release")).status, 200, "a repeat of the call is safe");
});

Deno.test("a trade that is not deferred cannot be released", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  assertProblem(await day.act("T-1", "release"), 409, /confirmed and not deferred/);
});

Deno.test("a deferred trade that is cancelled is never public", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred" }, GRANTED);
  await day.act("T-1", "cancel");
  await venueConfirms(day, "487=1|1390=2");
  await day.passTo("2026-12-23T11:00:00Z");
  assert.deepEqual((await day.report()).publication, { state: "none", dueAt: null });
});

Deno.test("an amendment that makes a block too small ends its deferral", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred" }, GRANTED);
  await day.act("T-1", "amend", { quantity: "1" });
  await venueConfirms(day, "487=2|1390=2", "1390=1");
  assertHas(await day.report(), {
    publication: { state: "published" },
    attention: ["deferral-refused"],
    mmt: "46---A---P----",
  });
});

Deno.test("a hold survives a restart; at its end the report is sent and released", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { dialect: "1.32" } });
  const { status, body } = await day.submit({ holdUntil: HOLD });
  assert.equal(status, 202);
  assertHas(body, {
    status: "held",
    deadline: "2026-12-23T10:01:00Z",
    terms: { publication: "deferred", flags: ["LRGS"] },
  });
  await day.crashAndRestart();
  await day.logOn();
  await day.passTo("2026-12-23T09:59:59.999Z");
  await day.weSendNothing();
  assertHas(await day.report(), { status: "held", attention: [], late: false });

  await day.pass(1);
  await venueConfirms(day, "487=0|1390=2|8013=6|60=20261223-09:30:00.000000", GRANTED);
  await venueConfirms(day, "487=3|1003=ABCD1234");
  assertHas(await day.report(), {
    publication: { state: "published" },
    deadline: DUE,
    late: false,
  });
});

Deno.test("a hold that ends while the service is down goes out when it is back", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ holdUntil: HOLD });
  await day.crashAndRestart(() => day.clock.advanceTo("2026-12-23T10:45:00Z"));
  assertHas(await day.report(), { status: "queued", attention: ["overdue"], late: true });
  await day.logOn();
  await venueConfirms(day, "487=0", GRANTED);
  await day.weSendNothing();
  assertHas(await day.report(), { publication: { state: "elapsed" }, attention: [], late: true });
});

Deno.test("a release ends a hold at once, with one release at the venue", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ holdUntil: HOLD });
  await day.act("T-1", "release");
  await venueConfirms(day, "487=0|1390=2", GRANTED);
  await venueConfirms(day, "487=3");
  await day.passTo("2026-12-23T10:05:00Z");
  await day.weSendNothing();
  assert.deepEqual(story(await day.report()), ["new confirmed", "release confirmed"]);
});

Deno.test("a held report stays held when amended, and is never sent when cancelled", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ holdUntil: HOLD });
  await day.submit({ id: "T-2", holdUntil: HOLD });
  const later = "2026-12-23T10:10:00Z";
  assert.equal((await day.act("T-1", "amend", { price: 7, holdUntil: later })).body.status, "held");
  assertHas(await day.act("T-2", "cancel"), { status: 200, body: { status: "cancelled" } });

  await day.passTo("2026-12-23T10:05:00Z");
  await day.weSendNothing();
  await day.passTo(later);
  await day.weSend("35=AE|487=0|31=7");
  await day.weSendNothing();
});

Deno.test("§6.4: 1390=2 with no RptTime is a granted deferral, which can be released", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred", executedAt: "2026-12-23T09:00:00Z" }, "1390=2");
  assertHas(await day.report(), {
    publication: { state: "deferred", dueAt: null },
    attention: [],
    late: false,
    mmt: "46-------P-2--",
  });
  await day.act("T-1", "release");
  await venueConfirms(day, "487=3");
  assertHas(await day.report(), { publication: { state: "published" } });
});

Deno.test("§5.2: a trade that falls due out of hours is public from the next opening", async () => {
  const schedule = { timeZone: "Europe/London", open: "07:15", close: "17:15" };
  await using day = await tradingDay({ loggedOn: true, session: { schedule } });
  await booked(day, { publication: "deferred" }, "1390=2|7570=20261223-18:20:00.000000");
  const dueAt = "2026-12-24T07:15:00Z";
  await day.crashAndRestart(() => day.clock.advance(10 * 3_600_000));
  assertHas(await day.report(), { publication: { state: "deferred", dueAt }, deadline: dueAt });
  await day.passTo(dueAt);
  assertHas(await day.report(), { publication: { state: "elapsed" } });
});
