// A book of several pages behaves as a small one does, and no commit reads or writes all of it.
import assert from "node:assert/strict";
import type { Database, Transaction } from "../../src/store/database.ts";
import { type Day, tradingDay } from "../support/day.ts";

const COUNT = 1200;
const PER_CALL = 200;
const PRICES = { bidPrice: "10", bidSize: "100" };
const SYMBOLS = Array.from({ length: COUNT }, (_, i) => `S${1000 + i}`);
const LAST = SYMBOLS[COUNT - 1];

async function quotedDay() {
  const most = { rows: 0 };
  const wrapDatabase = (inner: Database): Database => ({
    shared: inner.shared,
    select: (query) => inner.select(query),
    close: () => inner.close(),
    transact: (transaction) =>
      inner.transact(function* (): Transaction {
        let step = transaction.next();
        while (!step.done) {
          const results = yield step.value;
          most.rows = Math.max(most.rows, ...results.map(({ length }) => length));
          step = transaction.next(results);
        }
        most.rows = Math.max(most.rows, ...step.value.map(({ rows }) => rows.length));
        return step.value;
      }()),
  });
  const day = await tradingDay({ loggedOn: true, wrapDatabase });
  for (let i = 0; i < COUNT; i += PER_CALL) {
    const symbols = SYMBOLS.slice(i, i + PER_CALL);
    await day.post("/v1/quotes", symbols.map((symbol) => ({ symbol, ...PRICES })));
    const answers = [];
    for (const symbol of symbols) {
      const sent = await day.weSend(`35=S|55=${symbol}`);
      answers.push(`35=AI|117=${sent.get(117)}|55=${symbol}|297=0|132=10|134=100`);
    }
    await day.venueSends(...answers);
  }
  return {
    ...day,
    async [Symbol.asyncDispose]() {
      await day[Symbol.asyncDispose]();
      assert.ok(most.rows < COUNT, `One commit took ${most.rows} rows`);
    },
  };
}

async function counts(day: Day) {
  const found: Record<string, number> = {};
  for (const { status } of (await day.get("/v1/quotes")).body.quotes) {
    found[status] = (found[status] ?? 0) + 1;
  }
  return found;
}

async function answerProbe(day: Day) {
  await day.venueSends(`35=0|112=${(await day.weSend("35=1")).get(112)}`);
}

const cancelAll = (day: Day, query = "") => day.post(`/v1/quotes/cancel${query}`, { all: true });

Deno.test("a cancel of all answers with every quote, and spares one made after it", async () => {
  await using day = await quotedDay();
  const call = cancelAll(day, "?wait=30");
  await day.weSend("35=Z|298=4|117=$all");
  const probe = await day.weSend("35=1");
  await day.post("/v1/quotes", { symbol: "ZZZl", ...PRICES });
  await day.weSend("35=S|55=ZZZl|117=$later");
  // The probe settles those that go unanswered.
  const answers = SYMBOLS.slice(-300).map((symbol) => `35=AI|117=$all|55=${symbol}|297=1`);
  await day.venueSends(
    ...answers,
    `35=0|112=${probe.get(112)}`,
    "35=AI|117=$later|55=ZZZl|297=0|132=10|134=100",
  );
  const { status, body } = await call;
  assert.deepEqual([status, body.status], [200, "cancelled"]);
  assert.deepEqual(body.quotes.map(({ symbol }: { symbol: string }) => symbol), SYMBOLS);
  assert.deepEqual(await counts(day), { cancelled: COUNT, live: 1 });
});

Deno.test("a cancel of all that nothing answers takes two probes", async () => {
  await using day = await quotedDay();
  await cancelAll(day);
  await day.weSend("35=Z|298=4");
  await answerProbe(day);
  assert.deepEqual(await counts(day), { pending: COUNT });
  await answerProbe(day);
  assert.deepEqual(await counts(day), { cancelled: COUNT });
});

Deno.test("a Reject of a cancel of all reaches every quote", async () => {
  await using day = await quotedDay();
  await cancelAll(day);
  const sent = await day.weSend("35=Z|298=4");
  await day.venueSends(`35=3|45=${sent.get(34)}|58=No`);
  assert.deepEqual(await counts(day), { rejected: COUNT });
});

Deno.test("when the venue pulls all quotes, each has one event", async () => {
  await using day = await quotedDay();
  await day.venueSends("35=AI|297=1");
  assert.deepEqual(await counts(day), { cancelled: COUNT });
  await day.settle();
  const first = (await day.get("/v1/events?limit=1000")).body;
  const rest = (await day.get(`/v1/events?limit=1000&after=${first.next}`)).body;
  const withdrawn = [...first.events, ...rest.events].filter((e) => e.type === "quote.withdrawn");
  assert.deepEqual(withdrawn.map(({ data }) => data.symbol), SYMBOLS);
});

Deno.test("a new epoch sends an unanswered cancel of all once more, ahead of a price", async () => {
  await using day = await quotedDay();
  await cancelAll(day);
  await day.weSend("35=Z|298=4");
  await day.crashAndRestart(() => day.clock.advance(24 * 3_600_000));
  await day.logOn("34=1");
  await day.post("/v1/quotes", { symbol: LAST, ...PRICES });
  await day.weSend("35=Z|298=4|117=$all");
  const probe = await day.weSend("35=1");
  await day.weSend(`35=S|55=${LAST}|117=$later`);
  await day.venueSends(
    `35=0|112=${probe.get(112)}`,
    `35=AI|117=$later|55=${LAST}|297=0|132=10|134=100`,
  );
  assert.deepEqual(await counts(day), { cancelled: COUNT - 1, live: 1 });
});

Deno.test("after a disconnect all are unknown, and their own cancels all go out", async () => {
  await using day = await quotedDay();
  const logout = day.post("/v1/sessions/uk/logout");
  await day.weSend("35=5");
  await day.venueSends("35=5");
  await logout;
  assert.deepEqual(await counts(day), { unknown: COUNT });
  const zeros = { bidPrice: "0", bidSize: "0", offerPrice: "0", offerSize: "0" };
  for (let i = 0; i < COUNT; i += PER_CALL) {
    const symbols = SYMBOLS.slice(i, i + PER_CALL);
    await day.post("/v1/quotes", symbols.map((symbol) => ({ symbol, ...zeros })));
  }
  await day.post("/v1/sessions/uk/logon");
  await day.logOn();
  const cancelled = [];
  for (const _ of SYMBOLS) cancelled.push((await day.weSend("35=Z|298=1")).get(55));
  assert.deepEqual(cancelled.sort(), SYMBOLS);
  await answerProbe(day);
  assert.deepEqual(await counts(day), { cancelled: COUNT });
});
