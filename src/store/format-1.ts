/**
 * Moves the rows of store format 1 into the tables of format 2. Each page is one transaction that
 * also deletes its old rows, so the move can be killed at any point, or shared between processes.
 */

import { Framer } from "../fix/framer.ts";
import type { Message } from "../fix/message.ts";
import { giveWay } from "../host/clock.ts";
import type { Log } from "../host/log.ts";
import type { DomainEvent } from "../trf/events.ts";
import { withPrices } from "../trf/quote.ts";
import type { Report } from "../trf/report.ts";
import { messageOf } from "../values/refusal.ts";
import type { Database, Query, Row, Transaction, Value, Write } from "./database.ts";
import { eventRow } from "./events.ts";
import { FINISH_FORMAT_2 } from "./migrations.ts";
import { QUOTE, readQuote } from "./quotes.ts";
import { reportWrites } from "./report-rows.ts";
import { WRITE } from "./statements.ts";
import { readSession, SESSIONS_QUERY, settingQuery } from "./unit-of-work.ts";

interface OldTable {
  name: string;
  /** Below every key. */
  start: Value;
  rowsPerPage: number;
  convert(rows: Row[]): Transaction;
}

const IS_MIGRATING = settingQuery("migrating");
const LOG_EVERY_MS = 5_000;

/** Events come after reports, whose keys they need. */
const TABLES: OldTable[] = [
  { name: "reports", start: 0, rowsPerPage: 500, convert: inMemory(convertReports) },
  { name: "events", start: 0, rowsPerPage: 32, convert: convertEvents },
  { name: "journal", start: 0, rowsPerPage: 32, convert: inMemory(convertJournal) },
  { name: "quotes", start: "", rowsPerPage: 1000, convert: inMemory(convertQuotes) },
];

/** Does nothing to a store that has no rows of format 1 left. */
export async function moveFormat1(database: Database, log: Log): Promise<void> {
  if ((await database.select(IS_MIGRATING)).length === 0) return;
  const advice = "It serves once that is done. It is safe to stop it meanwhile.";
  log({ level: "info", message: "Migrating the store to format 2", advice });
  let loggedAt = Date.now();
  for (const table of TABLES) {
    const cursor = { after: table.start, isDone: false };
    while (!cursor.isDone) {
      await database.transact(whileMigrating(movePage(table, cursor), () => cursor.isDone = true));
      await giveWay();
      if (Date.now() - loggedAt < LOG_EVERY_MS) continue;
      loggedAt = Date.now();
      const [head] = await database.select({ sql: "SELECT *, messages AS journal FROM head" });
      const message = `Migrating the store's ${table.name}`;
      log({ level: "info", message, done: cursor.after, of: head[table.name] });
    }
  }
  await database.transact(whileMigrating(finish()));
  // PostgreSQL plans badly until it has looked at the new tables.
  if (database.shared) await database.select({ sql: "ANALYZE reports" }).catch(() => {});
  log({ level: "info", message: "The store has format 2" });
}

/** Another process may have finished the move, and dropped the old tables. */
function* whileMigrating(work: Transaction, otherwise?: () => void): Transaction {
  const [found] = yield [IS_MIGRATING];
  if (found.length > 0) return yield* work;
  otherwise?.();
  return [];
}

function* movePage(table: OldTable, cursor: { after: Value; isDone: boolean }): Transaction {
  const from = `FROM old_${table.name} WHERE key > ?`;
  const params = [cursor.after, table.rowsPerPage];
  const [rows] = yield [{ sql: `SELECT * ${from} ORDER BY key LIMIT ?`, params }];
  cursor.isDone = rows.length < table.rowsPerPage;
  if (rows.length === 0) return [];
  const last = rows[rows.length - 1].key;
  const writes = yield* convertPage(table, rows);
  yield [{ sql: `DELETE ${from} AND key <= ?`, params: [cursor.after, last] }];
  cursor.after = last;
  return writes;
}

function* convertPage(table: OldTable, rows: Row[]): Transaction {
  try {
    return yield* table.convert(rows);
  } catch (error) {
    if (rows.length === 1) {
      const row = `the row ${rows[0].key} of the table old_${table.name}`;
      throw new Error(`${row} is damaged (${messageOf(error)}); repair it from a backup`);
    }
    for (const row of rows) yield* convertPage(table, [row]);
    throw error;
  }
}

function* finish(): Transaction {
  const [sessions] = yield [SESSIONS_QUERY];
  yield FINISH_FORMAT_2.map((sql): Query => ({ sql }));
  // Format 1 had no timer for a report that is rejected or in doubt at its deadline.
  const rows = sessions.map((row) => {
    return [row.name, JSON.stringify({ ...readSession(row), alarmAt: undefined, timerAt: 0 })];
  });
  // A transaction with no writes is rolled back, and there may be no session.
  const mark = { statement: WRITE.setting, rows: [["migrated-from", "1"]] };
  return [mark, { statement: WRITE.session, rows }];
}

function inMemory(convert: (rows: Row[]) => Write[]): OldTable["convert"] {
  // deno-lint-ignore require-yield -- it has nothing to read
  return function* (rows) {
    return convert(rows);
  };
}

function convertReports(rows: Row[]): Write[] {
  return reportWrites(rows.map(({ doc }) => {
    const old = JSON.parse(doc as string);
    const requests = old.requests.map(({ turn, ...request }: { turn: number }) => ({
      ...request,
      position: turn,
    }));
    return { stored: undefined, current: { ...old, requests } as Report };
  }));
}

/** A row held a run of events, under the cursor of its last. */
function* convertEvents(rows: Row[]): Transaction {
  const events = rows.flatMap(({ key, at, doc }) => {
    const run: unknown[][] = JSON.parse(doc as string);
    return run.map(([type, session, party, data], i) => ({
      key: key as number - run.length + 1 + i,
      at: at as number,
      event: { type, session, party, data } as DomainEvent,
    }));
  });
  const ids = new Set(events.flatMap(({ event }) => event.data.id as string | undefined ?? []));
  const [found] = yield [{
    sql: "SELECT id, key FROM reports WHERE id IN (?)",
    params: [[...ids]],
  }];
  const keys = new Map<unknown, number>(found.map(({ id, key }) => [id, key as number]));
  const converted = events.map(({ key, at, event }) =>
    eventRow(key, at, { ...event, report: keys.get(event.data.id) })
  );
  return [{ statement: WRITE.event, rows: converted }];
}

/** A row did not say where its messages end. */
function convertJournal(rows: Row[]): Write[] {
  const converted = rows.map(({ key, session, epoch, last_replayable, at, kinds, raw }) => {
    const messages = new Framer(Infinity).push(raw as Uint8Array) as Message[];
    const lengths = messages.map(({ bytes }) => bytes.length).join();
    return [key, session, epoch, last_replayable, at, kinds, lengths, raw];
  });
  return [{ statement: WRITE.journal, rows: converted }];
}

/** A withdrawal was kept as zeros among the prices that wait. */
function convertQuotes(rows: Row[]): Write[] {
  const converted = rows.map((row) => {
    const quote = readQuote(row);
    return [row.key, ...QUOTE.write(quote.waiting ? withPrices(quote, {}) : quote)];
  });
  return [{ statement: WRITE.quote, rows: converted }];
}
