/** What the store may expect of a `Database`, asked of each one that there is. */

import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { openDatabase } from "../../src/service/core.ts";
import type { Database, Statement, Value, Write } from "../../src/store/database.ts";
import { freshDatabase } from "../support/database.ts";
import { hasPgBouncer, hasPostgres, sharedPostgres, startPgBouncer } from "../support/postgres.ts";

const SETTING: Statement = {
  table: "settings",
  mode: "upsert",
  key: ["name"],
  columns: { name: "text", value: "text" },
};
const TALLY: Statement = {
  table: "counts",
  mode: "insert",
  key: ["day", "bucket"],
  columns: { day: "text", bucket: "text", count: "integer", millis: "integer" },
};
// deno-fmt-ignore
const JOURNAL: Statement = {
  table: "journal", mode: "insert", key: ["key"],
  columns: { key: "integer", session: "text", epoch: "integer", last_replayable: "integer", at: "integer", kinds: "text", lengths: "text", raw: "bytes" },
};

// deno-fmt-ignore
const AWKWARD = [
  "'", "''", "\\", "\\'", "\\x41", "\\u0041", "?", "$1", "$&", "$$", "--", "/*", ";", "\"", "%", "NULL",
  "'); DROP TABLE settings; --", "\0", "\x01", "\x010", "\x02", "\r\n", " ", "é", "😀", "a", "B",
];

function write(database: Database, ...writes: Write[]) {
  // deno-lint-ignore require-yield
  return database.transact((function* () {
    return writes;
  })());
}

async function read(database: Database, sql: string, ...params: (Value | string[] | number[])[]) {
  return (await database.select({ sql, params })).map(Object.values);
}

const PROMISES: Record<string, (database: Database, location: string) => Promise<void>> = {
  async "text comes back as it was written, is found by itself, and sorts by its bytes"(database) {
    const text = fc.array(fc.constantFrom(...AWKWARD), { maxLength: 5 }).map((s) => s.join(""));
    const mixed = await fc.sample(text, { seed: 7, numRuns: 300 });
    const texts = [...new Set([...AWKWARD, ...mixed])];
    // SQLite's driver stops reading at NUL. So a key may hold one, but what is read back is JSON.
    const valueOf = (text: string) => text.includes("\0") ? JSON.stringify(text) : text;
    await write(database, { statement: SETTING, rows: texts.map((text) => [text, valueOf(text)]) });

    const sorted = texts.toSorted((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
    const sql = "SELECT value FROM settings WHERE name IN (?) ORDER BY name";
    assert.deepEqual((await read(database, sql, texts)).flat(), sorted.map(valueOf));
    for (const text of AWKWARD) {
      const found = await read(database, "SELECT value FROM settings WHERE name = ?", text);
      assert.deepEqual(found, [[valueOf(text)]]);
    }
  },

  async "integers, nulls and bytes keep their values and their types"(database) {
    const rows = [
      [
        1,
        "",
        Number.MAX_SAFE_INTEGER,
        null,
        -1,
        "",
        "",
        Uint8Array.from({ length: 256 }, (_, i) => i),
      ],
      [2, "uk", Number.MIN_SAFE_INTEGER, 0, 2 ** 31, "1", "1", Uint8Array.of(0)],
    ];
    await write(database, { statement: JOURNAL, rows });
    const sql = `SELECT ${Object.keys(JOURNAL.columns)} FROM journal WHERE key < ? ORDER BY key`;
    assert.deepEqual(await read(database, sql, Infinity), rows);
    assert.deepEqual(await read(database, "SELECT count(*) AS a, 5 -? AS b FROM journal", -2), [[
      2,
      7,
    ]]);
  },

  async "a list may be empty, or longer than any limit on parameters"(database) {
    const sql = "SELECT one FROM head WHERE one IN (?)";
    assert.deepEqual(await read(database, sql, []), []);
    assert.deepEqual(await read(database, sql, Array.from({ length: 70_000 }, (_, i) => i)), [[1]]);
  },

  async "each mode of writing treats a row that exists in its own way"(database) {
    const table =
      "counts (day text, bucket text, count bigint, millis bigint, PRIMARY KEY (day, bucket))";
    await database.transact((function* () {
      yield [{ sql: `CREATE TABLE ${table}` }];
      return [{ statement: SETTING, rows: [["made", ""]] }];
    })());
    const all = () => read(database, "SELECT bucket, count FROM counts ORDER BY bucket");
    const writeAs = (mode: Statement["mode"], counts: Record<string, number>) =>
      write(database, {
        statement: { ...TALLY, mode },
        rows: Object.entries(counts).map(([bucket, count]) => ["day", bucket, count, 0]),
      });
    await writeAs("insert", { a: 1, b: 2 });
    await assert.rejects(writeAs("insert", { a: 9 }));
    await writeAs("update", { a: 3, z: 9 });
    assert.deepEqual(await all(), [["a", 3], ["b", 2]]);
    await writeAs("upsert", { b: 4, c: 5 });
    await writeAs("add", { c: -7, d: 6 });
    await writeAs("ignore", { d: 9, e: 7 });
    await writeAs("insert", {});
    assert.deepEqual(await all(), [["a", 3], ["b", 4], ["c", -2], ["d", 6], ["e", 7]]);
  },

  async "an update may set a column to null in every row"(database) {
    const row = (key: number, last: Value) => [key, "uk", 1, last, 0, "", "", Uint8Array.of(key)];
    await write(database, { statement: JOURNAL, rows: [row(1, 1), row(2, 2)] });
    const statement = { ...JOURNAL, mode: "update" } as const;
    await write(database, { statement, rows: [row(1, null), row(2, null)] });
    const found = await read(database, "SELECT last_replayable, raw FROM journal ORDER BY key");
    assert.deepEqual(found, [[null, Uint8Array.of(1)], [null, Uint8Array.of(2)]]);
  },

  async "each round of a transaction gets the rows of its queries, in order"(database) {
    const seen: unknown[] = [];
    const none = { sql: "SELECT name FROM settings" };
    const echo = (value: string) => ({ sql: "SELECT ? AS value", params: [value] });
    await database.transact((function* () {
      for (const round of [[echo("a"), none, echo("b")], [none], [], [echo("c")]]) {
        seen.push((yield round).map((rows) => rows.map(({ value }) => value)));
      }
      return [];
    })());
    assert.deepEqual(seen, [[["a"], [], ["b"]], [[]], [], [["c"]]]);
  },

  async "a transaction that fails leaves nothing behind, and the next one works"(database) {
    const good = { statement: SETTING, rows: [["a", "1"]] };
    await assert.rejects(write(database, good, { statement: SETTING, rows: [["b", null]] }));
    const bug = new RangeError("in the decision");
    const throwing = (function* () {
      yield [{ sql: "SELECT one FROM head" }];
      throw bug;
    })();
    await assert.rejects(database.transact(throwing), (error) => error === bug);
    await assert.rejects(database.select({ sql: "SELECT nothing FROM nowhere" }));

    await write(database, { statement: SETTING, rows: [["c", "3"]] });
    assert.deepEqual(await read(database, "SELECT name FROM settings"), [["c"]]);
  },

  async "transactions take turns, so that each decides on all that went before"(
    database,
    location,
  ) {
    await using stack = new AsyncDisposableStack();
    const writers = [database];
    while (writers.length < 4) {
      const writer = database.shared ? await openDatabase(location) : database;
      writers.push(stack.adopt(writer, () => writer.close()));
    }
    function* increment() {
      const [[row]] = yield [{ sql: "SELECT value FROM settings" }];
      return [{ statement: SETTING, rows: [["count", String(Number(row?.value ?? 0) + 1)]] }];
    }
    await Promise.all(writers.map(async (writer) => {
      for (let i = 0; i < 25; i++) await writer.transact(increment());
    }));
    assert.deepEqual(await read(database, "SELECT value FROM settings"), [["100"]]);
  },

  async "what was committed is there after reopening, and a closed one refuses"(
    database,
    location,
  ) {
    await write(database, { statement: SETTING, rows: [["a", "1"]] });
    await database.close();
    await assert.rejects(read(database, "SELECT 1"));
    await assert.rejects(write(database));
    const again = await openDatabase(location);
    const found = await read(again, "SELECT name, value FROM settings").finally(() =>
      again.close()
    );
    assert.deepEqual(found, [["a", "1"]]);
  },
};

/** `through` turns the store's location into the one to use. */
async function keepsPromises(t: Deno.TestContext, server: string, through = (at: string) => at) {
  for (const [name, promise] of Object.entries(PROMISES)) {
    await t.step(name, async () => {
      await using fresh = await freshDatabase(server);
      const location = through(fresh.location), database = await openDatabase(location);
      await promise(database, location).finally(() => database.close());
    });
  }
}

Deno.test("SQLite keeps the contract", (t) => keepsPromises(t, ""));

Deno.test("PostgreSQL keeps the contract", { ignore: !hasPostgres }, async (t) => {
  await using server = await sharedPostgres();
  await keepsPromises(t, server.url);

  // Settings under which carelessly quoted text would change, and a read would be stale.
  const odd = "standard_conforming_strings=off&backslash_quote=off&bytea_output=escape&" +
    "default_transaction_isolation=serializable";
  await t.step("with odd settings", (t) => keepsPromises(t, server.url, (at) => `${at}?${odd}`));
});

Deno.test(
  "PgBouncer in transaction mode keeps the contract",
  { ignore: !hasPgBouncer },
  async (t) => {
    await using server = await sharedPostgres();
    await using pooler = await startPgBouncer(server.url);
    await keepsPromises(t, server.url, pooler.through);
  },
);
