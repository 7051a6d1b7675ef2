import assert from "node:assert/strict";
import { Client, type ReportInput } from "../../mod.ts";
import { trade as anyTrade } from "../support/api.ts";
import { runningService } from "../support/service.ts";

const trade = () => anyTrade() as ReportInput;

/** Gives the answers in turn, and the last one from then on. */
function scripted(...answers: (() => Response | Promise<Response>)[]) {
  const calls: { at: number; path: string; key: string | null }[] = [];
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const key = request.headers.get("idempotency-key"), path = new URL(request.url).pathname;
    const count = calls.push({ at: performance.now(), path, key });
    return answers[Math.min(count, answers.length) - 1]();
  });
  const url = `http://127.0.0.1:${server.addr.port}`;
  return { url, calls, [Symbol.asyncDispose]: () => server.shutdown() };
}

const ok = () => Response.json({ id: "T-1" });
const problem = (status: number, code: string, more = {}) => () =>
  Response.json({ status, code, detail: "No." }, {
    status,
    headers: { "content-type": "application/problem+json", ...more },
  });

Deno.test("an amendment whose answer was lost does not undo the one that followed", async () => {
  await using service = await runningService();
  await service.post("/v1/reports?wait=30", trade());
  let attempts = 0;
  const trf = new Client({
    url: service.url,
    async fetch(url, init) {
      const response = await fetch(url, init);
      if (++attempts > 1) return response;
      await response.text();
      await service.post("/v1/reports/T-1/amend?wait=30", { price: "191" });
      throw new TypeError("connection reset");
    },
  });
  const report = await trf.amend("T-1", { price: "190" }, { wait: 30 });
  assert.equal(attempts, 2);
  assert.deepEqual(report.requests.map(({ terms }) => terms.price), ["189.64", "190", "191"]);
  assert.equal(service.venue.trades()[0].price, "191");
});

Deno.test("a call keeps its key over its retries, and Retry-After is honoured", async () => {
  const proxyError = () => new Response("<h1>Bad Gateway</h1>", { status: 502 });
  await using server = scripted(proxyError, problem(503, "down", { "retry-after": "1" }), ok);
  const trf = new Client({ url: `${server.url}/trf`, retrySeconds: 60 });
  await trf.cancel("T-1");
  await trf.cancel("T-1");
  await trf.cancel("T-1", { idempotencyKey: "mine" });

  const [first, second, third, next, own] = server.calls;
  assert.equal(first.path, "/trf/v1/reports/T-1/cancel");
  assert.ok(first.key && next.key && next.key !== first.key);
  assert.deepEqual([second.key, third.key, own.key], [first.key, first.key, "mine"]);
  assert.ok(third.at - second.at >= 990);
});

Deno.test("a price is never repeated, and a quote cancel is", async () => {
  const down = problem(503, "session-down");
  await using server = scripted(down, down, down, ok);
  const trf = new Client({ url: server.url, retrySeconds: 60 });
  const quote = { symbol: "VODl", bidPrice: 1, bidSize: 1 };
  await assert.rejects(trf.quote(quote), { kind: "unavailable", code: "session-down" });
  await assert.rejects(trf.quoteBatch([quote]), { code: "session-down" });
  assert.equal(server.calls.length, 2);
  await trf.cancelQuote({ symbol: "VODl" });
  assert.equal(server.calls.length, 4);
});

Deno.test("a refusal, a redirect or another server's page ends the call at once", async () => {
  await using server = scripted(
    problem(409, "id-taken"),
    () => new Response(null, { status: 302, headers: { location: "/login" } }),
    () => new Response("<h1>Welcome</h1>", { headers: { "content-type": "text/html" } }),
  );
  const trf = new Client({ url: server.url });
  await assert.rejects(trf.submit(trade()), { kind: "conflict", code: "id-taken" });
  await assert.rejects(trf.submit(trade()), { code: "foreign-answer" });
  await assert.rejects(trf.submit(trade()), { code: "foreign-answer" });
  assert.equal(server.calls.length, 3);
});

Deno.test("a service that is away, silent or cut off is one sentence", async () => {
  const gone = scripted(ok);
  await gone[Symbol.asyncDispose]();
  await assert.rejects(new Client({ url: gone.url, retrySeconds: 0.1 }).sessions(), {
    code: "unreachable",
    message: `The service at ${gone.url} cannot be reached: the connection was refused.`,
  });

  const silence = Promise.withResolvers<Response>();
  await using server = scripted(() => silence.promise);
  const trf = new Client({ url: server.url, retrySeconds: 0, timeoutSeconds: 0.05 });
  await assert.rejects(trf.sessions(), /cannot be reached: it gave no answer in 0.05 s\.$/)
    .finally(() => silence.resolve(ok()));

  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const csv = new Client({ url: `http://127.0.0.1:${listener.addr.port}` }).exportCsv();
  const conn = await listener.accept();
  await conn.read(new Uint8Array(4096));
  const head = "HTTP/1.1 200 OK\r\ncontent-type: text/csv\r\ntransfer-encoding: chunked\r\n\r\n";
  await conn.write(new TextEncoder().encode(`${head}3\r\nid\n\r\n`));
  const stream = await csv;
  conn.close();
  await assert.rejects(Array.fromAsync(stream), /cannot be reached: the connection was lost\.$/);
});

Deno.test("a signal ends the retries", async () => {
  const stop = new AbortController();
  await using server = scripted(() => (stop.abort(), problem(503, "down")()));
  const trf = new Client({ url: server.url, retrySeconds: Infinity });
  await assert.rejects(trf.sessions({ signal: stop.signal }), { name: "AbortError" });
});

Deno.test("a wrong URL or key is refused without being shown", () => {
  const url = "http://127.0.0.1:1";
  const cases = [{ url: "localhost:1" }, { url: "http://me:hush@[::1]" }, {
    url,
    apiKey: "hush\n",
  }];
  for (const options of cases) {
    assert.throws(() => new Client(options), /^Refusal: (?!.*hush)/);
  }
});
