/** One turn on a live connection: apply what came, answer resends, then send what is new. */

import { asksForReset } from "../fix/admin.ts";
import { MsgType } from "../fix/tags.ts";
import { cancelAllQuotes } from "../jobs/quote-book.ts";
import { doubtInFlight } from "../jobs/recovery.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import { hasPendingDoubts } from "../jobs/sweeps.ts";
import { anomalyEvent } from "../trf/events.ts";
import { Lane } from "../trf/report-timing.ts";
import { applyInbound } from "./inbound.ts";
import type { SessionEvent } from "./connection.ts";
import { cancelAtClose, sendCancels, sendPrices } from "./quoting.ts";
import { replay } from "./replay.ts";
import { loadRequests, sendReports, tradeReportIdOf } from "./trades.ts";
import type { GatewaySettings } from "./settings.ts";
import { type Application, type Delivery, END_OF_DAY, journalAndStage, type Turn } from "./turn.ts";

const WAS_RESET = "The venue reset its sequence numbers before it answered";

export const REPORTING: Application<GatewaySettings> = { drive, hasMoreToDo };

function* drive(turn: Turn, events: SessionEvent[], logoutReason?: string): Job {
  const { tx, record, connection, session, settings } = turn;
  const wasLoggedOn = connection.loggedOnAt !== undefined;
  yield* applyEvents(turn, events);
  if (!wasLoggedOn && connection.loggedOnAt !== undefined) {
    connection.owesProbe = true;
    if (settings.cancelQuotesOnLogon && settings.carries.includes("quotes")) {
      cancelAllQuotes(tx, record);
    }
  }
  if (logoutReason === END_OF_DAY && settings.carries.includes("quotes")) {
    yield* cancelAtClose(turn);
  }
  if (logoutReason !== undefined) {
    session.logout(logoutReason, tx.now);
    yield* journalEvents(turn, session.takeEffects());
  }
  if (session.replayWanted && mayWrite(turn)) {
    yield* replay(turn, session.replayWanted);
    yield* applyEvents(turn, session.takeEffects());
  }

  if (session.state === "active" && mayWrite(turn)) {
    const prices = yield* sendCancels(turn);
    yield* sendReports(turn, Lane.Live);
    sendPrices(turn, prices);
    yield* sendReports(turn, Lane.Bulk);
  }
}

function hasMoreToDo({ record, connection, session, settings }: Turn): boolean {
  const hasUnread = (lane: Lane): boolean =>
    record.lanes[lane] > 0 && connection.keptHolds.get(lane) !== 0;
  const maySend = session.state === "active" && (hasUnread(Lane.Live) || hasUnread(Lane.Bulk)) &&
    record.lanes[Lane.InFlight] < settings.maxInFlight;
  const mayQuote = session.state === "active" && connection.hasMoreQuotes;
  return (maySend || mayQuote || session.replayWanted !== undefined) && connection.hasRoom();
}

function mayWrite({ connection, record }: Turn): boolean {
  return connection.hasRoom() && !hasPendingDoubts(record);
}

function* applyEvents(turn: Turn, events: SessionEvent[]): Job {
  const { tx, record, connection, session } = turn;
  yield* applyInbound(turn, yield* journalEvents(turn, events));
  if (connection.unknownAnswer) {
    session.abort("An answer names a TradeReportID that is unknown here", tx.now);
    yield* journalEvents(turn, session.takeEffects());
  } else if (events.some(({ kind }) => kind === "reset")) {
    yield* doubtInFlight(tx, record, WAS_RESET);
  }
}

/** Stores what happened, in order. Returns the messages that the application must take in. */
export function* journalEvents(turn: Turn<unknown>, events: SessionEvent[]): Job<Delivery[]> {
  const { tx, record, connection } = turn;
  const delivered: Delivery[] = [];
  for (const event of events) {
    switch (event.kind) {
      case "received": {
        const { bytes, sequence } = event.message;
        const key = tx.journal.add(record, "in", bytes);
        record.upAt = tx.now;
        if (asksForReset(event.message)) connection.journalKeys.clear();
        if (!connection.journalKeys.has(sequence)) connection.journalKeys.set(sequence, key);
        break;
      }
      case "deliver": {
        const { message } = event;
        const journalKey = connection.journalKeys.get(message.sequence) as number;
        delivered.push({ message, journalKey });
        break;
      }
      case "send":
        // What is missing may be the answer to a probe, which the venue will gap-fill.
        if (event.type === MsgType.ResendRequest) connection.owesProbe = true;
        journalAndStage(turn, event.bytes);
        break;
      case "resend": {
        const message = journalAndStage(turn, event.bytes);
        const [sent] = yield* loadRequests(turn, [tradeReportIdOf(event.original)]);
        if (sent) yield* transition(tx, sent.report, { kind: "replayed", message });
        break;
      }
      case "logged-on":
        connection.loggedOnAt = tx.now;
        break;
      case "anomaly":
        tx.emit(anomalyEvent(record.name, event.text));
        break;
      case "disconnect":
        connection.ending ??= event;
    }
  }
  return delivered;
}
