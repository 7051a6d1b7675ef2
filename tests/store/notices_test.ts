import assert from "node:assert/strict";
import { type Clock, systemClock } from "../../src/host/clock.ts";
import { openPostgres } from "../../src/store/postgres.ts";
import { Store } from "../../src/store/store.ts";
import { eventually } from "../support/api.ts";
import {
  createDatabase,
  freePort,
  hasPgBouncer,
  hasPostgres,
  runSql,
  sharedPostgres,
  startPgBouncer,
  withHosts,
} from "../support/postgres.ts";
import { relayTo } from "./relay.ts";

/** Its timers never fire, so a store that has it cannot poll. */
const NO_POLLS: Clock = { ...systemClock, after: () => () => {} };

const LISTENERS = `FROM pg_stat_activity
  WHERE datname = current_database() AND query LIKE 'LISTEN %' AND state = 'idle'`;

async function open(url: string, clock = systemClock) {
  const store = new Store(await openPostgres(url), clock, () => {});
  return Object.assign(store, { [Symbol.asyncDispose]: () => store.close() });
}

function commit(store: Store) {
  // deno-lint-ignore require-yield
  return store.run(function* (tx) {
    tx.settings.save("test", crypto.randomUUID());
  });
}

/** Gives a function that has `writer` commit, and waits until `reader` is told of a command. */
function watch(reader: Store, writer: Store) {
  let told = 0;
  reader.notifier.onRemote((hasCommands) => told += Number(hasCommands));
  return async (times = 5) => {
    for (let i = 0; i < times; i++) {
      // A commit of its own brings the reader up to date, so that no earlier change is told late.
      await commit(reader);
      const before = told;
      await commit(writer);
      await eventually(() => told > before);
    }
  };
}

/** The process id of a listening connection other than `old`, once there is one. */
async function listener(url: string, old = 0) {
  const sql = `SELECT pid ${LISTENERS} AND pid <> ${old}`;
  return await eventually(async () => (await runSql(url, sql))[0]?.pid);
}

const PROMISES: Record<string, (url: string) => Promise<void>> = {
  async "each commit is told without a poll, and a process's own are not"(url) {
    await using reader = await open(url, NO_POLLS);
    await using writer = await open(url);
    await commit(reader);
    const told: boolean[] = [];
    reader.notifier.onRemote((hasCommands) => told.push(hasCommands));
    await listener(url);
    for (let count = 1; count <= 5; count++) {
      await commit(reader);
      await commit(writer);
      await eventually(() => told.length >= count);
    }
    assert.deepEqual(told, [true, true, true, true, true]);
  },

  async "of several hosts, the one that answers is listened to"(url) {
    await using reader = await open(withHosts(url, freePort(), +new URL(url).port), NO_POLLS);
    await using writer = await open(url);
    const isTold = watch(reader, writer);
    await listener(url);
    await isTold();
  },

  async "commits are told while the listening connection is lost"(url) {
    await using reader = await open(url);
    await using writer = await open(url);
    const isTold = watch(reader, writer);
    const pid = await listener(url);
    await isTold();
    await runSql(url, `SELECT pg_terminate_backend(${pid})`);
    await isTold();
  },

  async "a listening connection that goes silent is replaced"(url) {
    await using relay = await relayTo(url);
    const database = await openPostgres(relay.url);
    await using _closing = { [Symbol.asyncDispose]: () => database.close() };
    await using writer = await open(url);
    const notices: number[] = [];
    database.listen!(({ commits }) => notices.push(commits));
    const pid = await listener(url);
    relay.silence();
    await listener(url, pid);
    await commit(writer);
    await eventually(() => notices.length > 0);
    assert.deepEqual(notices, [1]);
  },

  async "a commit from just before a listener subscribes is told"(url) {
    await using reader = await open(url);
    await using writer = await open(url);
    reader.notifier.onRemote(() => {})();
    await listener(url);
    await commit(reader);
    await commit(writer);
    await reader.select({ sql: "SELECT 1" });
    await new Promise((resolve) => reader.notifier.onRemote(resolve));
  },
};

Deno.test("notices of another process's commits", { ignore: !hasPostgres }, async (t) => {
  await using server = await sharedPostgres();
  const runs = Object.entries(PROMISES).map(([name, promise]) => {
    const run = createDatabase(server.url).then(({ url }) => promise(url));
    run.catch(() => {});
    return { name, run };
  });

  await t.step({
    name: "through a pooler each commit is told, and no server connection is left listening",
    ignore: !hasPgBouncer,
    async fn() {
      await using pooler = await startPgBouncer(server.url);
      const url = pooler.through((await createDatabase(server.url)).url);
      await using reader = await open(url);
      await using writer = await open(url);
      await watch(reader, writer)(20);
      // The pooler hands out its three server connections in turn.
      for (let i = 0; i < 6; i++) {
        assert.deepEqual(await runSql(url, "SELECT pg_listening_channels()"), []);
      }
    },
  });
  for (const { name, run } of runs) await t.step(name, () => run);
});
