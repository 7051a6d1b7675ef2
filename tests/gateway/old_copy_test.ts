// A store that is an old copy of itself must never publish a trade again.
import assert from "node:assert/strict";
import { openDatabase } from "../../src/service/core.ts";
import { applyRows } from "../../src/batch/executor.ts";
import { checkRow } from "../../src/batch/rows.ts";
import { LOCAL } from "../../src/desk/caller.ts";
import { applyCommand } from "../../src/desk/commands.ts";
import { checkStoreAtStart } from "../../src/jobs/recovery.ts";
import { doDueWork } from "../../src/jobs/timers.ts";
import type { Database, Transaction } from "../../src/store/database.ts";
import { Setting } from "../../src/store/unit-of-work.ts";
import { systemClock } from "../../src/host/clock.ts";
import { Store } from "../../src/store/store.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { batchOf, confirming, LONDON, sent, statuses, watchedDisk } from "./support.ts";

/** Of our form, and for the report with key 1, as the lost store would have made it. */
const LOST = "LOSTSTORE00010000001";
const logOn = (day: Day) => day.post("/v1/sessions/uk/logon");
const stateOf = async (day: Day) => (await day.session()).state;

/** The store has "a" and "b" queued, and a new process has sent Logon 2. */
async function oldCopy(options = {}) {
  const day = await tradingDay(options);
  await day.submit({ id: "a" });
  await day.submit({ id: "b" });
  await day.weSend("35=A|34=1");
  await day.crashAndRestart();
  await day.weSend("35=A|34=2");
  return day;
}

/** A disk whose commits time out if they change over `limit` reports, or any once `left` is 0. */
function slowDisk() {
  const disk = {
    limit: Infinity,
    left: Infinity,
    wrapDatabase: (inner: Database): Database => ({
      shared: inner.shared,
      select: (query) => inner.select(query),
      close: () => inner.close(),
      transact: (transaction) =>
        inner.transact(function* (): Transaction {
          const writes = yield* transaction;
          const rows = writes.filter((w) => w.statement.table === "reports").flatMap((w) => w.rows);
          if (rows.length > disk.limit || (rows.length > 0 && disk.left-- <= 0)) {
            throw new Error("timed out");
          }
          return writes;
        }()),
    }),
  };
  return disk;
}

async function withStore(day: Day, use: (store: Store) => Promise<unknown>) {
  const store = new Store(await openDatabase(day.config.database!), {
    ...systemClock,
    now: () => day.clock.now(),
  }, () => {});
  await use(store).finally(() => store.close());
}

const mark = (store: Store) =>
  store.run(function* (tx) {
    yield (tx.settings.save(Setting.Restored, "true"), []);
  });

async function countOf(day: Day, status: string) {
  return (await day.get(`/v1/reports?status=${status}&limit=1000`)).body.reports.length;
}

for (
  const answer of [
    `35=AR|571=${LOST}|939=0`,
    `35=AR|571=${LOST}|939=1|58=Y: Unknown symbol`,
    `35=AE|572=${LOST}|856=2|1003=X1`,
    `35=AE|572=${LOST}|856=3`,
  ]
) {
  Deno.test(`a copy whose Logons count up until one passes is halted by ${answer}`, async () => {
    await using day = await oldCopy();
    for (const number of [3, 4]) {
      await day.venueHangsUp();
      await day.weConnect();
      await day.weSend(`35=A|34=${number}`);
    }
    await day.submit({ id: "since" });
    await day.venueSends("35=A|34=3");
    await day.weSend("35=2|7=1");
    await day.venueSends("35=4|34=1|43=Y|123=Y|36=2");
    await day.weAreSilent();

    // This closes the gap, so the queue would follow in the same commit.
    await day.venueSends(`${answer}|34=2|43=Y`);
    await day.weSend("35=5");
    await day.weHangUp();
    await day.crashAndRestart();
    assert.equal(await stateOf(day), "halted");
    assert.match((await day.session()).lastError, new RegExp(LOST));
    assert.deepEqual(await statuses(day, "a", "b", "since"), ["in-doubt", "in-doubt", "queued"]);
  });
}

Deno.test("an unsolicited change, or an answer to an ID of another form, is only an anomaly", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSends(`35=AE|572=${LOST}|856=0|487=1|1003=X9`, "35=AR|571=other-engine-7|939=0");
  await day.weSendNothing();
  assert.equal((await day.events("session.anomaly")).length, 2);
});

Deno.test("after an operator's logon, only an answer that was first sent later halts again", async () => {
  await using day = await oldCopy();
  await day.venueSends("35=A", `35=AR|571=${LOST}|939=0`);
  await day.weSend("35=5");
  await day.pass(10_000);
  await logOn(day);
  await day.crashAndRestart();
  await day.weConnect();
  await day.logOn();
  await day.venueSends(`35=AE|43=Y|122=20261223-09:30:10.999|572=${LOST}|856=2|1003=X1`);
  await day.weSendNothing();

  await day.venueSends(`35=AE|43=Y|122=20261223-09:30:11.001|572=${LOST}|856=2|1003=X1`);
  await day.weSend("35=5");
  assert.equal(await stateOf(day), "halted");
});

Deno.test("the logon of a copy that was merely logged out excuses no evidence", async () => {
  await using day = await oldCopy();
  await day.post("/v1/sessions/uk/logout");
  await logOn(day);
  await day.weSend("35=A");
  await day.venueSends("35=A", `35=AR|43=Y|122=20261223-09:00:00|571=${LOST}|939=0`);
  assert.deepEqual([await stateOf(day), ...await statuses(day, "a")], ["halted", "in-doubt"]);
});

Deno.test("a halt by an unknown answer ends with the next opening", async () => {
  await using day = await oldCopy({ session: { schedule: LONDON } });
  await day.venueSends("35=A", `35=AR|571=${LOST}|939=0`);
  await day.weSend("35=5");
  await day.passTo("2026-12-24T07:15:00Z");
  await day.logOn("34=1");
  await day.weSendNothing();
});

Deno.test("what has replaced a request of the copy is in doubt too", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 1 } });
  await sent(day, "retried");
  await day.submit({ id: "amended" });
  await day.crashAndRestart();
  await day.act("amended", "amend", { quantity: 7 });
  await day.weSend("35=A");
  await day.venueSends("35=A", "35=AR|571=$retried|939=1|58=o: Busy", `35=AR|571=${LOST}|939=0`);
  assert.deepEqual(await statuses(day, "retried", "amended"), ["in-doubt", "in-doubt"]);
});

for (
  const [text, halts] of Object.entries({
    "Maintenance; sequence numbers are kept": false,
    "End of day. Sequence numbers will be reset at 07:00": false,
    "System error; sequence numbers are kept": false,
    "Maintenance; sequence numbers are kept, see notice below": false,
    "Sequence numbers will be reset tonight, expecting you at 07:15": false,
    "MsgSeqNum below expected": true,
    "Heartbeat interval too low": false,
    "MsgSeqNum too high, expecting 1 but received 2": false,
    "Sequence number less than expected": true,
    "Invalid MsgSeqNum": true,
    "Expected seq_num 80, got 2": true,
  })
) {
  Deno.test(`the Logout "${text}" ${halts ? "halts" : "does not halt"}`, async () => {
    await using day = await oldCopy();
    await day.venueSends(`35=5|58=${text}`);
    assert.deepEqual(
      [await stateOf(day), ...await statuses(day, "a")],
      halts ? ["halted", "in-doubt"] : ["connecting", "queued"],
    );
  });
}

for (const fails of ["before", "after", "unread"] as const) {
  Deno.test(`a halt outlasts commits that fail (${fails}), and no Logon follows`, async () => {
    const disk = watchedDisk();
    let isLocked = false;
    const wrapDatabase = (inner: Database): Database => {
      const watched = disk.wrapDatabase(inner);
      const locked = () => Promise.reject(new Error("database is locked"));
      return { ...watched, transact: (work) => isLocked ? locked() : watched.transact(work) };
    };
    await using day = await oldCopy({ wrapDatabase });
    if (fails === "unread") isLocked = true;
    else disk.fails = fails;
    await day.venueSends("35=5|34=90|58=MsgSeqNum too low, expecting 80 but received 2");
    await day.pass(2000);
    assert.equal((await day.submit({ id: "c" })).status, 503);

    isLocked = false;
    disk.fails = undefined;
    await day.pass(2000);
    assert.deepEqual([await stateOf(day), day.connections.length], ["halted", 2]);
    assert.deepEqual(await statuses(day, "a", "b"), ["in-doubt", "in-doubt"]);
  });
}

for (const how of ["a halt", "a marked restore"]) {
  Deno.test(`after ${how} the backlog is doubted by pages, across a restart, and none is sent`, async () => {
    const disk = slowDisk();
    await using day = await tradingDay(disk);
    await day.post("/v1/reports/batch", batchOf(600, day));
    await day.submit({ id: "held", holdUntil: "2026-12-23T11:00:00Z" });
    await day.crashAndRestart(async () => {
      if (how === "a marked restore") await withStore(day, mark);
      Object.assign(disk, { limit: 256, left: 1 });
    });
    if (how === "a halt") {
      await day.weSend("35=A");
      await day.venueSends("35=5|58=MsgSeqNum too low");
      assert.equal(await stateOf(day), "halted");
    }
    const { length } = day.connections;
    await day.pass(5000);
    assert.deepEqual([await countOf(day, "in-doubt"), day.connections.length], [256, length]);

    await day.crashAndRestart(() => disk.left = Infinity);
    await logOn(day);
    await day.logOn();
    await day.weSendNothing();
    assert.equal(await countOf(day, "in-doubt"), 601);
    await sent(day, "new");
  });
}

Deno.test("with no gateway, the job for due work shows a restored copy page by page", async () => {
  await using day = await tradingDay();
  await day.post("/v1/reports/batch", batchOf(600, day));
  await day.crash();
  await withStore(day, async (store) => {
    await mark(store);
    assert.equal(await store.run((tx) => checkStoreAtStart(tx, "TEST")), true);
    const page = () =>
      store.run(function* (tx) {
        const record = tx.session("uk");
        return [yield* doDueWork(tx, record), record.lanes[1]];
      });
    assert.deepEqual([await page(), await page(), await page()], [
      [true, 344],
      [true, 88],
      [false, 0],
    ]);
  });
});

for (const cause of ["the close", "new numbers", "the venue's reset"]) {
  Deno.test(`${cause} puts all that is in flight in doubt, a page at a time`, async () => {
    const disk = slowDisk();
    const at = "2026-12-23T17:14:59Z";
    await using day = await tradingDay({
      ...disk,
      at,
      loggedOn: true,
      session: { schedule: LONDON },
    });
    await day.post("/v1/reports/batch", batchOf(600, day));
    await day.settle();
    assert.equal((await day.barrier()).length, 600);
    // An operator's call and the gateway may each take a page in one commit.
    disk.limit = 512;
    if (cause === "the venue's reset") await day.venueSends("35=4|36=50");
    else {
      if (cause === "the close") await day.pass(1000);
      else await day.post("/v1/sessions/uk/logout?wait=0");
      await day.weSend("35=5");
      await day.venueSends("35=5");
      if (cause === "new numbers") await day.post("/v1/sessions/uk/sequence", { nextOut: 900 });
    }
    await day.settle();
    assert.equal(await countOf(day, "in-doubt"), 600);
  });
}

Deno.test("the venue's reset doubts only what is unanswered, and the session goes on", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 2 } });
  await sent(day, "answered");
  await sent(day, "lost");
  await day.submit({ id: "queued" });
  await day.venueSends(confirming("answered"), "35=4|123=N|36=50");
  await day.weSend("35=AE|571=$queued");
  await day.venueSends("35=4|123=Y|36=60");
  assert.deepEqual(
    await statuses(day, "answered", "lost", "queued"),
    ["confirmed", "in-doubt", "sent"],
  );
});

Deno.test("a change that comes ahead of the sweep does not take a report for unsent", async () => {
  await using day = await tradingDay();
  for (const id of ["a", "b"]) await day.submit({ id });
  await day.crash();
  await withStore(day, async (store) => {
    await mark(store);
    await store.run((tx) => checkStoreAtStart(tx, "TEST"));
    const { status } = await store.run(function* (tx) {
      const [report] = yield* tx.reports.load(["a"]);
      return yield* applyCommand(tx, [], report!, { kind: "cancel", by: "local" });
    });
    assert.equal(status, "in-doubt");

    const input = day.trade({ id: "b", action: "upsert", executedAt: "2026-12-23T09:00:00Z" });
    const given = { call: { caller: LOCAL }, context: { now: day.clock.now() }, profiles: [] };
    const row = checkRow({ line: 1, input, faults: [] }, given);
    await store.run((tx) => applyRows(tx, [row], given));
    assert.deepEqual([row.outcome, row.report?.id], ["applied", "b~2"]);
  });
});
