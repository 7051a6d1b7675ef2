/** The unit's own command, on the layout that systemd makes for it, built under a scratch root. */

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { keyEntry } from "../routes/keys.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { ROOT, spawnScript } from "../support/process.ts";
import { DENO, doesTheMainJob, emptyFolder, run, sharePackages } from "./support.ts";

const UNIT = join(ROOT, "deploy/trf.service");

function settings(name: string) {
  const lines = Deno.readTextFileSync(UNIT).replaceAll("\\\n", " ");
  return [...lines.matchAll(new RegExp(`^${name}=(.*)$`, "gm"))].map(([, value]) => value);
}

const setting = (name: string) => settings(name)[0];

/** As systemd.exec(5) has it for `DynamicUser`: each folder is a link into `private`. */
async function layOut(root: string, config: object) {
  assert.equal(setting("DynamicUser"), "yes");
  for (const [base, key] of [["var/lib", "StateDirectory"], ["var/cache", "CacheDirectory"]]) {
    const target = join("private", setting(key));
    await Deno.mkdir(join(root, base, target), { recursive: true });
    await Deno.symlink(target, join(root, base, setting(key)));
  }
  await Deno.mkdir(join(root, "run", setting("RuntimeDirectory")), { recursive: true });
  await Deno.mkdir(join(root, "etc/trf"), { recursive: true });
  const moved = (text: string) =>
    text.replace(/\/(?:var|run|etc)\//g, `${root}$&`).replaceAll("/opt/trf/", ROOT);
  /** Saves the file, and runs the unit's commands of that name. */
  async function exec(name: string, config: object, pid?: number) {
    await Deno.writeTextFile(join(root, "etc/trf/trf.json"), JSON.stringify(config));
    for (const line of settings(name)) {
      await run(root, "sh", "-c", moved(line.replace(/^\+/, "").replace("$MAINPID", `${pid}`)));
    }
  }
  await exec("ExecStartPre", config);
  const env = Object.fromEntries([setting("Environment").split("=").map(moved)]);
  await sharePackages(env.DENO_DIR);
  return {
    exec,
    program: setting("ExecStart").split(/\s+/).map(moved),
    cwd: moved(setting("WorkingDirectory")),
    env: { ...env, PATH: dirname(DENO) },
  };
}

Deno.test(
  "the systemd unit's command serves, takes a folder's files, stops, starts again and reloads",
  {
    ignore: Deno.build.os === "windows" || !findProgram("sh"),
  },
  async () => {
    await using root = await emptyFolder();
    const feeds = [["relative", "inbox"], ["absolute", `${root.path}/var/lib/trf/other`]]
      .map(([name, path]) => ({ name, type: "folder", path }));
    const launch = await layOut(root.path, { simulator: true, http: { port: 0 }, feeds });
    const start = (program: string[]) =>
      spawnScript("trf.service", [], /listening on (\S+) /, { ...launch, program });
    for (const id of ["T-1", "T-2"]) {
      await using service = await start(launch.program);
      const api = apiAt(service.match[1]);
      await doesTheMainJob(api, id);
      assert.equal((await api.get("/v1/reports/T-1")).body.status, "confirmed");
      if (id === "T-1") {
        for (const { name, path } of feeds) {
          await Deno.writeTextFile(
            resolve(launch.cwd, path, "a.json"),
            JSON.stringify([trade({ id: name })]),
          );
        }
        for (const { name, path } of feeds) {
          await eventually(() => existsSync(resolve(launch.cwd, path, "done/a.json")));
          assert.equal((await api.get(`/v1/reports/${name}?wait=30`)).body.status, "confirmed");
        }
      } else {
        const config = { simulator: true, http: { port: 0 }, apiKeys: [keyEntry("oms")] };
        await launch.exec("ExecReload", config, service.pid);
        await eventually(async () => (await api.get("/v1/reports/T-1")).status === 401);
      }
      assert.equal((await service.stop("SIGTERM")).code, 0);
    }
    assert.ok(existsSync(join(root.path, "var/lib/private/trf/data/simulator.db")));

    // The layout is one that tells: with leave to write only to the link, it does not start.
    const linkOnly = launch.program.map((word) => word.replace(/^(--allow-write=[^,]*),.*/, "$1"));
    await assert.rejects(async () => void await (await start(linkOnly)).stop(), /write access/);
  },
);

Deno.test("systemd finds no fault in the unit", {
  ignore: !findProgram("systemd-analyze"),
}, async () => {
  // It only warns of a key that it does not know.
  assert.equal(await run(ROOT, "sh", "-c", 'systemd-analyze verify "$0" 2>&1', UNIT), "");
});
