import type { Settings } from "../config.ts";
import { readPem } from "../environment.ts";
import { messageOf, Refusal } from "../../values/refusal.ts";
import type { Handler, HttpServer, ListenOptions } from "./http-server.ts";
import { serveNode } from "./node-server.ts";

export interface Listener extends HttpServer {
  url: string;
}

/**
 * Serves HTTP/1.1 and HTTP/2 on one port, with or without TLS.
 *
 * @throws {Refusal} if the port or the certificate cannot be used.
 */
export async function listen(
  { host, port, tls }: Settings["http"],
  handler: Handler,
): Promise<Listener> {
  const pem = tls && { cert: readPem(tls.cert), key: readPem(tls.key) };
  const hostname = host.replace(/^\[(.*)\]$/, "$1");
  try {
    // With TLS too: `Deno.serve` takes an HTTP/2 upload whose caller has gone for a whole one.
    const start = refusesH2cUpgrade() ? serveNode : serveDeno;
    const server = await start({ hostname, port, pem }, handler);
    const name = hostname.includes(":") ? `[${hostname}]` : hostname;
    return { ...server, url: `${tls ? "https" : "http"}://${name}:${server.port}` };
  } catch (error) {
    const cause = (error as { code?: string }).code === "EADDRINUSE"
      ? "it is in use. Stop what uses it, or set TRF_PORT"
      : messageOf(error);
    const message = `The service cannot listen on port ${port} of ${host}: ${cause}.`;
    throw new Refusal("unavailable", "cannot-listen", message);
  }
}

/**
 * From 2.8, `Deno.serve` answers 400 to a request with a body and `Upgrade: h2c`, which is how
 * Java's `HttpClient` posts. Before 2.8 it is `node:http` that cannot serve such a request.
 */
function refusesH2cUpgrade(): boolean {
  const [major, minor] = Deno.version.deno.split(".").map(Number);
  return major > 2 || minor >= 8;
}

function serveDeno({ hostname, port, pem }: ListenOptions, handler: Handler): HttpServer {
  const server = Deno.serve(
    { hostname, port, ...pem, onListen() {} },
    (request, info) => handler(request, { address: info.remoteAddr.hostname }),
  );
  return { port: server.addr.port, drain: () => server.shutdown(), abandon: () => server.unref() };
}
