/** Between Node's requests and answers, and the web's, which the routes use. */

import { Buffer } from "node:buffer";
import type * as http from "node:http";
import type * as http2 from "node:http2";
import { isIP } from "node:net";
import { getRequestListener } from "@hono/node-server";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import type { Peer } from "../../../routes/access.ts";
import { BUFFERING_HEADER } from "../../../routes/route.ts";
import { rangeMatcher } from "../../values/address-ranges.ts";

export type Handler = (request: Request, peer: Peer) => Response | Promise<Response>;
export type Incoming = http.IncomingMessage | http2.Http2ServerRequest;
export type Outgoing = http.ServerResponse | http2.Http2ServerResponse;

/** The answers that are sent whole, unless they say otherwise. */
const WHOLE_TYPES = /^(?:application\/(?:problem\+)?json|text\/html)(?:;|$)/;

/**
 * With `ownsProcess` the global `Response` is replaced by a lighter one, which the library sends as
 * it is. That must not be done where the service is a library in another's process.
 */
export function responder(
  handler: Handler,
  hostname: string,
  ownsProcess: boolean = false,
): (incoming: Incoming, outgoing: Outgoing) => void {
  return getRequestListener(async (request, { incoming, outgoing }) => {
    const response = await handler(request, { address: incoming.socket.remoteAddress });
    if (ownsProcess && incoming.httpVersionMajor === 1) return response;
    const type = response.headers.get("content-type") ?? "";
    const isWhole = WHOLE_TYPES.test(type) && !response.headers.has(BUFFERING_HEADER);
    if (!isWhole || request.method === "HEAD") return response;
    sendWhole(outgoing, response, await response.text());
    return RESPONSE_ALREADY_SENT;
  }, { hostname, overrideGlobalObjects: ownsProcess });
}

/** Each proxy adds its own peer to the header, so the last that is no proxy of ours is the caller. */
export function behindProxies(handler: Handler, proxies: string[]): Handler {
  const isProxy = rangeMatcher(proxies);
  return (request, peer) => {
    const hops = request.headers.get("x-forwarded-for")?.split(",").map((hop) => hop.trim()) ?? [];
    let { address = "" } = peer;
    while (isProxy(address) && isIP(hops.at(-1) ?? "")) address = hops.pop() as string;
    return handler(request, { address });
  };
}

/** Much cheaper than sending it as a stream. */
function sendWhole(outgoing: Outgoing, { status, headers }: Response, text: string): void {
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
