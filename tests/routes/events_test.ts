import assert from "node:assert/strict";
import { assertHas, booked, faultsOf, venueDeclines } from "../desk/support.ts";
import { LOCAL } from "../../src/desk/caller.ts";
import { createApp } from "../../routes/app.ts";
import { eventually, trade } from "../support/api.ts";
import { coreWith } from "./core.ts";
import { rawRequest } from "./raw.ts";
import { listen } from "../../src/service/http/listener.ts";
import { type Day, tradingDay } from "../support/day.ts";

/** Follows the server-sent events. `take` gives fewer than it was asked for once they end. */
async function follow(day: Day, query = "", headers = {}) {
  const response = await fetch(`${day.url}/v1/events${query}`, {
    headers: { accept: "text/event-stream", ...headers },
  });
  assert.equal(response.headers.get("content-type"), "text/event-stream");
  assert.equal(response.headers.get("x-accel-buffering"), "no");
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  return {
    async take(count: number) {
      const events = [];
      while (events.length < count) {
        const [block, id, type, data] = /^id: (.*)\nevent: (.*)\ndata: (.*)\n\n/m.exec(text) ?? [];
        if (block) {
          text = text.slice(text.indexOf(block) + block.length);
          events.push(JSON.parse(data));
          assertHas(events.at(-1), { cursor: Number(id), type });
          continue;
        }
        const { done, value } = await reader.read().catch(() => ({ done: true, value: "" }));
        if (done) break;
        text += value;
      }
      return events;
    },
    [Symbol.asyncDispose]: () => reader.cancel().catch(() => {}),
  };
}

Deno.test("each request is accepted and then settled, and attention is told", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.submit();
  await day.act("T-1", "cancel");
  await venueDeclines(day);
  await day.venueSends("35=AE|856=0|487=1|1003=ABCD1234");

  const told = (type: string, action: string, status: string, more = {}) => (
    { type: `report.${type}`, at: day.now(), data: { id: "T-1", action, status, ...more } }
  );
  assertHas(await day.events("report."), [
    told("accepted", "new", "queued", { tradeId: null }),
    told("settled", "new", "confirmed", { tradeId: "ABCD1234" }),
    told("accepted", "cancel", "confirmed"),
    told("settled", "cancel", "confirmed", { requestStatus: "declined" }),
    told("attention", "cancel", "confirmed", { attention: ["change-refused"] }),
    told("settled", "venue-change", "cancelled"),
    told("attention", "venue-change", "cancelled"),
  ]);
  assertHas(await day.events("session."), [
    { type: "session.changed", data: { session: "uk", state: "connecting" } },
    { type: "session.changed", data: { session: "uk", state: "active" } },
  ]);
});

Deno.test("a reader that pages from its cursor misses nothing, across crashes too", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const read = [];
  let next = 0;
  for (let round = 0, more = true; round < 3 || more; round++) {
    if (round < 3) {
      await booked(day, { id: `T-${round}` });
      await day.crashAndRestart();
      await day.logOn();
    }
    const { body } = await day.get(`/v1/events?after=${next}&limit=2`);
    assert.ok(body.events.length <= 2);
    assert.equal(body.next, body.events.at(-1)?.cursor ?? next);
    read.push(...body.events);
    [next, more] = [body.next, body.events.length > 0];
  }
  assert.deepEqual(read, await day.events());
  assert.equal(read.filter(({ type }) => type === "report.settled").length, 3);
});

Deno.test("wait holds an empty page until there is an event", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const { events, next } = (await day.get("/v1/events?after=now")).body;
  assert.deepEqual(events, []);
  const waiting = day.get(`/v1/events?after=${next}&wait=60`);
  await day.submit();
  assertHas((await waiting).body, { events: [{ type: "report.accepted" }], next: next + 1 });
});

Deno.test("a cursor that this store never gave is refused", async () => {
  await using day = await tradingDay();
  for (const after of ["999", "-1", "x"]) {
    assert.deepEqual(faultsOf(await day.get(`/v1/events?after=${after}`)), ["after"]);
  }
});

Deno.test("a stream follows live, and resumes from Last-Event-ID after a crash", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await using first = await follow(day, "?after=0");
  const read = await first.take(2);
  await booked(day, { id: "data: x" });
  read.push(...await first.take(1));
  await day.crashAndRestart();
  await day.logOn();

  await using second = await follow(day, "?after=0", { "last-event-id": read.at(-1).cursor });
  await booked(day, { id: "T-2" });
  const all = await day.events();
  read.push(...await second.take(all.length - read.length));
  assert.deepEqual(read, all);
});

/** A day whose reads of the store are counted, and fail while `store.isDown`. */
async function watchedDay() {
  const store = { isDown: false, eventReads: 0 };
  const day = await tradingDay({
    loggedOn: true,
    wrapDatabase: (inner) => ({
      shared: false,
      transact: (transaction) => inner.transact(transaction),
      close: () => inner.close(),
      select(query) {
        if (query.sql.includes("FROM events WHERE")) store.eventReads++;
        return store.isDown ? Promise.reject(new Error("It is down")) : inner.select(query);
      },
    }),
  });
  return { ...day, store };
}

Deno.test("one read of the store serves every stream that is up to date", async () => {
  await using day = await watchedDay();
  await using stack = new AsyncDisposableStack();
  const streams = [];
  for (let i = 0; i < 50; i++) streams.push(stack.use(await follow(day, "?after=now")));
  await day.settle();
  day.store.eventReads = 0;
  await day.submit();
  for (const stream of streams) assertHas(await stream.take(1), [{ type: "report.accepted" }]);
  assert.equal(day.store.eventReads, 1);
});

Deno.test("a stream outlasts an outage of the store, also one that it begins in", async () => {
  await using day = await watchedDay();
  const { next } = (await day.get("/v1/events?after=now")).body;
  await using before = await follow(day, `?after=${next}`);
  day.store.isDown = true;
  await using during = await follow(day, `?after=${next}`);
  assert.equal((await day.get(`/v1/events?after=${next}&wait=5`)).status, 503);
  await day.pass(1000);

  day.store.isDown = false;
  await day.submit();
  await day.pass(1000);
  for (const stream of [before, during]) assertHas(await stream.take(1), [{ cursor: next + 1 }]);
});

Deno.test("readers at any distance behind get each event once and in order", async () => {
  await using setup = await coreWith({});
  const { desk } = setup.core;
  const total = 2500;
  const readers = [1, 7, 1000].map(async (limit) => {
    const cursors = [];
    while (cursors.length < total) {
      const call = { caller: LOCAL, wait: 60 };
      const size = cursors.length < 20 ? limit : 50 + limit;
      const { events } = await desk.events(cursors.at(-1) ?? 0, call, size);
      cursors.push(...events.map(({ cursor }) => cursor));
    }
    return cursors;
  });
  for (const count of [1, 30, 2100, 300, 69]) {
    // deno-lint-ignore require-yield
    await desk.store.run(function* (tx) {
      const event = { type: "session.anomaly", session: "uk", party: null, data: {} } as const;
      for (let i = 0; i < count; i++) tx.emit(event);
    });
  }
  const expected = Array.from({ length: total }, (_, i) => i + 1);
  for (const cursors of await Promise.all(readers)) assert.deepEqual(cursors, expected);
});

Deno.test("a poll or a wait ends when its caller hangs up", async () => {
  await using setup = await coreWith({});
  const app = createApp(setup.core, setup.settings, () => {});
  let open = 0;
  const server = await listen({ host: "127.0.0.1", port: 0 }, async (request, peer) => {
    open++;
    return await Promise.resolve(app.fetch(request, peer)).finally(() => open--);
  });
  using _stop = { [Symbol.dispose]: () => (server.drain(), server.abandon()) };
  const calls = [
    ["POST /v1/reports?wait=60", JSON.stringify(trade())],
    ["POST /v1/reports/batch?wait=60", JSON.stringify([trade({ id: "T-2" })])],
    ["GET /v1/reports/T-1?wait=60", ""],
    ["GET /v1/events?after=now&wait=60", ""],
  ];
  for (const [i, [line, body]] of calls.entries()) {
    const headers = { "content-type": "application/json", "content-length": body.length };
    using call = await rawRequest(server.url, line, headers);
    await call.send(body);
    await eventually(async () =>
      open === 1 && await setup.core.desk.latestCursor() > Math.min(i, 1)
    );
    call.close();
    await eventually(() => open === 0, 20_000);
  }
});
