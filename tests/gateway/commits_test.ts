// What crosses the wire is on disk first, and takes effect once.
import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";
import { confirming, QUOTE, sent, statuses, watchedDisk } from "./support.ts";

Deno.test("a report lost in a crash is replayed under its first number", async () => {
  await using day = await tradingDay({ loggedOn: true });

  await day.submit({ id: "T-1" });
  await day.weSend("35=AE|34=2|571=$ref|52=$first");
  await day.crashAndRestart();

  await day.weSend("35=A|34=3");
  await day.venueSends("35=A|34=2");
  await day.venueSends("35=2|34=3|7=2|16=3");
  await day.weSend("35=AE|34=2|43=Y|122=$first|571=$ref|97=-");
  await day.weSend("35=4|34=3|43=Y|123=Y|36=4");

  await day.venueSends("35=AR|34=4|571=$ref|939=0");
  await day.venueSends("35=AE|34=5|572=$ref|856=2|1003=ABCD1234");
  assert.equal((await day.report("T-1")).status, "confirmed");
});

Deno.test("a report that the venue has is not sent again after a crash", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.crashAndRestart();

  await day.weSend("35=A|34=3");
  await day.venueSends("35=A|34=3");
  await day.weSend("35=2|7=2");
  await day.venueSends(`${confirming("a")}|34=2|43=Y`, "35=4|34=3|43=Y|123=Y|36=4");
  await day.weSendNothing();
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
});

Deno.test("a commit that fails stores nothing, sends nothing and drops the connection", async () => {
  const disk = watchedDisk();
  await using day = await tradingDay({ loggedOn: true, wrapDatabase: disk.wrapDatabase });

  disk.fails = "before";
  const { status, headers, body } = await day.submit({ id: "a" });
  assert.deepEqual([status, body.code], [503, "store-unavailable"]);
  assert.ok(Number(headers.get("retry-after")) > 0);
  await day.weHangUp();
  for (let i = 0; i < 5; i++) await day.pass(1000);
  assert.equal(day.connections.length, 1);
  assert.equal((await day.get("/readyz")).status, 503);
  assert.equal((await day.get("/healthz")).status, 200);
  assert.equal((await day.get("/v1/reports/a")).status, 404);
  const errors = day.log.filter(({ level }) => level === "error");
  assert.deepEqual(errors.map((e) => e.message), ["The store cannot commit: disk I/O error"]);

  disk.fails = undefined;
  await day.pass(1000);
  await day.logOn("34=2");
  assert.equal((await day.get("/readyz")).status, 200);
  await sent(day, "a", "34=3");
});

Deno.test("a session does not show as active while the store cannot commit", async () => {
  const disk = watchedDisk();
  await using day = await tradingDay({ loggedOn: true, wrapDatabase: disk.wrapDatabase });
  disk.fails = "before";
  await day.submit();
  await day.weHangUp();

  const { state, lastError } = await day.session();
  assert.equal(state, "connecting");
  assert.match(lastError, /disk I\/O error/);
});

Deno.test("a commit that fails but happened is recovered by a resend, and a repeat adds nothing", async () => {
  const disk = watchedDisk();
  await using day = await tradingDay({ loggedOn: true, wrapDatabase: disk.wrapDatabase });
  const report = day.trade({ id: "a" });

  disk.fails = "after";
  assert.equal((await day.post("/v1/reports", report)).status, 503);
  await day.weHangUp();
  disk.fails = undefined;
  assert.equal((await day.post("/v1/reports", report)).status, 202);

  await day.logOn("34=3");
  await day.venueSends("35=2|7=2|16=2");
  await day.weSend("35=AE|34=2|43=Y|571=$a");
  await day.venueSends(confirming("a"));
  await day.weSendNothing();
  const { status, requests } = await day.report("a");
  assert.deepEqual([status, requests.length], ["confirmed", 1]);
});

for (const fails of ["before", "after"] as const) {
  Deno.test(`a confirmation counts once though its commit fails ${fails} taking effect`, async () => {
    const disk = watchedDisk();
    await using day = await tradingDay({ loggedOn: true, wrapDatabase: disk.wrapDatabase });
    await sent(day, "a");

    disk.fails = fails;
    await day.venueSends(`${confirming("a")}|34=2`);
    await day.weHangUp();
    disk.fails = undefined;
    await day.pass(1000);
    await day.logOn("34=3");
    if (fails === "before") await day.weSend("35=2|7=2");
    await day.venueSends(`${confirming("a")}|34=2|43=Y`);

    await day.weSendNothing();
    assert.deepEqual(await statuses(day, "a"), ["confirmed"]);
    assert.equal((await day.events("report.settled")).length, 1);
  });
}

Deno.test("a change by the venue that is resent after a crash is not applied twice", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  const change = "35=AE|34=3|571=V1|856=0|487=2|1003=X1|31=190";
  await day.venueSends(confirming("a"), change);
  await day.crashAndRestart();

  await day.logOn();
  await day.venueSends(`${change}|43=Y`);
  const { requests } = await day.report("a");
  assert.deepEqual(requests.map((r: { action: string }) => r.action), ["new", "venue-change"]);
});

Deno.test("a message that matches nothing takes its number and becomes an anomaly", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const strays = [
    "35=AE|572=NOBODY|856=2|1003=X1",
    "35=AE|856=0|487=1|1003=X2",
    "35=AR|939=7|571=1e99",
    "35=8|37=1|58=a\0b",
    "35=3|45=999|58=What?",
    "35=AI|117=NOBODY|297=0",
  ];
  await day.venueSends(...strays);
  await day.weSendNothing();
  assert.equal((await day.events("session.anomaly")).length, strays.length);

  await day.crashAndRestart();
  await day.logOn();
  await day.weSendNothing();
  assert.equal((await day.session()).state, "active");
});

Deno.test("a resend replays reports and quote cancels, and gap-fills quotes and the rest", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const first = await sent(day, "a", "34=2");
  await day.post("/v1/quotes", QUOTE);
  await day.weSend("35=S|34=3");
  await day.pass(10_000);
  await day.post("/v1/quotes/cancel", { symbol: "VODl" });
  const cancel = await day.weSend("35=Z|34=5");

  await day.venueSends("35=2|7=1|16=0");
  await day.weSend("35=4|34=1|123=Y|36=2");
  const again = await day.weSend(`35=AE|34=2|43=Y|122=${first.get(52)}|52=20261223-09:30:10*`);
  await day.weSend("35=4|34=3|123=Y|36=5");
  assert.equal((await day.weSend("35=Z|34=5|43=Y")).body, cancel.body);
  assert.equal(again.body, first.body);
});

Deno.test("reason D means in-doubt, and reason o is retried later under a new 571", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await sent(day, "b");
  await day.venueSends("35=AR|571=$a|939=1|58=D: Duplicate", "35=AR|571=$b|939=1|58=o: Too many");
  await day.weSendNothing();
  assert.deepEqual((await day.report("a")).attention, ["in-doubt"]);

  await day.crashAndRestart();
  await day.logOn();
  await day.weSend("35=AE|43=-|571=$retry");
  assert.notEqual(day.names.retry, day.names.b);
  await day.venueSends(confirming("retry"));
  await day.weSendNothing();
  assert.deepEqual(await statuses(day, "a", "b"), ["in-doubt", "confirmed"]);
});

Deno.test("a late confirmation withdraws a waiting retry, and a second TradeID is flagged", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSends("35=AR|571=$a|939=1|58=o: Too many", confirming("a"));
  await day.pass(5000);
  await day.weSendNothing();
  assert.deepEqual(await statuses(day, "a"), ["confirmed"]);

  await sent(day, "b");
  await day.venueSends("35=AR|571=$b|939=1|58=D: Duplicate");
  await day.act("b", "resolve", { outcome: "resend" });
  await day.weSend("35=AE|571=$again");
  await day.venueSends(confirming("b", "X2"), confirming("again", "X3"));
  assert.deepEqual((await day.report("b")).attention, ["published-twice"]);
});

Deno.test("a session Reject finds its report by number, also after a crash", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a", "34=2");
  await sent(day, "b", "34=3");
  await day.crashAndRestart();
  await day.logOn();

  await day.venueSends("35=3|45=3|58=Tag 31 is mangled");
  assert.deepEqual(await statuses(day, "a", "b"), ["sent", "rejected"]);
});
