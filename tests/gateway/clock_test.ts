// The host's clock is set, ahead or back. The venue's stays right.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { LONDON, sent, statuses } from "./support.ts";

const HOUR = 3_600_000, DAY = 24 * HOUR;
const BLOCK = { id: "block", holdUntil: "2026-12-23T11:00:00Z" };

/** It takes the service up to 30 s to notice. */
async function setClock(day: Day, error: number) {
  day.clock.error = error;
  await day.passInSilence(30_000);
}

/** The wrong day's Logon has number 1, which the venue finds too low. */
async function beginWrongDay(day: Day, error: number) {
  day.clock.error = error;
  await day.passInSilence(10_000);
  while ((await day.next()).get(35) !== "5");
  await day.venueSends("35=5");
  await day.weSend("35=A|34=1");
  await day.venueSends("35=5|58=MsgSeqNum too low");
}

for (const days of [1, 30]) {
  Deno.test(`after ${days} days ahead and back, the next real opening resets the numbers`, async () => {
    await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
    await beginWrongDay(day, days * DAY);
    await setClock(day, 0);
    await day.post("/v1/sessions/uk/sequence", { nextOut: 9, nextIn: day.numbers.next });
    await day.post("/v1/sessions/uk/logon");
    await day.logOn("34=9");

    for (const date of ["2026-12-24", "2027-01-22"]) {
      await day.crashAndRestart(() => day.clock.advanceTo(`${date}T07:15:00Z`));
      await day.logOn("34=1");
    }
  });
}

Deno.test("it does so too if the clock was mended while the service was down", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await beginWrongDay(day, 30 * DAY);
  await day.crashAndRestart(() => {
    day.clock.error = 0;
    day.clock.advanceTo("2026-12-24T08:00:00Z");
  });
  await day.logOn("34=1");
});

Deno.test("30 days back and ahead again leave the day's numbers alone", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await day.crashAndRestart(() => day.clock.error = -30 * DAY);
  await day.logOn("34=2");
  await day.crashAndRestart(() => day.clock.error = 0);
  await day.logOn("34=3");
});

Deno.test("a clock that is mended out of what seemed the night is noticed", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await day.crashAndRestart(() => day.clock.error = -8 * HOUR);
  assert.equal((await day.session()).state, "closed");
  day.clock.error = 0;
  await day.passInSilence(30_000);
  await day.weSend("35=A|34=2");
});

Deno.test("a hold that a wrong clock ended begins again, and ends on time", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await day.submit(BLOCK);
  // It is running at the time: a start after a close that it missed would put the hold in doubt.
  day.clock.error = 30 * DAY + 12 * HOUR;
  await day.passInSilence(10_000);
  while ((await day.next()).get(35) !== "5");
  await day.venueSends("35=5");
  assert.equal((await day.report("block")).status, "queued");
  await setClock(day, 0);
  await day.logOn();
  await day.weSendNothing();
  const { status, attention } = await day.report("block");
  assert.deepEqual([status, attention], ["held", []]);

  await day.passTo(BLOCK.holdUntil);
  await day.weSend("35=AE|52=20261223-11:00:00*");
});

Deno.test("a hold is kept while the venue's clock says that it is not over", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit(BLOCK);
  day.clock.error = 2 * HOUR;
  await day.pass(10_000);
  await day.weSendNothing();
  const [{ data }] = await day.events("session.anomaly");
  assert.match(data.text, /Check the clock/);
  await sent(day, "other", "1390=1");

  await day.passTo(BLOCK.holdUntil);
  await day.weSend("35=AE");
});

Deno.test("a wrong clock keeps back no report that has no hold", async () => {
  await using day = await tradingDay({ loggedOn: true });
  day.clock.error = 2 * HOUR;
  await day.pass(10_000);
  await sent(day, "a");
  assert.deepEqual(await statuses(day, "a"), ["sent"]);
});

Deno.test("a step back stops neither heartbeats nor the watch on a silent venue", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { heartbeatSeconds: 10 } });
  day.clock.error = -HOUR;
  const types = [];
  for (let seconds = 0; seconds < 33 && day.isConnected(); seconds++) {
    await day.passInSilence(1000);
    while (day.connections[0].unread) types.push((await day.next()).get(35));
  }
  assert.deepEqual(types, ["0", "0", "1", "0"]);
  await day.weSend("35=A");
});

Deno.test("a step back stops neither the wait for a Logon nor the pause between attempts", async () => {
  await using day = await tradingDay();
  await day.weSend("35=A|34=1");
  day.clock.error = -HOUR;
  await day.passInSilence(10_000);
  await day.passInSilence(10_000);
  await day.weSend("35=A|34=2");

  await day.venueHangsUp();
  day.clock.error = -2 * HOUR;
  await day.passInSilence(100);
  await day.weSend("35=A|34=3");
});

Deno.test("a live report gets past any number of holds that only this clock has ended", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  const holds = Array.from({ length: 600 }, (_, i) => day.trade({ ...BLOCK, id: `B${i}` }));
  await day.post("/v1/reports/batch", holds.slice(0, 300));
  for (const hold of holds.slice(300)) await day.post("/v1/reports", hold);
  day.clock.error = 2 * HOUR;
  await day.submit({ id: "live", quantity: "1" });
  await day.post("/v1/reports/batch", [day.trade({ id: "row", quantity: "2" })]);
  await day.passInSilence(250);
  const quantities = (await day.barrier()).map((message) => message.get(32)).filter(Boolean);
  assert.deepEqual(quantities.sort(), ["1", "2"]);
});
