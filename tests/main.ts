/**
 * `main.ts [--on-postgres] [--ignore=FILE,...] [tests/PATH...] [FLAG...]` runs `deno test` with one
 * PostgreSQL and one browser. With `--on-postgres`, `freshDatabase()` gives PostgreSQL stores.
 */

import { availableParallelism } from "node:os";
import { join } from "node:path";
import { hasBrowser, startBrowser } from "./support/browser.ts";
import { testFiles, writeGroups } from "./support/groups.ts";
import { hasPostgres, runSql, startPostgres } from "./support/postgres.ts";
import { ROOT } from "./support/process.ts";

/** A test often waits, for a time-out or another process, and leaves its core to another group. */
const GROUPS_PER_CORE = 2;

const isOnPostgres = Deno.args.includes("--on-postgres");
const paths = Deno.args.filter((arg) => /^tests\b/.test(arg));
const ignored = Deno.args.flatMap((arg) => /^--ignore=(.*)/.exec(arg)?.[1].split(",") ?? []);
const flags = Deno.args.filter((arg) => !/^(tests\b|--on-postgres|--ignore=)/.test(arg));
const files = (paths.length > 0 ? paths : ["tests"]).flatMap(testFiles)
  .filter((file) => !ignored.includes(file));

async function makeTemplate(server: string) {
  const { openPostgres } = await import("../src/store/postgres.ts");
  const name = "empty_store";
  await runSql(server, `CREATE DATABASE ${name}`);
  const store = await openPostgres(Object.assign(new URL(server), { pathname: name }).href);
  await store.close();
  return name;
}

await using groups = await writeGroups(files);
await using postgres = hasPostgres || isOnPostgres ? await startPostgres() : undefined;
await using browser = hasBrowser ? await startBrowser() : undefined;

const env = {
  DENO_JOBS: Deno.env.get("DENO_JOBS") ?? String(GROUPS_PER_CORE * availableParallelism()),
  ...postgres && { TRF_TEST_SHARED_POSTGRES: postgres.url },
  ...browser && { TRF_TEST_SHARED_BROWSER: browser.url },
  ...postgres && isOnPostgres &&
    { TRF_TEST_POSTGRES: postgres.url, TRF_TEST_TEMPLATE: await makeTemplate(postgres.url) },
};
const test = ["test", "--no-check", "--allow-all", "--parallel", "-c", join(ROOT, "deno.json")];
const args = [...test, ...flags, ...groups.modules];
const child = new Deno.Command(Deno.execPath(), { args, env }).spawn();
// A signal ends the tests, and the servers are stopped once they have ended.
let isRunning = true;
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(signal, () => isRunning && child.kill(signal));
}
Deno.exitCode = (await child.status).code;
isRunning = false;
