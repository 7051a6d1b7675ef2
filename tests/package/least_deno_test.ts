/** The main paths on the oldest Deno that trf supports. Each version comes from npm. */

import assert from "node:assert/strict";
import { join } from "node:path";
import { LEAST_DENO } from "../../src/host/runtime.ts";
import { LEAST_DENO_FOR_BACKUP } from "../../src/store/backup.ts";
import { hasPostgres } from "../support/postgres.ts";
import { ROOT, runTrf, spawnService } from "../support/process.ts";
import {
  doesTheMainJob,
  emptyFolder,
  npmInstall,
  run,
  servesAtTheEdge,
  sharePackages,
} from "./support.ts";

const ignore = !Deno.env.get("TRF_TEST_PACKAGES");

/** Rolling back and closing, the migration from format 1 on both databases, and TLS. */
const TEST_FILES = [
  "tests/store/sqlite_test.ts",
  "tests/store/formats_test.ts",
  "tests/host/certificates_test.ts",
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

Deno.test(`on Deno ${LEAST_DENO}`, { ignore }, async (t) => {
  await using least = await installDeno(LEAST_DENO);
  const { deno, env, launch } = least;

  await t.step("the service confirms reports, across a stop and a kill", async () => {
    for (const signal of ["SIGTERM", "SIGKILL", "SIGTERM"] as const) {
      await using service = await spawnService(undefined, launch);
      await doesTheMainJob(service, crypto.randomUUID());
      assert.equal((await service.stop(signal)).success, signal === "SIGTERM");
    }
  });

  await t.step("trf backup names a Deno that can copy, and that one does", async () => {
    const args = ["backup", "copy.db"];
    const refused = await runTrf(args, launch);
    assert.equal(refused.code, 1);
    assert.ok(refused.stderr.includes(`on Deno ${LEAST_DENO_FOR_BACKUP} or later`), refused.stderr);

    await using later = await installDeno(LEAST_DENO_FOR_BACKUP);
    const { code, stderr } = await runTrf(args, { ...later.launch, cwd: least.path });
    assert.equal(code, 0, stderr);
    await using copy = await spawnService({ simulator: true, database: "copy.db" }, launch);
    assert.equal((await copy.get("/v1/reports")).body.reports.length, 3);
  });

  await t.step("the tests of what differs there pass", async () => {
    const test = [deno, "test", "--frozen", "--no-check", "--allow-all", ...TEST_FILES];
    await run(ROOT, "env", `DENO_DIR=${env.DENO_DIR}`, ...test);
  });

  await t.step({
    name: "the edge entry serves",
    ignore: !hasPostgres,
    fn: () => servesAtTheEdge({ deno, env }),
  });
});

Deno.test("an older Deno is refused in a sentence", { ignore }, async () => {
  await using older = await installDeno("2.4.4");
  const { code, stderr } = await runTrf(["serve"], older.launch);
  assert.equal(code, 1);
  assert.ok(stderr.includes(`needs Deno ${LEAST_DENO} or later, and this is 2.4.4.`), stderr);
});
