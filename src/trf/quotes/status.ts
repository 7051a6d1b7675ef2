/** What the venue's answers, and its silence, do to an instrument's entry in the book. */

import { NO_REASON, type Reason } from "../answers.ts";
import { minorOf, type Naming } from "../instruments.ts";
import * as book from "./quote.ts";
import { NO_PRICES, type Prices, type Quote, SIDES } from "./quote.ts";

/** What a QuoteStatusReport says. */
export interface QuoteStatusReport {
  quoteId?: string;
  naming: Naming;
  outcome: "accepted" | "cancelled" | "rejected";
  prices: Partial<Prices>;
  reason: Reason | null;
  /** It was resent, so it may tell of a connection that has ended. */
  isOld: boolean;
}

export function afterStatusReport(quote: Quote, incoming: QuoteStatusReport): Quote {
  if (isSuperseded(quote, incoming)) return quote;
  const { sent, cancel, reason, unsure } = quote;
  const next = withoutAnswered(quote, incoming);
  if (incoming.outcome === "rejected") {
    // A name that the venue refuses in a quote is refused in its cancel too. Nothing stands under it.
    const isCleared = isAnswerTo(cancel, incoming) && reason && !unsure &&
      book.isAllZeros(quote.prices);
    return { ...next, reason: isCleared ? undefined : incoming.reason ?? NO_REASON };
  }
  next.prices = pricesAfter(quote, incoming);
  next.reason = undefined;
  const isEmptied = incoming.outcome === "cancelled" && book.isAllZeros(next.prices);
  if (!incoming.isOld || isAnswerTo(sent, incoming) || isEmptied) next.unsure = undefined;
  // The answer to a cancel for all may bear the quote's own QuoteID, or none.
  if (isEmptied && !incoming.isOld && !sent && typeof cancel === "object" && !cancel.overtaken) {
    next.cancel = undefined;
  }
  if (isEmptied && typeof cancel === "object" && cancel.isForAll && !next.cancel) {
    next.cancelledBy = cancel.quoteId;
  }
  return next;
}

/** Whether it answers a message from before the cancel for all that has since ended the entry. */
function isSuperseded(quote: Quote, { quoteId }: QuoteStatusReport): boolean {
  const { settledBy } = quote;
  return book.isIdle(quote) && settledBy !== undefined && (quoteId ?? settledBy) !== settledBy;
}

/** What the Heartbeat that answers a probe shows. */
export interface Probe {
  /** The venue has received the messages numbered below this. */
  below: number;
  /** The number that our next message will take. */
  nextOut: number;
  /** The QuoteID of the last cancel for all that the venue has confirmed for some quote. */
  confirmed?: string;
}

/**
 * Settles the cancels that the venue has received and not answered. A Heartbeat can overtake the
 * answers, so where prices are known to stand it takes a second probe, sent after the first came back.
 */
export function afterProbe(quote: Quote, probe: Probe): Quote {
  return afterSilentCancel(afterSilentWithdrawals(quote, probe), probe);
}

/** A Quote is always answered, so the answer to a withdrawal was lost, and may have been a refusal. */
function afterSilentWithdrawals(quote: Quote, probe: Probe): Quote {
  let next = quote;
  for (const side of SIDES) {
    const sent = quote.withdrawals?.[side];
    if (typeof sent !== "object" || sent.sequence >= probe.below) continue;
    const isLost = quote.unsure || isProbedTwice(sent, probe);
    const state = isLost ? undefined : probedOnce(sent, probe);
    const withdrawals = book.bySide((other) => other === side ? state : next.withdrawals?.[other]);
    next = { ...next, withdrawals, unsure: isLost ? true : next.unsure };
  }
  return next;
}

/** A cancel for all is answered once for each quote that the venue had, under one name (§4.4). */
function afterSilentCancel(quote: Quote, probe: Probe): Quote {
  const { cancel, sent, unsure, prices } = quote;
  if (typeof cancel !== "object" || cancel.sequence >= probe.below) return quote;
  if (cancel.overtaken) return { ...quote, cancel: undefined };
  const isLive = !unsure && !book.isAllZeros(prices);
  // For the cancel of one quote that is known to be live, only the venue's word will do.
  if (isLive && !cancel.isForAll) return quote;
  const isTaken = probe.confirmed === cancel.quoteId || isProbedTwice(cancel, probe);
  if (sent || (isLive && !isTaken)) return { ...quote, cancel: probedOnce(cancel, probe) };
  const ended = { ...quote, cancel: undefined, unsure: undefined, reason: undefined };
  return { ...ended, prices: NO_PRICES, settledBy: cancel.isForAll && cancel.quoteId };
}

function probedOnce(cancel: book.Sent, { nextOut }: Probe): book.Sent {
  return { settlesFrom: nextOut, ...cancel };
}

function isProbedTwice({ settlesFrom = Infinity }: book.Sent, { below }: Probe): boolean {
  return below >= settlesFrom;
}

/** Whether the venue took away a side, or the quote, that nobody had asked it to. */
export function isUnsolicitedWithdrawal(quote: Quote, incoming: QuoteStatusReport): boolean {
  if (incoming.outcome !== "cancelled") return false;
  if (incoming.quoteId === undefined) return true;
  const prices = pricesAfter(quote, incoming);
  return !book.isPending(quote) &&
    SIDES.some((side) => prices[side] === "0" && quote.prices[side] !== "0");
}

/** Whether a status report that names no instrument is about this entry. */
export function isCoveredBy(quote: Quote, incoming: QuoteStatusReport): boolean {
  if (isPull(incoming)) return !book.isIdle(quote);
  return book.unanswered(quote).some((sent) => isAnswerTo(sent, incoming));
}

/** Whether it is a cancel that answers no message of ours. */
export function isPull({ outcome, quoteId }: QuoteStatusReport): boolean {
  return outcome === "cancelled" && quoteId === undefined;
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

/** §5.3: status 1, like status 0, carries the prices that stand. */
function pricesAfter(quote: Quote, incoming: QuoteStatusReport): Prices {
  const withdrawn = SIDES.filter((side) => isAnswerTo(quote.withdrawals?.[side], incoming));
  const isWhole = incoming.outcome === "cancelled" && withdrawn.length === 0;
  const gone = isWhole ? NO_PRICES : book.pickSides(NO_PRICES, withdrawn);
  return { ...quote.prices, ...gone, ...incoming.prices };
}

/** The venue answers in order, so it is past whatever went before the message that it answers. */
function withoutAnswered(quote: Quote, incoming: QuoteStatusReport): Quote {
  const { sent, cancel, withdrawals } = quote;
  const messages = [...book.unanswered(quote), ...Object.values(sent?.sides ?? {})];
  const through = messages.find((message) => isAnswerTo(message, incoming))?.sequence ?? 0;
  const isPast = (state?: string | book.Sent): boolean =>
    typeof state === "object" && state.sequence <= through;
  const sides = book.bySide((side) =>
    isPast(sent?.sides?.[side]) ? undefined : sent?.sides?.[side]
  );
  return {
    ...quote,
    sent: sent && !isPast(sent) ? { ...sent, sides } : undefined,
    cancel: isPast(cancel) ? undefined : cancel,
    withdrawals: book.bySide((side) =>
      isPast(withdrawals?.[side]) ? undefined : withdrawals?.[side]
    ),
  };
}

function isAnswerTo(
  state: string | book.Sent | undefined,
  { quoteId }: QuoteStatusReport,
): boolean {
  return typeof state === "object" && state.quoteId === quoteId;
}
