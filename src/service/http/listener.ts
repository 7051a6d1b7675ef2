/**
 * HTTP/1.1 by `node:http` and HTTP/2 by `node:http2`, chosen by each connection's first bytes.
 * `Deno.serve` has no limits, and refuses the `Upgrade: h2c` with which Java's client posts.
 */

import { Buffer } from "node:buffer";
import * as http from "node:http";
import * as http2 from "node:http2";
import type { Duplex } from "node:stream";
import { reconnectLater } from "../../../routes/events.ts";
import { problem } from "../../../routes/problem.ts";
import { MAX_OBJECT_BYTES } from "../../../routes/uploads.ts";
import { messageOf, Refusal } from "../../values/refusal.ts";
import type { Settings } from "../config.ts";
import { readPem } from "../environment.ts";
import { accept } from "../../host/acceptor.ts";
import { Connections, type LimitDeps } from "./connections.ts";
import {
  behindProxies,
  type Handler,
  type Incoming,
  type Outgoing,
  responder,
} from "./responder.ts";

export interface Listener {
  url: string;
  port: number;
  /** Takes no more calls, and resolves once the open ones are answered. */
  drain(): Promise<void>;
  /** Lets the process end although a caller has not finished. */
  abandon(): void;
}

/** How HTTP/2's preface begins, and no method of HTTP/1.1. */
const PREFACE_START = "PRI";
/** The protocol's default of 64 KiB would slow an upload to that much for each round trip. */
const HTTP2_WINDOW_BYTES = 2 ** 20;

const HTTP1_OPTIONS: http.ServerOptions = {
  // Closing an idle connection would race with a caller's next POST, which no client retries.
  keepAliveTimeout: 0,
  requestTimeout: 0,
  maxHeaderSize: 64 * 1024,
  // Load balancers' probes may send none.
  requireHostHeader: false,
};

const HTTP2_OPTIONS: http2.ServerOptions = {
  settings: { initialWindowSize: HTTP2_WINDOW_BYTES },
  // In MB. Past it new streams are refused, and the answer to one batch can exceed the default.
  maxSessionMemory: 256,
};

/**
 * Serves both protocols on one port, with or without TLS.
 *
 * @throws {Refusal} if the port or the certificate cannot be used.
 */
export async function listen(
  { host, port, tls, maxConnections, trustedProxies }: Settings["http"],
  handler: Handler,
  deps: LimitDeps & { ownsProcess?: boolean } = {},
): Promise<Listener> {
  const pem = tls && { cert: readPem(tls.cert), key: readPem(tls.key) };
  const hostname = host.replace(/^\[(.*)\]$/, "$1");
  const urlHost = hostname.includes(":") ? `[${hostname}]` : hostname;
  const connections = new Connections(maxConnections, deps);
  const served = trustedProxies ? behindProxies(handler, trustedProxies) : handler;
  const respond = responder(served, urlHost, deps.ownsProcess);

  function onRequest(socket: Duplex, request: Incoming, response: Outgoing): void {
    const refusal = connections.beginCall(socket, isUrgent(request));
    response.on("close", () => connections.endCall(socket));
    if (!refusal) return respond(request, response);
    const refuse: Handler = (call) => reconnectLater(call) ?? problem(refusal, () => {});
    responder(refuse, urlHost)(request, response);
  }

  const http1Server = http.createServer(HTTP1_OPTIONS, (request, response) => {
    const { socket } = request;
    connections.onDrain(socket, () => closeAfter(socket, response));
    onRequest(socket, request, response);
  });
  // It has no port of its own, and Deno keeps no connection alive for a server that is not listening.
  Object.defineProperty(http1Server, "listening", { value: true });

  function serveHttp1(socket: Duplex): void {
    http1Server.emit("connection", socket);
    // The parser now reads from the operating system directly. What was put back must reach it in
    // this turn, or the bytes that follow would overtake it.
    socket.read();
    socket.resume();
  }

  /** A server for each connection, since a session shows only a proxy of its socket. */
  function serveHttp2(socket: Duplex): void {
    const server = http2.createServer(HTTP2_OPTIONS);
    server.on("request", (request, response) => onRequest(socket, request, response));
    server.on("session", (session) => {
      session.setLocalWindowSize(HTTP2_WINDOW_BYTES);
      connections.onDrain(socket, () => session.close());
    });
    server.emit("connection", socket);
  }

  function onConnection(socket: Duplex): void {
    socket.on("error", () => socket.destroy());
    connections.add(socket);
    peek(socket, PREFACE_START.length, (start) => {
      if (start === PREFACE_START) serveHttp2(socket);
      else serveHttp1(socket);
    });
  }

  try {
    const onExhausted = (): void => connections.freeDescriptors();
    const acceptor = await accept({ hostname, port, pem }, { onConnection, onExhausted });
    return {
      url: `${tls ? "https" : "http"}://${urlHost}:${acceptor.port}`,
      port: acceptor.port,
      drain() {
        acceptor.close();
        return connections.drain();
      },
      abandon: () => connections.closeAll(),
    };
  } catch (error) {
    const cause = (error as { code?: string }).code === "EADDRINUSE"
      ? "it is in use. Stop what uses it, or set TRF_PORT"
      : messageOf(error);
    const message = `The service cannot listen on port ${port} of ${host}: ${cause}.`;
    throw new Refusal("unavailable", "cannot-listen", message);
  }
}

/** A report, a change to one, a quote or a probe. */
function isUrgent({ method, url, headers }: Incoming): boolean {
  if (method !== "POST") return url === "/healthz" || url === "/readyz";
  return Number(headers["content-length"] ?? 0) <= MAX_OBJECT_BYTES;
}

/** Gives the first `size` bytes, and leaves the socket paused with all of them still to be read. */
function peek(socket: Duplex, size: number, then: (start: string) => void): void {
  let received = Buffer.alloc(0);
  const onEnd = (): void => void socket.destroy();
  const onData = (chunk: Buffer): void => {
    received = Buffer.concat([received, chunk]);
    if (received.length < size) return;
    socket.off("data", onData).off("end", onEnd).pause().unshift(received);
    then(received.toString("latin1", 0, size));
  };
  socket.on("data", onData).on("end", onEnd);
}

function closeAfter(socket: Duplex, response: http.ServerResponse): void {
  const close = (): void => void socket.end(() => socket.destroy());
  if (response.writableFinished) return close();
  if (!response.headersSent) response.setHeader("connection", "close");
  response.once("finish", close);
}
