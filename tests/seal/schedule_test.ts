import assert from "node:assert/strict";
import { tradingDay } from "../support/day.ts";

Deno.test("rounds of sealing do not pile up while the store has yet to answer", async () => {
  let reads = 0;
  await using day = await tradingDay({
    wrapDatabase: (database) => ({
      shared: database.shared,
      select: (query) => (reads++, database.select(query)),
      transact: (transaction) => database.transact(transaction),
      close: () => database.close(),
    }),
  });
  reads = 0;
  // The timers of 1,080 rounds fire before any read is answered.
  await day.passInSilence(6 * 3_600_000);
  assert.ok(reads < 100, `${reads} reads`);
});
