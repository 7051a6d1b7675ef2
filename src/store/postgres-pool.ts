import { Buffer } from "node:buffer";
import postgres from "postgres";
import type { Row } from "./database.ts";
import { readText } from "./postgres-sql.ts";

/** Sends statements in one message. Gives the rows of each that is a SELECT. */
export type Exchange = (statements: string[], limitMs: number) => Promise<Row[][]>;

type Pool = postgres.Sql;

const CONNECT_SECONDS = 3;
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

/** Connections to the server. They are given up all together when one stays silent too long. */
export class ConnectionPool {
  #pool: Pool | undefined;
  #closed = false;

  constructor(private readonly url: string, private readonly size: number) {}

  /** On any connection, beside other callers. */
  exchange: Exchange = async (statements, limitMs) => {
    const pool = this.#open();
    return await this.#within(limitMs, pool, send(pool, statements));
  };

  /**
   * Gives `work` one connection, which is never replaced behind its back. If `work` fails, the
   * connection is closed: the one way to roll back that needs no answer from the server.
   */
  async hold(work: (exchange: Exchange) => Promise<void>): Promise<void> {
    const pool = this.#open();
    try {
      const held = await this.#within(CONNECT_SECONDS * 1000, pool, pool.reserve());
      await work((statements, limitMs) => this.#within(limitMs, pool, send(held, statements)));
      held.release();
    } catch (error) {
      await this.#drop(pool);
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    if (this.#pool) await this.#drop(this.#pool);
  }

  #open(): Pool {
    if (this.#closed) throw new Error("the store is closed");
    return this.#pool ??= postgres(this.url, { ...OPTIONS, max: this.size }) as Pool;
  }

  #drop(pool: Pool): Promise<void> {
    if (this.#pool === pool) this.#pool = undefined;
    return pool.end({ timeout: 0 });
  }

  #within<Result>(limitMs: number, pool: Pool, work: Promise<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error(`the database did not answer within ${Math.round(limitMs / 1000)} s`));
        void this.#drop(pool);
      }, limitMs);
      work.then(resolve, (error) => reject(explained(error))).finally(() => clearTimeout(timer));
    });
  }
}

async function send(pool: Pick<Pool, "unsafe">, statements: string[]): Promise<Row[][]> {
  const answer = await pool.unsafe(statements.join(";\n"));
  // The driver wraps the results in a list only if there are several.
  const results = ("command" in answer ? [answer] : answer) as postgres.RowList<Row[]>[];
  return results.filter(({ columns }) => columns?.length).map((rows) => [...rows]);
}

function readBytes(text: string): Uint8Array {
  return new Uint8Array(Buffer.from(text.slice("\\x".length), "hex"));
}

/** The driver words a lost connection as a code, and a host with several addresses not at all. */
function explained(error: Error & { code?: string }): Error {
  if (error instanceof AggregateError) return error.errors[0];
  if (!error.code?.startsWith("CONNECTION_")) return error;
  const cause = error.cause instanceof Error ? `: ${error.cause.message}` : "";
  return new Error(`the connection to the database was lost${cause}`);
}
