import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { createPrivateFile, createPrivateFolder } from "../host/private-files.ts";
import { mustSupportService } from "../host/runtime.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import {
  cannotOpen,
  type Database,
  insertSql,
  notAStore,
  type Query,
  type Row,
  type Snapshot,
  type Statement,
  type Transaction,
  type Value,
  valueColumns,
  type Write,
} from "./database.ts";
import {
  FORMAT,
  migrationsFrom,
  mustBeSealed,
  mustHold,
  notYetMigrated,
  READ_ENVIRONMENT,
} from "./migrations.ts";

const WORDS = { int: "INTEGER", text: "TEXT", bytes: "BLOB", clustered: "WITHOUT ROWID" };
/** "TRF1", which marks the file as ours. */
const APPLICATION_ID = 0x54524631;
const IN_MEMORY = ":memory:";
/** Each combination of a search's filters is a statement. Those in use are soon prepared again. */
const MAX_PREPARED = 256;

const FAULTS = `SELECT printf('The schema has the %s %s, which trf did not make',
    iif(type = 'table', 'virtual table', type), name) AS fault FROM sqlite_schema
  WHERE lower(tbl_name) IN (?) AND (type NOT IN ('table', 'index') OR rootpage = 0)
  UNION ALL SELECT 'The file is damaged: ' || integrity_check FROM pragma_integrity_check
  WHERE integrity_check <> 'ok'`;

/** The embedded store. One process has it at a time, which is what makes its leases needless. */
export class Sqlite implements Database {
  readonly shared: boolean = false;
  readonly migratedFrom?: number;
  #db: DatabaseSync;
  #lock: DatabaseSync | undefined;
  #prepared = new Map<string | Statement, StatementSync>();

  /**
   * A guest works beside the service, and so takes no lock.
   *
   * @throws {Refusal} if the file is in use, not a store, or from a newer release.
   */
  constructor(readonly path: string, environment?: string, { isGuest = false } = {}) {
    mustSupportService();
    let db: DatabaseSync | undefined;
    try {
      if (path !== IN_MEMORY) {
        createPrivateFolder(dirname(path));
        createPrivateFile(path);
      }
      db = new DatabaseSync(path);
      this.#db = db;
      db.exec("PRAGMA busy_timeout = 2000");
      if (path !== IN_MEMORY && !isGuest) this.#lock = takeLock(path);
      const format = formatOf(db, path);
      const pending = migrationsFrom(format, WORDS, path);
      if (isGuest && format > 0 && pending.length > 0) throw notYetMigrated(path);
      if (format > 0) mustHold(db.prepare(READ_ENVIRONMENT).get()?.value, environment);
      // fullfsync is for macOS, where a plain sync stops at the drive's cache.
      db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON");
      // Rarer checkpoints copy the few pages that every commit touches less often.
      db.exec("PRAGMA wal_autocheckpoint = 4000");
      if (pending.length === 0) return;
      db.exec(`BEGIN IMMEDIATE; ${pending.join("")}
        PRAGMA application_id = ${APPLICATION_ID}; PRAGMA user_version = ${FORMAT}; COMMIT`);
      if (format > 0) this.migratedFrom = format;
    } catch (error) {
      db?.close();
      this.#lock?.close();
      throw cannotOpen(path, error);
    }
  }

  // deno-lint-ignore require-await -- a failure must reject, as PostgreSQL's does
  async select(query: Query): Promise<Row[]> {
    return this.#select(query);
  }

  // deno-lint-ignore require-await -- likewise
  async transact(transaction: Transaction): Promise<void> {
    try {
      this.#prepare("BEGIN IMMEDIATE").run();
      let step = transaction.next();
      while (!step.done) step = transaction.next(step.value.map((query) => this.#select(query)));
      for (const write of step.value) this.#write(write);
      this.#prepare("COMMIT").run();
    } catch (error) {
      // SQLite has already rolled back after some errors, such as a full disk.
      if (this.#db.isOpen && this.#db.isTransaction) this.#db.exec("ROLLBACK");
      throw error;
    }
  }

  close(): Promise<void> {
    if (this.#db.isOpen) this.#db.close();
    if (this.#lock?.isOpen) this.#lock.close();
    return Promise.resolve();
  }

  #select({ sql, params = [] }: Query): Row[] {
    return this.#prepare(sql).all(...valuesOf(params)) as Row[];
  }

  #write({ statement, rows }: Write): void {
    const prepared = this.#prepare(statement);
    // An update names its key last.
    const moved = statement.mode === "update" ? statement.key.length : 0;
    for (const row of rows) {
      prepared.run(...moved ? row.slice(moved).concat(row.slice(0, moved)) : row);
    }
  }

  #prepare(source: string | Statement): StatementSync {
    let prepared = this.#prepared.get(source);
    if (!prepared) {
      const sql = typeof source === "string" ? withLists(source) : sqlOf(source);
      prepared = this.#db.prepare(sql);
      if (this.#prepared.size >= MAX_PREPARED) this.#prepared.clear();
      this.#prepared.set(source, prepared);
    }
    return prepared;
  }
}

function withLists(sql: string): string {
  return sql.replaceAll("IN (?)", "IN (SELECT value FROM json_each(?))");
}

function valuesOf(params: Query["params"] = []): Value[] {
  return params.map((param) => Array.isArray(param) ? JSON.stringify(param) : param) as Value[];
}

/** @throws {Refusal} if the file is no store. */
export function openForReading(path: string): DatabaseSync {
  let db: DatabaseSync | undefined;
  try {
    if (!existsSync(path)) throw new Error("there is no such file");
    db = new DatabaseSync(path, { readOnly: true });
    db.exec("PRAGMA busy_timeout = 2000");
    if (formatOf(db, path) === 0) throw new Error("it is empty");
    return db;
  } catch (error) {
    db?.close();
    throw cannotOpen(path, error);
  }
}

/** Holds one read transaction for `work`. A service that has the file goes on committing. */
export async function readSqlite<Result>(
  path: string,
  work: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result> {
  const db = openForReading(path);
  // deno-lint-ignore require-await -- a failure must reject
  const select = async ({ sql, params }: Query): Promise<Row[]> =>
    db.prepare(withLists(sql)).all(...valuesOf(params)) as Row[];
  const faults = async (tables: string[]): Promise<string[]> =>
    (await select({ sql: FAULTS, params: [tables] })).map(({ fault }) => String(fault));
  try {
    db.exec("PRAGMA cache_size = -65536; BEGIN");
    const format = formatOf(db, path);
    mustBeSealed(format, WORDS, path);
    return await work({ name: path, format, select, faults });
  } finally {
    db.close();
  }
}

/** 0 for an empty file. */
function formatOf(db: DatabaseSync, path: string): number {
  const first = (sql: string): unknown => Object.values(db.prepare(sql).get() ?? {})[0];
  const isEmpty = first("SELECT count(*) FROM sqlite_schema") === 0;
  if (!isEmpty && first("PRAGMA application_id") !== APPLICATION_ID) throw notAStore(path);
  return Number(first("PRAGMA user_version"));
}

/** The operating system frees this lock when the process dies, so a restart never waits. */
function takeLock(path: string): DatabaseSync {
  const lockPath = `${realpathSync(path)}-lock`;
  // A group that may write to the store must be able to lock it.
  createPrivateFile(lockPath, statSync(path).mode & 0o020 ? 0o660 : 0o600);
  const lock = new DatabaseSync(lockPath);
  try {
    // Deno would wait 5 s for the lock.
    lock.exec("PRAGMA busy_timeout = 0; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return lock;
  } catch (error) {
    lock.close();
    if (!messageOf(error).includes("locked")) throw error;
    const message = `The store ${path} is in use by another trf. Stop that one first; ` +
      "a standby needs PostgreSQL.";
    throw new Refusal("conflict", "store-in-use", message);
  }
}

function sqlOf(statement: Statement): string {
  const { table, key, mode, columns } = statement;
  const placeholders = Object.keys(columns).map(() => "?");
  if (mode !== "update") return insertSql(statement, `VALUES (${placeholders})`);
  const equals = (column: string): string => `${column} = ?`;
  const assignments = valueColumns(statement).map(equals);
  return `UPDATE ${table} SET ${assignments} WHERE ${key.map(equals).join(" AND ")}`;
}
