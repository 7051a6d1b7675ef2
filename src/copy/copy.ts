/**
 * Copies a stopped store into an empty one, row for row. At no moment may both serve: the new one is
 * out of use until the old one is.
 */

import { createHash, randomUUID } from "node:crypto";
import {
  and,
  type Clause,
  type Database,
  type Row,
  type Statement,
  type Transaction,
  type Value,
  type Write,
} from "../store/database.ts";
import { cellText } from "../seal/chain.ts";
import { pages } from "../store/pages.ts";
import { storeTables } from "../store/schema.ts";
import { WRITE } from "../store/statements.ts";
import {
  headQuery,
  mustBeInUse,
  readSession,
  SESSIONS_QUERY,
  Setting,
  settingQuery,
} from "../store/unit-of-work.ts";
import { formatMillis } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";

/** Told how many rows of a table are copied: now and then, and at its end. */
type Progress = (table: string, rows: number) => void;

/** Rows differ a thousandfold in size, so pages are short and a commit goes by bytes. */
const ROWS_PER_PAGE = 32;
const BYTES_PER_COMMIT = 256 * 1024;
const COMMITS_PER_NOTICE = 500;
const INCOMPLETE = "it is a copy that was not finished; run trf copy again";
const OWN_SETTINGS: Clause = ["NOT name IN (?)", [Setting.OutOfUse, Setting.Copy]];

/** A repeat starts afresh, or only finishes if the old store is out of use by then. */
export async function copyStore(from: Database, to: Database, tell: Progress): Promise<void> {
  const [head] = await from.select(headQuery(from));
  const [[ours], [theirs]] = await Promise.all(
    [from, to].map((one) => one.select(settingQuery(Setting.Copy))),
  );
  const isRetired = Boolean(head.out_of_use) && head.out_of_use !== INCOMPLETE;
  if (!isRetired || ours?.value !== theirs?.value) {
    mustBeInUse(head);
    await mustBeStopped(from, head);
    const id = randomUUID();
    await to.transact(claim(to, id));
    for (const statement of await storeTables()) await copyTable(from, to, statement, tell);
    await from.transact(retire(from, head, id));
  }
  await to.transact(putInUse(to));
}

/** SQLite's lock has shown that already. A process without a gateway is caught by {@link retire}. */
async function mustBeStopped(from: Database, { now }: Row): Promise<void> {
  const records = from.shared ? (await from.select(SESSIONS_QUERY)).map(readSession) : [];
  const isUp = records.some(({ candidates }) =>
    Object.values(candidates).some((until) => until > Number(now))
  );
  if (isUp) throw inUse();
}

function inUse(): Refusal {
  const message =
    "The store to copy is in use. Stop every process of trf that has it, and repeat this.";
  return new Refusal("conflict", "store-in-use", message);
}

function* claim(to: Database, id: string): Transaction {
  const [[head]] = yield [headQuery(to)];
  if (head.commits === 0 || head.out_of_use === INCOMPLETE) return [marks(INCOMPLETE, id)];
  const message = "The store to copy into is not empty. Name a new file, or a new database.";
  throw new Refusal("conflict", "store-not-empty", message);
}

function* retire(from: Database, before: Row, id: string): Transaction {
  const [[head]] = yield [headQuery(from)];
  if (head.commits !== before.commits || head.out_of_use) throw inUse();
  const why = `it was copied at ${formatMillis(Date.now())}, and the copy has taken its place`;
  return [marks(why, id)];
}

function* putInUse(to: Database): Transaction {
  const [[head]] = yield [headQuery(to)];
  const rows = head.out_of_use === INCOMPLETE ? [[Setting.OutOfUse, ""]] : [];
  return [{ statement: WRITE.setting, rows }];
}

function marks(why: string, id: string): Write {
  return { statement: WRITE.setting, rows: [[Setting.OutOfUse, why], [Setting.Copy, id]] };
}

/** Empties the table, fills it, and reads it back. */
async function copyTable(
  from: Database,
  to: Database,
  statement: Statement,
  tell: Progress,
): Promise<void> {
  // Its one row is the lock, and is there from the start.
  const isHead = statement.table === WRITE.head.table;
  for await (const rows of isHead ? [] : rowsOf(to, statement)) {
    await to.transact(deleting(statement, rows));
  }
  const written = createHash("sha256");
  const read = createHash("sha256");
  let count = 0;
  let commits = 0;
  for await (const rows of rowsOf(from, statement)) {
    await to.transact(writing(isHead ? { ...statement, mode: "update" } : statement, rows));
    written.update(rows.flat().map(cellText).join(""));
    count += rows.length;
    commits++;
    if (commits % COMMITS_PER_NOTICE === 0) tell(statement.table, count);
  }
  for await (const rows of rowsOf(to, statement)) read.update(rows.flat().map(cellText).join(""));
  if (written.digest("hex") !== read.digest("hex")) {
    throw new Error(`the table ${statement.table} does not read back as it was written`);
  }
  tell(statement.table, count);
}

async function* rowsOf(
  database: Database,
  { table, key, columns }: Statement,
): AsyncGenerator<Value[][]> {
  const names = Object.keys(columns);
  const where = table === WRITE.setting.table ? [OWN_SETTINGS] : [];
  const query = { select: `SELECT ${names} FROM ${table}`, where, by: key, size: ROWS_PER_PAGE };
  const held: Value[][] = [];
  let bytes = 0;
  for await (const rows of pages(database, query)) {
    for (const row of table === WRITE.session.table ? rows.map(withoutLease) : rows) {
      const values = names.map((name) => row[name]);
      held.push(values);
      for (const value of values) bytes += typeof value === "number" ? 8 : value?.length ?? 0;
      if (bytes < BYTES_PER_COMMIT) continue;
      bytes = 0;
      yield held;
      held.splice(0).flat().forEach(release);
    }
  }
  if (held.length > 0) yield held;
}

/** The collector would let about 100 MB of them pile up. Small ones may share their buffer. */
function release(value: Value): void {
  if (!(value instanceof Uint8Array) || value.length < value.buffer.byteLength) return;
  (value.buffer as ArrayBuffer).transfer(0);
}

/** A lease on SQLite has no end, so after a crash no gateway on PostgreSQL could ever take it. */
function withoutLease(row: Row): Row {
  const record = readSession(row);
  const lease = { ...record.lease, owner: null, until: 0 };
  return { ...row, doc: JSON.stringify({ ...record, lease }) };
}

// deno-lint-ignore require-yield -- it reads nothing
function* writing(statement: Statement, rows: Value[][]): Transaction {
  return [{ statement, rows }];
}

/** Of the rows that are left, `rows` are the first. */
function* deleting({ table, key }: Statement, rows: Value[][]): Transaction {
  const upTo: Clause = [
    `(${key}) <= (${key.map(() => "?")})`,
    ...rows.at(-1)!.slice(0, key.length),
  ];
  const [where, ...params] = and(table === WRITE.setting.table ? [upTo, OWN_SETTINGS] : [upTo]);
  yield [{ sql: `DELETE FROM ${table} WHERE ${where} RETURNING 1`, params }];
  return [{ statement: WRITE.setting, rows: [[Setting.OutOfUse, INCOMPLETE]] }];
}
