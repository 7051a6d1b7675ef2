/** Holds the venue's confirmation against the message that it confirms (§5.2). */

import { Fields } from "../fix/message.ts";
import { Tag, tagName } from "../fix/tags.ts";
import { parseDecimal, shift } from "../values/decimal.ts";
import { parseInstant } from "../values/instant.ts";
import { PUBLICATIONS } from "./codes.ts";
import { MINOR_PLACES, minorOf } from "./instruments.ts";
import { type Instruction, tradeCaptureReport } from "./trade-messages.ts";

type Agrees = (sent: string, echoed: string, context: Context) => boolean;

interface Context {
  action: Instruction["action"];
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
export function differences(instruction: Instruction, echo: Fields): string[] {
  const { fields } = tradeCaptureReport(instruction, "1.55");
  const sent = new Fields(fields.map(([tag]) => tag), fields.map(([, value]) => value));
  const { currency, price, grossAmount } = instruction.terms;
  const amount = parseDecimal(echo.get(grossAmount ? Tag.GrossTradeAmt : Tag.LastPx) ?? "");
  const isUnscaled = amount !== "0" && amount === (grossAmount ?? price);
  const context = { action: instruction.action, minor: minorOf(currency), isUnscaled };
  const found: string[] = [];

  const compare = (tags: readonly number[], ours: Fields, theirs: Fields): void => {
    for (const tag of tags) {
      const was = valueOf(ours, tag);
      const is = valueOf(theirs, tag);
      if (!was || !is || was === is || AGREES[tag]?.(was, is, context)) continue;
      found.push(`${tagName(tag)} (${tag}) is ${is.slice(0, 64)}, not ${was}`);
    }
  };
  compare(sent.tags.slice(0, sent.tags.indexOf(Tag.NoSides) + 1), sent, echo);
  const sides = sent.group(Tag.NoSides, Tag.Side);
  const echoedSides = echo.group(Tag.NoSides, Tag.Side);
  const isSameSide = (a: Fields, b: Fields): boolean =>
    a.get(Tag.Side) === b.get(Tag.Side) && a.get(Tag.PartyID) === b.get(Tag.PartyID);
  if (sides.length === 2 && echoedSides.length === 2 && !isSameSide(sides[0], echoedSides[0])) {
    if (isSameSide(sides[0], echoedSides[1])) echoedSides.reverse();
  }
  sides.forEach((side, i) => echoedSides[i] && compare(side.tags, side, echoedSides[i]));
  return [...new Set(found)];
}

/** The venue may put the price conditions in another order. */
function valueOf(fields: Fields, tag: number): string | undefined {
  return tag === Tag.TradePriceCondition ? fields.all(tag).sort().join(" ") : fields.get(tag);
}
