import assert from "node:assert/strict";
import { join } from "node:path";
import { startService, startSimulator } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { TLS } from "../host/support.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { tradingDay } from "../support/day.ts";
import { sessionTo } from "../support/service.ts";
import { batchOf, confirming, longDay, sent } from "./support.ts";

Deno.test("the Logon is the first message, and names the session", async () => {
  await using day = await tradingDay({ session: { fixVersion: "4.2", heartbeatSeconds: 7 } });
  const logon = await day.weSend("8=FIX.4.2|35=A|34=1|49=ABCD|50=0014|56=BATS|57=TEST");
  assert.equal(logon.body, "98=0|108=7");
  assert.equal((await day.session()).state, "connecting");
});

Deno.test("the venue's heartbeat interval holds, and silence ends the connection", async () => {
  await using day = await tradingDay({ session: { heartbeatSeconds: 1 } });
  await day.weSend("35=A");
  await day.venueSends("35=A|108=5");

  for (const [millis, type] of [[5000, "0"], [1000, "1"], [5000, "0"]] as const) {
    await day.passInSilence(millis - 1);
    await day.weAreSilent();
    await day.passInSilence(1);
    await day.weSend(`35=${type}`);
  }
  await day.passInSilence(1000);
  await day.weHangUp();
  await day.weSend("35=A|34=5");
});

Deno.test("an endpoint that closes, refuses or is silent for 10 s gives way to the next", async () => {
  await using day = await tradingDay({ endpoints: 4 });
  const [closing, refusing, silent, sound] = day.venues;
  refusing.listening(false);
  await closing.weSend("35=A|34=1");
  await closing.venueHangsUp();

  await silent.weSend("35=A|34=2");
  await day.pass(9999);
  assert.equal(sound.connections.length, 0);
  await day.pass(1);
  await silent.weHangUp();

  await sound.logOn("34=3");
  const { state, endpoint } = await day.session();
  assert.deepEqual([state, endpoint], ["active", sound.endpoint]);
});

Deno.test("a report sent to one endpoint is recovered from the other", async () => {
  await using day = await tradingDay({ endpoints: 2, loggedOn: true });
  const [primary, secondary] = day.venues;
  const first = await sent(day, "a");
  primary.listening(false);
  await primary.venueHangsUp();

  await secondary.weSend("35=A|34=3");
  await secondary.venueSends("35=A|34=2", "35=2|7=2|16=2");
  await secondary.weSend(`35=AE|34=2|43=Y|571=${first.get(571)}`);
});

Deno.test("a lost connection is retried at once, then ever later, but within 5 s", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.pass(2000);
  const waits: number[] = [];
  for (let i = 0; i < 11; i++) {
    const lostAt = day.clock.now();
    await day.venueHangsUp();
    await day.weConnect();
    await day.weSend("35=A");
    waits.push(day.clock.now() - lostAt);
  }
  assert.deepEqual(waits, waits.toSorted((a, b) => a - b));
  assert.deepEqual([waits[0], waits.at(-1)], [0, 5000]);
  assert.ok(day.log.filter(({ message }) => /Cannot log on/.test(message)).length <= 1);

  await day.venueSends("35=A");
  await day.pass(2000);
  await day.venueHangsUp();
  await day.weSend("35=A");
});

Deno.test("a venue that hangs up after each Logon is not hammered", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const start = day.clock.now();
  for (let i = 0; i < 8; i++) {
    await day.venueHangsUp();
    await day.weConnect();
    await day.logOn();
  }
  assert.ok(day.clock.now() - start > 3000);
});

Deno.test("an endpoint that cannot be reached is named in the log and in lastError", async () => {
  await using day = await tradingDay();
  day.listening(false);
  await day.crashAndRestart();
  const { state, lastError } = await day.session();
  assert.equal(state, "connecting");
  assert.match(lastError, new RegExp(`^${day.endpoint}: .*refused`));
  assert.ok(day.log.some(({ message, advice }) => message.includes(lastError) && advice));
});

Deno.test("after any other Logout in opening hours we answer, and log on again", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSends("35=5|58=Port maintenance");
  await day.weSend("35=5|34=2");
  await day.weSend("35=A|34=3");
  assert.match((await day.session()).lastError, /Port maintenance/);

  await day.venueSends("35=A");
  const { state, lastError } = await day.session();
  assert.deepEqual([state, lastError], ["active", null]);
});

Deno.test("a Logon from another environment is dropped, and nothing is sent to it", async () => {
  await using day = await tradingDay();
  await day.submit();
  await day.weSend("35=A");
  await day.venueSends("35=A|50=PROD");
  await day.weHangUp();
  assert.equal((await day.report()).status, "queued");
});

Deno.test("at most maxInFlight requests are at the venue, and a live one goes before a batch", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 2 } });
  await day.post("/v1/reports/batch", batchOf(4, day));
  await day.submit({ id: "live" });
  await day.weSend("35=AE|32=1|571=$one");
  await day.weSend("35=AE|32=2|571=$two");
  await day.venueSends("35=AR|571=$one|939=0");
  await day.crashAndRestart();
  await day.logOn();
  await day.weSendNothing();
  const { queued, inFlight } = await day.session();
  assert.deepEqual({ queued, inFlight }, { queued: 3, inFlight: 2 });

  await day.venueSends(confirming("one"));
  await day.weSend("35=AE|32=5500");
  await day.venueSends("35=AR|571=$two|939=1|58=Y: Unknown");
  await day.weSend("35=AE|32=3");
  await day.weSendNothing();
});

for (const isTrusted of [true, false]) {
  const promise = isTrusted ? "carries reports" : "is refused if its certificate is not trusted";
  Deno.test(`a session over TLS ${promise}`, async () => {
    await using store = await freshDatabase();
    await using venue = await startSimulator({ database: ":memory:", tls: TLS });
    const ca = join(store.folder, "ca.pem"), log: LogEntry[] = [];
    await Deno.writeTextFile(ca, TLS.cert);
    const endpoint = venue.endpoint.replace("127.0.0.1", "localhost");
    await using service = await startService({
      http: { port: 0 },
      database: store.location,
      sessions: [sessionTo(endpoint, { tls: isTrusted ? { ca } : true, schedule: longDay() })],
    }, { log: (entry) => log.push(entry) });

    await apiAt(service.url).post(`/v1/reports?wait=${isTrusted ? 60 : 0}`, trade());
    if (!isTrusted) await eventually(() => log.some(({ message }) => /certificate/.test(message)));
    assert.equal(venue.trades().length, isTrusted ? 1 : 0);
  });
}
