import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { confirming } from "../gateway/support.ts";
import { freshSite, type Site, stateOf } from "../service/site.ts";
import { type Api, eventually, trade } from "../support/api.ts";
import { runTrf, spawnService } from "../support/process.ts";

const IDS = ["confirmed", "sent", "queued"];

/** Starts the service, and brings one report to each status of `IDS`. */
async function busyService(site: Site) {
  site.config.sessions[0].maxInFlight = 1;
  const service = await spawnService(site.config);
  await site.logOn(service);
  for (const id of IDS) await service.post("/v1/reports", trade({ id }));
  await site.venue.weSend("35=AE|571=$first");
  await site.venue.venueSends(confirming("first"));
  await site.venue.weSend("35=AE");
  return service;
}

const statuses = (service: Api, ids = IDS) =>
  Promise.all(ids.map(async (id) => (await service.get(`/v1/reports/${id}`)).body.status));

Deno.test("a backup of a running store is whole, and once started doubts what was unsettled", async () => {
  await using site = await freshSite();
  const database = `${site.folder}/it's a copy.db`;
  await using original = await busyService(site);
  const { code, stderr } = await runTrf(["backup", database], site.launch());
  assert.deepEqual([code, stderr], [0, ""]);
  await original.stop();
  await using restarted = await spawnService(site.config);
  await site.logOn(restarted);
  assert.deepEqual(await statuses(restarted), IDS);
  await restarted.stop();

  await using copy = await spawnService({ ...site.config, database });
  assert.deepEqual(await statuses(copy), ["confirmed", "in-doubt", "in-doubt"]);
  await site.venue.weSend("35=A|34=4");
  await site.venue.venueSends("35=5|58=MsgSeqNum too low, expecting 5 but received 4");
  await eventually(async () => await stateOf(copy) === "halted");
  assert.match(copy.output(), /restored copy/);

  await copy.post("/v1/reports", trade({ id: "since" }));
  await copy.stop();
  await using again = await spawnService({ ...site.config, database });
  assert.deepEqual(await statuses(again, ["since"]), ["queued"]);
});

Deno.test("a backup taken under load has every report that was accepted before it", async () => {
  await using site = await freshSite();
  await using service = await spawnService(site.config);
  const database = `${site.folder}/copy.db`, ids: string[] = [];
  const submit = async () => {
    const id = `T-${ids.length}`;
    assert.equal((await service.post("/v1/reports", trade({ id }))).status, 202);
    ids.push(id);
  };
  while (ids.length < 20) await submit();
  let code: number | undefined;
  runTrf(["backup", database], site.launch()).then((result) => code = result.code);
  while (code === undefined) await submit();
  assert.equal(code, 0);
  await service.stop();

  await using copy = await spawnService({ ...site.config, database });
  assert.deepEqual(new Set(await statuses(copy, ids.slice(0, 20))), new Set(["in-doubt"]));
});

Deno.test("a backup overwrites nothing, and one that fails leaves nothing", async () => {
  await using site = await freshSite();
  const target = `${site.folder}/copy.db`;
  const refused = async (file: string, sentence: RegExp, changes = {}) => {
    const { code, stderr } = await runTrf(["backup", file], site.launch(changes));
    assert.match(stderr, sentence);
    assert.deepEqual([code, stderr.trim().split("\n").length], [1, 1]);
  };
  await refused(target, /no such file/);
  await refused(target, /its own tools/, { database: "postgres://127.0.0.1/trf" });
  assert.deepEqual([...Deno.readDirSync(site.folder)], []);

  await using _service = await spawnService(site.config);
  await refused(site.config.database, /exists already/);
  await refused(`${site.folder}/missing/copy.db`, /could not be written/);
});

Deno.test("trf restored marks a store that is not running, and what is in doubt can be resolved", async () => {
  await using site = await freshSite();
  const missing = await runTrf(["restored"], site.launch());
  assert.match(missing.stderr, /There is no store at/);
  assert.ok(!existsSync(site.config.database));

  await using original = await busyService(site);
  assert.match((await runTrf(["restored"], site.launch())).stderr, /in use by another trf/);
  await original.stop();
  assert.equal((await runTrf(["restored"], site.launch())).code, 0);

  await using service = await spawnService(site.config);
  await site.logOn(service);
  await site.venue.weSendNothing();
  assert.deepEqual(await statuses(service), ["confirmed", "in-doubt", "in-doubt"]);

  await service.post("/v1/reports/sent/resolve", { outcome: "confirmed", tradeId: "X2" });
  await service.post("/v1/reports/queued/resolve", { outcome: "resend" });
  await site.venue.weSend("35=AE|43=-");
  assert.deepEqual(await statuses(service), ["confirmed", "confirmed", "sent"]);
});
