import assert from "node:assert/strict";
import type { Database } from "../../src/store/database.ts";
import { LONDON_HOURS } from "../desk/support.ts";
import { tradingDay } from "../support/day.ts";
import { check } from "./support.ts";

function countingReads() {
  const counter = {
    reads: 0,
    wrapDatabase: (database: Database): Database => ({
      shared: database.shared,
      select: (query) => (counter.reads++, database.select(query)),
      transact: (transaction) => database.transact(transaction),
      close: () => database.close(),
    }),
  };
  return counter;
}

Deno.test("rounds of sealing do not pile up while the store has yet to answer", async () => {
  const counter = countingReads();
  await using day = await tradingDay({ wrapDatabase: counter.wrapDatabase });
  counter.reads = 0;
  // The timers of 1,080 rounds fire before any read is answered.
  await day.passInSilence(6 * 3_600_000);
  assert.ok(counter.reads < 100, `${counter.reads} reads`);
});

Deno.test("an idle store is not read for the seal, and the next change is sealed", async () => {
  const counter = countingReads();
  await using day = await tradingDay({
    wrapDatabase: counter.wrapDatabase,
    at: "2026-12-22T20:00:00Z",
    session: { schedule: LONDON_HOURS },
  });
  const readsIn = async (minutes: number) => {
    const before = counter.reads;
    for (let i = 0; i < 3 * minutes; i++) await day.passInSilence(20_000);
    return counter.reads - before;
  };
  await readsIn(3);
  assert.equal(await readsIn(10), 0);

  await day.submit();
  await readsIn(1);
  const { tables } = await check(day.config.database!);
  assert.deepEqual(tables.reports, { sealed: 1, unsealed: 0 });
});
