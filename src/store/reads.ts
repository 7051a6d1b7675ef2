/** What is read outside a commit. */

import { giveWay } from "../host/clock.ts";
import { upToDate } from "../trf/quote-book.ts";
import type { Quote } from "../trf/quote.ts";
import type { Report } from "../trf/report.ts";
import type { Tally } from "../trf/tally.ts";
import { bareId } from "../trf/terms.ts";
import type { Row } from "./database.ts";
import { readEvent, type StoredEvent } from "./events.ts";
import { readJournal, SELECT_JOURNAL, type StoredMessage } from "./journal.ts";
import {
  type FilePage,
  type Head,
  headQuery,
  readSession,
  SESSIONS_QUERY,
  settingQuery,
} from "./unit-of-work.ts";
import { bookQuery, QUOTES_PER_PAGE, readQuote } from "./quotes.ts";
import { readReport, readTally } from "./report-rows.ts";
import { bestMatch, laneQuery } from "./reports.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import type { Store } from "./store.ts";

const JOURNAL_ROWS_PER_PAGE = 32;

export async function head(store: Store): Promise<Head & { storeNow: number }> {
  const [row] = await store.select(headQuery(store.database));
  return { ...row as unknown as Head, storeNow: row.now as number | null ?? store.clock.now() };
}

export async function sessions(store: Store): Promise<SessionRecord[]> {
  return (await store.select(SESSIONS_QUERY)).map(readSession);
}

export async function setting(store: Store, name: string): Promise<string | undefined> {
  return (await store.select(settingQuery(name)))[0]?.value as string | undefined;
}

export async function filePage(store: Store, key: string): Promise<FilePage | undefined> {
  const sql = "SELECT version, doc FROM file_pages WHERE key = ?";
  return (await store.select({ sql, params: [key] }))[0] as unknown as FilePage | undefined;
}

/** For each id, the report with that very id, or else the oldest that differs only by spaces. */
export async function reports(store: Store, ids: string[]): Promise<Report[]> {
  const sql = `SELECT doc FROM reports WHERE id IN (?)
    UNION ALL SELECT doc FROM reports WHERE bare_id IN (?)`;
  const bare = ids.map(bareId);
  const found = (await store.select({ sql, params: [bare, bare] })).map(readReport);
  const alike = Map.groupBy(found, ({ id }) => bareId(id));
  return ids.flatMap((id) => bestMatch(id, alike.get(bareId(id)) ?? []) ?? []);
}

/** Those of the reports that have no request left unsettled. */
export async function settledReports(store: Store, keys: number[]): Promise<Report[]> {
  const sql = "SELECT doc FROM reports WHERE key IN (?) AND lane IS NULL";
  return (await store.select({ sql, params: [keys] })).map(readReport);
}

/** The oldest report in each lane of a session. */
export async function laneHeads(store: Store, record: SessionRecord): Promise<Report[]> {
  const lanes = record.lanes.map((_, lane) => store.select(laneQuery(record.name, lane, 0, 1)));
  return (await Promise.all(lanes)).flat().map(readReport);
}

export async function messagesOf(store: Store, { messages }: Report): Promise<StoredMessage[]> {
  const sql = `${SELECT_JOURNAL} WHERE key >= ? ORDER BY key LIMIT 1`;
  const found: StoredMessage[] = [];
  for (const key of messages.toSorted((a, b) => a - b)) {
    const rows = await store.select({ sql, params: [key] });
    found.push(...rows.flatMap(readJournal).filter((stored) => stored.key === key));
  }
  return found;
}

/** A session's messages from the time `from` until before `to`, a page at a time. */
export async function* sessionMessages(
  store: Store,
  session: string,
  from: number,
  to: number,
): AsyncGenerator<StoredMessage[]> {
  const sql = `${SELECT_JOURNAL} WHERE (at, key) > (?, ?) AND at < ? AND session = ?
    ORDER BY at, key LIMIT ${JOURNAL_ROWS_PER_PAGE}`;
  for (let after: Row | undefined = { at: from, key: 0 }; after;) {
    const rows: Row[] = await store.select({ sql, params: [after.at, after.key, to, session] });
    if (rows.length > 0) yield rows.flatMap(readJournal);
    after = rows[JOURNAL_ROWS_PER_PAGE - 1];
  }
}

export async function events(store: Store, after: number, limit: number): Promise<StoredEvent[]> {
  const sql = "SELECT * FROM events WHERE key > ? ORDER BY key LIMIT ?";
  return (await store.select({ sql, params: [after, limit] })).map(readEvent);
}

/** A session's book, a page at a time. */
export async function* book(store: Store, record: SessionRecord): AsyncGenerator<Quote[]> {
  for (let afterKey = "";;) {
    const page = (await store.select(bookQuery(record.name, afterKey))).map(readQuote);
    yield page.map((quote) => upToDate(quote, record.bookSweep?.changes));
    if (page.length < QUOTES_PER_PAGE) return;
    afterKey = page[page.length - 1].key;
    await giveWay(store.clock);
  }
}

export async function quotes(store: Store, rowKeys: string[]): Promise<Quote[]> {
  // The records come first, or a sweep could end between the two reads and its changes be missed.
  const sweeps = new Map((await sessions(store)).map(({ name, bookSweep }) => [name, bookSweep]));
  const sql = "SELECT doc FROM quotes WHERE key IN (?)";
  return (await store.select({ sql, params: [rowKeys] })).map(readQuote)
    .map((quote) => upToDate(quote, sweeps.get(quote.session)?.changes));
}

/** The tallies of one trade date, or those of all dates together, with an empty `day`. */
export async function tallies(store: Store, day?: string): Promise<Tally[]> {
  const kind = WRITE.tally.key.slice(1).join();
  const query = day === undefined
    ? {
      sql: `SELECT '' AS day, ${kind}, CAST(sum(count) AS BIGINT) AS count,
        CAST(sum(millis) AS BIGINT) AS millis FROM tallies WHERE count > 0 GROUP BY ${kind}`,
    }
    : { sql: "SELECT * FROM tallies WHERE day = ? AND count > 0", params: [day] };
  return (await store.select(query)).map(readTally);
}
