import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { AddressInfo } from "node:net";
import { createServer } from "node:tls";
import { ConnSocket, dialTcp, type SocketEvents, type Tls } from "../../src/host/socket.ts";
import { TLS, until } from "./support.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };
const NEVER = new AbortController().signal;

class Recorder implements SocketEvents {
  chunks: Uint8Array[] = [];
  length = 0;
  drains = 0;
  reasons: string[] = [];
  pause: Promise<void> | undefined;

  data(chunk: Uint8Array) {
    this.chunks.push(chunk);
    this.length += chunk.length;
    return this.pause;
  }
  drained() {
    this.drains++;
  }
  closed(reason: string) {
    this.reasons.push(reason);
  }
}

async function connected(tls: Tls = false) {
  const listener = tls ? Deno.listenTls({ ...LOOPBACK, ...TLS }) : Deno.listen(LOOPBACK);
  const heard = new Recorder(), served = new Recorder();
  const client = await dialTcp(`127.0.0.1:${listener.addr.port}`, tls, heard, NEVER);
  const server = new ConnSocket(await listener.accept(), served);
  listener.close();
  return {
    client,
    server,
    heard,
    served,
    [Symbol.dispose]: () => (client.abort(), server.abort()),
  };
}

const pattern = (length: number) => new Uint8Array(length).map((_, i) => i % 251);

for (const [name, tls] of [["TCP", false], ["TLS", { ca: TLS.cert }]] as const) {
  Deno.test(`${name}: more than the network takes at once arrives whole and in order`, async () => {
    using line = await connected(tls);
    const bytes = pattern(12_000_000);
    for (let at = 0; at < bytes.length;) line.client.write(bytes.subarray(at, at += 3_000_000));
    await until(() => line.served.length === bytes.length && line.heard.drains > 0);
    assert.ok(Buffer.concat(line.served.chunks).equals(bytes));
    assert.deepEqual([line.client.backlog, line.heard.drains], [0, 1]);
  });

  Deno.test(`${name}: the last words before a close arrive, and only the peer is told`, async () => {
    using line = await connected(tls);
    line.server.write(Uint8Array.of(1));
    await until(() => line.heard.length === 1);
    line.client.write(Uint8Array.of(2, 3));
    line.client.close();
    line.client.write(Uint8Array.of(4));
    await until(() => line.served.reasons.length > 0);
    assert.deepEqual([...Buffer.concat(line.served.chunks)], [2, 3]);
    assert.deepEqual([line.served.reasons.length, line.heard.reasons], [1, []]);
  });
}

Deno.test("a write that is taken a few bytes at a time loses none", async () => {
  const taken: number[] = [], events = new Recorder();
  const conn = {
    read: () => new Promise(() => {}),
    write: (bytes: Uint8Array) => (taken.push(...bytes.slice(0, 3)), Math.min(bytes.length, 3)),
  };
  const socket = new ConnSocket(conn as unknown as Deno.Conn, events), bytes = pattern(20);
  socket.write(bytes.subarray(0, 10));
  socket.write(bytes.subarray(10));
  assert.equal(socket.backlog, 20);
  await until(() => events.drains > 0);
  assert.deepEqual(taken, [...bytes]);
});

Deno.test("a reader that pauses holds the writer back, and then gets it all", async () => {
  using line = await connected();
  const { promise, resolve } = Promise.withResolvers<void>();
  line.served.pause = promise;
  line.client.write(new Uint8Array(64_000_000));
  await until(() => line.served.length > 0);
  line.server.write(Uint8Array.of(1));
  await until(() => line.heard.length > 0);
  assert.ok(line.served.chunks.length === 1 && line.client.backlog > 0);
  resolve();
  await until(() => line.served.length === 64_000_000);
});

Deno.test("a reader that is paused still learns that the peer is gone when a write fails", async () => {
  using line = await connected();
  line.heard.pause = line.served.pause = new Promise(() => {});
  line.client.write(Uint8Array.of(1));
  await until(() => line.served.length > 0);
  line.server.write(new Uint8Array(64_000_000));
  line.client.abort();
  await until(() => line.served.reasons.length > 0);
});

Deno.test("a close does not wait for ever for a peer that has stopped reading", async () => {
  let isClosed = false;
  const never = () => new Promise(() => {});
  const conn = { read: never, write: never, close: () => isClosed = true };
  const socket = new ConnSocket(conn as unknown as Deno.Conn, new Recorder());
  socket.write(Uint8Array.of(1));
  socket.close();
  assert.ok(!isClosed);
  await until(() => isClosed);
});

Deno.test("no event overtakes the promise that hands the socket over", async () => {
  const conn = { read: () => Promise.resolve(null), close() {} }, events = new Recorder();
  new ConnSocket(conn as unknown as Deno.Conn, events);
  for (let turn = 0; turn < 20; turn++) await null;
  assert.deepEqual(events.reasons, []);
  await until(() => events.reasons.length === 1);
});

Deno.test("a server whose certificate is not trusted is sent nothing", async () => {
  using line = await connected(true);
  line.client.write(Uint8Array.of(1));
  await until(() => line.heard.reasons.length > 0 && line.served.reasons.length > 0);
  assert.match(line.heard.reasons[0], /certificate/i);
  assert.equal(line.served.length, 0);
});

Deno.test("a client certificate is presented", async () => {
  const options = { ...TLS, ca: TLS.cert, requestCert: true, rejectUnauthorized: false };
  const server = createServer(options, (peer) => {
    peer.on("error", () => {}).end(String(peer.getPeerCertificate()?.subject?.CN));
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  const heard = new Recorder(), { port } = server.address() as AddressInfo;
  await dialTcp(`127.0.0.1:${port}`, { ...TLS, ca: TLS.cert }, heard, NEVER);
  await until(() => heard.reasons.length > 0);
  await new Promise((resolve) => server.close(resolve));
  assert.equal(Buffer.concat(heard.chunks).toString(), "localhost");
});

Deno.test("a dial that is refused, called off or given a bad authority rejects", async () => {
  const listener = Deno.listen(LOOPBACK), endpoint = `127.0.0.1:${listener.addr.port}`;
  const dial = (tls: Tls, signal = NEVER) => dialTcp(endpoint, tls, new Recorder(), signal);
  for (const tls of [false, TLS]) {
    await assert.rejects(dial(tls, AbortSignal.abort()), { name: "AbortError" });
  }
  await assert.rejects(dial({ ca: "-----BEGIN CERTIFICATE-----\n!\n-----END CERTIFICATE-----" }));
  listener.close();
  await assert.rejects(dial(false), Deno.errors.ConnectionRefused);
});
