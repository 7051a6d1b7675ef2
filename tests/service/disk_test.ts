// A real process whose files cannot grow.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, openSync } from "node:fs";
import process from "node:process";
import { startSimulator } from "../../mod.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { ROOT, spawnScript } from "../support/process.ts";
import { freshSite, stateOf } from "./site.ts";

const PRLIMIT = findProgram("prlimit");

/** Only the soft limit, which needs no privilege to lift again. */
function limitFiles(pid: number, bytes: number | "unlimited") {
  execFileSync(PRLIMIT!, ["--pid", String(pid), `--fsize=${bytes}:`]);
}

Deno.test("a full disk gets 503, sends nothing uncommitted, and heals by itself", {
  ignore: !PRLIMIT,
}, async () => {
  await using site = await freshSite();
  await using venue = await startSimulator({ database: ":memory:" });
  const sessions = [{ ...site.config.sessions[0], endpoints: [venue.endpoint] }];
  await using child = await spawnScript(
    "tests/service/limited.ts",
    [],
    /listening on (\S+) /,
    site.launch({ sessions }),
  );
  const service = apiAt(child.match[1]);
  const reports: object[] = [];
  const submit = (report: object) => service.post("/v1/reports", report);
  const submitNew = () => {
    reports.push(trade({ id: `T-${reports.length}`, quantity: reports.length + 1 }));
    return submit(reports.at(-1)!);
  };
  await eventually(async () => await stateOf(service) === "active");

  for (let round = 0; round < 3; round++) {
    limitFiles(
      child.pid,
      Deno.statSync(`${site.config.database}-wal`).size + 150_000 + round * 5000,
    );
    let answer;
    while ((answer = await submitNew()).status < 300);
    assert.deepEqual([answer.status, answer.body.code], [503, "store-unavailable"]);
    for (let i = 0; i < 10; i++) assert.equal((await service.get("/readyz")).status, 503);
    assert.equal((await service.get("/healthz")).status, 200);
    assert.equal((await service.get("/v1/reports/T-0")).status, 200);
    assert.equal((await service.get(`/v1/reports/T-${reports.length - 1}`)).status, 404);
    assert.ok(venue.trades().length < reports.length);

    limitFiles(child.pid, "unlimited");
    await eventually(() => venue.trades().length === reports.length - 1);
    await eventually(async () => await stateOf(service) === "active");
    assert.equal((await service.get("/readyz")).status, 200);
    for (const report of reports) {
      assert.equal((await service.post("/v1/reports?wait=60", report)).body.status, "confirmed");
    }
    assert.equal(venue.trades().length, reports.length);
  }
  assert.match(child.output(), /The store cannot commit.*The store commits again/s);
});

Deno.test("a log that cannot be written does not stop the service", {
  ignore: !existsSync("/dev/full"),
}, async () => {
  await using site = await freshSite();
  const full = openSync("/dev/full", "w");
  const child = spawn(Deno.execPath(), ["run", "-A", "main.ts", "serve"], {
    cwd: ROOT,
    env: { ...process.env, TRF_DATABASE: "", TRF_PORT: "", ...site.launch().env },
    stdio: ["ignore", "pipe", full],
  });
  const ended = once(child, "close");
  try {
    const [banner] = await Promise.race([once(child.stdout!, "data"), ended]);
    assert.match(String(banner), /listening on/);
    const service = apiAt(/listening on (\S+)/.exec(banner)![1]);
    await site.logOn(service);
    assert.equal((await service.post("/v1/reports", trade())).status, 202);
    await site.venue.weSend("35=AE");
  } finally {
    child.kill("SIGKILL");
    await ended;
    closeSync(full);
  }
});
