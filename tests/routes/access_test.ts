import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Client, startService } from "../../mod.ts";
import { createApp } from "../../routes/app.ts";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { coreWith } from "./core.ts";
import { ALL_SCOPES, keyEntry, secret } from "./keys.ts";
import { rawRequest } from "./raw.ts";

const PROBES = /^GET \/(?:healthz|readyz)$/;
const OPEN = new RegExp(`${PROBES.source}|/console/(?:sign-in|style\\.css)$`);

/** The first match counts. A new route that changes anything fails until it is listed here. */
const NEEDS: [route: RegExp, scopes: string[]][] = [
  [/^POST \/v1\/(?:reports\/:id\/resolve|sessions\/:name\/\w+)$/, ["operate"]],
  [/^PUT \/v1\/(?:instruments|counterparties|obligations|mappings\/:name)$/, ["reference"]],
  [/ \/console\/(?:reference|mappings)\/\w+$/, ["read", "reference"]],
  [/^DELETE \/v1\/mappings\/:name$/, ["reference"]],
  [/^POST \/v1\/reports(?:\/batch|\/:id\/(?:amend|cancel|release|correct))?$/, ["report"]],
  [/^PUT \/v1\/reports\/:id$/, ["report"]],
  [/^POST \/v1\/quotes(?:\/cancel)?$/, ["quote"]],
  [/^POST \/v1\/codecs\/:protocol\/(?:de|en)code$/, ["read"]],
  [/ \/console\/(?:resolve|approve|session\/\w+)$/, ["read", "operate"]],
  [/ \/console\/(?:reconcile|reconciliation\/[\w-]+)$/, ["read", "operate"]],
  [/ \/console\/(?:new|retry|amend|labels|correct|cancel|release|upload)$/, ["read", "report"]],
  [/ \/console\/bulk\/(?:resolve|approve)$/, ["read", "operate"]],
  [/ \/console\/bulk\/(?:cancel|release|labels?)$/, ["read", "report"]],
  [/ \/console\/quotes\/cancel$/, ["read", "quote"]],
  [/^POST \/console\/sign-out$/, []],
  [/^POST \/v1\/feeds\//, ["operate"]],
  [/ \/console\/feeds\/\w+$/, ["read", "operate"]],
  [/^GET \/v1\/webhooks$/, ["operate"]],
  [/^POST \/v1\/reconciliations/, ["operate"]],
  [/^POST \/v1\/seal$/, ["operate"]],
  [/^POST \/console\/evidence\.zip$/, ["read"]],
  [/^GET /, ["read"]],
];

/** From the application's own list, so that no route can be left out. */
async function everyRoute() {
  await using made = await coreWith({});
  const { routes } = createApp(made.core, made.settings, () => {});
  const all = [...new Set(routes.map(({ method, path }) => `${method} ${path}`))];
  assert.ok(all.includes("POST /v1/reports") && all.includes("GET /"));
  return all;
}

const lineOf = (route: string) => route.replace(/:\w+/g, "none");

async function statusOf(url: string, route: string, headers: Record<string, string> = {}) {
  const [method, path] = lineOf(route).split(" ");
  const response = await fetch(url + path, { method, headers, redirect: "manual" });
  await response.bytes();
  return response.status;
}

Deno.test("no route but health and sign-in answers without a key", async () => {
  const entry = keyEntry("all");
  await using service = await runningService({ apiKeys: [entry] });
  const wrong = ["", "Bearer", `Bearer ${secret("all")}x`, `Bearer ${entry.sha256}`, secret("all")];
  for (const route of await everyRoute()) {
    if (OPEN.test(route)) {
      if (route.startsWith("GET")) assert.equal(await statusOf(service.url, route), 200, route);
      continue;
    }
    for (const authorization of wrong) {
      assert.equal(await statusOf(service.url, route, { authorization }), 401, route);
    }
    assert.equal(await statusOf(service.url, route.replace("GET", "HEAD")), 401, route);
  }
  const unknown = await service.get("/v1/nothing");
  assert.deepEqual([unknown.status, unknown.headers.get("www-authenticate")], [401, "Bearer"]);
});

Deno.test("every route answers to its scopes, and to no other set of them", async () => {
  const sets = [
    ...Array.from({ length: 15 }, (_, i) => ALL_SCOPES.filter((_, bit) => i + 1 >> bit & 1)),
    ["reference"],
    ["read", "reference"],
  ];
  await using service = await runningService({
    apiKeys: sets.map((scopes) => keyEntry(scopes.join("-"), scopes)),
  });
  for (const route of (await everyRoute()).filter((route) => !OPEN.test(route))) {
    const [, needs] = NEEDS.find(([pattern]) => pattern.test(route)) ?? assert.fail(route);
    for (const scopes of sets) {
      const authorization = `Bearer ${secret(scopes.join("-"))}`;
      const status = await statusOf(service.url, route, { authorization });
      const isAllowed = needs.every((need) =>
        scopes.includes(need) || (need === "reference" && scopes.includes("operate"))
      );
      const isRight = isAllowed ? status !== 401 && status !== 403 && status < 500 : status === 403;
      assert.ok(isRight, `${route} gave ${status} to ${scopes}`);
    }
  }
});

Deno.test("without keys, no route serves a foreign Host or Origin, or a proxy", async () => {
  await using service = await runningService();
  const { port } = new URL(service.url);
  const foreign = [
    { host: `trades.example:${port}` },
    { host: "localhost.example" },
    { host: "127.0.0.1.example", origin: "http://127.0.0.1.example" },
    { origin: "https://trades.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { forwarded: "for=192.0.2.60" },
    { "X-Forwarded-For": "127.0.0.1" },
  ];
  for (const route of (await everyRoute()).filter((route) => !PROBES.test(route))) {
    for (const headers of foreign) {
      using call = await rawRequest(service.url, lineOf(route), headers);
      assert.equal(await call.status(), 403, `${route} ${JSON.stringify(headers)}`);
    }
  }
  for (const host of [`localhost:${port}`, `[::1]:${port}`, "127.0.0.1"]) {
    using call = await rawRequest(service.url, "GET /v1/reports", {
      host,
      origin: `http://${host}`,
    });
    assert.equal(await call.status(), 200, host);
  }
});

Deno.test("without keys, the service will not listen beyond loopback", async () => {
  const config = { simulator: true, database: ":memory:", http: { host: "0.0.0.0", port: 0 } };
  await assert.rejects(startService(config), {
    errors: [{
      path: "http.host",
      message: "Without apiKeys the service listens on loopback only",
    }],
  });
});

Deno.test("a key, right or wrong, is in no log, answer or file; its name is recorded", async () => {
  await using service = await runningService({
    apiKeys: [keyEntry("oms"), keyEntry("ro", ["read"])],
  });
  const oms = service.as(secret("oms"));
  const answers = [
    await oms.post("/v1/reports?wait=30", trade(), { "idempotency-key": "k" }),
    await oms.post("/v1/sessions/uk/logout"),
    await oms.get(`/v1/reports?apiKey=${secret("oms")}`),
    await oms.get("/v1/events"),
    await service.as(secret("ro")).post("/v1/reports", trade()),
    await service.as(secret("nobody")).get("/v1/reports"),
  ];
  assert.equal(answers[0].body.requests[0].by, "oms");
  const files = [...Deno.readDirSync(service.folder)]
    .map(({ name }) => Deno.readTextFileSync(`${service.folder}/${name}`));
  assert.ok(!JSON.stringify([answers, service.log, files]).includes(secret("")));
});

Deno.test("where there are keys, /readyz keeps the cause of a store's failure to itself", async () => {
  for (const apiKeys of [[], [keyEntry("oms")]]) {
    await using made = await coreWith({ apiKeys });
    const app = createApp(made.core, made.settings, () => {});
    await made.close();
    const response = await app.request("/readyz"), { detail } = await response.json();
    assert.deepEqual([response.status, response.headers.has("retry-after")], [503, true]);
    assert.equal(detail === "The store is unavailable.", apiKeys.length > 0, detail);
  }
});

Deno.test("http.tls serves HTTPS, to a client that trusts the certificate", async () => {
  const [cert, key] = ["cert", "key"]
    .map((name) => fileURLToPath(new URL(`../fixtures/tls/${name}.pem`, import.meta.url)));
  await using service = await runningService({
    http: { port: 0, tls: { cert, key } },
    apiKeys: [keyEntry("oms")],
  });
  using client = Deno.createHttpClient({ caCerts: [Deno.readTextFileSync(cert)] });
  const options = { url: service.url, apiKey: secret("oms"), retrySeconds: 0 };
  const trusting = new Client({
    ...options,
    fetch: (url, init) => fetch(url, { ...init, client }),
  });
  assert.match(service.url, /^https:/);
  assert.equal((await trusting.sessions())[0].name, "uk");

  await assert.rejects(new Client(options).sessions(), /its certificate is not trusted\.$/);
  const plain = new Client({ ...options, url: service.url.replace("https", "http") });
  await assert.rejects(plain.sessions(), { code: "unreachable" });
});

Deno.test("a wrong method is 405 with what is allowed, and a wrong path 404", async () => {
  await using service = await runningService();
  const answers = [
    service.put("/v1/reports"),
    service.post("/healthz"),
    service.get("/v2/reports"),
  ];
  assert.deepEqual(
    (await Promise.all(answers)).map(({ status, headers }) => [status, headers.get("allow")]),
    [[405, "POST, GET"], [405, "GET"], [404, null]],
  );
});
