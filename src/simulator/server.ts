import { dirname } from "node:path";
import { type Clock, systemClock } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import { ConnSocket } from "../host/socket.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import type { SimulatorControls, VenueRules } from "./controls.ts";
import { Venue } from "./venue.ts";

/** How to start the simulator. */
export interface SimulatorOptions {
  /** The SQLite file for its sequence numbers and trades, or `:memory:`. */
  database: string;
  /** The port on 127.0.0.1. By default any free one. */
  port?: number;
  /** A certificate and its key as PEM text, to speak TLS. */
  tls?: { cert: string; key: string };
  /** By default the system's. */
  clock?: Clock;
  /** Hears why the venue ignored or rejected a message, or hung up. By default nothing does. */
  log?: Log;
  /** By default it has the built-in instruments and the UK's deferrals, and takes any flag. */
  rules?: VenueRules;
}

/** A simulated TRF that is listening. */
export interface Simulator extends SimulatorControls, AsyncDisposable {
  /** The port that it listens on. */
  readonly port: number;
  /** `127.0.0.1:PORT`, as a session's `endpoints` take it. */
  readonly endpoint: string;
  /** Stops listening, cuts every connection and closes the database. */
  close(): Promise<void>;
}

const HOST = "127.0.0.1";
const ACCEPT_RETRY_MS = 100;

/**
 * Starts the venue simulator on loopback.
 *
 * @throws {Refusal} if the port or the database cannot be used.
 */
export async function startSimulator(options: SimulatorOptions): Promise<Simulator> {
  const { database } = options;
  if (database !== ":memory:") {
    await Deno.mkdir(dirname(database), { recursive: true, mode: 0o700 }).catch((error) => {
      const message = `The simulator cannot make the folder of ${database}: ${messageOf(error)}.`;
      throw new Refusal("unavailable", "simulator-database", message);
    });
  }
  const listener = listen(options);
  try {
    return new ListeningVenue(listener, options);
  } catch (error) {
    listener.close();
    throw error;
  }
}

function listen({ port = 0, tls }: SimulatorOptions): Deno.TcpListener | Deno.TlsListener {
  try {
    const address = { hostname: HOST, port };
    return tls ? Deno.listenTls({ ...address, ...tls }) : Deno.listen(address);
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) {
      const message = `The simulator cannot listen on port ${port}, which is in use.`;
      throw new Refusal("unavailable", "port-in-use", message);
    }
    const message = `The simulator cannot listen on port ${port}: ${messageOf(error)}.`;
    throw new Refusal("unavailable", "cannot-listen", message);
  }
}

class ListeningVenue extends Venue implements Simulator {
  readonly port: number;
  readonly endpoint: string;
  #serving: Promise<void>;
  #isClosed = false;

  constructor(
    private readonly listener: Deno.TcpListener | Deno.TlsListener,
    { database, clock = systemClock, log, rules }: SimulatorOptions,
  ) {
    super({ database, clock, log, rules });
    this.port = listener.addr.port;
    this.endpoint = `${HOST}:${this.port}`;
    this.#serving = this.#serve(log);
  }

  override close(): Promise<void> {
    if (!this.#isClosed) this.listener.close();
    this.#isClosed = true;
    super.close();
    return this.#serving;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #serve(log: Log | undefined): Promise<void> {
    while (!this.#isClosed) {
      try {
        const conn = await this.listener.accept();
        if (this.#isClosed) return conn.close();
        this.accept((events) => new ConnSocket(conn, events));
        if ("setNoDelay" in conn) conn.setNoDelay(true);
      } catch (error) {
        if (this.#isClosed) return;
        log?.({ level: "warn", message: `Simulator: A connection failed: ${messageOf(error)}` });
        await new Promise((resolve) => setTimeout(resolve, ACCEPT_RETRY_MS));
      }
    }
  }
}
