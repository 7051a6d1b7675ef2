/** Answers the venue's ResendRequest from the journal. */

import type { Message } from "../fix/message.ts";
import { withoutTags } from "../fix/replay.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import type { Step } from "../store/fetcher.ts";
import { pricedTags } from "../trf/quote-messages.ts";
import { reportKeyOf } from "../trf/references.ts";
import { isOverruled, isSuperfluous } from "../trf/report.ts";
import { forgetGapFilled } from "./quoting.ts";
import { requestOf } from "./trades.ts";
import type { Turn } from "./turn.ts";

/** One page, so that a long replay is never in memory whole and other work gets its turn. */
export function* replay(turn: Turn): Step {
  const { ledger, record, session } = turn;
  const { from, to } = session.replayWanted ?? { from: 1, to: 0 };
  const { messages: page, through } = yield* ledger.journal.replayable(record, from, to);
  for (const message of page) {
    const key = reportKeyOf(message.get(Tag.TradeReportID) ?? "");
    if (key !== undefined) ledger.reports.wantKey(key);
  }
  yield* forgetGapFilled(turn, from, through);
  yield;
  const kept = page.filter((message) => {
    const sent = requestOf(turn, message);
    if (!sent) return true;
    if (!isSuperfluous(sent.report, sent.request)) return !isOverruled(sent.request);
    ledger.reports.apply(sent.report.key, { kind: "withhold" });
    return false;
  });
  session.replay(kept.map(withoutPrices), through, ledger.now);
}

/** A Quote is replayed for the side that it withdraws. A price on its other side is stale by now. */
function withoutPrices(message: Message): Message {
  return message.type === MsgType.Quote ? withoutTags(message, pricedTags(message)) : message;
}
