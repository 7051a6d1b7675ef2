/** A port whose connections are Node streams, which is what `node:http` and `node:http2` take. */

import { Buffer } from "node:buffer";
import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { Duplex } from "node:stream";
import { clearInterval, clearTimeout, setInterval, setTimeout } from "node:timers";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";

const TLS_RECORD_BYTES = 16 * 1024;
const ACCEPT_RETRY_MS = 50;
/** Node's default. */
const BACKLOG = 511;

export interface Acceptor {
  port: number;
  /** Frees the port, and leaves its connections open. */
  close(): void;
}

interface AcceptEvents {
  onConnection(socket: Duplex): void;
  /** The process has no descriptor left for the next connection. */
  onExhausted(): void;
}

/** An IPv6 `hostname` has no brackets. */
export async function accept(
  { hostname, port, pem }: { hostname: string; port: number; pem?: Deno.TlsCertifiedKeyPem },
  events: AcceptEvents,
): Promise<Acceptor> {
  if (pem) {
    const listener = Deno.listenTls({ hostname, port, ...pem, alpnProtocols: ["h2", "http/1.1"] });
    return acceptTls(listener, events);
  }
  const server = createServer({ noDelay: true, allowHalfOpen: true }, events.onConnection);
  await once(server.listen(port, hostname), "listening");
  // A failed accept must not end the process.
  server.on("error", () => {});
  const address = { hostname, port: (server.address() as AddressInfo).port };
  const stopWatching = keepAccepting(server, () => isExhausted(address) && events.onExhausted());
  return {
    port: address.port,
    close() {
      stopWatching();
      server.close();
    },
  };
}

/**
 * Deno accepts all the connections that wait before it tells of any. If that runs out of descriptors
 * it stops accepting, with no error, until the handle is told to listen again.
 */
function keepAccepting(server: Server, beforeEach: () => void): () => void {
  const listenAgain = (): void => {
    beforeEach();
    (server as { _handle?: { listen(backlog: number): void } })._handle?.listen(BACKLOG);
  };
  const afterBurst = setTimeout(listenAgain, ACCEPT_RETRY_MS).unref();
  const always = setInterval(listenAgain, 1000).unref();
  server.on("connection", () => afterBurst.refresh());
  return () => {
    clearTimeout(afterBurst);
    clearInterval(always);
  };
}

/** Our own address cannot be bound twice, but the attempt takes a descriptor and no permission. */
function isExhausted(ownAddress: Deno.TcpListenOptions): boolean {
  try {
    Deno.listen(ownAddress).close();
    return false;
  } catch (error) {
    return isOutOfDescriptors(error);
  }
}

function isOutOfDescriptors(error: unknown): boolean {
  return (error as { code?: string }).code === "EMFILE";
}

/** Not by `node:tls`, which on Deno buffers all that a caller sends to a paused socket. */
function acceptTls(listener: Deno.TlsListener, events: AcceptEvents): Acceptor {
  let isOpen = true;
  async function run(): Promise<void> {
    while (isOpen) {
      try {
        events.onConnection(new TlsSocket(await listener.accept()));
      } catch (error) {
        if (isOutOfDescriptors(error)) events.onExhausted();
        if (isOpen) await sleep(ACCEPT_RETRY_MS);
      }
    }
  }
  run();
  return {
    port: listener.addr.port,
    close() {
      isOpen = false;
      listener[Symbol.dispose]();
    },
  };
}

class TlsSocket extends Duplex {
  readonly encrypted = true;
  readonly remoteAddress: string;
  #conn: Deno.TlsConn;
  #buffer = new Uint8Array(TLS_RECORD_BYTES);
  #unsent: Buffer[] = [];
  #unsentBytes = 0;
  #flushing: Promise<void> | undefined;

  constructor(conn: Deno.TlsConn) {
    super();
    this.#conn = conn;
    this.remoteAddress = conn.remoteAddr.hostname;
  }

  override _read(): void {
    this.#conn.read(this.#buffer).then(
      (size) => this.push(size === null ? null : Buffer.from(this.#buffer.subarray(0, size))),
      (error) => this.destroy(error),
    );
  }

  override _writev(chunks: { chunk: Buffer }[], done: (error?: Error) => void): void {
    for (const { chunk } of chunks) {
      this.#unsent.push(Buffer.from(chunk));
      this.#unsentBytes += chunk.length;
    }
    this.#flushing ??= this.#flush().catch((error) => void this.destroy(error));
    if (this.#unsentBytes < TLS_RECORD_BYTES) done();
    else this.#flushing.then(() => done());
  }

  override _final(done: (error?: Error) => void): void {
    Promise.resolve(this.#flushing).then(() => this.#conn.closeWrite()).then(() => done(), done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#conn.close();
    done(error);
  }

  /**
   * Joins the writes of one turn of the event loop. Nagle's algorithm cannot be turned off on a
   * `TlsConn`, and would hold an answer's body for 40 ms behind its headers.
   */
  async #flush(): Promise<void> {
    while (this.#unsent.length > 0) {
      await nextTurn();
      const bytes = Buffer.concat(this.#unsent.splice(0));
      let written = 0;
      while (written < bytes.length) written += await this.#conn.write(bytes.subarray(written));
      this.#unsentBytes -= written;
    }
    this.#flushing = undefined;
  }
}
