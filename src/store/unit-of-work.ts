import type { DomainEvent } from "../trf/events.ts";
import { Refusal } from "../values/refusal.ts";
import type { CommitCache } from "./commit-cache.ts";
import type { Database, Query, Row, Statement, Value, Write } from "./database.ts";
import { eventRow } from "./events.ts";
import { Journal } from "./journal.ts";
import { KeyedTable, type RowType } from "./keyed-table.ts";
import { Quotes } from "./quotes.ts";
import { Reports } from "./reports.ts";
import { blankSession, type SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import { UndoLog } from "./undo-log.ts";
import { historyRows } from "./history.ts";

/** The store's one row of counters. From `reports` to `seals` they are the highest keys in use. */
export interface Head {
  commits: number;
  /** Counts the commits that may have left a gateway something to do. */
  commands: number;
  reports: number;
  messages: number;
  events: number;
  versions: number;
  reconciliations: number;
  breaks: number;
  seals: number;
  /** The reports up to this key are sealed, so each change to one keeps the version before. */
  sealed_reports: number;
}

/** In the order of `WRITE.head`, after its key. */
const COUNTERS = Object.keys(WRITE.head.columns).slice(1) as (keyof Head)[];
const SELECT_COUNTERS = `SELECT ${COUNTERS.join(", ")}`;

export const Setting = {
  Environment: "environment",
  Restored: "restored",
  WriteTest: "ballast",
  /** Every close until this time has had its `store.sealed`. */
  ClosesSealedUntil: "closes-sealed-until",
  /** The number of the latest reconciliation that began to be stored. */
  LastReconciliation: "last-reconciliation",
  /** Why nothing may be committed, unless it is empty: it is an unfinished copy, or was copied. */
  OutOfUse: "out-of-use",
  /** Names the latest copy, in both of its stores. */
  Copy: "copy",
} as const;

const OUT_OF_USE = `(SELECT value FROM settings WHERE name = '${Setting.OutOfUse}') AS out_of_use`;

export function headQuery({ clockSql = "NULL" }: Database): Query {
  return { sql: `${SELECT_COUNTERS}, ${clockSql} AS now, ${OUT_OF_USE} FROM head` };
}

/** Each commit asks, since a process on PostgreSQL may have outlived a copy. @throws {Refusal} */
export function mustBeInUse({ out_of_use: why }: Row): void {
  if (why) {
    throw new Refusal("unavailable", "store-unavailable", `The store is out of use: ${why}.`);
  }
}

export const SESSIONS_QUERY: Query = { sql: "SELECT name, doc FROM sessions" };

export function settingQuery(name: string): Query {
  return { sql: "SELECT value FROM settings WHERE name = ?", params: [name] };
}

export function readSession(row: Row): SessionRecord {
  return JSON.parse(row.doc as string);
}

const SETTING: RowType<string> = {
  statement: WRITE.setting,
  read: ({ value }) => value as string,
  write: (value) => [value],
};

/**
 * One commit's view of the store. A load gives what is stored, with what earlier jobs of the commit
 * have saved. All that is saved is then written at once, or not at all.
 */
export class UnitOfWork {
  readonly undo: UndoLog = new UndoLog();
  readonly reports: Reports;
  readonly journal: Journal;
  readonly quotes: Quotes = new Quotes(this.undo, (name) => this.session(name));
  readonly events: DomainEvent[] = [];
  /** As the commit found it, until {@link writes} moves it on. */
  readonly head: Head;
  /** The database's clock, which leases go by. */
  readonly storeNow: number;
  /** Set by a gateway that leaves work for another. */
  needsAnotherTurn = false;
  #tables = new Map<RowType<unknown>, KeyedTable<unknown>>();
  #appended = new Map<Statement, Value[][]>();
  #sessions = new Map<string, SessionRecord>();
  #storedSessions = new Map<string, string>();
  /** By session: the generation of the undo log in which its record was last copied. */
  #copiedIn = new Map<string, number>();

  constructor(
    readonly now: number,
    head: Row,
    sessions: Row[],
    private readonly cache: CommitCache,
  ) {
    this.head = { ...head } as unknown as Head;
    this.storeNow = head.now as number | null ?? now;
    cache.validate(this.head.commits);
    const inPlace = (name: string): SessionRecord => this.#sessions.get(name) ?? this.session(name);
    this.reports = new Reports(this.undo, inPlace, this.head.reports, cache);
    this.journal = new Journal(this.undo, this.head.messages);
    for (const row of sessions) {
      this.#sessions.set(row.name as string, readSession(row));
      this.#storedSessions.set(row.name as string, row.doc as string);
    }
  }

  /** The record is the job's to edit in place. */
  session(name: string): SessionRecord {
    const record = this.readSession(name);
    if (this.#copiedIn.get(name) === this.undo.generation) return record;
    // The job gets a copy, so that the original can be put back.
    const copy = JSON.parse(JSON.stringify(record));
    this.undo.set(this.#sessions, name, copy);
    this.#copiedIn.set(name, this.undo.generation);
    return copy;
  }

  /** To be read only. */
  readSession(name: string): SessionRecord {
    return this.#sessions.get(name) ?? blankSession(name);
  }

  /** To be read only. */
  sessions(): readonly SessionRecord[] {
    return [...this.#sessions.values()];
  }

  emit(event: DomainEvent): void {
    this.undo.push(this.events, event);
  }

  get settings(): KeyedTable<string> {
    return this.table(SETTING);
  }

  /** This commit's view of a table whose key is one column of text. */
  table<Item>(type: RowType<Item>): KeyedTable<Item> {
    const table = this.#tables.get(type) ?? new KeyedTable<unknown>(type, this.undo);
    this.#tables.set(type, table);
    return table as KeyedTable<Item>;
  }

  /** The highest key of a table that has a `counter`. */
  lastKey(statement: Statement): number {
    return this.head[statement.counter as keyof Head] + this.appended(statement).length;
  }

  /** Adds a row to such a table, under the next key. */
  append(statement: Statement, values: Value[]): void {
    const rows = this.appended(statement);
    this.#appended.set(statement, rows);
    this.undo.push(rows, [this.lastKey(statement) + 1, ...values]);
  }

  appended(statement: Statement): Value[][] {
    return this.#appended.get(statement) ?? [];
  }

  /** From this commit on, a change to a report up to `key` keeps the version before. */
  sealReports(key: number): void {
    const before = this.head.sealed_reports;
    this.undo.add(() => this.head.sealed_reports = before);
    this.head.sealed_reports = key;
  }

  /** All that has changed. `hasCommands` says that a gateway may have been left something to do. */
  writes(hasCommands: boolean): Write[] {
    const { head, now } = this;
    const sessions: Value[][] = [];
    for (const [name, record] of this.#sessions) {
      const doc = JSON.stringify(record);
      if (doc !== this.#storedSessions.get(name)) sessions.push([name, doc]);
    }
    const events = this.events.map((event, i) => eventRow(head.events + i + 1, now, event));
    const changes = this.reports.changes();
    const versions = historyRows(changes, head.sealed_reports, head.versions, now);
    const writes: Write[] = [
      ...this.reports.writes(changes),
      { statement: WRITE.version, rows: versions },
      this.quotes.write(),
      this.journal.write(now),
      ...Array.from(this.#tables.values(), (table) => table.write()),
      ...Array.from(this.#appended, ([statement, rows]) => ({ statement, rows })),
      { statement: WRITE.event, rows: events },
      { statement: WRITE.session, rows: sessions },
    ].filter(({ rows }) => rows.length > 0);
    this.cache.commits = head.commits;
    if (writes.length === 0) return [];

    this.cache.commits = ++head.commits;
    if (hasCommands) head.commands++;
    head.reports = this.reports.lastKey;
    head.messages = this.journal.lastKey;
    for (const { statement, rows } of writes) {
      if (statement.counter) head[statement.counter as keyof Head] += rows.length;
    }
    const counters = [1, ...COUNTERS.map((name) => head[name])];
    return [...writes, { statement: WRITE.head, rows: [counters] }];
  }
}
