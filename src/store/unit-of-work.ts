import type { VenueChange } from "../trf/answers.ts";
import type { DomainEvent } from "../trf/events.ts";
import type { CommitCache } from "./commit-cache.ts";
import type { Database, Query, Row, Statement, Value, Write } from "./database.ts";
import { eventRow } from "./events.ts";
import { Journal } from "./journal.ts";
import { KeyedTable, type RowType } from "./keyed-table.ts";
import { Quotes } from "./quotes.ts";
import { Reconciliations } from "./reconciliations.ts";
import { Reports } from "./reports.ts";
import { blankSession, type SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import { UndoLog } from "./undo-log.ts";
import { versionRows } from "./versions.ts";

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
/** The counters that go up by one for each row that is written. */
const ROW_COUNTERS = new Map<Statement, keyof Head>([
  [WRITE.event, "events"],
  [WRITE.version, "versions"],
  [WRITE.reconciliation, "reconciliations"],
  [WRITE.reconciliationBreak, "breaks"],
  [WRITE.seal, "seals"],
]);
const SELECT_COUNTERS = `SELECT ${COUNTERS.join(", ")}`;

export const Setting = {
  Environment: "environment",
  Restored: "restored",
  WriteTest: "ballast",
  /** Every close until this time has had its `store.sealed`. */
  ClosesSealedUntil: "closes-sealed-until",
  /** The number of the latest reconciliation that began to be stored. */
  LastReconciliation: "last-reconciliation",
  /** The symbol file, as format 1 stored it. */
  Instruments: "instruments",
} as const;

/** What an `Idempotency-Key` was first used for, and what came of it. */
export interface IdempotencyRecord {
  fingerprint: string;
  result: string;
}

/** A change by the venue that fitted no trade when it came. `message` is its key in the journal. */
export interface UnmatchedChange {
  change: VenueChange;
  message: number;
  at: number;
}

/** A part of a file of reference data. `doc` has a row of JSON to a line. */
export interface FilePage {
  version: number;
  doc: string;
}

export function headQuery({ clockSql = "NULL" }: Database): Query {
  return { sql: `${SELECT_COUNTERS}, ${clockSql} AS now FROM head` };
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
const FILE_PAGE: RowType<FilePage> = {
  statement: WRITE.filePage,
  read: (row) => row as unknown as FilePage,
  write: ({ version, doc }) => [version, doc],
};
const IDEMPOTENCY_KEY: RowType<IdempotencyRecord> = {
  statement: WRITE.idempotencyKey,
  read: (row) => row as unknown as IdempotencyRecord,
  write: ({ fingerprint, result }) => [fingerprint, result],
};
const APPLIED_ROW: RowType<number> = {
  statement: WRITE.appliedRow,
  read: ({ report }) => report as number,
  write: (report) => [report],
};

/** For a table of a key and a JSON document. */
function documents<Item>(statement: Statement): RowType<Item> {
  return {
    statement,
    read: ({ doc }) => JSON.parse(doc as string),
    write: (item) => [JSON.stringify(item)],
  };
}

/**
 * One commit's view of the store. A load gives what is stored, with what earlier jobs of the commit
 * have saved. All that is saved is then written at once, or not at all.
 */
export class UnitOfWork {
  readonly undo: UndoLog = new UndoLog();
  readonly reports: Reports;
  readonly journal: Journal;
  readonly quotes: Quotes = new Quotes(this.undo, (name) => this.session(name));
  readonly settings: KeyedTable<string> = new KeyedTable(SETTING, this.undo);
  readonly filePages: KeyedTable<FilePage> = new KeyedTable(FILE_PAGE, this.undo);
  readonly idempotencyKeys: KeyedTable<IdempotencyRecord> = new KeyedTable(
    IDEMPOTENCY_KEY,
    this.undo,
  );
  /** By the digest of a batch's row: the key of the report that it acted on. */
  readonly appliedRows: KeyedTable<number> = new KeyedTable(APPLIED_ROW, this.undo);
  /** By the session and the TradeID or TradeReportID that they name. */
  readonly unmatchedChanges: KeyedTable<UnmatchedChange[]> = new KeyedTable(
    documents(WRITE.unmatchedChanges),
    this.undo,
  );
  readonly reconciliations: Reconciliations = new Reconciliations(this.undo);
  readonly events: DomainEvent[] = [];
  /** As the commit found it, until {@link writes} moves it on. */
  readonly head: Head;
  /** The database's clock, which leases go by. */
  readonly storeNow: number;
  /** Set by a gateway that leaves work for another. */
  needsAnotherTurn = false;
  #seals: { row: Value[]; lastReport?: number }[] = [];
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

  /** The highest key of a link of the seal's chain. */
  get lastSeal(): number {
    return this.head.seals + this.#seals.length;
  }

  /** `lastReport` is for a link that covers reports. */
  addSeal(row: Value[], lastReport?: number): void {
    this.undo.push(this.#seals, { row, lastReport });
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
    for (const { lastReport } of this.#seals) {
      head.sealed_reports = lastReport ?? head.sealed_reports;
    }
    const changes = this.reports.changes();
    const versions = versionRows(changes, head.sealed_reports, head.versions, now);
    const writes: Write[] = [
      ...this.reports.writes(changes),
      { statement: WRITE.version, rows: versions },
      { statement: WRITE.seal, rows: this.#seals.map(({ row }) => row) },
      this.quotes.write(),
      this.journal.write(now),
      this.settings.write(),
      this.filePages.write(),
      this.idempotencyKeys.write(),
      this.appliedRows.write(),
      this.unmatchedChanges.write(),
      ...this.reconciliations.writes(),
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
      const counter = ROW_COUNTERS.get(statement);
      if (counter) head[counter] += rows.length;
    }
    const counters = [1, ...COUNTERS.map((name) => head[name])];
    return [...writes, { statement: WRITE.head, rows: [counters] }];
  }
}
