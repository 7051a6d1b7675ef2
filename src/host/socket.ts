import { concat } from "../fix/framer.ts";
import { messageOf } from "../values/refusal.ts";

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

/** `true` trusts the system's authorities; the object holds PEM text. */
export type Tls = boolean | { ca?: string; cert?: string; key?: string };

/** Connects to `host:port`. No event comes before the promise has resolved. */
export type Dial = (
  endpoint: string,
  tls: Tls,
  events: SocketEvents,
  signal: AbortSignal,
) => Promise<Socket>;

const READ_BYTES = 64 * 1024;
const LINGER_MS = 500;

export const dialTcp: Dial = async (endpoint, tls, events, signal) => {
  const colon = endpoint.lastIndexOf(":");
  const hostname = endpoint.slice(0, colon).replace(/^\[|\]$/g, "");
  const tcp = await Deno.connect({ hostname, port: Number(endpoint.slice(colon + 1)), signal });
  tcp.setNoDelay(true);
  if (!tls) return new ConnSocket(tcp, events);
  const { ca, ...identity } = tls === true ? {} as Exclude<Tls, boolean> : tls;
  // The handshake happens with the first write, so the Logon's time-out covers it.
  const secure = await Deno.startTls(tcp, { hostname, caCerts: ca ? [ca] : [], ...identity });
  return new ConnSocket(secure, events);
};

/** A {@link Socket} on a Deno connection, whose `write` may take only part of a buffer. */
export class ConnSocket implements Socket {
  backlog = 0;
  #queue: Uint8Array[] = [];
  #state: "open" | "closing" | "closed" = "open";
  #linger: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly conn: Deno.Conn, private readonly events: SocketEvents) {
    void this.#read();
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
    this.conn.close();
  }

  async #flush(): Promise<void> {
    try {
      while (this.#queue.length > 0) {
        for (let rest = concat(this.#queue.splice(0)); rest.length > 0;) {
          const written = await this.conn.write(rest);
          this.backlog -= written;
          rest = rest.subarray(written);
        }
      }
    } catch {
      // The reader meets the same fault, after it has read what the peer said before it left.
      if (this.#state === "open") return;
    }
    if (this.#state === "open") this.events.drained();
    else this.abort();
  }

  async #read(): Promise<void> {
    const buffer = new Uint8Array(READ_BYTES);
    let reason = "The other end closed the connection";
    try {
      for (let count; (count = await this.conn.read(buffer)) !== null && this.#state === "open";) {
        const pause = this.events.data(buffer.slice(0, count));
        if (pause) await pause;
      }
    } catch (error) {
      reason = messageOf(error);
    }
    if (this.#state !== "open") return;
    this.abort();
    this.events.closed(reason);
  }
}
