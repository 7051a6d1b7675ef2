import assert from "node:assert/strict";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Client } from "../../mod.ts";
import { CONTENT_TYPES } from "../../src/intake/batch.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { refusalOf, sample } from "../intake/support.ts";
import { trade } from "../support/api.ts";
import { tradingDay } from "../support/day.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const path = (name) => fileURLToPath(new URL(`../fixtures/files/${name}`, import.meta.url));
const OMS = Deno.readTextFileSync(path("oms-export.csv"));
const MAPPING = JSON.parse(Deno.readTextFileSync(path("oms-mapping.json")));

Deno.test("a stored mapping reads a file, a workbook and one report; a wrong one changes nothing", async () => {
  await using service = await runningService();
  const client = new Client({ url: service.url });
  await client.putMapping("oms", MAPPING);
  const wrong = await refusalOf(() =>
    client.putMapping("oms", { columns: { prise: "Px", id: "" } })
  );
  assert.deepEqual([wrong.kind, wrong.errors.length], ["invalid", 2]);
  assert.deepEqual(await client.mapping("oms"), MAPPING);
  assert.deepEqual(await client.mappings(), [{ name: "oms", ...MAPPING }]);
  assert.equal((await refusalOf(() => client.mapping("omz"))).code, "mapping-not-found");
  assert.match(
    (await refusalOf(() => client.submitFile(OMS, { mapping: "omz" }))).errors[0].message,
    /"oms"/,
  );

  const mapping = "oms";
  const first = await client.submitFile(OMS, { mapping });
  assert.deepEqual([first.created, first.skipped, first.results.map(({ line }) => line)], [2, 1, [
    2,
    4,
  ]]);
  const again = await client.submitFile(sample("oms-export.xlsx"), {
    mapping,
    type: CONTENT_TYPES.xlsx,
  });
  assert.deepEqual([again.duplicate, again.skipped], [2, 1]);
  const { terms, labels } = await client.report("LDN-000101");
  assert.deepEqual([terms.quantity, terms.executedAt, labels], [
    "5500",
    "2026-06-15T09:30:00.123Z",
    { trader: "JS" },
  ]);

  const own = {
    TradeRef: 7,
    Status: "booked",
    ISIN: "GB00BH4HKS39",
    Ccy: "GBX",
    "B/S": "b",
    Qty: 5,
    Px: 72.5,
    TradeDate: "03/06/2026",
    TradeTime: "10:00:00",
  };
  const bad = await refusalOf(() => client.submit({ ...own, "B/S": "x", Px: -1 }, { mapping }));
  assert.deepEqual(bad.errors.map(({ message }) => /from "(.*)"/.exec(message)?.[1]), [
    "B/S",
    "Px",
  ]);
  const skipped = await refusalOf(() => client.submit({ ...own, Status: "Working" }, { mapping }));
  assert.equal(skipped.code, "report-skipped");
  const unsure = await refusalOf(() => client.submit({ ...own, Status: undefined }, { mapping }));
  assert.deepEqual([unsure.code, unsure.errors[0].path], ["invalid-report", "Status"]);
  const renamed = await refusalOf(() => client.submit({ ...own, Capacity: "DEAL" }, { mapping }));
  assert.match(renamed.errors[0].message, /lacks "Cap" and has "Capacity"/);
  assert.equal((await refusalOf(() => client.report("7"))).kind, "not-found");
  assert.equal(
    (await client.submit(own, { mapping })).terms.executedAt,
    "2026-06-03T09:00:00Z",
  );

  const coded = (await client.submit(trade({ side: "S", capacity: "AOTC" }))).terms;
  assert.deepEqual([coded.side, coded.capacity], ["sell", "agency"]);
});

Deno.test("the command line proposes a mapping, and takes one by file or by name", async () => {
  await using service = await runningService();
  const file = path("oms-export.csv");
  const saved = join(service.folder, "oms.json");
  const proposal = await runTrf([
    "check",
    file,
    "--suggest-mapping",
    "--time-zone",
    "Europe/London",
  ]);
  Deno.writeTextFileSync(saved, proposal.stdout);
  const dry = await runTrf(["submit", file, "--mapping", saved, "--dry-run", "--url", service.url]);
  assert.match(dry.stderr, /nothing is stored: 2 created, 0 duplicate, 0 refused, 1 skipped/);

  await new Client({ url: service.url }).putMapping("oms", MAPPING);
  const sent = await runTrf([
    "submit",
    path("oms-export.xlsx"),
    "--mapping",
    "oms",
    "--url",
    service.url,
  ]);
  assert.match(sent.stderr, /2 created, 0 duplicate, 0 refused, 1 skipped/);
  const { terms } = (await service.get("/v1/reports/LDN-000103")).body;
  assert.deepEqual([terms.price, terms.executedAt], ["241.2", "2026-06-15T09:31:12.007Z"]);
});

Deno.test("the console proposes a mapping, sends nothing on it alone, and saves it", async () => {
  await using service = await runningService();
  const browser = consoleAt(service.url);
  const proposal = await browser.upload(OMS, { timeZone: "Europe/London" });
  assertShows(proposal, "columns of its own", "Px 72.5 · 241.2");
  const unseen = { timeZone: "Europe/London", step: "confirm", nonce: crypto.randomUUID() };
  assertShows(await browser.upload(OMS, unseen), "columns of its own");

  const { file: _, ...fields } = proposal.fields;
  const edited = { ...fields, "key.10": "", "key.13": "", fixed: "account=A1", name: "oms" };
  const confirm = (review, changes = {}) =>
    browser.upload(OMS, { ...review.fields, ...changes, step: "confirm" });
  const save = (changes = {}) => browser.upload(OMS, { ...edited, ...changes, save: "true" });
  assertShows(await confirm(await save()), "The mapping oms is saved");
  const { columns } = (await service.get("/v1/mappings/oms")).body;
  assert.deepEqual([columns.price, columns.account], ["Px", { value: "A1" }]);

  const review = await browser.upload(OMS, edited);
  assertShows(review, "As they were read", "Skipped 1", "Send 2 reports");
  assertShows(await confirm(review, { fixed: "" }), "nothing was done");
  assert.deepEqual((await service.get("/v1/reports")).body.reports, []);
  assertShows(await confirm(review), "2 reports stored");
  assertShows(await browser.upload(OMS, { mapping: "oms" }), "Reported before 2");

  const account = async () => (await service.get("/v1/mappings/oms")).body.columns.account.value;
  const [asked, rival] = [await save({ fixed: "account=A2" }), await save({ fixed: "account=A3" })];
  assertShows(asked, 'account: {"value":"A1"} → {"value":"A2"}', "Replace the stored mapping");
  assert.equal(await account(), "A1");
  await confirm(asked);
  assertShows(await confirm(rival), "nothing was done");
  assert.equal(await account(), "A2");
});

Deno.test("the preview says which rows are not reportable", async () => {
  await using service = await runningService();
  const rows = [trade({ id: "OURS" }), trade({ id: "EXEMPT", exemption: "give-up" })];
  const preview = await consoleAt(service.url).upload(JSON.stringify(rows));
  assertShows(preview, "Not reportable 1", "EXEMPT Not ours to publish");
  assert.match(preview.text, /As they were read.* OURS .* immediate EXEMPT .* not reportable /);
});

Deno.test("check and submit count actions", async () => {
  await using service = await runningService();
  const { id, ...terms } = trade({ id: "A" });
  const rows = [{ id, ...terms }, { id, action: "amend", labels: { desk: "x" } }];
  const file = join(service.folder, "day.ndjson");
  Deno.writeTextFileSync(file, rows.map((row) => JSON.stringify(row)).join("\n"));
  assert.match(
    (await runTrf(["check", file])).stderr,
    /2 valid, 0 refused.\nActions among the valid rows: 1/,
  );
  const sent = await runTrf(["submit", file, "--url", service.url]);
  assert.match(sent.stderr, /1 created, 1 applied, 0 duplicate, 0 refused/);
});

Deno.test("submit and the preview name a row that the venue has rejected", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const input = trade({ id: "A", executedAt: day.now() });
  await new Client({ url: day.url }).submit(input);
  const reference = (await day.weSend("35=AE")).get(571);
  await day.venueSends(`35=AR|571=${reference}|939=1|58=Y: No such symbol`);
  const preview = await consoleAt(day.url).upload(JSON.stringify([input]));
  assertShows(preview, "Reported before 0", "Rejected by the venue 1", "No such symbol");

  const file = await Deno.makeTempFile();
  Deno.writeTextFileSync(file, JSON.stringify([input]));
  const sent = await runTrf(["submit", file, "--url", day.url]).finally(() => Deno.remove(file));
  assert.match(sent.stderr, /line 1: "A" is rejected \(.*No such symbol\)/);
  assert.equal(sent.code, 1);
});

Deno.test("the command line says so when a mapping leaves out every row", async () => {
  await using service = await runningService();
  const saved = join(service.folder, "oms.json");
  Deno.writeTextFileSync(saved, JSON.stringify({ ...MAPPING, only: { Status: ["Filld"] } }));
  for (const command of ["check", "submit"]) {
    const args = [command, path("oms-export.csv"), "--mapping", saved, "--url", service.url];
    assert.match((await runTrf(args)).stderr, /Status: 2 "Filled", 1 "Working".\nEvery row is/);
  }
});
