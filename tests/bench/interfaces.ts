/** The same work through each interface, on both databases, with few trades and with many. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { Client } from "../../mod.ts";
import { consoleAt } from "../console/support.ts";
import { eventually } from "../support/api.ts";
import { createDatabase, hasPostgres, startPostgres } from "../support/postgres.ts";
import { runTrf } from "../support/process.ts";
import { withFeeds } from "./feeds.ts";
import { figure, format, heading } from "./figures.ts";
import { nextTrade, storeSize } from "./load.ts";
import { writeAll } from "./order-system.ts";

const CSV = { "content-type": "text/csv" };
const PERIOD = { from: "2020-01-01", to: "2099-01-01" };

/** Unlike the other parts' files: random ids, semicolons, decimal commas and a label. */
function blotterOf(rows: number) {
  const lines = Array.from({ length: rows }, (_, i) => {
    const { isin, currency, side, quantity, price, executedAt } = nextTrade();
    const cells = [isin, currency, side.toUpperCase(), quantity, price.replace(".", ",")];
    return [crypto.randomUUID(), ...cells, executedAt, `Desk ${i % 7}`].join(";");
  });
  return ["ID;ISIN;Currency;Side;Quantity;Price;executedAt;labels.desk", ...lines].join("\r\n");
}

async function measure(rows: number, database?: string) {
  await using setup = await withFeeds(false, database);
  const { service, folder, inbox, oms } = setup;
  const { url } = service;
  const client = new Client({ url });
  const browser = consoleAt(url);
  const path = join(folder, "blotter.csv");
  const trf = async (...args: string[]) => {
    const { code, stdout, stderr } = await runTrf([...args, "--url", url]);
    assert.equal(code, 0, stderr);
    return stdout;
  };
  async function timed(what: string, work: () => Promise<unknown>) {
    const start = performance.now();
    await work();
    figure(what, (performance.now() - start) / 1000, "s");
  }
  async function throughConsole(page: string, content: string, fields: object, shows: RegExp) {
    const review = await browser.upload(content, { ...fields }, page);
    const confirmed = { ...review.fields, step: "confirm" };
    const answer = await browser.upload(content, confirmed, page);
    const location = answer.headers.get("location");
    assert.match((location ? await browser.get(location) : answer).text, shows);
  }

  let total = 0;
  /** Until the venue has confirmed every row of a new file. */
  async function reported(what: string, send: (blotter: string) => Promise<unknown>) {
    const blotter = `${blotterOf(rows)}\r\n`;
    await Deno.writeTextFile(path, blotter);
    total += rows;
    await timed(`Report: ${what}`, async () => {
      await send(blotter);
      const confirmed = async () => (await client.summary()).totals.statuses.confirmed;
      await eventually(async () => await confirmed() === total, 600_000);
    });
    return blotter;
  }

  const books = await reported("HTTP", (file) => service.post("/v1/reports/batch", file, CSV));
  await timed("Send it again, unchanged: HTTP", async () => {
    const { body } = await service.post("/v1/reports/batch?action=upsert", books, CSV);
    assert.equal(body.duplicate, rows);
  });
  await timed("  command line", () => trf("submit", path, "--upsert"));
  await timed("Reconcile: HTTP", async () => {
    const query = new URLSearchParams({ against: "books", ...PERIOD });
    assert.equal(
      (await service.post(`/v1/reconciliations?${query}`, books, CSV)).body.matched,
      rows,
    );
  });
  await timed("  command line", () => trf("reconcile", path, "--against", "books"));
  await timed("  library", async () => {
    assert.ok((await client.reconcile(books, { against: "books", ...PERIOD })).clean);
  });
  await timed("  console", () => {
    const fields = { against: "books", date: new Date().toISOString().slice(0, 10) };
    return throughConsole("/console/reconcile", books, fields, /clean/);
  });
  await timed("Export: HTTP", async () => {
    const text = await new Response(await client.exportCsv()).text();
    assert.equal(text.trimEnd().split("\n").length, rows + 1);
  });
  await timed("  command line", () => trf("export"));
  await timed("  library, as objects", async () => {
    let count = 0;
    for await (const _ of client.reports()) count++;
    assert.equal(count, rows);
  });
  await timed("Statistics by a label: HTTP", () => client.statistics({ by: ["label:desk"] }));

  await reported("command line", () => trf("submit", path));
  await reported("library", (file) => client.submitFile(file));
  await reported(
    "console, with its review",
    (file) => throughConsole("/console/upload", file, {}, /./),
  );
  await reported("folder, with its 2 s of quiet", () => Deno.rename(path, join(inbox, "day.csv")));
  const conn = await setup.loggedOn();
  const fills = oms.fills(rows);
  await reported("drop copy", () => writeAll(conn, fills));
}

export async function run() {
  await using server = hasPostgres ? await startPostgres({ durable: true }) : undefined;
  for (const rows of [10, storeSize(100_000)]) {
    heading(`${format(rows)} trades on SQLite`);
    await measure(rows);
    if (!server) continue;
    await using database = await createDatabase(server.url);
    heading(`${format(rows)} trades on PostgreSQL`);
    await measure(rows, database.url);
  }
}
