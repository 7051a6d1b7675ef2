import assert from "node:assert/strict";
import { chownSync, statSync, writeFileSync } from "node:fs";
import { openPostgres, readPostgres } from "../../src/store/postgres.ts";
import { TLS } from "../host/support.ts";
import { eventually } from "../support/api.ts";
import { freePort, hasPostgres, runSql, startPostgres } from "../support/postgres.ts";
import { ROOT, runTrf } from "../support/process.ts";

/** It is not a loopback address, but leads to this machine's. */
const ELSEWHERE = "0.0.0.0";
const OWN_CONNECTION = { sql: "SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()" };

const isEncrypted = (url: string) =>
  readPostgres(url, async ({ select }) => (await select(OWN_CONNECTION))[0].ssl);

async function offerTls(url: string) {
  const [{ data_directory: folder }] = await runSql(url, "SHOW data_directory");
  const { uid, gid } = statSync(folder);
  for (const [name, pem] of [["server.crt", TLS.cert], ["server.key", TLS.key]]) {
    writeFileSync(`${folder}/${name}`, pem, { mode: 0o600 });
    chownSync(`${folder}/${name}`, uid, gid);
  }
  await runSql(url, "ALTER SYSTEM SET ssl = on");
  await runSql(url, "SELECT pg_reload_conf()");
  await eventually(async () => (await runSql(url, "SHOW ssl"))[0].ssl === "on");
}

Deno.test("TLS to PostgreSQL", { ignore: !hasPostgres }, async (t) => {
  await using server = await startPostgres();
  const far = server.url.replace("127.0.0.1", ELSEWHERE);
  const several = far.replace("@", `@127.0.0.1:${freePort()},`);
  await (await openPostgres(server.url)).close();

  await t.step("off loopback, a server without it is refused, with the way out", async () => {
    for (const url of [far, several]) {
      await assert.rejects(openPostgres(url), /offers no TLS.*sslmode=disable/);
      await assert.rejects(isEncrypted(url), /offers no TLS/);
    }
  });

  await t.step("the URL or PGSSLMODE can do without it", async () => {
    for (const query of ["sslmode=disable", "sslmode=prefer", "ssl=false"]) {
      assert.equal(await isEncrypted(`${far}?${query}`), false);
    }
    const verify = (PGSSLMODE: string) => runTrf(["verify", far], { env: { PGSSLMODE } });
    assert.match((await verify("disable")).stdout, /Nothing in the store .* has been sealed/);
    assert.match((await verify("")).stderr, /offers no TLS/);
  });

  await offerTls(server.url);

  await t.step("off loopback, the writer, the readers and the listener all use it", async () => {
    for (const [application, url] of Object.entries({ far, several })) {
      const database = await openPostgres(`${url}?application_name=${application}`);
      await using _closing = { [Symbol.asyncDispose]: () => database.close() };
      database.listen?.(() => {});
      await database.select({ sql: "SELECT 1" });
      const sql = "SELECT ssl, query FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) " +
        `WHERE application_name = '${application}'`;
      const connections = await eventually(async () => {
        const rows = await runSql(server.url, sql);
        return rows.length === 3 && rows.some(({ query }) => query.startsWith("LISTEN")) && rows;
      });
      assert.deepEqual(connections.map(({ ssl }) => ssl), [true, true, true]);
      assert.equal(await isEncrypted(url), true);
    }
  });

  await t.step("loopback goes without it, and a stricter mode stays strict", async () => {
    assert.equal(await isEncrypted(server.url), false);
    for (const query of ["sslmode=verify-full", "sslrootcert=system"]) {
      await assert.rejects(isEncrypted(`${far}?${query}`), /certificate/);
    }
    const authority = `sslrootcert=${ROOT}tests/fixtures/tls/cert.pem`;
    assert.equal(await isEncrypted(`${server.url}?sslmode=verify-full&${authority}`), true);
  });
});
