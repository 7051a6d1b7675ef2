import { bodyOf } from "../fix/envelope.ts";
import { type Field, Fields, type Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { type Decimal, divide, multiply, truncate } from "../values/decimal.ts";
import { type Instant, parseInstant } from "../values/instant.ts";
import type { ReportAction, VenueListing } from "./controls.ts";

/** By the value of TradeReportTransType (487). */
export const ACTIONS: readonly ReportAction[] = ["new", "cancel", "amend", "release"];

/** §1.4 */
const PRICE_DECIMALS = 7;

/** The tags that belong to one request and not to the trade. */
const REQUEST_TAGS: readonly number[] = [
  Tag.PossResend,
  Tag.TradeReportID,
  Tag.TradeReportTransType,
  Tag.TradeReportType,
  Tag.TradeID,
];

/** A trade's fields in the order in which they came, once their syntax has passed. */
export class Terms extends Fields {
  constructor(tags: readonly number[], values: readonly string[], public listing?: VenueListing) {
    super(tags, values);
  }

  static of(fields: readonly Field[], listing?: VenueListing): Terms {
    return new Terms(fields.map((field) => field[0]), fields.map((field) => field[1]), listing);
  }

  get sides(): Fields[] {
    return this.group(Tag.NoSides, Tag.Side);
  }

  /** The waivers and deferrals that are asked for. */
  get reasons(): string[] {
    return this.get(Tag.TrdRegPublicationReasons)?.split(" ") ?? [];
  }

  get executedAt(): Instant | null {
    return parseInstant(this.get(Tag.TransactTime) ?? "");
  }

  get quantity(): Decimal {
    return this.decimal(Tag.LastQty)!;
  }

  /** Cut to the venue's precision. A gross amount counts only where there is no price. */
  get price(): Decimal {
    const price = this.decimal(Tag.LastPx);
    if (price !== null) return truncate(price, PRICE_DECIMALS);
    const gross = this.decimal(Tag.GrossTradeAmt) ?? "0";
    return this.quantity === "0" ? "0" : divide(gross, this.quantity, PRICE_DECIMALS);
  }

  get value(): Decimal {
    const gross = this.has(Tag.LastPx) ? null : this.decimal(Tag.GrossTradeAmt);
    return gross ?? multiply(this.price, this.quantity);
  }

  hasCondition(condition: string): boolean {
    return this.all(Tag.TradePriceCondition).includes(condition);
  }

  /** The fields with `changes` put first in place of their tags. Undefined leaves a tag out. */
  with(changes: readonly (readonly [number, string | undefined])[]): Field[] {
    const fields = changes.filter((change): change is Field => change[1] !== undefined);
    const changed = changes.map((change) => change[0]);
    this.tags.forEach((tag, i) => changed.includes(tag) || fields.push([tag, this.values[i]]));
    return fields;
  }
}

/** A Trade Capture Report from a participant. */
export interface Report {
  id: string;
  action: ReportAction;
  tradeId: string | undefined;
  terms: Terms;
}

export function readReport(message: Message): Report {
  return {
    id: message.get(Tag.TradeReportID)!,
    action: ACTIONS[message.integer(Tag.TradeReportTransType) ?? 0],
    tradeId: message.get(Tag.TradeID),
    terms: Terms.of(bodyOf(message).fields.filter((field) => !REQUEST_TAGS.includes(field[0]))),
  };
}
