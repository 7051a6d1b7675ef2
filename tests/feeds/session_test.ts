// The FIX session of a drop copy.
import assert from "node:assert/strict";
import { assertHas } from "../desk/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { eventually } from "../support/api.ts";
import { freePort } from "../support/postgres.ts";
import { runningService } from "../support/service.ts";
import { dropCopyAt, enveloped, fill, orderSystemOn, watching, withDropCopy } from "./support.ts";

const TLS = new URL("../fixtures/tls/", import.meta.url).pathname;
const dropped = ({ log }) => log.filter(({ message }) => /was dropped/.test(message));

Deno.test("the numbers outlive a restart, and a gap is asked for", async () => {
  await using day = await withDropCopy();
  const first = await day.loggedOn();
  await first.delivers(fill());
  await day.restart(async () => {
    await first.hears("35=5|34=3");
  });
  assertHas(await day.feed(), { state: "down", taken: 1 });
  const missed = enveloped(`${fill("17=F|32=1")}|43=Y`, day.state.nextOut++);
  const oms = await day.connect();
  await oms.logsOn("", "34=4");
  await oms.hears("35=2|7=4");
  await oms.write(missed + missed);
  await oms.send("35=2|7=1|16=0");
  await oms.hears("35=4|34=1|123=Y|36=6");
  assert.deepEqual(await day.tape(), ["5500@189.64", "1@189.64"]);
  assert.match((await day.get("/v1/sessions/feed:oms/messages")).body, /"out".*36=6/);
});

Deno.test("ResetSeqNumFlag starts the numbers anew, at a Logon or within a session", async () => {
  await using day = await withDropCopy();
  {
    await using oms = await day.loggedOn();
    await oms.delivers(fill());
  }
  const low = await day.connect({ nextOut: 1 });
  await low.send("35=A|98=0|108=30");
  assert.match((await low.hears("35=5")).get(58)!, /too low, expecting 4/);
  await eventually(async () => /too low/.test((await day.feed()).lastError));

  const state = { nextOut: 1 };
  const oms = await day.connect(state);
  for (const execId of ["F", "G"]) {
    state.nextOut = 1;
    await oms.logsOn("141=Y", "34=1|141=Y");
    await oms.delivers(fill(), fill(`17=${execId}`));
  }
  assert.equal((await day.tape()).length, 3);
});

Deno.test("numbers that the peer skips are a refusal", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.send("35=4|36=9");
  day.state.nextOut = 9;
  await oms.delivers();
  const [{ id, source }] = await day.refusals();
  assert.deepEqual([source, (await day.retry(id)).status], ["Messages 2 to 8", 409]);
});

Deno.test("a gap that is still open when the numbers start anew is a refusal", async () => {
  await using day = await withDropCopy();
  {
    await using first = await day.loggedOn();
    day.state.nextOut = 4;
    await first.send(fill());
    await first.hears("35=2|7=2");
  }
  const oms = await day.connect({ nextOut: 1 });
  await oms.logsOn("141=Y");
  await oms.delivers();
  assertHas(await day.refusals(), [{ source: "Messages 2 to 4" }]);
});

Deno.test("after a number that is too low, all that the peer has is asked for", async () => {
  await using day = await withDropCopy();
  {
    await using first = await day.loggedOn();
    await first.delivers(fill());
  }
  // It has started anew without saying so, and counts on while it is turned away.
  const state = { nextOut: 1 };
  const low = await day.connect(state);
  await low.send("35=A|98=0|108=30");
  await low.hears("35=5");
  const queued = enveloped(`${fill("17=F|32=1")}|43=Y`, 2);
  state.nextOut = 4;
  const oms = await day.connect(state);
  await oms.logsOn();
  await oms.hears("35=2|7=1");
  const gapFill = (from: number) => enveloped(`35=4|43=Y|123=Y|36=${from + 1}`, from);
  await oms.write(gapFill(1) + queued + gapFill(3));
  await oms.delivers();
  assert.deepEqual([await day.tape(), await day.refusals()], [["5500@189.64", "1@189.64"], []]);
});

Deno.test("it dials, tries the next endpoint, and takes up the number that the peer expects", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const endpoints = [freePort(), listener.addr.port].map((port) => `127.0.0.1:${port}`);
  await using service = await runningService({
    feeds: [dropCopyAt(0, { listen: undefined, endpoints })],
  });
  const state = { nextOut: 1 };
  {
    await using oms = orderSystemOn(await listener.accept(), state);
    await oms.hears("35=A|34=1|49=TRF|56=OMS|108=30");
    await oms.send("35=5|58=MsgSeqNum too low, expecting 500 but received 1");
  }
  await using oms = orderSystemOn(await listener.accept(), state);
  await oms.hears("35=A|34=500");
  state.nextOut = 1;
  await oms.send("35=A|98=0|108=30|141=Y");
  await oms.delivers(fill());
  assert.deepEqual(await watching(service, "oms").tape(), ["5500@189.64"]);
  listener.close();
});

Deno.test("a stranger is dropped and logged, moves no number, and disturbs no session", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const logon = "35=A|98=0|108=30|141=Y";
  const openings = [
    enveloped(`${logon}|49=OTHER`, 1),
    enveloped(`${logon}|56=OTHER`, 1),
    enveloped(logon, 1, "FIX.4.2"),
    enveloped(fill(), 2),
    "GET / HTTP/1.1\r\n\r\n",
    "8=FIX.4.4|9=999999|35=A|",
    enveloped(logon, 1),
  ];
  const silent = await Promise.all(Array.from({ length: 33 }, () => day.connect()));
  await Promise.race(silent.map((one) => one.closed()));
  for (const opening of openings) {
    const stranger = await day.connect();
    await stranger.write(opening);
    await stranger.closed();
    assert.deepEqual(stranger.heard, []);
  }
  assert.match(
    dropped(day).map(({ message }) => message).join(),
    /from "OTHER" to "TRF".*logged on already/,
  );
  await oms.delivers(fill());
  assert.equal((await day.tape()).length, 1);
});

Deno.test("only the addresses in allowFrom may connect", async () => {
  await using day = await withDropCopy({ allowFrom: ["127.0.0.2", "10.0.0.0/8"] });
  await (await day.connect()).closed();
  assert.match(dropped(day)[0].message, /127.0.0.1 .*not in allowFrom/);
  await day.reconfigure({ allowFrom: ["127.0.0.0/8"] });
  await day.loggedOn();
});

Deno.test("with an authority, only its client certificates may connect", async () => {
  const tls = { ca: `${TLS}authority.pem`, cert: `${TLS}cert.pem`, key: `${TLS}key.pem` };
  await using day = await withDropCopy({ tls });
  const [ca, cert, key] = Object.values(tls).map((path) => Deno.readTextFileSync(path));
  const connect = async (identity: object) =>
    orderSystemOn(
      await Deno.connectTls({ hostname: "127.0.0.1", port: day.port, caCerts: [ca], ...identity }),
    );
  {
    await using stranger = await connect({});
    await stranger.send("35=A|98=0|108=30").catch(() => {});
    await stranger.closed();
    assert.deepEqual(stranger.heard, []);
  }
  // Those that never begin a handshake count among the few that may wait, and keep nobody out.
  const silent = await Promise.all(Array.from({ length: 33 }, () => day.connect()));
  await Promise.race(silent.map((one) => one.closed()));
  await using oms = await connect({ cert, key });
  await oms.logsOn("", "34=1");
  const long = `58=${"x".repeat(100_000)}`;
  await oms.delivers(...Array.from({ length: 60 }, (_, i) => fill(`17=${i}|${long}`)));
  assert.equal((await day.tape()).length, 60);

  await day.reconfigure({ tls: { ...tls, ca: `${TLS}other-authority.pem` } });
  await using impostor = await connect({ cert, key });
  await impostor.send("35=A|98=0|108=30|141=Y").catch(() => {});
  await impostor.closed();
  assert.deepEqual(impostor.heard, []);
});

Deno.test("without an authority, TLS asks for no certificate", async () => {
  await using day = await withDropCopy({ tls: { cert: `${TLS}cert.pem`, key: `${TLS}key.pem` } });
  const caCerts = [await Deno.readTextFile(`${TLS}authority.pem`)];
  await using oms = orderSystemOn(
    await Deno.connectTls({ hostname: "127.0.0.1", port: day.port, caCerts }),
  );
  await oms.logsOn();
  await oms.send("35=5");
  await oms.hears("35=5");
  await oms.closed();
});

Deno.test("a peer that sends only rubbish is logged out", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.write(
    Array.from({ length: 101 }, () => `x${enveloped("35=0", day.state.nextOut++)}`).join(""),
  );
  await oms.hears("35=5|58=Too much that cannot be read");
});

Deno.test("a feed whose port is taken is down, stops nothing else, and comes up once it is free", async () => {
  const squatter = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = squatter.addr;
  await using day = await withDropCopy({ listen: `127.0.0.1:${port}` });
  await eventually(async () => /EADDRINUSE|in use/.test((await day.feed()).lastError));
  assert.match((await day.get("/metrics")).body, /^trf_feed_down\{feed="oms"\} 1$/m);
  squatter.close();
  const conn = await eventually(() =>
    Deno.connect({ hostname: "127.0.0.1", port }).catch(() => undefined)
  );
  await using oms = orderSystemOn(conn);
  await oms.logsOn();
});

Deno.test("outside its schedule a feed is closed, and a key for one party sees no feed", async () => {
  const at = (hours: number) =>
    new Date(Date.now() + hours * 3_600_000).toISOString().slice(11, 16);
  const schedule = { timeZone: "UTC", open: at(2), close: at(3) };
  const apiKeys = [keyEntry("all"), keyEntry("client", undefined, ["ABCD"])];
  await using day = await withDropCopy({ schedule }, { apiKeys });
  assertHas((await day.as(secret("all")).get("/v1/feeds")).body, { feeds: [{ state: "closed" }] });
  const client = day.as(secret("client"));
  assert.deepEqual((await client.get("/v1/feeds")).body, { feeds: [] });
  for (const path of ["/v1/feeds/oms/refusals", "/v1/sessions/feed:oms/messages"]) {
    assert.equal((await client.get(path)).status, 404);
  }
});
