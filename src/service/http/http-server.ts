import type { Peer } from "../../../routes/access.ts";

export type Handler = (request: Request, peer: Peer) => Response | Promise<Response>;

export interface ListenOptions {
  /** An IPv6 address has no brackets. */
  hostname: string;
  port: number;
  pem?: { cert: string; key: string };
}

export interface HttpServer {
  port: number;
  /** Takes no more calls, and resolves once the open ones are answered. */
  drain(): Promise<void>;
  /** Lets the process end although a caller has not finished. */
  abandon(): void;
}
