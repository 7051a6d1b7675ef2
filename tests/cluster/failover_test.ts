// A PostgreSQL URL with several hosts.
import assert from "node:assert/strict";
import { createServer, type Socket } from "node:net";
import { once } from "node:events";
import { openPostgres } from "../../src/store/postgres.ts";
import { WRITE } from "../../src/store/statements.ts";
import {
  createDatabase,
  freePort,
  hasPostgres,
  PASSWORD,
  runSql,
  startPostgres,
  startSynchronousReplica,
  withHosts,
} from "../support/postgres.ts";
import { awaitRoomInTheDay } from "./ordeal.ts";
import { emptyCluster } from "./support.ts";
import { startTraffic } from "./traffic.ts";

const ignore = !hasPostgres;

/** Takes connections and never answers, like a machine that has frozen. */
async function silentHost(port = freePort()) {
  const sockets: Socket[] = [];
  const server = createServer((socket) => sockets.push(socket.on("error", () => {})));
  await once(server.listen(port, "127.0.0.1"), "listening");
  return {
    port,
    [Symbol.dispose]() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

async function open(url: string) {
  const database = await openPostgres(url);
  return {
    save: (name: string) =>
      database.transact((function* () {
        yield [{ sql: "SELECT 1" }];
        return [{ statement: WRITE.setting, rows: [[name, ""]] }];
      })()),
    has: async (name: string) =>
      (await database.select({ sql: "SELECT 1 FROM settings WHERE name = ?", params: [name] }))
        .length > 0,
    [Symbol.asyncDispose]: () => database.close(),
  };
}

Deno.test("a URL with several hosts", { ignore }, async (t) => {
  await using primary = await startPostgres();
  await using replica = await startSynchronousReplica(primary.url);
  using silent = await silentHost();
  const { url } = await createDatabase(primary.url);
  const down = freePort();

  await t.step("reaches the primary behind hosts that are silent, down or a standby", async () => {
    const hosts = withHosts(url, silent.port, silent.port, down, replica.port, primary.port);
    for (const query of ["", "?target_session_attrs=read-write", "?target_session_attrs=any"]) {
      await using store = await open(hosts + query);
      await store.save(`saved${query}`);
      assert.ok(await store.has(`saved${query}`));
    }
  });

  await t.step("without a primary, says what each host answered", async () => {
    await assert.rejects(open(withHosts(url, replica.port, down)), ({ message }: Error) => {
      assert.match(
        message,
        new RegExp(`${replica.port}: a standby.*${down}: connect ECONNREFUSED`),
      );
      return !message.includes(PASSWORD);
    });
  });

  // Were it seen, a caller's repeat would get 200 for a report that a failover then loses.
  await t.step("a commit that the replica never got fails, and is not seen", async () => {
    await using store = await open(withHosts(url, primary.port, replica.port));
    await replica.crash();
    await assert.rejects(store.save("lost"), /did not answer/);
    assert.ok(!await store.has("lost"));
    const waiting = "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    assert.equal((await runSql(url, waiting)).length, 1);
  });
});

Deno.test("a failover to a synchronous replica under load loses and repeats nothing", {
  ignore,
}, async () => {
  await awaitRoomInTheDay(1);
  await using primary = await startPostgres();
  await using replica = await startSynchronousReplica(primary.url);
  await using cluster = await emptyCluster(primary.url, [{ leaseSeconds: 2 }]);
  await using stack = new AsyncDisposableStack();
  const hosts = withHosts(cluster.url, primary.port, replica.port);
  const roles = ["api", "gateway", "gateway"] as const;
  const [api] = await Promise.all(roles.map((role) => cluster.add(role, hosts)));
  // The cluster drops its database at the end, on the first server.
  stack.defer(async () => {
    await primary.restart();
    await runSql(primary.url, "ALTER SYSTEM RESET synchronous_standby_names");
    await runSql(primary.url, "SELECT pg_reload_conf()");
  });
  await using traffic = startTraffic([api]);
  try {
    await traffic.flowing();
    const refused = traffic.refused();
    await primary.crash();
    await refused;
    using _frozen = await silentHost(primary.port);
    await replica.promote();
    await traffic.flowing();
    await traffic.audit(cluster.venue);
  } catch (cause) {
    throw new Error(`The failover failed.\n${cluster.logs()}`, { cause });
  }
});
