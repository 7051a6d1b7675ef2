// Migrations, beyond what `formats_test.ts` asks of every format.
import assert from "node:assert/strict";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { startService } from "../../mod.ts";
import { openDatabase } from "../../src/service/core.ts";
import type { Database } from "../../src/store/database.ts";
import { moveFormat1 } from "../../src/store/format-1.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { assertHas } from "../desk/support.ts";
import { freshDatabase } from "../support/database.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { createDatabase, hasPostgres, runSql, sharedPostgres } from "../support/postgres.ts";
import { runTrf } from "../support/process.ts";
import { fixture } from "./formats/snapshot.ts";

const { at } = JSON.parse(fixture("1-sqlite.json").toString());
const quiet = () => {};
/** Several pages of reports: 2,500 more like the one that is rejected. */
const MANY = `INSERT INTO reports
  WITH RECURSIVE numbers (n) AS (SELECT 1000 UNION ALL SELECT n + 1 FROM numbers WHERE n < 3499)
  SELECT n, 'copy' || n, session, NULL, NULL, NULL, NULL, executed_at, facets,
    replace(replace(doc, '"key":' || key, '"key":' || n), '"id":"rejected"', '"id":"copy' || n || '"')
  FROM reports, numbers WHERE id = 'rejected'; UPDATE head SET reports = 3499`;

function oldFile(folder: string, name: string, sql: string) {
  const path = join(folder, name);
  Deno.writeFileSync(path, fixture("1-sqlite.db"));
  const db = new DatabaseSync(path);
  db.exec(sql);
  db.close();
  return path;
}

async function upgraded(sql: string, test: (day: Day) => Promise<void>) {
  await using day = await tradingDay({ at });
  await day.crashAndRestart(() => day.config.database = oldFile(day.folder, "old.db", sql));
  await test(day);
}

async function contentsOf(location: string) {
  const database = await openDatabase(location, quiet);
  const tables = ["reports", "events", "journal", "quotes", "tallies", "sessions", "head"];
  const read = (table: string) =>
    database.select({ sql: `SELECT * FROM ${table} ORDER BY 1, 2, 3` });
  return await Promise.all(tables.map((table) => table === "sessions" ? [] : read(table)))
    .finally(() => database.close());
}

/** Each start gets through one transaction, and dies in the next. Returns how many it took. */
async function killedAtEveryStep(open: () => Database | Promise<Database>) {
  for (let starts = 1;; starts++) {
    const database = await open();
    let left = starts;
    const dying: Database = {
      ...database,
      select: (query) => database.select(query),
      transact: (transaction) =>
        database.transact(function* () {
          const writes = yield* transaction;
          if (left-- === 0) throw new Error("killed");
          return writes;
        }()),
    };
    const isDone = await moveFormat1(dying, quiet).then(() => true, () => false);
    await database.close();
    if (isDone) return starts;
  }
}

Deno.test("a SQLite migration that is killed again and again ends as one that is not", async () => {
  await using scratch = await freshDatabase("");
  const [whole, killed] = ["a.db", "b.db"].map((name) => oldFile(scratch.folder, name, MANY));
  assert.ok(await killedAtEveryStep(() => new Sqlite(killed)) > 3);
  const expected = await contentsOf(whole);
  assert.equal(expected[0].length, 2520);
  assert.deepEqual(await contentsOf(killed), expected);
});

Deno.test("on PostgreSQL it may also be shared by processes that start together", {
  ignore: !hasPostgres,
}, async () => {
  await using server = await sharedPostgres();
  const [killed, shared] = await Promise.all([1, 2].map(async () => {
    const { url } = await createDatabase(server.url);
    await runSql(url, fixture("1-postgres.sql").toString());
    await runSql(url, MANY);
    return url;
  }));
  assert.ok(await killedAtEveryStep(() => openPostgres(killed)) > 3);
  const [first, ...others] = await Promise.all([shared, shared, shared, killed].map(contentsOf));
  assert.equal(first[0].length, 2520);
  for (const other of others) assert.deepEqual(other, first);
});

Deno.test("an operator can query a migrated store, which no longer says that it is format 1", () =>
  upgraded("", async (day) => {
    const db = new DatabaseSync(day.config.database!, { readOnly: true });
    const column = (sql: string) => db.prepare(sql).all().map((row) => Object.values(row)[0]);
    const { reports } = (await day.get("/v1/reports?status=rejected")).body;
    assert.deepEqual(
      column("SELECT id FROM reports WHERE status = 'rejected' ORDER BY key DESC"),
      reports.map(({ id }: { id: string }) => id),
    );
    assert.deepEqual(
      column(`SELECT type FROM events JOIN reports ON report = reports.key
        WHERE id = 'rejected' ORDER BY events.key`),
      ["report.accepted", "report.settled", "report.attention"],
    );
    assert.deepEqual(column("PRAGMA user_version"), [3]);
    db.close();
  }));

Deno.test("what the release stored as rejected counts as late after its deadline", () =>
  upgraded("", async (day) => {
    day.clock.advance(120_000);
    const { reports } = (await day.get("/v1/reports?late=true&status=rejected")).body;
    assert.ok(reports.some(({ id }: { id: string }) => id === "rejected"));
  }));

Deno.test("ids that the release stored with spaces are found, and an exact one wins", () => {
  const rename = (from: string, to: string) =>
    `UPDATE reports SET id = '${to}', doc = replace(doc, '"id":"${from}"', '"id":"${to}"')
      WHERE id = '${from}';`;
  return upgraded(rename("rejected", "A1 ") + rename("sent", "\u00a0lone"), async (day) => {
    assertHas(await day.report("A1"), { id: "A1", status: "confirmed" });
    assertHas(await day.report("A1 "), { id: "A1 ", status: "rejected" });
    assertHas(await day.report("lone"), { id: "\u00a0lone" });
  });
});

Deno.test("a withdrawal that format 1 stored among the waiting prices is kept", () => {
  const zeros = { bidPrice: "0", bidSize: "0", offerPrice: "0", offerSize: "0" };
  const waiting = { ...zeros, offerPrice: "190", offerSize: "200" };
  const naming = { symbol: "VODl" };
  const doc = JSON.stringify({
    session: "uk",
    key: "k",
    naming,
    prices: zeros,
    waiting,
    updatedAt: 1,
  });
  return upgraded(
    `DELETE FROM quotes; INSERT INTO quotes VALUES ('uk k', 'uk', 1, '${doc}');
    UPDATE sessions SET doc = json_set(doc, '$.state', 'active')`,
    async (day) => {
      const { nextIn } = await day.session();
      await day.weSend("35=A");
      await day.venueSends(`35=A|34=${nextIn}`);
      await day.weSend("35=S|55=VODl|132=0|134=0|133=-");
    },
  );
});

Deno.test("a damaged row is named, and the migration goes on once it is repaired", async () => {
  await using scratch = await freshDatabase("");
  const path = oldFile(scratch.folder, "a.db", "UPDATE reports SET doc = '?' || doc WHERE key = 7");
  await assert.rejects(openDatabase(path, quiet), /row 7 of the table old_reports is damaged/);
  const db = new DatabaseSync(path);
  db.exec("UPDATE old_reports SET doc = substr(doc, 2) WHERE key = 7");
  db.close();
  assert.equal((await contentsOf(path))[0].length, 20);
});

Deno.test("a start with the wrong configuration leaves the store as the release needs it", async () => {
  await using scratch = await freshDatabase("");
  const database = oldFile(scratch.folder, "a.db", "");
  await assert.rejects(startService({ simulator: true, database }), { code: "wrong-environment" });
  const db = new DatabaseSync(database);
  assert.equal(db.prepare("PRAGMA user_version").get()!.user_version, 1);
  db.close();
});

/** `trf archive` is the guest. On PostgreSQL no lock would keep it from a running service's store. */
async function onlyAStartMigrates(location: string) {
  const env = { TRF_DATABASE: location };
  const guest = await runTrf(["archive", "--before", "2026-01-01", "--out", "unused"], { env });
  assert.deepEqual([guest.code, /Upgrade the service first/.test(guest.stderr)], [1, true]);
  const logged: string[] = [];
  for (let starts = 0; starts < 2; starts++) {
    await (await openDatabase(location, ({ message }) => logged.push(message))).close();
  }
  assert.deepEqual(logged, ["The store moves from format 2 to 3"]);
}

Deno.test("a start says that it migrates a SQLite store, and a guest leaves that to it", async () => {
  await using scratch = await freshDatabase("");
  const path = join(scratch.folder, "old.db");
  Deno.writeFileSync(path, fixture("2-sqlite.db"));
  await onlyAStartMigrates(path);
});

Deno.test("a start says that it migrates PostgreSQL, and a guest leaves that to it", {
  ignore: !hasPostgres,
}, async () => {
  await using server = await sharedPostgres();
  await using database = await createDatabase(server.url);
  await runSql(database.url, fixture("2-postgres.sql").toString());
  await onlyAStartMigrates(database.url);
});

Deno.test("the first start does not count a list that the release lacked as changed", async () => {
  await using day = await tradingDay({ at: JSON.parse(fixture("2-sqlite.json").toString()).at });
  const path = join(day.folder, "old.db");
  Deno.writeFileSync(path, fixture("2-sqlite.db"));
  await day.crashAndRestart(() => day.config.database = path);
  const { changed } = (await day.events("config.loaded")).at(-1).data;
  assert.ok(!changed.includes("feeds"), changed.join());
});
