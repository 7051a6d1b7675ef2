// The minimums are MiFIR's: the standard market size in the EU, and a tenth of it in the UK.
import assert from "node:assert/strict";
import { settingsOf } from "../../src/service/config.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { assertHas, assertProblem, CSV, faultsOf, LONDON_HOURS } from "../desk/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { apiAt } from "../support/api.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { runTrf } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { at, obligations, oblige, quoted, quotingDay, sized, VODAFONE } from "./support.ts";

const SAP = { symbol: "SAPd" };
const MINUTE = 60_000;
const trf = (day: Day, ...args: string[]) => runTrf(args, { env: { TRF_URL: day.url } });
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

for (
  const [apa, minimumEur, naming, enough] of [
    ["eu", "10000", SAP, 50],
    ["uk", "1000", { ric: "SAPG.DE" }, 5],
    // EUR 10,000 are 850,000 pence.
    ["eu", "10000", { symbol: "VODl" }, 4250],
    ["uk", "1000", { isin: VODAFONE, currency: "GBX" }, 425],
  ] as const
) {
  Deno.test(`${apa}: ${Object.values(naming)} is met from ${enough} at 200`, async () => {
    await using day = await quotingDay({ session: { apa } });
    await oblige(day, enough < 100 ? ",10000,DE0007164600,EUR" : "VODl,10000,,");
    assertHas(await obligations(day), [{ session: "uk", state: "unquoted", minimumEur }]);
    for (
      const [prices, state, warnings] of [
        [sized(enough), "met", []],
        [sized(enough - 1, enough), "too-small", ["too-small"]],
        [sized(enough, 1), "too-small", ["too-small"]],
        [sized(0, enough), "one-sided", ["one-sided"]],
        [sized(1, 0), "one-sided", ["one-sided", "too-small"]],
      ] as const
    ) {
      assert.deepEqual(codesOf(await quoted(day, naming, prices)), warnings);
      assertHas(await obligations(day), [{ state }]);
      assert.deepEqual(codesOf((await day.get("/v1/quotes")).body.quotes[0]), warnings);
    }
  });
}

Deno.test("a quote in pounds is valued in pounds, and only the venue's word counts", async () => {
  await using day = await quotingDay();
  await oblige(day, "VODl,10000,,");
  const pounds = { isin: VODAFONE, currency: "GBP", bidPrice: 2, offerPrice: 2.01 };
  await quoted(day, pounds, { bidSize: 4250, offerSize: 4250 });
  await day.post("/v1/quotes", { ...pounds, bidSize: 4249, offerSize: 4250 });
  const sent = await day.weSend("35=S");
  assertHas(await obligations(day), [{ state: "met" }]);
  assertHas((await day.get("/v1/quotes")).body.quotes, [{ warnings: [{ code: "too-small" }] }]);
  await day.venueSends(`35=AI|117=${sent.get(117)}|297=5|58=H: Halted`);
  assertHas(await obligations(day), [{ state: "met" }]);
  await day.venueSends("35=AI|297=1");
  assertHas(await obligations(day), [{ state: "unquoted" }]);
  assertHas(await quoted(day, SAP, sized(1, 0)), { warnings: [] }, "it is under no obligation");
});

Deno.test("a missing size, rate, currency or APA is never guessed", async () => {
  await using day = await quotingDay({ config: {} });
  await oblige(day, "SAPd,,,", "VODl,10000,,", "BPl,10000,,GBP", "ASMLa,10000,,EUR");
  for (const symbol of ["SAPd", "VODl", "BPl", "ASMLa"]) {
    await quoted(day, { symbol }, sized(symbol === "SAPd" ? 1 : 1e6));
  }
  assertHas(await obligations(day), [
    { state: "met", minimumEur: null, reason: null },
    { state: "unknown", minimumEur: "10000", reason: "euroRates has no rate for GBP." },
    { state: "unknown", reason: "No symbol file gives the currency of BPl." },
    { state: "met", minimumEur: "10000", reason: null },
  ]);
  await day.crashAndRestart(() => delete day.config.sessions![0].apa);
  assert.match((await obligations(day))[1].reason, /has no apa/);
});

Deno.test("a row whose symbol and ISIN are two instruments is met by a quote for neither", async () => {
  await using day = await quotingDay();
  await oblige(day, `SAPd,,${VODAFONE},GBX`);
  const reason = `The symbol file has SAPd as DE0007164600 in EUR, not ${VODAFONE} in GBP.`;
  assertHas(await obligations(day), [{ state: "unquoted", reason }]);
  for (const symbol of ["VODl", "SAPd"]) {
    await quoted(day, { symbol }, sized(1e6));
    assertHas(await obligations(day), [{ state: "unknown", reason }]);
  }
  await oblige(day, "SAPd,,DE0007164600,EUR", `VODl,,${VODAFONE},GBP`);
  assertHas(await obligations(day), [{ state: "met" }, { state: "met" }]);
});

Deno.test("metToday and since follow each change, and count only quoting hours", async () => {
  await using day = await quotingDay({ at: at("09:00:00") });
  await oblige(day, "SAPd,10000,,");
  await quoted(day, SAP, sized(50));
  assertHas(await obligations(day), [{ state: "met", since: at("09:00:00"), metToday: null }]);
  await day.passTo(at("10:00:00"));
  await quoted(day, SAP, sized(60));
  assertHas(await obligations(day), [{ since: at("09:00:00"), metToday: 1 }]);
  await quoted(day, SAP, sized(60, 0));
  await day.passTo(at("10:30:00"));
  assertHas(await obligations(day), [{ state: "one-sided", since: at("10:00:00"), metToday: 0.5 }]);
  await quoted(day, SAP, sized(60));
  await day.passTo(at("11:30:00"));
  assertHas(await obligations(day), [{ state: "met", since: at("10:30:00"), metToday: 0.75 }]);

  await day.passTo(at("17:00:00"));
  await day.crashAndRestart(() => day.clock.advance(3 * 3_600_000));
  // Six and a half hours of seven.
  assertHas(await obligations(day), [{ state: "unquoted", metToday: 0.928571, attention: false }]);
  await day.crashAndRestart(() =>
    day.clock.advance(Date.parse(at("10:00:00", "24")) - day.clock.now())
  );
  assertHas(await obligations(day), [{ since: at("17:00:00"), metToday: 0, attention: true }]);
  await day.logOn();
  await quoted(day, SAP, sized(60));
  await day.passTo(at("10:30:00", "24"));
  assertHas(await obligations(day), [{ metToday: 0.5 }]);
});

for (
  const [outage, begin] of Object.entries({
    "the session": async (day: Day) => {
      day.listening(false);
      await day.venueHangsUp();
      await day.passInSilence(10 * MINUTE);
      day.listening(true);
      await day.weConnect();
    },
    "the service": (day: Day) => day.crashAndRestart(() => day.clock.advance(10 * MINUTE - 1000)),
  })
) {
  Deno.test(`an outage of ${outage} counts as unmet from its start`, async () => {
    await using day = await quotingDay();
    await oblige(day, "SAPd,,,");
    await quoted(day, SAP, sized(1));
    await day.pass(10 * MINUTE);
    await begin(day);
    await day.logOn();
    await day.passTo(at("09:51:00"));
    await quoted(day, SAP, sized(1, 0));
    await quoted(day, SAP, sized(1));
    await day.passTo(at("10:25:00"));
    // Unmet for 11 minutes of 55.
    assertHas(await obligations(day), [{ state: "met", since: at("09:51:00"), metToday: 0.8 }]);
  });
}

Deno.test("a line that fell silent counts for one heartbeat more", async () => {
  await using day = await quotingDay();
  await oblige(day, "SAPd,,,");
  await quoted(day, SAP, sized(1));
  for (let second = 0; second < 25; second++) await day.passInSilence(1000);
  assertHas(await obligations(day), [{ state: "unquoted", since: at("09:30:10"), metToday: 0.4 }]);
});

Deno.test("a new file applies to the quotes that stand, and loses none of the day", async () => {
  await using day = await quotingDay();
  await quoted(day, SAP, sized(50));
  for (const row of ["SAPd,10000,,", "VODl,,,", "SAPd,10000,,"]) {
    await oblige(day, row);
    await day.pass(10 * MINUTE);
  }
  assertHas(await obligations(day), [{ state: "met", since: at("09:30:00"), metToday: 1 }]);
  await oblige(day, "SAPd,30000,,");
  await day.pass(30 * MINUTE);
  await day.crashAndRestart(() => day.clock.advance(MINUTE * 15 - 1000));
  assertHas(await obligations(day), [{ since: at("10:30:00"), metToday: 0.4 }]);
});

Deno.test("an early close ends the quoting hours, which are by default the schedule's", async () => {
  const schedule = { ...LONDON_HOURS, open: "08:30", earlyCloses: { "2026-12-23": "10:30" } };
  for (const [hours, metToday] of [[{}, 0.5], [{ quotingHours: undefined }, 0.25]] as const) {
    await using day = await quotingDay({ session: { schedule, ...hours } });
    await oblige(day, "SAPd,,,");
    await quoted(day, SAP, sized(1));
    await day.passTo(at("10:00:00"));
    await day.crashAndRestart(() => day.clock.advance(120 * MINUTE));
    assertHas(await obligations(day), [{ metToday, attention: false }]);
  }
});

Deno.test("quotingHours must fall within the schedule", () => {
  const night = { timeZone: "UTC", open: "22:00", close: "06:00" };
  const check = (schedule, open: string, close: string) => () =>
    settingsOf({
      sessions: [sessionTo("127.0.0.1:1", { schedule, quotingHours: { open, close } })],
    });
  check(LONDON_HOURS, "07:15", "17:15")();
  check(night, "01:00", "05:00")();
  check(undefined, "08:00", "00:00")();
  const wrong = [["07:00", "16:30"], ["08:00", "17:30"], ["16:30", "08:00"], ["09:00", "09:00"]];
  for (const [open, close] of wrong) {
    assert.throws(check(LONDON_HOURS, open, close), {
      errors: [{
        path: "sessions.0.quotingHours",
        message: "Must fall between 07:15 and 17:15",
      }],
    });
  }
});

Deno.test("unmet for 60 s of quoting hours, it is told once a minute and shown everywhere", async () => {
  await using day = await quotingDay({ at: at("09:25:00") });
  const browser = consoleAt(day.url);
  const told = async () =>
    (await day.events("quote.unmet")).map(({ at, data }) => [at, data.count]);
  const metrics = async () => (await day.get("/metrics")).body.match(/^trf_quote.* [1-9]$/gm);
  await oblige(day, "SAPd,10000,,", `,,${VODAFONE},GBP`, "BPl,,,");
  await quoted(day, { symbol: "BPl" }, sized(1));
  await day.passTo(at("09:30:30"));
  await quoted(day, SAP, sized(1));
  await day.passTo(at("09:30:55"));
  assert.deepEqual(await told(), []);
  assert.equal((await trf(day, "status", "--check")).code, 0);
  assert.doesNotMatch((await browser.get("/")).text, /unmet/);

  await day.pass(5000);
  assertHas(await day.events("quote."), [
    { data: { session: "uk", count: 2, instruments: ["SAPd", `${VODAFONE} in GBP`] } },
  ]);
  assertHas(await trf(day, "status", "--check"), {
    code: 1,
    stderr: "Unmet quoting obligations on uk: 2, such as SAPd.\n",
  });
  assert.deepEqual(await metrics(), [
    'trf_quotes{session="uk",status="live"} 2',
    'trf_quote_obligations{session="uk",state="met"} 1',
    'trf_quote_obligations{session="uk",state="too-small"} 1',
    'trf_quote_obligations{session="uk",state="unquoted"} 1',
    'trf_quote_obligations_attention{session="uk"} 2',
  ]);
  assertShows(await browser.get("/"), "Session uk has 2 unmet obligations.");
  assert.match(
    (await browser.get("/console/quotes")).text,
    /2 of 3 unmet .* SAPd too-small 09:30:30 0% 10,000 A side .* GB00BH4HKS39 GBP unquoted .*BPl/,
  );
  assert.ok(day.log.some(({ message }) => message === "Quoting obligations are unmet"));

  await day.crashAndRestart();
  await day.logOn();
  await day.passTo(at("09:31:55"));
  assert.deepEqual(await told(), [[at("09:31:00"), 2]]);
  await day.pass(5000);
  assertHas(await told(), [[at("09:31:00"), 2], [at("09:32:00"), 3]]);
  await day.passTo(at("16:30:00"));
  assert.equal((await told()).length, 2);
  assert.equal((await trf(day, "status", "--check")).code, 0);
});

Deno.test("a rejected quote needs attention until it is cancelled", async () => {
  await using day = await quotingDay();
  await day.post("/v1/quotes", { ...SAP, ...sized(1) });
  await day.venueSends(`35=AI|${(await day.weSend("35=S")).body}|297=5|58=H: Halted`);
  assertHas(await trf(day, "status", "--check"), {
    code: 1,
    stderr: "Rejected quotes on uk: 1, such as SAPd.\n",
  });
  assertShows(await consoleAt(day.url).get("/"), "Session uk has 1 rejected quote.");
  assert.match((await day.get("/metrics")).body, /^trf_quotes.*"rejected"} 1$/m);
  await day.post("/v1/quotes/cancel", { all: true });
  assert.equal((await trf(day, "status", "--check")).code, 0);
});

Deno.test("a wrong file is refused with every fault, and the last one stays", async () => {
  await using day = await tradingDay();
  const load = (file: string, query = "") => day.put(`/v1/obligations${query}`, file, CSV);
  assertHas(await trf(day, "load", "obligations", "examples/obligations.csv"), {
    stdout: '{"obligations":3}\n',
  });
  const wrong = await load(`Symbol;ISIN;Currency;Standard Market Size
VODl;;;10000
VODl;;;
;GB00BH4HKS38;GBX;
;${VODAFONE};;
;;EUR;0
BPl;;;ten`);
  assertProblem(wrong, 422);
  assert.deepEqual(wrong.body.errors.map(({ line, path }) => `${line} ${path}`), [
    "3 symbol",
    "4 isin",
    "5 currency",
    "6 symbol",
    "6 standardMarketSize",
    "7 standardMarketSize",
  ]);
  assert.deepEqual(faultsOf(await load(`isin\n${VODAFONE}`)), ["currency"]);
  assertProblem(await load("symbol,standardMarketSise\nVODl,1"), 422, /standardMarketSize/);
  assertProblem(await load("symbol\n"), 409, /file-suspect.*lifts every obligation/);
  assert.equal((await obligations(day)).length, 3);
  assertHas(await load("symbol\n", "?force"), { body: { obligations: 0 } });
  assert.deepEqual(await obligations(day), []);
});

Deno.test("each session has its own file, which only its firm's keys load and see", async () => {
  await using day = await tradingDay({
    others: [{ name: "eu", parties: ["EFGH", "ABCD"] }, { name: "trades", carries: ["reports"] }],
    config: { apiKeys: [keyEntry("ops"), keyEntry("abcd", ["read", "reference"], ["ABCD"])] },
    key: secret("ops"),
  });
  const limited = apiAt(day.url, secret("abcd"));
  const load = (api, query: string) => api.put(`/v1/obligations${query}`, "symbol\nVODl", CSV);
  for (const query of ["", "?session=trades", "?session=ue"]) {
    assert.deepEqual(faultsOf(await load(day, query)), ["session"]);
  }
  assertProblem(await load(limited, "?session=eu"), 403);
  assert.equal((await load(limited, "?session=uk")).status, 200);
  assert.equal((await load(day, "?session=eu")).status, 200);
  assertHas(await obligations(day), [{ session: "uk" }, { session: "eu" }]);
  assertHas((await day.get("/v1/obligations?session=eu")).body.obligations, [{ session: "eu" }]);
  assertHas(await obligations(limited), [{ session: "uk" }]);
  assert.doesNotMatch((await limited.get("/metrics")).body, /^trf_quote.*"eu"/m);
  assertProblem(await limited.get("/v1/quotes/history?instrument=VODl&session=eu"), 403);
});

Deno.test("the console loads a session's file, and lists it", async () => {
  await using day = await tradingDay({ others: [{ name: "eu" }] });
  const browser = consoleAt(day.url);
  const path = "/console/reference/load?kind=obligations";
  const upload = (fields: object) => browser.upload("symbol\nVODl\nBPl", { ...fields }, path);
  const review = await upload({ session: "eu" });
  assert.match(review.text, /has 2 rows.* for session eu/);
  assert.match((await upload({ ...review.fields, step: "confirm" })).text, /is loaded/);
  const { text } = await browser.get("/console/reference");
  assert.match(text, /Obligations file .* eu 2 2026-12-23/);
});
