import assert from "node:assert/strict";
import { once } from "node:events";
import * as http2 from "node:http2";
import { json } from "../../../routes/route.ts";
import { listen } from "../../../src/service/http/listener.ts";
import { ManualClock } from "../../host/support.ts";
import { rawRequest } from "../../routes/raw.ts";
import { apiAt, eventually, trade } from "../../support/api.ts";
import { idleConnections, withDescriptors } from "../../support/descriptors.ts";
import { findProgram } from "../../support/needs.ts";
import { ROOT, spawnService } from "../../support/process.ts";
import { runningService } from "../../support/service.ts";

/** With room for 20 connections. It answers `/held` only once its caller has gone. */
async function smallServer() {
  const clock = new ManualClock("2026-12-23T09:30:00Z");
  let held = 0;
  const http = { host: "127.0.0.1", port: 0, maxConnections: 20 };
  const server = await listen(http, async ({ url, signal }) => {
    if (!url.endsWith("/held")) return json({});
    held++;
    await once(signal, "abort");
    held--;
    return json({});
  }, { clock });
  return {
    ...apiAt(`http://127.0.0.1:${server.port}`),
    clock,
    held: () => held,
    [Symbol.dispose]: () => (server.drain(), server.abandon()),
  };
}

Deno.test("idle connections give way to a new one, and calls that are open stay", async () => {
  using server = await smallServer();
  using _call = await rawRequest(server.url, "GET /held");
  await eventually(() => server.held() === 1);
  using idle = await idleConnections(server.url, 50);
  await eventually(() => idle.open() === 19);
  assert.equal((await server.post("/", {})).status, 200);
  assert.equal(server.held(), 1);
});

Deno.test("a connection that has sent no headers after 60 s is closed, and no other", async () => {
  using server = await smallServer();
  using idle = await idleConnections(server.url, 1, "GET / HTTP/1.1\r\nhost:");
  using used = await rawRequest(server.url, "GET /");
  await used.status();
  server.clock.advance(60_000);
  await eventually(() => idle.open() === 0);
  await used.send("GET / HTTP/1.1\r\nhost: a\r\n\r\n");
  await used.until(/200 OK[^]*200 OK/);
});

for (const protocol of ["HTTP/1.1", "HTTP/2"]) {
  Deno.test(`past the limit of open calls in ${protocol}, a report still gets in`, async () => {
    using server = await smallServer();
    using calls = new DisposableStack();
    const session = calls.adopt(http2.connect(server.url), (it) => it.destroy());
    for (let i = 0; i < 15; i++) {
      if (protocol === "HTTP/2") session.request({ ":path": "/held" }).on("error", () => {});
      else calls.use(await rawRequest(server.url, "GET /held"));
    }
    await eventually(() => server.held() === 15);

    const { status, headers, body } = await server.get("/");
    assert.deepEqual([status, headers.get("retry-after"), body.code], [503, "1", "too-many-calls"]);
    const stream = await server.get("/v1/events", { accept: "text/event-stream" });
    assert.deepEqual([stream.status, stream.body], [200, "retry: 1000\n\n"]);
    assert.equal((await server.post("/", {})).status, 200);
    assert.equal((await server.get("/readyz")).status, 200);
    calls.dispose();
    await eventually(async () => (await server.get("/")).status === 200);
  });
}

Deno.test("with more idle connections than descriptors, a session can log on and report", {
  ignore: !findProgram("prlimit"),
}, async () => {
  const config = { simulator: true, database: ":memory:" };
  await using service = await spawnService(config, { program: withDescriptors(256) });
  // So that they all arrive in one turn of its event loop.
  service.signal("SIGSTOP");
  using first = await rawRequest(service.url, "GET /healthz");
  using idle = await idleConnections(service.url, 400);
  service.signal("SIGCONT");
  assert.equal(await first.status(), 200);
  await eventually(() => idle.open() < 256 - 64);
  await service.post("/v1/sessions/simulator/logout?wait=30");
  assert.equal((await service.post("/v1/sessions/simulator/logon?wait=30")).body.state, "active");
  assert.equal((await service.post("/v1/reports?wait=30", trade())).body.status, "confirmed");
  assert.equal((await service.stop("SIGTERM")).code, 0);
  assert.match(service.output(), /run out of descriptors.*http.maxConnections/);
});

Deno.test("with TLS too, more idle connections than descriptors keep no caller out", {
  ignore: !findProgram("prlimit"),
}, async () => {
  const tls = {
    cert: `${ROOT}tests/fixtures/tls/cert.pem`,
    key: `${ROOT}tests/fixtures/tls/key.pem`,
  };
  const config = { simulator: true, database: ":memory:", http: { port: 0, tls } };
  await using service = await spawnService(config, { program: withDescriptors(256) });
  const caCerts = [Deno.readTextFileSync(tls.cert)];
  const address = { hostname: "127.0.0.1", port: Number(new URL(service.url).port), caCerts };
  using idle = new DisposableStack();
  for (let i = 0; i < 300; i++) await idle.use(await Deno.connectTls(address)).handshake();
  assert.match(service.output(), /run out of descriptors/);
  using client = Deno.createHttpClient({ caCerts });
  assert.equal((await (await fetch(`${service.url}/readyz`, { client })).json()).status, "ready");
});

Deno.test("http.maxConnections sets the limit", async () => {
  await using service = await runningService({ http: { port: 0, maxConnections: 16 } });
  using idle = await idleConnections(service.url, 40);
  await eventually(() => idle.open() === 16);
  assert.equal((await service.post("/v1/reports?wait=30", trade())).body.status, "confirmed");
});
