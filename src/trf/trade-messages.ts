import { withEnvelope } from "../fix/envelope.ts";
import type { Body, Field, Fields } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { parseDecimal } from "../values/decimal.ts";
import { formatFix, formatFixDate, parseInstant } from "../values/instant.ts";
import * as codes from "./codes.ts";
import { type Dialect, nameOf, type TransType } from "./codes.ts";
import { flagFields, readFlags } from "./flags.ts";
import { namingFields, readNaming } from "./instruments.ts";
import { mmtCode } from "./mmt.ts";
import type { Profile } from "./profile.ts";
import type { Report } from "./report.ts";
import type { Terms } from "./terms.ts";

export interface Outbound {
  action: TransType;
  tradeReportId: string;
  /** The trade that a change is about; null for a new report. */
  tradeId: string | null;
  terms: Terms;
}

/** The request that a report has just sent, if it had one to send. */
export function outboundOf({ requests, tradeId }: Report): Outbound | undefined {
  const { action, tradeReportId, terms } = requests.find(({ status }) => status === "sent") ?? {};
  if (!action || action === "venue-change" || !tradeReportId || !terms) return undefined;
  return { action, tradeReportId, tradeId: action === "new" ? null : tradeId ?? null, terms };
}

/** The TradeCaptureReport of §4.1. Every action carries the whole trade. */
export function tradeCaptureReport(outbound: Outbound, dialect: Dialect): Body {
  const { action, tradeReportId, tradeId, terms } = outbound;
  const fields: Field[] = [
    [Tag.TradeReportID, tradeReportId],
    [Tag.TradeReportTransType, codes.TRANS_TYPES[action].fix],
    [Tag.TradeReportType, "0"],
    [Tag.TradeHandlingInstr, "1"],
    [Tag.ExecType, "F"],
  ];
  const add = (tag: number, value?: string | null): void => {
    if (value) fields.push([tag, value]);
  };
  add(Tag.TradeID, tradeId);
  fields.push(...namingFields(terms));
  add(Tag.LastQty, terms.quantity);
  if (terms.grossAmount) add(Tag.GrossTradeAmt, terms.grossAmount);
  else add(Tag.LastPx, terms.price ?? "0");
  add(Tag.TransactTime, formatFix(terms.executedAt, codes.DIALECTS[dialect].timeDecimals));
  add(Tag.TradeDate, formatFixDate(terms.executedAt));
  add(Tag.LastMkt, terms.venueMic);
  add(Tag.VenueType, codes.MECHANISMS[terms.marketMechanism].fix);
  const mode = codes.MODES[terms.tradingMode].fix;
  const isOffBook = terms.marketMechanism === "off-book";
  if (isOffBook) add(Tag.MatchType, mode);
  add(Tag.TradePublishIndicator, codes.PUBLICATIONS[terms.publication].fix);
  add(Tag.ExecMethod, terms.executionMethod && codes.EXECUTION_METHODS[terms.executionMethod].fix);
  fields.push(...flagFields(terms.flags));

  const addSide = (
    side: Terms["side"],
    party: string,
    account?: string,
    capacity?: Terms["capacity"],
  ): void => {
    add(Tag.Side, codes.SIDES[side].fix);
    add(Tag.NoPartyIDs, "1");
    add(Tag.PartyID, party);
    add(Tag.PartyIDSource, "D");
    add(Tag.PartyRole, "7");
    add(Tag.Account, account);
    add(Tag.OrderCapacity, capacity && codes.CAPACITIES[capacity].fix);
    if (!isOffBook) add(Tag.TradingSessionSubID, mode);
  };
  add(Tag.NoSides, terms.contraParty ? "2" : "1");
  addSide(terms.side, terms.party, terms.account, terms.capacity);
  if (terms.contraParty) {
    const { opposite } = codes.SIDES[terms.side];
    addSide(opposite, terms.contraParty, terms.contraAccount, terms.contraCapacity);
  }
  return { type: MsgType.TradeCaptureReport, fields };
}

/** What a request would look like on the wire. */
export function previewFix(
  { envelope, dialect }: Pick<Profile, "envelope" | "dialect">,
  outbound: Outbound,
  sequence: number,
  now: number,
): Uint8Array {
  return withEnvelope(envelope, sequence, tradeCaptureReport(outbound, dialect), now);
}

/** The terms that a message states. What it leaves out, or we cannot read, has no key. */
export function readTerms(message: Fields): Partial<Terms> {
  const decimal = (tag: number): string | null => parseDecimal(message.get(tag) ?? "");
  const [first, second] = message.group(Tag.NoSides, Tag.Side);
  const marketMechanism = nameOf(codes.MECHANISMS, message.get(Tag.VenueType));
  const stated: { [Key in keyof Terms]?: Terms[Key] | null } = {
    ...readNaming(message),
    side: nameOf(codes.SIDES, first?.get(Tag.Side)),
    quantity: decimal(Tag.LastQty),
    price: decimal(Tag.LastPx),
    grossAmount: decimal(Tag.GrossTradeAmt),
    executedAt: parseInstant(message.get(Tag.TransactTime) ?? ""),
    marketMechanism,
    tradingMode: nameOf(codes.OFF_BOOK_MODES, message.get(Tag.MatchType)) ??
      nameOf(codes.BOOK_MODES, first?.get(Tag.TradingSessionSubID)),
    executionMethod: nameOf(codes.EXECUTION_METHODS, message.get(Tag.ExecMethod)),
    // No flag means no flags only in a message that describes the whole trade.
    flags: marketMechanism && readFlags(message),
    capacity: nameOf(codes.CAPACITIES, first?.get(Tag.OrderCapacity)),
    account: first?.get(Tag.Account),
    contraParty: second?.get(Tag.PartyID),
    contraAccount: second?.get(Tag.Account),
    contraCapacity: nameOf(codes.CAPACITIES, second?.get(Tag.OrderCapacity)),
    venueMic: message.get(Tag.LastMkt),
  };
  return Object.fromEntries(Object.entries(stated).filter(([, value]) => value));
}

/** The MMT code of a trade message in either direction; undefined if it describes no trade. */
export function mmtOfMessage(message: Fields): string | undefined {
  const { flags, ...terms } = readTerms(message);
  const action = nameOf(codes.TRANS_TYPES, message.get(Tag.TradeReportTransType));
  return flags && mmtCode({ ...terms, flags, action });
}
