/** Answers the venue's ResendRequest from the journal. */

import { Framer } from "../fix/framer.ts";
import type { Message } from "../fix/message.ts";
import { withoutTags } from "../fix/replay.ts";
import { MsgType } from "../fix/tags.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import { pricedTags } from "../trf/quotes/messages.ts";
import { isOverruled, isSuperfluous } from "../trf/report-state.ts";
import { forgetGapFilled } from "./quoting.ts";
import { loadRequests, tradeReportIdOf } from "./trades.ts";
import type { Turn } from "./turn.ts";

/** One page, so that a long replay is never in memory whole and other work gets its turn. */
export function* replay(turn: Turn, { from, to }: { from: number; to: number }): Job {
  const { tx, session } = turn;
  const { messages, through } = yield* loadSent(turn, from, to);
  forgetGapFilled(turn, from, through);
  const requests = yield* loadRequests(turn, messages.map(tradeReportIdOf));
  const kept: Message[] = [];
  for (const [i, sent] of requests.entries()) {
    if (sent && isSuperfluous(sent.report, sent.request)) {
      yield* transition(tx, sent.report, { kind: "withhold" });
    } else if (!sent || !isOverruled(sent.request)) kept.push(withoutPrices(messages[i]));
  }
  session.replay(kept, through, tx.now);
}

/** A page of our replayable messages from `from` to `to`. There are no others up to `through`. */
export function* loadSent(
  { tx, record }: Turn,
  from: number,
  to: number,
): Job<{ messages: Message[]; through: number }> {
  const { messages, through } = yield* tx.journal.loadReplayable(record, from, to);
  const framer = new Framer(Infinity);
  const parsed = messages.flatMap((bytes) => framer.push(bytes) as Message[]);
  return {
    messages: parsed.filter(({ sequence = 0 }) => from <= sequence && sequence <= through),
    through,
  };
}

/** A Quote is replayed for the side that it withdraws. A price on its other side is stale by now. */
function withoutPrices(message: Message): Message {
  return message.type === MsgType.Quote ? withoutTags(message, pricedTags(message)) : message;
}
