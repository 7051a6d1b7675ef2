/** Each way of installing trf, outside the checkout. They need npm, git and the npm registry. */

import assert from "node:assert/strict";
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { emptyCluster, spawnEdge } from "../cluster/support.ts";
import { consoleAt } from "../console/support.ts";
import { type Api, trade } from "../support/api.ts";
import { hasPostgres, startPostgres } from "../support/postgres.ts";
import { ROOT, runScript, spawnService } from "../support/process.ts";

const ignore = !Deno.env.get("TRF_TEST_PACKAGES");
const DENO = Deno.execPath();
const SPECIFIERS = Object.keys(manifest.exports).map((path) => manifest.name + path.slice(1));

async function run(cwd: string, ...program: string[]) {
  const { code, stdout, stderr } = await runScript("", [], { cwd, program });
  assert.equal(code, 0, `${program.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

async function emptyFolder() {
  const path = await Deno.makeTempDir({ prefix: "trf-package-" });
  await Deno.writeTextFile(join(path, "package.json"), `{ "type": "module" }`);
  return { path, [Symbol.asyncDispose]: () => Deno.remove(path, { recursive: true }) };
}

function npmInstall(folder: string, what: string) {
  return run(folder, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", what);
}

async function doesTheMainJob(service: Api, id = "T-1") {
  assert.equal((await service.post("/v1/reports?wait=60", trade({ id }))).body.status, "confirmed");
  assert.ok((await service.get("/console/reports")).body.includes(id));
  assert.ok((await service.get("/openapi.json")).body.paths["/v1/reports"]);
}

/** Every line marked as an error must be one, so a type that was packed as `any` fails. */
const TYPED_USE = `
  import type { Attention, Config, EventType, Flag, ReportInput, ReportView } from "${manifest.name}";
  ${SPECIFIERS.map((specifier, i) => `export * as m${i} from "${specifier}";`).join("\n")}
  export const flags: Flag[] = ["ALGO", "LRGS", "IGRP"];
  export const modes: ReportInput["tradingMode"][] = ["si", "continuous"];
  ${
  [
    "Attention",
    "EventType",
    "Flag",
    `Config["role"]`,
    `ReportView["status"]`,
    ...["side", "tradingMode", "marketMechanism", "capacity"].map((key) => `ReportInput["${key}"]`),
  ].map((type, i) => `// @ts-expect-error\nexport const wrong${i}: ${type} = "nonsense";`).join(
    "\n",
  )
}`;

Deno.test("the tarball, installed in an empty folder", { ignore }, async (t) => {
  await using folder = await emptyFolder();
  const cwd = folder.path, tarball = join(cwd, "trf.tgz");
  await run(ROOT, DENO, "task", "pack", "--output", tarball);
  await npmInstall(cwd, tarball);

  await t.step("holds the product and its manual, and no tests", async () => {
    const files = (await run(cwd, "tar", "tzf", tarball)).split("\n");
    assert.ok(files.includes("package/docs/deploy.md"));
    assert.deepEqual(files.filter((file) => /^package\/(tests|data|\.)/.test(file)), []);
  });

  await t.step("confirms a report and serves the console", async () => {
    const program = [DENO, "run", "-A", `npm:${manifest.name}/main`];
    await using service = await spawnService(undefined, { cwd, program });
    await doesTheMainJob(service);
    assert.match((await consoleAt(service.url).get("/")).text, /simulat/i);
  });

  await t.step("has every export, with exact types", async () => {
    await Deno.writeTextFile(join(cwd, "use.ts"), TYPED_USE);
    await run(cwd, DENO, "check", "--all", "use.ts");
  });

  await t.step({
    name: "serves at the edge",
    ignore: !hasPostgres,
    async fn() {
      const text = `export { default } from "${manifest.name}/edge";`;
      await Deno.writeTextFile(join(cwd, "entry.ts"), text);
      await servesAtTheEdge({ cwd, entry: "entry.ts" });
    },
  });
});

async function servesAtTheEdge(launch: Parameters<typeof spawnEdge>[2]) {
  await using server = await startPostgres();
  await using cluster = await emptyCluster(server.url);
  await cluster.add("gateway");
  await using edge = await spawnEdge({ sessions: cluster.sessions }, cluster.url, launch);
  await doesTheMainJob(edge);

  const row = trade({ id: "T-2", executedAt: "2026-07-01 09:30:00" });
  const csv = [Object.keys(row), Object.values(row)].join("\n");
  const path = "/v1/reports/batch?wait=60&timeZone=Europe/London";
  const { body } = await edge.post(path, csv, { "content-type": "text/csv" });
  assert.equal(body.results[0].status, "confirmed");
  const pages = ["/", "/console/new", "/console/report?id=T-1", "/console/quotes", "/metrics"];
  for (const path of [...pages, "/v1/summary", "/v1/events", "/v1/reports/T-1/messages"]) {
    assert.equal((await edge.get(path)).status, 200, path);
  }
}

Deno.test("the edge entry runs on Deno 2.5", { ignore: ignore || !hasPostgres }, async () => {
  await using folder = await emptyFolder();
  await npmInstall(folder.path, "deno@2.5");
  // The first call puts the program in its place.
  assert.match(await run(folder.path, "npx", "deno", "--version"), /^deno 2\.5\./);
  // It shares the downloaded packages, but not the caches whose format is a version's own.
  await run(ROOT, DENO, "install", "--frozen");
  const { npmCache } = JSON.parse(await run(ROOT, DENO, "info", "--json"));
  await Deno.symlink(npmCache, join(folder.path, "npm"));
  const deno = join(folder.path, "node_modules/deno/deno");
  await servesAtTheEdge({ deno, env: { DENO_DIR: folder.path } });
});

Deno.test("trf installs as a command from a clone", { ignore }, async () => {
  await using folder = await emptyFolder();
  const cwd = folder.path;
  await run(cwd, "git", "clone", "--quiet", ROOT, "clone");
  const permissions = manifest.tasks.trf.split(" ").filter((word) => word.startsWith("--allow"));
  const install = ["install", "-g", "--root", cwd, "-c", "deno.json", "-n", "trf"];
  await run(join(cwd, "clone"), DENO, ...install, ...permissions, "main.ts");
  await using service = await spawnService(undefined, { cwd, program: [join(cwd, "bin/trf")] });
  await doesTheMainJob(service);
});

Deno.test("the package could be published, with every export documented", { ignore }, async () => {
  await run(ROOT, DENO, "publish", "--dry-run", "--allow-dirty");
  await run(ROOT, DENO, "doc", "--lint", ...Object.values(manifest.exports));
});
