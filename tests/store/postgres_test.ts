import assert from "node:assert/strict";
import { systemClock } from "../../src/host/clock.ts";
import type { Database } from "../../src/store/database.ts";
import { FORMAT } from "../../src/store/migrations.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { laneHeads } from "../../src/store/reads.ts";
import { blankSession } from "../../src/store/session-record.ts";
import { WRITE } from "../../src/store/statements.ts";
import { Store } from "../../src/store/store.ts";
import { eventually } from "../support/api.ts";
import {
  createDatabase,
  freePort,
  hasPostgres,
  holdWriteLock,
  PASSWORD,
  runSql,
  sharedPostgres,
} from "../support/postgres.ts";
import { relayTo } from "./relay.ts";

async function open(url: string) {
  const database = await openPostgres(url);
  return Object.assign(database, { [Symbol.asyncDispose]: () => database.close() });
}

/** Reads `sql`, calls `meanwhile` and writes a setting, all in one transaction. */
function commit(database: Database, name: string, sql = "SELECT 1", meanwhile = () => {}) {
  return database.transact((function* () {
    yield [{ sql: "SELECT 1" }];
    meanwhile();
    yield [{ sql }];
    return [{ statement: WRITE.setting, rows: [[name, ""]] }];
  })());
}

async function names(url: string) {
  return (await runSql(url, "SELECT name FROM settings ORDER BY name")).map(({ name }) => name);
}

/** What the connection that holds the lock was doing when it went silent. */
const SILENCES = {
  "between two rounds": { bytes: 0, sql: "SELECT 1" },
  "half way through a message": { bytes: 10, sql: "SELECT 1" },
  "while it is sent a long answer": {
    bytes: Infinity,
    sql: "SELECT repeat('x', 100000) FROM generate_series(1, 500)",
  },
};

const PROMISES: Record<string, (url: string) => Promise<void>> = {
  async "processes that start at once on an empty database make one store"(url) {
    const all = await Promise.all(Array.from({ length: 6 }, () => openPostgres(url)));
    await Promise.all(all.map((database) => database.close()));
    assert.deepEqual(await runSql(url, "SELECT * FROM trf_format"), [{ format: FORMAT }]);
    assert.equal((await runSql(url, "SELECT * FROM head")).length, 1);
  },

  async "a store of a newer format is refused, also by a process that is running"(url) {
    await using running = await open(url);
    await runSql(url, "UPDATE trf_format SET format = format + 1");
    await assert.rejects(openPostgres(url), { code: "store-too-new" });
    await assert.rejects(commit(running, "late"), { code: "store-too-new" });
    assert.deepEqual(await names(url), []);
  },

  async "a database with another program's table of the same name is left as it is"(url) {
    await runSql(url, "CREATE TABLE reports (theirs text)");
    await assert.rejects(openPostgres(url), { code: "not-a-store", message: /"reports"/ });
    const tables = await runSql(url, "SELECT relname FROM pg_stat_user_tables");
    assert.deepEqual(tables, [{ relname: "reports" }]);
  },

  async "a database that cannot hold every character is refused"(url) {
    await using latin = await createDatabase(url, "ENCODING LATIN1 TEMPLATE template0");
    await assert.rejects(openPostgres(latin.url), /encoding is LATIN1, and must be UTF8/);
  },

  async "a wrong password or database is named as such, without the password"(url) {
    const { host, pathname } = new URL(url);
    await assert.rejects(openPostgres(url.replace(PASSWORD, "hunter2")), {
      message: `The store postgres://trf@${host}${pathname} cannot be opened: ` +
        `password authentication failed for user "trf".`,
    });
    await assert.rejects(openPostgres(url.replace(pathname, "/typo")), {
      message: `The store postgres://trf@${host}/typo cannot be opened: ` +
        `database "typo" does not exist.`,
    });
  },

  async "a commit is synchronous, whatever the server's default"(url) {
    await using database = await open(`${url}?synchronous_commit=off`);
    await database.transact((function* () {
      const [[row]] = yield [{ sql: "SELECT current_setting('synchronous_commit') AS value" }];
      assert.equal(row.value, "on");
      return [];
    })());
  },

  async "a commit that has read very many rows is given longer to decide"(url) {
    await using database = await open(url);
    const sql = `SELECT setting::bigint AS millis FROM pg_settings
      WHERE name = 'idle_in_transaction_session_timeout'`;
    const allowed: number[] = [];
    for (const rows of [1, 20_000, 1]) {
      await database.transact((function* () {
        yield [{ sql: "SELECT generate_series(1, ?)", params: [rows] }];
        const [[{ millis }]] = yield [{ sql }];
        allowed.push(millis as number);
        return [];
      })());
    }
    assert.ok(allowed[1] > allowed[0]);
    assert.equal(allowed[2], allowed[0]);
  },

  async "a lock that stays taken fails a commit, and holds up no read"(url) {
    await using database = await open(url);
    {
      await using _lock = await holdWriteLock(url);
      assert.deepEqual(await database.select({ sql: "SELECT one FROM head" }), [{ one: 1 }]);
      await assert.rejects(commit(database, "blocked"), /lock timeout/);
    }
    await commit(database, "free");
    assert.deepEqual(await names(url), ["free"]);
  },

  async "a transaction that loses its connection does not go on without the lock"(url) {
    await using database = await open(url);
    const sql = "SELECT pg_terminate_backend(pg_backend_pid())";
    await assert.rejects(commit(database, "cut", sql), /terminating connection/);
    await commit(database, "next");
    assert.deepEqual(await names(url), ["next"]);
  },

  async "a read that gets no answer fails, and the next one connects anew"(url) {
    await using relay = await relayTo(url);
    await using database = await open(relay.url);
    const read = () => database.select({ sql: "SELECT one FROM head" });
    await read();
    relay.silence();
    await assert.rejects(read(), /did not answer within 5 s/);
    assert.deepEqual(await read(), [{ one: 1 }]);
  },

  ...Object.fromEntries(
    Object.entries(SILENCES).map(([when, { bytes, sql }]) => [
      `a process that goes silent ${when} loses the lock, and recovers`,
      async (url: string) => {
        await using relay = await relayTo(url);
        await using silent = await open(relay.url);
        await using other = await open(url);
        const { promise: hasLock, resolve } = Promise.withResolvers<void>();
        const failing = assert.rejects(
          commit(silent, "lost", sql, () => resolve(relay.silence(bytes))),
          /did not answer/,
        );
        await hasLock;
        await eventually(() => commit(other, "other").then(() => true, () => false));
        await failing;
        await commit(silent, "recovered");
        assert.deepEqual(await names(url), ["other", "recovered"]);
      },
    ]),
  ),

  async "the head of a lane is found by its index, even with statistics from a backlog"(url) {
    await using database = await open(url);
    await runSql(
      url,
      `INSERT INTO reports (key, id, session, lane, party, trade_date, executed_at, flags, status,
          attention, late, publication, warnings, search_text, doc)
        SELECT n, n, 'uk', CASE WHEN n > 10000 THEN 1 END, '', '', '', '', '', '', 0, '', '', '', ''
        FROM generate_series(1, 20000) n;
      ANALYZE reports`,
    );
    const plans: unknown[] = [],
      explaining = {
        async select({ sql, params }) {
          plans.push(await database.select({ sql: `EXPLAIN ${sql}`, params }));
          return [];
        },
      } satisfies Partial<Database> as unknown as Database;
    await laneHeads(new Store(explaining, systemClock, () => {}), blankSession("uk"));
    assert.equal(plans.length, 4);
    for (const plan of plans) {
      assert.match(JSON.stringify(plan), /Index Scan using reports_by_lane/);
    }
  },
};

// Many of these wait for a time-out, so they run side by side.
Deno.test("the PostgreSQL store", { ignore: !hasPostgres }, async (t) => {
  await using server = await sharedPostgres();
  const runs = Object.entries(PROMISES).map(([name, promise]) => {
    const run = createDatabase(server.url).then(({ url }) => promise(url));
    run.catch(() => {});
    return { name, run };
  });
  for (const { name, run } of runs) await t.step(name, () => run);
});

Deno.test("no way of writing a URL wrongly shows its password", async () => {
  const place = `127.0.0.1:${freePort()}`;
  await assert.rejects(openPostgres(`postgresql://ops:hunter2@${place}/trf?sslmode=disable`), {
    code: "store-unavailable",
    message:
      `The store postgresql://ops@${place}/trf cannot be opened: connect ECONNREFUSED ${place}.`,
  });
  for (
    const rest of [
      `ops:hunter2@hunter2@${place}/trf`,
      `ops:hunter2#hunter2%@${place}/trf`,
      `ops:hunter2/hunter2@${place}/trf`,
      `ops:hunter2?hunter2@${place}/trf`,
      `${place}/trf?user=ops&password=hunter2`,
      `${place}/trf?user=ops&password=hunter2@hunter2`,
      "ops:hunter2/trf",
      "ops:hunter2@127.0.0.1:99999/trf",
    ]
  ) {
    await assert.rejects(openPostgres(`postgres://${rest}`), (error: Error) => {
      assert.equal(error.name, "Refusal");
      assert.doesNotMatch(Deno.inspect(error), /hunter/);
      return true;
    });
  }
});
