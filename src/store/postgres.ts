import { Refusal } from "../values/refusal.ts";
import {
  cannotOpen,
  type CommitNotice,
  type Database,
  notAStore,
  type Query,
  type Row,
  type Snapshot,
  type Transaction,
} from "./database.ts";
import {
  FORMAT,
  migrationsFrom,
  mustBeSealed,
  mustHold,
  notYetMigrated,
  READ_ENVIRONMENT,
} from "./migrations.ts";
import { CommitChannel } from "./postgres-channel.ts";
import { ConnectionPool } from "./postgres-pool.ts";
import { querySql, TYPES, writeSql } from "./postgres-sql.ts";

const WORDS = { int: TYPES.integer, text: TYPES.text, bytes: TYPES.bytes, clustered: "" };
const READERS = 4;
const DUPLICATE_TABLE = "42P07";

const HOST = String.raw`(?:\[[\w:.]*\]|[\w.%-]*)(?::\d*)?`;
const URL_PARTS = new RegExp(
  `^(?<scheme>\\w+://)(?:(?<user>[^:/?]*)(?::[^/?]*)?@)?` +
    `(?<place>${HOST}(?:,${HOST})*(?:/[^?@]*)?)(?:\\?[^@]*)?$`,
);

/**
 * A process that freezes with the write lock loses it after this. It is under the 2.5 s that the
 * other gateways can go without renewing a default lease, so they stay logged on.
 */
const IDLE_MS = 2_000;
/** Each outlasts the one before, so that the party that knows the cause is the one to give up. */
const LOCK_MS = 3_000;
const STATEMENT_MS = 4_000;
const ANSWER_MS = 5_000;
/** A rare commit, such as the first on a restored store, has very many rows and needs longer. */
const USUAL_ROWS = 4_096;
const MS_PER_ROW = 0.25;
const MIGRATION_MS = 600_000;
const SNAPSHOT_QUERY_MS = 60_000;
/** "TRF1", as the key of the advisory lock under which a store is migrated. */
const MIGRATION_LOCK = 0x54524631;

/** Through a pooler only a transaction is ours, so nothing is set for the session. */
function setLocal(settings: Record<string, string | number>): string[] {
  return Object.entries(settings).map(([name, value]) => `SET LOCAL ${name} = ${value}`);
}

function timeOuts(extraMs: number): string[] {
  return setLocal({
    statement_timeout: STATEMENT_MS + extraMs,
    idle_in_transaction_session_timeout: IDLE_MS + extraMs,
    // A server that is stuck sending to a frozen process is not idle, and cannot be cancelled.
    tcp_user_timeout: IDLE_MS + extraMs,
  });
}

/**
 * Every query has an index, and statistics mislead: a backlog comes and goes faster than they are
 * taken. A plain index scan also clears the entries that finished reports leave in the lanes.
 */
const ALWAYS = setLocal({
  enable_seqscan: "off",
  enable_bitmapscan: "off",
  jit: "off",
  bytea_output: "hex",
});
const BEFORE_READ = [...ALWAYS, ...setLocal({ statement_timeout: STATEMENT_MS })];
/** At this level each statement sees all that was committed before the lock was granted. */
const BEGIN = [
  "BEGIN ISOLATION LEVEL READ COMMITTED",
  ...setLocal({ synchronous_commit: "on", lock_timeout: LOCK_MS }),
  ...timeOuts(0),
  ...ALWAYS,
];
const LOCK = "SELECT one FROM head FOR UPDATE";
const READ_FORMAT = "SELECT format FROM trf_format";
const ADDITIONS =
  `WITH ours AS (SELECT * FROM pg_class WHERE relname IN (?) AND pg_table_is_visible(oid))
  SELECT 'the trigger ' || tgname AS what FROM pg_trigger, ours WHERE tgrelid = ours.oid
  UNION ALL SELECT 'a view or another kind of table as ' || relname FROM ours
    WHERE relkind <> 'r' OR relpersistence <> 'p' OR oid IN (SELECT inhparent FROM pg_inherits)
  UNION ALL SELECT 'the rule ' || rulename FROM pg_rewrite, ours WHERE ev_class = ours.oid AND relkind = 'r'
  UNION ALL SELECT 'row security on ' || relname FROM ours WHERE relrowsecurity`;

/**
 * Connects, and makes or migrates the store if need be. Any number of processes may do so at once.
 *
 * @throws {Refusal} if the database cannot be reached or used. It never quotes the password.
 */
export async function openPostgres(
  url: string,
  environment?: string,
  { isGuest = false } = {},
): Promise<Database> {
  const name = nameOf(url);
  const database = new Postgres(url, name);
  try {
    await database.migrate(environment, isGuest);
    return database;
  } catch (error) {
    await database.close();
    if ((error as { code?: string }).code === DUPLICATE_TABLE) throw notAStore(name, error);
    throw cannotOpen(name, error);
  }
}

/**
 * Holds one read-only transaction for `work`, which takes no lock that a commit waits for.
 *
 * @throws {Refusal} if the database cannot be reached, or is no store of this format.
 */
export async function readPostgres<Result>(
  url: string,
  work: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result> {
  const name = nameOf(url);
  const pool = new ConnectionPool(url, 1);
  let outcome: Promise<Result> | undefined;
  try {
    await pool.hold(async (exchange) => {
      const select = async (query: Query): Promise<Row[]> =>
        (await exchange([querySql(query)], SNAPSHOT_QUERY_MS))[0];
      const [[{ made }]] = await exchange([
        "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
        ...ALWAYS,
        "SELECT to_regclass('trf_format') AS made",
      ], ANSWER_MS);
      const [found] = made ? await select({ sql: READ_FORMAT }) : [];
      if (!found) throw notAStore(name);
      const format = found.format as number;
      mustBeSealed(format, WORDS, name);
      const faults = async (tables: string[]): Promise<string[]> =>
        (await select({ sql: ADDITIONS, params: [tables] }))
          .map(({ what }) => `The schema has ${what}, which trf did not make`);
      outcome = work({ name, format, select, faults });
      await outcome;
      await exchange(["ROLLBACK"], ANSWER_MS);
    });
  } catch (error) {
    if (!outcome) throw cannotOpen(name, error);
  } finally {
    await pool.close();
  }
  return await outcome!;
}

/** The shared store. A commit takes one round trip for each round of reads, and one more. */
class Postgres implements Database {
  readonly shared = true;
  readonly clockSql = "(extract(epoch FROM clock_timestamp()) * 1000)::bigint";
  migratedFrom?: number;
  #readers: ConnectionPool;
  #writer: ConnectionPool;
  #channel: CommitChannel;

  constructor(url: string, private readonly name: string) {
    this.#readers = new ConnectionPool(url, READERS);
    this.#writer = new ConnectionPool(url, 1);
    this.#channel = new CommitChannel(url);
  }

  async select(query: Query): Promise<Row[]> {
    return (await this.#readers.exchange([...BEFORE_READ, querySql(query)], ANSWER_MS))[0];
  }

  transact(transaction: Transaction): Promise<void> {
    return this.#writer.hold(async (exchange) => {
      let step = transaction.next();
      let rowsRead = 0;
      let extraMs = 0;
      const first = step.done ? [] : step.value.map(querySql);
      let [, [{ format }], ...results] = await exchange(
        [...BEGIN, LOCK, READ_FORMAT, ...first],
        ANSWER_MS,
      );
      // A newer release may have migrated the store since this process started.
      migrationsFrom(format as number, WORDS, this.name);

      while (!step.done) {
        rowsRead += results.reduce((sum, rows) => sum + rows.length, 0);
        if (rowsRead > USUAL_ROWS) {
          extraMs = Math.ceil(rowsRead * MS_PER_ROW);
          await exchange(timeOuts(extraMs), ANSWER_MS);
        }
        step = transaction.next(results);
        if (!step.done) results = await exchange(step.value.map(querySql), ANSWER_MS + extraMs);
      }
      const writes = step.value.filter(({ rows }) => rows.length > 0).map(writeSql);
      const isCounted = step.value.some(({ statement }) => statement.table === "head");
      if (isCounted) writes.push(this.#channel.notifySql);
      // With nothing to write, a COMMIT would still sync the row lock.
      await exchange([...writes, writes.length > 0 ? "COMMIT" : "ROLLBACK"], ANSWER_MS + extraMs);
    });
  }

  listen(onNotice: (notice: CommitNotice) => void): void {
    this.#channel.listen(onNotice);
  }

  async close(): Promise<void> {
    await Promise.all([this.#readers.close(), this.#writer.close(), this.#channel.close()]);
  }

  migrate(environment: string | undefined, isGuest: boolean): Promise<void> {
    return this.#writer.hold(async (exchange) => {
      const pending = ([row]: Row[]): string[] =>
        migrationsFrom(row?.format as number ?? 0, WORDS, this.name);
      const [[{ encoding, made }]] = await exchange([
        "SELECT current_setting('server_encoding') AS encoding, to_regclass('trf_format') AS made",
      ], ANSWER_MS);
      if (encoding !== "UTF8") throw new Error(`its encoding is ${encoding}, and must be UTF8`);
      if (made && pending((await exchange([READ_FORMAT], ANSWER_MS))[0]).length === 0) return;
      if (made && isGuest) throw notYetMigrated(this.name);
      if (made) mustHold((await exchange([READ_ENVIRONMENT], ANSWER_MS))[0][0]?.value, environment);

      const [, found] = await exchange([
        ...BEGIN,
        ...setLocal({ lock_timeout: MIGRATION_MS, statement_timeout: MIGRATION_MS }),
        `SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`,
        "CREATE TABLE IF NOT EXISTS trf_format (format integer NOT NULL)",
        READ_FORMAT,
      ], MIGRATION_MS);
      const mark = found.length > 0
        ? [LOCK, `UPDATE trf_format SET format = ${FORMAT}`]
        : [`INSERT INTO trf_format VALUES (${FORMAT})`];
      await exchange([...mark, ...pending(found), "COMMIT"], MIGRATION_MS);
      if (pending(found).length > 0) this.migratedFrom = found[0]?.format as number | undefined;
    });
  }
}

/** The URL without what may be secret: the password, and the parameters, which can hold one too. */
function nameOf(url: string): string {
  const { scheme, user, place } = URL_PARTS.exec(url)?.groups ?? {};
  if (scheme) return `${scheme}${user ? `${user}@` : ""}${place}`;
  // Any part of it may be the password, and the driver would take that for a host.
  const message = "The database's URL is not like postgres://USER:PASSWORD@HOST:PORT/DATABASE. " +
    "Write a /, ? or @ within a part as %2F, %3F or %40.";
  throw new Refusal("unreadable", "unreadable-url", message);
}
