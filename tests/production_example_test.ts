// The production example on a fixed morning, with only its addresses and keys replaced.
import assert from "node:assert/strict";
import example from "../examples/production.json" with { type: "json" };
import { startSimulator } from "../mod.ts";
import { systemClock } from "../src/host/clock.ts";
import { configWarnings } from "../src/service/config-warnings.ts";
import { settingsOf } from "../src/service/config.ts";
import { serve } from "../src/service/start.ts";
import { fill, fixTime, orderSystemOn } from "./feeds/support.ts";
import { keyEntry, secret } from "./routes/keys.ts";
import { apiAt, eventually } from "./support/api.ts";
import { freePort } from "./support/postgres.ts";
import { ROOT } from "./support/process.ts";

const MORNING = Date.parse("2027-01-04T10:00:00Z");
const ALFA = { isin: "GB00ZZALFA01", currency: "GBX", price: "189.64" };
const BETA = { isin: "DE000ZZBET00", currency: "EUR", price: "41.2" };

Deno.test("the production example is valid as it stands, and its holidays lie ahead", () => {
  assert.deepEqual(configWarnings(settingsOf(example), MORNING), []);
  for (const { schedule } of [...example.sessions, ...example.feeds]) {
    assert.ok(schedule.holidays.every((date) => Date.parse(date) > MORNING));
  }
});

Deno.test("the production example takes a morning's work with no warning", async (t) => {
  const offset = MORNING - Date.now();
  const clock = { ...systemClock, now: () => Date.now() + offset };
  const texts: string[] = [];
  await using chat = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (call) => {
    texts.push((await call.json()).text);
    return new Response("ok");
  });
  await using venue = await startSimulator({ database: ":memory:", clock });
  const feedPort = freePort();
  const settings = settingsOf({
    ...example,
    database: ":memory:",
    http: { port: 0 },
    apiKeys: example.apiKeys.map(({ name, scopes }) => keyEntry(name, scopes)),
    sessions: example.sessions.map((session) => ({ ...session, endpoints: [venue.endpoint] })),
    feeds: [{ ...example.feeds[0], listen: `127.0.0.1:${feedPort}`, allowFrom: ["127.0.0.1"] }],
    webhooks: [{ ...example.webhooks[0], url: `http://127.0.0.1:${chat.addr.port}/` }],
  });
  await using service = await serve(settings, { clock, log: () => {} });
  const as = (name: string) => apiAt(service.url, secret(name));
  const read = async (path: string) => (await as("monitor").get(path)).body;
  const report = async (id: string, terms: object) => {
    const executedAt = new Date(clock.now()).toISOString();
    const trade = { id, side: "sell", quantity: "500", executedAt, ...terms };
    return (await as("oms").post("/v1/reports?wait=30", trade)).body;
  };
  const outcome = ({ session, status, warnings, late }) => [session, status, warnings, late];

  for (const path of ["instruments?apa=uk", "instruments?apa=eu", "obligations"]) {
    const file = Deno.readFileSync(
      `${ROOT}examples/${path === "obligations" ? path : "symbols"}.csv`,
    );
    const loaded = await as("morning-job").put(`/v1/${path}`, file, { "content-type": "text/csv" });
    assert.equal(loaded.status, 200);
  }
  await eventually(async () =>
    (await read("/v1/sessions")).sessions.every(({ state }) => state === "active")
  );

  await t.step("each entity's report goes to its own APA", async () => {
    const uk = await report("T-1", { party: "ABCD", ...ALFA });
    const eu = await report("T-2", { party: "ABEU", ...BETA });
    assert.deepEqual(outcome(uk), ["uk", "confirmed", [], false]);
    assert.deepEqual(outcome(eu), ["eu", "confirmed", [], false]);
  });

  await t.step("an SI's fill comes by drop copy", async () => {
    await eventually(async () => (await read("/v1/feeds")).feeds[0].state !== "closed");
    await using oms = orderSystemOn(await Deno.connect({ hostname: "127.0.0.1", port: feedPort }));
    const now = fixTime(clock.now());
    await oms.logsOn(`52=${now}`);
    await oms.send(fill(`52=${now}|48=${ALFA.isin}|30=SINT|60=${now}`));
    await eventually(async () => (await read("/v1/feeds")).feeds[0].taken === 1);
    const taken = await read("/v1/reports/oms-20270104-E1?wait=30");
    assert.deepEqual(outcome(taken), ["uk", "confirmed", [], false]);
    assert.deepEqual([taken.terms.tradingMode, taken.terms.venueMic], ["si", "ABSI"]);
  });

  await t.step("a quote on its own session meets the obligation", async () => {
    const sides = { bidPrice: "189.5", bidSize: "1000", offerPrice: "189.7", offerSize: "800" };
    const { body } = await as("pricer").post("/v1/quotes?wait=30", { symbol: "ALFAl", ...sides });
    assert.deepEqual([body.session, body.status, body.warnings], ["uk-quotes", "live", []]);
    const { obligations } = await read("/v1/obligations");
    assert.equal(obligations.find(({ symbol }) => symbol === "ALFAl").state, "met");
  });

  await t.step("a large trade waits for an operator, and the chat is told", async () => {
    const large = await report("T-3", { party: "ABEU", ...BETA, quantity: "2000000" });
    assert.equal(large.status, "awaiting-approval");
    await eventually(() => texts.some((text) => text.includes("T-3")));
    const approval = { outcome: "approve", revision: large.revision };
    const { body } = await as("operator-1").post("/v1/reports/T-3/resolve?wait=30", approval);
    assert.equal(body.status, "confirmed");
  });
});
