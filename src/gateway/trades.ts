/** Sends trade reports, and applies what the venue says of them. */

import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Step } from "../store/fetcher.ts";
import type { TradeNews } from "../trf/answers.ts";
import { instructionOf, tradeCaptureReport } from "../trf/mapping.ts";
import { reportKeyOf } from "../trf/references.ts";
import { Lane, type Report, type Request } from "../trf/report.ts";
import { send, type Turn } from "./turn.ts";

const REPORTS_PER_TURN = 256;

export function* sendReports(turn: Turn, lane: Lane): Step {
  const { ledger: { reports }, record, settings, references } = turn;
  const room = Math.min(settings.maxInFlight - record.lanes[Lane.InFlight], REPORTS_PER_TURN);
  for (const { key } of yield* reports.inLane(record, lane, room)) {
    const tradeReportId = references.tradeReportId(key);
    const instruction = instructionOf(reports.apply(key, { kind: "send", tradeReportId }));
    if (!instruction) continue;
    const body = tradeCaptureReport(instruction, settings.dialect);
    reports.attachMessage(key, send(turn, body).journalKey);
  }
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

export function prepareTrade(
  { ledger, record, link }: Turn,
  message: Message,
  news: TradeNews,
): () => boolean {
  const { reports } = ledger;
  const attach = (key: number): true => {
    reports.attachMessage(key, link.journalKeys.get(message.sequence) as number);
    return true;
  };
  if ("change" in news) {
    reports.wantTradeId(news.tradeId);
    return () => {
      const report = reports.byTradeId(record.name, news.tradeId);
      if (!report) return false;
      return attach(reports.apply(report.key, { kind: "venue-change", change: news.change }).key);
    };
  }
  const key = reportKeyOf(news.tradeReportId);
  if (key === undefined) return () => false;
  reports.wantKey(key);
  return () => {
    const isOurs = reports.byKey(key)?.requests.some((r) => r.tradeReportId === news.tradeReportId);
    return isOurs === true && attach(reports.apply(key, { kind: "answer", ...news }).key);
  };
}
