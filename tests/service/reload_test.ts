// deno-lint-ignore-file no-explicit-any -- configurations and answers are checked by the tests
import assert from "node:assert/strict";
import { join } from "node:path";
import project from "../../deno.json" with { type: "json" };
import { startSimulator } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { serve } from "../../src/service/start.ts";
import { settingsOf } from "../../src/service/config.ts";
import { consoleAt } from "../console/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { type Api, apiAt, eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { runTrf, spawnScript } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { startReceiver } from "../webhooks/receiver.ts";

const QUOTE = { isin: "GB00BH4HKS39", currency: "GBX", bidPrice: "189.5", bidSize: 100 };
const states = async (api: Api) =>
  (await api.get("/v1/sessions")).body.sessions.map((s: any) => `${s.name} ${s.state}`).join();
const whenStates = (api: Api, wanted: string) =>
  eventually(async () => await states(api) === wanted);
const logouts = async (api: Api, session: string) =>
  (await api.get(`/v1/sessions/${session}/messages`)).body.split("\n")
    .filter((line: string) => /"out".*35=5\b/.test(line)).length;
const loads = async (api: Api) =>
  (await api.get("/v1/events?limit=1000")).body.events
    .filter(({ type }: any) => type === "config.loaded").map(({ data }: any) => data);

/** In this process. `reload` takes up the configuration as `edit` leaves it. */
async function reloadable(edit: (config: any) => void = () => {}) {
  const stack = new AsyncDisposableStack();
  const { location } = stack.use(await freshDatabase());
  const venue = stack.use(await startSimulator({ database: ":memory:" }));
  const config = { http: { port: 0 }, database: location, sessions: [sessionTo(venue.endpoint)] };
  const log: LogEntry[] = [];
  edit(config);
  const service = stack.use(await serve(settingsOf(config), { log: (entry) => log.push(entry) }));
  return {
    ...apiAt(service.url),
    as: (name: string) => apiAt(service.url, secret(name)),
    venue,
    log,
    reload(edit: (config: any) => void, isKept = true) {
      const next = isKept ? config : structuredClone(config);
      edit(next);
      return service.reload(() => settingsOf(next));
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

Deno.test("SIGHUP under load adds a party and a holiday and revokes a key, with no Logout", {
  ignore: Deno.build.os === "windows",
}, async () => {
  await using database = await freshDatabase();
  await using venue = await startSimulator({ database: ":memory:" });
  const file = join(database.folder, "trf.json");
  // Open all day, from twelve hours ago.
  const opening = new Date(Date.now() - 12 * 3_600_000).toISOString();
  const open = opening.slice(11, 16);
  const schedule = { timeZone: "UTC", open, close: open, holidays: [] as string[] };
  const config = {
    http: { port: 0 },
    database: database.location,
    apiKeys: [keyEntry("oms"), keyEntry("leaver")],
    sessions: [sessionTo(venue.endpoint, { schedule, defaults: { party: "ABCD" } })],
  };
  await Deno.writeTextFile(file, JSON.stringify(config));
  await using service = await spawnScript("main.ts", ["serve", "--config", file], /on (\S+) \(/);
  const api = apiAt(service.match[1], secret("oms"));
  const leaver = apiAt(api.url, secret("leaver"));
  async function hangUp(text: string, logged: string) {
    const from = service.output().length;
    await Deno.writeTextFile(file, text);
    service.signal("SIGHUP");
    await eventually(() => service.output().includes(logged, from));
  }
  await whenStates(api, "uk active");
  assert.equal((await api.post("/v1/quotes?wait=30", QUOTE)).body.status, "live");
  assert.equal((await api.post("/v1/reports", trade({ party: "CLIA" }))).status, 422);

  let isLoaded = true;
  let count = 0;
  const next = () => trade({ id: `L-${count++}` });
  const load = Promise.all([1, 1, 1, 300].map(async (size) => {
    while (isLoaded) {
      const { status } = size === 1
        ? await api.post("/v1/reports?wait=30", next())
        : await api.post("/v1/reports/batch?wait=30", Array.from({ length: size }, next));
      assert.equal(status, 200);
    }
  }));
  await eventually(() => count > 310);
  await hangUp("{", "is not JSON");
  assert.equal((await leaver.get("/v1/summary")).status, 200);
  config.apiKeys.pop();
  config.sessions[0].parties.push("CLIA");
  schedule.holidays.push(new Date(Date.now() + 3 * 86_400_000).toISOString().slice(0, 10));
  await hangUp(JSON.stringify(config), "The configuration is reloaded");
  isLoaded = false;
  await load;

  assert.equal((await leaver.get("/v1/summary")).status, 401);
  const added = await api.post("/v1/reports?wait=30", trade({ party: "CLIA" }));
  assert.equal(added.body.status, "confirmed");
  assert.equal(venue.trades().length, count + 1);
  assert.equal(await logouts(api, "uk"), 0);
  assert.equal((await api.get("/v1/quotes")).body.quotes[0].status, "live");
  assert.equal(venue.quotes().length, 1);

  // The holiday is in force: made today's, it closes the session.
  schedule.holidays.push(opening.slice(0, 10));
  await hangUp(JSON.stringify(config), "The configuration is reloaded");
  await whenStates(api, "uk closed");
  assert.equal(await logouts(api, "uk"), 1);
});

Deno.test("sessions are added, reconnected and removed, and the others stay logged on", async () => {
  await using service = await reloadable();
  const eu = sessionTo(service.venue.endpoint, { name: "eu", senderSubId: "0015" });
  await service.reload(({ sessions }) => sessions.push(eu));
  await whenStates(service, "uk active,eu active");
  await service.reload(() => eu.heartbeatSeconds = 20);
  await whenStates(service, "uk active,eu active");
  assert.deepEqual([await logouts(service, "uk"), await logouts(service, "eu")], [0, 1]);
  assert.match((await service.get("/v1/sessions/eu/messages")).body, /108=20/);

  const holdUntil = new Date(Date.now() + 600_000).toISOString();
  await service.post("/v1/reports", trade({ session: "eu", holdUntil }));
  await service.reload(({ sessions }) => sessions.pop());
  assert.equal(await states(service), "uk active");
  await eventually(async () => (await service.get("/v1/reports/T-1")).body.attention.length > 0);
  await service.reload(({ sessions }) => sessions.push(eu));
  assert.equal((await service.post("/v1/reports/T-1/release?wait=30")).body.status, "confirmed");
  assert.deepEqual([await logouts(service, "uk"), await logouts(service, "eu")], [0, 2]);

  const told = (cause: string, ...changed: string[]) => (
    { cause, version: project.version, role: "all", changed }
  );
  assert.deepEqual(await loads(service), [
    told("start"),
    told("reload", "sessions.eu"),
    told("reload", "sessions.eu.heartbeatSeconds"),
    told("reload", "sessions.eu"),
    told("reload", "sessions.eu"),
  ]);
});

Deno.test("each row of a batch whose session is removed under it is refused, or needs a person", async () => {
  await using service = await reloadable(({ sessions }) =>
    sessions.push({ ...sessions[0], name: "eu", senderSubId: "0015" })
  );
  const totals = async () => (await service.get("/v1/summary")).body.totals;
  const held = { session: "eu", holdUntil: new Date(Date.now() + 600_000).toISOString() };
  const rows = Array.from({ length: 5000 }, (_, i) => trade({ id: `B-${i}`, ...held }));
  const batch = service.post("/v1/reports/batch", rows);
  await eventually(async () => (await totals()).total);
  await service.reload(({ sessions }) => sessions.pop());
  const { created, refused } = (await batch).body;
  assert.deepEqual([created + refused, (await totals()).total], [rows.length, created]);
  await eventually(async () => (await totals()).reasons.overdue === created);
});

Deno.test("new defaults apply, and what waits for a removed party is not sent", async () => {
  await using service = await reloadable(({ sessions }) => sessions[0].parties.push("CLIA"));
  await service.post("/v1/sessions/uk/logout");
  await service.post("/v1/reports", trade({ party: "CLIA" }));
  await service.reload(({ sessions: [uk] }) => {
    uk.parties.pop();
    uk.defaults = { side: "buy" };
  });
  await eventually(async () => (await service.get("/v1/reports/T-1")).body.status === "rejected");
  const { body } = await service.post("/v1/reports", trade({ id: "T-2", side: undefined }));
  assert.equal(body.terms.side, "buy");
});

Deno.test("a wrong file, or a change that needs a restart, changes nothing and is logged", async () => {
  await using service = await reloadable((config) => config.apiKeys = [keyEntry("oms")]);
  const api = service.as("oms");
  const cases: [(config: any) => unknown, RegExp][] = [
    [(config) => config.http.port = 1, /http\.port: Cannot change without a restart/],
    [(config) => config.database = ":memory:", /database: Cannot change without a restart/],
    [(config) => config.apiKeys = [], /apiKeys: Without a key/],
    [(config) => config.sessions[0].maxInFlight = 0, /sessions\.0\.maxInFlight/],
    [(config) => config.sessions[0].tls = { ca: "none.pem" }, /none\.pem cannot be read/],
  ];
  for (const [edit, fault] of cases) {
    await service.reload((config) => (config.sessions[0].parties = ["CLIA"], edit(config)), false);
    assert.match(JSON.stringify(service.log.findLast(({ level }) => level === "error")), fault);
  }
  assert.equal((await api.post("/v1/reports?wait=30", trade({ party: "ABCD" }))).status, 200);
  assert.equal((await loads(api)).length, 1);
});

Deno.test("a key is rotated under one name; revoked, its streams and console sessions end", async () => {
  const [old, fresh] = [keyEntry("old"), keyEntry("fresh")];
  const key: any = { ...old, name: "oms" };
  await using service = await reloadable((config) => config.apiKeys = [key]);
  const stream = async (name: string) => {
    const headers = { accept: "text/event-stream", authorization: `Bearer ${secret(name)}` };
    return { text: (await fetch(`${service.url}/v1/events?after=now`, { headers })).text() };
  };
  const signIn = (name: string) =>
    consoleAt(service.url).post("/console/sign-in", { key: secret(name) });
  const cookie = (await signIn("old")).headers.get("set-cookie")!.split(";")[0];
  const overview = async () => (await consoleAt(service.url, { cookie }).get("/")).status;
  const oldStream = await stream("old");

  await service.reload(() => key.sha256 = [old.sha256, fresh.sha256]);
  const freshStream = await stream("fresh");
  await service.as("old").post("/v1/reports?wait=30", trade({ id: "BOTH" }));
  assert.equal(await overview(), 200);

  await service.reload(() => key.sha256 = [fresh.sha256]);
  await service.as("fresh").post("/v1/reports?wait=30", trade({ id: "AFTER" }));
  assert.deepEqual([await overview(), (await service.as("old").get("/metrics")).status], [
    401,
    401,
  ]);
  assert.match(await oldStream.text, /BOTH/);
  assert.doesNotMatch(await oldStream.text, /AFTER/);

  await service.reload(() => key.expires = new Date(Date.now() + 1500).toISOString());
  assert.equal((await service.as("fresh").get("/metrics")).status, 200);
  await eventually(async () => (await service.as("fresh").get("/metrics")).status === 401);
  assert.match((await signIn("fresh")).text, /The key oms expired at/);
  service.venue.dropConnections();
  assert.match(await freshStream.text, /AFTER/);
});

Deno.test("a digest under two names, or an expiry without its offset, is refused", () => {
  const [a, b] = [keyEntry("a"), keyEntry("b")];
  const apiKeys = [{ ...a, expires: "2027-01-31T18:00" }, { ...b, sha256: [b.sha256, a.sha256] }];
  assert.throws(() => settingsOf({ simulator: true, apiKeys }), ({ errors }: any) => {
    assert.deepEqual(errors.map(({ path }: any) => path), [
      "apiKeys.0.expires",
      "apiKeys.1.sha256",
    ]);
    return true;
  });
});

Deno.test("a webhook keeps its cursor when it changes, and starts anew once removed", async () => {
  await using broken = startReceiver(() => new Response(null, { status: 500 }));
  await using receiver = startReceiver();
  await using service = await reloadable();
  const only = { types: ["report.settled"] };
  const report = (id: string) => service.post("/v1/reports?wait=30", trade({ id }));
  const taken = () => receiver.taken.map(({ data }) => data.id).join();
  await report("BEFORE");
  await service.reload((config) => config.webhooks = [broken.webhook("oms", only)]);
  await report("KEPT");
  await eventually(() => broken.attempts.length > 0);
  await service.reload((config) => config.webhooks = [receiver.webhook("oms", only)]);
  await eventually(() => taken() === "KEPT");
  await service.reload((config) => config.webhooks = []);
  await report("BETWEEN");
  await service.reload((config) => config.webhooks = [receiver.webhook("oms", only)]);
  await report("AGAIN");
  await eventually(() => taken().includes("AGAIN"));
  assert.equal(taken(), "KEPT,AGAIN");
  assert.deepEqual((await loads(service))[2].changed, ["webhooks.oms.url"]);
});

Deno.test("serve --check names a fault or says that there is none, and makes no store", async () => {
  await using database = await freshDatabase("");
  const check = (changes: object) => {
    const config = { database: database.location, sessions: [sessionTo("127.0.0.1:1", changes)] };
    return runTrf(["serve", "--check"], { env: { TRF_CONFIG: JSON.stringify(config) } });
  };
  const good = await check({});
  assert.equal(good.code, 0);
  assert.match(good.stdout, /^The configuration is valid .*\nTEST: sessions uk\.\n$/);
  assert.deepEqual([...Deno.readDirSync(database.folder)], []);

  const ca = join(database.folder, "ca.pem");
  await Deno.writeTextFile(ca, "-----BEGIN PRIVATE KEY-----\n");
  const bad = await check({ tls: { ca } });
  assert.equal(bad.code, 1);
  assert.match(bad.stderr, /ca\.pem of session uk cannot be used: the file holds no certificate/);
});
