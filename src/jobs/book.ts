/** Changes to a session's whole quote book. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { type Quote, withCancelAll } from "../trf/quote.ts";

/** `change` returns a quote that it leaves alone. Returns the book as it then is. */
export function* updateBook(
  tx: UnitOfWork,
  session: string,
  change: (quote: Quote) => Quote,
): Job<Quote[]> {
  return (yield* tx.quotes.loadBook(session)).map((quote) => {
    const next = change(quote);
    return next === quote ? quote : tx.quotes.put(next, tx.now);
  });
}

export function* cancelAllQuotes(tx: UnitOfWork, session: string): Job<Quote[]> {
  const book = yield* updateBook(tx, session, withCancelAll);
  tx.session(session).cancelAllWaits = true;
  return book;
}
