// After a restore, callers repeat what the copy lacks. None of it may be sent unasked.
import assert from "node:assert/strict";
import { openDatabase } from "../../src/service/core.ts";
import { Store } from "../../src/store/store.ts";
import { Setting } from "../../src/store/unit-of-work.ts";
import { systemClock } from "../../src/host/clock.ts";
import { assertHas, CSV, venueConfirms, venueRejects } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { LONDON, sent, statuses } from "./support.ts";

const DAY = 86_400_000;
const EARLIER = { executedAt: "2026-12-23T09:00:00Z" };
const IN_DOUBT = { status: "in-doubt", attention: ["in-doubt"] };

async function mark(day: Day) {
  const store = new Store(await openDatabase(day.config.database!), systemClock, () => {});
  await store.run(function* (tx) {
    yield (tx.settings.save(Setting.Restored, "true"), []);
  });
  await store.close();
}

async function restored(options = {}) {
  const day = await tradingDay({ loggedOn: true, ...options });
  await day.crashAndRestart(() => mark(day));
  await day.logOn();
  return day;
}

/** It last ran at 15:00 on Wednesday, and starts again before Thursday's opening. */
async function missedClose(before: (day: Day) => Promise<unknown> = async () => {}) {
  const day = await tradingDay({ at: "2026-12-23T15:00:00Z", session: { schedule: LONDON } });
  await before(day);
  await day.crashAndRestart(() => day.clock.advanceTo("2026-12-24T07:00:00Z"));
  return day;
}

Deno.test("after a restore, a trade from before the start is in doubt, and a later one is sent", async () => {
  await using day = await restored();
  assertHas((await day.submit(EARLIER, "?dryRun=true")).body, IN_DOUBT);
  const { status, body } = await day.submit(EARLIER);
  assert.equal(status, 200);
  assertHas(body, IN_DOUBT);
  assert.match(body.reason.text, /started at 2026-12-23T09:30:01.*old copy.*Check the tape/);
  const rows = [day.trade({ id: "row", ...EARLIER })];
  assertHas((await day.post("/v1/reports/batch", rows)).body.results, [IN_DOUBT]);
  assert.equal((await day.events("report.attention")).length, 2);
  await day.weSendNothing();

  await sent(day, "later");
  await day.act("T-1", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=0");
  assertHas(await day.report(), { status: "confirmed", attention: [] });
});

Deno.test("a rejected report that the lost store may have resent is in doubt when it is resent", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await venueRejects(day);
  await day.crashAndRestart(() => mark(day));
  await day.logOn();
  assertHas((await day.act("T-1", "resolve", { outcome: "resend" })).body, IN_DOUBT);
  await day.weSendNothing();
  for (const answer of [venueRejects, venueConfirms]) {
    await day.act("T-1", "resolve", { outcome: "resend" });
    await answer(day, "487=0");
  }
});

Deno.test("it lasts for seven days, across restarts", async () => {
  await using day = await restored();
  await day.crashAndRestart(() => day.clock.advance(7 * DAY - 2_000));
  assert.equal((await day.submit(EARLIER)).body.status, "in-doubt");
  await day.passInSilence(1_000);
  assert.equal((await day.submit({ id: "T-2", ...EARLIER })).body.status, "queued");
});

Deno.test("every way to a new report leads to the doubt, unless it would not be sent", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ id: "mended", ...EARLIER });
  await venueRejects(day);
  await day.submit({ id: "corrected" });
  await venueConfirms(day);
  await day.crashAndRestart(() => mark(day));

  await day.submit({ id: "mended", quantity: "7", ...EARLIER });
  await day.act("corrected", "correct", { id: "correction", ...EARLIER });
  await day.submit({ id: "exempt", exemption: "give-up", ...EARLIER });
  await day.submit({ id: "ours", exemption: "give-up", ...EARLIER });
  await day.act("ours", "amend", { exemption: null });
  await day.submit({ id: "retimed" });
  await day.act("retimed", "amend", EARLIER);
  assert.deepEqual(
    await statuses(day, "mended", "correction", "exempt", "ours", "retimed"),
    ["in-doubt", "in-doubt", "not-reportable", "in-doubt", "in-doubt"],
  );
});

Deno.test("a halt doubts the trades that were repeated before it, and those after", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.crashAndRestart();
  await day.submit({ id: "before", ...EARLIER });
  await day.submit({ id: "live" });
  await day.weSend("35=A");
  await day.venueSends("35=5|58=MsgSeqNum too low");
  await day.submit({ id: "after", ...EARLIER });
  assert.deepEqual(
    await statuses(day, "before", "live", "after"),
    ["in-doubt", "queued", "in-doubt"],
  );
});

Deno.test("after a close that no gateway committed, what was ready before it is in doubt", async () => {
  await using day = await missedClose(async (day) => {
    await day.submit({ id: "queued" });
    await day.submit({ id: "due", holdUntil: "2026-12-23T17:00:00Z" });
    await day.submit({ id: "held", holdUntil: "2026-12-24T09:00:00Z" });
    await day.submit({ id: "waiting", currency: "QQQ" });
  });
  assert.deepEqual(
    await statuses(day, "queued", "due", "held", "waiting"),
    ["in-doubt", "in-doubt", "held", "awaiting-approval"],
  );
  assert.match((await day.report("queued")).reason.text, /close of 2026-12-23T17:15/);

  // A person may have let these go on the original too.
  assertHas((await day.act("held", "release")).body, IN_DOUBT);
  assertHas((await day.act("waiting", "resolve", { outcome: "approve" })).body, IN_DOUBT);
  await day.passTo("2026-12-24T07:15:00Z");
  await day.logOn("34=1");
  await day.weSendNothing();
});

Deno.test("so is a new report of a trade from an hour before the last commit to that close", async () => {
  await using day = await missedClose();
  const expected = {
    "13:59:59.999": "queued",
    "14:00:00.000": "in-doubt",
    "17:14:59.999": "in-doubt",
    "17:15:00.000": "queued",
  };
  for (const [time, status] of Object.entries(expected)) {
    const { body } = await day.submit({ id: time, executedAt: `2026-12-23T${time}Z` });
    assert.equal(body.status, status, time);
  }
});

Deno.test("a store that was stopped after one close is in doubt up to the last that it missed", async () => {
  await using day = await tradingDay({ at: "2026-12-23T17:14:00Z", session: { schedule: LONDON } });
  await day.passTo("2026-12-23T20:00:00Z");
  await day.submit({ id: "overnight" });
  await day.crashAndRestart(() => day.clock.advanceTo("2026-12-26T12:00:00Z"));
  await day.submit({ id: "Friday", executedAt: "2026-12-25T17:00:00Z" });
  await day.submit({ id: "Saturday" });
  assert.deepEqual(
    await statuses(day, "overnight", "Friday", "Saturday"),
    ["in-doubt", "in-doubt", "queued"],
  );
});

Deno.test("a night with the service down costs nothing if it committed the close", async () => {
  await using day = await tradingDay({ at: "2026-12-23T17:14:58Z", session: { schedule: LONDON } });
  await day.submit({ id: "queued" });
  await day.passTo("2026-12-23T17:15:00Z");
  await day.crashAndRestart(() => day.clock.advanceTo("2026-12-24T07:15:00Z"));
  await day.submit({ id: "late", executedAt: "2026-12-23T17:00:00Z" });
  await day.logOn("34=1");
  await day.weSend("35=AE|571=$queued");
  await day.weSend("35=AE|571=$late");
});

Deno.test("a close that only a clock which was ahead had passed leaves later trades alone", async () => {
  await using day = await tradingDay({ session: { schedule: LONDON } });
  await day.crashAndRestart(() => day.clock.error = 30 * DAY);
  day.clock.error = 0;
  await day.passInSilence(30_000);
  assert.equal((await day.submit()).body.status, "queued");
});

Deno.test("the tape clears the doubts that it shows, and a file of resends the rest", async () => {
  await using day = await restored();
  await day.submit({ id: "published", ...EARLIER });
  await day.submit({ id: "lost", quantity: "7", ...EARLIER });
  const tape = "Trading Date Time,Symbol,Price,Price Currency,Executed Shares,Trade ID," +
    "Publication Date Time,Modification Indicator\n" +
    "2026-12-23T09:00:00.000000Z,GB00BH4HKS39,1.8964,GBP,5500,ORIGINAL0001," +
    "2026-12-23T09:00:01.000000Z,\n";
  const query = "against=venue&from=2026-12-23&to=2026-12-24";
  const run = await day.post(`/v1/reconciliations?${query}`, tape, CSV);
  await day.post(`/v1/reconciliations/${run.body.id}/apply`);
  assertHas(await day.report("published"), {
    status: "confirmed",
    tradeId: "ORIGINAL0001",
    late: false,
  });
  await day.post("/v1/reports/batch", "action,id,outcome\nresolve,lost,resend\n", CSV);
  await venueConfirms(day, "32=7");
});

Deno.test("a report that is taken up again brings its latest amendment, not the one resent last", async () => {
  await using day = await tradingDay();
  await day.submit();
  await day.act("T-1", "amend", { price: "190" });
  await day.crashAndRestart(() => mark(day));
  await day.logOn();
  await day.act("T-1", "amend", { price: "191" });
  for (const _doubt of ["new", "amend"]) await day.act("T-1", "resolve", { outcome: "resend" });
  await venueRejects(day);
  const { requests } = (await day.act("T-1", "resolve", { outcome: "resend" })).body;
  assertHas(requests.at(-1), { action: "amend", status: "queued", terms: { price: "191" } });
});
