/** Holds the venue's confirmation against the message that it confirms (§5.2). */

import type { Fields } from "../fix/message.ts";
import { Tag, tagName } from "../fix/tags.ts";
import { parseDecimal, shift } from "../values/decimal.ts";
import { parseInstant } from "../values/instant.ts";
import { PUBLICATIONS, SIDES } from "./codes.ts";
import { MINOR_PLACES, minorOf } from "./instruments.ts";
import type { Terms } from "./terms.ts";
import { type Outbound, tradeCaptureReport } from "./trade-messages.ts";

type Agrees = (sent: string, echoed: string, context: Context) => boolean;

interface Context {
  action: Outbound["action"];
  /** The currency to which §1.3 lets the venue convert ours. */
  minor: string | undefined;
  /** Whether the price or the amount came back as the same number. */
  isUnscaled: boolean;
}

const always: Agrees = () => true;

const sameAmount: Agrees = (sent, echoed, { minor }) => {
  const amount = parseDecimal(echoed);
  return amount === sent || (minor !== undefined && amount === shift(sent, MINOR_PLACES));
};

/** The tags that may come back as other text and mean the same. */
const AGREES: Record<number, Agrees | undefined> = {
  [Tag.TradeReportID]: always,
  [Tag.TradeReportType]: always,
  // The venue decides these two.
  [Tag.TrdType]: always,
  [Tag.TrdRegPublicationReasons]: always,
  [Tag.NoTradePriceConditions]: always,
  [Tag.TradeID]: (_sent, _echoed, { action }) => action === "amend",
  [Tag.LastQty]: (sent, echoed) => parseDecimal(echoed) === sent,
  [Tag.LastPx]: sameAmount,
  [Tag.GrossTradeAmt]: sameAmount,
  [Tag.Currency]: (_sent, echoed, { minor, isUnscaled }) => echoed === minor && !isUnscaled,
  [Tag.TransactTime]: (sent, echoed) => isSameTime(parseInstant(sent), parseInstant(echoed)),
  // A refused deferral, or a trade that is public by now.
  [Tag.TradePublishIndicator]: (sent, echoed) =>
    sent === PUBLICATIONS.deferred.fix && echoed === PUBLICATIONS.immediate.fix,
};

/** Dialect 1.32 cuts a time to microseconds. */
export function isSameTime(ours: string | null, echoed: string | null | undefined): boolean {
  return ours !== null && (echoed === ours || echoed === `${ours.slice(0, -4)}000Z`);
}

/** Each tag that both messages carry with different values, in words. */
export function differences(outbound: Outbound, echo: Fields): string[] {
  const { fields } = tradeCaptureReport(outbound, "1.55");
  const { currency, price, grossAmount } = outbound.terms;
  const amount = parseDecimal(echo.get(grossAmount ? Tag.GrossTradeAmt : Tag.LastPx) ?? "");
  const isUnscaled = amount !== "0" && amount === (grossAmount ?? price);
  const context = { action: outbound.action, minor: minorOf(currency), isUnscaled };
  const sides = echoedSides(echo, outbound.terms);
  const found = new Set<string>();
  let theirs: Fields | undefined = echo;
  for (const [tag, value] of fields) {
    if (tag === Tag.Side) theirs = sides.shift();
    // The venue may put the price conditions in another order.
    const isList = tag === Tag.TradePriceCondition;
    const was = isList
      ? fields.filter(([t]) => t === tag).map(([, v]) => v).sort().join(" ")
      : value;
    const is = isList ? echo.all(tag).sort().join(" ") : theirs?.get(tag);
    if (!is || was === is || AGREES[tag]?.(was, is, context)) continue;
    found.add(`${tagName(tag)} (${tag}) is ${is.slice(0, 64)}, not ${was}`);
  }
  return [...found];
}

/** With the reporting party's side first, as we send them. */
function echoedSides(echo: Fields, { side, party, contraParty }: Terms): Fields[] {
  const sides = echo.group(Tag.NoSides, Tag.Side);
  const isOwn = (entry: Fields): boolean =>
    entry.get(Tag.Side) === SIDES[side].fix && entry.get(Tag.PartyID) === party;
  const isSwapped = contraParty && sides.length === 2 && !isOwn(sides[0]) && isOwn(sides[1]);
  return isSwapped ? sides.reverse() : sides;
}
