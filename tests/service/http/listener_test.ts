// Each way of speaking HTTP, against the listener alone.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import * as http from "node:http";
import * as http2 from "node:http2";
import * as https from "node:https";
import type { Readable, Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { json, streamed } from "../../../routes/route.ts";
import type { Handler } from "../../../src/service/http/responder.ts";
import { listen } from "../../../src/service/http/listener.ts";
import { rawRequest } from "../../routes/raw.ts";
import { eventually } from "../../support/api.ts";
import { ROOT } from "../../support/process.ts";
import { frame, HTTP2_START } from "./frames.ts";
import type { SplitCalls } from "./split-caller.ts";

const TLS = {
  cert: `${ROOT}tests/fixtures/tls/cert.pem`,
  key: `${ROOT}tests/fixtures/tls/key.pem`,
};
const ca = Deno.readTextFileSync(TLS.cert);
/** As Java's HttpClient and `curl --http2` send them (RFC 7540 §3.2). */
const UPGRADE = {
  connection: "Upgrade, HTTP2-Settings",
  upgrade: "h2c",
  "http2-settings": "AAMAAABkAAQCAAAAAAIAAAAA",
};

interface Call {
  request: Writable;
  answer: Promise<{ status: number; body: Readable }>;
}

function http1Client(url: string, headers = {}) {
  const { Agent, request: send } = url.startsWith("https") ? https : http;
  const agent = new Agent({ keepAlive: true, maxSockets: 1, ca });
  return {
    start(method: string, path: string): Call {
      const request = send(url + path, { method, headers, agent });
      const answer = once(request, "response")
        .then(([body]) => ({ status: body.statusCode, body: body.on("error", () => {}) }));
      return { request, answer };
    },
    close: () => agent.destroy(),
  };
}

function http2Client(url: string) {
  const session = http2.connect(url, { ca });
  return {
    start(method: string, path: string): Call {
      const request = session.request({ ":method": method, ":path": path }, { endStream: false });
      const answer = once(request, "response")
        .then(([headers]) => ({ status: headers[":status"], body: request }));
      return { request, answer };
    },
    close: () => session.destroy(),
  };
}

const upgradingClient = (url: string) => http1Client(url, UPGRADE);

const KINDS = [
  ["HTTP/1.1", http1Client, undefined],
  ["HTTP/1.1 that offers h2c", upgradingClient, undefined],
  ["HTTP/2 with prior knowledge", http2Client, undefined],
  ["HTTP/1.1 over TLS", http1Client, TLS],
  ["HTTP/2 over TLS", http2Client, TLS],
] as const;

async function listening(handler: Handler, tls?: typeof TLS, ownsProcess = false) {
  const listener = await listen({ host: "127.0.0.1", port: 0, tls }, handler, { ownsProcess });
  async function dispose() {
    const drained = listener.drain();
    listener.abandon();
    await drained;
  }
  return { ...listener, [Symbol.asyncDispose]: dispose };
}

const digest = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

for (const [kind, connect, tls] of KINDS) testCalls(kind, connect, tls);

function testCalls(kind: string, connect, tls?: typeof TLS, ownsProcess = false) {
  const serving = async (handler: Handler) => {
    const listener = await listening(handler, tls, ownsProcess);
    const client = connect(listener.url);
    function start(method: string, path: string, body?: Uint8Array | string) {
      const { request, answer } = client.start(method, path);
      request.end(body);
      return answer;
    }
    async function dispose() {
      client.close();
      await listener[Symbol.asyncDispose]();
    }
    return { listener, client, start, [Symbol.asyncDispose]: dispose };
  };

  Deno.test(`${kind}: bodies small and large arrive whole, one call after another`, async () => {
    await using site = await serving(async (request, { address }) =>
      json({ url: request.url, address, digest: digest(await request.bytes()), sign: "€" }, 202)
    );
    for (const size of [1, 300, 3_000_000, 0]) {
      const sent = randomBytes(size);
      const { status, body } = await site.start("POST", "/a%2Fb?c=d", sent);
      assert.equal(status, 202);
      assert.deepEqual(JSON.parse(await text(body)), {
        url: `${site.listener.url}/a%2Fb?c=d`,
        address: "127.0.0.1",
        digest: digest(sent),
        sign: "€",
      });
    }
  });

  Deno.test(`${kind}: a refusal reaches a caller whose upload has not ended`, async () => {
    await using site = await serving(() => json("no", 413));
    const { request, answer } = site.client.start("POST", "/");
    request.on("error", () => {}).write("first");
    const { status, body } = await answer;
    assert.deepEqual([status, String(await once(body, "data"))], [413, '"no"']);
  });

  Deno.test(`${kind}: an upload is read as it comes, and fails if its caller goes`, async () => {
    let received = "";
    let outcome: string | undefined;
    await using site = await serving(async (request) => {
      try {
        for await (const chunk of request.body!) received += Buffer.from(chunk);
        outcome = "whole";
      } catch {
        outcome = "cut short";
      }
      return json({});
    });
    const { request, answer } = site.client.start("POST", "/");
    answer.catch(() => {});
    request.write("first");
    await eventually(() => received === "first");
    site.client.close();
    assert.equal(await eventually(() => outcome), "cut short");
  });

  Deno.test(`${kind}: a stream arrives as it is made, and ends with its reader`, async () => {
    let isCancelled = false;
    async function* quiet() {
      yield "first";
      await new Promise(() => {});
    }
    await using site = await serving(() => streamed(quiet(), {}, () => isCancelled = true));
    assert.equal(String(await once((await site.start("GET", "/")).body, "data")), "first");
    site.client.close();
    await eventually(() => isCancelled);
  });

  Deno.test(`${kind}: the signal aborts when the caller goes`, async () => {
    let signal: AbortSignal | undefined;
    await using site = await serving(async (request) => {
      await request.bytes();
      signal = request.signal;
      await once(signal, "abort");
      return json({});
    });
    site.start("POST", "/", "{}").catch(() => {});
    assert.equal((await eventually(() => signal)).aborted, false);
    site.client.close();
    await eventually(() => signal!.aborted);
  });
}

function http1Post(body: Buffer, headers = {}) {
  const fields = Object.entries({ host: "a", "content-length": body.length, ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.concat([Buffer.from(`POST / HTTP/1.1\r\n${fields.join("")}\r\n`), body]);
}

/** The preface, SETTINGS, HEADERS for `POST http://a/` (RFC 7541, appendix A), and DATA. */
function http2Post(body: Buffer) {
  const frames = [
    HTTP2_START,
    frame(1, 4, 1, Buffer.of(0x83, 0x86, 0x84, 0x01, 1, 0x61)),
  ];
  for (let at = 0; at < body.length; at += 2 ** 14) {
    frames.push(frame(0, 0, 1, body.subarray(at, at + 2 ** 14)));
  }
  return Buffer.concat([...frames, frame(0, 1, 1, Buffer.of())]);
}

const RAW_KINDS = [
  ["HTTP/1.1", http1Post, undefined],
  ["HTTP/1.1 that offers h2c", (body: Buffer) => http1Post(body, UPGRADE), undefined],
  ["HTTP/2 with prior knowledge", http2Post, undefined],
  ["HTTP/1.1 over TLS", http1Post, "http/1.1"],
  ["HTTP/2 over TLS", http2Post, "h2"],
] as const;

for (const [kind, post, alpn] of RAW_KINDS) {
  const assertArrives = async (body: Buffer, splits: SplitCalls["splits"]) => {
    await using listener = await listening(
      async (request) => json(`${digest(await request.bytes())} read`),
      alpn && TLS,
    );
    const tls = alpn && { caCerts: [ca], alpnProtocols: [alpn] };
    const calls: SplitCalls = {
      port: listener.port,
      tls,
      bytes: post(body),
      splits,
      last: " read",
    };
    const worker = new Worker(import.meta.resolve("./split-caller.ts"), { type: "module" });
    worker.postMessage(calls);
    const [{ data: answers }] = await once(worker, "message");
    worker.terminate();
    assert.deepEqual(splits.filter((_, i) => !answers[i].includes(digest(body))), []);
  };

  Deno.test(`${kind}: a connection's first call arrives wherever and whenever it is split`, async () => {
    const body = Buffer.from('{"id":"T-1","quantity":"5500"}');
    // A TLS handshake costs too much to try every byte, and takes the bytes in records anyway.
    const places = [...post(body).keys()].filter((at) => !alpn || at % 16 === 1);
    const splits = places.flatMap((at) => [0.02, 0.1, 0.3].map((pauseMs) => ({ at, pauseMs })));
    await assertArrives(body, splits);
  });

  Deno.test(`${kind}: a connection's first call arrives though it fills more than one read`, async () => {
    // HTTP/2 allows no more before the server has widened its window.
    const body = randomBytes(post === http2Post ? 2 ** 16 - 1 : 2 ** 18);
    await assertArrives(body, [0, 1, 2, 3, 4, 24, 1000].map((at) => ({ at, pauseMs: 0 })));
  });
}

// By `fetch`, since Deno's `node:http2` client drops an answer that follows a GOAWAY.
for (const tls of [undefined, TLS]) {
  for (const http2 of [false, true]) {
    const kind = `HTTP/${http2 ? 2 : 1.1}${tls ? " over TLS" : ""}`;
    Deno.test(`${kind}: a stop answers the open call, and waits for no idle connection`, async () => {
      const held = Promise.withResolvers<Response>();
      let isHeld = false;
      await using listener = await listening((request) => {
        isHeld = request.url.endsWith("/held");
        return isHeld ? held.promise : json("quick");
      }, tls);
      const address = { hostname: "127.0.0.1", port: listener.port };
      using _silent = await Deno.connect(address);
      using idle = Deno.createHttpClient({ caCerts: [ca], http1: !http2, http2 });
      using busy = Deno.createHttpClient({ caCerts: [ca], http1: !http2, http2 });
      await (await fetch(listener.url, { client: idle })).text();
      const open = fetch(`${listener.url}/held`, { client: busy });
      await eventually(() => isHeld);

      let isDrained = false;
      listener.drain().then(() => isDrained = true);
      await eventually(() => Deno.connect(address).then((conn) => conn.close(), () => true));
      assert.equal(isDrained, false);
      held.resolve(json("late"));
      assert.equal(await (await open).json(), "late");
      await eventually(() => isDrained);
    });
  }
}

/** What `count` gives once it has stopped growing. */
async function settled(count: () => number) {
  const seen: number[] = [];
  await eventually(() => seen.push(count()) > 20 && seen.at(-20) === count());
  return count();
}

for (const tls of [undefined, TLS]) {
  Deno.test(`what nobody reads is not held in memory, either way, ${tls ? "with" : "without"} TLS`, async () => {
    const piece = "x".repeat(2 ** 16);
    let made = 0;
    let sent = 0;
    async function* endless() {
      for (; made < 2 ** 28; made += piece.length) yield piece;
    }
    await using listener = await listening(() => streamed(endless(), {}), tls);
    const address = { hostname: "127.0.0.1", port: listener.port };
    using conn =
      await (tls ? Deno.connectTls({ ...address, caCerts: [ca] }) : Deno.connect(address));
    await conn.write(Buffer.from(`POST / HTTP/1.1\r\ncontent-length: ${2 ** 28}\r\n\r\n`));
    (async () => {
      while (sent < 2 ** 28) sent += await conn.write(Buffer.from(piece));
    })().catch(() => {});

    await eventually(() => made && sent);
    const held = await settled(() => made + sent);
    assert.ok(
      held < 2 ** 26,
      `${made} bytes were made and ${sent} sent, more than any socket holds`,
    );
  });
}

Deno.test("ALPN prefers HTTP/2", async () => {
  await using listener = await listening(() => json({}), TLS);
  for (const alpnProtocols of [["http/1.1", "h2"], ["http/1.1"]]) {
    const { port } = listener;
    using conn = await Deno.connectTls({
      hostname: "127.0.0.1",
      port,
      caCerts: [ca],
      alpnProtocols,
    });
    assert.equal((await conn.handshake()).alpnProtocol, alpnProtocols.at(-1));
  }
});

Deno.test("a probe is answered though it comes a byte at a time, with no Host", async () => {
  await using listener = await listening(() => json("ok"));
  const conn = await Deno.connect({ hostname: "127.0.0.1", port: listener.port });
  conn.setNoDelay(true);
  for (const byte of Buffer.from("PUT /healthz HTTP/1.0\r\n\r\n")) {
    await conn.write(Uint8Array.of(byte));
    await (await fetch(listener.url)).text();
  }
  assert.match(await new Response(conn.readable).text(), /^HTTP\/1.. 200 [^]*"ok"$/);
});

Deno.test("what is not HTTP, or not TLS, costs only its own connection", async () => {
  for (const tls of [undefined, TLS]) {
    await using listener = await listening(() => json("ok"), tls);
    for (const line of ["8=FIX.4.4\x019=5", "PRI and no more"]) {
      using call = await rawRequest(listener.url, line);
      await assert.rejects(call.until(/"ok"/));
    }
    const client = http1Client(listener.url);
    const { request, answer } = client.start("GET", "/");
    request.end();
    assert.equal(await text((await answer).body), '"ok"');
    client.close();
  }
});

Deno.test("a key that is not a key stops the start", async () => {
  const http = { host: "127.0.0.1", port: 0, tls: { ...TLS, key: TLS.cert } };
  await assert.rejects(listen(http, () => json({})), { code: "cannot-listen" });
});

Deno.test("streamed JSON is passed on as it is made, and not gathered first", async () => {
  const isRead = Promise.withResolvers<void>();
  async function* pieces() {
    yield "[1,";
    await isRead.promise;
    yield "2]";
  }
  await using listener = await listening(() =>
    streamed(pieces(), { "content-type": "application/json" })
  );
  const response = await fetch(listener.url, { signal: AbortSignal.timeout(30_000) });
  isRead.resolve();
  assert.deepEqual(await response.json(), [1, 2]);
});

const GLOBALS = [Request, Response];

Deno.test("in another's process the globals stay as they are", async () => {
  await using listener = await listening(() => json("ok"));
  assert.equal(await (await fetch(listener.url)).json(), "ok");
  assert.deepEqual([Request, Response], GLOBALS);
});

// Last, since these replace the globals for good.
for (const [kind, connect, tls] of KINDS) testCalls(`${kind}, in our process`, connect, tls, true);
