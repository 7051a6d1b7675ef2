import type { Fields, Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { type Decimal, parseDecimal } from "../values/decimal.ts";
import { type Instant, parseInstant } from "../values/instant.ts";
import type { Calendar } from "./calendar.ts";
import { nameOf, PUBLICATIONS, TRANS_TYPES, type TransType } from "./codes.ts";
import { firstOpenAt } from "./deadline.ts";
import { type Flag, FLAGS, readFlags } from "./flags.ts";
import { readTerms } from "./trade-messages.ts";
import type { Reason } from "./report.ts";
import type { Terms } from "./terms.ts";

export type { Reason };

/** What a confirmation says beyond "yes". */
export interface Confirmation {
  tradeId: string | null;
  /** The waivers and deferrals that were applied. */
  applied: Flag[];
  /** As its tag 1390 has it. */
  publication?: Terms["publication"];
  /** Whether the venue defers the trade; undefined if it does not say. */
  isDeferred?: boolean;
  /** Its RptTime, and when that means that it will publish. */
  reportTime?: Instant;
  dueAt?: Instant;
  price: Decimal | null;
  currency: string | undefined;
  remark: Reason | null;
}

/** The venue's answer to one of our requests. An ack is not a success. */
export type Answer =
  | { kind: "ack" }
  | { kind: "reject" | "decline" | "session-reject"; reason: Reason }
  | { kind: "confirm"; confirmation: Confirmation; echo: Fields };

/** A change that the venue made unasked. */
export interface VenueChange {
  action: TransType;
  stated: Partial<Terms>;
  confirmation: Confirmation;
}

/** A message about a trade. A change has the TradeReportID in its tag 572, its TradeID, or both. */
export type TradeMessage =
  | { tradeReportId: string; answer: Answer }
  | { tradeReportId?: string; change: VenueChange };

export const NO_REASON: Reason = { code: null, text: "The venue gave no reason" };

const TRADE_ID = /^[ -~]{1,64}$/;

/** Reads an AR or an AE; undefined if it is neither, or says nothing that we can use. */
export function readTradeMessage(message: Message, calendar: Calendar): TradeMessage | undefined {
  const about = (tag: number, answer: Answer | false): TradeMessage | undefined => {
    const tradeReportId = message.get(tag);
    return tradeReportId && answer ? { tradeReportId, answer } : undefined;
  };
  // The identifiers swap: ours is in 571 on the ack, and in 572 on the confirmation.
  if (message.type === MsgType.TradeCaptureReportAck) {
    const status = message.get(Tag.TrdRptStatus);
    return status === "0"
      ? about(Tag.TradeReportID, { kind: "ack" })
      : about(Tag.TradeReportID, status === "1" && { kind: "reject", reason: refusal(message) });
  }
  if (message.type !== MsgType.TradeCaptureReport) return undefined;
  switch (message.get(Tag.TradeReportType)) {
    case "2":
      return about(Tag.TradeReportRefID, {
        kind: "confirm",
        confirmation: confirmation(message, calendar),
        echo: message,
      });
    case "3":
      return about(Tag.TradeReportRefID, { kind: "decline", reason: refusal(message) });
    case "0":
      return venueChange(message, calendar);
  }
}

export function readReason(message: Message): Reason | null {
  const text = message.get(Tag.Text);
  if (!text) return null;
  const coded = /^([A-Za-z]):\s*/.exec(text);
  return { code: coded?.[1] ?? null, text: text.slice(coded?.[0].length) };
}

export function refusal(message: Message): Reason {
  return readReason(message) ?? NO_REASON;
}

function venueChange(message: Message, calendar: Calendar): TradeMessage {
  const action = nameOf(TRANS_TYPES, message.get(Tag.TradeReportTransType)) ?? "amend";
  return {
    tradeReportId: message.get(Tag.TradeReportRefID),
    change: { action, stated: readTerms(message), confirmation: confirmation(message, calendar) },
  };
}

function confirmation(message: Message, calendar: Calendar): Confirmation {
  const tradeId = message.get(Tag.TradeID) ?? "";
  return {
    tradeId: TRADE_ID.test(tradeId) ? tradeId : null,
    applied: message.get(Tag.TrdRegPublicationReasons)
      ? readFlags(message).filter((flag) => FLAGS[flag].kind)
      : [],
    publication: nameOf(PUBLICATIONS, message.get(Tag.TradePublishIndicator)),
    ...deferral(message, calendar),
    price: parseDecimal(message.get(Tag.LastPx) ?? ""),
    currency: message.get(Tag.Currency),
    remark: readReason(message),
  };
}

/**
 * §6.4 grants a deferral with 1390=2 alone. §5.2 echoes that for a refused one too, with an RptTime
 * that equals the trade's, and publishes at the next opening what falls due out of hours.
 */
function deferral(
  message: Message,
  calendar: Calendar,
): Pick<Confirmation, "isDeferred" | "reportTime" | "dueAt"> {
  const indicator = message.get(Tag.TradePublishIndicator);
  const reportTime = parseInstant(message.get(Tag.RptTime) ?? "");
  if (indicator === undefined && reportTime === null) return {};
  if (indicator !== undefined && indicator !== PUBLICATIONS.deferred.fix) {
    return { isDeferred: false };
  }
  return reportTime === null ? { isDeferred: true } : {
    isDeferred: reportTime > (parseInstant(message.get(Tag.TransactTime) ?? "") ?? ""),
    reportTime,
    dueAt: firstOpenAt(reportTime, calendar),
  };
}
