/**
 * The HTTP tier for an edge runtime, or for `deno serve`. It holds no state and no FIX session:
 * `TRF_CONFIG` and `DATABASE_URL` name the PostgreSQL store that it shares with a gateway.
 *
 * @module
 */

import { edgeHandler } from "./src/service/edge.ts";

/** What `deno serve` and edge runtimes take. */
export interface Edge {
  /** Answers one request. While the database is away, that is with 503 and `Retry-After`. */
  fetch(request: Request): Promise<Response>;
}

/**
 * The service in the role `api`. Loading it fails if the configuration is wrong or has no keys.
 * With no configuration at all it answers 503.
 */
const edge: Edge = { fetch: edgeHandler() };

export default edge;
