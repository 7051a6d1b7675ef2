/** One turn on a live connection: hear the venue, answer its resends, then say what is new. */

import type { Message } from "../fix/message.ts";
import { MsgType } from "../fix/tags.ts";
import { doubtInFlight } from "../store/chores.ts";
import type { Step } from "../store/fetcher.ts";
import { hasPendingDoubts } from "../store/sweeps.ts";
import { Lane } from "../trf/report.ts";
import { absorb } from "./inbound.ts";
import type { Occurrence } from "./link.ts";
import { probeCancels, sendCancels, sendPrices } from "./quoting.ts";
import { replay } from "./replay.ts";
import { requestOf, sendReports } from "./trades.ts";
import { emit, type Turn } from "./turn.ts";

const WAS_RESET = "The venue reset its sequence numbers before it answered";

/** `goodbye` is the text of a Logout to send, if the session should end. */
export function* converse(turn: Turn, occurrences: Occurrence[], goodbye?: string): Step {
  const { ledger, record, link, session, settings } = turn;
  const wasLoggedOn = link.loggedOnAt !== undefined;
  yield* takeIn(turn, occurrences);
  if (!wasLoggedOn && link.loggedOnAt !== undefined) {
    link.owesProbe = true;
    if (settings.cancelQuotesOnLogon && settings.carries.includes("quotes")) {
      ledger.quotes.wantBook(record.name);
      yield;
      ledger.quotes.cancelAll(record.name);
    }
  }
  if (goodbye !== undefined) {
    session.logout(goodbye, ledger.now);
    note(turn, session.takeEffects());
  }
  if (session.replayWanted && mayWrite(turn)) {
    yield* replay(turn);
    yield* takeIn(turn, session.takeEffects());
  }

  if (session.state === "active" && mayWrite(turn)) {
    const prices = yield* sendCancels(turn);
    if (link.owesProbe) yield* probeCancels(turn);
    link.isKeepingHold = false;
    yield* sendReports(turn, Lane.Live);
    sendPrices(turn, prices);
    yield* sendReports(turn, Lane.Bulk);
  }
  Object.assign(record, session.position);
  const isHeld = ([sequence = 0]: [number | undefined, number]): boolean =>
    sequence >= record.nextIn;
  link.journalKeys = new Map(link.journalKeys.entries().filter(isHeld));
}

/** Whether another turn would get more done at once. */
export function hasMoreToDo({ record, link, session, settings }: Turn): boolean {
  if (link.hasInput) return true;
  const queued = record.lanes[Lane.Live] + record.lanes[Lane.Bulk];
  const maySend = session.state === "active" && queued > 0 && !link.isKeepingHold &&
    record.lanes[Lane.InFlight] < settings.maxInFlight;
  return (maySend || session.replayWanted !== undefined) && link.hasRoom();
}

function mayWrite({ link, record }: Turn): boolean {
  return link.hasRoom() && !hasPendingDoubts(record);
}

function* takeIn(turn: Turn, occurrences: Occurrence[]): Step {
  const { ledger, record, link, session } = turn;
  yield* absorb(turn, note(turn, occurrences));
  if (link.unknownAnswer) {
    session.abort("An answer names a TradeReportID that is unknown here", ledger.now);
    note(turn, session.takeEffects());
  } else if (occurrences.some(({ kind }) => kind === "reset")) {
    yield* doubtInFlight(ledger, record, WAS_RESET);
  }
}

/** Stores what happened, in order. Returns the messages that the application must take in. */
function note(turn: Turn, occurrences: Occurrence[]): Message[] {
  const { ledger, record, link } = turn, delivered: Message[] = [];
  for (const occurrence of occurrences) {
    switch (occurrence.kind) {
      case "heard": {
        const { bytes, sequence } = occurrence.message,
          key = ledger.journal.add(record, "in", bytes);
        if (!link.journalKeys.has(sequence)) link.journalKeys.set(sequence, key);
        break;
      }
      case "deliver":
        delivered.push(occurrence.message);
        break;
      case "send":
        // What is missing may be the answer to a probe, which the venue will gap-fill.
        if (occurrence.type === MsgType.ResendRequest) link.owesProbe = true;
        emit(turn, occurrence);
        break;
      case "resend": {
        const journalKey = emit(turn, occurrence), sent = requestOf(turn, occurrence.original);
        if (sent) ledger.reports.attachMessage(sent.report.key, journalKey);
        break;
      }
      case "logged-on":
        link.loggedOnAt = ledger.now;
        break;
      case "anomaly":
        ledger.noteAnomaly(record.name, occurrence.text);
        break;
      case "disconnect":
        link.ending ??= occurrence;
    }
  }
  return delivered;
}
