// What follows from an entitlement: `auto`, the bound on a hold, and the flags.
import assert from "node:assert/strict";
import Papa from "papaparse";
import {
  assertHas,
  assertProblem,
  booked,
  faultsOf,
  GRANTED,
  LONDON_HOURS,
  story,
  venueConfirms,
  venueRejects,
} from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { BETA, BUSIER_BETA, load, worth } from "./support.ts";

const AUTO = { publication: "auto" };
const at = (time: string) => `2026-12-23T${time}:00Z`;
const EXECUTED = { executedAt: at("09:30") };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

async function withBeta(session = {}) {
  const day = await tradingDay({ loggedOn: true, session: { apa: "eu", ...session } });
  await load(day, BETA);
  return day;
}

/** Says the same of T-1 in each way that there is, and fails if any is taken for a change. */
async function assertUnchanged(day: Day, changes: object) {
  const row = day.trade({ ...EXECUTED, ...changes });
  const { requests, terms } = await day.report();
  for (
    const answer of [await day.post("/v1/reports", row), await day.put("/v1/reports/T-1", row)]
  ) {
    assert.equal(answer.body.id, "T-1", JSON.stringify(answer.body));
  }
  const { isin: _isin, currency: _currency, ...stated } = row;
  for (const action of ["new", "upsert", "amend"]) {
    const { body } = await day.post("/v1/reports/batch?strict", [{ ...stated, action }]);
    assertHas(body.results, [{ outcome: "duplicate" }], JSON.stringify(body));
  }
  const period = "from=2026-12-23&to=2026-12-24";
  const { body } = await day.post(`/v1/reconciliations?against=books&${period}`, [stated]);
  assert.deepEqual(body.breaks.filter(({ kind }) => kind === "different"), []);
  assertHas(await day.report(), { requests, terms });
}

Deno.test("auto defers what may wait, and publishes the rest at once", async () => {
  await using day = await withBeta();
  await day.submit({ ...worth(450_000), ...AUTO, flags: ["BENC"] });
  await venueConfirms(day, "1390=2|8013=6|855=64", GRANTED);
  assertHas(await day.report(), { terms: { publication: "deferred", flags: ["BENC", "LRGS"] } });

  for (const [i, changes] of [worth(449_999), { ...worth(1), flags: ["LRGS"] }].entries()) {
    assertHas((await day.submit({ id: `S-${i}`, ...changes, ...AUTO })).body, {
      terms: { publication: "immediate", flags: [] },
      entitlement: { delay: "none", minimumEur: "450000" },
      warnings: [],
    });
    await day.weSend("35=AE|1390=1");
  }
});

Deno.test("a refused deferral needs attention, unless auto left it to the venue", async () => {
  await using day = await withBeta({ defaults: AUTO });
  for (
    const [id, changes, attention] of [
      ["unknown", {}, []],
      ["asked", { publication: "deferred" }, ["deferral-refused"]],
      ["flagged", { ...worth(1), flags: ["LRGS"] }, ["deferral-refused"]],
      ["entitled", worth(450_000), ["deferral-refused"]],
    ] as const
  ) {
    await day.submit({ id, ...changes });
    await venueConfirms(day, "1390=2", `1390=1|1003=${id}|58=A: Too small`);
    assertHas(await day.report(id), { attention, publication: { state: "published" } }, id);
  }
});

for (const [name, defaults, stated] of [["stated", {}, AUTO], ["a default", AUTO, {}]] as const) {
  Deno.test(`auto, ${name}, is decided again until the report is sent, and not after`, async () => {
    await using day = await tradingDay({ session: { defaults } });
    await load(day, BETA);
    await day.submit({ ...worth(450_000), ...stated });
    const amended = async (quantity: number) => {
      const { requests, entitlement } = (await day.act("T-1", "amend", { quantity })).body;
      const { publication, flags } = requests.at(-1).terms;
      return [publication, ...flags, entitlement.delay];
    };
    assert.deepEqual(await amended(1), ["immediate", "none"]);
    assert.deepEqual(await amended(750_000), ["deferred", "LRGS", "120m"]);
    await amended(2);
    await day.logOn();
    await venueConfirms(day, "487=0|1390=1");
    assert.deepEqual(await amended(800_000), ["immediate", "120m"]);
    await venueConfirms(day, "487=2|1390=1");

    const { body } = await day.act("T-1", "correct", { id: "T-2" });
    assertHas(body.terms, { publication: "deferred", flags: ["LRGS"] });
  });

  for (const files of [[BETA, BUSIER_BETA], [BUSIER_BETA, BETA]]) {
    const turn = files[0] === BETA ? "ends" : "begins";
    Deno.test(`auto, ${name}, is no change when a new symbol file ${turn} the entitlement`, async () => {
      await using day = await tradingDay({ session: { defaults } });
      const row = { ...worth(500_000), flags: ["BENC"], ...stated };
      await load(day, files[0]);
      const { entitlement, terms } = (await day.submit(row)).body;
      await load(day, files[1]);
      await assertUnchanged(day, row);
      await day.logOn();
      await venueConfirms(day, "487=0", terms.publication === "deferred" ? GRANTED : "");
      await assertUnchanged(day, row);
      await assertUnchanged(day, { ...row, publication: terms.publication, flags: terms.flags });

      const changed = { ...row, account: "A-2" };
      const { body } = await day.put("/v1/reports/T-1", day.trade({ ...EXECUTED, ...changed }));
      assertHas(body, { entitlement, requests: [{}, { terms: { ...terms, account: "A-2" } }] });
      await venueConfirms(day, "487=2");
      await assertUnchanged(day, changed);
    });
  }
}

Deno.test("a rejected report with auto is not sent again for a new symbol file", async () => {
  await using day = await withBeta();
  const row = { ...worth(500_000), ...AUTO };
  await day.submit(row);
  await venueRejects(day);
  await load(day, BUSIER_BETA);
  await assertUnchanged(day, row);
});

Deno.test("a hold beyond the entitlement is refused, with the latest lawful time", async () => {
  await using day = await withBeta({ schedule: { ...LONDON_HOURS, holidays: ["2026-12-24"] } });
  for (
    const [changes, latest] of [
      [worth(450_000), at("10:30")],
      [{ ...worth(750_000), ...AUTO }, at("11:30")],
      [worth(1e6), at("16:35")],
      [worth(1e6, "NONE"), "2026-12-25T17:15:00Z"],
    ] as const
  ) {
    assert.equal((await day.submit({ ...changes, holdUntil: latest }, "?dryRun")).status, 200);
    const refused = await day.submit({ ...changes, holdUntil: latest.replace("Z", ".000001Z") });
    assertProblem(refused, 422, new RegExp(`^hold-too-long .*until ${latest}`));
    assert.deepEqual(faultsOf(refused), ["holdUntil"]);
  }
  for (const changes of [worth(449_999), { ...worth(1e6), capacity: "agency", ...AUTO }]) {
    assertProblem(await day.submit({ ...changes, holdUntil: at("09:31") }), 422, /^hold-too-long/);
  }
  const tooLong = day.trade({ ...worth(450_000), holdUntil: at("10:31") });
  assertHas((await day.post("/v1/reports/batch", [tooLong])).body, { refused: 1 });

  await day.submit({ ...tooLong, holdUntil: at("10:00") });
  assertProblem(await day.act("T-1", "amend", { holdUntil: at("10:31") }), 422, /^hold-too-long/);
  assertProblem(await day.put("/v1/reports/T-1", tooLong), 422, /^hold-too-long/);
  for (const id of ["T-1", "T-2"]) {
    const { body } = await day.put(`/v1/reports/${id}`, { ...tooLong, id, cancelled: true });
    assert.equal(body.status, "cancelled");
  }
});

Deno.test("a trade that is held for as long as it may be is not late", async () => {
  await using day = await withBeta();
  await day.submit({ ...worth(450_000), holdUntil: at("10:30") });
  await day.passTo("2026-12-23T10:29:57.999Z");
  await day.weSendNothing();
  assert.equal((await day.report()).status, "held");
  await day.pass(1);
  await day.pass(500);
  await venueConfirms(day, "487=0", GRANTED);
  assertHas(await day.report(), { status: "confirmed", deadline: at("10:30"), late: false });
});

for (const way of ["amendment", "upsert"]) {
  Deno.test(`an ${way} that shortens the entitlement shortens the hold, which is no change`, async () => {
    await using day = await withBeta();
    const row = (quantity: number) => ({ ...worth(quantity), holdUntil: at("11:15") });
    const holdAt = async (quantity: number) => {
      const { body } = way === "upsert"
        ? await day.put("/v1/reports/T-1", day.trade({ ...EXECUTED, ...row(quantity) }))
        : await day.act("T-1", "amend", { quantity });
      return body.terms.holdUntil;
    };
    await day.submit(row(750_000));
    assert.equal(await holdAt(700_000), at("10:30"));
    assert.equal(await holdAt(800_000), at("11:15"));
    assert.equal(await holdAt(600_000), at("10:30"));
    await assertUnchanged(day, row(600_000));
    await load(day, BUSIER_BETA);
    await assertUnchanged(day, row(600_000));

    await day.passTo("2026-12-23T10:29:59Z");
    await venueConfirms(day, "487=0|32=600000", GRANTED);
    await venueConfirms(day, "487=3");
    await day.passTo(at("12:00"));
    await assertUnchanged(day, row(600_000));
    assert.equal(await holdAt(5), at("10:30"), "once it is sent, the hold is history");
    await venueConfirms(day, "487=2|32=5");
    await assertUnchanged(day, row(5));
  });
}

Deno.test("an amendment that ends the entitlement ends the hold", async () => {
  await using day = await withBeta();
  await day.submit({ ...worth(450_000), holdUntil: at("10:00") });
  const { body } = await day.act("T-1", "amend", { capacity: "agency" });
  assert.deepEqual(codesOf(body), ["deferral-unlikely"]);
  await day.weSend("35=AE|487=0|528=A");
});

Deno.test("a new symbol file leaves a hold as it is, and it can be released", async () => {
  await using day = await withBeta();
  const row = { ...worth(450_000), holdUntil: at("10:00") };
  const { entitlement } = (await day.submit(row)).body;
  await load(day, BUSIER_BETA);
  await assertUnchanged(day, row);
  assertHas((await day.act("T-1", "amend", { account: "A-2" })).body, {
    status: "held",
    entitlement,
  });
  await day.act("T-1", "release");
  await day.act("T-1", "amend", { quantity: 1 });
  await venueConfirms(day, "487=0", GRANTED);
  assert.ok(story(await day.report()).includes("release sent"));
});

Deno.test("a deferred ETC or ETN goes out as DEFF in the EU, from the day that began", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    session: { name: "eu", apa: "eu" },
    others: [{ name: "uk", apa: "uk" }, { name: "old", apa: "eu", dialect: "1.32" }],
  });
  const gold = { ...worth(1e6, "GOLD"), session: "eu", publication: "deferred" };
  const early = { ...gold, flags: ["BENC", "LRGS"] };
  await booked(day, early, GRANTED);
  await load(day, "GOLD,EUR,XETR,ETC,", "NOTE,EUR,XETR,ETN,");
  await assertUnchanged(day, early);
  for (
    const [changes, flags, ...warnings] of [
      [{}, "DEFF"],
      [{ ...AUTO, symbol: "NOTE" }, "DEFF"],
      [{ flags: ["BENC", "LRGS"] }, "BENC DEFF"],
      [{ executedAt: "2026-03-01T12:00:00Z" }, "LRGS"],
      [{ session: "uk" }, "LRGS"],
      [{ session: "old" }, "LRGS", "flag-unfit"],
    ] as const
  ) {
    const { body } = await day.submit({ ...gold, id: "T-2", ...changes }, "?dryRun");
    assert.deepEqual([body.terms.flags.join(" "), ...codesOf(body)], [flags, ...warnings]);
  }
  await day.submit({ ...gold, id: "T-2" });
  await venueConfirms(day, "8013=24", "1390=2|1003=T2");
  await load(day, BETA);
  const again = await day.put("/v1/reports/T-2", day.trade({ ...gold, id: "T-2" }));
  assert.deepEqual(story(again.body), ["new confirmed"]);
  await day.act("T-2", "amend", { quantity: 2e6 });
  await day.weSend("35=AE|487=2|8013=24");
});

Deno.test("a flag that does not suit is warned of, and the class decides the deadline", async () => {
  await using day = await withBeta();
  await load(day, BETA, "FUND,EUR,XETR,ETF,", "GOLD,EUR,XETR,ETC,");
  const onExchange = { tradingMode: "on-exchange" };
  for (
    const [symbol, flag, deadline, unfit, more] of [
      ["BETd", "TPAC", at("09:31"), /TPAC is not for equities/],
      ["FUND", "XFPH", at("09:31"), /XFPH is not for equities/],
      ["BETd", "DEFF", at("09:31"), /DEFF is not for equities/],
      ["BETd", "NAV", at("09:31"), /only for funds/],
      ["GOLD", "NAV", at("09:35"), /only for funds/],
      ["GOLD", "CONT", at("09:35"), /not for an ETC/],
      ["BETd", "NLIQ", at("09:31"), /off exchange/],
      ["BETd", "NETW", at("09:31"), /^NETW is not for the EU APA$/, onExchange],
      ["BETd", "NLIQ", at("09:31"), /^$/, onExchange],
      ["GOLD", "TPAC", at("09:35"), /^$/],
      ["FUND", "NAV", null, /^$/],
      ["NONE", "TPAC", at("09:35"), /^$/],
    ] as const
  ) {
    const { body } = await day.submit({ ...worth(1, symbol), flags: [flag], ...more }, "?dryRun");
    assert.equal(body.deadline, deadline, `${symbol} ${flag}`);
    assert.match(body.warnings.find(({ code }) => code === "flag-unfit")?.message ?? "", unfit);
  }
});

Deno.test("on the UK APA only an SI's trade has a venueMic", async () => {
  await using day = await tradingDay({
    session: { apa: "uk" },
    others: [{ name: "eu", apa: "eu" }],
  });
  const warned = async (changes: object) =>
    codesOf((await day.submit({ venueMic: "XNYS", ...changes }, "?dryRun")).body);
  assert.deepEqual(await warned({ session: "uk" }), ["flag-unfit"]);
  assert.deepEqual(await warned({ session: "uk", tradingMode: "si", side: "cross" }), []);
  assert.deepEqual(await warned({ session: "eu" }), []);
});

Deno.test("a late trade has 1 in position 12 of its MMT code, unless it is deferred", async () => {
  await using day = await withBeta();
  const executedAt = at("09:28");
  await booked(day, { executedAt });
  assertHas(await day.report(), { late: true, mmt: "46-------P-1--" });
  assert.match((await day.get("/console/report?id=T-1")).body, /Late, without a deferral/);
  await booked(day, { id: "T-2", executedAt, publication: "deferred" }, "1390=1|1003=T2");
  assert.equal((await day.report("T-2")).mmt, "46-------P-1--");
  await booked(day, { id: "T-3", executedAt, publication: "deferred" }, "1390=2|1003=T3");
  assert.equal((await day.report("T-3")).mmt, "46-------P-2--");
});

Deno.test("a batch's rows, a dry run and the export have the entitlement", async () => {
  await using day = await withBeta();
  const rows = [day.trade(worth(450_000)), day.trade({ id: "T-2", ...worth(1) })];
  const entitlement = {
    delay: "60m",
    until: "2026-12-23T10:30:00.000Z",
    valueEur: "450000",
    minimumEur: "450000",
    reason: "EUR 450,000 is exactly the 450,000 needed for 60 minutes.",
  };
  for (const query of ["?dryRun", "", ""]) {
    const { body } = await day.post(`/v1/reports/batch${query}`, rows);
    assertHas(body.results, [{ entitlement }, { entitlement: undefined }]);
  }
  const { body } = await day.get("/v1/reports", { accept: "text/csv" });
  const [, small, large] = Papa.parse(body).data;
  assert.deepEqual(large.slice(-5), Object.values(entitlement));
  assert.deepEqual(small.slice(-5), ["", "", "", "", ""]);
});

for (
  const [flag, terms] of Object.entries({
    LRGS: { publication: "deferred" },
    DARK: { marketMechanism: "dark", tradingMode: "continuous" },
  })
) {
  Deno.test(`an amend row whose flags only omit the implied ${flag} is a duplicate`, async () => {
    await using day = await withBeta();
    await day.submit({ ...worth(450_000), ...terms, flags: ["ALGO"] });
    await venueConfirms(day, "", flag === "LRGS" ? GRANTED : "");
    const outcomeOf = async (flags: string[]) =>
      (await day.post("/v1/reports/batch", [{ id: "T-1", action: "amend", flags }]))
        .body.results[0].outcome;
    assert.equal(await outcomeOf(["ALGO"]), "duplicate");
    assert.equal((await day.report()).requests.length, 1);
    assert.equal(await outcomeOf([]), "applied");
    assert.equal(await outcomeOf([]), "duplicate");
  });
}
