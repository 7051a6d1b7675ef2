// Logging out and on, setting the numbers, the halt, and the message log.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import { batchOf, confirming, LONDON, QUOTE, sent, statuses } from "./support.ts";

const act = (day: Day, action: string, body?: object) =>
  day.post(`/v1/sessions/uk/${action}`, body);

async function logOut(day: Day) {
  const call = act(day, "logout");
  await day.weSend("35=5");
  await day.venueSends("35=5");
  assert.equal((await call).body.state, "stopped");
}

/** It is in `state`, and neither time nor a restart makes it connect. */
async function assertStays(day: Day, state: string) {
  const { length } = day.connections;
  await day.pass(60_000);
  await day.crashAndRestart();
  await day.pass(60_000);
  assert.deepEqual([(await day.session()).state, day.connections.length], [state, length]);
}

Deno.test("a session that an operator logged out stays out until one logs it on", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await logOut(day);
  await assertStays(day, "stopped");
  assert.deepEqual(await statuses(day, "a"), ["sent"]);
  assert.equal((await day.post("/v1/quotes", QUOTE)).status, 503);

  await act(day, "logon");
  await day.logOn("34=4");
  const acts = (await day.events("operator")).map(({ data }: { data: object }) => data);
  assert.deepEqual(acts, [
    { action: "logout", session: "uk", by: "local" },
    { action: "logon", session: "uk", by: "local" },
  ]);
});

Deno.test("a stopped session sleeps through an opening, and then starts from 1", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await sent(day, "a");
  await logOut(day);
  await day.passTo("2026-12-24T09:00:00Z");
  await assertStays(day, "stopped");
  assert.deepEqual(await statuses(day, "a"), ["in-doubt"]);

  await act(day, "logon");
  await day.logOn("34=1");
});

Deno.test("a logout while the Logon is unanswered stops at once", async () => {
  await using day = await tradingDay();
  await day.weSend("35=A");
  assert.equal((await act(day, "logout")).body.state, "stopped");
  await day.weHangUp();
});

Deno.test("a logon while the Logout is unanswered waits for it, and connects anew", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.post("/v1/sessions/uk/logout?wait=0");
  await day.weSend("35=5");
  assert.equal((await act(day, "sequence", { nextOut: 9 })).status, 409);
  await act(day, "logon");
  await day.submit();
  await day.weAreSilent();

  await day.venueSends("35=5");
  await day.logOn("34=3");
  await day.weSend("35=AE");
});

Deno.test("logging on out of hours does not connect", async () => {
  await using day = await tradingDay({ at: "2026-12-23T20:00:00Z", session: { schedule: LONDON } });
  assert.equal((await act(day, "logon")).body.state, "closed");
  await assertStays(day, "closed");
});

Deno.test("setting the numbers puts what was sent in doubt, and it is never replayed", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a", "34=2");
  assert.equal((await act(day, "sequence", { nextOut: 50 })).status, 409);
  await logOut(day);
  await day.submit({ id: "b" });
  for (const wrong of [{}, { nextOut: 0 }, { nextIn: 1.5 }, { next: 5 }]) {
    assert.equal((await act(day, "sequence", wrong)).status, 422);
  }
  const tooHigh = await act(day, "sequence", { nextOut: 1_000_000_001 });
  assert.match(tooHigh.body.errors[0].message, /from 1 to 1000000000, not/);

  const { body } = await act(day, "sequence", { nextOut: 50 });
  assert.deepEqual([body.state, body.nextOut, body.nextIn], ["stopped", 50, 3]);
  await act(day, "sequence", { nextIn: 70 });
  assert.deepEqual(await statuses(day, "a", "b"), ["in-doubt", "queued"]);

  await day.crashAndRestart();
  await act(day, "logon");
  await day.weSend("35=A|34=50");
  await day.venueSends("35=A|34=70", "35=2|7=2|16=50");
  await day.weSend("35=4|34=2|123=Y|36=51");
  await day.weSend("35=AE|34=51");
});

Deno.test("numbers that are set back may be used again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a", "34=2");
  await logOut(day);
  await act(day, "sequence", { nextOut: 1, nextIn: 1 });
  await act(day, "logon");
  await day.logOn("34=1");
  await sent(day, "b", "34=2");
  await day.venueSends("35=2|7=2|16=2");
  await day.weSend("35=AE|43=Y|571=$b");
});

Deno.test("a number of the venue's that is too low halts the session, across a restart", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await sent(day, "a");
  await day.venueSends("35=0", `${confirming("a")}|34=2`);
  await day.weSend("35=5|58=MsgSeqNum too low, expecting 3 but received 2");
  await day.weHangUp();
  assert.deepEqual(await statuses(day, "a"), ["sent"]);
  assert.ok(day.log.some((line) => line.level === "error" && line.state === "halted"));

  await assertStays(day, "halted");
  assert.match((await day.session()).lastError, /expecting 3 but received 2/);
  await act(day, "logon");
  await day.logOn();
  assert.equal((await day.session()).state, "active");
});

for (
  const answer of [
    "35=5|34=90|58=MsgSeqNum too low, expecting 80 but received 3",
    "35=5|58=Bad sequence number",
    "35=5|58=Received 3, which is too low",
    "35=A|34=1",
  ]
) {
  Deno.test(`${answer} for a Logon halts, and all that an old copy holds is in doubt`, async () => {
    await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 1 } });
    await sent(day, "sent");
    await day.submit({ id: "queued" });
    await day.submit({ id: "held", holdUntil: "2026-12-23T11:00:00Z" });
    await day.crashAndRestart();
    await day.submit({ id: "since" });

    await day.weSend("35=A|34=3");
    await day.venueSends(answer);
    await assertStays(day, "halted");
    assert.ok((await day.session()).lastError.includes(answer.split("58=")[1] ?? "too low"));
    assert.deepEqual(
      await statuses(day, "sent", "queued", "held", "since"),
      ["in-doubt", "in-doubt", "in-doubt", "queued"],
    );
  });
}

Deno.test("a halt ends with the numbers that an operator sets", async () => {
  await using day = await tradingDay();
  await day.weSend("35=A|34=1");
  await day.venueSends("35=5|34=90|58=MsgSeqNum too low, expecting 80 but received 1");
  assert.equal((await act(day, "sequence", { nextOut: 80, nextIn: 91 })).body.state, "halted");
  await act(day, "logon");
  await day.logOn("34=80");
  await sent(day, "a", "34=81");
});

Deno.test("a halt ends with the next opening, and not with the close", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON } });
  await day.venueSends("35=0|34=1");
  await day.weSend("35=5");
  await day.passTo("2026-12-23T20:00:00Z");
  await assertStays(day, "halted");
  await day.passTo("2026-12-24T07:15:00Z");
  await day.logOn("34=1");
});

Deno.test("the message log has all that crossed the wire, in order, within from and to", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    others: [{ name: "eu", carries: ["quotes"] }],
  });
  const read = async (query = "") => {
    const { body, headers } = await day.get(`/v1/sessions/uk/messages${query}`);
    assert.match(headers.get("content-type")!, /ndjson/);
    return body.split("\n").filter(Boolean).map((line: string) => JSON.parse(line));
  };
  const outline = async (query?: string) =>
    (await read(query)).map(({ direction, raw }: Record<string, string>) =>
      `${direction} ${/\W35=(\w+)/.exec(raw)![1]}`
    );
  await day.pass(1000);
  const report = await sent(day, "a");
  await day.post("/v1/quotes", { ...QUOTE, session: "uk" });
  await day.pass(1000);
  await day.venueSends("35=2|7=2|16=2");

  assert.deepEqual(await outline(), ["out A", "in A", "out AE", "out S", "in 2", "out AE"]);
  const second = "?from=2026-12-23T09:30:01Z&to=2026-12-23T09:30:02Z";
  assert.deepEqual(await outline(second), ["out AE", "out S"]);
  assert.equal((await read(second))[0].raw.replaceAll("\x01", "|"), report.text);

  // Many pages, all in one millisecond.
  await day.pass(1000);
  await day.post("/v1/reports/batch", batchOf(999, day));
  await day.settle();
  const many = await read("?from=2026-12-23T09:30:03Z");
  assert.deepEqual(
    many.map(({ raw }: { raw: string }) => Number(/\W32=(\d+)/.exec(raw)![1])),
    Array.from({ length: 999 }, (_, i) => i + 1),
  );
  assert.equal((await day.get("/v1/sessions/us/messages")).status, 404);
});
