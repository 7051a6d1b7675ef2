import type { Body, Field, Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { parseDecimal } from "../values/decimal.ts";
import { readReason } from "./answers.ts";
import { namesOf } from "./codes.ts";
import { type Naming, namingFields, readNaming } from "./instruments.ts";
import type { Prices, QuoteNews } from "./quote.ts";

const PRICE_TAGS: Record<keyof Prices, number> = {
  bidPrice: Tag.BidPx,
  offerPrice: Tag.OfferPx,
  bidSize: Tag.BidSize,
  offerSize: Tag.OfferSize,
};
const PRICE_KEYS = namesOf(PRICE_TAGS);

const OUTCOMES = new Map<string | undefined, QuoteNews["outcome"]>([
  ["0", "accepted"],
  ["1", "cancelled"],
  // Cboe lists no more, but by FIX these two also mean that the quote is gone.
  ["4", "cancelled"],
  ["6", "cancelled"],
  ["5", "rejected"],
]);

/** §4.3. A side that is left out stays as it is. */
export function quoteMessage(quoteId: string, naming: Naming, prices: Partial<Prices>): Body {
  const fields: Field[] = [[Tag.QuoteID, quoteId], ...namingFields(naming)];
  for (const key of PRICE_KEYS) if (prices[key]) fields.push([PRICE_TAGS[key], prices[key]]);
  return { type: MsgType.Quote, fields };
}

/** §4.4. Without a `naming` it cancels all. */
export function quoteCancelMessage(quoteId: string, naming?: Naming): Body {
  const scope: Field[] = naming
    ? [[Tag.QuoteCancelType, "1"], [Tag.NoQuoteEntries, "1"], ...namingFields(naming)]
    : [[Tag.QuoteCancelType, "4"], [Tag.NoQuoteEntries, "0"]];
  return { type: MsgType.QuoteCancel, fields: [[Tag.QuoteID, quoteId], ...scope] };
}

/** §5.3; undefined for another message, or one whose status we do not know. */
export function readQuoteNews(message: Message): QuoteNews | undefined {
  if (message.type !== MsgType.QuoteStatusReport) return undefined;
  const outcome = OUTCOMES.get(message.get(Tag.QuoteStatus));
  if (!outcome) return undefined;
  const prices: Partial<Prices> = {};
  for (const key of PRICE_KEYS) {
    const value = parseDecimal(message.get(PRICE_TAGS[key]) ?? "");
    if (value !== null) prices[key] = value;
  }
  return {
    quoteId: message.get(Tag.QuoteID),
    naming: readNaming(message),
    outcome,
    prices,
    reason: readReason(message),
    isOld: message.isPossDup,
  };
}
