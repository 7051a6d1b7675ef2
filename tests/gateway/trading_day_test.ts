// The close, the night and the opening. A day starts on Wednesday 2026-12-23.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { runScript } from "../support/process.ts";
import { confirming, LONDON, sent, statuses } from "./support.ts";

const CLOSE = "2026-12-23T17:15:00Z", OPENING = "2026-12-24T07:15:00Z";
const nearTheClose = (session = {}) =>
  tradingDay({
    loggedOn: true,
    at: "2026-12-23T17:14:55Z",
    session: { schedule: LONDON, ...session },
  });

async function close(day: Day) {
  await day.passTo(CLOSE);
  await day.weSend("35=5");
  await day.venueSends("35=5");
  await day.weHangUp();
}

Deno.test("we log out at the close, and on at the opening with both numbers at 1", async () => {
  await using day = await nearTheClose();
  await day.passTo("2026-12-23T17:14:59.999Z");
  await day.weSendNothing();
  await close(day);
  const { state, lastError } = await day.session();
  assert.deepEqual([state, lastError], ["closed", null]);

  await day.passTo("2026-12-24T07:14:59.999Z");
  assert.equal(day.connections.length, 1);
  await day.pass(1);
  await day.logOn("34=1|141=-");
  await day.weSendNothing();
  assert.equal((await day.session()).state, "active");
});

Deno.test("at the close what was sent is in doubt, and what was not goes at the opening", async () => {
  await using day = await nearTheClose({ maxInFlight: 2 });
  await sent(day, "silent");
  await sent(day, "acked");
  await day.venueSends("35=AR|571=$acked|939=0");
  await day.submit({ id: "waiting", quantity: 1 });
  await close(day);
  await day.submit({ id: "evening", quantity: 2 });
  assert.deepEqual(
    await statuses(day, "silent", "acked", "waiting", "evening"),
    ["in-doubt", "in-doubt", "queued", "queued"],
  );
  assert.deepEqual((await day.report("silent")).attention, ["in-doubt"]);

  await day.passTo(OPENING);
  await day.logOn("34=1");
  await day.weSend("35=AE|34=2|43=-|32=1");
  await day.weSend("35=AE|34=3|43=-|32=2");
  await day.weSendNothing();
});

Deno.test("a confirmation between our Logout and the venue's is no cause for doubt", async () => {
  await using day = await nearTheClose();
  await sent(day, "a");
  await day.passTo(CLOSE);
  await day.weSend("35=5");
  await day.venueSends(confirming("a"), "35=5");
  assert.deepEqual(await day.events("report.attention"), []);
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
});

Deno.test("a Logout at the close that is not answered still ends the day", async () => {
  await using day = await nearTheClose();
  await sent(day, "a");
  await day.passTo(CLOSE);
  await day.weSend("35=5");
  await day.pass(2000);
  await day.weHangUp();
  assert.equal((await day.session()).state, "closed");
  assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);
});

Deno.test("the close ends recovery also while the venue cannot be reached", async () => {
  await using day = await nearTheClose();
  await sent(day, "a");
  day.listening(false);
  await day.venueHangsUp();
  await day.passTo(CLOSE);
  assert.equal((await day.session()).state, "closed");
  assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);
});

for (const back of ["2026-12-24T03:00:00Z", "2026-12-24T09:00:00Z", "2026-12-30T09:00:00Z"]) {
  Deno.test(`a service that was down from before the close until ${back} starts the day once`, async () => {
    await using day = await nearTheClose();
    await sent(day, "a", "34=2");
    await day.crashAndRestart(() => day.clock.advanceTo(back));
    assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);
    if (back < OPENING) await day.passTo(OPENING);
    await day.logOn("34=1");
    await sent(day, "b", "34=2");

    await day.crashAndRestart();
    await day.logOn("34=3");
    await day.venueSends("35=2|7=2|16=2");
    await day.weSend("35=AE|34=2|43=Y|571=$b");
    await day.weSendNothing();
  });
}

Deno.test("yesterday's report is never replayed under a number that it shares with today", async () => {
  await using day = await nearTheClose();
  await sent(day, "a", "34=2");
  await close(day);
  await day.passTo(OPENING);
  await day.logOn("34=1");
  await day.weSendNothing();

  await day.venueSends("35=2|7=1|16=2", "35=3|45=2|58=Mangled");
  await day.weSend("35=4|34=1|123=Y|36=3");
  assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);
});

Deno.test("the next morning's confirmation settles a doubt, and the change behind it goes", async () => {
  await using day = await nearTheClose();
  await sent(day, "a");
  await day.act("a", "cancel");
  await close(day);
  await day.passTo(OPENING);
  await day.logOn("34=1");
  await day.weSendNothing();

  await day.venueSends(confirming("a"));
  await day.weSend("35=AE|487=1|1003=X1");
  assert.ok(!(await day.report("a")).attention.includes("in-doubt"));
});

Deno.test("a process that was frozen through the night logs out before it starts the day", async () => {
  await using day = await nearTheClose();
  await sent(day, "a");
  await day.passTo("2026-12-24T08:00:00Z");
  await day.weSend("35=5");
  await day.venueHangsUp();
  await day.logOn("34=1");
  assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);
});

Deno.test("an early close, a holiday and a weekend are kept", async () => {
  const schedule = { ...LONDON, holidays: ["2026-12-25"], earlyCloses: { "2026-12-24": "13:50" } };
  const at = "2026-12-24T13:49:59Z";
  await using day = await tradingDay({ loggedOn: true, at, session: { schedule } });
  await day.pass(1000);
  await day.weSend("35=5|52=20261224-13:50:00*");
  await day.venueSends("35=5");

  for (const date of [25, 26, 27]) await day.passTo(`2026-12-${date}T12:00:00Z`);
  assert.equal(day.connections.length, 1);
  await day.passTo("2026-12-28T07:15:00Z");
  await day.logOn("34=1");
});

Deno.test("hours that span midnight reset the numbers at the opening only", async () => {
  const schedule = { timeZone: "UTC", open: "22:00", close: "06:00" };
  const at = "2026-12-23T23:59:58Z";
  await using day = await tradingDay({ loggedOn: true, at, session: { schedule } });
  await day.pass(4000);
  await sent(day, "a", "34=2");
  await day.crashAndRestart();
  await day.logOn("34=3");
});

Deno.test("without a schedule the day turns at midnight in London, in summer too", async () => {
  await using day = await tradingDay({ loggedOn: true, at: "2027-07-01T22:59:59Z" });
  await day.pass(1000);
  await day.weSend("35=5");
  await day.venueSends("35=5");
  await day.logOn("34=1|52=20270701-23:00:00*");
});

Deno.test("a change of hours during the day does not reset the numbers", async () => {
  await using day = await nearTheClose();
  await close(day);
  await day.crashAndRestart(() => day.config.sessions![0].schedule = { ...LONDON, close: "18:00" });
  await day.logOn("34=3");
});

for (const zone of ["America/Los_Angeles", "Pacific/Kiritimati"]) {
  Deno.test(`on a host in ${zone}, the hours follow the schedule's own summer time`, async () => {
    const { stdout, stderr } = await runScript("tests/gateway/hours.ts", [], { env: { TZ: zone } });
    assert.deepEqual(stdout.trim().split("\n"), [
      zone,
      "20270326-07:15:00 to 20270326-17:15:00",
      "20270329-06:15:00 to 20270329-16:15:00",
      "20271029-06:15:00 to 20271029-16:15:00",
      "20271101-07:15:00 to 20271101-17:15:00",
    ], stderr);
  });
}

Deno.test("a schedule in a zone that may be misread is a warning at the start", async () => {
  await using day = await tradingDay({ session: { schedule: { ...LONDON, timeZone: "BST" } } });
  const warning = day.log.find(({ message }) => message.includes("time zone BST"));
  assert.equal(warning?.level, "warn");
  assert.match(warning.advice!, /Europe\/London/);
});
