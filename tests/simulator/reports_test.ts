import assert from "node:assert/strict";
import { LISTINGS } from "../../src/simulator/instruments.ts";
import { isIsin } from "../../src/values/isin.ts";
import { Client, rehearsal, SIDE } from "./client.ts";

const NO_ISIN = "22=-|48=-|15=-";

Deno.test("§6.1: a report is acknowledged and then confirmed, with the identifiers swapped", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day;
  const copied = "15=GBX|22=4|48=GB00BH4HKS39|207=L|31=123|32=5500|150=F|1430=O|574=1|828=0|" +
    "1123=1|1390=1|60=20261223-09:30:00.123456|487=0|552=1|54=2|448=ABCD|58=-";
  firm.report("571=CLIENTID111|207=L");
  const ack = await firm.hears(`35=AR|939=0|571=CLIENTID111|572=*|856=0|1003=-|${copied}`);
  const confirmation = await firm.hears(
    `35=AE|571=${ack.get(572)}|572=CLIENTID111|1003=*|856=2|573=0|375=BATS|7772=NONE|` +
      `7570=20261223-09:30:00.123456|49=BATS|50=TEST|56=ABCD|57=0014|${copied}`,
  );
  const [trade, ...others] = venue.trades();
  assert.deepEqual(
    [trade.tradeId, trade.state, trade.terms[32], trade.sides[0][448], trade.reportIds, others],
    [confirmation.get(1003), "published", "5500", "ABCD", ["CLIENTID111"], []],
  );
});

Deno.test("dark, SI and two-sided reports, and those of dialect 1.55, are confirmed", async () => {
  await using day = await rehearsal();
  const { firm } = day, cross = SIDE.replace("54=2", "54=8");
  await firm.confirmed("1430=D|574=-|828=62|8013=3", `${cross}|625=3`, "828=62|625=3|8013=3");
  await firm.confirmed(
    "574=9|8013=4 5",
    `1838=2|1839=13|1839=14|${cross}`,
    "828=-|8013=4 5|1838=2",
  );
  const modern = "574=9|30=ABCD|828=50|855=64|2896=65|2373=Y|2963=1|60=20261223-09:30:00.123456789";
  await firm.confirmed(modern, cross, modern);
  await firm.confirmed("1390=0|487=-|60=-", SIDE, "1390=0|487=0|60=20261223-09:30:01.000000");
  assert.equal(day.venue.trades().at(-1)!.state, "unpublished");

  const two = "552=2|54=2|1=A1|453=1|448=ABCD|447=D|452=7|54=1|447=D|448=WXYZ|452=7|453=1|2667=1";
  const sides = (await firm.confirmed("", two, "2667=1")).group(552, 54);
  assert.deepEqual(sides.map((side) => [54, 448, 1, 7772].map((tag) => side.get(tag))), [
    ["2", "ABCD", "A1", "NONE"],
    ["1", "WXYZ", undefined, "NONE"],
  ]);
});

Deno.test("§2.6: a field that is missing or mangled gets a session Reject that names it", async () => {
  await using day = await rehearsal();
  const cases = [
    ...[571, 32, 150, 828, 856, 1123, 1390, 1430].map((tag) => [`${tag}=-`, SIDE, tag, 1]),
    ["18=1", SIDE, 18, 2],
    ["55=", SIDE, 55, 4],
    ["1430=0", SIDE, 1430, 5],
    ["8013=45", SIDE, 8013, 5],
    ["97=Y", SIDE, 97, 5],
    ["31=1e-7", SIDE, 31, 6],
    ["32=-5", SIDE, 32, 6],
    ["60=2026-12-23T09:30:00Z", SIDE, 60, 6],
    ["571=a,b", SIDE, 571, 6],
    [`571=${"x".repeat(21)}`, SIDE, 571, 6],
    ["", `${SIDE}|1=${"x".repeat(17)}`, 1, 6],
    ["", SIDE.replace("ABCD", "abcd"), 448, 6],
    ["", SIDE.replace("|447=D", ""), 447, 1],
    ["", `${SIDE}|31=124`, 31, 13],
    ["528=A", SIDE, 528, 15],
    ["", SIDE.replace("552=1", "552=2"), 552, 16],
    ["", `1838=1|1839=13|1839=14|${SIDE}`, 1838, 16],
  ] as [string, string, number, number][];
  for (const [changes, sides, tag, reason] of cases) {
    day.firm.report(changes, sides);
    await day.firm.hears(`35=3|45=${day.firm.nextOut - 1}|372=AE|371=${tag}|373=${reason}`);
  }
  day.firm.send("35=D|11=order");
  await day.firm.hears("35=3|372=D|373=11");
  day.firm.send("35=0", "50=-");
  await day.firm.hears("35=3|371=50|373=1");
  assert.deepEqual(day.venue.trades(), []);
});

Deno.test("§4.1: fields that do not go together are rejected, and the text names the tag", async () => {
  await using day = await rehearsal();
  const cases = [
    ["1003=ABCD1234", "1003"],
    ["487=1", "1003"],
    ["487=2|1003=X|60=-", "60"],
    ["75=20261224", "75"],
    ["32=0.0", "32"],
    ["31=-", "381"],
    ["31=0", "1839"],
    ["31=0.00000009", "1839"],
    ["574=-", "574"],
    ["1430=D", "574"],
    ["1430=D|574=-", "625"],
    ["828=50", "828"],
    ["8013=4", "8013"],
    ["8013=3|574=9", "8013"],
    ["8013=0 17", "8013"],
    ["8013=6 8", "8013"],
    ["8013=6 99", "8013"],
    ["15=-", "15"],
    ["48=-", "48"],
    [NO_ISIN, "55"],
  ];
  for (const [changes, tag] of cases) {
    day.firm.report(changes);
    const ack = await day.firm.hears("35=AR|939=1|58=A: *");
    assert.match(ack.get(58)!, new RegExp(`\\b${tag}\\b`), changes);
  }
  await day.firm.confirmed("31=0|75=20261223", `1838=1|1839=17|${SIDE}`, "31=0");
  assert.equal(day.venue.trades().length, 1);
});

Deno.test("a TradeReportID is good once a day on each session", async () => {
  await using day = await rehearsal();
  await day.firm.confirmed("571=ONE");
  day.firm.report("571=ONE");
  await day.firm.hears("35=AR|939=1|571=ONE|58=D: *");
  await day.firm.hearsNothing();

  using other = new Client(day.venue.endpoint, "50=0015");
  await other.logOn();
  await other.confirmed("571=ONE");
  assert.equal(new Set(day.venue.trades().map((trade) => trade.tradeId)).size, 2);
});

Deno.test("§1.3: each symbology is answered in kind, and only an ISIN may be unknown", async () => {
  await using day = await rehearsal();
  const accepted = [
    `55=VODl|${NO_ISIN}`,
    `55=VOD.L|${NO_ISIN}`,
    "22=5|48=VOD.L|15=-|55=-",
    "55=VOD|207=XLON",
    "55=GB00BH4HKS39",
    "48=US0378331005|15=USD|31=123",
    "15=EUR|31=123",
  ];
  for (const names of accepted) await day.firm.confirmed(names, SIDE, names);
  const refused = [
    `55=VODL|${NO_ISIN}`,
    "22=5|48=NONE.L",
    "22=5|48=VODl",
    "55=VODl|22=-|48=-|15=GBP",
    "55=BPl",
    "207=XPAR",
  ];
  for (const names of refused) {
    day.firm.report(names);
    await day.firm.hears(`35=AR|939=1|58=Y: *|${names}`);
  }
  day.firm.report(`55=HALTl|${NO_ISIN}`);
  await day.firm.hears("35=AR|939=1|58=H: *");
  assert.deepEqual(LISTINGS.filter((listing) => !isIsin(listing.isin)), []);
});

Deno.test("pounds become pence, a price is cut after 7 decimals, and an amount gives one", async () => {
  await using day = await rehearsal();
  const cases = [
    ["15=GBP|31=1.8964", "15=GBP|31=1.8964", "15=GBX|31=189.64"],
    ["31=1.23456789", "31=1.2345678", "31=1.2345678"],
    ["31=-|381=200|32=3", "31=66.6666666|381=200", "31=66.6666666|381=-"],
  ];
  for (const [sent, ack, confirmation] of cases) {
    day.firm.report(sent);
    await day.firm.hears(`35=AR|939=0|${ack}`);
    await day.firm.hears(`35=AE|${confirmation}`);
  }
  const [{ price, currency, terms }] = day.venue.trades();
  assert.deepEqual([price, currency, terms[31], terms[15]], ["189.64", "GBX", "1.8964", "GBP"]);
});

Deno.test("§6.2, §6.3: a trade is amended, then cancelled, and then past changing", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, trade = `1003=${(await firm.confirmed()).get(1003)}`;
  await firm.confirmed(`487=2|${trade}|31=124`, SIDE, `487=2|${trade}|572=R2|31=124`);
  await firm.confirmed(`487=1|${trade}|31=124`, SIDE, `487=1|${trade}|572=R3`);
  for (const action of [1, 2, 3]) {
    firm.report(`487=${action}|${trade}`);
    await firm.hears(`35=AR|939=0|487=${action}|${trade}`);
    await firm.hears(`35=AE|856=3|573=1|487=${action}|58=A: *|7772=-`);
  }
  const [{ state, price, reportIds }] = venue.trades();
  assert.deepEqual([state, price, reportIds], ["cancelled", "124", ["R1", "R2", "R3"]]);
});

Deno.test("a change must name a trade of its own session, and keep its time and 1390", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, trade = `1003=${(await firm.confirmed()).get(1003)}`;
  for (const wrong of ["1003=NONE", "60=20261223-09:30:00.123457", "1390=2"]) {
    firm.report(`${wrong}|487=2|${trade}|31=999`);
    await firm.hears("35=AR|939=1|58=A: *");
  }
  using other = new Client(venue.endpoint, "49=WXYZ");
  await other.logOn();
  other.report(`487=1|${trade}`);
  await other.hears("35=AR|939=1");
  assert.deepEqual(venue.trades().map((t) => [t.state, t.price]), [["published", "123"]]);
  await firm.confirmed(`487=1|${trade}|60=20261223-09:30:00.123456000`);
});

Deno.test("a deferral is as long as RTS 1 allows for the size, to the euro", async () => {
  await using day = await rehearsal();
  const morning = "20261223-09:30:00.123456";
  const cases = [
    ["SAPd", 9_999_999, morning, null],
    ["SAPd", 10_000_000, morning, "20261223-10:30:00.123456"],
    ["SAPd", 20_000_000, `${morning}789`, "20261223-11:30:00.123456789"],
    ["SAPd", 35_000_000, morning, "20261223-16:35:00.000000"],
    ["SAPd", 35_000_000, "20260701-13:29:59", "20260701-15:35:00.000000"],
    ["SAPd", 35_000_000, "20261218-14:34:59", "20261218-16:35:00.000000"],
    ["SAPd", 35_000_000, "20261218-14:35:00", "20261221-11:00:00.000000"],
    ["BETd", 449_999, morning, null],
    ["BETd", 750_000, morning, "20261223-11:30:00.123456"],
    ["DELTa", 49_999_999, morning, "20261223-10:30:00.123456"],
    ["GAMAs", 1_000_000, morning, "20261224-16:30:00.000000"],
    ["VODl", 10_000_000, morning, null],
  ] as const;
  for (const [symbol, value, time, due] of cases) {
    const answer = due ? `1390=2|7570=${due}|8013=6|58=-` : `1390=1|7570=${time}|8013=-|58=A: *`;
    const block = `55=${symbol}|${NO_ISIN}|31=1|32=${value}|60=${time}|1390=2|8013=6`;
    await day.firm.confirmed(block, SIDE, answer);
  }
});

Deno.test("the confirmation has the deferrals that apply, not those that were asked for", async () => {
  await using day = await rehearsal();
  const { firm } = day, block = "1390=2|32=100000000";
  await firm.confirmed(`${block}|574=9|8013=5 6 7`, SIDE, "1390=2|8013=5 6");
  await firm.confirmed(`${block}|48=JE00ZZEPSI04|15=USD|8013=7 8`, SIDE, "1390=2|8013=7 8");
  await firm.confirmed(`${block}|15=GBP|31=1.23`, SIDE, "1390=2|8013=6");
  await firm.confirmed(`${block}|8013=6`, `${SIDE}|528=R`, "1390=1|8013=-");
});

Deno.test("§6.4: a deferred trade is released once, also after its time, and no other is", async () => {
  await using day = await rehearsal();
  const { firm, venue } = day, states = () => venue.trades().map((trade) => trade.state);
  const blocks = ["1390=2|32=10000000", "1390=2|32=10000000|60=20261223-08:00:00", "1390=2"];
  const releases = [];
  for (const block of blocks) {
    releases.push(`${block}|487=3|1003=${(await firm.confirmed(block)).get(1003)}`);
  }
  await firm.confirmed(`487=2|31=1|${releases[0]}`, SIDE, "1390=2|7570=20261223-10:30:00.123456");
  assert.deepEqual(states(), ["deferred", "published", "published"]);

  await firm.confirmed(releases[0], SIDE, "487=3");
  await firm.confirmed(releases[1], SIDE, "487=3");
  assert.deepEqual(states(), ["published", "published", "published"]);
  for (const release of releases) {
    firm.report(release);
    await firm.hears("35=AR|939=0");
    await firm.hears("35=AE|487=3|856=3");
  }
});
