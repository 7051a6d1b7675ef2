// Who reports: the table of rules, and what becomes of a trade that is not ours.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  CSV,
  faultsOf,
  story,
  venueConfirms,
  venueRejects,
} from "./support.ts";

const ALFA = "ZZZZ00ALFABANK000116";
const BETA = "ZZZZ00BETABROKER0297";
const GAMA = "ZZZZ00GAMAFUNDS00364";
const HEADER = "lei,regime,designated,from,to\n";
const SYMBOLS = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const THEIRS = { counterparty: ALFA };

async function load(day: Day, ...rows: string[]) {
  const { status, body } = await day.put("/v1/counterparties", HEADER + rows.join("\n"), CSV);
  assert.deepEqual([status, body], [200, { counterparties: rows.length }]);
}

/** ABCD is not designated, DESI is, and of MUTE nothing is said. Alfa is designated; Beta is not. */
async function firm(apa: "uk" | "eu" = "uk") {
  const partySettings = { ABCD: { designated: false }, DESI: { designated: true } };
  const session = { apa, parties: ["ABCD", "DESI", "MUTE"], partySettings };
  const day = await tradingDay({ loggedOn: true, session });
  await load(day, `${ALFA},${apa},yes,,`, `${BETA},${apa},no,,`, `${GAMA},,,,`);
  return day;
}

/** Each case is a trade, its `rule reporter`, and what its warning must name. */
async function assertDecides(day: Day, cases: [object, string | undefined, RegExp?][]) {
  for (const [changes, expected, missing] of cases) {
    const { status, body } = await day.submit(changes, "?dryRun=true");
    const about = JSON.stringify(changes);
    assert.equal(status, 200, JSON.stringify(body));
    assert.equal(body.duty && `${body.duty.rule} ${body.duty.reporter}`, expected, about);
    const isSent = expected === undefined || expected.endsWith(" us");
    assert.equal(body.status, isSent ? "queued" : "not-reportable", about);
    assert.equal("fix" in body, isSent, about);
    const warning = body.warnings.find(({ code }: { code: string }) => code === "duty-unknown");
    assert.match(warning?.message ?? "", missing ?? /^$/, about);
  }
}

for (const [apa, abroad] of [["uk", "eu"], ["eu", "uk"]] as const) {
  Deno.test(`every line of the table of who reports, on the ${apa} APA`, async () => {
    await using day = await firm(apa);
    const cross = { side: "cross", tradingMode: "si" };
    await assertDecides(day, [
      [{ exemption: "excluded", reportedBy: "us", counterparty: GAMA }, "exempt nobody"],
      [{ exemption: "give-up" }, "exempt nobody"],
      [{ exemption: "out-of-scope" }, "exempt nobody"],
      [{ exemption: "second-leg", tradingMode: "on-exchange" }, "exempt nobody"],
      [{ reportedBy: "us", counterparty: ALFA }, "stated us"],
      [{ reportedBy: "counterparty" }, "stated counterparty"],
      [{ side: "buy" }, undefined],
      [{ counterparty: ALFA, tradingMode: "on-exchange" }, undefined],
      [{ counterparty: ALFA, marketMechanism: "order-book", tradingMode: "continuous" }, undefined],
      [{ counterparty: GAMA, side: "buy" }, "not-a-firm us"],
      [{ counterparty: GAMA, party: "MUTE", ...cross }, "not-a-firm us"],
      [{ counterparty: ALFA, side: "sell" }, "designated counterparty"],
      [{ counterparty: ALFA, ...cross }, "designated counterparty"],
      [{ counterparty: BETA, party: "DESI", side: "buy" }, "designated us"],
      [{ counterparty: BETA, side: "sell" }, "seller us"],
      [{ counterparty: BETA, side: "buy" }, "seller counterparty"],
      [{ counterparty: ALFA, party: "DESI", side: "sell" }, "seller us"],
      [{ counterparty: ALFA, party: "DESI", side: "buy" }, "seller counterparty"],
      [{ counterparty: BETA, ...cross, direction: "sell" }, "seller us"],
      [{ counterparty: BETA, ...cross, direction: "buy" }, "seller counterparty"],
      [{ counterparty: BETA, ...cross }, "unknown us", /no direction/],
      [{ counterparty: ALFA, party: "MUTE" }, "unknown us", /whether MUTE is designated/],
    ]);
    for (const exemption of ["inter-fund", "intra-group"]) {
      if (apa === "uk") await assertDecides(day, [[{ exemption }, "exempt nobody"]]);
      else assert.deepEqual(faultsOf(await day.submit({ exemption })), ["exemption"]);
    }

    await load(
      day,
      `${ALFA},${apa},no,2026-01-01,2026-06-30`,
      `${ALFA},${apa},yes,2026-07-01,`,
      `${BETA},${abroad},yes,,`,
    );
    const on = (date: string) => ({ counterparty: ALFA, executedAt: `${date}T12:00:00Z` });
    await assertDecides(day, [
      [on("2025-12-31"), "unknown us", /does not list \w+ on 2025-12-31/],
      [on("2026-06-30"), "seller us"],
      [on("2026-07-01"), "designated counterparty"],
      [{ counterparty: BETA, side: "buy" }, "not-a-firm us"],
      [{ counterparty: GAMA }, "unknown us", new RegExp(`does not list ${GAMA}`)],
    ]);
  });
}

Deno.test("in the EU a designation goes by the class that the symbol file gives", async () => {
  const partySettings = { ABCD: { designated: ["etfs" as const] } };
  await using day = await tradingDay({ session: { apa: "eu", partySettings } });
  const buy = (symbol: string) => ({ ...THEIRS, side: "buy", isin: null, currency: null, symbol });
  await assertDecides(day, [[buy("BETd"), "unknown us", /no counterparty file/]]);
  await load(day, `${ALFA},eu,shares,,`, `${ALFA},eu,receipts,,`);
  await assertDecides(day, [[buy("BETd"), "unknown us", /asset class of BETd/]]);
  await day.put("/v1/instruments", SYMBOLS, CSV);
  await assertDecides(day, [
    [buy("BETd"), "designated counterparty"],
    [buy("DELTa"), "designated us"],
    [buy("EPSIl"), "seller counterparty"],
  ]);
});

Deno.test("a duty keeps the facts that decided it, whatever is loaded later", async () => {
  await using day = await firm("eu");
  await day.put("/v1/instruments", SYMBOLS, CSV);
  await day.submit({ ...THEIRS, isin: "GB00ZZALFA01" });
  await load(day, `${ALFA},eu,no,,`);
  await day.act("T-1", "amend", { quantity: 1 });
  assert.deepEqual((await day.report()).duty.facts, {
    regime: "eu",
    designated: false,
    instrumentClass: "shares",
    counterparty: [{ regime: "eu", designated: true }],
  });
  assert.match(
    (await day.get("/console/report?id=T-1")).body,
    /ABCD was not designated in the EU, the counterparty was designated in the EU/,
  );
});

Deno.test("a session with no apa knows no regime, and a strict call refuses that", async () => {
  await using day = await tradingDay();
  await load(day, `${ALFA},uk,yes,,`, `${GAMA},,,,`);
  await assertDecides(day, [
    [THEIRS, "unknown us", /no apa/],
    [{ counterparty: GAMA }, "not-a-firm us"],
  ]);
  assertProblem(await day.submit(THEIRS, "?strict=true"), 422, /duty-unknown/);
  const wrong = { counterparty: "ZZZZ00ALFABANK000117", direction: "buy", reportedBy: "them" };
  assert.deepEqual(faultsOf(await day.submit(wrong)), ["counterparty", "direction", "reportedBy"]);
});

Deno.test("a trade that is not ours is kept and counted, never sent and never late", async () => {
  await using day = await firm();
  const old = { ...THEIRS, executedAt: "2026-12-23T00:00:01Z", publication: "deferred" };
  assert.equal((await day.submit(old)).status, 200);
  await day.crashAndRestart();
  await day.logOn();
  await day.weSendNothing();
  assertHas(await day.report(), {
    status: "not-reportable",
    duty: { reporter: "counterparty", rule: "designated" },
    deadline: null,
    late: false,
    attention: [],
    publication: { state: "none" },
    allowedActions: ["amend", "cancel", "correct"],
  });
  assertProblem(await day.act("T-1", "release"), 409, /nothing to release/);
  assertProblem(await day.act("T-1", "resolve", { outcome: "resend" }), 409);

  const { totals } = (await day.get("/v1/summary")).body;
  assertHas(totals, { total: 1, open: 0, attention: 0, statuses: { "not-reportable": 1 } });
  assert.deepEqual(new Set(Object.values(totals.timeliness)), new Set([0]));
  assert.match((await day.get("/metrics")).body, /^trf_reports\{.*"not-reportable"\} 1$/m);
  const found = await day.get("/v1/reports?status=not-reportable");
  assertHas(found.body, { reports: [{ id: "T-1" }] });
  assertHas((await day.get("/v1/reports?late=true")).body, { reports: [] });
  await assertDecides(day, [[{ id: "T-2", ...THEIRS }, "designated counterparty"]]);
});

Deno.test("a new file changes no decision, on a repeat or an amendment of the price", async () => {
  await using day = await firm();
  const theirs = { ...THEIRS, executedAt: day.now() };
  const ours = { id: "T-2", counterparty: BETA, executedAt: day.now() };
  await day.submit(theirs);
  await booked(day, ours);
  await load(day, `${ALFA},uk,no,,`, `${BETA},uk,yes,,`);

  assertHas((await day.submit(theirs)).body, { status: "not-reportable", requests: [{}] });
  assertHas((await day.submit(ours)).body, { status: "confirmed", duty: { rule: "seller" } });
  const { body } = await day.act("T-1", "amend", { price: "190", ...THEIRS });
  assertHas(body, { status: "not-reportable", terms: { price: "190" } });
  await day.weSendNothing();
  await day.act("T-2", "amend", { price: "190" });
  await venueConfirms(day, "487=2|31=190");
  assertHas(await day.report("T-2"), { duty: { reporter: "us", rule: "seller" } });
});

Deno.test("an amendment that makes it ours sends a new report; none can take it back", async () => {
  await using day = await firm();
  await day.submit({ counterparty: BETA, side: "buy" });
  await day.act("T-1", "amend", { side: "sell" });
  await venueConfirms(day, "487=0");
  const report = await day.report();
  assertHas(report, { status: "confirmed", duty: { reporter: "us" } });
  assert.deepEqual(story(report), ["new recorded", "new confirmed"]);
  assert.notEqual(report.deadline, null);
  for (const patch of [{ side: "buy" }, THEIRS, { exemption: "give-up" }]) {
    assertProblem(await day.act("T-1", "amend", patch), 409, /cancel it/);
  }
  await day.weSendNothing();
});

Deno.test("a report that still waits is withdrawn when it turns out not to be ours", async () => {
  await using day = await tradingDay();
  await day.submit({ publication: "deferred", executedAt: "2026-12-23T00:00:01Z" });
  await day.act("T-1", "release");
  const { body } = await day.act("T-1", "amend", { reportedBy: "counterparty" });
  assertHas(body, { status: "not-reportable", late: false, attention: [] });
  await day.logOn();
  await day.weSendNothing();
});

Deno.test("an amendment of only the four keys sends nothing, even behind others", async () => {
  await using day = await firm();
  await day.submit({ counterparty: BETA });
  const sent = await day.weSend("35=AE|487=0");
  await day.act("T-1", "amend", { counterparty: GAMA });
  await day.venueSends(confirmation(sent));
  await day.weSendNothing();
  const { mmt, ...report } = await day.report();
  assertHas(report, { terms: { counterparty: GAMA }, duty: { rule: "not-a-firm" } });
  assert.equal(mmt[5], "-", "It is not published as amended");

  await day.act("T-1", "amend", { price: "1" });
  await day.act("T-1", "amend", { reportedBy: "us" });
  await venueRejects(day, "487=2");
  await day.weSendNothing();
  const after = await day.report();
  assertHas(after, { terms: { price: "189.64", reportedBy: "us" }, duty: { rule: "stated" } });
  assert.deepEqual(story(after), [
    "new confirmed",
    "amend recorded",
    "amend rejected",
    "amend recorded",
  ]);
  assert.doesNotMatch(JSON.stringify((await day.get("/v1/reports/T-1/messages")).body), /ZZZZ/);
});

Deno.test("an unsent amendment survives the reopening of a confirmation by hand", async () => {
  await using day = await firm();
  await day.submit();
  const sent = await day.weSend("35=AE|487=0");
  await day.act("T-1", "resolve", { outcome: "confirmed", tradeId: "ABCD1234" });
  await day.act("T-1", "amend", { counterparty: GAMA });
  assertHas((await day.act("T-1", "resolve", { outcome: "reopen" })).body, { status: "in-doubt" });
  await day.venueSends(confirmation(sent));
  await day.weSendNothing();
  assertHas(await day.report(), { status: "confirmed", terms: { counterparty: GAMA } });
});

Deno.test("cancelling sends nothing, and a correction is decided afresh", async () => {
  await using day = await firm();
  await day.submit({ id: "gone", ...THEIRS });
  assertHas((await day.act("gone", "cancel")).body, { status: "cancelled", late: false });
  await day.submit(THEIRS);
  await day.weSendNothing();

  await day.act("T-1", "correct", { id: "T-2", counterparty: GAMA });
  await venueConfirms(day, "487=0");
  assertHas(await day.report(), { status: "cancelled", correctedBy: "T-2" });
  await day.act("T-2", "correct", { id: "T-3", ...THEIRS });
  await venueConfirms(day, "487=1");
  await day.weSendNothing();
  assertHas(await day.report("T-3"), { status: "not-reportable", corrects: "T-2" });
});

Deno.test("a party's defaults take the place of the session's, and stay with it", async () => {
  const session = {
    parties: ["ABCD", "CLIA", "CLIB"],
    defaults: { account: "HOUSE", capacity: "principal" },
    partySettings: { CLIA: { defaults: { account: "A" } }, CLIB: { defaults: {} } },
  };
  await using day = await tradingDay({ session });
  const filled = ({ terms }: { terms: Record<string, string> }) => [terms.account, terms.capacity];
  assert.deepEqual(filled((await day.submit({ party: "CLIA" })).body), ["A", undefined]);
  const moved = async (party: string) => filled((await day.act("T-1", "amend", { party })).body);
  assert.deepEqual(await moved("ABCD"), ["HOUSE", "principal"]);
  assert.deepEqual(await moved("CLIB"), [undefined, undefined]);
});

Deno.test("a wrong counterparty file is refused with every fault, and the last stays", async () => {
  await using day = await firm();
  const rows = [
    "ZZZZ00ALFABANK000117,us,maybe,,",
    `${BETA},uk,shares,2026-02-01,2026-01-31`,
    `${BETA},eu,,01/02/2026,31.2.2026`,
    `${GAMA},,yes,,`,
    `${ALFA},uk,yes,,2026-06-30`,
    `${ALFA},uk,no,2026-06-30,`,
    `${ALFA},,,,`,
    ",uk,no,,",
  ];
  const answer = await day.put("/v1/counterparties", HEADER + rows.join("\n"), CSV);
  assertProblem(answer, 422, /could be 2026-02-01 or 2026-01-02.*Line 6 says/);
  assert.equal(
    answer.body.errors.map(({ line, path }: Record<string, string>) => `${line} ${path}`).join(),
    "2 lei,2 regime,2 designated,3 designated,3 to,4 from,4 to,4 designated,5 regime," +
      "7 designated,8 regime,9 lei",
  );
  for (const file of [HEADER, `lei,regime\n${ALFA},uk`, `lei,regime,designated,form\n`]) {
    assertProblem(await day.put("/v1/counterparties", file, CSV), 422);
  }
  await assertDecides(day, [[THEIRS, "designated counterparty"]]);
});

Deno.test("a counterparty file is read as a spreadsheet saves it", async () => {
  await using day = await firm();
  const file = "\ufeffFirms\r\n\r\nLEI;Name;Regime;Designated;From;To\r\n" +
    `${BETA.toLowerCase()};"Beta; Co";UK;Yes;01/07/2026;31/12/2026\r\n;;;;;\r\n`;
  assertHas(await day.put("/v1/counterparties", file, CSV), { body: { counterparties: 1 } });
  const on = (date: string) => ({ counterparty: BETA, executedAt: `${date}T12:00:00Z` });
  await assertDecides(day, [
    [on("2026-06-30"), "unknown us", /does not list/],
    [on("2026-07-01"), "designated counterparty"],
  ]);
});

Deno.test("wrong partySettings are refused with every fault", async () => {
  const partySettings = {
    ABCD: { designated: ["shares"], defaults: { id: "x", party: "CLIA" } },
    CLIA: { designated: "yes", default: {} },
    NONE: {},
  };
  const session = { apa: "uk", parties: ["ABCD", "CLIA"], partySettings };
  const { errors } = await tradingDay({ session: session as object }).catch((error) => error);
  assert.deepEqual(
    errors.map(({ path }: { path: string }) => path.split("partySettings.")[1]).sort(),
    [
      "ABCD.defaults.id",
      "ABCD.defaults.party",
      "ABCD.designated",
      "CLIA",
      "CLIA.designated",
      "NONE",
    ],
  );
});

Deno.test("an amendment in a file decides again, and once only", async () => {
  await using day = await firm();
  await day.submit(THEIRS);
  const send = async () =>
    (await day.post("/v1/reports/batch", `action,id,counterparty\namend,T-1,${GAMA}\n`, CSV)).body;
  assertHas(await send(), { applied: 1 });
  await venueConfirms(day, "487=0");
  assertHas(await send(), { duplicate: 1 });
  await day.weSendNothing();
});

for (const outcome of ["resend", "confirmed"]) {
  const refusedThenRecorded = async (day: Day, changes: object) => {
    await day.submit({ counterparty: GAMA });
    await venueConfirms(day, "487=0");
    await day.act("T-1", "amend", changes);
    await venueRejects(day, "487=2");
    await day.act("T-1", "amend", { counterparty: BETA });
    return await day.act("T-1", "resolve", { outcome, note: "Cboe says so" });
  };

  Deno.test(`a rejected amendment keeps the keys recorded since, on ${outcome}`, async () => {
    await using day = await firm();
    await refusedThenRecorded(day, { price: "1" });
    if (outcome === "resend") await venueConfirms(day, "487=2|31=1");
    assertHas(await day.report(), {
      terms: { price: "1", counterparty: BETA },
      duty: { rule: "seller", reporter: "us" },
    });
  });

  Deno.test(`one that would decide again has been overtaken by them, on ${outcome}`, async () => {
    await using day = await firm();
    assertHas(await refusedThenRecorded(day, { side: "buy" }), { status: 409 });
    await day.weSendNothing();
    assertHas(await day.report(), { terms: { side: "sell", counterparty: BETA } });
  });
}

Deno.test("another name for the same instrument changes no decision", async () => {
  await using day = await firm();
  const [beta, delta] = ["BETd", "DELTa"].map((symbol) => ({ symbol, isin: null, currency: null }));
  const isin = "DE000ZZBET00";
  const amended = async (id: string, patch: object) => (await day.act(id, "amend", patch)).body;
  await day.submit({ ...THEIRS, ...beta });
  await booked(day, { id: "T-2", counterparty: BETA, ...beta });
  await load(day, `${ALFA},uk,no,,`, `${BETA},uk,yes,,`);

  assertHas(await amended("T-1", { isin, currency: "EUR" }), { status: "not-reportable" });
  await day.put("/v1/instruments", SYMBOLS, CSV);
  assertHas(await amended("T-2", { symbol: null, isin, currency: "EUR" }), { status: "confirmed" });
  await venueConfirms(day, "487=2");
  await day.weSendNothing();
  assertHas(await amended("T-1", delta), { duty: { reporter: "us", rule: "seller" } });
});

Deno.test("the class is not needed where both firms are designated for the same", async () => {
  const partySettings = { ABCD: { designated: ["shares" as const] } };
  await using day = await tradingDay({ session: { apa: "eu", partySettings } });
  await load(day, `${ALFA},eu,shares,,`, `${BETA},eu,shares etfs,,`);
  await assertDecides(day, [
    [{ ...THEIRS, side: "buy" }, "seller counterparty"],
    [{ ...THEIRS, side: "sell" }, "seller us"],
    [{ counterparty: BETA, side: "sell" }, "unknown us", /asset class/],
  ]);
});
