import type { Body, Field, Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { shift } from "../values/decimal.ts";
import type { VenueQuote, VenueRules } from "./controls.ts";
import { identify, type Instrument, PULLED, SYMBOLOGY_TAGS } from "./instruments.ts";
import type { Participant, Quote, VenueStore } from "./store.ts";

type Values = Pick<VenueQuote, "bidPrice" | "bidSize" | "offerPrice" | "offerSize">;

const SIDES = [
  { price: "bidPrice", size: "bidSize", priceTag: Tag.BidPx, sizeTag: Tag.BidSize },
  { price: "offerPrice", size: "offerSize", priceTag: Tag.OfferPx, sizeTag: Tag.OfferSize },
] as const;
const EMPTY: Values = { bidPrice: "0", bidSize: "0", offerPrice: "0", offerSize: "0" };
const ACCEPTED = "0";
const CANCELLED = "1";
const REJECTED = "5";
/** §5.3 allows status 0 or 1 for a Quote that withdraws a side. This instrument gets 1. */
const SAYS_CANCELLED = "BARCl";

/** Answers quotes and quote cancels (§4.3, §4.4). Every call runs inside a transaction. */
export class QuoteHandler {
  /** How many valid messages are still to be rejected on a script's order. */
  rejections = 0;

  constructor(private readonly store: VenueStore, private readonly rules: VenueRules) {}

  receive(from: Participant, message: Message): Body[] {
    const quoteId = message.get(Tag.QuoteID)!;
    const symbology = message.list().filter(([tag]) => SYMBOLOGY_TAGS.includes(tag));
    const refuse = (text: string): Body[] => [
      status(quoteId, symbology, REJECTED, [[Tag.Text, text]]),
    ];
    const isQuote = message.type === MsgType.Quote;
    const isForAll = !isQuote && message.get(Tag.QuoteCancelType) === "4";

    if (this.store.isLiveQuoteId(from, quoteId)) return refuse("D: Duplicate QuoteID");
    const fault = isQuote ? sideFault(message) : countFault(message, isForAll);
    const instrument = fault ?? (isForAll ? undefined : identify(message, this.rules));
    if (typeof instrument === "string") return refuse(instrument);
    if (this.rejections > 0) {
      this.rejections--;
      return refuse("A: Rejected on request");
    }

    if (!instrument) {
      const own = this.store.quotes().filter((quote) => quote.session === from.name);
      return own.map((quote) => this.withdraw(quote, quoteId));
    }
    const values = isQuote
      ? merge(this.store.quote(from, instrument.name) ?? EMPTY, message, instrument)
      : EMPTY;
    const quote = {
      session: from.name,
      instrument: instrument.name,
      quoteId,
      symbology,
      ...values,
    };
    if (quote.bidSize === "0" && quote.offerSize === "0") return [this.withdraw(quote, quoteId)];

    this.store.saveQuote(quote);
    const withdraws = SIDES.some(({ priceTag }) => message.decimal(priceTag) === "0");
    const outcome = withdraws && instrument.name === SAYS_CANCELLED ? CANCELLED : ACCEPTED;
    const accepted = status(quoteId, symbology, outcome, valueFields(quote, instrument.scale));
    return instrument.name === PULLED ? [accepted, this.withdraw(quote)] : [accepted];
  }

  /** Without a `quoteId` the venue does it unasked. */
  withdraw(quote: Quote, quoteId?: string): Body {
    this.store.deleteQuote(quote);
    return status(quoteId, quote.symbology, CANCELLED, valueFields(EMPTY, 0));
  }
}

function sideFault(message: Message): string | undefined {
  for (const { priceTag, sizeTag } of SIDES) {
    const price = message.decimal(priceTag);
    const size = message.decimal(sizeTag);
    const tags = `Tags ${priceTag} and ${sizeTag}`;
    if ((price === null) !== (size === null)) return `A: ${tags} go together`;
    if ((price === "0") !== (size === "0")) return `A: ${tags} are both zero or both above it`;
  }
}

function countFault(message: Message, isForAll: boolean): string | undefined {
  if (message.get(Tag.NoQuoteEntries) === (isForAll ? "0" : "1")) return undefined;
  return "A: NoQuoteEntries (295) is 1 for a symbol and 0 for all quotes";
}

/** A side that the message leaves out stays as it was. */
function merge(before: Values, message: Message, { scale }: Instrument): Values {
  const values = { ...EMPTY };
  for (const { price, size, priceTag, sizeTag } of SIDES) {
    const sent = message.decimal(priceTag);
    values[price] = sent === null ? before[price] : shift(sent, scale);
    values[size] = message.decimal(sizeTag) ?? before[size];
  }
  return values;
}

/** In the currency that the participant used. */
function valueFields(values: Values, scale: number): Field[] {
  return SIDES.flatMap(({ price, size, priceTag, sizeTag }): Field[] => [
    [priceTag, shift(values[price], -scale)],
    [sizeTag, values[size]],
  ]);
}

function status(id: string | undefined, symbology: Field[], value: string, rest: Field[]): Body {
  const fields: Field[] = [...symbology, [Tag.QuoteStatus, value], ...rest];
  if (id !== undefined) fields.unshift([Tag.QuoteID, id]);
  return { type: MsgType.QuoteStatusReport, fields };
}
