import type { Rejection } from "../fix/admin.ts";
import type { Message } from "../fix/message.ts";
import { isSessionType, MsgType, RejectReason, Tag, tagName } from "../fix/tags.ts";
import { parseInstant } from "../values/instant.ts";

/** The tags of a message or a group entry, and the values that each may have. */
interface Layout {
  values: Record<number, Check>;
  required: readonly number[];
  /** By the tag that counts their entries. */
  groups?: Record<number, Group>;
}

interface Group extends Layout {
  /** The tag that starts an entry. */
  first: number;
}

interface Check {
  test(value: string): boolean;
  /** What a Reject says when the test fails. */
  reason: number;
}

function format(test: (value: string) => boolean): Check {
  return { test, reason: RejectReason.IncorrectDataFormat };
}

function like(pattern: RegExp): Check {
  return format((value) => pattern.test(value));
}

function oneOf(list: string): Check {
  const values = new Set(list.split(" "));
  return { test: (value) => values.has(value), reason: RejectReason.ValueOutOfRange };
}

function identifier(most: number): Check {
  return like(new RegExp(`^[!-+\\--:<-{}~]{1,${most}}$`));
}

const ANY = format(() => true);
const AMOUNT = like(/^(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})$/);
const TIME = format((value) => /^\d{8}-/.test(value) && parseInstant(value) !== null);
const TRADE_TYPE = oneOf("50 61 64 65 67");
const REASON = oneOf("0 1 2 3 4 5 6 7 8 9 17 24 99");

const HEADER: Layout = {
  values: {
    [Tag.BeginString]: ANY,
    [Tag.BodyLength]: ANY,
    [Tag.MsgType]: ANY,
    [Tag.MsgSeqNum]: ANY,
    [Tag.SenderCompID]: ANY,
    [Tag.SenderSubID]: ANY,
    [Tag.TargetCompID]: ANY,
    [Tag.TargetSubID]: ANY,
    [Tag.PossDupFlag]: oneOf("Y N"),
    [Tag.PossResend]: oneOf("N"),
    [Tag.SendingTime]: TIME,
    [Tag.OrigSendingTime]: TIME,
    [Tag.CheckSum]: ANY,
  },
  required: [Tag.SenderSubID, Tag.TargetSubID, Tag.SendingTime],
};

const SYMBOLOGY: Layout["values"] = {
  [Tag.Symbol]: ANY,
  [Tag.IDSource]: oneOf("4 5"),
  [Tag.SecurityID]: ANY,
  [Tag.SecurityExchange]: ANY,
  [Tag.Currency]: like(/^[A-Z]{3}$/),
};

export const SIDE: Group = {
  first: Tag.Side,
  values: {
    [Tag.Side]: oneOf("1 2 8"),
    [Tag.Account]: like(/^[!-~]{1,16}$/),
    [Tag.NoPartyIDs]: oneOf("1"),
    [Tag.PartyID]: like(/^[A-Z]{4}$/),
    [Tag.PartyIDSource]: oneOf("D"),
    [Tag.PartyRole]: oneOf("7"),
    [Tag.OrderCapacity]: oneOf("A P R"),
    [Tag.TradingSessionSubID]: oneOf("2 3 4 5 6 8 9 10"),
  },
  required: [Tag.NoPartyIDs, Tag.PartyID, Tag.PartyIDSource, Tag.PartyRole],
};

/** §4.1, with what 1.55 adds: the venue cannot tell which dialect a client speaks. */
const TRADE_REPORT: Layout = {
  values: {
    ...SYMBOLOGY,
    [Tag.LastMkt]: like(/^[A-Z0-9]{4}$/),
    [Tag.LastPx]: AMOUNT,
    [Tag.LastQty]: AMOUNT,
    [Tag.TransactTime]: TIME,
    [Tag.TradeDate]: like(/^\d{8}$/),
    [Tag.ExecType]: oneOf("F"),
    [Tag.GrossTradeAmt]: AMOUNT,
    [Tag.TradeReportTransType]: oneOf("0 1 2 3"),
    [Tag.NoSides]: oneOf("1 2"),
    [Tag.TradeReportID]: identifier(20),
    [Tag.MatchType]: oneOf("1 3 9"),
    [Tag.TrdType]: oneOf("0 2 50 62 65"),
    [Tag.TrdSubType]: oneOf("37"),
    [Tag.SecondaryTrdType]: TRADE_TYPE,
    [Tag.TradeReportType]: oneOf("0"),
    [Tag.TradeID]: ANY,
    [Tag.TradeHandlingInstr]: oneOf("1"),
    [Tag.TradePublishIndicator]: oneOf("0 1 2"),
    [Tag.VenueType]: oneOf("B Q D O A N H z"),
    [Tag.NoTradePriceConditions]: like(/^\d$/),
    [Tag.IntraFirmTradeIndicator]: oneOf("Y N"),
    [Tag.ExecMethod]: oneOf("0 1 2"),
    [Tag.AlgorithmicTradeIndicator]: oneOf("0 1"),
    [Tag.TertiaryTrdType]: TRADE_TYPE,
    [Tag.MultiJurisdictionReportingIndicator]: oneOf("0 1"),
    [Tag.TrdRegPublicationReasons]: { ...REASON, test: (v) => v.split(" ").every(REASON.test) },
  },
  required: [
    Tag.TradeReportID,
    Tag.LastQty,
    Tag.ExecType,
    Tag.TrdType,
    Tag.TradeReportType,
    Tag.TradeHandlingInstr,
    Tag.TradePublishIndicator,
    Tag.VenueType,
    Tag.NoSides,
  ],
  groups: {
    [Tag.NoSides]: SIDE,
    [Tag.NoTradePriceConditions]: {
      first: Tag.TradePriceCondition,
      values: { [Tag.TradePriceCondition]: oneOf("0 2 13 14 16 17") },
      required: [],
    },
  },
};

const QUOTE: Layout = {
  values: {
    ...SYMBOLOGY,
    [Tag.QuoteID]: identifier(18),
    [Tag.BidPx]: AMOUNT,
    [Tag.OfferPx]: AMOUNT,
    [Tag.BidSize]: AMOUNT,
    [Tag.OfferSize]: AMOUNT,
  },
  required: [Tag.QuoteID],
};

const QUOTE_CANCEL: Layout = {
  values: {
    [Tag.QuoteID]: identifier(18),
    [Tag.QuoteCancelType]: oneOf("1 4"),
    [Tag.NoQuoteEntries]: oneOf("0 1"),
  },
  required: [Tag.QuoteID, Tag.NoQuoteEntries],
  groups: { [Tag.NoQuoteEntries]: { first: Tag.Symbol, values: SYMBOLOGY, required: [] } },
};

const APPLICATION = new Map<string, Layout>([
  [MsgType.TradeCaptureReport, withHeader(TRADE_REPORT)],
  [MsgType.Quote, withHeader(QUOTE)],
  [MsgType.QuoteCancel, withHeader(QUOTE_CANCEL)],
]);

function withHeader({ values, required, groups }: Layout): Layout {
  return {
    values: { ...HEADER.values, ...values },
    required: [...HEADER.required, ...required],
    groups,
  };
}

/** The grounds for a session Reject (§2.6): a field that is missing, mangled or out of place. */
export function inspect(message: Message): Rejection | undefined {
  if (message.isPossDup && !message.has(Tag.OrigSendingTime)) {
    return fault(RejectReason.RequiredTagMissing, Tag.OrigSendingTime, "is missing");
  }
  const layout = APPLICATION.get(message.type);
  if (layout) return new Reader(message).read(layout);
  if (!isSessionType(message.type)) {
    return { reason: RejectReason.InvalidMsgType, text: "The TRF does not take this MsgType (35)" };
  }
  return missing(HEADER, message.tags) ??
    checkValue(Tag.SendingTime, message.get(Tag.SendingTime)!, TIME);
}

/** Walks the fields once, descending into each group where its count stands. */
class Reader {
  #at = 0;

  constructor(private readonly message: Message) {}

  read(layout: Layout): Rejection | undefined {
    const { tags } = this.message;
    const seen: number[] = [];
    const found = this.#run(layout, seen);
    if (found || this.#at === tags.length) return found ?? missing(layout, seen);

    const tag = tags[this.#at];
    if (seen.includes(tag)) return fault(RejectReason.TagRepeated, tag, "appears twice");
    return Object.values(layout.groups ?? {}).some((group) => tag in group.values)
      ? fault(RejectReason.GroupFieldsOutOfOrder, tag, "is out of place in its repeating group")
      : fault(RejectReason.TagNotDefinedForMessage, tag, "is not allowed in this message");
  }

  /** Takes fields for as long as they belong to `layout` and are not yet `seen`. */
  #run(layout: Layout, seen: number[]): Rejection | undefined {
    const { tags, values } = this.message;
    while (this.#at < tags.length) {
      const tag = tags[this.#at];
      const value = values[this.#at];
      const check = layout.values[tag];
      if (!check || seen.includes(tag)) return undefined;
      seen.push(tag);
      this.#at++;
      const group = layout.groups?.[tag];
      const found = checkValue(tag, value, check) ?? (group && this.#group(group, tag, +value));
      if (found) return found;
    }
  }

  #group(group: Group, countTag: number, count: number): Rejection | undefined {
    let entries = 0;
    for (; this.message.tags[this.#at] === group.first; entries++) {
      const seen: number[] = [];
      const found = this.#run(group, seen) ?? missing(group, seen);
      if (found) return found;
    }
    if (entries === count) return undefined;
    return fault(RejectReason.IncorrectGroupCount, countTag, `is ${count}, but ${entries} follow`);
  }
}

function checkValue(tag: number, value: string, check: Check): Rejection | undefined {
  if (value === "") return fault(RejectReason.TagWithoutValue, tag, "has no value");
  return check.test(value) ? undefined : fault(check.reason, tag, "has an invalid value");
}

function missing(layout: Layout, seen: readonly number[]): Rejection | undefined {
  const tag = layout.required.find((tag) => !seen.includes(tag));
  return tag === undefined ? undefined : fault(RejectReason.RequiredTagMissing, tag, "is missing");
}

function fault(reason: number, tag: number, problem: string): Rejection {
  return { reason, tag, text: `${tagName(tag) ?? "Tag"} (${tag}) ${problem}` };
}
