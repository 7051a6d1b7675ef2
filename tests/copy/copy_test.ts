import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startService } from "../../mod.ts";
import { copyStore } from "../../src/copy/copy.ts";
import { openDatabase } from "../../src/service/core.ts";
import { storeTables } from "../../src/store/schema.ts";
import { check, dying, edit, findingsOf, rowsOf, sealedDay } from "../seal/support.ts";
import { fixture } from "../store/formats/snapshot.ts";
import { apiAt, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { hasPostgres, sharedPostgres } from "../support/postgres.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const OUT_OF_USE = "SELECT value FROM settings WHERE name = 'out-of-use' AND value <> ''";
const quiet = { log: () => {} };

async function copy(from: string, to: string, isFatal = () => false) {
  await using stack = new AsyncDisposableStack();
  const open = async (location: string) =>
    stack.adopt(dying(await openDatabase(location, () => {}), isFatal), (one) => one.close());
  await copyStore(await open(from), await open(to), () => {});
}

/** Every table, but for the copy's own marks and the leases. */
async function contentOf(location: string) {
  const content = {};
  for (const { table, key } of await storeTables()) {
    const rows = await rowsOf(location, `SELECT * FROM ${table} ORDER BY ${key}`);
    content[table] = rows.filter(({ name }) => name !== "copy" && name !== "out-of-use")
      .map((row) =>
        JSON.stringify(
          Object.entries(row).map(([name, value]) => [
            name,
            value instanceof Uint8Array
              ? value.toHex()
              : String(value).replace(/"lease":\{.*?\}/, ""),
          ]),
        )
      );
  }
  return content;
}

Deno.test("a store goes to PostgreSQL and back whole, and only the latest serves", {
  ignore: !hasPostgres,
}, async () => {
  await using server = await sharedPostgres();
  await using shared = await freshDatabase(server.url);
  await using service = await runningService();
  const first = service.config.database!;
  const last = join(service.folder, "back.db");
  await service.post("/v1/reports?wait=30", trade({ id: "A", labels: { note: "it's \\ é 😀" } }));
  const { digest } = (await service.post("/v1/seal")).body;
  const refused = await runTrf(["copy", first, shared.location]);
  assert.deepEqual([refused.code, /in use/.test(refused.stderr)], [1, true]);

  for (const [from, to] of [[first, shared.location], [shared.location, last]]) {
    await service.restart(async () => {
      // As a crash leaves it on SQLite.
      await edit(
        from,
        `UPDATE sessions SET doc = replace(replace(doc, '"owner":null', '"owner":"dead"'), '"until":0', '"until":9007199254740991')`,
      );
      const { code, stderr } = await runTrf(["copy", from, to]);
      assert.deepEqual([code, /^reports: \d rows$/m.test(stderr)], [0, true], stderr);
      assert.deepEqual(await contentOf(to), await contentOf(from));
      await assert.rejects(startService(service.config, quiet), /out of use: it was copied/);
      service.config.database = to;
    });
    const { body } = await service.post("/v1/reports?wait=30", trade({ id: `ON-${to.length}` }));
    assert.deepEqual([body.status, await findingsOf(to, digest)], ["confirmed", ""]);
    if (to !== last) await assert.rejects(copy(to, last), { code: "store-in-use" });
  }
  assert.equal(service.venue.trades().length, 3);
});

Deno.test("a process that outlives the copy of its store takes no more reports", {
  ignore: !hasPostgres,
}, async () => {
  await using server = await sharedPostgres();
  await using shared = await freshDatabase(server.url);
  await using day = await runningService();
  const config = {
    ...day.config,
    http: { port: 0 },
    database: shared.location,
    role: "api",
  } as const;
  await using service = await startService(config, quiet);
  const report = async (id: string) =>
    (await apiAt(service.url).post("/v1/reports", trade({ id }))).status;
  await report("BEFORE");
  await apiAt(service.url).post("/v1/seal");
  const to = join(shared.folder, "new.db");
  let commits = 0;
  // One comes while the last table is copied, too late to be in the copy.
  const from = await openDatabase(shared.location);
  const target = await openDatabase(to);
  const late = {
    ...dying(from, () => false),
    transact: async (
      transaction,
    ) => (await report(`DURING-${commits++}`), from.transact(transaction)),
  };
  await assert.rejects(copyStore(late, target, () => {}), { code: "store-in-use" });
  await Promise.all([from.close(), target.close()]);
  await copy(shared.location, to);
  assert.equal(await report("AFTER"), 503);
  assert.deepEqual((await rowsOf(to, "SELECT id FROM reports ORDER BY key")).map(({ id }) => id), [
    "BEFORE",
    "DURING-0",
  ]);
});

Deno.test("a copy that is killed at any commit leaves at most one store in use, and can be repeated", async () => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await day.crash();
  const to = join(day.folder, "new.db");
  const before = await contentOf(location);
  const inUse = async (store: string) => (await rowsOf(store, OUT_OF_USE)).length === 0;
  const states = new Set<string>();
  for (let fatal = 2, isDone = false; !isDone; fatal++) {
    let calls = 0;
    isDone = await copy(location, to, () => ++calls === fatal).then(() => true, ({ message }) => {
      assert.equal(message, "killed");
      return false;
    });
    states.add(`${await inUse(location)} ${await inUse(to)}`);
    if (fatal > 2) continue;
    await assert.rejects(startService({ ...day.config, database: to }, quiet), /not finished/);
  }
  assert.deepEqual([...states], ["true false", "false false", "false true"]);
  await copy(location, to);
  assert.deepEqual(await contentOf(to), before);
  assert.equal(await findingsOf(to, last), "");

  await assert.rejects(copy(location, join(day.folder, "second.db")), /out of use/);
  await assert.rejects(copy(to, location), { code: "store-not-empty" });
  assert.ok(await inUse(to) && !await inUse(location));
});

Deno.test("a store of format 2 keeps its digest, and a mistyped place is refused", async () => {
  await using store = await freshDatabase();
  const old = join(store.folder, "old.db");
  const missing = await runTrf(["copy", old, store.location]);
  assert.deepEqual([missing.code, existsSync(old)], [1, false]);
  writeFileSync(old, fixture("2-sqlite.db"));
  assert.equal((await runTrf(["copy", old, "postgre://localhost/trf"])).code, 2);
  assert.match((await runTrf(["copy", old, old])).stderr, /the same store/);
  const { seal } = await check(old);
  await copy(old, store.location);
  assert.equal(await findingsOf(store.location, seal!.digest), "");
});

Deno.test("an empty database does not pass for the store", async () => {
  await using empty = await freshDatabase();
  const { location, folder } = empty;
  await (await openDatabase(location)).close();
  const env = { TRF_CONFIG: JSON.stringify({ simulator: true, database: location }) };
  const calls = [
    ["copy", location, join(folder, "new.db")],
    ["archive", "--before", "2026-12-23", "--out", folder],
    ["restored"],
  ];
  for (const { code, stderr } of await Promise.all(calls.map((call) => runTrf(call, { env })))) {
    assert.deepEqual([code, /^There is no store at/.test(stderr)], [1, true], stderr);
  }
});
