/** What is read outside a commit. */

import { inTurns } from "../host/turns.ts";
import { upToDate } from "../trf/quotes/book.ts";
import type { Quote } from "../trf/quotes/quote.ts";
import type { Report } from "../trf/report.ts";
import type { Tally } from "../trf/tally.ts";
import { bareId } from "../trf/terms.ts";
import { type ArchivedMessages, archivesWith, mustBeInJournal } from "./archives.ts";
import { instructionsOf } from "../trf/instructions.ts";
import { type Clause, contains, or, type Row, type Value } from "./database.ts";
import { readEvent, type StoredEvent } from "./events.ts";
import { readJournal, SELECT_JOURNAL, type StoredMessage } from "./journal.ts";
import { type Head, headQuery, readSession, SESSIONS_QUERY, settingQuery } from "./unit-of-work.ts";
import { type PagedQuery, pages } from "./pages.ts";
import { readQuote, wholeBook } from "./quotes.ts";
import { readReport, readTally } from "./report-rows.ts";
import { bestMatch, laneQuery } from "./reports.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import type { Store } from "./store.ts";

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

/** A report's FIX messages, or the `latest` so many, oldest first; and the files that have the rest. */
export async function messages(
  store: Store,
  report: Report,
  latest: number = Infinity,
): Promise<{ found: StoredMessage[]; archived: ArchivedMessages[] }> {
  const keys = report.messages.toSorted((a, b) => a - b).slice(-latest);
  const sql = `${SELECT_JOURNAL} WHERE key >= ? ORDER BY key LIMIT 1`;
  const found: StoredMessage[] = [];
  for await (const key of inTurns(keys, store.clock)) {
    const rows = await store.select({ sql, params: [key] });
    found.push(...rows.flatMap(readJournal).filter((stored) => stored.key === key));
  }
  const lacked = [...new Set(keys).difference(new Set(found.map(({ key }) => key)))];
  const sessions = instructionsOf(report).map(({ session }) => session);
  return { found, archived: await archivesWith(store, lacked, sessions) };
}

/**
 * A session's messages from the time `from` until before `to`, a page at a time.
 *
 * @throws {Refusal} that names the files, if any of them is archived.
 */
export async function* sessionMessages(
  store: Store,
  session: string,
  from: number,
  to: number,
  marks?: string[],
): AsyncGenerator<StoredMessage[]> {
  const where: Clause[] = [["at < ? AND session = ?", to, session]];
  const query = { select: SELECT_JOURNAL, where, by: ["at", "key"], after: [from, 0], size: 32 };
  await mustBeInJournal(store, session, from, to);
  const found = marks ? marked(store, query, to, marks) : pages(store, query);
  for await (const rows of inTurns(found, store.clock)) yield rows.flatMap(readJournal);
  // Some may have gone meanwhile.
  await mustBeInJournal(store, session, from, to);
}

/**
 * Only the journal's rows that have one of the `marks`, which the database finds far sooner than
 * they could be read. It is given a stretch at a time, since a page could take it through them all.
 */
async function* marked(
  store: Store,
  query: Required<Pick<PagedQuery, "where" | "after">> & PagedQuery,
  to: number,
  marks: string[],
): AsyncGenerator<Row[]> {
  const isMarked = or(marks.map((mark) => contains("raw", mark)));
  const stretch = (after: Value[], end: Value[]): AsyncGenerator<Row[]> => {
    const where: Clause[] = [["(at, key) <= (?, ?)", ...end], ...query.where, isMarked];
    return pages(store, { ...query, where, after });
  };
  const select = "SELECT at, key FROM journal";
  const ends = pages(store, { ...query, select, where: [["at < ?", to]], size: 1, skip: 1000 });
  let { after } = query;
  for await (const [{ at, key }] of ends) {
    yield* stretch(after, [at, key]);
    after = [at, key];
  }
  yield* stretch(after, [to, 0]);
}

export async function events(store: Store, after: number, limit: number): Promise<StoredEvent[]> {
  const sql = "SELECT * FROM events WHERE key > ? ORDER BY key LIMIT ?";
  return (await store.select({ sql, params: [after, limit] })).map(readEvent);
}

/** A session's book, a page at a time. */
export async function* book(store: Store, record: SessionRecord): AsyncGenerator<Quote[]> {
  for await (const rows of pages(store, wholeBook(record.name))) {
    yield rows.map((row) => upToDate(readQuote(row), record.bookSweep?.changes));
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
