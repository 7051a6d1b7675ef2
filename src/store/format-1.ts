/**
 * Moves the rows of store format 1 into the present tables. Each page is one transaction that
 * also deletes its old rows, so the move can be killed at any point, or shared between processes.
 */

import { Framer } from "../fix/framer.ts";
import type { Message } from "../fix/message.ts";
import type { Log } from "../host/log.ts";
import { giveWay } from "../host/turns.ts";
import type { DomainEvent } from "../trf/events.ts";
import { LISTING_PACKING } from "../trf/instruments.ts";
import { withPrices } from "../trf/quotes/quote.ts";
import type { Report } from "../trf/report.ts";
import { PackedTable } from "../values/packed-table.ts";
import { messageOf } from "../values/refusal.ts";
import type { Database, Query, Row, Statement, Transaction, Value, Write } from "./database.ts";
import { eventRow } from "./events.ts";
import { nextVersion, pageKey, readManifest, SYMBOL_FILE } from "./file-pages.ts";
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

const MIGRATING = "migrating";
const OLD_SYMBOL_FILE = "instruments";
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
  await moveTables(database, log);
  await moveSymbolFile(database, log);
}

async function moveTables(database: Database, log: Log): Promise<void> {
  if ((await database.select(settingQuery(MIGRATING))).length === 0) return;
  const advice = "It serves once that is done. It is safe to stop it meanwhile.";
  log({ level: "info", message: "Migrating the store from format 1", advice });
  let loggedAt = Date.now();
  for (const table of TABLES) {
    const cursor = { after: table.start, isDone: false };
    while (!cursor.isDone) {
      await database.transact(
        whileSet(MIGRATING, movePage(table, cursor), () => cursor.isDone = true),
      );
      await giveWay();
      if (Date.now() - loggedAt < LOG_EVERY_MS) continue;
      loggedAt = Date.now();
      const [head] = await database.select({ sql: "SELECT *, messages AS journal FROM head" });
      const message = `Migrating the store's ${table.name}`;
      log({ level: "info", message, done: cursor.after, of: head[table.name] });
    }
  }
  await database.transact(whileSet(MIGRATING, finish()));
  // PostgreSQL plans badly until it has looked at the new tables.
  if (database.shared) await database.select({ sql: "ANALYZE reports" }).catch(() => {});
  log({ level: "info", message: "The store is migrated" });
}

/** It was one setting, which format 2 left as it was. It is deleted with the last page. */
async function moveSymbolFile(database: Database, log: Log): Promise<void> {
  const [old] = await database.select(settingQuery(OLD_SYMBOL_FILE));
  if (!old) return;
  const [stored] = await database.select(settingQuery(SYMBOL_FILE));
  const manifest = readManifest(stored?.value as string | undefined);
  const table = new PackedTable(LISTING_PACKING);
  if (!manifest.current) {
    for (const listing of JSON.parse(old.value as string)) {
      table.add(listing);
    }
  }
  table.endPage();
  log({ level: "info", message: "Migrating the store's symbol file", pages: table.pages.length });

  const version = { ...nextVersion(manifest), pages: table.pages.length };
  const write = (statement: Statement, row: Value[], queries: Query[] = []): Promise<void> =>
    database.transact(whileSet(
      OLD_SYMBOL_FILE,
      function* () {
        if (queries.length > 0) yield queries;
        return [{ statement, rows: [row] }];
      }(),
    ));
  for (const [i, doc] of table.pages.entries()) {
    await write(WRITE.filePage, [pageKey(SYMBOL_FILE, version, i), version.number, doc]);
  }
  const moved = { current: manifest.current ?? version, begun: version.number };
  const deletion = { sql: "DELETE FROM settings WHERE name = ?", params: [OLD_SYMBOL_FILE] };
  await write(WRITE.setting, [SYMBOL_FILE, JSON.stringify(moved)], [deletion]);
}

/** Another process may have finished the move, and deleted what is old. */
function* whileSet(setting: string, work: Transaction, otherwise?: () => void): Transaction {
  const [found] = yield [{ sql: "SELECT name FROM settings WHERE name = ?", params: [setting] }];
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
