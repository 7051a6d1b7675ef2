import { hasUnsent, type Quote } from "../trf/quote.ts";
import type { Row } from "./database.ts";
import type { Job } from "./job.ts";
import { KeyedTable, type RowType } from "./keyed-table.ts";
import type { SessionRecord } from "./session-record.ts";
import { WRITE } from "./statements.ts";
import type { UndoLog } from "./undo-log.ts";

const BOOKS = "SELECT key, doc FROM quotes WHERE session IN (?)";
const WAITING = `${BOOKS} AND waiting = 1`;

export function quoteRowKey({ session, key }: Pick<Quote, "session" | "key">): string {
  return `${session} ${key}`;
}

export function readQuote(row: Row): Quote {
  return JSON.parse(row.doc as string);
}

export const QUOTE: RowType<Quote> = {
  statement: WRITE.quote,
  read: readQuote,
  write: (quote) => [quote.session, Number(hasUnsent(quote)), JSON.stringify(quote)],
};

/** The quotes that one commit has loaded or saved, by {@link quoteRowKey}. */
export class Quotes extends KeyedTable<Quote> {
  constructor(undo: UndoLog, private readonly session: (name: string) => SessionRecord) {
    super(QUOTE, undo);
  }

  *loadBook(session: string): Job<Quote[]> {
    yield [{ sql: BOOKS, keys: [session], receive: this.adopt }];
    return this.loaded().filter((quote) => quote.session === session);
  }

  /** Those with a price or a cancel to send, the longest waiting first. */
  *loadWaiting(session: string): Job<Quote[]> {
    yield [{ sql: WAITING, keys: [session], receive: this.adopt }];
    return this.loaded().filter((quote) => quote.session === session && hasUnsent(quote))
      .sort((a, b) => a.updatedAt - b.updatedAt);
  }

  put(quote: Quote, updatedAt: number): Quote {
    const stamped = { ...quote, updatedAt };
    this.save(quoteRowKey(quote), stamped);
    if (hasUnsent(quote)) this.session(quote.session).quotesWait = true;
    if (quote.cancel === "with-all") this.session(quote.session).cancelAllWaits = true;
    return stamped;
  }
}
