/** The book of an SI's quotes: each function gives the next version of one instrument's entry. */

import type { Decimal } from "../values/decimal.ts";
import { formatMillis } from "../values/instant.ts";
import { NO_REASON, type Reason } from "./answers.ts";
import { minorOf, type Naming } from "./instruments.ts";

/** Both sides of a quote. A side that is not quoted has zeros. */
export interface Prices {
  /** The price at which the SI buys. */
  bidPrice: Decimal;
  /** How many it buys. */
  bidSize: Decimal;
  /** The price at which it sells. */
  offerPrice: Decimal;
  /** How many it sells. */
  offerSize: Decimal;
}

export const QUOTE_SIDES = [["bidPrice", "bidSize"], ["offerPrice", "offerSize"]] as const;
/** @ignore */
export const QUOTE_STATUSES = ["pending", "live", "cancelled", "rejected", "unknown"] as const;

/** Where an instrument's quote stands; `unknown` after a disconnect. */
export type QuoteStatus = (typeof QUOTE_STATUSES)[number];

export interface Sent {
  quoteId: string;
  sequence: number;
  /** On a cancel: a price went out after it. */
  overtaken?: true;
}

export interface Quote {
  session: string;
  key: string;
  naming: Naming;
  /** As the venue last confirmed them. */
  prices: Prices;
  /** Whether the venue may have something else, because a line was lost. */
  unsure?: true;
  /** Why the latest message was rejected. */
  reason?: Reason;
  /** The merged latest of the prices that are not yet sent. */
  waiting?: Partial<Prices>;
  /** The latest price that is sent and not answered. */
  sent?: Sent;
  /** A cancel that waits, alone or within one for all, or that is sent and not answered. */
  cancel?: "alone" | "with-all" | Sent;
  updatedAt: number;
}

/** What a QuoteStatusReport says. */
export interface QuoteNews {
  quoteId?: string;
  naming: Naming;
  outcome: "accepted" | "cancelled" | "rejected";
  prices: Partial<Prices>;
  reason: Reason | null;
  /** It was resent, so it may tell of a connection that has ended. */
  isOld: boolean;
}

/** An instrument's quote, as callers see it. */
export interface QuoteView extends Naming, Prices {
  /** The session that carries it. */
  session: string;
  /** Where it stands. The prices are what the venue last confirmed. */
  status: QuoteStatus;
  /** Why the latest message was rejected. */
  reason: Reason | null;
  /** When it last changed. */
  updatedAt: string;
}

export const NO_PRICES: Prices = { bidPrice: "0", bidSize: "0", offerPrice: "0", offerSize: "0" };

export function blankQuote(session: string, key: string, naming: Naming): Quote {
  return { session, key, naming, prices: NO_PRICES, updatedAt: 0 };
}

/** The key of an instrument in the book, as far as its naming alone can tell. */
export function quoteKey({ symbol, isin, ric, currency, exchange }: Naming): string {
  if (isin) return `isin ${isin} ${currency} ${exchange ?? ""}`;
  return ric ? `ric ${ric}` : `symbol ${symbol}`;
}

export function isAllZeros(prices: Partial<Prices>): boolean {
  return QUOTE_SIDES.every(([price]) => prices[price] === "0");
}

export function isPending({ waiting, sent, cancel }: Quote): boolean {
  return Boolean(waiting ?? sent ?? cancel);
}

/** Whether the venue is known to have nothing, and nothing is on its way. */
export function isIdle(quote: Quote): boolean {
  return !isPending(quote) && !quote.unsure && isAllZeros(quote.prices);
}

/** Four zeros are a cancel, which unlike a price always goes out. */
export function withPrices(quote: Quote, naming: Naming, prices: Partial<Prices>): Quote {
  const waiting = { ...quote.waiting, ...prices };
  return isAllZeros(waiting) ? withCancel(quote, "alone") : { ...quote, naming, waiting };
}

export function withCancel(quote: Quote, cancel: "alone" | "with-all"): Quote {
  return { ...quote, waiting: undefined, cancel };
}

export function afterPriceSent(quote: Quote, sent: Sent): Quote {
  const { cancel } = quote;
  const overtaken = typeof cancel === "object" ? { ...cancel, overtaken: true } as const : cancel;
  return { ...quote, waiting: undefined, sent, cancel: overtaken };
}

/** The venue missed the price and was sent a gap fill in its place. */
export function afterGapFill(quote: Quote): Quote {
  return { ...quote, sent: undefined, unsure: true, reason: undefined };
}

/** Prices die with their connection. A cancel lives on, and is sent or replayed on the next. */
export function afterDisconnect(quote: Quote): Quote {
  const unsure = quote.unsure || quote.sent || quote.waiting || !isAllZeros(quote.prices);
  return unsure
    ? { ...quote, waiting: undefined, sent: undefined, unsure: true, reason: undefined }
    : quote;
}

/** A new sequence has no replay, so a cancel that went unanswered must be sent anew. */
export function afterNewEpoch(quote: Quote): Quote {
  return typeof quote.cancel === "object" ? { ...quote, cancel: "alone" } : quote;
}

/** The venue has handled the cancel and said nothing, so it had no such quote (§4.4). */
export function afterSilentCancel(quote: Quote, handledBelow: number): Quote {
  const { cancel, unsure, prices } = quote;
  if (typeof cancel !== "object" || cancel.sequence >= handledBelow) return quote;
  if (cancel.overtaken) return { ...quote, cancel: undefined };
  // For a quote that is known to be live, only the venue's word will do.
  if (!unsure && !isAllZeros(prices)) return quote;
  return { ...quote, cancel: undefined, unsure: undefined, reason: undefined, prices: NO_PRICES };
}

export function afterNews(quote: Quote, news: QuoteNews): Quote {
  const next = { ...quote }, { sent, cancel } = quote;
  const answersPrice = sent !== undefined && sent.quoteId === news.quoteId;
  if (answersPrice) next.sent = undefined;
  if (typeof cancel === "object") {
    // The venue answers in order, so it is past whatever went before the message that it answers.
    const answersCancel = cancel.quoteId === news.quoteId;
    // The answer to a cancel for all may bear the quote's own QuoteID, or none.
    const isGone = news.outcome === "cancelled" && !news.isOld && !sent && !cancel.overtaken;
    if (answersCancel || isGone || (answersPrice && cancel.sequence < sent.sequence)) {
      next.cancel = undefined;
    }
    if (answersCancel && sent && sent.sequence < cancel.sequence) next.sent = undefined;
  }
  if (news.outcome === "rejected") {
    return { ...next, reason: news.reason ?? NO_REASON };
  }
  next.prices = news.outcome === "cancelled" ? NO_PRICES : { ...quote.prices, ...news.prices };
  next.reason = undefined;
  if (!news.isOld || answersPrice || news.outcome === "cancelled") next.unsure = undefined;
  return next;
}

/** Whether the venue's words for an instrument fit ours, though it may add or drop optional keys. */
export function isNamed(ours: Naming, theirs: Naming): boolean {
  const { isin, ric, symbol, currency, exchange } = theirs;
  if (isin && ours.isin) {
    return isin === ours.isin && (exchange ?? ours.exchange) === (ours.exchange ?? exchange) &&
      [undefined, ours.currency, minorOf(ours.currency)].includes(currency);
  }
  if (ric && ours.ric) return ric === ours.ric;
  return symbol !== undefined && symbol === ours.symbol;
}

export function quoteView(quote: Quote): QuoteView {
  const { session, naming, prices, reason = null, updatedAt } = quote;
  const status = statusOf(quote);
  return { session, ...naming, ...prices, status, reason, updatedAt: formatMillis(updatedAt) };
}

function statusOf(quote: Quote): QuoteStatus {
  if (isPending(quote)) return "pending";
  if (quote.reason) return "rejected";
  if (quote.unsure) return "unknown";
  return isAllZeros(quote.prices) ? "cancelled" : "live";
}
