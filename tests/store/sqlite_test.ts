// What is particular to a SQLite file. The rest is in the contract.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { systemClock } from "../../src/host/clock.ts";
import { settingQuery } from "../../src/store/unit-of-work.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { Store } from "../../src/store/store.ts";

async function freshStore() {
  const folder = await Deno.makeTempDir({ prefix: "trf-test-" }), path = `${folder}/new/trf.db`;
  const store = new Store(new Sqlite(path), systemClock, () => {});
  return {
    path,
    close: () => store.close(),
    pragma: async (text: string) =>
      Object.values((await store.select({ sql: `PRAGMA ${text}` }))[0])[0],
    get: async (name: string) => (await store.select(settingQuery(name)))[0]?.value,
    set: (name: string, value: string) =>
      store.run(function* (tx) {
        yield (tx.settings.save(name, value), []);
      }),
    async [Symbol.asyncDispose]() {
      await store.close();
      await Deno.remove(folder, { recursive: true });
    },
  };
}

Deno.test("each commit is synced, on macOS too", async () => {
  await using store = await freshStore();
  const FULL = 2;
  assert.equal(await store.pragma("synchronous"), FULL);
  assert.equal(await store.pragma("fullfsync"), 1);
});

Deno.test("a commit that finds the file full leaves nothing behind, and a later one succeeds", async () => {
  await using store = await freshStore();
  await store.pragma(`max_page_count = ${await store.pragma("page_count")}`);
  const together = [store.set("small", "1"), store.set("large", "x".repeat(100_000))];
  await Promise.all(together.map((job) => assert.rejects(job, /disk is full/)));
  assert.equal(await store.get("small"), undefined);

  await store.pragma("max_page_count = 1000000");
  await store.set("small", "2");
  assert.equal(await store.get("small"), "2");
  assert.equal(await store.pragma("integrity_check"), "ok");
});

Deno.test("an outside reader, such as a backup, does not hold up a commit", async () => {
  await using store = await freshStore();
  const reader = new DatabaseSync(store.path, { readOnly: true });
  reader.exec("BEGIN; SELECT * FROM settings");
  await store.set("a", "1").finally(() => reader.close());
  assert.equal(await store.get("a"), "1");
});

Deno.test("a store is open once at a time, also within one process", async () => {
  await using store = await freshStore();
  for (let i = 0; i < 2; i++) assert.throws(() => new Sqlite(store.path), /in use by another trf/);
  await store.close();
  await new Sqlite(store.path).close();
});

Deno.test("a statement is prepared once, but those of ever new filters are not all kept", async () => {
  const database = new Sqlite(":memory:");
  const { prepare } = DatabaseSync.prototype;
  let prepared = 0;
  DatabaseSync.prototype.prepare = function (sql) {
    prepared++;
    return prepare.call(this, sql);
  };
  async function preparedFor(count: number) {
    prepared = 0;
    for (let n = 0; n < count; n++) {
      assert.equal((await database.select({ sql: `SELECT ${n} AS n` }))[0].n, n);
    }
    return prepared;
  }
  try {
    assert.deepEqual([await preparedFor(100), await preparedFor(100)], [100, 0]);
    await preparedFor(2000);
    assert.ok(await preparedFor(2000) > 1500);
  } finally {
    DatabaseSync.prototype.prepare = prepare;
    await database.close();
  }
});
