import assert from "node:assert/strict";
import { chmodSync, readdirSync, statSync } from "node:fs";
import { startService } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { freshSite } from "../service/site.ts";
import { apiAt, trade } from "../support/api.ts";
import { runTrf, spawnService } from "../support/process.ts";

const UNIX = { ignore: Deno.build.os === "windows" };
const FILES = [
  "-venue.db",
  "-venue.db-shm",
  "-venue.db-wal",
  ".db",
  ".db-lock",
  ".db-shm",
  ".db-wal",
]
  .map((end) => `trf${end}`);

const modeOf = (path: string) => (statSync(path).mode & 0o777).toString(8);
const modesIn = (folder: string) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, modeOf(`${folder}/${name}`)]));
const all = (mode: string) => Object.fromEntries(FILES.map((name) => [name, mode]));

Deno.test("a new store, its folder and its backup are for their owner only", UNIX, async () => {
  await using site = await freshSite();
  const folder = `${site.folder}/new/data`;
  const config = { simulator: true, sessions: [], database: `${folder}/trf.db` };
  await using service = await spawnService(config);
  await service.post("/v1/reports?wait=30", trade());
  assert.equal((await runTrf(["backup", `${folder}/copy.db`], site.launch(config))).code, 0);

  assert.deepEqual(modesIn(folder), { ...all("600"), "copy.db": "600" });
  assert.deepEqual([modeOf(folder), modeOf(`${site.folder}/new`)], ["700", "700"]);
  assert.doesNotMatch(service.output(), /every user/);
});

const EXISTING = [
  ["that all can read is closed to them", 0o755, 0o644, "600"],
  ["that was given to a group stays so", 0o755, 0o660, "660"],
  ["in a set-group-ID folder is closed to all but the group", 0o2775, 0o664, "660"],
  ["in a folder that only a group can enter stays as it is", 0o750, 0o644, "644"],
] as const;

for (const [name, folderMode, before, after] of EXISTING) {
  Deno.test(`a store ${name}`, UNIX, async () => {
    await using site = await freshSite();
    const config = { simulator: true, database: site.config.database, http: { port: 0 } };
    // Killed, so that the WAL stays.
    await using first = await spawnService(config);
    await first.post("/v1/reports?wait=30", trade());
    await first.stop("SIGKILL");
    chmodSync(site.folder, folderMode);
    for (const file of FILES) chmodSync(`${site.folder}/${file}`, before);

    const log: LogEntry[] = [];
    await using service = await startService(config, { log: (entry) => log.push(entry) });
    assert.deepEqual(modesIn(site.folder), all(after));
    assert.equal(statSync(site.folder).mode & 0o7777, folderMode);
    const isChanged = before.toString(8) !== after;
    assert.equal(log.some(({ message }) => /trf.db was open to every/.test(message)), isChanged);
    assert.equal((await apiAt(service.url).get("/v1/reports/T-1")).body.status, "confirmed");
  });
}
