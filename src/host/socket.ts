import { setImmediate } from "node:timers";
import { concat } from "../fix/framer.ts";
import { abortable, type Address, connectTcp, hangUp } from "./connect.ts";
import { connectionFailure } from "./tls-errors.ts";

export interface SocketEvents {
  /** The chunk is the receiver's to keep. Reading pauses until a returned promise settles. */
  data(chunk: Uint8Array): void | Promise<void>;
  /** Everything written has been handed to the network. */
  drained(): void;
  /** The other end or the network ended the connection. Not called after `close` or `abort`. */
  closed(reason: string): void;
}

export interface Socket {
  /** Bytes written that the network has not yet taken. */
  readonly backlog: number;
  write(bytes: Uint8Array): void;
  /** Closes once the backlog is written, or has had a moment to be. */
  close(): void;
  abort(): void;
}

/** `true` trusts the public authorities. The object holds PEM text: another, and our identity. */
export type Tls = boolean | { ca?: string; cert?: string; key?: string };

/** Connects to `host:port`. No event comes before the promise has resolved. */
export type Dial = (
  endpoint: string,
  tls: Tls,
  events: SocketEvents,
  signal: AbortSignal,
) => Promise<Socket>;

/** There is one read between two commits, and it should take the answers to a whole commit. */
const READ_BYTES = 512 * 1024;
const LINGER_MS = 500;

export const dialTcp: Dial = async (endpoint, tls, events, signal) =>
  new ConnSocket(await connect(addressOf(endpoint), tls, signal), events);

/** Of `host:port`. An IPv6 address loses its brackets. */
export function addressOf(endpoint: string): Address {
  const colon = endpoint.lastIndexOf(":");
  const hostname = endpoint.slice(0, colon).replace(/^\[|\]$/g, "");
  return { hostname, port: Number(endpoint.slice(colon + 1)) };
}

/** A TLS handshake comes with the first read or write, so the Logon's time-out covers it. */
async function connect(address: Address, tls: Tls, signal: AbortSignal): Promise<Deno.Conn> {
  signal.throwIfAborted();
  const { ca, cert, key }: Exclude<Tls, boolean> = typeof tls === "object" ? tls : {};
  const caCerts = ca ? [ca] : [];
  // `startTls` silently leaves out a client certificate; `connectTls` has no signal and no NODELAY.
  if (cert || key) return abortable(Deno.connectTls({ ...address, caCerts, cert, key }), signal);

  const tcp = await connectTcp(address, signal);
  try {
    tcp.setNoDelay(true);
    return tls ? await Deno.startTls(tcp, { hostname: address.hostname, caCerts }) : tcp;
  } catch (error) {
    tcp[Symbol.dispose]();
    throw error;
  }
}

/** A {@link Socket} on a Deno connection, whose `write` may take only part of a buffer. */
export class ConnSocket implements Socket {
  backlog = 0;
  #queue: Uint8Array[] = [];
  #state: "open" | "closing" | "closed" = "open";
  #linger: ReturnType<typeof setTimeout> | undefined;
  /** Once a write has failed nothing will drain, so the reader must not wait for that. */
  #isBroken = false;
  #resumeReading: (() => void) | undefined;
  #awaitsHandshake: boolean;

  constructor(private readonly conn: Deno.Conn, private readonly events: SocketEvents) {
    this.#awaitsHandshake = "handshake" in conn;
    // Not at once: a read that is ready could overtake the promise that hands this socket over.
    setImmediate(() => this.#read());
  }

  write(bytes: Uint8Array): void {
    if (this.#state !== "open" || bytes.length === 0) return;
    const idle = this.backlog === 0;
    this.#queue.push(bytes);
    this.backlog += bytes.length;
    if (idle) void this.#flush();
  }

  close(): void {
    if (this.backlog === 0) return this.abort();
    if (this.#state !== "open") return;
    this.#state = "closing";
    this.#linger = setTimeout(() => this.abort(), LINGER_MS);
  }

  abort(): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#queue = [];
    clearTimeout(this.#linger);
    hangUp(this.conn);
  }

  async #flush(): Promise<void> {
    try {
      // Deno finishes a handshake even after a close, and then sends what it was given: a Logon.
      if (this.#awaitsHandshake) await (this.conn as Deno.TlsConn).handshake();
      this.#awaitsHandshake = false;
      while (this.#queue.length > 0) {
        for (let rest = concat(this.#queue.splice(0)); rest.length > 0;) {
          const written = await this.conn.write(rest);
          this.backlog -= written;
          rest = rest.subarray(written);
        }
      }
    } catch {
      // The reader meets the same fault, after it has read what the peer said before it left.
      this.#isBroken = true;
      if (this.#state === "open") return this.#resumeReading?.();
    }
    if (this.#state === "open") this.events.drained();
    else this.abort();
  }

  async #read(): Promise<void> {
    const buffer = new Uint8Array(READ_BYTES);
    let reason = "The other end closed the connection";
    try {
      for (;;) {
        const count = await this.conn.read(buffer);
        if (count === null || this.#state !== "open") break;
        const pause = this.events.data(buffer.slice(0, count));
        if (!pause || this.#isBroken) continue;
        await new Promise<void>((resolve) => {
          this.#resumeReading = resolve;
          pause.then(resolve, resolve);
        });
      }
    } catch (error) {
      reason = connectionFailure(error);
    }
    if (this.#state !== "open") return;
    this.abort();
    this.events.closed(reason);
  }
}
