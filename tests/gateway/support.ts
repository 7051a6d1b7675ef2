import assert from "node:assert/strict";
import type { Database, Row, Transaction } from "../../src/store/database.ts";
import type { Day } from "../support/day.ts";

/** Cboe's hours. */
export const LONDON = {
  timeZone: "Europe/London",
  open: "07:15",
  close: "17:15",
  days: ["mon", "tue", "wed", "thu", "fri"],
} as const;

/** For tests on the real clock: a day that began about twelve hours ago, and so will not end. */
export function longDay() {
  const time = `${String((new Date().getUTCHours() + 12) % 24).padStart(2, "0")}:00`;
  return { timeZone: "UTC", open: time, close: time };
}

export const QUOTE = { symbol: "VODl", bidPrice: "189.6", bidSize: "100" };

/** The venue's confirmation of the 571 behind `$name`. */
export const confirming = (name: string, tradeId = "X1") =>
  `35=AE|572=$${name}|856=2|1003=${tradeId}`;

/** Submits a report, sees it go out, and keeps its 571 as `$id`. */
export async function sent(day: Day, id: string, pattern = "") {
  assert.equal((await day.submit({ id })).status, 202);
  return await day.weSend(`35=AE|43=-|571=$${id}|${pattern}`);
}

export async function statuses(day: Day, ...ids: string[]) {
  return await Promise.all(ids.map(async (id) => (await day.report(id)).status));
}

/** `count` reports, named B0, B1 and so on, whose quantity is their place in line from 1. */
export function batchOf(count: number, { trade }: Pick<Day, "trade">) {
  return Array.from({ length: count }, (_, i) => trade({ id: `B${i}`, quantity: i + 1 }));
}

function bytesIn(rows: Row[]) {
  return rows.flatMap(Object.values)
    .reduce((sum, value) => sum + (value instanceof Uint8Array ? value.length : 0), 0);
}

/** A disk for `wrapDatabase`. While it `fails`, a commit that writes throws, before or after. */
export function watchedDisk() {
  const disk = {
    fails: undefined as "before" | "after" | undefined,
    /** The most bytes of messages that one query of a commit has read. */
    mostBytes: 0,
    wrapDatabase: (inner: Database): Database => ({
      shared: inner.shared,
      select: (query) => inner.select(query),
      close: () => inner.close(),
      async transact(transaction) {
        let fault: typeof disk.fails;
        function* watched(): Transaction {
          let step = transaction.next();
          while (!step.done) {
            const results = yield step.value;
            disk.mostBytes = Math.max(disk.mostBytes, ...results.map(bytesIn));
            step = transaction.next(results);
          }
          if (step.value.length > 0) fault = disk.fails;
          return fault === "before" ? [] : step.value;
        }
        await inner.transact(watched());
        if (fault) throw new Error("disk I/O error");
      },
    }),
  };
  return disk;
}
