/** Applies what the venue said. Whatever fits nothing has taken its number and becomes an anomaly. */

import { type Message, readable } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import type { Step } from "../store/fetcher.ts";
import { readTradeNews, refusal, type TradeNews } from "../trf/answers.ts";
import { readQuoteNews } from "../trf/quote-messages.ts";
import { unknownAnswer } from "./old-copy.ts";
import { hearProbe, hearQuote, hearQuoteReject, wantQuotes } from "./quoting.ts";
import { prepareTrade } from "./trades.ts";
import type { Turn } from "./turn.ts";

/** Applies a message once all that it asked for is loaded; false if it fits nothing. */
type Hearing = () => boolean;

const MAX_QUOTED = 2000;

export function* absorb(turn: Turn, messages: Message[]): Step {
  if (messages.length === 0) return;
  const hearings: Hearing[] = [];
  for (const message of messages) {
    const isReject = message.type === MsgType.Reject ||
      message.type === MsgType.BusinessMessageReject;
    hearings.push(isReject ? yield* prepareReject(turn, message) : prepare(turn, message));
  }
  yield;
  turn.link.wasUseful = true;
  messages.forEach((message, i) => {
    if (hearings[i]()) return;
    const text =
      `Message ${message.sequence} (35=${message.type}) matches nothing or cannot be used`;
    const raw = readable(message.bytes.subarray(0, MAX_QUOTED));
    turn.ledger.noteAnomaly(turn.record.name, text, { raw });
  });
}

function prepare(turn: Turn, message: Message): Hearing {
  if (message.type === MsgType.Heartbeat) return hearProbe(turn, message.get(Tag.TestReqID));
  const trade = readTradeNews(message, turn.settings.calendar);
  if (trade) return prepareTradeNews(turn, message, trade);
  const quote = readQuoteNews(message);
  if (!quote) return () => false;
  wantQuotes(turn, quote);
  return () => hearQuote(turn, quote);
}

function prepareTradeNews(turn: Turn, message: Message, news: TradeNews): Hearing {
  const { ledger, record, link } = turn;
  const hear = prepareTrade(turn, message, news);
  if (!("answer" in news)) return hear;
  return () => {
    if (hear()) return true;
    link.unknownAnswer ??= unknownAnswer(record, message, news.tradeReportId, ledger.now);
    return false;
  };
}

/** A Reject names our message by its number alone. */
function* prepareReject(turn: Turn, message: Message): Step<Hearing> {
  const { ledger, record } = turn;
  const sequence = message.integer(Tag.RefSeqNum) ?? 0, reason = refusal(message);
  const { messages: [sent] } = yield* ledger.journal.replayable(record, sequence, sequence);
  const tradeReportId = sent?.get(Tag.TradeReportID);
  if (tradeReportId) {
    return prepareTrade(turn, message, {
      tradeReportId,
      answer: { kind: "session-reject", reason },
    });
  }
  ledger.quotes.wantBook(record.name);
  return () => hearQuoteReject(turn, sequence, reason);
}
