import type { Body, Field } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { formatFix } from "../values/instant.ts";
import type { ReportAction } from "./controls.ts";
import { ACTIONS, type Report, type Terms } from "./report.ts";
import { booked, publishIndicator, type Trade } from "./trade.ts";

type Change = readonly [tag: number, value: string | undefined];

const PRICE_IMPROVEMENT = "14";
const SUBMIT = "0";
const ACCEPT = "2";
const DECLINE = "3";

/** §5.1. With a `refusal` it is a reject. `reference` is the venue's name for the report. */
export function ack(report: Report, reference: string, refusal?: string): Body {
  const { terms } = report;
  const isPriced = terms.has(Tag.LastPx) || terms.has(Tag.GrossTradeAmt);
  const fields = echo(terms, report.action, [
    [Tag.TradeReportID, report.id],
    [Tag.TradeReportRefID, reference],
    [Tag.TradeID, report.tradeId],
    [Tag.TradeReportType, SUBMIT],
    [Tag.TrdRptStatus, refusal ? "1" : "0"],
    [Tag.Text, refusal],
    [Tag.LastPx, isPriced ? terms.price : undefined],
  ]);
  return { type: MsgType.TradeCaptureReportAck, fields };
}

export function decline(report: Report, reference: string, text: string): Body {
  const fields = echo(report.terms, report.action, [
    [Tag.TradeReportID, reference],
    [Tag.TradeReportRefID, report.id],
    [Tag.TradeID, report.tradeId],
    [Tag.TradeReportType, DECLINE],
    [Tag.MatchStatus, "1"],
    [Tag.ContraBroker, "BATS"],
    [Tag.Text, text],
    [Tag.LastPx, report.terms.price],
    [Tag.GrossTradeAmt, undefined],
  ]);
  return { type: MsgType.TradeCaptureReport, fields };
}

/** §5.2: the trade as it now stands. Without a `reportId` it tells of the venue's own change. */
export function confirmation(
  trade: Trade,
  action: ReportAction,
  reference: string,
  reportId?: string,
): Body {
  const { terms, dueAt } = trade;
  const { price, currency } = booked(terms);
  const time = terms.get(Tag.TransactTime)!;
  const isRefused = action === "new" && !dueAt && terms.get(Tag.TradePublishIndicator) === "2";
  const fields = echo(terms, action, [
    [Tag.TradeReportID, reference],
    [Tag.TradeReportRefID, reportId],
    [Tag.TradeID, trade.tradeId],
    [Tag.TradeReportType, reportId === undefined ? SUBMIT : ACCEPT],
    [Tag.MatchStatus, "0"],
    [Tag.ContraBroker, "BATS"],
    [Tag.Text, isRefused ? "A: Published at once, as it does not qualify for deferral" : undefined],
    [Tag.LastPx, price],
    [Tag.Currency, terms.has(Tag.Currency) ? currency : undefined],
    [Tag.GrossTradeAmt, undefined],
    [Tag.TradePublishIndicator, publishIndicator(trade)],
    [Tag.RptTime, dueAt ? formatFix(dueAt, /\.\d{7}/.test(time) ? 9 : 6) : time],
    [Tag.TrdRegPublicationReasons, trade.applied.join(" ") || undefined],
  ]);
  return { type: MsgType.TradeCaptureReport, fields: withClearing(fields) };
}

function echo(terms: Terms, action: ReportAction, changes: Change[]): Field[] {
  changes.push([Tag.TradeReportTransType, String(ACTIONS.indexOf(action))]);
  if (terms.hasCondition(PRICE_IMPROVEMENT)) changes.push([Tag.TrdType, undefined]);
  return terms.with(changes);
}

/** Each side of a confirmation says that it is not cleared. */
function withClearing(fields: Field[]): Field[] {
  for (let i = fields.length - 1; i >= 0; i--) {
    if (fields[i][0] === Tag.Side) fields.splice(i + 1, 0, [Tag.CentralCounterparty, "NONE"]);
  }
  return fields;
}
