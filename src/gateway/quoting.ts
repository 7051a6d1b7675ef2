/** Sends quotes and cancels, and keeps the book to what the venue says of them. */

import { testRequest } from "../fix/admin.ts";
import { updateBook } from "../jobs/book.ts";
import type { Job } from "../store/job.ts";
import { quoteRowKey } from "../store/quotes.ts";
import type { Reason } from "../trf/answers.ts";
import type { Naming } from "../trf/instruments.ts";
import * as book from "../trf/quote.ts";
import type { Prices, Quote, Sent } from "../trf/quote.ts";
import { quoteCancelMessage, quoteMessage } from "../trf/quote-messages.ts";
import {
  afterProbe,
  afterStatusReport,
  isNamed,
  isUnsolicitedWithdrawal,
  type QuoteStatusReport,
} from "../trf/quote-status.ts";
import { send, type Turn } from "./turn.ts";

/** Past these a price waits in the book, where a newer one can replace it, and not in a buffer. */
const MAX_BACKLOG_BYTES = 16 * 1024, MAX_UNANSWERED = 512;
const PROBE = "cancels-below-";

/** Sends every cancel that waits. Returns the quotes that have a price to send. */
export function* sendCancels(turn: Turn): Job<Quote[]> {
  const { tx, record, connection } = turn;
  if (record.cancelAllWaits) {
    const cancel: Sent = { ...sendCancel(turn), isForAll: true };
    record.cancelAllWaits = false;
    connection.owesProbe = true;
    yield* updateBook(tx, record.name, (q) => q.cancel === "with-all" ? { ...q, cancel } : q);
  }
  if (!record.quotesWait) return [];
  const waiting = yield* tx.quotes.loadWaiting(record.name);
  record.quotesWait = false;
  return waiting.map((quote) => {
    const next = quote.cancel === "alone" ? sendOwnCancel(turn, quote) : quote;
    return sharesMessage(next) ? next : sendWithdrawals(turn, next);
  }).filter((quote) => quote.waiting);
}

/** Whether a price waits on the other side only, so that it and the withdrawal make one Quote. */
function sharesMessage(quote: Quote): boolean {
  const { waiting } = quote;
  return waiting !== undefined && book.waitingWithdrawals(quote).every((side) => !waiting[side]);
}

function sendOwnCancel(turn: Turn, quote: Quote): Quote {
  const cancel = sendCancel(turn, quote.naming);
  turn.connection.quotesInFlight.set(cancel.quoteId, quote.key);
  return turn.tx.quotes.put({ ...quote, cancel }, turn.tx.now);
}

function sendCancel(turn: Turn, naming?: Naming): Sent {
  const quoteId = turn.references.unique();
  return { quoteId, sequence: send(turn, quoteCancelMessage(quoteId, naming)).sequence };
}

function sendWithdrawals(turn: Turn, quote: Quote): Quote {
  const zeros = waitingZeros(quote);
  return zeros ? sendQuote(turn, quote, zeros) : quote;
}

function waitingZeros(quote: Quote): Partial<Prices> | undefined {
  return book.pickSides(book.NO_PRICES, book.waitingWithdrawals(quote));
}

export function sendPrices(turn: Turn, waiting: Quote[]): void {
  const { record, connection } = turn;
  if (waiting.length === 0) return;
  const room = connection.hasRoom(MAX_BACKLOG_BYTES)
    ? MAX_UNANSWERED - connection.quotesInFlight.size
    : 0;
  record.quotesWait = waiting.length > room;
  waiting.forEach((quote, i) => {
    if (i < room) sendQuote(turn, quote, { ...waitingZeros(quote), ...quote.waiting });
    // A withdrawal does not wait for room with its price.
    else sendWithdrawals(turn, quote);
  });
}

function sendQuote(turn: Turn, quote: Quote, prices: Partial<Prices>): Quote {
  const quoteId = turn.references.unique();
  const { sequence } = send(turn, quoteMessage(quoteId, quote.naming, prices));
  turn.connection.quotesInFlight.set(quoteId, quote.key);
  return turn.tx.quotes.put(book.afterQuoteSent(quote, prices, { quoteId, sequence }), turn.tx.now);
}

/**
 * A cancel for all is answered only for the quotes that the venue had (§4.4). The answer to a
 * TestRequest behind it shows when there will be no more.
 */
export function* probeCancels(turn: Turn): Job {
  const { tx, record, connection, session } = turn;
  connection.owesProbe = false;
  const quotes = yield* tx.quotes.loadBook(record.name);
  if (quotes.some((quote) => book.sentCancels(quote).length > 0)) {
    send(turn, testRequest(PROBE + session.position.nextOut));
  }
}

export function* applyProbeAnswer(turn: Turn, testId: string = ""): Job {
  const { tx, record, connection, session } = turn;
  const below = testId.startsWith(PROBE) ? Number(testId.slice(PROBE.length)) : 0;
  if (!(below > 0)) return;
  const { nextOut } = session.position;
  const quotes = yield* tx.quotes.loadBook(record.name);
  const confirmed = new Set(quotes.map(({ cancelledBy }) => cancelledBy));
  const probe = { below, nextOut, confirmed };
  const probed = yield* updateBook(tx, record.name, (quote) => afterProbe(quote, probe));
  connection.owesProbe ||= probed.flatMap(book.sentCancels)
    .some(({ settlesFrom }) => settlesFrom === nextOut);
}

export function* forgetGapFilled({ tx, record, connection }: Turn, from: number, to: number): Job {
  connection.quotesInFlight.clear();
  // A probe among them is gap-filled too.
  connection.owesProbe = true;
  yield* updateBook(tx, record.name, (quote) => {
    const sequence = quote.sent?.sequence ?? 0;
    return from <= sequence && sequence <= to ? book.afterGapFill(quote) : quote;
  });
}

/** Loads in one round trip the quotes that these answer. */
export function* preloadQuotes(
  { tx, record, connection }: Turn,
  messages: QuoteStatusReport[],
): Job {
  const keys = messages.flatMap(({ quoteId = "" }) => connection.quotesInFlight.get(quoteId) ?? []);
  yield* tx.quotes.load(keys.map((key) => quoteRowKey({ session: record.name, key })));
}

/** Returns false if the message fits no quote. */
export function* applyQuoteStatusReport(turn: Turn, incoming: QuoteStatusReport): Job<boolean> {
  const { tx, record: { name: session } } = turn;
  const subjects = yield* subjectsOf(turn, incoming);
  for (const quote of subjects) {
    const { sent, cancel } = tx.quotes.put(afterStatusReport(quote, incoming), tx.now);
    // The probes for its cancel overtook this answer.
    if (quote.sent && !sent && typeof cancel === "object" && cancel.settlesFrom) {
      turn.connection.owesProbe = true;
    }
  }
  // A cancel for all may be refused after a probe has settled it, and then what it covered stands.
  if (incoming.outcome === "rejected" && subjects.length === 0) {
    yield* updateBook(tx, session, (q) => book.isIdle(q) ? { ...q, unsure: true } : q);
  }

  const isPulled = incoming.outcome === "cancelled" && incoming.quoteId === undefined;
  for (const quote of subjects) {
    if (incoming.outcome !== "rejected" && !isUnsolicitedWithdrawal(quote, incoming)) continue;
    const type = incoming.outcome === "rejected" ? "quote.rejected" : "quote.withdrawn";
    tx.emit({
      type,
      session,
      party: null,
      data: { session, ...quote.naming, reason: incoming.reason },
    });
  }
  // A cancel for all also ends quotes that this store never made.
  return subjects.length > 0 || (incoming.outcome === "cancelled" && !isPulled);
}

export function* applyQuoteReject(turn: Turn, sequence: number, reason: Reason): Job<boolean> {
  const quotes = yield* turn.tx.quotes.loadBook(turn.record.name);
  const sent = quotes.flatMap(book.unanswered).find((message) => message.sequence === sequence);
  const incoming = { naming: {}, outcome: "rejected", prices: {}, reason, isOld: false } as const;
  return sent !== undefined &&
    (yield* applyQuoteStatusReport(turn, { ...incoming, quoteId: sent.quoteId }));
}

/** By our QuoteID where it names one instrument; else by the venue's words; else all that it covers. */
function* subjectsOf(
  { tx: { quotes }, record, connection }: Turn,
  incoming: QuoteStatusReport,
): Job<Quote[]> {
  const { quoteId = "", naming } = incoming, key = connection.quotesInFlight.get(quoteId);
  if (key !== undefined) {
    // The venue answers in order, so nothing more will come for those before it.
    for (const earlier of connection.quotesInFlight.keys()) {
      connection.quotesInFlight.delete(earlier);
      if (earlier === quoteId) break;
    }
    const [quote] = yield* quotes.load([quoteRowKey({ session: record.name, key })]);
    return quote ? [quote] : [];
  }
  const all = yield* quotes.loadBook(record.name);
  if (naming.symbol ?? naming.isin ?? naming.ric) {
    return all.filter((quote) =>
      isNamed(quote.naming, naming) || quote.key === book.quoteKey(naming)
    );
  }
  if (incoming.quoteId === undefined && incoming.outcome === "cancelled") {
    return all.filter((quote) => !book.isIdle(quote));
  }
  return all.filter((quote) => book.unanswered(quote).some((sent) => sent.quoteId === quoteId));
}
