/** The main paths on the oldest Deno that trf supports. Each version comes from npm. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { LEAST_DENO, LEAST_DENO_FOR_SERVICE } from "../../src/host/runtime.ts";
import { spawnEdge } from "../cluster/support.ts";
import { fixture } from "../store/formats/snapshot.ts";
import { createDatabase, hasPostgres, runSql, startPostgres } from "../support/postgres.ts";
import { ROOT, runTrf, spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import {
  doesTheMainJob,
  emptyFolder,
  npmInstall,
  run,
  servesAtTheEdge,
  sharePackages,
} from "./support.ts";

const ignore = !Deno.env.get("TRF_TEST_PACKAGES");

/** Rolling back and closing, the migration from format 1 on both databases, TLS and sockets. */
const TEST_FILES = [
  "tests/store/sqlite_test.ts",
  "tests/store/formats_test.ts",
  "tests/host/certificates_test.ts",
  "tests/host/socket_test.ts",
];

async function installDeno(version: string) {
  const folder = await emptyFolder();
  const cwd = folder.path;
  await npmInstall(cwd, `deno@${version}`);
  // The first call puts the program in its place.
  assert.ok((await run(cwd, "npx", "deno", "--version")).startsWith(`deno ${version} `));
  await sharePackages(cwd);
  const deno = join(cwd, "node_modules/deno/deno");
  const env = { DENO_DIR: cwd };
  const program = [deno, "run", "--frozen", "-A", "-c", `${ROOT}deno.json`, `${ROOT}main.ts`];
  return { ...folder, deno, env, launch: { program, env, cwd } };
}

function testWith({ deno, env }, ...args: string[]) {
  const test = [deno, "test", "--frozen", "--no-check", "--allow-all", ...args];
  return run(ROOT, "env", `DENO_DIR=${env.DENO_DIR}`, ...test);
}

Deno.test(`on Deno ${LEAST_DENO_FOR_SERVICE}`, { ignore }, async (t) => {
  await using least = await installDeno(LEAST_DENO_FOR_SERVICE);
  const { launch } = least;

  await t.step("the service confirms reports, across a stop and a kill", async () => {
    for (const signal of ["SIGTERM", "SIGKILL", "SIGTERM"] as const) {
      await using service = await spawnService(undefined, launch);
      await doesTheMainJob(service, crypto.randomUUID());
      assert.equal((await service.stop(signal)).success, signal === "SIGTERM");
    }
  });

  await t.step("trf backup copies", async () => {
    const { code, stderr } = await runTrf(["backup", "copy.db"], launch);
    assert.equal(code, 0, stderr);
    await using copy = await spawnService({ simulator: true, database: "copy.db" }, launch);
    assert.equal((await copy.get("/v1/reports")).body.reports.length, 3);
  });

  await t.step("the tests of what differs there pass", async () => {
    await testWith(least, ...TEST_FILES);
  });
});

Deno.test("on Deno 2.8.3 a peer learns of a close", { ignore }, async () => {
  await using faulty = await installDeno("2.8.3");
  await testWith(faulty, "tests/host/socket_test.ts");
});

Deno.test(`on Deno ${LEAST_DENO}`, { ignore }, async (t) => {
  await using least = await installDeno(LEAST_DENO);
  const { deno, env, launch } = least;

  await t.step("the service and the simulator name the Deno that they need", async () => {
    const sentence = `needs Deno ${LEAST_DENO_FOR_SERVICE} or later, and this is ${LEAST_DENO}.`;
    for (const line of ["serve", "serve --check", "simulate --port 0", "backup copy.db"]) {
      const { code, stderr } = await runTrf(line.split(" "), launch);
      assert.equal(code, 1);
      assert.ok(stderr.includes(sentence), stderr);
    }
  });

  await t.step("the client reports", async () => {
    await using service = await spawnService({ simulator: true, database: ":memory:" });
    const args = ["submit", `${ROOT}examples/trades.csv`, "--wait", "--url", service.url];
    const { code, stderr } = await runTrf(args, launch);
    assert.equal(code, 0, stderr);
    assert.match(stderr, /4 confirmed/);
  });

  await t.step("the codecs decode", async () => {
    await Deno.writeTextFile(join(least.path, "frames.txt"), "baba0800030000000000\n");
    const { stdout } = await runTrf(["decode", "boe2-equities", "frames.txt", "--hex"], launch);
    assert.equal(JSON.parse(stdout).type, "ClientHeartbeat");
  });

  await t.step({
    name: "the edge entry serves",
    ignore: !hasPostgres,
    fn: () => servesAtTheEdge({ deno, env }),
  });

  await t.step({
    name: "the edge entry migrates a store of format 1",
    ignore: !hasPostgres,
    async fn() {
      await using server = await startPostgres();
      await using database = await createDatabase(server.url);
      await runSql(database.url, fixture("1-postgres.sql").toString());
      const sessions = [sessionTo("127.0.0.1:1")];
      await using edge = await spawnEdge({ sessions }, database.url, { deno, env });
      const idsOf = ({ reports }) => reports.map(({ id }) => id).sort();
      const stored = JSON.parse(fixture("1-postgres.json").toString());
      assert.deepEqual(idsOf((await edge.get("/v1/reports")).body), idsOf(stored));
    },
  });
});

Deno.test("an older Deno is refused in a sentence", { ignore }, async () => {
  await using older = await installDeno("2.4.4");
  const { code, stderr } = await runTrf(["serve"], older.launch);
  assert.equal(code, 1);
  assert.ok(stderr.includes(`needs Deno ${LEAST_DENO} or later, and this is 2.4.4.`), stderr);
});
