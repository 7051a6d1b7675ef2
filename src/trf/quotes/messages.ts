import type { Body, Field, Message } from "../../fix/message.ts";
import { MsgType, Tag } from "../../fix/tags.ts";
import { parseDecimal } from "../../values/decimal.ts";
import { readReason } from "../answers.ts";
import { namesOf } from "../codes.ts";
import { type Naming, namingFields, readNaming } from "../instruments.ts";
import { type Prices, QUOTE_SIDES } from "./quote.ts";
import type { QuoteStatusReport } from "./status.ts";

const PRICE_TAGS: Record<keyof Prices, number> = {
  bidPrice: Tag.BidPx,
  offerPrice: Tag.OfferPx,
  bidSize: Tag.BidSize,
  offerSize: Tag.OfferSize,
};
const PRICE_KEYS = namesOf(PRICE_TAGS);

const STATUSES = new Map<
  string | undefined,
  { outcome: QuoteStatusReport["outcome"]; hasPrices?: true }
>([
  ["0", { outcome: "accepted", hasPrices: true }],
  ["1", { outcome: "cancelled", hasPrices: true }],
  // Cboe lists no more, but by FIX these two mean that the quote is gone, whatever prices they echo.
  ["4", { outcome: "cancelled" }],
  ["6", { outcome: "cancelled" }],
  ["5", { outcome: "rejected" }],
]);

/** A cancel for all has one of these in its text, and so has each report of a quote that is gone. */
export const CANCEL_MARKS: string[] = [
  `${Tag.QuoteCancelType}=4`,
  ...[...STATUSES].filter(([, { outcome }]) => outcome === "cancelled")
    .map(([status]) => `${Tag.QuoteStatus}=${status}`),
];

/** §4.3. A side that is left out stays as it is. */
export function quoteMessage(quoteId: string, naming: Naming, prices: Partial<Prices>): Body {
  const fields: Field[] = [[Tag.QuoteID, quoteId], ...namingFields(naming)];
  for (const key of PRICE_KEYS) if (prices[key]) fields.push([PRICE_TAGS[key], prices[key]]);
  return { type: MsgType.Quote, fields };
}

/** Whether it is a Quote that cancels a side (§4.3). */
export function isWithdrawal({ type, fields }: Body): boolean {
  return type === MsgType.Quote &&
    fields.some(([tag, value]) => value === "0" && (tag === Tag.BidPx || tag === Tag.OfferPx));
}

/** The tags of the sides to which a Quote gives a price. Without them only its withdrawal is left. */
export function pricedTags(quote: Message): number[] {
  return QUOTE_SIDES.filter(([price]) => quote.get(PRICE_TAGS[price]) !== "0").flat()
    .map((key) => PRICE_TAGS[key]);
}

/** §4.4. Without a `naming` it cancels all. */
export function quoteCancelMessage(quoteId: string, naming?: Naming): Body {
  const scope: Field[] = naming
    ? [[Tag.QuoteCancelType, "1"], [Tag.NoQuoteEntries, "1"], ...entryFields(naming)]
    : [[Tag.QuoteCancelType, "4"], [Tag.NoQuoteEntries, "0"]];
  return { type: MsgType.QuoteCancel, fields: [[Tag.QuoteID, quoteId], ...scope] };
}

/** Symbol (55) opens an entry of the group (§4.4), and may repeat the SecurityID (§1.3). */
function entryFields(naming: Naming): Field[] {
  return namingFields({ ...naming, symbol: naming.symbol ?? naming.isin ?? naming.ric });
}

/** §5.3; undefined for another message, or one whose status we do not know. */
export function readQuoteStatusReport(message: Message): QuoteStatusReport | undefined {
  if (message.type !== MsgType.QuoteStatusReport) return undefined;
  const status = STATUSES.get(message.get(Tag.QuoteStatus));
  if (!status) return undefined;
  const prices: Partial<Prices> = {};
  for (const key of status.hasPrices ? PRICE_KEYS : []) {
    const value = parseDecimal(message.get(PRICE_TAGS[key]) ?? "");
    if (value !== null) prices[key] = value;
  }
  return {
    quoteId: message.get(Tag.QuoteID),
    naming: readNaming(message),
    outcome: status.outcome,
    prices,
    reason: readReason(message),
    isOld: message.isPossDup,
  };
}
