// What an ExecutionReport becomes.
import assert from "node:assert/strict";
import { assertHas } from "../desk/support.ts";
import { override } from "../fix/wire.ts";
import { bust, correction, fill, fixTime, idOf, NOW, withDropCopy } from "./support.ts";

const ALFA = "ZZZZ00ALFABANK000116";
const BETA = "ZZZZ00BETABROKER0297";
const YESTERDAY = fixTime(Date.now() - 86_400_000);
const faultsOf = (refusals) => refusals.map(({ errors }) => errors.map(({ path }) => path).join());

Deno.test("a fill, its correction and its bust reach the venue, with their messages", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill());
  const report = await day.report(idOf("E1"));
  assertHas(report, {
    status: "confirmed",
    terms: { isin: "GB00BH4HKS39", symbol: undefined, side: "sell", capacity: "principal" },
    requests: [{ by: "feed:oms" }],
  });
  assert.equal(report.requests[0].sentAt, report.requests[0].receivedAt, "In one commit");
  assert.equal(fixTime(Date.parse(report.terms.executedAt)), NOW);

  await oms.delivers(correction(`32=5000|31=-|29=-|30=-|60=${fixTime(Date.now())}`));
  assert.deepEqual(await day.tape(), ["5000@189.64"]);
  assertHas(await day.report(idOf("E1")), { terms: { ...report.terms, quantity: "5000" } });
  await oms.delivers(bust("19=E2"));
  assert.deepEqual(await day.tape(), []);

  const { messages } = (await day.get(`/v1/reports/${idOf("E1")}/evidence`)).body;
  const execIds = messages.flatMap(({ base64 }) => /\b17=(\w+)/.exec(atob(base64))?.[1] ?? []);
  assert.deepEqual(execIds, ["E1", "E2", "E3"]);
  assertHas(await day.feed(), { type: "drop-copy", state: "active", taken: 3, refused: 0 });
});

Deno.test("each tag gives its key", async () => {
  await using day = await withDropCopy({ ownMics: ["ABSI"], sideIs: "client" });
  const party = (lei: string, role: number, source = "N") => `448=${lei}|447=${source}|452=${role}`;
  const cases: [string, object, string?][] = [
    ...["1", "3"].map((side) => [`54=${side}`, { side: "sell" }] as never),
    ...["2", "4", "5", "6"].map((side) => [`54=${side}`, { side: "buy" }] as never),
    ["54=9", { side: "cross" }],
    ["29=2", { capacity: "agency" }],
    ["29=3", { capacity: "riskless" }],
    ["29=-|528=A|47=P", { capacity: "agency" }],
    ["29=|47=R", { capacity: "riskless" }],
    ["29=-|47=I", { capacity: undefined }],
    ["22=5|48=VOD.L", { ric: "VOD.L", isin: undefined }],
    ["15=GBp", { currency: "GBX" }],
    ["30=ABSI|54=1", { tradingMode: "si", venueMic: "ABSI", side: "cross", direction: "sell" }],
    ["30=SINT", { tradingMode: "si", venueMic: "ABSI", direction: "buy" }],
    ["828=50|855=64|2667=1|1839=13", { flags: ["ALGO", "BENC", "PORT", "SDIV"] }],
    ["828=0|9999=x|58=", { flags: [] }],
    ["1839=17|31=0", { flags: ["PNDG"] }],
    ["1390=0", { publication: "none" }],
    ["1390=2", { publication: "deferred" }],
    ["1390=3", { reportedBy: "counterparty" }],
    [
      "375=X",
      { counterparty: BETA },
      `|453=3|${party(ALFA, 3)}|${party("X", 17, "D")}|${party(BETA, 17)}`,
    ],
    ["150=2", { counterparty: ALFA }, `|453=1|${party(ALFA, 3)}`],
    ["150=1|20=0|14=9|6=9|38=9", { quantity: "5500", price: "189.64" }],
  ];
  const oms = await day.loggedOn();
  await oms.delivers(...cases.map(([tags, , rest = ""], i) => fill(`17=${i}|${tags}`) + rest));
  assert.deepEqual(await day.refusals(), []);
  for (const [i, [tags, terms]] of cases.entries()) {
    const report = await day.report(idOf(`${i}`));
    report.terms.flags.sort();
    assertHas(report, { terms }, tags);
  }
  assertHas(await day.report(idOf("21")), { status: "not-reportable" });
});

Deno.test("under FIX 4.2, tag 20 comes before tag 150", async () => {
  await using day = await withDropCopy({ fixVersion: "4.2" });
  const oms = await day.loggedOn("FIX.4.2");
  await oms.delivers(fill("20=0|150=2"), fill("17=F|20=0|150=1|32=1"), fill("17=S|20=3|150=2"));
  await oms.delivers(correction("20=2|150=2|31=190"), bust("20=1|150=1|19=F"));
  assert.deepEqual(await day.tape(), ["5500@190"]);
});

Deno.test("a venue's fill is skipped and counted, with its changes, and an order's news is nothing", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const messages = [
    fill("30=XLON"),
    correction("30=-|31=1"),
    bust("19=unknown|30=BATE"),
    ...["0", "4", "5", "8", "I"].map((type) => fill(`17=N${type}|150=${type}`)),
    fill("17=total|442=3"),
  ];
  await oms.delivers(...messages, ...messages);
  const skippedBy = { 30: { XLON: 2, BATE: 1 } };
  assertHas(await day.feed(), { taken: 0, skipped: 3, skippedBy, refused: 0 });
  assert.deepEqual((await day.get("/v1/reports")).body.reports, []);
});

Deno.test("what cannot be read is kept with its faults, and is not rejected", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const cases = {
    "30=-": "tradingMode",
    "30=OTC": "tradingMode",
    "30=XXXX": "tradingMode",
    "54=Z": "side",
    "150=-": "150",
    "32=": "quantity",
    "22=1": "symbol",
    "60=noon": "executedAt",
    "1390=7": "publication",
    "828=65": "flags",
    "17=-": "17",
    "150=G": "19",
    "150=H|19=nothing": "19",
  };
  for (const [i, [tags, paths]] of Object.entries(cases).entries()) {
    await oms.delivers(fill(`${tags}|37=O${i}${tags.startsWith("17") ? "" : `|17=${i}`}`));
    const refusal = (await day.refusals()).find(({ source }) => source.includes(`|37=O${i}|`));
    assert.deepEqual(faultsOf([refusal]), [paths], tags);
  }
  await oms.delivers(`${fill("17=odd")}|x=1`, fill("17=good"));
  assert.deepEqual(await day.tape(), ["5500@189.64"]);
  assert.equal((await day.events("feed.refused")).length, 14);
  assert.match((await day.get("/metrics")).body, /^trf_feed_refusals\{feed="oms"\} 14$/m);
});

Deno.test("an ExecID that is known for its day is a duplicate, whatever became of its trade", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const messages = [
    fill(),
    correction("31=190"),
    correction("17=E4|31=189.64"),
    fill("17=F|32=1"),
    bust("19=F"),
  ];
  for (const message of messages) {
    await oms.delivers(message);
    await day.tape();
  }
  await day.post(`/v1/reports/${idOf("E1")}/amend`, { quantity: "550" });
  await oms.delivers(...messages.toReversed(), ...messages.map((one) => `${one}|97=Y`));
  await oms.delivers(fill(`60=${YESTERDAY}|32=2`));
  assert.deepEqual(await day.tape(), ["550@189.64", "2@189.64"]);
  assertHas(await day.feed(), { taken: 6, refused: 0 });

  await oms.delivers(fill("48=DE0007164600|15=EUR"));
  assert.deepEqual(faultsOf(await day.refusals()), ["17"]);
});

Deno.test("a change finds its trade on an earlier day, and is refused if several fit", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill(`60=${YESTERDAY}|32=1`), fill("37=O2|32=2"));
  await oms.delivers(correction("37=-|32=3"));
  const [{ id, errors }] = await day.refusals();
  assert.match(errors[0].message, new RegExp(`${idOf("E1", YESTERDAY)} and ${idOf("E1")}`));
  await day.dismiss(id, "Asked the desk");
  await oms.delivers(bust(), correction("17=E4|37=O2|54=1"));
  assert.deepEqual(await day.tape(), ["2@189.64"]);
  assert.deepEqual(faultsOf(await day.refusals()), ["19"]);
});

Deno.test("messages that come together publish only what they end with", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(
    fill(),
    correction("31=190"),
    fill("17=F"),
    bust("19=F"),
    correction("17=E4|19=F"),
  );
  assert.deepEqual(await day.tape(), ["5500@190"]);
  assert.equal(day.venue.trades().flatMap(({ reportIds }) => reportIds).length, 1);
  assertHas(await day.report(idOf("F")), { status: "cancelled" });
  assert.match((await day.refusals())[0].source, /\|17=E4\|/);
});

Deno.test("a change under its fill's own ExecID is no duplicate of it", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill());
  await oms.delivers(correction("17=E1|31=190"));
  assert.deepEqual(await day.tape(), ["5500@190"]);
  await oms.delivers(bust("17=E1"));
  assert.deepEqual(await day.tape(), []);
});

Deno.test("a later message mends a refusal, and none publishes a trade that was busted", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const bad = ["A", "B", "C"].map((id) => fill(`17=${id}|31=-`));
  await oms.delivers(...bad, correction("19=D|31=4"), ...bad);
  assert.equal((await day.events("feed.refused")).length, 4);
  await oms.delivers(fill("17=A|31=1"), correction("17=B2|19=B|31=2"), bust("19=C"), fill("17=D"));
  await oms.delivers(fill("17=C"));
  assert.deepEqual((await day.tape()).sort(), ["5500@1", "5500@2", "5500@4"]);
  assert.deepEqual(await day.refusals(), []);
});

Deno.test("a refusal is retried under today's configuration, or dismissed for good", async () => {
  await using day = await withDropCopy();
  const messages = [fill("30=-"), correction("30=-|32=550"), fill("17=F|30=-")];
  await (await day.loggedOn()).delivers(...messages);
  const refusals = await day.refusals();
  const [first, second] = ["17=E1", "17=F"].map((id) =>
    refusals.find(({ source }) => source.includes(id)).id
  );
  assertHas(await day.retry(first), { status: 422, body: { errors: [{ path: "tradingMode" }] } });
  assert.equal((await day.dismiss(second)).status, 422);
  assertHas(await day.dismiss(second, "Reported by hand"), { status: 200, body: { refused: 1 } });

  await day.reconfigure({ defaults: { tradingMode: "off-exchange" } });
  assertHas(await day.retry(first), { status: 200, body: { refused: 0, taken: 2 } });
  assert.equal((await day.retry(second)).status, 404);
  const oms = await day.connect({ nextOut: 1 });
  await oms.logsOn("141=Y");
  await oms.delivers(...messages);
  assert.deepEqual(await day.tape(), ["550@189.64"]);
  const acted = (await day.events("operator.acted")).map(({ data }) => [data.action, data.note]);
  assert.deepEqual(acted, [["dismiss", "Reported by hand"], ["retry", undefined]]);
});

Deno.test("a mapping's columns are tags, over the built-in one", async () => {
  await using day = await withDropCopy({ mapping: "tags" });
  const oms = await day.loggedOn();
  const local = fixTime(Date.now() + 9 * 3_600_000 - 1000);
  const own = (changes: string) => fill(`${changes}|55=VODl|1=A7|60=${local}`);
  await oms.delivers(own("17=early|30=BCXE"));
  const [{ id, errors }] = await day.refusals();
  assert.match(errors[0].message, /tags/);
  await day.put("/v1/mappings/tags", {
    columns: {
      symbol: "55",
      "labels.account": "1",
      tradingMode: { from: "30", values: { XOFF: "off-exchange", BCXE: "off-exchange" } },
    },
    only: { 1: ["A7"] },
    timeZone: "Asia/Tokyo",
  });
  assert.equal((await day.retry(id)).status, 200);
  await oms.delivers(own("17=venue|30=XLON"), own("17=other|1=B2"));
  const [report] = (await day.get("/v1/reports")).body.reports;
  assertHas(report, { terms: { symbol: "VODl", isin: undefined }, labels: { account: "A7" } });
  assert.equal(fixTime(Date.parse(report.terms.executedAt) + 9 * 3_600_000), local);
  assertHas(await day.feed(), { taken: 1, skipped: 2, refused: 0 });
});

Deno.test("where the mapping reads executedAt, a correction moves the trade's time", async () => {
  await using day = await withDropCopy({ mapping: { columns: { executedAt: "60" } } });
  const oms = await day.loggedOn();
  const earlier = fixTime(Date.now() - 5_000);
  await oms.delivers(fill());
  await oms.delivers(correction(`60=${earlier}`));
  assert.equal((await day.tape()).length, 1);
  assert.equal(
    fixTime(Date.parse((await day.report(`${idOf("E1")}~2`)).terms.executedAt)),
    earlier,
  );
});

Deno.test("only a mapping that reads tag 30 makes a venue's fill ours", async () => {
  const tradingMode = { value: "off-exchange" };
  const cases = [
    [{ tradingMode, "labels.order": "37" }, ["1@189.64"]],
    [{ tradingMode: { from: "9000", values: { "": "off-exchange", SI: "si" } } }, ["1@189.64"]],
    [
      { tradingMode, action: { from: "30", values: { XLON: "upsert", "": "skip" } } },
      ["5500@189.64"],
    ],
  ] as const;
  for (const [columns, tape] of cases) {
    await using day = await withDropCopy({ mapping: { columns } });
    await (await day.loggedOn()).delivers(fill("30=XLON"), fill("17=F|30=-|32=1"));
    assert.deepEqual([await day.tape(), await day.refusals()], [tape, []]);
  }
});

Deno.test("a fill that its mapping calls a cancel is not published", async () => {
  const action = { from: "39", values: { 2: "upsert", 4: "cancel" } };
  await using day = await withDropCopy({ mapping: { columns: { action } } });
  await (await day.loggedOn()).delivers(fill("39=4"));
  assert.deepEqual([await day.tape(), faultsOf(await day.refusals())], [[], ["action"]]);
});

Deno.test("a correction that says where a refused fill was made mends it", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill("30=-"), fill("17=F|30=-"));
  await oms.delivers(correction("31=190"), correction("17=F2|19=F|30=XLON"));
  assert.deepEqual([await day.tape(), await day.refusals()], [["5500@190"], []]);
});

Deno.test("a change that has its trade's time is no duplicate of that day's other ExecIDs", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(...[1, 2, 3].map((n) => fill(`17=${n}|37=O${n}|32=${n}|60=${YESTERDAY}`)));
  // Today's ExecIDs count from 1 again.
  const changes = [
    bust(`17=1|19=2|37=O2|60=${YESTERDAY}`),
    correction(`17=2|19=3|37=O3|32=30|60=${YESTERDAY}`),
    correction(`17=3|19=2|37=O3|32=31|60=${YESTERDAY}`),
  ];
  await oms.delivers(...changes);
  await oms.delivers(...changes.toReversed());
  assert.deepEqual([await day.tape(), await day.refusals()], [["1@189.64", "31@189.64"], []]);
});

Deno.test("a correction that was missed does not undo a later one", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const missed = correction(`31=190|60=${fixTime(Date.now() - 500)}`);
  const later = correction(`17=E3|31=191|60=${fixTime(Date.now())}`);
  await oms.delivers(fill(), later);
  await oms.delivers(fill(), missed, later);
  assert.deepEqual(await day.tape(), ["5500@191"]);
  assert.match((await day.refusals())[0].errors[0].message, /later correction/);

  const ofF = (message: string, execId: string) => override(message, `17=${execId}|19=F|32=1`);
  await oms.delivers(fill("17=F"), ofF(later, "F3"), ofF(missed, "F2"));
  assert.deepEqual([await day.tape(), (await day.refusals()).length], [["5500@191", "1@191"], 2]);
});

Deno.test("corrections that come before what they name take effect behind it", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill(), correction("17=E4|19=E3|31=4"));
  await oms.delivers(correction("17=E3|19=E2|31=3"));
  await oms.delivers(correction("31=2"));
  assert.deepEqual([await day.tape(), await day.refusals()], [["5500@4"], []]);
});

Deno.test("no byte in any tag stops the fills behind it", async () => {
  await using day = await withDropCopy({ mapping: { columns: { "labels.order": "37" } } });
  const oms = await day.loggedOn();
  const tags = [17, 19, 30, 37, 48, 54, 60, 35];
  const odd = tags.flatMap((tag) => [fill, bust].map((make) => make(`17=${tag}|${tag}=a\0\xff`)));
  await oms.delivers(...odd, fill("17=good|32=1"));
  assert.ok((await day.tape()).includes("1@189.64"));
});

Deno.test("a correction that puts a reported trade on a venue is a refusal", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill(), fill("17=F|30=XLON"));
  await oms.delivers(correction("30=XLON"), correction("17=F2|19=F"));
  assert.deepEqual([await day.tape(), (await day.refusals()).length], [["5500@189.64"], 2]);
});

Deno.test("a feed's id may be long, and goes on naming its trade", async () => {
  await using day = await withDropCopy();
  const execId = "X/".repeat(50);
  await (await day.loggedOn()).delivers(fill(`17=${execId}`));
  const { id, terms } = await day.report(idOf(execId));
  await day.put(`/v1/reports/${encodeURIComponent(id)}`, { ...terms, price: "190" });
  assert.deepEqual(await day.tape(), ["5500@190"]);
});

Deno.test("a correction that gives the price, and not the condition, completes a pending one", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  const flagsAfter = async (message: string) => {
    await oms.delivers(message);
    return (await day.report(idOf("E1"))).terms.flags;
  };
  await oms.delivers(fill("1839=17|2667=1|31=0"));
  assert.deepEqual(await flagsAfter(correction("32=1|31=0.00")), ["ALGO", "PNDG"]);
  assert.deepEqual(await flagsAfter(correction("17=E3|31=189|1839=17|2667=1")), ["ALGO", "PNDG"]);
  assert.deepEqual(await flagsAfter(correction("17=E4|32=2|31=189.0")), ["ALGO", "PNDG"]);
  assert.deepEqual(await flagsAfter(correction("17=E5|31=190")), ["ALGO"]);
  assert.equal(day.venue.trades()[0].terms[1839], undefined);
});

Deno.test("a correction that asks to publish the counterparty's trade is a refusal", async () => {
  await using day = await withDropCopy();
  const oms = await day.loggedOn();
  await oms.delivers(fill("1390=3"));
  await oms.delivers(correction("31=190"));
  assert.deepEqual(await day.refusals(), []);
  await oms.delivers(correction("17=E3|31=191|1390=1"));
  const refusals = await day.refusals();
  assert.deepEqual([faultsOf(refusals), await day.tape()], [["reportedBy"], []]);
  await day.post(`/v1/reports/${idOf("E1")}/amend?wait=30`, { reportedBy: null });
  assertHas(await day.retry(refusals[0].id), { status: 200 });
  assert.deepEqual(await day.tape(), ["5500@191"]);
});
