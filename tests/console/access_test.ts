import assert from "node:assert/strict";
import { CONSOLE_ROUTES } from "../../routes/console/paths.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { rawRequest } from "../routes/raw.ts";
import { trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { assertShows, consoleAt, csvOf } from "./support.ts";

const SCOPES = ["read", "report", "quote", "operate"];
const OPEN = ["/console/sign-in", "/console/style.css"];
const ROUTES = Object.values(CONSOLE_ROUTES)
  .flatMap(({ path, methods }) => methods.map((method) => ({ method, path })));

/** Written out, so that the table of routes is not its own witness. */
const ACTIONS = {
  report: [
    "new",
    "retry",
    "amend",
    "labels",
    "correct",
    "cancel",
    "release",
    "upload",
    "bulk/cancel",
    "bulk/release",
    "bulk/label",
  ],
  quote: ["quotes/cancel"],
  operate: [
    "resolve",
    "approve",
    "bulk/resolve",
    "bulk/approve",
    "mappings/edit",
    "mappings/delete",
    "feeds/retry",
    "feeds/dismiss",
    "session/logout",
    "session/logon",
    "session/sequence",
    "reconcile",
    "reconciliation/apply",
    "reconciliation/sign-off",
    "reference/load",
  ],
};

async function keyedService() {
  const service = await runningService({
    sessions: [{ parties: ["ABCD", "WXYZ"] }],
    apiKeys: [
      keyEntry("all"),
      keyEntry("client", SCOPES, ["WXYZ"]),
      ...SCOPES.map((scope) => keyEntry(`no-${scope}`, SCOPES.filter((other) => other !== scope))),
    ],
  });
  const api = service.as(secret("all"));
  await api.post("/v1/reports?wait=30", trade());
  const browserOf = (name: string, headers: object = { origin: service.url }) =>
    consoleAt(service.url, { cookie: `trf-test=${secret(name)}`, ...headers });
  return { ...service, api, browserOf };
}

function visit(client: ReturnType<typeof consoleAt>, { method, path }: (typeof ROUTES)[number]) {
  const address = path === "/" || path.includes("reports")
    ? path
    : `${path}?id=T-1&session=uk&all=true`;
  return method === "GET" ? client.get(address) : client.post(address);
}

Deno.test("without a key, every route but the sign-in page and its stylesheet asks for one", async () => {
  await using service = await keyedService();
  for (const client of [consoleAt(service.url), service.browserOf("nobody")]) {
    for (const route of ROUTES.filter(({ path }) => !OPEN.includes(path))) {
      const page = await visit(client, route);
      assert.equal(page.status, 401, route.path);
      assertShows(page, "API key", "TEST");
      assert.doesNotMatch(page.text, /T-1|ABCD|active/);
    }
    for (const path of OPEN) assert.equal((await client.get(path)).status, 200);
  }
});

Deno.test("signing in keeps the key in a strict cookie, and returns to the page asked for", async () => {
  await using service = await keyedService();
  const client = consoleAt(service.url), { fields } = await client.get("/console/report?id=T-1");
  const answer = await client.post("/console/sign-in", { ...fields, key: secret("all") });
  assert.equal(answer.status, 303);
  assert.equal(answer.headers.get("location"), "/console/report?id=T-1");
  const [cookie, ...attributes] = answer.headers.get("set-cookie")!.split("; ");
  assert.deepEqual(attributes.sort(), ["HttpOnly", "Max-Age=43200", "Path=/", "SameSite=Strict"]);

  const signedIn = consoleAt(service.url, { cookie, origin: service.url });
  const page = await signedIn.get("/console/report?id=T-1");
  assertShows(page, "T-1", "confirmed");
  assert.ok(!(page.html + JSON.stringify(service.log)).includes(secret("all")));
  assert.equal((await signedIn.get("/v1/reports")).status, 401, "the API takes no cookie");
  const out = await signedIn.post("/console/sign-out");
  assert.match(out.headers.get("set-cookie")!, /^trf-test=; Max-Age=0/);
});

Deno.test("the cookie is Secure where the browser came over TLS", async () => {
  await using service = await keyedService();
  const proxied = consoleAt(service.url, { origin: service.url.replace("http:", "https:") });
  const { headers } = await proxied.post("/console/sign-in", { key: secret("all") });
  assert.match(headers.get("set-cookie")!, /; Secure/);
});

Deno.test("a key that is unknown or cannot read is not signed in, nor echoed", async () => {
  await using service = await keyedService();
  for (const [name, status] of [["nobody", 401], ["no-read", 403]] as const) {
    const page = await consoleAt(service.url).post("/console/sign-in", { key: secret(name) });
    assert.deepEqual([page.status, page.headers.get("set-cookie")], [status, null]);
    assert.ok(!page.html.includes(secret(name)));
  }
});

Deno.test("signing in never leads to another site", async () => {
  await using service = await keyedService();
  for (
    const next of ["//a.invalid/x", "https://a.invalid/", "/\\a.invalid", "/.//a.invalid", "\n"]
  ) {
    const answer = await consoleAt(service.url).post("/console/sign-in", {
      key: secret("all"),
      next,
    });
    assert.equal(answer.headers.get("location"), "/", next);
  }
});

Deno.test("each route needs its scope, and what a key cannot do is not offered", async () => {
  await using service = await keyedService();
  await service.api.post("/v1/reports?wait=30", trade({ id: "T-2", account: "new:reject-Y" }));
  const pages = ["/", "/console/quotes", "/console/report?id=T-1", "/console/report?id=T-2"];
  for (const scope of SCOPES) {
    const client = service.browserOf(`no-${scope}`);
    const names: string[] | undefined = ACTIONS[scope as keyof typeof ACTIONS];
    const isBarred = (path: string) =>
      names?.some((name) => path === `/console/${name}`) ?? path !== "/console/sign-out";
    for (const route of ROUTES.filter(({ path }) => !OPEN.includes(path))) {
      const { status } = await visit(client, route);
      assert.equal(
        status === 403,
        isBarred(route.path),
        `${route.path} without ${scope}: ${status}`,
      );
      assert.ok(status < 500);
    }
    if (!names) continue;
    const offered = async (name: string) =>
      (await Promise.all(pages.map(service.browserOf(name).get)))
        .flatMap(({ links }) => links).filter((link) => isBarred(link.split("?")[0]));
    assert.deepEqual(await offered(`no-${scope}`), []);
    assert.notDeepEqual(await offered("all"), []);
  }
});

Deno.test("a key for one party neither sees nor touches another's", async () => {
  await using service = await keyedService();
  const { api } = service, client = service.browserOf("client");
  await api.post("/v1/reports?wait=30", trade({ id: "T-2", account: "new:reject-Y" }));
  await api.post("/v1/reports?wait=30", trade({ id: "OURS", party: "WXYZ" }));
  await api.post("/v1/quotes?wait=30", { symbol: "SAPd", bidPrice: "1", bidSize: "1" });
  const { tradeId } = (await api.get("/v1/reports/T-1")).body;

  for (const path of ["/", "/console/reports", "/console/reports.csv"]) {
    assertShows(await client.get(path), "OURS");
  }
  const lists = ["", ".csv"].flatMap((end) =>
    ["", "?q=T-1", `?q=${tradeId}`, "?q=GB00BH4HKS39"].map((query) =>
      `/console/reports${end}${query}`
    )
  );
  for (const path of ["/", "/console/quotes", "/console/new", ...lists]) {
    assert.doesNotMatch(
      (await client.get(path)).text,
      /T-[12]|ABCD|SAPd|1 needs attention|Log out/,
      path,
    );
  }
  for (const name of ["report", "retry", "amend", "correct", "cancel", "release", "resolve"]) {
    assert.equal((await client.get(`/console/${name}?id=T-1`)).status, 404, name);
  }
  const confirmed = { step: "confirm", nonce: crypto.randomUUID(), revision: "" };
  assert.equal((await client.post("/console/cancel?id=T-1", confirmed)).status, 404);
  for (const path of ["session/logout?session=uk", "quotes/cancel?session=uk&all=true"]) {
    assert.equal((await client.post(`/console/${path}`, confirmed)).status, 403, path);
  }
  const foreign = { ...trade({ id: "T-3", party: "ABCD" }), ...confirmed };
  assert.equal((await client.post("/console/new", foreign)).status, 403);
  assertShows(await client.upload(csvOf("T-4,VODl,buy,1,1,2026-06-15T09:30:00Z")), "Refused 1");
  assert.deepEqual(service.venue.trades().map(({ state }) => state), ["published", "published"]);
  assert.equal(service.venue.quotes().length, 1);
});

const FOREIGN = [
  { origin: "http://a.invalid" },
  { origin: "null" },
  { origin: "http://127.0.0.1:1" },
  { "sec-fetch-site": "cross-site" },
  { "sec-fetch-site": "same-site" },
  {},
] as Record<string, string>[];

Deno.test("every POST from another site is refused, with keys or without", async () => {
  await using keyed = await keyedService();
  await using local = await runningService();
  for (const headers of FOREIGN) {
    for (const client of [keyed.browserOf("all", headers), consoleAt(local.url, headers)]) {
      for (const route of ROUTES.filter(({ method }) => method === "POST")) {
        const { status } = await visit(client, route);
        assert.equal(status, 403, `${route.path} ${JSON.stringify(headers)}`);
      }
    }
  }
});

Deno.test("a bearer key serves in place of the cookie, and its name is recorded", async () => {
  await using service = await keyedService();
  const script = consoleAt(service.url, { authorization: `Bearer ${secret("no-quote")}` });
  assert.equal((await (await script.get("/console/cancel?id=T-1")).confirm()).status, 303);
  const { body } = await service.api.get("/v1/reports/T-1?wait=30");
  assert.deepEqual([body.status, body.requests[1].by], ["cancelled", "no-quote"]);
});

Deno.test("without keys, no route answers to a foreign Host", async () => {
  await using service = await runningService();
  for (const { path } of ROUTES.filter(({ method }) => method === "GET")) {
    using request = await rawRequest(service.url, `GET ${path}`, { host: "a.invalid" });
    assert.equal(await request.status(), 403, path);
  }
});

Deno.test("every answer forbids framing, sniffing, and inline or foreign code", async () => {
  await using service = await keyedService();
  for (const client of [service.browserOf("all"), consoleAt(service.url)]) {
    for (const route of ROUTES) {
      const { headers } = await visit(client, route),
        policy = headers.get("content-security-policy")!;
      assert.match(policy, /default-src 'none'.*frame-ancestors 'none'/, route.path);
      assert.doesNotMatch(policy, /unsafe|\*|http/);
      assert.equal(headers.get("x-content-type-options"), "nosniff");
      assert.equal(headers.get("cache-control"), "no-store");
    }
  }
});

Deno.test("a wrong method on a console page is 405", async () => {
  await using service = await runningService();
  const { status, headers } = await consoleAt(service.url).post("/console/reports");
  assert.deepEqual([status, headers.get("allow")], [405, "GET"]);
});

Deno.test("an asset is cached only under its current version", async () => {
  await using service = await runningService();
  const client = consoleAt(service.url);
  const [url] = /\/console\/script\.js\?v=\w+/.exec((await client.get("/")).html)!;
  assert.match((await client.get(url)).headers.get("cache-control")!, /immutable/);
  assert.equal((await client.get(`${url}0`)).headers.get("cache-control"), "no-store");
});
