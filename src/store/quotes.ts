import type { Naming } from "../trf/instruments.ts";
import { observed } from "../trf/quotes/presence.ts";
import {
  type Quote,
  quoteKey,
  type Sent,
  sentCancels,
  waitingWithdrawals,
} from "../trf/quotes/quote.ts";
import type { Query, Row } from "./database.ts";
import { type Job, select } from "./job.ts";
import { KeyedTable, type RowType } from "./keyed-table.ts";
import type { PagedQuery } from "./pages.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import type { UndoLog } from "./undo-log.ts";

export const QUOTES_PER_PAGE = 256;

const SELECT = "SELECT key, doc FROM quotes WHERE";
const NAMES = ["symbol", "isin", "ric"] as const;
const QUOTE_ID_COLUMNS = ["price_id", "cancel_id", "bid_withdrawal_id", "offer_withdrawal_id"];

/** What an entry has to send by itself. The withdrawal of a side counts as a cancel. */
export type Waiting = "cancel" | "price";

/** Entries among which are all that were asked for, unless there are more than a page of those. */
export interface Candidates {
  quotes: Quote[];
  hasMore: boolean;
}

export function quoteRowKey({ session, key }: Pick<Quote, "session" | "key">): string {
  return `${session} ${key}`;
}

export function readQuote(row: Row): Quote {
  return JSON.parse(row.doc as string);
}

/** The next page of a session's book, in the order of the entries' keys. */
function bookQuery(session: string, afterKey: string): Query {
  const sql = `${SELECT} key > ? AND key < ? ORDER BY key LIMIT ${QUOTES_PER_PAGE}`;
  // "!" is the character after the space that ends the session's name.
  return { sql, params: [quoteRowKey({ session, key: afterKey }), `${session}!`] };
}

export function wholeBook(session: string): PagedQuery {
  const select = "SELECT key, doc FROM quotes";
  const after = [quoteRowKey({ session, key: "" })];
  return { select, where: [["key < ?", `${session}!`]], after, size: QUOTES_PER_PAGE };
}

export function waitingOf(quote: Quote): Waiting | null {
  if (quote.cancel === "alone" || waitingWithdrawals(quote).length > 0) return "cancel";
  return quote.waiting ? "price" : null;
}

function quoteIdOf(state?: string | Sent): string | null {
  return typeof state === "object" ? state.quoteId : null;
}

export const QUOTE: RowType<Quote> = {
  statement: WRITE.quote,
  read: readQuote,
  write: (quote) => {
    const { naming, sent, cancel, withdrawals } = quote;
    return [
      quote.session,
      ...NAMES.map((name) => naming[name] ?? null),
      waitingOf(quote),
      quote.updatedAt,
      sent?.sequence ?? null,
      ...[sent, cancel, withdrawals?.bidPrice, withdrawals?.offerPrice].map(quoteIdOf),
      Number(sentCancels(quote).length > 0),
      JSON.stringify(quote),
    ];
  },
};

/** The quotes that one commit has loaded or saved, by {@link quoteRowKey}. */
export class Quotes extends KeyedTable<Quote> {
  /** Row keys by symbol, ISIN or RIC. It may list one that no longer fits. */
  #byName = new Map<string, Set<string>>();

  constructor(undo: UndoLog, private readonly session: (name: string) => SessionRecord) {
    super(QUOTE, undo);
  }

  /** A page of the book, with its `lastKey` unless the book ends there. */
  *loadPage(session: string, afterKey: string): Job<{ quotes: Quote[]; lastKey?: string }> {
    const rows = yield* select(bookQuery(session, afterKey));
    this.adopt(rows);
    const lastKey = this.get(rows[QUOTES_PER_PAGE - 1]?.key as string)?.key;
    // With them, those that this commit has added.
    return { quotes: this.#loadedOf(session), lastKey };
  }

  /** For each naming, the entries that share its key, symbol, ISIN or RIC. */
  *loadNamed(session: string, namings: Naming[]): Job<Quote[][]> {
    const rowKeys = namings.map((naming) => quoteRowKey({ session, key: quoteKey(naming) }));
    // In this order an entry is read once, since its name nearly always finds it.
    yield NAMES.map((name) => ({
      sql: `${SELECT} ${name} IN (?)`,
      keys: namings.flatMap((naming) => naming[name] ?? []),
      receive: this.adopt,
    }));
    yield* this.load(rowKeys);
    return namings.map((naming, i) => {
      const alike = NAMES.flatMap((name) => [...this.#byName.get(naming[name] ?? "") ?? []]);
      return [...new Set([rowKeys[i], ...alike])].flatMap((key) => this.get(key) ?? [])
        .filter((quote) => quote.session === session);
    });
  }

  /** Those that have waited longest. */
  loadWaiting(session: string, waiting: Waiting, limit: number): Job<Candidates> {
    const sql = `${SELECT} session = ? AND waiting = ? ORDER BY updated_at LIMIT ?`;
    return this.#loadCandidates(session, { sql, params: [session, waiting, limit] }, limit);
  }

  loadWithSentCancels(session: string): Job<Candidates> {
    const sql = `${SELECT} session = ? AND has_sent_cancel = 1 LIMIT ${QUOTES_PER_PAGE}`;
    return this.#loadCandidates(session, { sql, params: [session] });
  }

  /** Those with an unanswered message that has this QuoteID. */
  loadByQuoteId(session: string, quoteId: string): Job<Candidates> {
    const selects = QUOTE_ID_COLUMNS.map((column) => `${SELECT} ${column} = ?`);
    const sql = `${selects.join(" UNION ALL ")} LIMIT ${QUOTES_PER_PAGE}`;
    return this.#loadCandidates(session, { sql, params: selects.map(() => quoteId) });
  }

  /** The one whose unanswered price has this MsgSeqNum. */
  loadByPriceSequence(session: string, sequence: number): Job<Candidates> {
    const sql = `${SELECT} session = ? AND price_sequence = ?`;
    return this.#loadCandidates(session, { sql, params: [session, sequence] });
  }

  /** `quote` has had every change to the whole book. */
  put(quote: Quote, updatedAt: number): Quote {
    const record = this.session(quote.session);
    const stamped = observed({ ...quote, updatedAt, bookVersion: record.bookVersion }, updatedAt);
    this.save(quoteRowKey(quote), stamped);
    if (waitingOf(quote)) record.quotesWait = true;
    if (quote.cancel === "with-all") record.cancelAllWaits = true;
    return stamped;
  }

  protected override index(rowKey: string, { naming }: Quote): void {
    for (const name of NAMES) {
      const value = naming[name];
      if (value) this.#byName.set(value, (this.#byName.get(value) ?? new Set()).add(rowKey));
    }
  }

  *#loadCandidates(session: string, query: Query, limit = QUOTES_PER_PAGE): Job<Candidates> {
    const rows = yield* select(query);
    this.adopt(rows);
    return { quotes: this.#loadedOf(session), hasMore: rows.length >= limit };
  }

  #loadedOf(session: string): Quote[] {
    return this.loaded().filter((quote) => quote.session === session);
  }
}
