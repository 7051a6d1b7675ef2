// The whole service against QuickFIX C++, which checks every message against our own dictionary.
import assert from "node:assert/strict";
import { startService } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { bytesOf, fieldsOf, frame } from "../fix/wire.ts";
import { relayTo } from "../gateway/relay.ts";
import { longDay } from "../gateway/support.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { Heard } from "../support/scripted-venue.ts";
import { sessionTo } from "../support/service.ts";
import { hasQuickFix } from "./quickfix/build.ts";
import type { Dialect } from "./quickfix/dictionary.ts";
import { startQuickFix } from "./quickfix/venue.ts";

const TWO_SIDES = {
  account: "OURS",
  capacity: "principal",
  contraParty: "WXYZ",
  contraAccount: "THEIRS",
  contraCapacity: "agency",
};
const SI = { tradingMode: "si", side: "cross" };
const VODAFONE = { isin: "GB00BH4HKS39", currency: "GBX" };

/** The keys of a report, and what QuickFIX must find in it. */
const IN_1_32: [object, string][] = [
  [{}, "48=GB00BH4HKS39|22=4|15=GBX|32=5500|31=189.64|1430=O|574=1|828=0|54=2|448=ABCD"],
  [{ isin: null, currency: null, symbol: "VODl", side: "buy" }, "55=VODl|54=1"],
  [{ isin: null, ric: "VOD.L", exchange: "XLON" }, "48=VOD.L|22=5|207=XLON"],
  [{ price: null, grossAmount: "1043020.5", executionMethod: "manual" }, "381=1043020.5|2405=1"],
  [{ price: "1e-7", publication: "none" }, "31=0.0000001|1390=0"],
  [TWO_SIDES, "552=2|54=2|448=ABCD|1=OURS|528=P|54=1|448=WXYZ|1=THEIRS|528=A"],
  [{ ...TWO_SIDES, marketMechanism: "rfq", tradingMode: "out-of-session" }, "1430=N|625=10|625=10"],
  [{ marketMechanism: "dark", tradingMode: "continuous", flags: ["RFPT"] }, "828=62|8013=3|625=3"],
  [{ flags: ["ACTX", "ALGO", "BENC"] }, "829=37|2667=1|855=64"],
  [{ flags: ["SDIV", "RPRI", "TNCP"] }, "1838=3|1839=13|1839=14|1839=16"],
  [{ flags: ["PNDG"], price: null }, "1838=1|1839=17|31=0"],
  [{ ...SI, flags: ["ILQD", "SIZE", "LRGS"] }, "574=9|54=8|8013=4 5 6|1390=2"],
  [{ flags: ["ILQD_DEFERRAL", "SIZE_DEFERRAL"] }, "8013=7 8|1390=2"],
];
const IN_1_55: [object, string][] = [
  [{ ...SI, venueMic: "ABCS" }, "30=ABCS"],
  [{ marketMechanism: "other", tradingMode: "continuous" }, "1430=z"],
  [{ flags: ["BENC", "PORT", "CONT"] }, "828=50|855=64|2896=65"],
  [{ flags: ["CLSE", "GIVE"] }, "855=67|2896=61"],
  [{ flags: ["XFPH", "IGRP", "NLIQ"] }, "828=2|2373=Y|8013=0"],
  [{ flags: ["TPAC", "XBDT", "OILQ"] }, "828=65|2963=1|8013=1"],
  [{ flags: ["PRIC", "DEFF"] }, "8013=2 24"],
  [{ flags: ["NTLS", "NETW", "NAV"] }, "8013=9 17 99"],
];

async function connected(fixVersion: "4.2" | "4.4", dialect: Dialect = "1.32") {
  await using stack = new AsyncDisposableStack();
  const store = stack.use(await freshDatabase()), log: LogEntry[] = [];
  const venue = stack.use(await startQuickFix(fixVersion, dialect, store.folder));
  const relay = stack.use(await relayTo(venue.endpoint));
  const sessions = [sessionTo(relay.endpoint, { fixVersion, dialect, schedule: longDay() })];
  const config = { http: { port: 0 }, database: store.location, sessions };
  const service = stack.use(await startService(config, { log: (entry) => log.push(entry) }));
  await eventually(() => log.some(({ state }) => state === "active"));

  const api = apiAt(service.url), disposal = stack.move();
  return {
    ...api,
    venue,
    relay,
    /** Makes a call and waits for the venue's answer. */
    async settle(path: string, body?: unknown) {
      const answer = await api.post(`${path}?wait=60`, body);
      assert.equal(answer.status, 200, JSON.stringify(answer.body));
      assert.deepEqual(venue.rejects(), []);
      return answer.body;
    },
    took: (count: number) => eventually(() => venue.taken().length >= count && venue.taken()),
    async wire(direction: string) {
      const lines = (await api.get("/v1/sessions/uk/messages")).body.trim().split("\n");
      return lines.map((line: string) => JSON.parse(line))
        .filter((message: { direction: string }) => message.direction === direction)
        .map(({ raw }: { raw: string }) => new Heard(raw.replaceAll("\x01", "|"))) as Heard[];
    },
    async hasNoAnomaly() {
      const { events } = (await api.get("/v1/events?limit=1000")).body;
      assert.deepEqual(events.filter(({ type }: { type: string }) => /anomaly/.test(type)), []);
    },
    [Symbol.asyncDispose]: () => disposal.disposeAsync(),
  };
}

function assertHas(message: Heard, pattern: string) {
  const seen: Record<number, number> = {};
  for (const [tag, value] of fieldsOf(pattern)) {
    assert.equal(message.get(tag, seen[tag] = (seen[tag] ?? -1) + 1), value, message.text);
  }
}

const test = (name: string, fn: () => Promise<void>) =>
  Deno.test({ name, ignore: !hasQuickFix, fn });

for (const version of ["4.2", "4.4"] as const) {
  for (const dialect of ["1.32", "1.55"] as const) {
    test(`QuickFIX ${version} takes each kind of report and flag of ${dialect}`, async () => {
      await using trf = await connected(version, dialect);
      const cases = dialect === "1.55" ? [...IN_1_32, ...IN_1_55] : IN_1_32;
      for (const [i, [keys, pattern]] of cases.entries()) {
        const report = await trf.settle("/v1/reports", trade({ id: `T-${i}`, ...keys }));
        assert.deepEqual([report.status, report.tradeId], ["confirmed", `TQF${i + 1}`]);
        assert.deepEqual(report.attention, []);
        assertHas((await trf.took(i + 1))[i], `8=FIX.${version}|${pattern}`);
      }
      await trf.hasNoAnomaly();
    });
  }

  test(`QuickFIX ${version} takes an amendment, a release and a cancel`, async () => {
    await using trf = await connected(version);
    const report = await trf.settle("/v1/reports", trade({ ...TWO_SIDES, flags: ["LRGS"] }));
    assert.equal(report.publication.state, "deferred");
    assert.equal((await trf.settle("/v1/reports/T-1/amend", { price: "190" })).terms.price, "190");
    assert.equal((await trf.settle("/v1/reports/T-1/release")).publication.state, "published");
    assert.equal((await trf.settle("/v1/reports/T-1/cancel")).status, "cancelled");

    const [first, ...changes] = await trf.took(4);
    for (const [i, type] of ["2", "3", "1"].entries()) {
      assertHas(changes[i], `487=${type}|1003=TQF1|31=190|60=${first.get(60)}|448=ABCD|448=WXYZ`);
    }
    await trf.hasNoAnomaly();
  });

  test(`QuickFIX ${version} takes the replay of a lost quote, with only its withdrawal`, async () => {
    await using trf = await connected(version);
    const mixed = { bidPrice: "0", bidSize: "0", offerPrice: "189.7", offerSize: "200" };
    trf.relay.lose("out");
    await trf.post("/v1/quotes", { ...VODAFONE, ...mixed });
    await eventually(() => trf.relay.lost.out.includes("|35=S|"));
    trf.relay.cut();

    const [replayed] = await trf.took(1);
    assertHas(replayed, "35=S|43=Y|132=0|134=0");
    assert.deepEqual([replayed.get(133), replayed.get(135)], [undefined, undefined]);
    await trf.hasNoAnomaly();
  });

  test(`QuickFIX ${version} takes quotes and both kinds of quote cancel`, async () => {
    await using trf = await connected(version);
    const bid = { bidPrice: "189.6", bidSize: "100" };
    const both = { ...bid, offerPrice: "189.7", offerSize: "200" };
    assert.equal((await trf.settle("/v1/quotes", { ...VODAFONE, ...both })).status, "live");
    assert.equal((await trf.settle("/v1/quotes", { symbol: "BPl", ...bid })).status, "live");
    assert.equal((await trf.settle("/v1/quotes/cancel", VODAFONE)).status, "cancelled");
    await trf.settle("/v1/quotes/cancel", { all: true });

    const taken = await trf.took(4);
    assertHas(taken[0], "35=S|48=GB00BH4HKS39|132=189.6|134=100|133=189.7|135=200");
    assertHas(taken[1], "35=S|55=BPl|132=189.6|134=100");
    assertHas(taken[2], "35=Z|298=1|295=1|55=GB00BH4HKS39|48=GB00BH4HKS39|22=4|15=GBX");
    assertHas(taken[3], "35=Z|298=4|295=0");
    const { quotes } = (await trf.get("/v1/quotes")).body;
    assert.ok(!quotes.some(({ status }: { status: string }) => status !== "cancelled"));
    await trf.hasNoAnomaly();
  });

  for (const directions of [["out"], ["in"], ["in", "out"]] as const) {
    const lost = directions.map((way) => way === "in" ? "its answers" : "our reports");
    test(`QuickFIX ${version} has each trade once after losing ${lost.join(" and ")}`, async () => {
      await using trf = await connected(version, "1.55");
      const ids: string[] = [];
      for (const direction of directions) {
        trf.relay.lose(direction);
        for (let i = 0; i < 3; i++) {
          ids.push(`${direction}-${i}`);
          const flags = ["SDIV", "TNCP"];
          await trf.post("/v1/reports", trade({ id: ids.at(-1), ...TWO_SIDES, flags }));
        }
        await eventually(() => trf.relay.lost[direction].split("|35=AE|").length > 3);
      }
      await trf.post("/v1/quotes", { ...VODAFONE, bidPrice: "1", bidSize: "1" });
      await eventually(() => /\|35=(S|AI)\|/.test(trf.relay.lost[directions.at(-1)!]));
      trf.relay.cut();

      for (const [i, id] of ids.entries()) {
        const { body } = await trf.get(`/v1/reports/${id}?wait=60`);
        assert.deepEqual([body.status, body.tradeId], ["confirmed", `TQF${i + 1}`]);
        assert.deepEqual([body.requests.length, body.attention], [1, []]);
      }
      const after = await trf.settle("/v1/reports", trade({ id: "after" }));
      assert.equal(after.tradeId, `TQF${ids.length + 1}`);

      const wasOursLost = directions.at(-1) === "out";
      const taken = await trf.took(ids.length + (wasOursLost ? 1 : 2));
      const replayed = taken.filter((message) => message.get(43) === "Y");
      assert.equal(replayed.length, wasOursLost ? 3 : 0);
      for (const report of replayed) assertHas(report, "1=OURS|1=THEIRS|1839=13|1839=16");
      assert.equal(taken.some((message) => message.get(35) === "S"), !wasOursLost);
      const resent = (await trf.wire("in")).filter((m) => m.get(43) === "Y" && m.get(35) === "AE");
      assert.equal(resent.length, directions[0] === "in" ? 3 : 0);
      await trf.hasNoAnomaly();
    });
  }

  test(`QuickFIX ${version} answers a Logout, and goes on from the same numbers`, async () => {
    await using trf = await connected(version);
    assert.equal((await trf.settle("/v1/sessions/uk/logout")).state, "stopped");
    assert.equal((await trf.settle("/v1/sessions/uk/logon")).state, "active");
    assert.equal((await trf.settle("/v1/reports", trade())).status, "confirmed");
    assert.deepEqual((await trf.wire("in")).slice(0, 3).map((m) => m.get(35)), ["A", "5", "A"]);
  });
}

test("the dictionary has teeth: QuickFIX rejects a report with any one fault", async () => {
  await using store = await freshDatabase();
  await using venue = await startQuickFix("4.4", "1.32", store.folder);
  using conn = await Deno.connect({
    hostname: "127.0.0.1",
    port: Number(venue.endpoint.split(":")[1]),
  });
  const now = new Date().toISOString().replace(/-|Z/g, "").replace("T", "-");
  let sequence = 0;
  const send = (type: string, body: string) =>
    conn.write(bytesOf(
      frame(`35=${type}|34=${++sequence}|49=ABCD|50=0014|56=BATS|57=TEST|52=${now}|${body}`),
    ));
  const sound = `571=A|487=0|856=0|1123=1|150=F|55=VODl|32=1|31=2|60=${now}|1430=O|574=1|828=0|` +
    "1390=1|552=1|54=2|453=1|448=ABCD|447=D|452=7";
  const faults = [
    ["1123=1|", "", "1123"],
    ["1430=O", "1430=0", "1430"],
    ["31=2", "31=1e-7", "31"],
    [`60=${now}`, "60=2026-12-23T09:30:00Z", "60"],
    ["828=0", "828=0|8013=4 17", "8013"],
    ["828=0", "828=0|2373=Y", "2373"],
    ["828=0", "828=0|828=0", "828"],
    ["552=1", "552=2", "552"],
    ["|452=7", "", "452"],
  ];

  await send("A", "98=0|108=30");
  // QuickFIX overlooks what comes in one packet with the Logon.
  await conn.read(new Uint8Array(1024));
  for (const [right, wrong] of faults) await send("AE", sound.replace(right, wrong));
  await send("AE", sound);
  await eventually(() => venue.taken().some((message) => message.get(34) === String(sequence)));
  assert.deepEqual(
    venue.rejects().map((reject) => reject.get(371)),
    faults.map(([, , tag]) => tag),
  );
  assert.equal(venue.taken().length, 1);
});
