/** The small interface behind which SQLite and PostgreSQL stand. The rest of `store/` is shared. */

import { messageOf, Refusal } from "../values/refusal.ts";

export type Value = string | number | Uint8Array | null;
export type Row = Record<string, Value>;

/** SQL that both databases take, with `?` for each parameter. A list goes where it says `IN (?)`. */
export interface Query {
  sql: string;
  params?: readonly (Value | readonly string[] | readonly number[])[];
}

/** A condition of a query, with its parameters. */
export type Clause = [sql: string, ...params: NonNullable<Query["params"]>];

/** For a column of bytes. PostgreSQL is given its own word for it. */
export function contains(column: string, text: string): Clause {
  return [`instr(${column}, ?) > 0`, new TextEncoder().encode(text)];
}

export function and(clauses: Clause[]): Clause {
  return clauses.length === 0 ? ["1 = 1"] : joined(clauses, " AND ");
}

export function or(clauses: Clause[]): Clause {
  return joined(clauses, " OR ");
}

function joined(clauses: Clause[], operator: string): Clause {
  const sql = clauses.map(([text]) => `(${text})`).join(operator);
  return [sql, ...clauses.flatMap(([, ...params]) => params)];
}

export type ColumnType = "integer" | "text" | "bytes";

/** One way to write rows to a table. Each database derives its own SQL from it. */
export interface Statement {
  table: string;
  /** In the order of a row's values. */
  columns: Readonly<Record<string, ColumnType>>;
  /** The columns that identify a row. They come first. */
  key: readonly string[];
  /** If the row exists: `insert` fails, `upsert` replaces, `add` sums, `ignore` keeps it. */
  mode: "insert" | "update" | "upsert" | "add" | "ignore";
  /** For a table that is only added to: the column of `head` that has its highest key. */
  counter?: string;
}

/** No two of its rows have the same key. */
export interface Write {
  statement: Statement;
  rows: Value[][];
}

/**
 * A commit: it yields the queries of one round trip and is given their rows, as often as it needs,
 * and then returns what to write. Between two rounds it decides synchronously, so SQLite can run it
 * without an `await` that would let another caller into the transaction.
 */
export type Transaction = Generator<Query[], Write[], Row[][]>;

/** The counters that a commit left in `head`, and whether this process made it. */
export interface CommitNotice {
  commits: number;
  commands: number;
  isOwn: boolean;
}

export interface Database {
  /** Whether other processes may use it at the same time. */
  readonly shared: boolean;
  /** For a shared one: SQL for its own clock, in milliseconds since 1970. */
  readonly clockSql?: string;
  /** The earlier format that it had until it was opened, if any. */
  readonly migratedFrom?: number;
  select(query: Query): Promise<Row[]>;
  /** Takes the one write lock, runs `transaction` and syncs. A failure may still have committed. */
  transact(transaction: Transaction): Promise<void>;
  /** For a shared one: tells of commits until it is closed. Any notice may be lost. Call it once. */
  listen?(onNotice: (notice: CommitNotice) => void): void;
  close(): Promise<void>;
}

/** A database as it was at one moment, open for reading only. */
export interface Snapshot extends Pick<Database, "select"> {
  /** For messages. It has no password. */
  name: string;
  /** The store's format, which may be an earlier one. */
  format: number;
  /** Damaged pages and indexes, and whatever makes one of `tables` more or less than its rows. */
  faults(tables: string[]): Promise<string[]>;
}

/** The columns after the key. */
export function valueColumns({ columns, key }: Statement): string[] {
  return Object.keys(columns).slice(key.length);
}

/** For any mode but `update`; the same in both databases. */
export function insertSql(statement: Statement, values: string): string {
  const { table, columns, key, mode } = statement;
  const insert = `INSERT INTO ${table} (${Object.keys(columns)}) ${values}`;
  if (mode === "insert") return insert;
  if (mode === "ignore") return `${insert} ON CONFLICT DO NOTHING`;
  const valueOf = (column: string): string =>
    mode === "add" ? `${table}.${column} + excluded.${column}` : `excluded.${column}`;
  const assignments = valueColumns(statement).map((column) => `${column} = ${valueOf(column)}`);
  return `${insert} ON CONFLICT (${key.join(", ")}) DO UPDATE SET ${assignments.join(", ")}`;
}

export function cannotOpen(name: string, error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  const message = `The store ${name} cannot be opened: ${messageOf(error)}.`;
  return new Refusal("unavailable", "store-unavailable", message);
}

export function notAStore(name: string, cause?: unknown): Refusal {
  const why = cause ? `: ${messageOf(cause)}` : "";
  const message = `${name} is a database, but not a store of trf${why}.`;
  return new Refusal("conflict", "not-a-store", message);
}
