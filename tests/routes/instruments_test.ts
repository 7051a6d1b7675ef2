// The symbol file, and every warning.
import assert from "node:assert/strict";
import { assertHas, assertProblem, booked, CSV, faultsOf } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { sample } from "../intake/support.ts";

const SYMBOLS = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const ALFA = { isin: "GB00ZZALFA01" };
const BETA = { isin: "DE000ZZBET00", currency: "EUR", price: "50" };
const bySymbol = (symbol: string) => ({ isin: null, currency: null, symbol });
const codesOf = ({ warnings }: { warnings: { code: string }[] }) => warnings.map((w) => w.code);

async function assertWarns(day: Day, cases: [changes: object, ...codes: string[]][]) {
  for (const [changes, ...codes] of cases) {
    const { status, body } = await day.submit(changes, "?dryRun=true");
    assert.equal(status, 200, JSON.stringify(body));
    assert.deepEqual(codesOf(body), codes, JSON.stringify(changes));
  }
}

async function withSymbols(options = {}) {
  const day = await tradingDay({ loggedOn: true, ...options });
  assertHas(await day.put("/v1/instruments", SYMBOLS, CSV), { body: { instruments: 5 } });
  return day;
}

Deno.test("flag-withdrawn goes by the session's APA and the trade date", async () => {
  await using day = await tradingDay({
    session: { apa: "uk", dialect: "1.55" },
    others: [{ name: "eu", apa: "eu", dialect: "1.55" }, { name: "unsaid" }],
  });
  const on = (session: string, date: string, flag: string) => (
    { session, executedAt: `${date}T12:00:00Z`, flags: [flag] }
  );
  await assertWarns(day, [
    [on("uk", "2024-04-28", "ACTX")],
    [on("uk", "2024-04-29", "ACTX"), "flag-withdrawn"],
    [on("uk", "2026-12-01", "NLIQ"), "flag-withdrawn", "flag-unfit"],
    [on("uk", "2026-12-01", "TNCP")],
    [on("uk", "2025-12-01", "SIZE_DEFERRAL"), "flag-withdrawn"],
    [on("eu", "2026-03-01", "RPRI")],
    [on("eu", "2026-03-02", "RPRI"), "flag-withdrawn"],
    [on("eu", "2024-01-01", "TNCP"), "flag-withdrawn"],
    [on("eu", "2026-12-01", "NLIQ"), "flag-unfit"],
    [on("unsaid", "2026-12-01", "ACTX")],
  ]);
  for (const [session, flag] of [["eu", "CLSE"], ["eu", "NTLS"], ["uk", "DEFF"]]) {
    assert.deepEqual(faultsOf(await day.submit({ session, flags: [flag] })), ["flags"]);
  }
});

Deno.test("si-convention wants a cross and, in 1.55, the SI's MIC", async () => {
  await using day = await tradingDay({
    session: { dialect: "1.32" },
    others: [{ name: "new", dialect: "1.55" }],
  });
  const si = { tradingMode: "si", side: "cross" };
  await assertWarns(day, [
    [{ ...si, session: "uk" }],
    [{ ...si, session: "uk", side: "buy" }, "si-convention"],
    [{ ...si, session: "new" }, "si-convention"],
    [{ ...si, session: "new", venueMic: "ABCS" }],
  ]);
});

Deno.test("still-pending warns of an amendment that sets a price and leaves PNDG", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { price: null, flags: ["PNDG"] });
  const amended = async (changes: object) => codesOf((await day.act("T-1", "amend", changes)).body);
  assert.deepEqual(await amended({ quantity: 1 }), []);
  assert.deepEqual(await amended({ price: 190 }), ["still-pending"]);
  assert.deepEqual(await amended({ flags: [] }), []);
});

Deno.test("unknown-instrument warns of what the venue would reject or publish as unknown", async () => {
  await using day = await withSymbols();
  await assertWarns(day, [
    [ALFA],
    [{ ...ALFA, exchange: "L" }],
    [bySymbol("ALFAl")],
    [bySymbol("ALFAL"), "unknown-instrument"],
    [{}, "unknown-instrument"],
    [{ ...ALFA, currency: "USD" }, "unknown-instrument"],
    [{ ...ALFA, exchange: "XPAR" }, "unknown-instrument"],
    [{ ...bySymbol("GAMAs"), price: 6 }, "unknown-instrument"],
    // This file has no RICs, so it cannot tell.
    [{ isin: null, ric: "VOD.L" }],
  ]);
});

Deno.test("price-off-reference warns past 50% either way, in the listing's currency", async () => {
  await using day = await withSymbols();
  await assertWarns(day, [
    [{ ...ALFA, price: "284.46" }],
    [{ ...ALFA, price: "284.47" }, "price-off-reference"],
    [{ ...ALFA, price: "94.82" }],
    [{ ...ALFA, price: "1.8964" }, "price-off-reference", "implausible"],
    [{ ...ALFA, currency: "GBP", price: "1.8964" }],
    [{ ...ALFA, currency: "GBP" }, "price-off-reference", "implausible"],
    [{ ...ALFA, price: null, grossAmount: "1043020" }],
    [{ ...ALFA, price: null, grossAmount: "10430.20" }, "price-off-reference", "implausible"],
    [{ ...ALFA, price: null, flags: ["PNDG"] }],
  ]);
});

Deno.test("deferral-unlikely knows the sizes in euros, and guesses no exchange rate", async () => {
  await using day = await withSymbols({ session: { apa: "eu" } });
  const deferred = { publication: "deferred" }, etf = { ...bySymbol("DELTa"), price: 100 };
  await assertWarns(day, [
    [{ ...BETA, ...deferred, quantity: 9000 }],
    [{ ...BETA, ...deferred, quantity: 8999 }, "deferral-unlikely"],
    [{ ...BETA, quantity: 1 }],
    [{ ...etf, ...deferred, quantity: 150_000 }],
    [{ ...etf, ...deferred, quantity: 149_999 }, "deferral-unlikely"],
    [{ ...ALFA, ...deferred, quantity: 1 }],
  ]);
});

Deno.test("an instrument that is known to be non-equity has five minutes", async () => {
  await using day = await withSymbols();
  const { body } = await day.submit({ ...bySymbol("EPSIl"), price: 5 });
  assert.equal(body.deadline, "2026-12-23T09:35:00Z");
});

Deno.test("a symbol file lasts until the next that can be read, across a restart", async () => {
  await using day = await tradingDay();
  await assertWarns(day, [[{ publication: "deferred", price: "0.01" }]]);
  await day.put("/v1/instruments", SYMBOLS, CSV);
  for (const broken of ["", "<html>Not found</html>", SYMBOLS.replace("bats_name", "name")]) {
    const answer = await day.put("/v1/instruments", broken, CSV);
    assertProblem(answer, answer.status === 400 ? 400 : 422);
  }
  await day.crashAndRestart();
  await assertWarns(day, [[ALFA], [{}, "unknown-instrument"]]);

  await day.put(
    "/v1/instruments?force",
    "currency,new,isin,bats_name\nGBX,?,GB00BH4HKS39,VODl\n",
    CSV,
  );
  await assertWarns(day, [[ALFA, "unknown-instrument"], [{}]]);
});

Deno.test("with the symbol file, an instrument has one quote however it is named", async () => {
  await using day = await withSymbols();
  await day.post("/v1/quotes", { ...ALFA, currency: "GBX", bidPrice: 189, bidSize: 1 });
  await day.weSend("35=S|117=$quote");
  await day.venueSends("35=AI|117=$quote|297=0|132=189|134=1|133=0|135=0");
  await day.post("/v1/quotes/cancel", { symbol: "ALFAl" });
  await day.weSend("35=Z|117=$cancel");
  await day.venueSends("35=AI|117=$cancel|297=1");
  assertHas((await day.get("/v1/quotes")).body.quotes, [{ status: "cancelled" }]);
});

Deno.test("services that have neither M nor T say nothing of who may report", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const file = new TextDecoder().decode(sample("symbols-order-book-services.csv"));
  const trade = { ...bySymbol("ALFAl"), price: "190" };
  assertHas(await day.put("/v1/instruments", file, CSV), { body: { instruments: 1 } });
  await assertWarns(day, [[trade]]);
  await day.put("/v1/instruments", file.replace("EOPR", "EMOPR"), CSV);
  await assertWarns(day, [[trade, "unknown-instrument"]]);
});
