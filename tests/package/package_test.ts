/** Each way of installing trf, outside the checkout. They need npm, git and the npm registry. */

import assert from "node:assert/strict";
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { consoleAt } from "../console/support.ts";
import { hasPostgres } from "../support/postgres.ts";
import { ROOT, spawnService } from "../support/process.ts";
import { DENO, doesTheMainJob, emptyFolder, npmInstall, run, servesAtTheEdge } from "./support.ts";

const ignore = !Deno.env.get("TRF_TEST_PACKAGES");
const SPECIFIERS = Object.keys(manifest.exports).map((path) => manifest.name + path.slice(1));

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
