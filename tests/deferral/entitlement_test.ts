// How long a trade may wait. The figures are those of RTS 1, Annex II.
import assert from "node:assert/strict";
import { assertShows, consoleAt } from "../console/support.ts";
import { assertHas, CSV, LONDON_HOURS } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { runTrf } from "../support/process.ts";
import { BETA, load, symbolFile, worth } from "./support.ts";

const schedule = {
  ...LONDON_HOURS,
  days: ["mon", "tue", "wed", "thu", "fri"],
  holidays: ["2026-04-03", "2026-04-06"],
  earlyCloses: { "2025-12-24": "13:50" },
};
const BOTH_APAS = {
  session: { apa: "uk", schedule },
  others: [{ name: "eu", apa: "eu", schedule }],
  config: { euroRates: { GBP: "0.8726" } },
};

async function dryRun(day: Day, changes: object) {
  const { status, body } = await day.submit({ session: "uk", ...changes }, "?dryRun");
  assert.equal(status, 200, JSON.stringify(body));
  return body;
}

const entitlementOf = async (day: Day, changes: object) =>
  (await dryRun(day, { publication: "auto", ...changes })).entitlement;

const share = (hour: number, two: number, day: number) => ({
  "60m": hour,
  "120m": two,
  "end-of-day": day,
});

/** A class, the lowest and highest turnover of a band, and its minimums. */
const tableFor = (apa: string): [string, number[], Record<string, number>][] => [
  ["EQTY", [100_000_001, 9e9], share(10e6, 20e6, 35e6)],
  ["EQTY", [50e6, 100e6], share(7e6, 15e6, 25e6)],
  ["EQTY", [25e6, 49_999_999], share(5e6, 10e6, 12e6)],
  ["EQTY", [5e6, 24_999_999], share(2.5e6, 4e6, 5e6)],
  ["DR", [1e6, 4_999_999], share(450_000, 750_000, 1e6)],
  ["EQTY", [500_000, 999_999], share(75_000, 150_000, 225_000)],
  ["EQTY", [100_000, 499_999], share(30_000, 80_000, 120_000)],
  ["EQTY", [50_000, 99_999], share(15_000, 30_000, 50_000)],
  ["EQTY", [1, 49_999], { "60m": 7_500, "120m": 15_000, "end-of-next-day": 25_000 }],
  ["ETF", [0, 9e9], { "60m": apa === "eu" ? 15e6 : 10e6, "end-of-day": 50e6 }],
  ["CERT", [1, 49_999], { "120m": 15_000, "end-of-day": 30_000 }],
  ["CERT", [50_000, 9e9], { "120m": 30_000, "end-of-day": 60_000 }],
];

for (const session of ["uk", "eu"]) {
  Deno.test(`each cell of the tables, on and a cent under its minimum, on the ${session} APA`, async () => {
    await using day = await tradingDay(BOTH_APAS);
    const cases = tableFor(session).flatMap(([kind, turnovers, minimums]) =>
      turnovers.map((turnover) => ({ symbol: kind + turnover, kind, turnover, minimums }))
    );
    await load(
      day,
      ...cases.map(({ symbol, kind, turnover }) => `${symbol},EUR,XETR,${kind},${turnover}`),
    );
    for (const { symbol, minimums } of cases) {
      let shorter = "none";
      for (const [delay, minimum] of Object.entries(minimums)) {
        const at = (value: string) => entitlementOf(day, { session, ...worth(value, symbol) });
        const valueEur = String(minimum);
        assertHas(await at(valueEur), { delay, valueEur, minimumEur: valueEur }, symbol);
        assert.equal((await at(`${minimum - 1}.99`)).delay, shorter, `${symbol} ${delay}`);
        shorter = delay;
      }
    }
  });
}

Deno.test("a listing shows its deferral sizes, by its file's APA", async () => {
  await using day = await tradingDay(BOTH_APAS);
  const file = symbolFile("DELTa,EUR,XAMS,ETF,", "EPSIl,USD,XLON,ETC,");
  for (const apa of ["uk", "eu"]) await day.put(`/v1/instruments?apa=${apa}`, file, CSV);
  const sizes = async (name: string) =>
    (await day.get(`/v1/instruments/${name}`)).body.listings.map(({ deferrals }) => deferrals);
  const endOfDay = { delay: "end-of-day", minimumEur: "50000000" };
  assert.deepEqual(await sizes("DELTa"), [
    [{ delay: "60m", minimumEur: "10000000" }, endOfDay],
    [{ delay: "60m", minimumEur: "15000000" }, endOfDay],
  ]);
  assert.deepEqual(await sizes("EPSIl"), [null, null]);
});

Deno.test("the end of the day follows the main market, over weekends, holidays and clock changes", async () => {
  await using day = await tradingDay(BOTH_APAS);
  await load(
    day,
    ...["XLON", "XETR", "XHEL", "XOSL", "XATH"].map((mic) => `${mic},EUR,${mic},EQTY,3100000`),
    "THIN,EUR,XETR,EQTY,42000",
  );
  // All in UTC. The clocks change on 2026-03-29 and 2026-10-25, and Easter is 2026-04-05.
  for (
    const [symbol, executed, eu, uk = eu] of [
      ["XLON", "2026-12-01T06:00:00", "2026-12-01T16:35"],
      ["XLON", "2026-12-01T14:34:59", "2026-12-01T16:35"],
      ["XLON", "2026-12-01T14:35:00", "2026-12-02T08:00", "2026-12-02T12:00"],
      ["XLON", "2026-12-01T20:00:00", "2026-12-02T08:00", "2026-12-02T12:00"],
      ["XETR", "2026-07-01T09:00:00", "2026-07-01T15:35"],
      ["XHEL", "2026-12-01T15:00:00", "2026-12-02T08:00", "2026-12-02T10:00"],
      ["XOSL", "2026-12-01T09:00:00", "2026-12-01T15:25"],
      ["XETR", "2026-03-27T15:00:00", "2026-03-30T07:00", "2026-03-30T10:00"],
      ["XETR", "2026-10-23T15:00:00", "2026-10-26T08:00", "2026-10-26T11:00"],
      ["XETR", "2026-10-24T09:00:00", "2026-10-26T08:00", "2026-10-26T11:00"],
      ["XLON", "2026-04-02T15:00:00", "2026-04-07T07:00", "2026-04-07T11:00"],
      ["THIN", "2026-12-01T09:00:00", "2026-12-02T16:35"],
      ["THIN", "2026-03-27T09:00:00", "2026-03-30T15:35"],
      ["THIN", "2026-04-02T20:00:00", "2026-04-07T15:35"],
      // The hours of these are not known, so the earliest that could apply.
      ["XATH", "2026-12-01T09:00:00", "2026-12-01T15:15"],
      ["XATH", "2026-12-01T14:00:00", "2026-12-01T16:00"],
      ["XATH", "2026-12-01T15:00:00", "2026-12-02T08:00", "2026-12-02T10:00"],
      ["XLON", "2025-12-24T09:00:00", "2025-12-24T12:00"],
      ["THIN", "2025-12-23T09:00:00", "2025-12-24T12:00"],
    ]
  ) {
    for (const [session, until] of Object.entries({ eu, uk })) {
      const trade = { session, ...worth(1e6, symbol), executedAt: `${executed}Z` };
      const entitlement = await entitlementOf(day, trade);
      assert.equal(entitlement.until, `${until}:00.000Z`, JSON.stringify(trade));
      const isGuessed = executed < "2026" || (symbol === "XATH" && eu === uk);
      assert.equal(/earliest/.test(entitlement.reason), isGuessed, JSON.stringify(trade));
    }
  }
});

Deno.test("the value is in euros, from pence, pounds or a gross amount", async () => {
  await using day = await tradingDay(BOTH_APAS);
  const file =
    "bats_name,isin,currency,asset_class,reference_adt_eur\nVODl,GB00BH4HKS39,GBX,EQTY,3e6";
  await day.put("/v1/instruments", file, CSV);
  // 450,000 euros are 392,670 pounds.
  for (
    const [trade, delay] of [
      [{ quantity: 392_670, price: 100 }, "60m"],
      [{ quantity: 392_669, price: 100 }, undefined],
      [{ quantity: 392_670, price: 1, currency: "GBP" }, "60m"],
      [{ price: null, grossAmount: "39267000" }, "60m"],
      [{ price: null, grossAmount: "39266999.99" }, undefined],
    ] as const
  ) assert.equal((await dryRun(day, trade)).entitlement?.delay, delay, JSON.stringify(trade));
});

Deno.test("a missing fact gives unknown and is named, and only a principal may wait", async () => {
  await using day = await tradingDay(BOTH_APAS);
  await load(
    day,
    BETA,
    "NOADT,EUR,XETR,EQTY,0E-8",
    "NOMIC,EUR,,EQTY,3100000",
    "NOCLASS,EUR,XETR,,3100000",
    "NORATE,SEK,XSTO,EQTY,3100000",
    "GOLD,EUR,XETR,ETC,3100000",
  );
  const agency = { ...worth(5e5), capacity: "agency" };
  for (
    const [trade, delay, says] of [
      [worth(1e6, "NOADT"), "unknown", /turnover for NOADT/],
      [worth(1e6, "NOMIC"), "unknown", /market/],
      [worth(5e5, "NOMIC"), "60m", /is over/],
      [worth(1e6, "NOCLASS"), "unknown", /asset class/],
      [worth(1e6, "NORATE"), "unknown", /no rate for SEK/],
      [worth(1e6, "GOLD"), "unknown", /an ETC/],
      [worth(1e6, "NONE"), "unknown", /No symbol file lists NONE/],
      [{ ...worth(1e6), price: null, flags: ["PNDG"] }, "unknown", /pending/],
      [agency, "none", /principal/],
      [{ ...agency, symbol: "NONE" }, "none", /principal/],
      [{ ...agency, capacity: "riskless" }, "none", /principal/],
      [{ ...agency, contraParty: "WXYZ", contraCapacity: "agency" }, "none", /principal/],
      [{ ...agency, contraParty: "WXYZ" }, "60m", /is over/],
    ] as const
  ) {
    const found = await entitlementOf(day, trade);
    assert.equal(found.delay, delay, JSON.stringify(trade));
    assert.match(found.reason, says);
    assert.equal(found.until === null, delay !== "60m");
    const { warnings } = await dryRun(day, { ...trade, publication: "deferred" });
    assert.equal(warnings.some(({ code }) => code === "deferral-unlikely"), delay === "none");
  }
});

Deno.test("a block that goes out at once says that it could have waited", async () => {
  await using day = await tradingDay();
  await load(day, BETA);
  const block = { ...worth(12_000), price: "41.2" };
  const { body } = await day.submit(block);
  assert.equal(body.terms.publication, "immediate");
  assert.deepEqual(body.entitlement, {
    delay: "60m",
    until: "2026-12-23T10:30:00.000Z",
    valueEur: "494400",
    minimumEur: "450000",
    reason: "EUR 494,400 is over the 450,000 needed for 60 minutes.",
  });
  for (const changes of [{ quantity: 1 }, { publication: "none" }, { exemption: "give-up" }]) {
    assert.equal((await dryRun(day, { ...block, id: "T-2", ...changes })).entitlement, undefined);
  }

  const sentence = "May wait until 10:30: EUR 494,400 is over the 450,000 needed for 60 minutes";
  const browser = consoleAt(day.url);
  assertShows(await browser.get("/console/report?id=T-1"), sentence);
  const form = { id: "T-2", symbol: "BETd", side: "buy", quantity: "12000", price: "41.2" };
  assertShows(await browser.post("/console/new", { ...form, executedAt: day.now() }), sentence);
  const amendment = await browser.get("/console/amend?id=T-1");
  assertShows(await amendment.submit({ quantity: "20000" }), "May wait until 11:30");
  const status = await runTrf(["status", "T-1", "--url", day.url]);
  assert.match(status.stdout, /May wait until 2026-12-23T10:30:00.000Z: EUR 494,400/);
});
