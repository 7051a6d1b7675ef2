/** Sends quotes and cancels, and keeps the book to what the venue says of them. */

import { testRequest } from "../fix/admin.ts";
import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import {
  cancelAllQuotes,
  changeBook,
  current,
  noteStatusReport,
  sweepBook,
  unsweptChanges,
} from "../jobs/quote-book.ts";
import { all, type Job } from "../store/job.ts";
import {
  type Candidates,
  quoteRowKey,
  QUOTES_PER_PAGE,
  type Waiting,
  waitingOf,
} from "../store/quotes.ts";
import type { Reason } from "../trf/answers.ts";
import type { Naming } from "../trf/instruments.ts";
import * as book from "../trf/quotes/quote.ts";
import type { Prices, Quote, Sent } from "../trf/quotes/quote.ts";
import { quoteCancelMessage, quoteMessage } from "../trf/quotes/messages.ts";
import {
  afterStatusReport,
  isCoveredBy,
  isNamed,
  isPull,
  type QuoteStatusReport,
} from "../trf/quotes/status.ts";
import { send, type Turn } from "./turn.ts";

/** Past these a price waits in the book, where a newer one can replace it, and not in a buffer. */
const MAX_BACKLOG_BYTES = 16 * 1024;
const MAX_UNANSWERED = 512;
const PROBE = "cancels-below-";

/** Sends a page of the cancels that wait. Returns quotes that have a price to send. */
export function* sendCancels(turn: Turn): Job<Quote[]> {
  const { tx, record, connection } = turn;
  connection.hasMoreQuotes = false;
  if (!connection.hasInput) yield* sweepBook(tx, record);
  // Its sweep may yet find a cancel for all to send anew, which would take a new price with it.
  if (unsweptChanges(record).some(({ kind }) => kind === "new-epoch")) return [];
  if (record.cancelAllWaits) {
    const cancel: Sent = { ...sendCancel(turn), isForAll: true };
    record.cancelAllWaits = false;
    connection.owesProbe = true;
    changeBook(tx, record, { kind: "cancel-all-sent", cancel });
  }
  const { prices = [], hasMoreCancels = false } = record.quotesWait
    ? yield* sendOwnCancels(turn)
    : {};
  // While more may follow at once the probe waits, so that one serves them all.
  if (record.owesProbe && !record.bookSweep) connection.owesProbe = true;
  if (connection.owesProbe && !hasMoreCancels) yield* probeCancels(turn);
  return prices;
}

/** It goes ahead of the Logout. While a gap is open, it is left for the next Logon. */
export function* cancelAtClose(turn: Turn): Job {
  const { tx, record, session } = turn;
  if (session.state !== "active" && session.state !== "recovering") return;
  const { quotes, hasMore } = yield* loadFirstPage(turn);
  const isClear = quotes.every((quote) => book.statusOf(current(tx, quote)) === "cancelled");
  if (isClear && !hasMore) return;
  cancelAllQuotes(tx, record);
  if (session.state === "active") yield* sendCancels(turn);
}

function* sendOwnCancels(turn: Turn): Job<{ prices: Quote[]; hasMoreCancels: boolean }> {
  const { record, connection } = turn;
  const room = roomForPrices(turn);
  const cancels = yield* loadWaiting(turn, "cancel", QUOTES_PER_PAGE);
  const prices = yield* loadWaiting(turn, "price", Math.max(room, 1));
  record.quotesWait = cancels.hasMore || prices.hasMore;
  connection.hasMoreQuotes = cancels.hasMore || (prices.hasMore && room > 0);
  const left = [...cancels.quotes, ...prices.quotes].sort(byAge).map((quote) => {
    const next = quote.cancel === "alone" ? sendOwnCancel(turn, quote) : quote;
    return sharesMessage(next) ? next : sendWithdrawals(turn, next);
  });
  return { prices: left.filter((quote) => quote.waiting), hasMoreCancels: cancels.hasMore };
}

/** The longest waiting first. */
function* loadWaiting({ tx, record }: Turn, waiting: Waiting, limit: number): Job<Candidates> {
  const { quotes, hasMore } = yield* tx.quotes.loadWaiting(record.name, waiting, limit);
  const found = quotes.map((quote) => current(tx, quote))
    .filter((quote) => waitingOf(quote) === waiting).sort(byAge);
  return { quotes: found.slice(0, limit), hasMore: hasMore || found.length > limit };
}

function byAge(a: Quote, b: Quote): number {
  return a.updatedAt - b.updatedAt;
}

function roomForPrices({ connection }: Turn): number {
  if (!connection.hasRoom(MAX_BACKLOG_BYTES)) return 0;
  return MAX_UNANSWERED - connection.quotesInFlight.size;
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
  return { quoteId, sequence: send(turn, quoteCancelMessage(quoteId, naming)) };
}

function sendWithdrawals(turn: Turn, quote: Quote): Quote {
  const zeros = waitingZeros(quote);
  return zeros ? sendQuote(turn, quote, zeros) : quote;
}

function waitingZeros(quote: Quote): Partial<Prices> | undefined {
  return book.pickSides(book.NO_PRICES, book.waitingWithdrawals(quote));
}

export function sendPrices(turn: Turn, waiting: Quote[]): void {
  if (waiting.length === 0) return;
  const room = roomForPrices(turn);
  if (waiting.length > room) turn.record.quotesWait = true;
  waiting.forEach((quote, i) => {
    if (i < room) sendQuote(turn, quote, { ...waitingZeros(quote), ...quote.waiting });
    // A withdrawal does not wait for room with its price.
    else sendWithdrawals(turn, quote);
  });
}

function sendQuote(turn: Turn, quote: Quote, prices: Partial<Prices>): Quote {
  const quoteId = turn.references.unique();
  const sequence = send(turn, quoteMessage(quoteId, quote.naming, prices));
  turn.connection.quotesInFlight.set(quoteId, quote.key);
  return turn.tx.quotes.put(book.afterQuoteSent(quote, prices, { quoteId, sequence }), turn.tx.now);
}

/**
 * A cancel for all is answered only for the quotes that the venue had (§4.4). The answer to a
 * TestRequest behind it shows when there will be no more.
 */
function* probeCancels(turn: Turn): Job {
  const { tx, record, connection, session } = turn;
  yield* sweepBook(tx, record);
  connection.owesProbe = false;
  record.owesProbe = undefined;
  const { quotes, hasMore } = yield* tx.quotes.loadWithSentCancels(record.name);
  if (record.bookSweep || hasMore || quotes.some((quote) => book.sentCancels(quote).length > 0)) {
    send(turn, testRequest(PROBE + session.position.nextOut));
  }
}

export function applyProbeAnswer({ tx, record, session }: Turn, testId: string = ""): void {
  const below = testId.startsWith(PROBE) ? Number(testId.slice(PROBE.length)) : 0;
  if (!(below > 0)) return;
  const { nextOut } = session.position;
  changeBook(tx, record, { kind: "probe", below, nextOut, confirmed: record.confirmedCancelAll });
}

export function forgetGapFilled({ tx, record, connection }: Turn, from: number, to: number): void {
  connection.quotesInFlight.clear();
  // A probe among them is gap-filled too.
  connection.owesProbe = true;
  changeBook(tx, record, { kind: "gap-fill", from, to });
}

/** Loads in one round trip the quotes that these answer. */
export function* preloadQuotes(
  { tx, record, connection: { quotesInFlight } }: Turn,
  messages: QuoteStatusReport[],
): Job {
  const keys = messages.flatMap(({ quoteId = "" }) => quotesInFlight.get(quoteId) ?? []);
  const others = messages.filter(({ quoteId = "" }) => !quotesInFlight.has(quoteId));
  yield* all(
    tx.quotes.load(keys.map((key) => quoteRowKey({ session: record.name, key }))),
    tx.quotes.loadNamed(record.name, others.map(({ naming }) => naming)),
  );
}

/** Returns false if the message fits no quote. */
export function* applyQuoteStatusReport(turn: Turn, incoming: QuoteStatusReport): Job<boolean> {
  const { tx, record } = turn;
  const subjects = yield* subjectsOf(turn, incoming);
  const isRejected = incoming.outcome === "rejected";
  if (subjects === "many") {
    const mayBeSettled = unsweptChanges(record).some(({ kind }) => kind === "probe");
    if (isRejected && mayBeSettled) changeBook(tx, record, { kind: "late-refusal" });
    changeBook(tx, record, { kind: "status", report: incoming });
    return true;
  }
  for (const quote of subjects) {
    const next = tx.quotes.put(afterStatusReport(quote, incoming), tx.now);
    noteStatusReport(tx, incoming, quote, next);
  }
  if (isRejected && subjects.length === 0) changeBook(tx, record, { kind: "late-refusal" });
  // A cancel for all also ends quotes that this store never made.
  return subjects.length > 0 || (incoming.outcome === "cancelled" && !isPull(incoming));
}

/** `replayable` is our message of that number, unless it was only a price. */
export function* applyQuoteReject(
  turn: Turn,
  sequence: number,
  reason: Reason,
  replayable?: Message,
): Job<boolean> {
  const { tx, record } = turn;
  const quoteId = replayable?.get(Tag.QuoteID);
  const { quotes, hasMore } = quoteId === undefined
    ? yield* tx.quotes.loadByPriceSequence(record.name, sequence)
    : yield* loadByQuoteId(turn, quoteId);
  const sent = quotes.flatMap((quote) => book.unanswered(current(tx, quote)))
    .find((message) => message.sequence === sequence);
  if (!sent && !hasMore) return false;
  const incoming = { naming: {}, outcome: "rejected", prices: {}, reason, isOld: false } as const;
  return yield* applyQuoteStatusReport(turn, { ...incoming, quoteId: quoteId ?? sent?.quoteId });
}

/** By our QuoteID where it names one instrument; else by the venue's words; else all that it covers. */
function* subjectsOf(turn: Turn, incoming: QuoteStatusReport): Job<Quote[] | "many"> {
  const { tx, record, connection } = turn;
  const { quoteId = "", naming } = incoming;
  const key = connection.quotesInFlight.get(quoteId);
  if (key !== undefined) {
    // The venue answers in order, so nothing more will come for those before it.
    for (const earlier of connection.quotesInFlight.keys()) {
      connection.quotesInFlight.delete(earlier);
      if (earlier === quoteId) break;
    }
    const [quote] = yield* tx.quotes.load([quoteRowKey({ session: record.name, key })]);
    return quote ? [current(tx, quote)] : [];
  }
  if (naming.symbol ?? naming.isin ?? naming.ric) {
    const [alike] = yield* tx.quotes.loadNamed(record.name, [naming]);
    return alike
      .filter((quote) => isNamed(quote.naming, naming) || quote.key === book.quoteKey(naming))
      .map((quote) => current(tx, quote));
  }
  const { quotes, hasMore } = isPull(incoming)
    ? yield* loadFirstPage(turn)
    : yield* loadByQuoteId(turn, quoteId);
  if (hasMore) return "many";
  return quotes.map((quote) => current(tx, quote)).filter((quote) => isCoveredBy(quote, incoming));
}

function* loadFirstPage({ tx, record }: Turn): Job<Candidates> {
  const { quotes, lastKey } = yield* tx.quotes.loadPage(record.name, "");
  return { quotes, hasMore: lastKey !== undefined };
}

/** The rows that a cancel for all covers do not have its QuoteID until they are swept. */
function* loadByQuoteId({ tx, record }: Turn, quoteId: string): Job<Candidates> {
  const isUnswept = unsweptChanges(record).some((change) =>
    change.kind === "cancel-all-sent" && change.cancel.quoteId === quoteId
  );
  if (isUnswept) return { quotes: [], hasMore: true };
  return yield* tx.quotes.loadByQuoteId(record.name, quoteId);
}
