// Loading reference files, and seeing what is loaded.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { assertShows, consoleAt } from "../console/support.ts";
import { assertHas, assertProblem, CSV, faultsOf, LONDON_HOURS } from "../desk/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { apiAt } from "../support/api.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { ROOT, runTrf } from "../support/process.ts";

const SYMBOLS = Deno.readTextFileSync(`${ROOT}examples/symbols.csv`);
const VODAFONE = "bats_name,isin,currency,reference_price\nVODl,GB00BH4HKS39,GBX,";
const THREE_SESSIONS = {
  session: { apa: "uk" },
  others: [{ name: "eu", apa: "eu" }, { name: "unsaid" }],
};
const PRODUCTION = {
  session: { environment: "PROD", apa: "uk", dialect: "1.55", schedule: LONDON_HOURS },
  config: { apiKeys: [keyEntry("ops")] },
  key: secret("ops"),
};

const load = (day: Day, file: string, query = "") => day.put(`/v1/instruments${query}`, file, CSV);
const firstRows = (count: number) => SYMBOLS.split("\n").slice(0, 2 + count).join("\n");
const trf = (day: Day, ...args: string[]) =>
  runTrf(args, { env: { TRF_URL: day.url, TRF_API_KEY: secret("ops") } });

Deno.test("a session goes by its APA's symbol file, or else by the one of no APA", async () => {
  await using day = await tradingDay(THREE_SESSIONS);
  /** The reference price that each session holds a report against. */
  const prices = () =>
    Promise.all(["uk", "eu", "unsaid"].map(async (session) => {
      const { warnings } = (await day.submit({ session }, "?dryRun")).body;
      return /reference price of (\d+)/.exec(warnings[0]?.message)?.[1];
    }));
  await load(day, `${VODAFONE}1`, "?apa=uk");
  assert.deepEqual(await prices(), ["1", undefined, undefined]);
  await load(day, `${VODAFONE}2`);
  assert.deepEqual(await prices(), ["1", "2", "2"]);
  await load(day, `${VODAFONE}3`, "?apa=eu");
  await day.crashAndRestart();
  assert.deepEqual(await prices(), ["1", "3", "2"]);

  assertHas((await day.get("/v1/instruments/vodl")).body.listings, [
    { apa: null, symbol: "VODl", referencePrice: "2" },
    { apa: "uk", referencePrice: "1" },
    { apa: "eu", referencePrice: "3" },
  ]);
  assertProblem(await day.get("/v1/instruments/BPl"), 404, /No symbol file lists/);
  assert.deepEqual(faultsOf(await load(day, SYMBOLS, "?apa=us")), ["apa"]);
});

Deno.test("a search finds an instrument by its names in any symbol file", async () => {
  await using day = await tradingDay(THREE_SESSIONS);
  await load(day, SYMBOLS, "?apa=uk");
  await load(day, VODAFONE, "?apa=eu");
  await day.submit({ session: "eu" });
  assertHas((await day.get("/v1/reports?instrument=VODl")).body.reports, [{ id: "T-1" }]);
});

Deno.test("what is loaded can be inspected", async () => {
  await using day = await tradingDay();
  assert.deepEqual((await day.get("/v1/instruments")).body, { files: [] });
  await load(day, SYMBOLS, "?apa=eu");
  await day.put("/v1/counterparties", "lei,regime,designated\nZZZZ00ALFABANK000116,uk,no", CSV);
  await day.crashAndRestart();
  const sha256 = createHash("sha256").update(SYMBOLS).digest("hex");
  const receipt = { loadedAt: "2026-12-23T09:30:00.000Z", by: "local" };
  assert.deepEqual((await day.get("/v1/instruments")).body, {
    files: [{ apa: "eu", rows: 5, sha256, environment: "PROD", created: "2026-12-23", ...receipt }],
  });
  assertHas((await day.get("/v1/counterparties")).body.files, [
    { apa: null, rows: 1, environment: null, created: null, ...receipt },
  ]);
  assertHas((await day.events("operator"))[0].data, { instruments: 5, apa: "eu", sha256 });
});

Deno.test("a symbol file that may be the wrong one needs force", async () => {
  await using day = await tradingDay(PRODUCTION);
  const fromTest = SYMBOLS.replace("=PROD", "=CERT");
  assertProblem(await load(day, fromTest), 409, /file-suspect.*from CERT/);
  await load(day, firstRows(4));
  const before = (await day.get("/v1/instruments")).body;
  for (
    const [file, says] of [
      [SYMBOLS.replace("2026-12-23", "2026-12-22"), /made at 2026-12-22T06:05/],
      [SYMBOLS.replace("06:05Z", "06:04Z"), /made at 2026-12-23T06:04/],
      [firstRows(1), /lacks 3 of the loaded one's 4/],
      [firstRows(1).replace("PROD,created=2026", "CERT;created=2019"), /CERT.*2019.*lacks/],
    ] as const
  ) assertProblem(await load(day, file), 409, says);
  assert.deepEqual((await day.get("/v1/instruments")).body, before);

  assert.equal((await load(day, firstRows(2))).status, 200, "exactly half is left");
  assert.equal((await load(day, VODAFONE, "?apa=uk")).status, 200, "it replaces no file");
  assertHas(await load(day, fromTest, "?force=true"), { body: { instruments: 5 } });
  assert.equal((await day.events("operator")).at(-1).data.force, true);
});

Deno.test("outside PROD a file of any environment loads, and none is missed", async () => {
  await using day = await tradingDay({ loggedOn: true });
  assert.equal((await trf(day, "status", "--check")).code, 0);
  assert.equal((await load(day, SYMBOLS.replace("=PROD", "=CERT"))).status, 200);
});

Deno.test("in PROD, a symbol file that is missing or over five days old needs attention", async () => {
  await using day = await tradingDay({ ...PRODUCTION, at: "2026-12-28T06:05:00Z" });
  const metrics = async () => (await day.get("/metrics")).body.match(/^trf_symbol_file.*/gm);
  const problems = async () => (await day.get("/v1/instruments")).body.problems;
  await load(day, SYMBOLS, "?apa=eu");
  assertHas(await trf(day, "status", "--check"), {
    code: 1,
    stderr: "Session uk has no symbol file; load today's.\n",
  });
  assert.deepEqual(await metrics(), ['trf_symbol_file_stale{session="uk"} 1']);

  const loaded = await trf(day, "load", "instruments", "examples/symbols.csv", "--apa", "uk");
  assertHas(loaded, { code: 0, stdout: '{"instruments":5}\n' });
  assert.equal((await trf(day, "status", "--check")).code, 0);
  assert.deepEqual(await metrics(), [
    'trf_symbol_file_age_seconds{session="uk"} 432000',
    'trf_symbol_file_stale{session="uk"} 0',
  ]);
  await day.pass(1);
  assert.match(String(await problems()), /over 5 days old/);
  assert.match((await day.get("/")).body, /over 5 days old/);

  await load(day, SYMBOLS.replace("2026-12-23", "2099-12-23"), "?apa=uk");
  assert.equal(await problems(), undefined);
  await day.crashAndRestart(() => day.clock.advance(5 * 86_400_000));
  assert.match(String(await problems()), /over 5 days old/, "its own date is in the future");
});

Deno.test("trf load says why a file is refused, and takes --force", async () => {
  await using day = await tradingDay();
  await load(day, VODAFONE);
  const refused = await trf(day, "load", "instruments", "examples/symbols.csv");
  assert.equal(refused.code, 1);
  assert.match(refused.stderr, /lacks 1 of the loaded one's 1/);
  assert.equal((await trf(day, "load", "instruments", "examples/symbols.csv", "--force")).code, 0);
  const firms = await trf(day, "load", "counterparties", "examples/counterparties.csv");
  assert.equal(firms.stdout, '{"counterparties":3}\n');
});

Deno.test("the scope reference allows uploads and nothing else, and operate allows them too", async () => {
  const apiKeys = ["reference", "operate"].map((scope) => ({
    ...keyEntry(scope),
    scopes: [scope],
  }));
  await using day = await tradingDay({ config: { apiKeys } });
  for (const { name } of apiKeys) {
    const api = apiAt(day.url, secret(name));
    assert.equal((await api.put("/v1/instruments", SYMBOLS, CSV)).status, 200);
    assert.equal((await api.put("/v1/mappings/oms", { columns: { id: "Ref" } })).status, 200);
    assertProblem(await api.get("/v1/instruments"), 403);
  }
  assertProblem(await apiAt(day.url, secret("reference")).post("/v1/seal"), 403);
});

Deno.test("the console shows each file, loads one, and looks an instrument up", async () => {
  await using day = await tradingDay();
  const browser = consoleAt(day.url);
  const review = (content: string, fields = {}) =>
    browser.upload(content, fields, "/console/reference/load?kind=instruments");
  const upload = async (content: string, fields = {}) =>
    review(content, { ...(await review(content, fields)).fields, step: "confirm" });
  assertShows(await browser.get("/console/reference"), "Symbol file", "Counterparty file", "None");

  const loaded = await upload(SYMBOLS, { apa: "uk" });
  assertShows(loaded, "is loaded", "UK APA 5 ", "PROD 2026-12-23");
  assertShows(
    await browser.get("/console/reference?name=BETd"),
    "DE000ZZBET00 XETR",
    "3,100,000.25",
  );
  assertShows(await browser.get("/console/reference?name=<b>"), 'No symbol file lists "<b>"');

  const refused = await review(VODAFONE, { apa: "uk" });
  assert.equal(refused.status, 409);
  assertShows(refused, "lacks 5 of", "UK APA 5 ");
  assertShows(await upload(VODAFONE, { apa: "uk", force: "true" }), "is loaded", "UK APA 1 ");
  assertShows(await review("bats_name,isin,currency\nVODl,,GBX"), "line 2");
});
