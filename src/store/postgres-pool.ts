import type postgres from "postgres";
import type { Row } from "./database.ts";
import {
  CONNECT_SECONDS,
  createPool,
  explained,
  findPrimary,
  hostsOf,
  type NotificationHandler,
  type Pool,
} from "./postgres-driver.ts";

/** Sends statements in one message. Gives the rows of each that is a SELECT. */
export type Exchange = (statements: string[], limitMs: number) => Promise<Row[][]>;

/**
 * Connections to the server. They are given up all together when one stays silent too long. Where
 * the URL has several hosts, the primary is then looked for again.
 */
export class ConnectionPool {
  #pool: Pool | undefined;
  #opening: Promise<Pool> | undefined;
  #hasSeveralHosts = false;
  #closing = new AbortController();

  constructor(
    private readonly url: string,
    private readonly size: number,
    private readonly onNotification?: NotificationHandler,
  ) {}

  /** On any connection, beside other callers. */
  exchange: Exchange = async (statements, limitMs) => {
    const pool = await this.#open();
    try {
      return await this.#within(limitMs, pool, send(pool, statements));
    } catch (error) {
      // ERROR is one statement's failure. Anything else may mean that the primary has moved.
      const mayHaveMoved = (error as postgres.PostgresError).severity !== "ERROR";
      if (mayHaveMoved && this.#hasSeveralHosts) await this.#drop(pool);
      throw error;
    }
  };

  /**
   * Gives `work` one connection, which is never replaced behind its back. If `work` fails, the
   * connection is closed: the one way to roll back that needs no answer from the server.
   */
  async hold(work: (exchange: Exchange) => Promise<void>): Promise<void> {
    const pool = await this.#open();
    try {
      const held = await this.#within(CONNECT_SECONDS * 1000, pool, pool.reserve());
      await work((statements, limitMs) => this.#within(limitMs, pool, send(held, statements)));
      held.release();
    } catch (error) {
      await this.#drop(pool);
      throw error;
    }
  }

  /** Whether the server itself answers. A pooler greets its client with a made-up process id. */
  async isDirect(limitMs: number): Promise<boolean> {
    const pool = await this.#open();
    try {
      const rows = await this.#within(limitMs, pool, pool.unsafe("SELECT pg_backend_pid() AS pid"));
      return rows[0].pid === rows.state.pid;
    } catch (error) {
      await this.#drop(pool);
      throw error;
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(new Error("the store is closed"));
    await this.#opening?.catch(() => {});
    if (this.#pool) await this.#drop(this.#pool);
  }

  async #open(): Promise<Pool> {
    this.#closing.signal.throwIfAborted();
    if (this.#pool) return this.#pool;
    this.#opening ??= this.#create().finally(() => {
      this.#opening = undefined;
    });
    return await this.#opening;
  }

  async #create(): Promise<Pool> {
    const { url, size } = this;
    const { signal } = this.#closing;
    const hosts = hostsOf(url);
    this.#hasSeveralHosts = hosts.length > 1;
    const primary = this.#hasSeveralHosts ? await findPrimary(url, hosts, signal) : undefined;
    signal.throwIfAborted();
    this.#pool = createPool(url, size, primary, this.onNotification);
    return this.#pool;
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
