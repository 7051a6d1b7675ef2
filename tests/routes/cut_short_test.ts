// A caller that gives up in mid-body, in each way that a server can take for the body's end.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { Client } from "../../mod.ts";
import { createApp } from "../../routes/app.ts";
import type { Handler } from "../../src/service/http/responder.ts";
import { listen } from "../../src/service/http/listener.ts";
import { frame, HTTP2_START } from "../service/http/frames.ts";
import { apiAt, trade } from "../support/api.ts";
import { coreWith } from "./core.ts";
import { rawRequest } from "./raw.ts";

const SERVERS = {
  async "our own listener"(handler: Handler) {
    const { url, drain, abandon } = await listen({ host: "127.0.0.1", port: 0 }, handler);
    return { url, stop: () => Promise.all([drain(), abandon()]) };
  },
  // As the edge entry is served.
  "Deno.serve"(handler: Handler) {
    const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
    const server = Deno.serve(options, (request) => handler(request, {}));
    return { url: `http://127.0.0.1:${server.addr.port}`, stop: () => server.shutdown() };
  },
};

const { quantity, ...others } = trade({ executedAt: "2026-06-15T09:30:00Z" });
const row = { ...others, quantity };
const CSV = `${Object.keys(row)}\n${Object.values(row)}`;
const BOUNDARY = "--part\r\nContent-Disposition: form-data; name=";
const FILE_PART = `${BOUNDARY}"file"; filename="a.csv"\r\n\r\n${CSV}\r\n`;
const FORM = "multipart/form-data; boundary=part";
const RUN = "/v1/reconciliations?against=books&from=2026-06-15&to=2026-06-16";
const LEI = "lei,regime,designated\nZZZZ00ALFABANK000116,eu,no\n";

/** The part that is sent of each reads well by itself. Where that cannot be, it needs no length. */
const BODIES: [path: string, type: string, part: string, withoutLength: number][] = [
  ["POST /v1/reports/batch", "text/csv", CSV.slice(0, -2), 411],
  ["POST /v1/reports/batch", "text/csv", CSV.replace("\n", "\n".repeat(65_400)).slice(0, -2), 411],
  ["POST /v1/reports/batch", "application/json", JSON.stringify(row), 411],
  ["POST /v1/reports/batch", "application/x-ndjson", `${JSON.stringify(row)}\n`, 411],
  ["PUT /v1/instruments", "text/csv", "symbol,isin,currency\nVODl,GB00BH4HKS39,GBX\n", 411],
  ["PUT /v1/counterparties", "", LEI, 411],
  [`POST ${RUN}`, "text/csv", CSV.slice(0, -2), 411],
  ["POST /console/new", "application/x-www-form-urlencoded", `${new URLSearchParams(row)}`, 411],
  ["POST /console/upload", FORM, `${FILE_PART}--part--`, 411],
  ...["", "--part", "--part-", "--part\r\n"]
    .map((last) => [`POST ${RUN}`, FORM, FILE_PART + last, 400]),
  ["POST /v1/reports", "application/json", JSON.stringify(row).slice(0, -4), 400],
];

/** RFC 9113 §6. Node.js's client ends a stream before it resets it. */
const HTTP2_ENDINGS = {
  "a reset without an error": frame(3, 0, 1, Buffer.of(0, 0, 0, 0)),
  "a cancel": frame(3, 0, 1, Buffer.of(0, 0, 0, 8)),
  "an early end": frame(0, 1, 1, Buffer.of()),
};

/** As literal fields (RFC 7541 §6.2.2), each shorter than 127 bytes. */
function http2Call(line: string, headers: object, body: string) {
  const [method, path] = line.split(" ");
  const fields = { ":method": method, ":path": path, ":scheme": "http", ":authority": "localhost" };
  const literal = (text: unknown) => [`${text}`.length, ...Buffer.from(`${text}`)];
  const block = Object.entries({ ...fields, ...headers })
    .flatMap(([name, value]) => [0, ...literal(name), ...literal(value)]);
  const data = body.match(/[^]{1,16384}/g)!.map((piece) => frame(0, 0, 1, Buffer.from(piece)));
  return Buffer.concat([HTTP2_START, frame(1, 4, 1, Buffer.from(block)), ...data]);
}

async function serving(start: (typeof SERVERS)[keyof typeof SERVERS]) {
  const { core, settings, close } = await coreWith({});
  const app = createApp(core, settings, () => {});
  let onCall = (_answer: Promise<Response>) => {};
  const { url, stop } = await start((request, peer) => {
    const answer = Promise.resolve(app.fetch(request, peer));
    onCall(answer);
    return answer;
  });
  return {
    ...apiAt(url),
    /** The status that the service gives a caller who has gone, and so cannot be asked. */
    async statusAfter(begin: () => Promise<() => unknown>) {
      const called = new Promise<[Promise<Response>]>((go) => onCall = (answer) => go([answer]));
      const giveUp = await begin();
      const [answer] = await called;
      await giveUp();
      return (await answer).status;
    },
    [Symbol.asyncDispose]: () => Promise.resolve(stop()).then(close),
  };
}

for (const [name, start] of Object.entries(SERVERS)) {
  Deno.test(`${name}: no part of a body is taken for the whole`, async () => {
    await using site = await serving(start);
    const address = { hostname: "127.0.0.1", port: Number(new URL(site.url).port) };
    const events = await site.get("/v1/events");

    for (const [line, type, part, withoutLength] of BODIES) {
      const headers = { "sec-fetch-site": "same-origin", ...type && { "content-type": type } };
      const declared = { ...headers, "content-length": part.length + 200 };
      for (const [ending, last] of Object.entries(HTTP2_ENDINGS)) {
        for (const [sent, expected] of [[declared, 400], [headers, withoutLength]] as const) {
          const status = await site.statusAfter(async () => {
            const conn = await Deno.connect(address);
            const writer = conn.writable.getWriter();
            await writer.write(http2Call(line, sent, part));
            // A close with unread bytes would reset the connection, which hides the last frame.
            conn.readable.pipeTo(new WritableStream()).catch(() => {});
            return () => writer.write(last).then(() => conn.closeWrite()).catch(() => {});
          });
          assert.equal(status, expected, `${line} as ${type}, HTTP/2, after ${ending}`);
        }
      }

      const chunked = { ...headers, "transfer-encoding": "chunked" };
      const chunk = `${part.length.toString(16)}\r\n${part}\r\n`;
      for (const [sent, body] of [[declared, part], [chunked, chunk]] as const) {
        const status = await site.statusAfter(async () => {
          const call = await rawRequest(site.url, line, sent);
          await call.send(body);
          return call.close;
        });
        assert.equal(status, 400, `${line} as ${type}, HTTP/1.1`);
      }
    }
    assert.deepEqual((await site.get("/v1/events")).body, events.body);
  });

  for (const http2 of [false, true]) {
    Deno.test(`${name}, HTTP/${http2 ? 2 : 1.1}: a body that shows its end is taken`, async () => {
      await using site = await serving(start);
      using client = Deno.createHttpClient({ http1: !http2, http2 });
      const trf = new Client({
        url: site.url,
        fetch: (to, init) => fetch(to, { ...init, client }),
      });
      async function streamed(path: string, type: string, text: string) {
        const init = { method: "POST", headers: { "content-type": type }, client };
        const answer = await fetch(site.url + path, { ...init, body: new Blob([text]).stream() });
        return [answer.status, (await answer.json()).code];
      }

      assert.equal((await trf.submitFile(CSV + "\n".repeat(70_000))).results[0].status, "queued");
      assert.equal((await trf.report("T-1")).terms.quantity, "5500");
      assert.deepEqual(await trf.putCounterparties(LEI), { counterparties: 1 });
      const period = { against: "books", from: "2026-06-15", to: "2026-06-16" } as const;
      assert.equal((await trf.reconcile(CSV, period)).breaks[0].id, "T-1");
      assert.equal((await trf.cancel("T-1")).status, "cancelled");

      const report = JSON.stringify(trade({ id: "T-2" }));
      assert.deepEqual(await streamed("/v1/reports", "application/json", report), [202, undefined]);
      assert.deepEqual(
        await streamed("/v1/reports/batch", "text/csv", CSV.replace("T-1", "T-3")),
        http2 ? [411, "length-required"] : [200, undefined],
      );
    });
  }
}
