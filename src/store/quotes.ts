import { type Quote, waitingWithdrawals, withCancelAll, withPrices } from "../trf/quote.ts";
import type { Row, Write } from "./database.ts";
import type { Step } from "./fetcher.ts";
import type { Ledger } from "./ledger.ts";
import { WRITE } from "./statements.ts";

const SELECT = "SELECT key, doc FROM quotes WHERE";
const BY_KEY = `${SELECT} key IN (?)`;
const BOOK = `${SELECT} session = ?`, WAITING = `${BOOK} AND waiting = 1`;

export function quoteRowKey(session: string, key: string): string {
  return `${session} ${key}`;
}

export function readQuote(row: Row): Quote {
  const quote: Quote = JSON.parse(row.doc as string);
  // Format 1 may hold a withdrawal as zeros among the prices that wait.
  return quote.waiting ? withPrices(quote, {}) : quote;
}

function waits(quote: Quote): boolean {
  return quote.waiting !== undefined || typeof quote.cancel === "string" ||
    waitingWithdrawals(quote).length > 0;
}

/** The quotes that one commit has loaded or changed. */
export class Quotes {
  #loaded = new Map<string, Quote>();
  #changed = new Map<string, Quote>();
  #wholeBooks = new Set<string>();

  constructor(private readonly ledger: Ledger) {}

  /** After the next `yield`, {@link get} knows whether it exists. */
  want(session: string, key: string): void {
    const rowKey = quoteRowKey(session, key);
    if (!this.#loaded.has(rowKey)) this.ledger.fetcher.askFor(BY_KEY, rowKey, this.#adopt);
  }

  /** After the next `yield`, {@link loaded} is the whole book. */
  wantBook(session: string): void {
    if (this.#wholeBooks.has(session)) return;
    this.#wholeBooks.add(session);
    this.ledger.fetcher.ask({ sql: BOOK, params: [session] }, this.#adopt);
  }

  get(session: string, key: string): Quote | undefined {
    return this.#loaded.get(quoteRowKey(session, key));
  }

  loaded(session: string): Quote[] {
    return [...this.#loaded.values()].filter((quote) => quote.session === session);
  }

  /** Those with a price or a cancel to send, the longest waiting first. */
  *waiting(session: string): Step<Quote[]> {
    this.ledger.fetcher.ask({ sql: WAITING, params: [session] }, this.#adopt);
    yield;
    return this.loaded(session).filter(waits).sort((a, b) => a.updatedAt - b.updatedAt);
  }

  put(quote: Quote): Quote {
    const rowKey = quoteRowKey(quote.session, quote.key);
    const stamped = { ...quote, updatedAt: this.ledger.now };
    this.#loaded.set(rowKey, stamped);
    this.#changed.set(rowKey, stamped);
    if (waits(quote)) this.ledger.session(quote.session).quotesWait = true;
    if (quote.cancel === "with-all") this.ledger.session(quote.session).cancelAllWaits = true;
    return stamped;
  }

  /** Applies `change` to the whole book. It returns a quote that it leaves alone. */
  *update(session: string, change: (quote: Quote) => Quote): Step {
    this.wantBook(session);
    yield;
    this.change(session, change);
  }

  /** Likewise, where the whole book is loaded already. */
  change(session: string, change: (quote: Quote) => Quote): void {
    for (const quote of this.loaded(session)) {
      const next = change(quote);
      if (next !== quote) this.put(next);
    }
  }

  /** The whole book must be loaded. */
  cancelAll(session: string): void {
    this.change(session, withCancelAll);
    this.ledger.session(session).cancelAllWaits = true;
  }

  write(): Write {
    const rows = Array.from(
      this.#changed,
      ([rowKey, quote]) => [rowKey, quote.session, Number(waits(quote)), JSON.stringify(quote)],
    );
    return { statement: WRITE.quote, rows };
  }

  #adopt = (rows: Row[]): void => {
    for (const row of rows) {
      if (!this.#loaded.has(row.key as string)) this.#loaded.set(row.key as string, readQuote(row));
    }
  };
}
