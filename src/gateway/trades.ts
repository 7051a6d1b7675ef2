/** Sends trade reports, and applies what the venue says of them. */

import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Step } from "../store/fetcher.ts";
import type { TradeNews, VenueChange } from "../trf/answers.ts";
import { instructionOf, tradeCaptureReport } from "../trf/mapping.ts";
import { reportKeyOf } from "../trf/references.ts";
import {
  holdsTradeId,
  Lane,
  type Report,
  type Request,
  termsOf,
  TRADE_ID_UNIQUE_MS,
  tradeIdsOf,
} from "../trf/report.ts";
import { unsendable } from "../trf/sendable.ts";
import { show } from "../values/refusal.ts";
import { send, type Turn } from "./turn.ts";

const REPORTS_PER_TURN = 256;

export function* sendReports(turn: Turn, lane: Lane): Step {
  const { ledger: { reports }, record, settings, references } = turn;
  const room = Math.min(settings.maxInFlight - record.lanes[Lane.InFlight], REPORTS_PER_TURN);
  for (const report of yield* reports.inLane(record, lane, room)) {
    if (isEarly(turn, report)) continue;
    const { key } = report;
    const refusal = unsendable(report, settings);
    if (refusal) reports.apply(key, refusal);
    const tradeReportId = references.tradeReportId(key);
    const instruction = instructionOf(reports.apply(key, { kind: "send", tradeReportId }));
    if (!instruction) continue;
    const body = tradeCaptureReport(instruction, settings.dialect);
    reports.attachMessage(key, send(turn, body).journalKey);
  }
}

/** A publication cannot be taken back, so a hold ends only when both clocks say so. */
function isEarly({ ledger, record, link }: Turn, report: Report): boolean {
  const { venueClock } = link;
  if (!venueClock.isBehind(ledger.now) || !venueClock.stillHolds(report, ledger.now)) return false;
  if (!link.hasKeptHold) {
    const text = "A hold is over by this host's clock but not by the venue's. Check the clock.";
    ledger.noteAnomaly(record.name, text);
  }
  link.hasKeptHold = link.isKeepingHold = true;
  return true;
}

export function requestOf(
  turn: Turn,
  sent?: Message,
): { report: Report; request: Request } | undefined {
  const tradeReportId = sent?.get(Tag.TradeReportID) ?? "";
  const report = turn.ledger.reports.byKey(reportKeyOf(tradeReportId));
  const request = report?.requests.find((r) => r.tradeReportId === tradeReportId);
  return report && request && { report, request };
}

/** Returns what applies the message once its reports are loaded; that gives false if it fits none. */
export function prepareTrade(turn: Turn, message: Message, news: TradeNews): () => boolean {
  const { reports, unmatched } = turn.ledger;
  const { tradeReportId = "" } = news;
  const key = reportKeyOf(tradeReportId);
  if (key !== undefined) reports.wantKey(key);
  const said = "change" in news ? news.change : news.answer;
  const tradeId = "confirmation" in said ? said.confirmation.tradeId : null;
  if (tradeId !== null) reports.wantTradeId(tradeId);
  if (tradeId !== null && "answer" in news) {
    unmatched.want(tradeId);
    unmatched.want(tradeReportId);
  }
  return () => {
    const report = reports.byKey(key);
    const isOurs = report?.requests.some((r) => r.tradeReportId === tradeReportId);
    const journalKey = turn.link.journalKeys.get(message.sequence) as number;
    const named = isOurs ? report : undefined;
    if ("change" in news) return applyChange(turn, news, named, journalKey);
    if (!named) return false;
    const answered = reports.apply(named.key, { kind: "answer", ...news });
    reports.attachMessage(named.key, journalKey);
    if (tradeId !== null && !tradeIdsOf(named).has(tradeId) && tradeIdsOf(answered).has(tradeId)) {
      afterNewTradeId(turn, answered, tradeId, tradeReportId);
    }
    return true;
  };
}

/** By tag 572 where that is ours (§5.2); else the latest report to get the TradeID is meant. */
function applyChange(
  turn: Turn,
  { change, tradeReportId }: TradeNews & { change: VenueChange },
  named: Report | undefined,
  message: number,
): boolean {
  const { ledger: { reports, unmatched, now }, record: { name: session } } = turn;
  const { tradeId } = change.confirmation;
  const holder = tradeId === null ? undefined : reports.byTradeId(session, tradeId).at(-1);
  const report = named ?? holder;
  const reference = tradeId ?? (named && tradeReportId);
  // It may have overtaken the confirmation that gives a report this TradeID.
  if (reference && report?.tradeId === undefined) {
    unmatched.add({ reference, message, session, at: now, change });
  }
  if (!report) return false;
  const changed = reports.apply(report.key, { kind: "venue-change", change, tradeReportId });
  reports.attachMessage(report.key, message);
  if (tradeId !== null && !tradeIdsOf(report).has(tradeId)) flagShared(turn, changed, tradeId);
  return true;
}

function afterNewTradeId(turn: Turn, report: Report, tradeId: string, tradeReportId: string): void {
  const { reports, unmatched, now } = turn.ledger;
  flagShared(turn, report, tradeId);
  for (const { session, at, change, message } of unmatched.of([tradeId, tradeReportId])) {
    if (session !== report.session || now - at > TRADE_ID_UNIQUE_MS) continue;
    reports.apply(report.key, { kind: "venue-change", change, tradeReportId });
    if (!report.messages.includes(message)) reports.attachMessage(report.key, message);
  }
}

/** A change of either report could reach the other's trade. */
function flagShared({ ledger: { reports, now } }: Turn, report: Report, tradeId: string): void {
  const other = reports.byTradeId(report.session, tradeId)
    .findLast((holder) => holder.key !== report.key && holdsTradeId(holder, tradeId, now));
  if (!other) return;
  for (const [one, two] of [[report, other], [other, report]]) {
    // The keys of one party must not learn of another's reports.
    const name = termsOf(one).party === termsOf(two).party
      ? show(two.id)
      : "another party's report";
    reports.apply(one.key, { kind: "shared-trade-id", tradeId, other: name });
  }
}
