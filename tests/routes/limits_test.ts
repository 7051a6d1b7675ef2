import assert from "node:assert/strict";
import { streamed } from "../../routes/route.ts";
import { eventually, trade } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { rawRequest } from "./raw.ts";

const KIB = 1024, MIB = KIB * KIB, JSON_BODY = { "content-type": "application/json" };
const chunk = (size: number) => `${size.toString(16)}\r\n${" ".repeat(size)}\r\n`;

const LIMITS = [
  ["POST /v1/reports", 64 * KIB],
  ["POST /v1/reports/T-1/amend", 64 * KIB],
  ["POST /v1/reports/T-1/cancel", 64 * KIB],
  ["POST /v1/quotes", MIB],
  ["POST /v1/codecs/fix/decode", MIB],
  ["POST /v1/reports/batch", 64 * MIB],
] as const;

Deno.test("a body that is declared too large is refused before any of it is sent", async () => {
  await using service = await runningService();
  for (const [line, limit] of LIMITS) {
    using call = await rawRequest(service.url, line, { ...JSON_BODY, "content-length": limit + 1 });
    assert.equal(await call.status(), 413, line);
  }
});

Deno.test("a chunked body is refused at the limit, though it never ends", async () => {
  await using service = await runningService();
  const headers = { ...JSON_BODY, "transfer-encoding": "chunked" };
  for (const [line, limit] of LIMITS) {
    using call = await rawRequest(service.url, line, headers);
    await call.send(chunk(limit) + chunk(1));
    assert.equal(await call.status(), 413, line);
  }
});

Deno.test("a small Content-Length does not lift the limit of a chunked body", async () => {
  await using service = await runningService();
  const headers = { ...JSON_BODY, "content-length": 2, "transfer-encoding": "chunked" };
  using call = await rawRequest(service.url, "POST /v1/reports", headers);
  await call.send(`${chunk(64 * KIB + 1)}0\r\n\r\n`).catch(() => {});
  const { input } = await call.until(/^HTTP\/1.1 (?:413|400)[^]*\r\n\r\n/);
  assert.doesNotMatch(input, /unreadable-json/);
});

Deno.test("a body of exactly the limit is taken, whole or in chunks", async () => {
  await using service = await runningService();
  const body = (id: string) => JSON.stringify(trade({ id })).padEnd(64 * KIB);
  assert.equal((await service.post("/v1/reports?wait=30", body("T-1"))).status, 200);
  const response = await fetch(`${service.url}/v1/reports?wait=30`, {
    method: "POST",
    headers: JSON_BODY,
    body: new Blob([body("T-2")]).stream().pipeThrough(new TransformStream()),
  });
  assert.equal((await response.json()).status, "confirmed");
});

Deno.test("too many rows, too deep a nesting or a compressed body store nothing", async () => {
  await using service = await runningService();
  const rows = `${JSON.stringify(trade())}\n${"{}\n".repeat(100_000)}`;
  const answers = [
    await service.post("/v1/reports/batch", rows, { "content-type": "application/x-ndjson" }),
    await service.post("/v1/reports", `{"id":${"[".repeat(16)}${"]".repeat(16)}}`),
    await service.post("/v1/reports", trade(), { "content-encoding": "gzip" }),
    await service.post("/v1/reports", trade(), { "content-type": "text/plain" }),
    await service.post("/v1/quotes", Array(5001).fill({})),
  ];
  assert.deepEqual(answers.map(({ status }) => status), [413, 400, 415, 415, 413]);
  assert.deepEqual((await service.get("/v1/reports")).body.reports, []);
});

Deno.test("a caller that hangs up in the middle of a file stores none of it", async () => {
  await using service = await runningService();
  const row = `${JSON.stringify(trade({ id: "CUT" }))}\n`;
  const framings = [
    [{ "content-length": 5000 }, row],
    [{ "transfer-encoding": "chunked" }, `${row.length.toString(16)}\r\n${row}\r\n`],
  ] as const;
  for (const [framing, start] of framings) {
    const headers = { "content-type": "application/x-ndjson", ...framing };
    using call = await rawRequest(service.url, "POST /v1/reports/batch", headers);
    await call.send(start);
    await service.get("/healthz");
  }
  await service.restart();
  assert.deepEqual((await service.get("/v1/reports")).body.reports, []);
  assert.deepEqual(service.log.filter(({ level }) => level === "error"), []);
});

Deno.test("a wrong option is named, with the nearest right one", async () => {
  await using service = await runningService();
  const cases = {
    "/v1/reports?staus=sent": /did you mean "status"/,
    "/v1/reports?status=confirmd": /did you mean "confirmed"/,
    "/v1/reports?limit=1001": /from 1 to 1000/,
    "/v1/reports?limit=1.5": /whole number/,
    "/v1/reports?party=ABCD&party=WXYZ": /more than once/,
    "/v1/reports/T-1?wait=61": /from 0 to 60/,
    "/v1/events?afer=1": /did you mean "after"/,
    "/v1/summary?date=2026-02-30": /Must be a date/,
    "/v1/sessions?__proto__=1": /Unknown/,
  };
  for (const [path, message] of Object.entries(cases)) {
    const { status, body } = await service.get(path);
    assert.equal(status, 422, path);
    assert.match(body.errors[0].message, message);
  }
  const { body } = await service.post("/v1/reports?dryrun=true", trade());
  assert.match(body.errors[0].message, /did you mean "dryRun"/);
  assert.deepEqual(service.venue.trades(), []);
});

Deno.test("a stream is made no faster than it is read, and ends with its reader", async () => {
  let made = 0, isCancelled = false;
  async function* endless() {
    for (; made < 256 * MIB; made += 64 * KIB) yield "x".repeat(64 * KIB);
  }
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    () => streamed(endless(), {}, () => isCancelled = true),
  );
  using reader = await rawRequest(`http://127.0.0.1:${server.addr.port}`, "GET /");
  assert.equal(await reader.status(), 200);

  let seen = 0, stillFor = 0;
  await eventually(() => (stillFor = seen === made ? stillFor + 1 : 0, seen = made, stillFor > 20));
  assert.ok(made < 64 * MIB, `${made} bytes were made, more than any socket holds`);
  reader.close();
  await eventually(() => isCancelled);
});

Deno.test("readers that stall or vanish hold up neither reports nor a stop", async () => {
  await using service = await runningService();
  const trades = Array.from({ length: 1500 }, (_, i) => trade({ id: `B-${i}` }));
  await service.post("/v1/reports/batch?wait=60", trades);

  using stalled = new DisposableStack();
  for (const accept of ["text/event-stream", "text/csv", "application/x-ndjson"]) {
    const path = { "text/event-stream": "events", "text/csv": "reports" }[accept];
    const open = () =>
      rawRequest(service.url, `GET /v1/${path ?? "sessions/uk/messages"}`, { accept });
    assert.equal(await stalled.use(await open()).status(), 200);
    using vanishing = await open();
    assert.equal(await vanishing.status(), 200);
  }
  assert.equal((await service.post("/v1/reports?wait=30", trade())).body.status, "confirmed");
  await service.restart();
  assert.deepEqual(service.log.filter(({ level }) => level === "error"), []);
});

Deno.test("a stream that starts now has a cursor to resume from before any event", async () => {
  await using service = await runningService();
  const path = "GET /v1/events?after=now", accept = "text/event-stream";
  using first = await rawRequest(service.url, path, { accept });
  const [, cursor] = await first.until(/^id: (\d+)$/m);
  first.close();

  await service.post("/v1/reports", trade({ id: "MEANWHILE" }));
  using second = await rawRequest(service.url, path, { accept, "last-event-id": cursor });
  assert.match((await second.until(/^data: .*\n/m))[0], /report.accepted.*MEANWHILE/);
});
