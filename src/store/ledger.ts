import type { Happening } from "../trf/events.ts";
import type { Database, Query, Row, Value, Write } from "./database.ts";
import { eventRows } from "./event-rows.ts";
import { Fetcher, type Step } from "./fetcher.ts";
import { Journal } from "./journal.ts";
import type { Memory } from "./memory.ts";
import { Quotes } from "./quotes.ts";
import { Reports } from "./reports.ts";
import { blankSession, type SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import { UnmatchedChanges } from "./unmatched.ts";

/** The store's one row of counters. The last three are the highest keys in use. */
export interface Head {
  commits: number;
  /** Counts the commits that may have left a gateway something to do. */
  orders: number;
  reports: number;
  messages: number;
  events: number;
}

export const Setting = {
  Environment: "environment",
  Restored: "restored",
  Ballast: "ballast",
  Instruments: "instruments",
  InstrumentsVersion: "instruments-version",
} as const;

/** What an `Idempotency-Key` was first used for, and what came of it. */
export interface Reply {
  fingerprint: string;
  result: string;
}

export function headQuery({ clockSql = "NULL" }: Database): Query {
  return { sql: `SELECT commits, orders, reports, messages, events, ${clockSql} AS now FROM head` };
}

export const SESSIONS_QUERY: Query = { sql: "SELECT name, doc FROM sessions" };

export function settingQuery(name: string): Query {
  return { sql: "SELECT value FROM settings WHERE name = ?", params: [name] };
}

export function readSession(row: Row): SessionRecord {
  return JSON.parse(row.doc as string);
}

/**
 * One commit's view of the store. Jobs load into it and decide on it, each seeing what those before
 * it decided; all that they changed is then written at once, or not at all.
 */
export class Ledger {
  readonly fetcher: Fetcher = new Fetcher();
  readonly reports: Reports = new Reports(this);
  readonly quotes: Quotes = new Quotes(this);
  readonly journal: Journal = new Journal(this);
  readonly unmatched: UnmatchedChanges = new UnmatchedChanges(this);
  readonly events: Happening[] = [];
  readonly head: Head;
  /** The database's clock, which leases go by. */
  readonly storeNow: number;
  #sessions = new Map<string, { record: SessionRecord; stored?: string }>();
  #replies = new Map<string, Reply>();
  #newReplies: Value[][] = [];
  #settings = new Map<string, string>();

  constructor(readonly now: number, head: Row, sessions: Row[], readonly memory: Memory) {
    this.head = { ...head } as unknown as Head;
    memory.check(this.head.commits);
    this.storeNow = head.now as number | null ?? now;
    for (const row of sessions) {
      this.#sessions.set(row.name as string, {
        record: readSession(row),
        stored: row.doc as string,
      });
    }
  }

  /** The record is the job's to edit. */
  session(name: string): SessionRecord {
    let entry = this.#sessions.get(name);
    if (!entry) this.#sessions.set(name, entry = { record: blankSession(name) });
    return entry.record;
  }

  sessions(): SessionRecord[] {
    return Array.from(this.#sessions.values(), ({ record }) => record);
  }

  emit(event: Happening): void {
    this.events.push(event);
  }

  noteAnomaly(session: string, text: string, details: Record<string, unknown> = {}): void {
    this.emit({
      type: "session.anomaly",
      session,
      party: null,
      data: { session, text, ...details },
    });
  }

  *setting(name: string): Step<string | undefined> {
    const [row] = yield* this.fetcher.rows(settingQuery(name));
    return this.#settings.get(name) ?? row?.value as string | undefined;
  }

  set(name: string, value: string): void {
    this.#settings.set(name, value);
  }

  /** After the next `yield`, {@link reply} knows whether there is one. */
  wantReply(key: string): void {
    const sql = "SELECT key, fingerprint, result FROM replies WHERE key IN (?)";
    this.fetcher.askFor(sql, key, (rows) => {
      for (const row of rows) this.#replies.set(row.key as string, row as unknown as Reply);
    });
  }

  reply(key: string): Reply | undefined {
    return this.#replies.get(key);
  }

  putReply(key: string, reply: Reply): void {
    this.#replies.set(key, reply);
    this.#newReplies.push([key, reply.fingerprint, reply.result]);
  }

  /** All that has changed. `isOrder` says that a gateway may have been left something to do. */
  writes(isOrder: boolean): Write[] {
    const { head, now } = this;
    const sessions: Value[][] = [];
    for (const [name, { record, stored }] of this.#sessions) {
      const doc = JSON.stringify(record);
      if (doc !== stored) sessions.push([name, doc]);
    }
    const events = eventRows(this.events, head.events, now);
    head.events += this.events.length;
    const writes: Write[] = [
      ...this.reports.writes(),
      this.quotes.write(),
      this.journal.write(),
      this.unmatched.write(),
      { statement: WRITE.event, rows: events },
      { statement: WRITE.session, rows: sessions },
      { statement: WRITE.reply, rows: this.#newReplies },
      { statement: WRITE.setting, rows: [...this.#settings] },
    ].filter(({ rows }) => rows.length > 0);
    const isEmpty = writes.length === 0;
    this.memory.commits = isEmpty ? head.commits : ++head.commits;
    if (isEmpty) return [];

    if (isOrder) head.orders++;
    const counters = [1, head.commits, head.orders, head.reports, head.messages, head.events];
    return [...writes, { statement: WRITE.head, rows: [counters] }];
  }
}
