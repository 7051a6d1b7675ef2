// Gaps, replays and logouts: the faults that users of other engines have met.
import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import { batchOf, confirming, sent, statuses, watchedDisk } from "./support.ts";

Deno.test("gaps on both sides settle, and what is new waits until they have", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a", "34=2");
  await sent(day, "b", "34=3");
  await day.venueHangsUp();
  await day.submit({ id: "c" });

  await day.weConnect();
  await day.weSend("35=A|34=4");
  await day.venueSends("35=A|34=3");
  await day.weSend("35=2|34=5|7=2");
  await day.venueSends("35=2|34=4|7=3|16=5");
  await day.weSend("35=AE|34=3|43=Y|571=$b");
  await day.weSend("35=4|34=4|123=Y|36=6");
  await day.weAreSilent();
  assert.equal((await day.session()).state, "recovering");

  await day.venueSends(`${confirming("a")}|34=2|43=Y`, "35=4|34=3|43=Y|123=Y|36=5");
  await day.weSend("35=AE|34=6|43=-|571=$c");
  await day.venueSends(confirming("b", "X2"), confirming("c", "X3"));
  assert.deepEqual(await statuses(day, "a", "b", "c"), ["confirmed", "confirmed", "confirmed"]);
  assert.equal((await day.session()).state, "active");
});

Deno.test("a resend of any range covers just that range, with each report in its place", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const reports = [2, 5, 6], last = 8;
  for (let sequence = 2; sequence <= last; sequence++) {
    if (reports.includes(sequence)) await sent(day, `r${sequence}`, `34=${sequence}`);
    else await day.weSendNothing();
  }

  for (let from = 1; from <= last; from++) {
    for (const end of [0, 99, ...Array.from({ length: last - from + 1 }, (_, i) => from + i)]) {
      await day.venueSends(`35=2|7=${from}|16=${end}`);
      for (let next = from, to = Math.min(end || last, last); next <= to;) {
        if (reports.includes(next)) {
          await day.weSend(`35=AE|34=${next}|43=Y|571=$r${next++}`);
        } else {
          const after = Math.min(...reports.filter((sequence) => sequence > next), to + 1);
          await day.weSend(`35=4|34=${next}|43=Y|123=Y|36=${next = after}`);
        }
      }
      await day.weAreSilent();
    }
  }
});

Deno.test("a gap that stays open for three heartbeats ends the connection, and is asked for anew", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSends("35=0|34=5");
  await day.weSend("35=2|7=2");
  for (let i = 0; i < 3; i++) {
    assert.ok(day.isConnected());
    await day.venueSends("35=0");
    await day.pass(10_000);
  }
  await day.weHangUp();
  assert.match((await day.session()).lastError, /gap at 2/);

  await day.logOn();
  await day.weSend("35=2|7=2");
});

Deno.test("a replay keeps every group entry, and follows its original", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ contraParty: "WXYZ", contraAccount: "K", flags: ["SDIV", "RPRI", "TNCP"] });
  await day.venueSends("35=2|7=2|16=0");

  const first = await day.weSend("35=AE|34=2|43=-|448=ABCD|448=WXYZ|1839=13|1839=14|1839=16");
  assert.equal((await day.weSend("35=AE|34=2|43=Y")).body, first.body);
});

Deno.test("a large replay is paged, and holds back new traffic", async () => {
  const disk = watchedDisk(), count = 6000;
  await using day = await tradingDay({
    loggedOn: true,
    session: { maxInFlight: count + 1 },
    wrapDatabase: disk.wrapDatabase,
  });
  await day.post("/v1/reports/batch", batchOf(count, day));
  await day.settle();
  const whole = day.connections[0].unread.length;
  day.connections[0].unread = "";

  await day.venueSends("35=2|7=2|16=0", "35=1|112=behind");
  const replay = day.connections[0].unread.matchAll(/\|35=(\w+)\|34=(\d+)\|/g);
  assert.deepEqual(
    Array.from(replay, ([, type, sequence]) => `${type} ${sequence}`),
    Array.from({ length: count + 1 }, (_, i) => `${i < count ? "AE" : "0"} ${i + 2}`),
  );
  assert.ok(0 < disk.mostBytes && disk.mostBytes < whole / 4, `${disk.mostBytes} of ${whole}`);
});

Deno.test("a replay does not spill onto the next connection", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.post("/v1/reports/batch", batchOf(1000, day));
  await day.settle();

  await Promise.all([day.venueSends("35=2|7=2|16=0"), day.venueHangsUp()]);
  await day.weConnect();
  await day.logOn("34=1002");
  await day.weSendNothing();
});

Deno.test("half a message and what came early do not outlive their connection", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSends(`${confirming("a", "EARLY")}|34=3`);
  await day.weSend("35=2|7=2");
  await day.venueSendsRaw(day.compose("35=0|34=2|43=Y").slice(0, 40));
  await day.venueHangsUp();

  await day.weConnect();
  await day.logOn();
  await day.weSend("35=2|7=2");
  await day.venueSends("35=4|34=2|43=Y|123=Y|36=3", `${confirming("a", "RESENT")}|34=3|43=Y`);
  assert.equal((await day.report("a")).tradeId, "RESENT");
  assert.deepEqual(await day.events("session.anomaly"), []);
});

Deno.test("a new connection is not logged on, and owes no answer to an old TestRequest", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.passInSilence(11_000);
  await day.weSend("35=1");
  await day.venueHangsUp();
  await day.weSend("35=A");

  await day.submit({ id: "a" });
  await day.passInSilence(9000);
  await day.weAreSilent();
  await day.venueSends("35=A");
  await day.weSend("35=AE");
  await day.passInSilence(9000);
  await day.weSendNothing();
});

Deno.test("a confirmation that comes with the end of the connection is kept", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await Promise.all([day.venueSends(confirming("a")), day.venueHangsUp()]);

  await day.weSend("35=A");
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
});

Deno.test("a Logout that is ahead of sequence is answered only once the gap is filled", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSends("35=5|34=3");
  await day.weSend("35=2|7=2");
  await day.weAreSilent();

  await day.venueSends(`${confirming("a")}|34=2|43=Y`);
  await day.weSend("35=5");
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
});

Deno.test("a gap before a Logout that is never filled is asked for on the next connection", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSends("35=5|34=3");
  await day.weSend("35=2|7=2");
  await day.venueHangsUp();

  await day.weConnect();
  await day.logOn();
  await day.weSend("35=2|7=2");
  await day.venueSends(`${confirming("a")}|34=2|43=Y`, "35=4|34=3|43=Y|123=Y|36=5");
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
});

Deno.test("during our logout the venue is still heard, and a new report waits", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  const logout = day.post("/v1/sessions/uk/logout");
  await day.weSend("35=5");

  assert.equal((await day.submit({ id: "b" })).body.status, "queued");
  await day.venueSends(confirming("a"), "35=5");
  await day.weHangUp();
  await logout;
  assert.deepEqual(await statuses(day, "a", "b"), ["confirmed", "queued"]);

  await day.post("/v1/sessions/uk/logon");
  await day.logOn();
  await day.weSend("35=AE|43=-");
});

Deno.test("a ResendRequest of ours that the venue missed is made again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSends("35=0|34=3");
  await day.weSend("35=2|34=2|7=2");
  await day.passInSilence(10_000);
  await day.weSend("35=0|34=3");
  await day.venueSends("35=2|7=2|16=3");
  await day.weSend("35=4|34=2|36=4");
  await day.weSend("35=2|34=4|7=2");
});
