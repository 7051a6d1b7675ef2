/** Sends quotes and cancels, and keeps the book to what the venue says of them. */

import { testRequest } from "../fix/admin.ts";
import type { Step } from "../store/fetcher.ts";
import type { Reason } from "../trf/answers.ts";
import type { Naming } from "../trf/instruments.ts";
import * as book from "../trf/quote.ts";
import type { Prices, Quote, Sent } from "../trf/quote.ts";
import { quoteCancelMessage, quoteMessage } from "../trf/quote-messages.ts";
import {
  afterNews,
  afterProbe,
  isNamed,
  isUnaskedWithdrawal,
  type QuoteNews,
} from "../trf/quote-news.ts";
import { send, type Turn } from "./turn.ts";

/** Past these a price waits in the book, where a newer one can replace it, and not in a buffer. */
const MAX_BACKLOG_BYTES = 16 * 1024, MAX_UNANSWERED = 512;
const PROBE = "cancels-below-";

/** Sends every cancel that waits. Returns the quotes that have a price to send. */
export function* sendCancels(turn: Turn): Step<Quote[]> {
  const { ledger: { quotes }, record, link } = turn;
  if (record.cancelAllWaits) {
    const cancel: Sent = { ...sendCancel(turn), isForAll: true };
    record.cancelAllWaits = false;
    link.owesProbe = true;
    yield* quotes.update(record.name, (q) => q.cancel === "with-all" ? { ...q, cancel } : q);
  }
  if (!record.quotesWait) return [];
  const waiting = yield* quotes.waiting(record.name);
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
  turn.link.quotesInFlight.set(cancel.quoteId, quote.key);
  return turn.ledger.quotes.put({ ...quote, cancel });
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
  const { record, link } = turn;
  if (waiting.length === 0) return;
  const room = link.hasRoom(MAX_BACKLOG_BYTES) ? MAX_UNANSWERED - link.quotesInFlight.size : 0;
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
  turn.link.quotesInFlight.set(quoteId, quote.key);
  return turn.ledger.quotes.put(book.afterQuoteSent(quote, prices, { quoteId, sequence }));
}

/**
 * A cancel for all is answered only for the quotes that the venue had (§4.4). The answer to a
 * TestRequest behind it shows when there will be no more.
 */
export function* probeCancels(turn: Turn): Step {
  const { ledger: { quotes }, record, link, session } = turn;
  link.owesProbe = false;
  quotes.wantBook(record.name);
  yield;
  if (quotes.loaded(record.name).some((quote) => book.sentCancels(quote).length > 0)) {
    send(turn, testRequest(PROBE + session.position.nextOut));
  }
}

export function hearProbe(turn: Turn, testId: string = ""): () => true {
  const { ledger: { quotes }, record, link, session } = turn;
  const below = testId.startsWith(PROBE) ? Number(testId.slice(PROBE.length)) : 0;
  if (!(below > 0)) return () => true;
  quotes.wantBook(record.name);
  return () => {
    const { nextOut } = session.position;
    const confirmed = new Set(quotes.loaded(record.name).map(({ cancelledBy }) => cancelledBy));
    quotes.change(record.name, (quote) => {
      const next = afterProbe(quote, { below, nextOut, confirmed });
      link.owesProbe ||= book.sentCancels(next).some(({ settlesFrom }) => settlesFrom === nextOut);
      return next;
    });
    return true;
  };
}

export function* forgetGapFilled({ ledger, record, link }: Turn, from: number, to: number): Step {
  link.quotesInFlight.clear();
  // A probe among them is gap-filled too.
  link.owesProbe = true;
  yield* ledger.quotes.update(record.name, (quote) => {
    const sequence = quote.sent?.sequence ?? 0;
    return from <= sequence && sequence <= to ? book.afterGapFill(quote) : quote;
  });
}

export function wantQuotes({ ledger, record, link }: Turn, { quoteId = "" }: QuoteNews): void {
  const key = link.quotesInFlight.get(quoteId);
  if (key === undefined) ledger.quotes.wantBook(record.name);
  else ledger.quotes.want(record.name, key);
}

export function hearQuote(turn: Turn, news: QuoteNews): boolean {
  const { ledger } = turn, session = turn.record.name;
  const subjects = subjectsOf(turn, news);
  for (const quote of subjects) {
    const { sent, cancel } = ledger.quotes.put(afterNews(quote, news));
    // The probes for its cancel overtook this answer.
    if (quote.sent && !sent && typeof cancel === "object" && cancel.settlesFrom) {
      turn.link.owesProbe = true;
    }
  }
  // A cancel for all may be refused after a probe has settled it, and then what it covered stands.
  if (news.outcome === "rejected" && subjects.length === 0) {
    ledger.quotes.change(session, (q) => book.isIdle(q) ? { ...q, unsure: true } : q);
  }

  const isPulled = news.outcome === "cancelled" && news.quoteId === undefined;
  for (const quote of subjects) {
    if (news.outcome !== "rejected" && !isUnaskedWithdrawal(quote, news)) continue;
    const type = news.outcome === "rejected" ? "quote.rejected" : "quote.withdrawn";
    ledger.emit({
      type,
      session,
      party: null,
      data: { session, ...quote.naming, reason: news.reason },
    });
  }
  // A cancel for all also ends quotes that this store never made.
  return subjects.length > 0 || (news.outcome === "cancelled" && !isPulled);
}

export function hearQuoteReject(turn: Turn, sequence: number, reason: Reason): boolean {
  const sent = turn.ledger.quotes.loaded(turn.record.name)
    .flatMap(book.unanswered)
    .find((message) => message.sequence === sequence);
  const news = { naming: {}, outcome: "rejected", prices: {}, reason, isOld: false } as const;
  return sent !== undefined && hearQuote(turn, { ...news, quoteId: sent.quoteId });
}

/** By our QuoteID where it names one instrument; else by the venue's words; else all that it covers. */
function subjectsOf({ ledger: { quotes }, record, link }: Turn, news: QuoteNews): Quote[] {
  const { quoteId = "", naming } = news, key = link.quotesInFlight.get(quoteId);
  if (key !== undefined) {
    // The venue answers in order, so nothing more will come for those before it.
    for (const earlier of link.quotesInFlight.keys()) {
      link.quotesInFlight.delete(earlier);
      if (earlier === quoteId) break;
    }
    const quote = quotes.get(record.name, key);
    return quote ? [quote] : [];
  }
  const all = quotes.loaded(record.name);
  if (naming.symbol ?? naming.isin ?? naming.ric) {
    return all.filter((quote) =>
      isNamed(quote.naming, naming) || quote.key === book.quoteKey(naming)
    );
  }
  if (news.quoteId === undefined && news.outcome === "cancelled") {
    return all.filter((quote) => !book.isIdle(quote));
  }
  return all.filter((quote) => book.unanswered(quote).some((sent) => sent.quoteId === quoteId));
}
