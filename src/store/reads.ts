/** What is read outside a commit. */

import type { Happening } from "../trf/events.ts";
import type { Quote } from "../trf/quote.ts";
import type { Report } from "../trf/report.ts";
import type { Tally } from "../trf/tally.ts";
import type { Row } from "./database.ts";
import { type Head, headQuery, readSession, SESSIONS_QUERY, settingQuery } from "./ledger.ts";
import { readQuote } from "./quotes.ts";
import { readReport, readTally } from "./report-rows.ts";
import type { SessionRecord } from "./session-record.ts";
import type { Store } from "./store.ts";

export interface StoredMessage {
  key: number;
  direction: "in" | "out";
  at: number;
  raw: Uint8Array;
}

export interface StoredEvent extends Happening {
  key: number;
  at: number;
}

const MESSAGES = "SELECT key, outbound, at, raw FROM messages WHERE";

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

export async function reports(store: Store, ids: string[]): Promise<Report[]> {
  const sql = "SELECT doc FROM reports WHERE id IN (?)";
  return (await store.select({ sql, params: [ids] })).map(readReport);
}

/** Those of the reports that have no request left unsettled. */
export async function settledReports(store: Store, keys: number[]): Promise<Report[]> {
  const sql = "SELECT doc FROM reports WHERE key IN (?) AND lane IS NULL";
  return (await store.select({ sql, params: [keys] })).map(readReport);
}

/** The oldest report in each lane of a session. */
export async function laneHeads(store: Store, record: SessionRecord): Promise<Report[]> {
  const sql = "SELECT doc FROM reports WHERE session = ? AND lane = ? ORDER BY key LIMIT 1";
  const lanes = record.lanes.map((_, lane) => store.select({ sql, params: [record.name, lane] }));
  return (await Promise.all(lanes)).flat().map(readReport);
}

export async function messagesOf(store: Store, { messages }: Report): Promise<StoredMessage[]> {
  const sql = `${MESSAGES} key IN (?) ORDER BY key`;
  return (await store.select({ sql, params: [messages] })).map(readMessage);
}

/** A page of a session's messages, after one that was read and before the time `to`. */
export async function sessionMessages(
  store: Store,
  session: string,
  after: Pick<StoredMessage, "at" | "key">,
  to: number,
  limit: number,
): Promise<StoredMessage[]> {
  const sql = `${MESSAGES} (at, key) > (?, ?) AND at < ? AND session = ? ORDER BY at, key LIMIT ?`;
  const params = [after.at, after.key, to, session, limit];
  return (await store.select({ sql, params })).map(readMessage);
}

export async function events(store: Store, after: number, limit: number): Promise<StoredEvent[]> {
  const sql = "SELECT * FROM events WHERE key > ? ORDER BY key LIMIT ?";
  const rows = await store.select({ sql, params: [after, limit] });
  return rows.map((row) => ({ ...row, data: JSON.parse(row.data as string) }) as StoredEvent);
}

export async function book(store: Store, sessions: string[]): Promise<Quote[]> {
  const sql = "SELECT doc FROM quotes WHERE session IN (?) ORDER BY key";
  return (await store.select({ sql, params: [sessions] })).map(readQuote);
}

export async function quotes(store: Store, rowKeys: string[]): Promise<Quote[]> {
  const sql = "SELECT doc FROM quotes WHERE key IN (?)";
  return (await store.select({ sql, params: [rowKeys] })).map(readQuote);
}

/** The tallies of one trade date, or those of all dates together, with an empty `day`. */
export async function tallies(store: Store, day?: string): Promise<Tally[]> {
  const query = day === undefined
    ? {
      sql: `SELECT '' AS day, bucket, CAST(sum(count) AS BIGINT) AS count,
        CAST(sum(millis) AS BIGINT) AS millis FROM tallies WHERE count > 0 GROUP BY bucket`,
    }
    : { sql: "SELECT * FROM tallies WHERE day = ? AND count > 0", params: [day] };
  return (await store.select(query)).map(readTally);
}

function readMessage({ key, outbound, at, raw }: Row): StoredMessage {
  return { key, direction: outbound ? "out" : "in", at, raw } as StoredMessage;
}
