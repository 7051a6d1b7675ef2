import { existsSync } from "node:fs";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { Envelope } from "../fix/envelope.ts";
import { concat, Framer } from "../fix/framer.ts";
import { type Field, Message } from "../fix/message.ts";
import type { Range } from "../fix/replay.ts";
import type { Position } from "../fix/session.ts";
import { createPrivateFile } from "../host/private-files.ts";
import { mustSupportService } from "../host/runtime.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import type { VenueQuote } from "./controls.ts";
import { Terms } from "./report.ts";
import type { Trade } from "./trade.ts";

/** A session as the venue knows it, on one day. */
export interface Participant {
  id: number;
  name: string;
  beginString: Envelope["beginString"];
  position: Position;
}

/** An application message of the venue's, kept for resending. */
export interface Answer {
  sequence: number;
  bytes: Uint8Array;
}

export interface Quote extends VenueQuote {
  /** How its owner last named the instrument. */
  symbology: Field[];
}

/** "TRFS". With the format's version it tells this file from any other database. */
const APPLICATION_ID = 0x54524653;
const VERSION = 1;

const SCHEMA = `
  CREATE TABLE counter (last INTEGER NOT NULL);
  INSERT INTO counter VALUES (0);
  CREATE TABLE participants (
    id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, begin_string TEXT NOT NULL,
    day INTEGER NOT NULL, next_in INTEGER NOT NULL, next_out INTEGER NOT NULL
  );
  -- One row holds all the answers of a commit, end to end.
  CREATE TABLE answers (
    participant INTEGER, first INTEGER, last INTEGER, bytes BLOB, UNIQUE (participant, last)
  );
  CREATE TABLE report_ids (participant INTEGER, id TEXT, PRIMARY KEY (participant, id))
    WITHOUT ROWID;
  CREATE TABLE trades (number INTEGER PRIMARY KEY, trade_id TEXT NOT NULL UNIQUE, json TEXT);
  CREATE TABLE quotes (
    session TEXT, instrument TEXT, quote_id TEXT, json TEXT, PRIMARY KEY (session, instrument)
  ) WITHOUT ROWID;
  CREATE INDEX quotes_by_id ON quotes (session, quote_id);
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${VERSION};`;

/** The venue's state, in SQLite. */
export class VenueStore {
  #db: DatabaseSync;
  #statements = new Map<string, StatementSync>();
  /** The last number given out in this transaction, once one was asked for. */
  #counter: number | undefined;

  /** With `readOnly` the file must exist, and a simulator may be running on it. */
  constructor(path: string, { readOnly = false }: { readOnly?: boolean } = {}) {
    mustSupportService();
    this.#db = openDatabase(path, readOnly);
  }

  transaction<T>(work: () => T): T {
    this.#sql("BEGIN IMMEDIATE").run();
    try {
      const result = work();
      if (this.#counter) this.#sql("UPDATE counter SET last = ?").run(this.#counter);
      this.#sql("COMMIT").run();
      return result;
    } catch (error) {
      if (this.#db.isTransaction) this.#db.exec("ROLLBACK");
      throw error;
    } finally {
      this.#counter = undefined;
    }
  }

  nextNumber(): number {
    this.#counter ??= this.#sql("SELECT last FROM counter").get()!.last as number;
    return ++this.#counter;
  }

  /** Finds or makes a session. On a new day its numbers, answers, IDs and quotes start afresh. */
  participant(name: string, day: number, version?: Envelope["beginString"]): Participant {
    const row = this.#sql(
      `INSERT INTO participants VALUES (NULL, :name, coalesce(:version, ''), :day, 1, 1)
       ON CONFLICT (name) DO UPDATE SET begin_string = coalesce(:version, begin_string) RETURNING *`,
    ).get({ name, day, version: version ?? null })!;
    const id = row.id as number;
    const beginString = row.begin_string as Envelope["beginString"];
    if (row.day === day) {
      const position = { nextIn: row.next_in as number, nextOut: row.next_out as number };
      return { id, name, beginString, position };
    }
    this.#sql("UPDATE participants SET day = ?, next_in = 1, next_out = 1 WHERE id = ?")
      .run(day, id);
    this.#sql("DELETE FROM answers WHERE participant = ?").run(id);
    this.#sql("DELETE FROM report_ids WHERE participant = ?").run(id);
    this.#sql("DELETE FROM quotes WHERE session = ?").run(name);
    return { id, name, beginString, position: { nextIn: 1, nextOut: 1 } };
  }

  /** Stores where a session stands, with the answers that brought it there. */
  advance({ id }: Participant, { nextIn, nextOut }: Position, answers: readonly Answer[]): void {
    this.#sql("UPDATE participants SET next_in = ?, next_out = ? WHERE id = ?")
      .run(nextIn, nextOut, id);
    if (answers.length === 0) return;
    const bytes = concat(answers.map((answer) => answer.bytes));
    this.#sql("INSERT INTO answers VALUES (?, ?, ?, ?)")
      .run(id, answers[0].sequence, answers.at(-1)!.sequence, bytes);
  }

  /** The next page of a resend. It covers `range` up to `through`, and may hold more. */
  answers({ id }: Participant, { from, to }: Range): { kept: Message[]; through: number } {
    const row = this.#sql(
      "SELECT * FROM answers WHERE participant = ? AND last >= ? ORDER BY last LIMIT 1",
    ).get(id, from);
    if (!row || row.first as number > to) return { kept: [], through: to };
    const frames = new Framer().push(row.bytes as Uint8Array);
    const kept = frames.filter((frame) => frame instanceof Message);
    return { kept, through: row.last as number };
  }

  /** False if the session has used this TradeReportID today. */
  claimReportId({ id }: Participant, reportId: string): boolean {
    return this.#sql("INSERT OR IGNORE INTO report_ids VALUES (?, ?)").run(id, reportId).changes >
      0;
  }

  saveTrade(trade: Trade): void {
    this.#sql("INSERT OR REPLACE INTO trades VALUES (?, ?, ?)")
      .run(trade.number, trade.tradeId, JSON.stringify(trade));
  }

  trade(tradeId: string): Trade | undefined {
    const row = this.#sql("SELECT json FROM trades WHERE trade_id = ?").get(tradeId);
    return row && readTrade(row);
  }

  trades(): Trade[] {
    return this.#sql("SELECT json FROM trades ORDER BY number").all().map(readTrade);
  }

  saveQuote(quote: Quote): void {
    this.#sql("INSERT OR REPLACE INTO quotes VALUES (?, ?, ?, ?)")
      .run(quote.session, quote.instrument, quote.quoteId, JSON.stringify(quote));
  }

  deleteQuote({ session, instrument }: Quote): void {
    this.#sql("DELETE FROM quotes WHERE session = ? AND instrument = ?").run(session, instrument);
  }

  quote({ name }: Participant, instrument: string): Quote | undefined {
    const row = this.#sql("SELECT json FROM quotes WHERE session = ? AND instrument = ?")
      .get(name, instrument);
    return row && JSON.parse(row.json as string);
  }

  /** Those of every session, or only of the sessions that were last seen on `day`. */
  quotes(day?: number): Quote[] {
    return this.#sql(
      "SELECT json FROM quotes JOIN participants ON name = session WHERE day = coalesce(?, day)",
    ).all(day ?? null).map((row) => JSON.parse(row.json as string));
  }

  isLiveQuoteId({ name }: Participant, quoteId: string): boolean {
    const sql = "SELECT 1 FROM quotes INDEXED BY quotes_by_id WHERE session = ? AND quote_id = ?";
    return this.#sql(sql).get(name, quoteId) !== undefined;
  }

  close(): void {
    if (this.#db.isOpen) this.#db.close();
  }

  #sql(text: string): StatementSync {
    let statement = this.#statements.get(text);
    if (!statement) {
      statement = this.#db.prepare(text);
      this.#statements.set(text, statement);
    }
    return statement;
  }
}

function readTrade({ json }: Record<string, unknown>): Trade {
  const trade: Trade = JSON.parse(json as string);
  for (const version of [trade, ...trade.withdrawn ?? []]) {
    version.terms = new Terms(version.terms.tags, version.terms.values, version.terms.listing);
  }
  return trade;
}

function openDatabase(path: string, readOnly: boolean): DatabaseSync {
  let db: DatabaseSync | undefined;
  try {
    if (readOnly && !existsSync(path)) throw new Error("there is no such file");
    if (!readOnly && path !== ":memory:") createPrivateFile(path);
    db = new DatabaseSync(path, { readOnly });
    db.exec("PRAGMA busy_timeout = 2000");
    const { tables, application_id, user_version } = db.prepare(
      `SELECT (SELECT count(*) FROM sqlite_schema) AS tables, *
       FROM pragma_application_id, pragma_user_version`,
    ).get()!;
    if (tables === 0 && !readOnly) db.exec(`BEGIN; ${SCHEMA} COMMIT`);
    else if (application_id !== APPLICATION_ID) throw new Error("it holds other data");
    else if (user_version !== VERSION) throw new Error("another version wrote it");
    // A commit outlives the process without a sync, and a rehearsal need not outlive a power cut.
    if (!readOnly) db.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL");
    return db;
  } catch (error) {
    db?.close();
    const message = `The simulator cannot use ${path}: ${messageOf(error)}.`;
    throw new Refusal("unavailable", "simulator-database", message);
  }
}
