// Each start that must fail ends with a plain sentence, before any Logon.
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { keyEntry } from "../routes/keys.ts";
import { LONDON } from "../gateway/support.ts";
import { freshSite, type Site } from "../service/site.ts";
import { trade } from "../support/api.ts";
import { runTrf, spawnService } from "../support/process.ts";

async function assertRefused(site: Site, changes: object, sentence: RegExp, args: string[] = []) {
  const { length } = site.venue.connections;
  const { code, stdout, stderr } = await runTrf(["serve", ...args], site.launch(changes));
  assert.match(stderr, sentence);
  assert.doesNotMatch(stderr, /Uncaught|\n\s+at |file:\/\//);
  assert.deepEqual([code, stdout, site.venue.connections.length], [1, "", length]);
}

async function makeStore(site: Site) {
  await using service = await spawnService(site.config);
  await site.venue.weSend("35=A");
  await service.stop("SIGTERM");
}

Deno.test("a wrong configuration stops the start, with every fault named", async () => {
  await using site = await freshSite();
  const sessions = [{ ...site.config.sessions[0], endpoints: ["nowhere"], heartbeat: 5 }];
  await assertRefused(site, { sessions, role: "boss" }, /(?=.*nowhere)(?=.*heartbeat)(?=.*boss)/s);

  const file = `${site.folder}/trf.json`;
  await assertRefused(site, {}, /trf.json cannot be read: there is no such/, ["--config", file]);
  await Deno.writeTextFile(file, '{ "sessions": [], }');
  await assertRefused(site, {}, /trf.json is not JSON, at line 1/, ["--config", file]);
});

Deno.test("a certificate that is missing or is none stops the start", async () => {
  await using site = await freshSite();
  const pem = `${site.folder}/ca.pem`;
  const sessions = [{ ...site.config.sessions[0], tls: { ca: pem } }];
  await assertRefused(site, { sessions }, /ca.pem cannot be read/);

  await Deno.writeTextFile(pem, "Not a certificate");
  await assertRefused(site, { http: { port: 0, tls: { cert: pem, key: pem } } }, /certificate/i);
});

Deno.test("a port in use stops the start", async () => {
  await using site = await freshSite();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = taken.addr;
  await assertRefused(site, { http: { port } }, new RegExp(`port ${port} .* in use`));
});

Deno.test("a store from a newer version stops the start, and is left as it is", async () => {
  await using site = await freshSite();
  await makeStore(site);
  const db = new DatabaseSync(site.config.database);
  db.exec("PRAGMA user_version = 99");
  db.close();

  const before = await Deno.readFile(site.config.database);
  await assertRefused(site, {}, /format 99, from a newer version/);
  assert.deepEqual(await Deno.readFile(site.config.database), before);
});

Deno.test("a file that is no store stops the start, and is left as it is", async () => {
  await using site = await freshSite();
  const text = `${site.folder}/trades.csv`, foreign = `${site.folder}/other.db`;
  await Deno.writeTextFile(text, "id,isin\n".repeat(100));
  const db = new DatabaseSync(foreign);
  db.exec("CREATE TABLE mine (a)");
  db.close();

  for (
    const [database, sentence] of [[text, /not a database/], [foreign, /not a store/]] as const
  ) {
    const before = await Deno.readFile(database);
    await assertRefused(site, { database }, sentence);
    assert.deepEqual(await Deno.readFile(database), before);
  }
  await assertRefused(site, { database: site.folder }, /cannot be opened/);
});

Deno.test("a store of another environment stops the start", async () => {
  await using site = await freshSite();
  await makeStore(site);
  const live = { environment: "PROD", apa: "uk", dialect: "1.32", schedule: LONDON };
  const sessions = [{ ...site.config.sessions[0], ...live }];
  const apiKeys = [keyEntry("oms")];
  await assertRefused(
    site,
    { sessions, apiKeys },
    /holds TEST trades, but the configuration is PROD/,
  );
  await assertRefused(site, { sessions: [], simulator: true }, /configuration is simulated/);
});

Deno.test("a second process on a store does not log on, by any path, until the first has died", async () => {
  await using site = await freshSite();
  await using first = await spawnService(site.config);
  await site.logOn(first);
  const alias = `${site.folder}/alias.db`;
  await Deno.symlink(site.config.database, alias);

  await assertRefused(site, {}, /in use by another trf/);
  await assertRefused(site, { database: alias }, /in use by another trf/);
  assert.equal((await first.post("/v1/reports", trade())).status, 202);
  await site.venue.weSend("35=AE|34=2");

  await first.stop("SIGKILL");
  await using second = await spawnService(site.config);
  await site.logOn(second, "34=3");
  assert.equal((await second.get("/v1/reports/T-1")).body.status, "sent");
});
