import assert from "node:assert/strict";
import { assertHas, booked, faultsOf, venueDeclines } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

/** Follows the server-sent events. `take` gives fewer than it was asked for once they end. */
async function follow(day: Day, query = "", headers = {}) {
  const response = await fetch(`${day.url}/v1/events${query}`, {
    headers: { accept: "text/event-stream", ...headers },
  });
  assert.equal(response.headers.get("content-type"), "text/event-stream");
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
