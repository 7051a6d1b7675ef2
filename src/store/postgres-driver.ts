/** The driver as trf sets it up: its options, its errors, and the choice among a URL's hosts. */

import { Buffer } from "node:buffer";
import postgres from "postgres";
import { isLoopback } from "../values/loopback.ts";
import { messageOf } from "../values/refusal.ts";
import { readText } from "./postgres-sql.ts";

export type Pool = postgres.Sql;

export type NotificationHandler = (channel: string, payload: string) => void;

export interface Host {
  host: string;
  port: number;
}

export const CONNECT_SECONDS = 3;
/** Shorter than the time after which firewalls and poolers drop a quiet connection unannounced. */
const IDLE_SECONDS = 30;
const OID = { bytea: 17, int8: 20, text: 25 };

const OPTIONS = {
  prepare: false,
  fetch_types: false,
  connect_timeout: CONNECT_SECONDS,
  idle_timeout: IDLE_SECONDS,
  // The driver's own back-off grows to 20 s, which a standby does not have.
  backoff: () => 0.1,
  onnotice: () => {},
  connection: { application_name: "trf" },
  types: {
    integer: { from: [OID.int8], parse: Number },
    text: { from: [OID.text], parse: readText },
    bytes: { from: [OID.bytea], parse: readBytes },
  },
};

/** It overrides the URL's. `read-write` would not do: the driver takes a standby for that. */
const PRIMARY = { target_session_attrs: "primary" } as const;

/** It connects on first use. Given one of the URL's hosts, only to that, and while it is primary. */
export function createPool(
  url: string,
  max: number,
  only?: Host,
  onnotify?: NotificationHandler,
): Pool {
  const target = only && { host: [only.host], port: [only.port], ...PRIMARY };
  const ssl = needsTls(url, only ?? hostsOf(url)[0]) ? "require" : undefined;
  return postgres(url, { ...OPTIONS, ...{ ...target, onnotify } as object, ssl, max }) as Pool;
}

/** Left to itself, the driver sends trades in plain text. A host with a slash is a Unix socket. */
function needsTls(url: string, { host }: Host): boolean {
  const isChosen = /[?&]ssl(?:mode|rootcert)?=[^&]/.test(url) ||
    ["PGSSLMODE", "PGSSL"].some((name) => Deno.env.get(name));
  return !isChosen && !isLoopback(host) && !host.includes("/");
}

export function hostsOf(url: string): Host[] {
  const { host, port } = postgres(url, PRIMARY).options;
  return host.map((name, i) => ({ host: name, port: port[i] }));
}

/**
 * Asks all the hosts at once. The driver would take them in turn, and so wait for a silent one
 * before each new connection.
 *
 * @throws {Error} that says what each host answered.
 */
export async function findPrimary(url: string, hosts: Host[], signal: AbortSignal): Promise<Host> {
  const pools = hosts.map((host) => createPool(url, 1, host));
  const endAll = (): Promise<unknown> => Promise.all(pools.map((pool) => pool.end({ timeout: 0 })));
  const timer = setTimeout(endAll, CONNECT_SECONDS * 1000);
  signal.addEventListener("abort", endAll);
  try {
    return await Promise.any(pools.map((pool, i) => pool.unsafe("SELECT 1").then(() => hosts[i])));
  } catch (error) {
    const causes = (error as AggregateError).errors
      .map((cause, i) => `${hosts[i].host}:${hosts[i].port}: ${probeFailure(cause)}`);
    throw new Error(`no host answers as the primary (${causes.join("; ")})`);
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", endAll);
    await endAll();
  }
}

/** The driver has one code for a standby and for a connection that we ended. */
function probeFailure(error: Error & { code?: string }): string {
  const isSilentOrStandby = error.code === "CONNECTION_DESTROYED" ||
    error.code === "CONNECT_TIMEOUT";
  return isSilentOrStandby ? "a standby, or silent" : messageOf(explained(error));
}

/** The driver words a lost connection as a code, and a host with several addresses not at all. */
export function explained(error: Error & { code?: string }): Error {
  if (error instanceof AggregateError) return error.errors[0];
  if (error.code === "SSL_NOT_SUPPORTED") {
    return new Error(
      "the server offers no TLS. Switch that on, or add ?sslmode=disable to the URL",
    );
  }
  if (!error.code?.startsWith("CONNECTION_")) return error;
  const cause = error.cause instanceof Error ? `: ${error.cause.message}` : "";
  return new Error(`the connection to the database was lost${cause}`);
}

function readBytes(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text.slice("\\x".length), "hex"));
}
