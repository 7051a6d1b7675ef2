/** HTTP/1.1 by `node:http` and HTTP/2 by `node:http2`, chosen by each connection's first bytes. */

import { Buffer } from "node:buffer";
import * as http from "node:http";
import * as http2 from "node:http2";
import type { Duplex } from "node:stream";
import { getRequestListener } from "@hono/node-server";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { MAX_OBJECT_BYTES } from "../../../routes/body.ts";
import { reconnectLater } from "../../../routes/events.ts";
import { problem } from "../../../routes/problem.ts";
import { BUFFERING_HEADER } from "../../../routes/route.ts";
import { accept } from "./acceptor.ts";
import { Connections } from "./connections.ts";
import type { Handler, HttpServer, ListenOptions } from "./http-server.ts";

type Incoming = http.IncomingMessage | http2.Http2ServerRequest;
type Outgoing = http.ServerResponse | http2.Http2ServerResponse;

/** How HTTP/2's preface begins, and no method of HTTP/1.1. */
const PREFACE_START = "PRI";
/** The protocol's default of 64 KiB would slow an upload to that much for each round trip. */
const HTTP2_WINDOW_BYTES = 2 ** 20;
/** The answers that are sent whole, unless they say otherwise. */
const WHOLE_TYPES = /^(?:application\/(?:problem\+)?json|text\/html)(?:;|$)/;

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

export async function serveNode(
  options: ListenOptions,
  handler: Handler,
  connections: Connections = new Connections(),
): Promise<HttpServer> {
  const answer = requestListener(handler, options.hostname);
  const sockets = new Set<Duplex>();
  const sessions = new Set<http2.ServerHttp2Session>();
  /** Each connection that is not HTTP/2, with the answer to its latest request. */
  const answers = new Map<Duplex, http.ServerResponse | undefined>();
  const drained = Promise.withResolvers<void>();
  let isDraining = false;

  function onRequest(socket: Duplex, request: Incoming, response: Outgoing): void {
    const refusal = connections.beginCall(socket, isUrgent(request));
    response.once("close", () => connections.endCall(socket));
    if (!refusal) return void answer(request, response);
    const refuse: Handler = (call) => reconnectLater(call) ?? problem(refusal, () => {});
    requestListener(refuse, options.hostname)(request, response);
  }

  const http1Server = http.createServer(HTTP1_OPTIONS, (request, response) => {
    if (answers.has(request.socket)) answers.set(request.socket, response);
    onRequest(request.socket, request, response);
  });
  // It has no port of its own, and Deno keeps no connection alive for a server that is not listening.
  Object.defineProperty(http1Server, "listening", { value: true });

  const http2Server = http2.createServer(HTTP2_OPTIONS);
  const socketOf = new WeakMap<object, Duplex>();
  http2Server.on("request", (request, response) => {
    onRequest(socketOf.get(request.stream.session as object) as Duplex, request, response);
  });
  http2Server.on("session", (session) => {
    session.setLocalWindowSize(HTTP2_WINDOW_BYTES);
    sessions.add(session);
    session.once("close", () => sessions.delete(session));
  });

  function onConnection(socket: Duplex): void {
    sockets.add(socket);
    answers.set(socket, undefined);
    socket.on("error", () => socket.destroy());
    socket.once("close", () => {
      sockets.delete(socket);
      answers.delete(socket);
      if (isDraining && sockets.size === 0) drained.resolve();
    });
    if (isDraining) return void socket.destroy();
    connections.add(socket);
    peek(socket, PREFACE_START.length, (start) => {
      if (start === PREFACE_START) {
        answers.delete(socket);
        // A session shows only a proxy of its socket, but is made within this `emit`.
        http2Server.once("session", (session) => socketOf.set(session, socket));
        http2Server.emit("connection", socket);
      } else {
        http1Server.emit("connection", socket);
        // The parser now reads from the operating system directly. What was put back must reach
        // it in this turn, or the bytes that follow would overtake it.
        socket.read();
        socket.resume();
      }
    });
  }

  const acceptor = await accept(options, onConnection);
  return {
    port: acceptor.port,
    drain() {
      if (isDraining) return drained.promise;
      isDraining = true;
      acceptor.close();
      for (const session of sessions) session.close();
      for (const [socket, response] of answers) closeAfter(socket, response);
      if (sockets.size === 0) drained.resolve();
      return drained.promise;
    },
    abandon() {
      for (const session of sessions) session.destroy();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** A report, a change to one, a quote or a probe. */
function isUrgent({ method, url, headers }: Incoming): boolean {
  if (method !== "POST") return url === "/healthz" || url === "/readyz";
  return Number(headers["content-length"] ?? 0) <= MAX_OBJECT_BYTES;
}

function requestListener(
  handler: Handler,
  hostname: string,
): ReturnType<typeof getRequestListener> {
  return getRequestListener(async (request, { incoming, outgoing }) => {
    const response = await handler(request, { address: incoming.socket.remoteAddress });
    const type = response.headers.get("content-type") ?? "";
    const isWhole = WHOLE_TYPES.test(type) && !response.headers.has(BUFFERING_HEADER);
    if (!isWhole || request.method === "HEAD") return response;
    sendWhole(outgoing, response, await response.text());
    return RESPONSE_ALREADY_SENT;
  }, {
    hostname: hostname.includes(":") ? `[${hostname}]` : hostname,
    // The service may be a library in another's process.
    overrideGlobalObjects: false,
  });
}

/** Much cheaper than sending it as a stream. */
function sendWhole(
  outgoing: Outgoing,
  { status, headers }: Response,
  text: string,
): void {
  const fields: http.OutgoingHttpHeaders = { "content-length": Buffer.byteLength(text) };
  for (const [name, value] of headers) {
    fields[name] = name === "set-cookie" ? headers.getSetCookie() : value;
  }
  if (!("stream" in outgoing)) return void outgoing.writeHead(status, fields).end(text);
  // Its own `end` sends a last, empty frame some turns later, which Nagle's algorithm delays.
  const { stream } = outgoing;
  if (stream.closed || stream.destroyed) return;
  stream.respond({ ":status": status, ...fields });
  stream.end(text);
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

function closeAfter(socket: Duplex, response: http.ServerResponse | undefined): void {
  if (!response) return void socket.destroy();
  const close = (): void => void socket.end(() => socket.destroy());
  if (response.writableFinished) return close();
  if (!response.headersSent) response.setHeader("connection", "close");
  response.once("finish", close);
}
