import assert from "node:assert/strict";
import { Client, Refusal, type ReportInput } from "../../mod.ts";
import { eventually, trade as anyTrade } from "../support/api.ts";
import { runningService } from "../support/service.ts";

const trade = (changes = {}) => anyTrade(changes) as ReportInput;
const WAIT = { wait: 30 }, VODAFONE = { isin: "GB00BH4HKS39", currency: "GBX" };
const example = (name: string) =>
  Deno.readFileSync(new URL(`../../examples/${name}`, import.meta.url));

async function connected() {
  const service = await runningService();
  return { ...service, trf: new Client({ url: `${service.url}/`, retrySeconds: 60 }) };
}

Deno.test("a report's life, under an id that a URL must escape", async () => {
  await using service = await connected();
  const { trf, venue } = service, id = "a/b ?#%2F+é";
  assert.match((await trf.submit(trade({ id }), { dryRun: true })).fix ?? "", /\|35=AE\|/);
  assert.equal((await trf.submit(trade({ id }), WAIT)).status, "confirmed");
  assert.equal((await trf.amend(id, { price: 190 }, WAIT)).terms.price, "190");
  assert.equal((await trf.correct(id, { id: "T-2", side: "buy" }, WAIT)).corrects, id);
  assert.equal((await trf.report(id)).status, "cancelled");
  assert.equal((await trf.messages(id))[0].direction, "out");
  assert.equal((await trf.cancel("T-2", WAIT)).status, "cancelled");

  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  await trf.submit(trade({ id: "HELD", holdUntil }));
  assert.equal((await trf.release("HELD", WAIT)).status, "confirmed");

  venue.provoke("reject-Y");
  assert.deepEqual((await trf.submit(trade({ id: "BAD" }), WAIT)).attention, ["rejected"]);
  assert.equal((await trf.resolve("BAD", { outcome: "resend" }, WAIT)).status, "confirmed");
});

Deno.test("batches give their results even if every row is refused, and all is found", async () => {
  await using service = await connected();
  const { trf } = service, timeZone = "Europe/London";
  assert.equal((await trf.submitFile(example("trades-spreadsheet.csv"), { timeZone })).created, 4);
  const again = await trf.submitFile(example("trades.ndjson"), { type: "application/x-ndjson" });
  assert.equal(again.duplicate, 4);
  assert.equal((await trf.submitBatch([trade({ side: "up" })])).refused, 1);

  const to = new Date("2026-06-16T00:00:00Z");
  const found = await Array.fromAsync(trf.reports({ limit: 2, to }), ({ id }) => id);
  assert.deepEqual(found, ["000103", "000102", "000101"]);
  assert.match(await new Response(await trf.exportCsv({ to })).text(), /^id,.*\r\n000103,/);
  assert.equal((await trf.summary({ date: "2026-06-15" })).totals.total, 3);
});

Deno.test("quotes, sessions, the symbol file, the codecs and the service's own routes", async () => {
  await using service = await connected();
  const { trf } = service, quote = { ...VODAFONE, bidPrice: "189", bidSize: 100 };
  assert.equal((await trf.quote(quote, WAIT)).status, "live");
  assert.equal((await trf.cancelQuote(VODAFONE, WAIT)).status, "cancelled");
  assert.equal((await trf.quoteBatch([quote], WAIT))[0].status, "live");
  assert.equal((await trf.quotes({ session: "uk" }))[0].bidPrice, "189");
  assert.deepEqual(await trf.putObligations("isin,currency\nGB00BH4HKS39,GBX"), { obligations: 1 });
  assert.equal((await trf.obligations({ session: "uk" }))[0].state, "one-sided");
  const changes = await trf.quoteHistory({ instrument: VODAFONE.isin });
  assert.deepEqual(changes.map(({ status }) => status), ["live", "cancelled", "live"]);
  assert.equal((await trf.cancelAllQuotes({ session: "uk", ...WAIT })).status, "cancelled");

  const { state, nextOut } = await trf.logout("uk", WAIT);
  assert.equal(state, "stopped");
  const sent = (await Array.fromAsync(trf.sessionMessages("uk")))
    .filter(({ direction }) => direction === "out");
  assert.equal(sent.length, nextOut - 1);
  assert.equal((await trf.setSequence("uk", { nextOut: nextOut + 5 })).nextOut, nextOut + 5);
  await trf.logon("uk", WAIT);
  assert.equal((await trf.sessions())[0].state, "active");

  assert.ok((await trf.putInstruments(example("symbols.csv"))).instruments > 0);
  assert.equal((await trf.putCounterparties(example("counterparties.csv"))).counterparties, 3);
  await trf.putInstruments(example("symbols.csv"), { apa: "eu", force: true });
  assert.deepEqual((await trf.instrumentFiles()).files.map(({ apa }) => apa), [null, "eu"]);
  assert.equal((await trf.counterpartyFiles()).files[0].rows, 3);
  assert.equal((await trf.listings("BETd"))[1].isin, "DE000ZZBET00");
  const frame = await trf.encode("boe2-equities", [{ type: "ClientHeartbeat" }]);
  assert.equal(frame.toHex(), "baba0800030000000000");
  assert.equal((await trf.decode("boe2-equities", frame))[0].type, "ClientHeartbeat");
  await trf.health();
  await trf.ready();
  assert.match(await trf.metrics(), /^trf_session_state/m);
  assert.equal((await trf.openApi()).openapi, "3.1.0");
});

Deno.test("a refusal has the problem's code and every fault", async () => {
  await using service = await connected();
  const { trf } = service;
  const error = await trf.submit(trade({ side: "up", prise: 1 })).catch((error) => error);
  assert.ok(error instanceof Refusal);
  assert.deepEqual([error.kind, error.code], ["invalid", "invalid-report"]);
  assert.deepEqual(error.errors.map(({ path }) => path).sort(), ["prise", "side"]);

  await assert.rejects(trf.report("NONE"), { kind: "not-found", code: "report-not-found" });
  await assert.rejects(trf.messages("."), { code: "invalid-name" });
  await assert.rejects(trf.submit(trade(), { dryrun: true } as object), { code: "invalid-query" });
  const huge = new Uint8Array(65 * 2 ** 20), impatient = new Client({ url: service.url });
  await assert.rejects(impatient.submitFile(huge), { kind: "too-large" });
});

Deno.test("NaN and an invalid date are refused, and do not pass as an absent key", async () => {
  await using service = await connected();
  for (const changes of [{ grossAmount: NaN }, { holdUntil: new Date("never") }]) {
    await assert.rejects(service.trf.submit(trade(changes)), { code: "invalid-report" });
  }
});

Deno.test("events and pages go on across a restart, with none missed or repeated", async () => {
  await using service = await connected();
  const { trf } = service, stop = new AbortController(), cursors: number[] = [];
  await trf.submitBatch(["A", "B", "C"].map((id) => trade({ id })), WAIT);
  const following = (async () => {
    for await (const { cursor } of trf.events({ limit: 2, signal: stop.signal })) {
      cursors.push(cursor);
    }
  })();
  const pages = trf.reports({ limit: 1 }), first = await pages.next();
  await eventually(() => cursors.length > 0);

  let rest: Promise<string[]> | undefined;
  await service.restart(() => void (rest = Array.fromAsync(pages, ({ id }) => id)));
  assert.deepEqual([first.value.id, ...await rest ?? []], ["C", "B", "A"]);
  await trf.submit(trade({ id: "D" }), WAIT);

  const { events, next } = (await service.get("/v1/events?limit=1000")).body;
  await eventually(() => cursors.includes(next));
  stop.abort();
  await following;
  assert.deepEqual(cursors, events.map(({ cursor }: { cursor: number }) => cursor));
});

Deno.test("the client loads no package and nothing of one runtime", async () => {
  const seen = new Set([import.meta.resolve("../../src/client/client.ts")]);
  for (const url of seen) {
    const source = await Deno.readTextFile(new URL(url));
    assert.doesNotMatch(source, /\b(?:Deno|process|Buffer)\./, url);
    for (const [, path] of source.matchAll(/^import (?!type )[^;]*"(.+)";/gm)) {
      assert.match(path, /^\.\.?\//, url);
      seen.add(new URL(path, url).href);
    }
  }
  assert.ok(seen.size > 1);
});
