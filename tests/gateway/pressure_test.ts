// A venue that stops reading must neither stall the session nor fill the memory.
import assert from "node:assert/strict";
import { setImmediate } from "node:timers";
import { type Dial, dialTcp } from "../../src/host/socket.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openDatabase } from "../../src/service/core.ts";
import { serve } from "../../src/service/start.ts";
import { textOf } from "../fix/wire.ts";
import { ManualClock, until } from "../host/support.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { scriptedVenue } from "../support/scripted-venue.ts";
import { sessionTo } from "../support/service.ts";
import { batchOf, confirming, QUOTE } from "./support.ts";

const AT = "2026-12-23T09:30:00Z", COUNT = 2000;

/**
 * A session whose network takes nothing until `flow`, with a batch submitted. The kernel's own
 * buffers would hide that behind megabytes that differ from host to host.
 */
async function clogged() {
  await using stack = new AsyncDisposableStack();
  const store = stack.use(await freshDatabase());
  const clock = Object.assign(new ManualClock(AT), { soon: setImmediate });
  const venue = scriptedVenue({ now: () => clock.now(), settle: async () => {}, nudge() {} });
  let stuck: Uint8Array[] | undefined, flow = () => {};
  const dial: Dial = async (endpoint, tls, events, signal) => {
    const socket = await dialTcp(endpoint, tls, events, signal);
    stuck = undefined;
    flow = () => {
      for (const bytes of stuck!) socket.write(bytes);
      stuck = undefined;
    };
    return {
      get backlog() {
        return stuck?.reduce((sum, { length }) => sum + length, 0) ?? socket.backlog;
      },
      write: (bytes) => stuck ? stuck.push(bytes) : socket.write(bytes),
      close: () => socket.close(),
      abort: () => socket.abort(),
    };
  };
  const sessions = [sessionTo(venue.endpoint, { maxInFlight: 100_000 })];
  const settings = settingsOf({ http: { port: 0 }, database: store.location, sessions });
  const inner = await openDatabase(store.location);
  // A lease would run on a clock that the test cannot move.
  const database = {
    shared: false,
    select: inner.select.bind(inner),
    transact: inner.transact.bind(inner),
    close: inner.close.bind(inner),
  };
  const service = stack.use(await serve(settings, { database, clock, dial, log() {} }));
  stack.use(venue);

  const api = apiAt(service.url);
  const session = async () => (await api.get("/v1/sessions")).body.sessions[0];
  await venue.logOn();
  await eventually(async () => (await session()).state === "active");
  stuck = [];
  const report = (changes = {}) => trade({ executedAt: AT, ...changes });
  await api.post("/v1/reports/batch", batchOf(COUNT, { trade: report }));

  const disposal = stack.move();
  return {
    ...venue,
    ...api,
    clock,
    session,
    report,
    flow: () => flow(),
    stuck: () => stuck?.map(textOf).join("") ?? "",
    [Symbol.asyncDispose]: () => disposal.disposeAsync(),
  };
}

Deno.test("while the venue does not read, reports wait in the store and it is still heard", async () => {
  await using day = await clogged();
  day.names.first = /\|571=(\w+)/.exec(day.stuck())![1];
  await day.venueSends(confirming("first"));
  assert.equal((await day.get("/v1/reports/B0?wait=60")).body.status, "confirmed");
  const { body } = await day.post("/v1/reports", day.report({ id: "live", quantity: 9999 }));
  assert.equal(body.status, "queued");
  assert.ok(day.stuck().length < 256 * 1024);
  const early = (await day.session()).inFlight + 1;

  day.flow();
  for (let i = 1; i <= COUNT; i++) {
    await day.weSend(`35=AE|43=-|32=${i}`);
    if (i === early) await day.weSend("35=AE|32=9999");
  }
  await day.weSendNothing();
});

Deno.test("prices do not pile up behind a venue that does not read", async () => {
  await using day = await clogged();
  for (const bidPrice of ["1", "2", "3"]) await day.post("/v1/quotes", { ...QUOTE, bidPrice });
  assert.ok(!day.stuck().includes("|35=S|"));

  day.flow();
  let message;
  while ((message = await day.next()).get(35) !== "S");
  assert.equal(message.get(132), "3");
});

Deno.test("a full send buffer stops no timer, and does not spill onto the next connection", async () => {
  await using day = await clogged();
  for (const [millis, type] of [[10_000, "0"], [1000, "1"]] as const) {
    day.clock.advance(millis);
    await until(() => day.stuck().includes(`|35=${type}|`));
  }
  const { inFlight, nextOut } = await day.session();
  day.clock.advance(11_000);

  await day.weSend(`35=A|34=${nextOut}`);
  await day.venueSends("35=A", `35=2|7=2|16=${nextOut}`);
  const quantities = new Set<string | undefined>();
  for (let replayed = 0; quantities.size < COUNT || replayed < inFlight;) {
    const message = await day.next();
    if (message.get(35) !== "AE") continue;
    assert.ok(!quantities.has(message.get(32)), message.text);
    quantities.add(message.get(32));
    if (message.get(43) === "Y") replayed++;
  }
});
