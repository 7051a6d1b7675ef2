import assert from "node:assert/strict";
import { join } from "node:path";
import { startService } from "../../mod.ts";
import { configWarnings } from "../../src/service/config-warnings.ts";
import { loadSettings } from "../../src/service/environment.ts";
import { assertHas, LONDON_HOURS } from "../desk/support.ts";
import { freshDatabase } from "../support/database.ts";
import { runTrf } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { faults } from "../trf/support.ts";

const SESSION = sessionTo("127.0.0.1:9000");
const KEY = { name: "oms", sha256: "0".repeat(64), scopes: ["read"] };
const POSTGRES = "postgres://127.0.0.1/trf";

function load(config?: object, variables: Record<string, string> = {}) {
  const all = { TRF_CONFIG: config && JSON.stringify(config), ...variables };
  return loadSettings(undefined, (name) => all[name as keyof typeof all]);
}

const named = (config: object) => faults(() => load(config)).map(({ path }) => path).sort();

Deno.test("a session needs six keys, and the rest have their defaults", () => {
  assert.deepEqual(load({ sessions: [SESSION] }), {
    http: { host: "127.0.0.1", port: 8080 },
    database: "data/trf.db",
    role: "all",
    apiKeys: [],
    feeds: [],
    webhooks: [],
    simulator: false,
    sessions: [{
      ...SESSION,
      dialect: "1.55",
      tls: false,
      fixVersion: "4.4",
      carries: ["reports", "quotes"],
      defaults: {},
      partySettings: {},
      heartbeatSeconds: 10,
      maxInFlight: 1000,
      leaseSeconds: 4,
      cancelQuotesOnLogon: false,
    }],
  });
  const required = Object.keys(SESSION).map((key) => `sessions.0.${key}`).sort();
  assert.deepEqual(named({ sessions: [{}] }), required);
});

Deno.test("with no configuration it is the simulator, which ignores DATABASE_URL", () => {
  assertHas(load(undefined, { DATABASE_URL: POSTGRES }), {
    simulator: true,
    database: "data/simulator.db",
  });
});

Deno.test("the variables override the file, and DATABASE_URL only fills a gap", () => {
  const config = { sessions: [SESSION], http: { port: 1 }, database: "own.db" };
  const variables = { TRF_HOST: "::1", TRF_PORT: "2", TRF_DATABASE: POSTGRES, TRF_ROLE: "api" };
  assertHas(load(config, variables), {
    http: { host: "::1", port: 2 },
    database: POSTGRES,
    role: "api",
  });
  assert.equal(load(config, { DATABASE_URL: POSTGRES }).database, "own.db");
  assert.equal(load({ sessions: [SESSION] }, { DATABASE_URL: POSTGRES }).database, POSTGRES);
  assertHas(faults(() => load(config, { TRF_PORT: "80x" })), [{ path: "http.port" }]);
});

Deno.test("a file is named by --config or TRF_CONFIG, and may have a byte-order mark", async () => {
  await using files = await freshDatabase();
  const file = join(files.folder, "trf.json");
  await Deno.writeTextFile(file, `\ufeff${JSON.stringify({ sessions: [SESSION] })}`);
  assertHas(load(undefined, { TRF_CONFIG: file }).sessions, [SESSION]);
  assertHas(loadSettings(file, (name) => name === "TRF_CONFIG" ? "{}" : "").sessions, [SESSION]);
  assert.throws(() => load(undefined, { TRF_CONFIG: `${file}x` }), /no such file/);
  assert.throws(() => load(undefined, { TRF_CONFIG: "{,}" }), /is not JSON/);
});

Deno.test("every fault is named at once, also the rules between keys", () => {
  assert.deepEqual(
    named({
      http: { host: "0.0.0.0", port: 70_000 },
      role: "gateway",
      sessions: [
        { ...SESSION, environment: "PROD", endpoints: ["nowhere"], parties: ["abcd"] },
        { ...SESSION, heartbeatSeconds: 0, defaults: { side: "up", id: "T-1" } },
      ],
    }),
    [
      "apiKeys",
      "http.host",
      "http.port",
      "role",
      "sessions",
      "sessions.0.apa",
      "sessions.0.dialect",
      "sessions.0.endpoints.0",
      "sessions.0.parties.0",
      "sessions.0.schedule",
      "sessions.1.defaults.id",
      "sessions.1.defaults.side",
      "sessions.1.heartbeatSeconds",
      "sessions.1.name",
    ],
  );
});

Deno.test("each wrong value of a session is named by its path", () => {
  const schedule = (changes: object) => ({ schedule: { ...LONDON_HOURS, ...changes } });
  const cases = {
    "senderCompId": { senderCompId: "AB\x01CD" },
    "senderSubId": { senderSubId: 14 },
    "endpoints": { endpoints: [] },
    "endpoints.0": { endpoints: ["127.0.0.1:65536"] },
    "dialect": { dialect: 1.32 },
    "apa": { apa: "us" },
    "fixVersion": { fixVersion: "5.0" },
    "carries": { carries: [] },
    "tls": { tls: "yes" },
    "maxInFlight": { maxInFlight: 0 },
    "defaults.tradingmode": { defaults: { tradingmode: "si" } },
    "defaults.party": { defaults: { party: "WXYZ" } },
    "defaults.venueMic": { dialect: "1.32", defaults: { venueMic: "ABCS" } },
    "schedule.earlyCloses.2026-12-24": schedule({ earlyCloses: { "2026-12-24": "01:50" } }),
    "schedule.timeZone": schedule({ timeZone: "Europe/Londn" }),
    "schedule.open": schedule({ open: "7:15" }),
    "schedule.close": schedule({ close: "24:00" }),
    "schedule.days.0": schedule({ days: ["monday"] }),
    "schedule.holidays.0": schedule({ holidays: ["2026-02-30"] }),
    "schedule.earlyCloses.24 Dec": schedule({ earlyCloses: { "24 Dec": "13:50" } }),
  };
  for (const [path, changes] of Object.entries(cases)) {
    assert.deepEqual(named({ sessions: [{ ...SESSION, ...changes }] }), [`sessions.0.${path}`]);
  }
});

Deno.test("what cannot work together is refused", () => {
  const sessions = [SESSION];
  assert.deepEqual(named({}), ["sessions"]);
  const halfIdentity = { ...SESSION, tls: { cert: "cert.pem" } };
  assert.deepEqual(named({ sessions: [halfIdentity] }), ["sessions.0.tls"]);
  assert.deepEqual(named({ sessions, simulator: true }), ["sessions"]);
  assert.deepEqual(named({ sessions, database: "mysql://127.0.0.1/trf" }), ["database"]);
  assert.deepEqual(named({ sessions: [SESSION, { ...SESSION, name: "twin" }] }), [
    "sessions.1.senderSubId",
  ]);
  assert.deepEqual(named({ sessions, apiKeys: [KEY, KEY] }), [
    "apiKeys.1.name",
    "apiKeys.1.sha256",
  ]);
  assert.deepEqual(named({ sessions, apiKeys: [KEY], http: { host: "0.0.0.0" } }), []);
});

Deno.test("a misspelt key gets the nearest, and a pasted secret is not echoed", () => {
  const found = faults(() =>
    load({ sessions: [{ ...SESSION, shedule: {} }], apiKeys: [{ ...KEY, sha256: "my-secret" }] })
  );
  assert.equal(found.length, 2);
  assert.match(JSON.stringify(found), /shedule.*schedule/);
  assert.doesNotMatch(JSON.stringify(found), /my-secret/);
});

Deno.test("a wrong configuration stops the start with its faults and no stack trace", async () => {
  const config = { role: "boss", sessions: [{ ...SESSION, parties: [] }] };
  const { code, stderr } = await runTrf(["serve"], { env: { TRF_CONFIG: JSON.stringify(config) } });
  assert.notEqual(code, 0);
  assert.match(stderr, /role[^]*sessions\.0\.parties/);
  assert.doesNotMatch(stderr, /^\s+at /m);
});

Deno.test("a store remembers its environment, and a port in use is said plainly", async () => {
  await using store = await freshDatabase();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = taken.addr, quiet = { log() {} };
  const config = { database: store.location, sessions: [sessionTo(`127.0.0.1:${port}`)] };
  await assert.rejects(startService({ ...config, http: { port } }, quiet), /it is in use/);

  const prod = { environment: "PROD", apa: "uk", dialect: "1.55", schedule: LONDON_HOURS } as const;
  const sessions = [{ ...config.sessions[0], ...prod }];
  await assert.rejects(
    startService({ ...config, sessions, apiKeys: [KEY], http: { port: 0 } }, quiet),
    /holds TEST trades.*PROD/,
  );
});

const SCHEDULE = { ...LONDON_HOURS, holidays: ["2099-12-25"] };

Deno.test("a schedule with no holiday ahead loads with a warning", () => {
  const warnings = (holidays?: string[]) =>
    configWarnings(
      load({ sessions: [{ ...SESSION, schedule: { ...LONDON_HOURS, holidays } }] }),
      Date.parse("2026-12-25T12:00:00Z"),
    ).map(({ message }) => message).join();
  for (const past of [undefined, ["2026-04-03"]]) assert.match(warnings(past), /no holiday ahead/);
  assert.equal(warnings(["2026-04-03", "2026-12-25"]), "");
});

Deno.test("a schedule in a misleading abbreviation still loads, with a warning", () => {
  const warnings = (timeZone: string) =>
    configWarnings(load({ sessions: [{ ...SESSION, schedule: { ...SCHEDULE, timeZone } }] }));
  const [warning, ...others] = warnings("BST");
  assertHas(warning, { level: "warn", session: SESSION.name });
  assert.match(
    `${warning.message} ${warning.advice}`,
    /BST is read as Asia\/Dhaka.*Europe\/London/,
  );
  assert.deepEqual([others, warnings("CET"), warnings("Europe/London")], [[], [], []]);
  assert.deepEqual(configWarnings(load({ sessions: [SESSION] })), []);
});

Deno.test("a session to another host warns if it has no schedule", () => {
  const warnings = (changes: object) =>
    configWarnings(load({ sessions: [{ ...SESSION, ...changes }] }));
  const endpoints = ["localhost:9000", "venue.example:9000"];
  assertHas(warnings({ endpoints }), [{ level: "warn", session: SESSION.name }]);
  assert.match(warnings({ endpoints })[0].message, /no schedule/);
  assert.deepEqual(warnings({ endpoints, schedule: SCHEDULE }), []);
  assert.deepEqual(warnings({ endpoints: ["localhost:9000", "[::1]:9000"] }), []);
});

Deno.test("PROD needs keys, and warns of dialect 1.32, as a session to another host does", () => {
  const old = { ...SESSION, dialect: "1.32", schedule: SCHEDULE };
  const prod = { ...old, environment: "PROD", apa: "uk" };
  const far = { ...old, endpoints: ["venue.example:9000"] };
  assert.deepEqual(named({ sessions: [prod] }), ["apiKeys"]);
  const warnings = (session: object) =>
    configWarnings(load({ sessions: [session], apiKeys: [KEY] })).map(({ message }) => message);
  for (const session of [prod, far]) assert.match(warnings(session).join(), /speaks dialect 1.32/);
  assert.deepEqual([warnings(old), warnings({ ...far, dialect: undefined })], [[], []]);
});

Deno.test("a control that cannot fire, or a webhook's unknown party, loads with a warning", () => {
  const messages = (controls: object, parties = SESSION.parties) => {
    const webhooks = [{ name: "chat", url: "https://chat.example/", format: "text", parties }];
    return configWarnings(load({ sessions: [{ ...SESSION, controls }], webhooks }))
      .map(({ message, advice }) => `${message}. ${advice}`).join("\n");
  };
  assert.match(messages({ review: ["value-large"] }), /value-large.*Set maxValueEur/);
  assert.match(messages({ refuse: ["possible-duplicate"], duplicates: false }), /Set duplicates/);
  assert.equal(messages({ refuse: ["trade-old", "price-rounded"], maxAgeDays: 0 }), "");
  assert.match(messages({}, ["ZZZZ"]), /chat names the party ZZZZ/);
});
