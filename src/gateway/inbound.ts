/** Applies what the venue said. Whatever fits nothing has taken its number and becomes an anomaly. */

import { readable } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { all, type Job } from "../store/job.ts";
import { readTradeMessage, refusal, type TradeMessage } from "../trf/answers.ts";
import { anomalyEvent } from "../trf/events.ts";
import { readQuoteStatusReport } from "../trf/quotes/messages.ts";
import type { QuoteStatusReport } from "../trf/quotes/status.ts";
import type { Report } from "../trf/report.ts";
import { unknownAnswer } from "./old-copy.ts";
import {
  applyProbeAnswer,
  applyQuoteReject,
  applyQuoteStatusReport,
  preloadQuotes,
} from "./quoting.ts";
import { loadSent } from "./replay.ts";
import { applyTradeMessage, preloadTrades, tradeReportIdOf } from "./trades.ts";
import type { Delivery, Turn } from "./turn.ts";

interface Inbound extends Delivery {
  trade?: TradeMessage;
  /** The report whose TradeReportID `trade` has. */
  named?: Report;
  quote?: QuoteStatusReport;
}

const MAX_QUOTED = 2000;

export function* applyInbound(turn: Turn, deliveries: Delivery[]): Job {
  if (deliveries.length === 0) return;
  const { tx, record, connection, settings } = turn;
  const inbound = deliveries.map(({ message, journalKey }): Inbound => ({
    message,
    journalKey,
    trade: readTradeMessage(message, settings.calendar),
    quote: readQuoteStatusReport(message),
  }));
  const trades = inbound.filter(({ trade }) => trade);
  const [named] = yield* all(
    preloadTrades(turn, trades.map(({ trade }) => trade as TradeMessage)),
    preloadQuotes(turn, inbound.flatMap(({ quote }) => quote ?? [])),
  );
  trades.forEach((one, i) => one.named = named[i]);
  connection.wasUseful = true;
  for (const one of inbound) {
    if (yield* apply(turn, one)) continue;
    const { sequence, type, bytes } = one.message;
    const text = `Message ${sequence} (35=${type}) matches nothing or cannot be used`;
    tx.emit(anomalyEvent(record.name, text, { raw: readable(bytes.subarray(0, MAX_QUOTED)) }));
  }
}

/** Returns false if the message fits nothing. */
function* apply(turn: Turn, { message, journalKey, trade, named, quote }: Inbound): Job<boolean> {
  const { tx, record, connection } = turn;
  if (quote) return yield* applyQuoteStatusReport(turn, quote);
  if (trade) {
    const fits = yield* applyTradeMessage(turn, trade, named, journalKey);
    if (!fits && "answer" in trade) {
      connection.unknownAnswer ??= unknownAnswer(record, message, trade.tradeReportId, tx.now);
    }
    return fits;
  }
  if (message.type === MsgType.Heartbeat) {
    applyProbeAnswer(turn, message.get(Tag.TestReqID));
    return true;
  }
  if (message.type !== MsgType.Reject && message.type !== MsgType.BusinessMessageReject) {
    return false;
  }

  // A Reject names our message by its number alone.
  const sequence = message.integer(Tag.RefSeqNum) ?? 0;
  const reason = refusal(message);
  const { messages: [sent] } = yield* loadSent(turn, sequence, sequence);
  const tradeReportId = tradeReportIdOf(sent);
  if (!tradeReportId) return yield* applyQuoteReject(turn, sequence, reason, sent);
  const reject = { tradeReportId, answer: { kind: "session-reject", reason } } as const;
  const [report] = yield* preloadTrades(turn, [reject]);
  return yield* applyTradeMessage(turn, reject, report, journalKey);
}
