/** The book of an SI's quotes: each function gives the next version of one instrument's entry. */

import { type Decimal, shift } from "../../values/decimal.ts";
import { formatMillis } from "../../values/instant.ts";
import type { Reason } from "../answers.ts";
import type { TradingDay } from "../calendar.ts";
import type { Warning } from "../controls/warnings.ts";
import type { Naming } from "../instruments.ts";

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
/** A side goes by the key of its price. */
export type Side = (typeof QUOTE_SIDES)[number][0];
export const SIDES: readonly Side[] = QUOTE_SIDES.map(([price]) => price);
const SIZE_OF = { bidPrice: "bidSize", offerPrice: "offerSize" } as const;
type BySide<Value> = Partial<Record<Side, Value>>;

/** @ignore */
export const QUOTE_STATUSES = ["pending", "live", "cancelled", "rejected", "unknown"] as const;

/** Where an instrument's quote stands; `unknown` after a disconnect. */
export type QuoteStatus = (typeof QUOTE_STATUSES)[number];

/** @ignore */
export const OBLIGATION_STATES = ["met", "too-small", "one-sided", "unquoted", "unknown"] as const;

/** Where an obligation stands; `unknown` for two sides that cannot be valued. */
export type ObligationState = (typeof OBLIGATION_STATES)[number];

/** How an entry has met its obligation. */
export interface Presence {
  /** What each side must be worth, in the entry's currency, if that is known. */
  minimum?: Decimal;
  hours: TradingDay;
  state: ObligationState;
  since: number;
  /** When it was last met, or became an obligation. */
  unmetSince: number;
  /** For how long of its `hours` it was met before `since`. */
  metMs: number;
}

export interface Sent {
  quoteId: string;
  sequence: number;
  /** On a cancel: a price went out after it. */
  overtaken?: true;
  /** On a cancel: it covers every quote of the session. */
  isForAll?: true;
  /** On a cancel: a probe found it unanswered, and one sent from this number on may settle it. */
  settlesFrom?: number;
  /** On a price: the latest of each side that is unanswered, from this message or an earlier one. */
  sides?: BySide<{ price: Decimal; size?: Decimal; sequence: number; quoteId: string }>;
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
  /** Likewise the cancel of one side (§4.3), which is never among the prices that wait. */
  withdrawals?: BySide<"waiting" | Sent>;
  /** The QuoteID of the last cancel for all that the venue confirmed for this entry. */
  cancelledBy?: string;
  /** The QuoteID of a cancel for all that a probe settled, until the entry is next changed. */
  settledBy?: string;
  /** The book's version at the last cancel for all that covered this entry. */
  coveredAt?: number;
  /** The book's version when this entry was stored. It has had the changes up to that. */
  bookVersion?: number;
  presence?: Presence;
  updatedAt: number;
}

/** An instrument's quote, as callers see it. */
export interface QuoteView extends Naming, Prices {
  /** The session that carries it. */
  session: string;
  /** Where it stands. The prices are what the venue last confirmed. */
  status: QuoteStatus;
  /** Why the latest message was rejected. */
  reason: Reason | null;
  /** What is doubtful about it, with all that is on its way to the venue. */
  warnings: Warning[];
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

/** Whether it sets a side, and does not only withdraw. */
export function hasPrice(prices: Partial<Prices>): boolean {
  return SIDES.some((side) => (prices[side] ?? "0") !== "0");
}

export function isPending({ waiting, sent, cancel, withdrawals }: Quote): boolean {
  return Boolean(waiting ?? sent ?? cancel ?? withdrawals);
}

/** The cancels, of the whole quote or of a side, that are sent and not answered. */
export function sentCancels({ cancel, withdrawals = {} }: Quote): Sent[] {
  return [cancel, ...Object.values(withdrawals)].filter((state) => typeof state === "object");
}

/** The messages that are sent and not answered. */
export function unanswered(quote: Quote): Sent[] {
  return quote.sent ? [quote.sent, ...sentCancels(quote)] : sentCancels(quote);
}

export function waitingWithdrawals({ withdrawals }: Quote): Side[] {
  return SIDES.filter((side) => withdrawals?.[side] === "waiting");
}

/** A value for each side that has one; undefined if neither has. */
export function bySide<Value>(
  valueOf: (side: Side) => Value | undefined,
): BySide<Value> | undefined {
  const entries = SIDES.map((side) => [side, valueOf(side)]).filter(([, value]) => value);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The price and size of `sides` alone; undefined if it has none of them. */
export function pickSides(
  prices: Partial<Prices>,
  sides: readonly Side[],
): Partial<Prices> | undefined {
  const keys = QUOTE_SIDES.filter(([side]) => sides.includes(side) && prices[side]).flat();
  return keys.length > 0 ? Object.fromEntries(keys.map((key) => [key, prices[key]])) : undefined;
}

/** Whether the venue is known to have nothing, and nothing is on its way. */
export function isIdle(quote: Quote): boolean {
  return !isPending(quote) && !quote.unsure && isAllZeros(quote.prices);
}

/** Zeros cancel their side, and unlike a price a cancel always goes out. */
export function withPrices(quote: Quote, prices: Partial<Prices>): Quote {
  const merged = { ...quote.waiting, ...prices };
  const waiting = pickSides(merged, SIDES.filter((side) => merged[side] !== "0"));
  const withdrawals = bySide<"waiting" | Sent>((side) =>
    merged[side] === "0" ? "waiting" : quote.withdrawals?.[side]
  );
  const next = { ...quote, waiting, withdrawals, settledBy: undefined };
  const isWhole = waitingWithdrawals(next).length === SIDES.length;
  return isWhole ? { ...withCancel(next, "alone"), waiting } : next;
}

function withCancel(quote: Quote, cancel: "alone" | "with-all"): Quote {
  return { ...quote, waiting: undefined, withdrawals: undefined, cancel };
}

/** The venue says nothing of a quote that it does not have, so a rejection of one ends here. */
export function withCancelAll(quote: Quote, version: number): Quote {
  if (!isIdle(quote)) return { ...withCancel(quote, "with-all"), coveredAt: version };
  return quote.reason ? { ...quote, reason: undefined } : quote;
}

/** Under another name for its instrument, whose prices are ten to the `power` times as large. */
export function withNaming(quote: Quote, naming: Naming, power: number): Quote {
  if (power === 0) return { ...quote, naming };
  const { prices, waiting, sent } = quote;
  const scaled = <Some extends Partial<Prices>>(some: Some): Some => ({
    ...some,
    ...bySide((side) => some[side] && shift(some[side], power)),
  });
  const sides = bySide((side) => {
    const latest = sent?.sides?.[side];
    return latest && { ...latest, price: shift(latest.price, power) };
  });
  return {
    ...quote,
    naming,
    prices: scaled(prices),
    waiting: waiting && scaled(waiting),
    sent: sent && { ...sent, sides },
  };
}

/** A Quote went out with `prices`: zeros for withdrawals that waited, and all or no waiting prices. */
export function afterQuoteSent(quote: Quote, prices: Partial<Prices>, message: Sent): Quote {
  const withdrawals = bySide((side) => prices[side] === "0" ? message : quote.withdrawals?.[side]);
  if (!hasPrice(prices)) return { ...quote, withdrawals };

  const sides = bySide((side) => {
    const price = prices[side];
    return price ? { ...message, price, size: prices[SIZE_OF[side]] } : quote.sent?.sides?.[side];
  });
  const { cancel } = quote;
  const overtaken = typeof cancel === "object" ? { ...cancel, overtaken: true } as const : cancel;
  const sent = { ...message, sides };
  return { ...quote, waiting: undefined, withdrawals, sent, cancel: overtaken };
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
  if (sentCancels(quote).length === 0) return quote;
  const { cancel } = quote;
  return {
    ...quote,
    cancel: typeof cancel !== "object" ? cancel : cancel.isForAll ? "with-all" : "alone",
    withdrawals: bySide((side) => quote.withdrawals?.[side] && "waiting"),
  };
}

/**
 * What the sides will be once all that is sent or waiting has been accepted. One has zeros if it
 * will be empty, or if the venue may no longer have it.
 */
export function latestPrices(quote: Quote): Prices {
  const [bidPrice, bidSize = "0"] = latestSide(quote, "bidPrice");
  const [offerPrice, offerSize = "0"] = latestSide(quote, "offerPrice");
  return { bidPrice, bidSize, offerPrice, offerSize };
}

function latestSide(quote: Quote, side: Side): [price: Decimal, size?: Decimal] {
  const { waiting, prices, unsure } = quote;
  if (waiting?.[side]) return [waiting[side], waiting[SIZE_OF[side]]];
  const sent = quote.sent?.sides?.[side];
  const isCancelled = [quote.cancel, quote.withdrawals?.[side]].some((cancel) =>
    typeof cancel === "string" || (cancel && cancel.sequence > (sent?.sequence ?? 0))
  );
  if (isCancelled || (unsure && !sent)) return ["0"];
  return sent ? [sent.price, sent.size] : [prices[side], prices[SIZE_OF[side]]];
}

export function quoteView(quote: Quote, warnings: Warning[]): QuoteView {
  const { session, naming, prices, reason = null } = quote;
  const updatedAt = formatMillis(quote.updatedAt);
  return { session, ...naming, ...prices, status: statusOf(quote), reason, warnings, updatedAt };
}

export function statusOf(quote: Quote): QuoteStatus {
  if (isPending(quote)) return "pending";
  if (quote.reason) return "rejected";
  if (quote.unsure) return "unknown";
  return isAllZeros(quote.prices) ? "cancelled" : "live";
}
