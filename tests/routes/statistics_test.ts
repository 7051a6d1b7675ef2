import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Client } from "../../mod.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  faultsOf,
  venueConfirms,
  venueRejects,
} from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { keyEntry, secret } from "./keys.ts";

const session = { parties: ["ABCD", "WXYZ"] };
const NONE = {
  confirmed: 0,
  rejected: 0,
  amended: 0,
  cancelled: 0,
  notReportable: 0,
  late: 0,
  receivedLate: 0,
  unvalued: 0,
};

/** The rows from the stored sums, which must be those from reading each report. */
async function rowsOf(day: Day, by: string, query = "") {
  const { rows } = (await day.get(`/v1/statistics?by=${by}${query}`)).body;
  const recounted = (await day.get(`/v1/statistics?by=${by},label:unused${query}`)).body.rows;
  assert.deepEqual(recounted, rows.map((row: object) => ({ ...row, "label:unused": null })));
  return rows;
}

Deno.test("statistics follow each report through its life", async () => {
  await using day = await tradingDay({ loggedOn: true, session });
  const ago = (millis: number) => new Date(day.clock.now() - millis).toISOString();
  const book = (id: string, changes = {}) => booked(day, { id, ...changes }, `1003=${id}`);
  await book("PENCE", { executedAt: ago(40) });
  await book("POUNDS", { currency: "GBP", price: "0.1", quantity: "3", executedAt: ago(70) });
  await book("GROSS", { currency: "EUR", price: undefined, grossAmount: "0.2" });
  await book("BYSYMBOL", { isin: undefined, currency: undefined, symbol: "VODl" });
  await book("PENDING", { price: undefined, flags: ["PNDG"] });
  await book("AMENDED", { currency: "EUR", price: "5", quantity: "1", executedAt: ago(90) });
  await day.act("AMENDED", "amend", { price: "0.1" });
  await venueConfirms(day, "487=2");
  await book("CANCELLED", { currency: "CHF", executedAt: ago(2000) });
  await day.act("CANCELLED", "cancel");
  await venueConfirms(day, "487=1");
  await day.submit({ id: "OTHERS", exemption: "give-up" });

  await book("OLD", { party: "WXYZ", executedAt: "2026-11-30T09:30:00Z" });
  await day.submit({ id: "MENDED", party: "WXYZ" });
  await venueRejects(day);
  await book("MENDED", { party: "WXYZ", quantity: "100" });
  await day.submit({ id: "LEFT", party: "WXYZ" });
  await venueRejects(day);
  await day.pass(60_001);

  const [november, ...december] = await rowsOf(day, "month,party");
  assertHas(november, { month: "2026-11", reports: 1, late: 1, receivedLate: 1 });
  assert.deepEqual(december, [{
    ...NONE,
    month: "2026-12",
    party: "ABCD",
    reports: 8,
    confirmed: 6,
    amended: 1,
    cancelled: 1,
    notReportable: 1,
    unvalued: 2,
    value: { EUR: "0.3", GBP: "10430.5" },
    medianMs: 40,
    p99Ms: 2000,
  }, {
    ...NONE,
    month: "2026-12",
    party: "WXYZ",
    reports: 2,
    confirmed: 1,
    rejected: 2,
    late: 1,
    value: { GBP: "189.64" },
    medianMs: 0,
    p99Ms: 0,
  }]);
  assertHas(await rowsOf(day, "day", "&from=2026-11-30&to=2026-12-23"), [{ day: "2026-11-30" }]);
  assertHas(await rowsOf(day, "session", "&party=WXYZ"), [{ session: "uk", reports: 3 }]);
  assertHas((await day.get("/v1/statistics")).body.rows, [{ reports: 11 }]);

  const browser = consoleAt(day.url);
  const month = await browser.get("/console/statistics");
  assertShows(month, "December 2026", "ABCD CSV 8 6 0 1 1 1 0 0 2 40 ms 2 s 0.30 10,430.50");
  assert.match(month.html, /2026-12-23: 1 of 9 late/);
  const file = await browser.get(month.links.find((to) => /csv.*WXYZ/.test(to))!);
  assert.match(file.headers.get("content-disposition")!, /statistics-2026-12-WXYZ\.csv/);
  assert.deepEqual(file.html.split("\r\n").slice(1), [
    "2026-12-23,WXYZ,2,1,2,0,0,0,1,0,0,0,0,189.64",
    "",
  ]);
  assertShows(await browser.get("/console/statistics?month=2026-10"), "No report has");
  assert.equal((await browser.get("/console/statistics?month=2026-13")).status, 422);
});

Deno.test("values are exact and percentiles within 1% of a recount, over many pages", async () => {
  const controls = { allow: ["implausible" as const] };
  await using day = await tradingDay({ loggedOn: true, session: { ...session, controls } });
  const now = day.clock.now();
  const trades = (await fc.sample(
    fc.noBias(fc.record({
      party: fc.constantFrom(...session.parties),
      currency: fc.constantFrom("GBX", "GBP", "EUR"),
      quantity: fc.bigInt(1n, 99_999_999n),
      units: fc.bigInt(1n, 10n ** 13n),
      elapsed: fc.oneof(
        fc.nat(1000).map((n) => Math.floor(1.0175 ** n)),
        fc.nat(1000).map((n) => Math.floor(1.01 ** n)),
        fc.nat(60 * 864e5),
      ),
    })),
    { seed: 16, numRuns: 420 },
  )).map((trade) => ({ ...trade, executedAt: new Date(now - trade.elapsed).toISOString() }));
  const decimal = (units: bigint, places: number) =>
    String(units).padStart(places + 1, "0").replace(RegExp(`\\d{${places}}$`), ".$&")
      .replace(/\.?0*$/, "");
  for (let at = 0; at < trades.length; at += 60) {
    const inputs = trades.slice(at, at + 60).map(({ units, elapsed: _, quantity, ...rest }, i) =>
      day.trade({ ...rest, id: `R${at + i}`, quantity: `${quantity}`, price: decimal(units, 7) })
    );
    await day.post("/v1/reports/batch", inputs);
    const answers = [];
    for (const { id } of inputs) {
      answers.push(confirmation(await day.weSend("35=AE"), `1003=${id}`));
    }
    await day.venueSends(...answers);
  }

  for (const [by, length] of [["day", 10], ["month", 7]] as const) {
    const groups = Map.groupBy(trades, (t) => `${t.executedAt.slice(0, length)} ${t.party}`);
    const rows = await rowsOf(day, `${by},party`);
    assert.deepEqual(
      rows.map((row: Record<string, string>) => `${row[by]} ${row.party}`),
      [...groups.keys()].sort(),
    );
    for (const row of rows) {
      const group = groups.get(`${row[by]} ${row.party}`)!;
      const sums: Record<string, bigint> = {};
      for (const { currency, quantity, units } of group) {
        const major = currency === "EUR" ? "EUR" : "GBP";
        sums[major] = (sums[major] ?? 0n) + quantity * units * (currency === "GBX" ? 1n : 100n);
      }
      const value = Object.entries(sums).map(([currency, sum]) => [currency, decimal(sum, 9)]);
      assert.deepEqual([row.confirmed, row.value], [group.length, Object.fromEntries(value)]);
      const times = group.map(({ elapsed }) => elapsed).sort((a, b) => a - b);
      for (const [found, percent] of [[row.medianMs, 50], [row.p99Ms, 99]]) {
        const exact = times[Math.ceil(times.length * percent / 100) - 1];
        assert.ok(Math.abs(found - exact) <= exact / 100, `${found} for ${exact}`);
      }
    }
  }
});

Deno.test("statistics by label, through the client, for a key with parties", async () => {
  const apiKeys = [keyEntry("firm"), keyEntry("client", ["read"], ["WXYZ"])];
  await using day = await tradingDay({ session, config: { apiKeys }, key: secret("firm") });
  await day.submit({ id: "1", party: "WXYZ", labels: { desk: "=cash, UK" } });
  await day.submit({ id: "2", party: "WXYZ" });
  await day.submit({ id: "3", labels: { desk: "secret" } });
  const trf = new Client({ url: day.url, apiKey: secret("client") });
  assertHas(await trf.statistics({ by: ["label:desk", "label:constructor"] }), [
    { "label:desk": "=cash, UK", "label:constructor": null, reports: 1, medianMs: null },
    { "label:desk": null, reports: 1 },
  ]);
  assertHas(await trf.statistics(), [{ reports: 2 }]);
  assert.equal(
    await new Response(await trf.statisticsCsv({ by: ["label:desk"] })).text(),
    "label:desk,reports,confirmed,rejected,amended,cancelled,notReportable,late,receivedLate," +
      `unvalued,medianMs,p99Ms\r\n"'=cash, UK",1,0,0,0,0,0,0,0,0,,\r\n,1,0,0,0,0,0,0,0,0,,\r\n`,
  );
  await assert.rejects(trf.statistics({ party: "ABCD" }), { code: "party-forbidden" });
  const browser = consoleAt(day.url, { authorization: `Bearer ${secret("client")}` });
  for (const path of ["/console/statistics", "/console/statistics.csv"]) {
    const { html } = await browser.get(path);
    assert.deepEqual([html.includes("WXYZ"), html.includes("ABCD")], [true, false]);
    assert.equal((await browser.get(`${path}?party=ABCD`)).status, 403);
  }

  assertProblem(await day.get("/v1/statistics?by=day,week"), 422, /label:NAME.*week/);
  for (
    const query of ["by=label:", "from=2026-02-30", "to=2026-12-01&from=2026-12-01", "session=x"]
  ) {
    assert.deepEqual(faultsOf(await day.get(`/v1/statistics?${query}`)), [query.split("=")[0]]);
  }
});

Deno.test("a report by symbol is valued in the currency that was listed when it came", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const list = (...rows: string[]) =>
    day.put("/v1/instruments", ["bats_name,isin,currency", ...rows].join("\n"), {
      "content-type": "text/csv",
    });
  const book = (id: string, symbol: string) => {
    const terms = { isin: undefined, currency: undefined, symbol, quantity: "10", price: "250" };
    return booked(day, { id, ...terms }, `1003=${id}`);
  };
  const amend = async (id: string, changes: object) => {
    await day.act(id, "amend", changes);
    await venueConfirms(day, "487=2");
  };
  const values = async () =>
    (await rowsOf(day, "day")).map((row: Record<string, unknown>) => [row.value, row.unvalued]);
  await list("VODl,GB00BH4HKS39,GBX", "SAPd,DE0007164600,EUR");
  for (const id of ["A", "B", "C"]) await book(id, "VODl");
  assert.deepEqual(await values(), [[{ GBP: "75" }, 0]]);

  await amend("B", { symbol: "SAPd" });
  await amend("C", { symbol: "BPl" });
  await list("SAPd,DE0007164600,EUR");
  await amend("A", { quantity: "20" });
  assert.deepEqual(await values(), [[{ EUR: "2500", GBP: "50" }, 1]]);
});

Deno.test("a day that was worked out follows each later change, also after a restart", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const row = async () => (await day.get("/v1/statistics")).body.rows[0];
  await booked(day, { currency: "EUR", quantity: "10", price: "2" });
  assertHas(await row(), { confirmed: 1, amended: 0, value: { EUR: "20" } });
  await day.act("T-1", "amend", { price: "3" });
  await venueConfirms(day, "487=2");
  assertHas(await row(), { confirmed: 1, amended: 1, value: { EUR: "30" } });

  // An indicative price is no value.
  await booked(day, { id: "T-2", currency: "EUR", price: "5", flags: ["PNDG"] }, "1003=X2");
  await day.crashAndRestart();
  assertHas(await row(), { confirmed: 2, unvalued: 1, value: { EUR: "30" } });
});
