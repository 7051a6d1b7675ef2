import assert from "node:assert/strict";
import { join } from "node:path";
import { Webhook } from "standardwebhooks";
import { systemClock } from "../../src/host/clock.ts";
import { serve } from "../../src/service/start.ts";
import { summaryOf } from "../../src/webhooks/text.ts";
import { ManualClock } from "../host/support.ts";
import { Client } from "../../mod.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openCore, openDatabase } from "../../src/service/core.ts";
import * as reads from "../../src/store/reads.ts";
import { listWebhooks } from "../../src/webhooks/list.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { type Api, apiAt, eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { freePort } from "../support/postgres.ts";
import { runningService, sessionTo } from "../support/service.ts";
import { PATH, SECRET, startReceiver } from "./receiver.ts";

const SETTLED = { types: ["report.settled"] };
const views = async (api: Api) => (await api.get("/v1/webhooks")).body.webhooks;
const caughtUp = (api: Api) =>
  eventually(async () => (await views(api)).every(({ behind }: { behind: number }) => !behind));
const idsOf = (events: { data: { id: string } }[]) => events.map(({ data }) => data.id);
const report = async (api: Api, id: string, more = {}) =>
  assert.equal((await api.post("/v1/reports?wait=30", trade({ id, ...more }))).status, 200);

Deno.test("each event is one signed POST, in order, from where the webhook was added", async () => {
  await using receiver = startReceiver();
  await using service = await runningService();
  await report(service, "BEFORE");
  await service.restart(() => service.config.webhooks = [receiver.webhook("oms")]);
  await report(service, "T-1");
  await service.restart();
  await report(service, "T-2");
  await caughtUp(service);

  const { events, next } = (await service.get("/v1/events")).body;
  const added = events.findIndex(({ data }: { data: { changed?: string[] } }) =>
    data.changed?.includes("webhooks.oms")
  );
  const firstOfEach = new Map(receiver.attempts.map(({ id, body }) => [id, body]));
  assert.deepEqual([...firstOfEach.values()], events.slice(added));
  assert.deepEqual(await new Client({ url: service.url }).webhooks(), [
    { name: "oms", cursor: next, behind: 0, lastError: null },
  ]);
});

Deno.test("types and parties choose the events, and a key sees only its own webhooks", async () => {
  await using receiver = startReceiver();
  await using other = startReceiver();
  await using service = await runningService({
    sessions: [{ parties: ["ABCD", "CLIA"] }],
    apiKeys: [keyEntry("all"), keyEntry("client", ["read", "operate"], ["CLIA"])],
    webhooks: [receiver.webhook("client", { ...SETTLED, parties: ["CLIA"] }), other.webhook("all")],
  });
  const api = service.as(secret("all"));
  await report(api, "OURS", { party: "ABCD" });
  await report(api, "THEIRS", { party: "CLIA" });
  await caughtUp(api);
  assert.deepEqual(idsOf(receiver.taken), ["THEIRS"]);
  const client = service.as(secret("client"));
  assert.deepEqual((await views(client)).map(({ name }: { name: string }) => name), ["client"]);
  assert.doesNotMatch((await client.get("/metrics")).body, /webhook="all"/);
  assert.doesNotMatch(JSON.stringify((await client.get("/v1/events")).body), /config\.loaded/);
});

Deno.test("a receiver that fails, hangs or is down delays nothing else, and shows", async () => {
  await using good = startReceiver();
  await using broken = startReceiver(() => new Response("<script>", { status: 500 }));
  await using slow = startReceiver();
  await using moved = startReceiver(() => Response.redirect(good.webhook("").url + "/moved", 307));
  await using rubbish = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  (async () => {
    for await (using connection of rubbish) {
      await connection.read(new Uint8Array(4096));
      await connection.write(new TextEncoder().encode("no HTTP at all\r\n\r\n"));
    }
  })().catch(() => {});
  slow.answer = slow.silence;
  const at = (port: number) => ({ ...SETTLED, url: `http://127.0.0.1:${port}${PATH}?k=${PATH}` });
  await using service = await runningService({
    webhooks: [
      broken.webhook("broken", SETTLED),
      slow.webhook("slow", SETTLED),
      moved.webhook("moved", SETTLED),
      good.webhook("down", at(freePort())),
      good.webhook("rubbish", at(rubbish.addr.port)),
      good.webhook("good", SETTLED),
    ],
  });
  await report(service, "T-1");
  await report(service, "T-2");
  await eventually(() => good.taken.length === 2);
  assert.equal(slow.attempts.length, 1);

  const errors = await eventually(async () => {
    const all = (await views(service)).map(({ lastError }: { lastError: string }) => lastError);
    return broken.attempts.length > 2 && all.filter(Boolean).length === 4 && all;
  });
  assert.deepEqual(errors.slice(0, 3), [
    "The receiver answered 500",
    null,
    "The receiver answered 307, and redirects are not followed",
  ]);
  assert.match(errors[3], /^The call to 127\.0\.0\.1:\d+ failed: .*refused/);
  assert.match(errors[4], /^The call to 127\.0\.0\.1:\d+ failed: .*HTTP/);
  assert.equal(errors[5], null);
  assert.deepEqual(good.attempts.map(({ path }) => path), [PATH, PATH]);

  const { body: metrics } = await service.get("/metrics");
  assert.match(metrics, /^trf_webhook_failing\{webhook="broken"\} 1$/m);
  assert.match(metrics, /^trf_webhook_failing\{webhook="good"\} 0$/m);
  assert.match(metrics, /^trf_webhook_behind\{webhook="broken"\} [1-9]/m);
  const page = await consoleAt(service.url).get("/");
  assertShows(page, "Webhook broken is failing.", "answered 500", "good delivering");
  const { body: events } = await service.get("/v1/events");
  const shown = JSON.stringify([errors, metrics, page.html, service.log, events]);
  assert.ok(!shown.includes("private-token") && !shown.includes(SECRET.slice(6)));

  // It has been tried under one id, after pauses that double from a second.
  const { attempts } = broken;
  assert.equal(new Set(attempts.map(({ id }) => id)).size, 1);
  assert.ok(attempts[1].at - attempts[0].at >= 990 && attempts[2].at - attempts[1].at >= 1990);
  broken.answer = () => new Response(null, { status: 204 });
  await service.restart();
  await eventually(async () => (await views(service))[0].behind === 0);
  assert.deepEqual(idsOf(broken.taken), ["T-1", "T-2"]);
  assert.equal(attempts.at(-2)?.id, attempts[0].id);
  assert.equal((await views(service))[0].lastError, null);
});

Deno.test("text sums up a burst in one message, which stays the same over its attempts", async () => {
  await using chat = startReceiver(() => new Response(null, { status: 429 }));
  await using service = await runningService({
    webhooks: [chat.webhook("chat", { format: "text", types: ["report.accepted"] })],
  });
  const rows = Array.from({ length: 250 }, (_, i) => trade({ id: i ? `B-${i}` : "<!here>" }));
  assert.equal((await service.post("/v1/reports/batch?wait=30", rows)).status, 200);
  await eventually(() => chat.attempts.length > 0);
  await report(service, "LATER");
  await service.restart(() => chat.answer = () => new Response("ok"));
  await caughtUp(service);

  const [burst, single, ...more] = chat.taken;
  const lines = burst.text.split("\n");
  assert.deepEqual([lines[0], lines[1], lines.at(-1), lines.length], [
    "trf TEST: 250 events (250 report.accepted)",
    "Report &lt;!here&gt;: new accepted",
    "And 240 more.",
    12,
  ]);
  assert.deepEqual([single, more], [{ text: "trf TEST: Report LATER: new accepted" }, []]);
  assert.equal(new Set(chat.attempts.slice(0, -1).map(({ id }) => id)).size, 1);
});

Deno.test("storing a cursor moves no counter that another process watches", async () => {
  await using receiver = startReceiver();
  await using store = await freshDatabase();
  const released = Promise.withResolvers<void>();
  receiver.answer = () => released.promise.then(() => new Response());
  const config = { sessions: [sessionTo("127.0.0.1:1")], webhooks: [receiver.webhook("oms")] };
  // With no gateway, nothing else commits.
  const settings = { ...settingsOf(config), role: "api" as const };
  const core = await openCore(settings, { database: await openDatabase(store.location), log() {} });
  await using _close = { [Symbol.asyncDispose]: () => core.close() };
  await core.connect();
  const counters = async () => {
    const { commits, commands } = await reads.head(core.desk.store);
    return { commits, commands };
  };
  const before = await counters();
  released.resolve();
  await eventually(async () =>
    (await listWebhooks(core.desk, { name: "", scopes: [] }))[0].cursor > 0
  );
  assert.deepEqual(await counters(), before);
});

Deno.test("a secret is taken only if the reference library reads it", async () => {
  const passes = (use: () => unknown) => Promise.try(use).then(() => true, () => false);
  const keys = ["A".repeat(21), "A".repeat(22), "A".repeat(23)]
    .flatMap((start) => ["A", "B", "A=", "B=", "A==", "B==", "-="].map((end) => start + end));
  for (const key of keys) {
    const webhooks = [{ name: "a", url: "https://oms.example", secret: `whsec_${key}` }];
    const isRead = await passes(() => new Webhook(webhooks[0].secret));
    assert.equal(await passes(() => settingsOf({ simulator: true, webhooks })), isRead, key);
  }
});

Deno.test("in a text, an id is neither a mention nor a link", async () => {
  await using chat = startReceiver();
  const webhooks = [chat.webhook("chat", { format: "text", types: ["report.accepted"] })];
  await using service = await runningService({ webhooks });
  await report(service, "@channel [pay](http://a.invalid) ` <!here>");
  const { text } = await eventually(() => chat.taken[0]);
  assert.doesNotMatch(text, /@channel|\]\(|:\/\/|</);
  assert.equal(
    text.replaceAll("\u200b", ""),
    "trf TEST: `Report @channel [pay](http://a.invalid) ' &lt;!here&gt;: new accepted`",
  );
});

Deno.test("a receiver has 30 s, is left alone as long as it asks, and after 410 until a reload", async () => {
  const answers = [undefined, [429, { "retry-after": "100" }], [410], [204]] as const;
  const seconds: number[] = [];
  await using receiver = startReceiver((request) => {
    const [status, headers] = answers[seconds.length] ?? [];
    seconds.push(Number(request.headers.get("webhook-timestamp")));
    return status ? new Response(null, { status, headers }) : receiver.silence();
  });
  await using database = await freshDatabase();
  const time = new ManualClock(new Date().toISOString());
  const clock = {
    ...systemClock,
    now: () => time.now(),
    after: (millis: number, action: () => void) =>
      (millis > 0 ? time : systemClock).after(millis, action),
  };
  const settings = settingsOf({
    http: { port: 0 },
    database: join(database.folder, "trf.db"),
    sessions: [sessionTo(`127.0.0.1:${freePort()}`)],
    webhooks: [receiver.webhook("oms", { types: ["report.accepted"] })],
  });
  await using service = await serve(settings, { clock, log() {} });
  const api = apiAt(service.url);
  async function passUntil(error: RegExp) {
    while (!error.test((await views(api))[0].lastError)) time.advance(500);
  }

  await api.post("/v1/reports", trade());
  await eventually(() => seconds.length === 1);
  await passUntil(/answered 410/);
  assert.ok(seconds[1] - seconds[0] >= 31 && seconds[2] - seconds[1] >= 100, `${seconds}`);
  time.advance(90_000);
  assert.match((await views(api))[0].lastError, /until a reload/);
  assert.equal(seconds.length, 3);
  await service.reload(() => settings);
  await passUntil(/null/);
  assert.deepEqual(idsOf(receiver.taken), ["T-1"]);
});

Deno.test("a wrong webhook is named, and neither its URL nor its secret is quoted", () => {
  const hook = { name: "a", url: "https://oms.example/private", secret: SECRET };
  const webhooks = [
    { ...hook, url: "file:///private", secret: "private", types: ["report.setled"] },
    { ...hook, secret: undefined },
    { ...hook, name: "chat", secret: undefined, format: "text" },
  ];
  assert.throws(() => settingsOf({ simulator: true, webhooks }), (error) => {
    const { errors } = error as { errors: { path: string }[] };
    assert.deepEqual(
      errors.map(({ path }) => path.replace("webhooks.", "")),
      ["0.url", "0.secret", "0.types.0", "1.secret", "1.name"],
    );
    return !JSON.stringify(errors).includes("private");
  });
});

Deno.test("a chat is given the digest of a close, since that is a place to keep it", () => {
  const data = { at: "2027-01-04T17:15:00.212Z", digest: "5f0c".repeat(16) };
  const event = { cursor: 1, type: "store.sealed" as const, at: data.at, data };
  assert.equal(
    summaryOf([event], "PROD"),
    `trf PROD: The store is sealed, with the digest ${data.digest}`,
  );
});
