/**
 * Has the product write a store that holds every state, and keeps it as the fixture of the current
 * format, beside what its users could read. Run it once for each database, and never for a format
 * that has been released:
 *
 *     deno run -A tests/store/formats/make.ts
 *     deno run -A tests/support/postgres.ts deno run -A tests/store/formats/make.ts
 */

import { execFileSync } from "node:child_process";
import { gzipSync } from "node:zlib";
import { isPostgres } from "../../../src/service/config.ts";
import { FORMAT } from "../../../src/store/migrations.ts";
import {
  booked,
  confirmation,
  CSV,
  GRANTED,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "../../desk/support.ts";
import { dropCopyAt, enveloped, fill, fixTime } from "../../feeds/support.ts";
import { bytesOf } from "../../fix/wire.ts";
import { eventually } from "../../support/api.ts";
import { freePort } from "../../support/postgres.ts";
import { type Day, tradingDay } from "../../support/day.ts";
import { ROOT } from "../../support/process.ts";
import { snapshot } from "./snapshot.ts";

const JSON_BODY = { "content-type": "application/json" };

async function settledStates(day: Day) {
  const book = (id: string, changes = {}, confirmed = "") =>
    booked(day, { id, ...changes }, `1003=${id}|${confirmed}`);
  await book("A1");
  await day.act("A1", "amend", { price: "190", flags: ["BENC"] }, { "idempotency-key": "first" });
  await venueConfirms(day, "487=2");
  await book("pounds", { currency: "GBP", price: "1.896400004" }, "15=GBX|31=189.64");
  await book("unpublished", { publication: "none", contraParty: "WXYZ" });
  await book("deferred", { publication: "deferred" }, GRANTED);
  await book("elapsed", { publication: "deferred" }, GRANTED.replace("10:30:00", "09:30:01"));
  await book("released", { publication: "deferred" }, GRANTED);
  await day.act("released", "release");
  await venueConfirms(day, "487=3");
  await book("deferral-refused", { publication: "deferred" }, "1390=1|58=A: Too small");
  await book("change-refused");
  await day.act("change-refused", "cancel");
  await venueDeclines(day, "487=1");
  await book("changed-by-venue");
  await day.venueSends("35=AE|856=0|487=2|1003=changed-by-venue|32=1", "35=AE|856=0|1003=unknown");
  await book("corrected");
  await day.act("corrected", "correct", { id: "correction", side: "buy" });
  await venueConfirms(day, "487=1");
  await venueConfirms(day, "487=0", "1003=correction");

  for (
    const [id, text] of [["rejected", "Y: Unknown"], ["dismissed", "H: Halted"], [
      "in-doubt",
      "D: Duplicate",
    ]]
  ) {
    await day.submit({ id });
    await venueRejects(day, "487=0", text);
  }
  await day.act("dismissed", "resolve", { outcome: "dismiss", note: "Never traded" });
  await day.submit({ id: "published-twice" });
  const first = await venueRejects(day, "487=0", "D: Duplicate");
  await day.act("published-twice", "resolve", { outcome: "resend" });
  await venueConfirms(day, "487=0", "1003=second");
  await day.venueSends(confirmation(first, "1003=first"));
}

async function controlledStates(day: Day) {
  await day.submit({ id: "not-ours", reportedBy: "counterparty", labels: { trader: "JS" } });
  await day.act("not-ours", "amend", { labels: { trader: "MK" }, note: "Rebooked" });
  await day.submit({ id: "parked", executedAt: "2026-12-01T09:00:00Z" });
  const pending = { price: null, flags: ["PNDG"], executedAt: "2026-12-23T07:00:00Z" };
  await booked(day, { id: "pending", ...pending }, "1003=pending");
  await day.put("/v1/mappings/oms", JSON.stringify({ columns: { id: "Ref" } }), JSON_BODY);
  await day.put("/v1/counterparties", "lei,regime,designated\nZZZZ00ALFABANK000116,uk,yes\n", CSV);
  const books = "id,quantity\nA1,1\n";
  const run = await day.post(
    "/v1/reconciliations?against=books&from=2026-12-23&to=2026-12-24",
    books,
    CSV,
  );
  await day.post(`/v1/reconciliations/${run.body.id}/sign-off`, { note: "Seen" });
  await day.post("/v1/seal");
}

async function statesOfTheBooks(day: Day) {
  const upsert = (id: string, changes: object) =>
    day.put(`/v1/reports/${id}`, JSON.stringify(day.trade({ id, ...changes })), JSON_BODY);
  await upsert("upserted", { version: 1 });
  await venueConfirms(day, "487=0", "1003=upserted");
  await upsert("upserted", { version: 2, executedAt: "2026-12-23T09:29:00Z" });
  await venueConfirms(day, "487=1");
  await venueConfirms(day, "487=0", "1003=replacement");
  await upsert("never-sent", { cancelled: true });
  const block = { symbol: "ALFAl", quantity: "9000000", capacity: "principal" };
  await booked(day, { id: "auto", ...block, publication: "auto" }, `1003=auto|${GRANTED}`);

  const conn = await Deno.connect({ hostname: "127.0.0.1", port: FEED_PORT });
  const time = fixTime(Date.parse(day.now()));
  const messages = ["35=A|98=0|108=300", fill(`60=${time}`), fill(`17=E2|32=-|60=${time}`)];
  await conn.write(
    bytesOf(messages.map((body, i) => enveloped(`${body}|52=${time}`, i + 1)).join("")),
  );
  await eventually(async () => (await day.get("/v1/feeds")).body.feeds[0].refused === 1);
  await venueConfirms(day, "487=0", "1003=fill");
  conn.close();
}

async function quotes(day: Day) {
  await day.put("/v1/obligations", "symbol,standardMarketSize\nALFAl,10000\nDELTa,\n", CSV);
  for (const [symbol, status] of [["ALFAl", "0"], ["BETd", "5|58=H: Halted"]]) {
    await day.post("/v1/quotes", { symbol, bidPrice: "41.2", bidSize: "100" });
    const sent = await day.weSend("35=S");
    await day.venueSends(`35=AI|117=${sent.get(117)}|55=${symbol}|132=41.2|134=100|297=${status}`);
  }
}

async function unsettledStates(day: Day) {
  const holdUntil = "2026-12-23T12:00:00Z";
  await day.submit({ id: "held", holdUntil });
  await day.submit({ id: "withdrawn", holdUntil });
  await day.act("withdrawn", "cancel");
  await day.submit({ id: "acknowledged", executedAt: "2026-12-23T08:00:00.123456789Z" });
  await day.venueSends(`35=AR|571=${(await day.weSend("35=AE")).get(571)}|939=0`);
  await day.act("acknowledged", "amend", { quantity: "1" });
  await day.submit({ id: "sent" });
  await day.weSend("35=AE");
  await day.crashAndRestart(() => day.clock.advance(1000));
  await day.post("/v1/reports/batch", [day.trade({ id: "queued" })]);
  await day.post("/v1/quotes/cancel", { symbol: "DELTa" });
}

const controls = { maxAgeDays: 5, maxPendingHours: 1, review: ["trade-old"] };
const FEED_PORT = freePort();
const config = { feeds: [dropCopyAt(FEED_PORT)] };
await using day = await tradingDay({ loggedOn: true, session: { controls }, config });
const symbols = Deno.readTextFileSync(`${ROOT}examples/symbols.csv`);
await day.put("/v1/instruments", symbols, CSV);
await settledStates(day);
await statesOfTheBooks(day);
await controlledStates(day);
await quotes(day);
await unsettledStates(day);
const seen = { at: day.now(), session: await day.session(), ...await snapshot(day) };
await day.crash();

const location = day.config.database!, kind = isPostgres(location) ? "postgres" : "sqlite";
const store = kind === "sqlite"
  ? Deno.readFileSync(location)
  // Lines that start with a backslash are for psql.
  : execFileSync("pg_dump", ["--inserts", "--no-owner", "--no-privileges", location], {
    encoding: "utf8",
  })
    .replace(/^\\.*\n/gm, "");
const keep = (name: string, content: string | Uint8Array) =>
  Deno.writeFileSync(new URL(`${FORMAT}-${kind}.${name}.gz`, import.meta.url), gzipSync(content));
keep(kind === "sqlite" ? "db" : "sql", store);
keep("json", JSON.stringify(seen));
