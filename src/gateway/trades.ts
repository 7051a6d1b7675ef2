/** Sends trade reports, and applies what the venue says of them. */

import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { transition } from "../jobs/transition.ts";
import { applyUnmatched, mayHaveUnmatched, UNMATCHED, unmatchedKeys } from "../jobs/unmatched.ts";
import { all, type Job } from "../store/job.ts";
import type { TradeMessage, VenueChange } from "../trf/answers.ts";
import { anomalyEvent } from "../trf/events.ts";
import { hasHadTradeId, holdsTradeId, termsOf } from "../trf/report-state.ts";
import { Lane } from "../trf/report-timing.ts";
import { outboundOf, tradeCaptureReport } from "../trf/trade-messages.ts";
import { reportKeyOf } from "../trf/references.ts";
import type { Report, VenueRequest } from "../trf/report.ts";
import { unsendable } from "../trf/sendable.ts";
import { show } from "../values/refusal.ts";
import { send, type Turn } from "./turn.ts";

const REPORTS_PER_TURN = 256;

export function* sendReports(turn: Turn, lane: Lane): Job {
  const { tx, record, connection: { keptHolds }, settings } = turn;
  let room = Math.min(settings.maxInFlight - record.lanes[Lane.InFlight], REPORTS_PER_TURN);
  if (room <= 0) return;
  // Holds that are kept stay in the lane, so each turn reads on behind the last, and then starts over.
  const after = keptHolds.get(lane);
  const size = after === undefined ? room : REPORTS_PER_TURN;
  const page = yield* tx.reports.loadLane(record, lane, size, after);
  let isKeeping = Boolean(after);
  let lastKey = 0;
  for (const report of page) {
    if (room === 0) break;
    lastKey = report.key;
    if (isEarly(turn, report)) isKeeping = true;
    else {
      yield* sendReport(turn, report);
      room--;
    }
  }
  if (!isKeeping) keptHolds.delete(lane);
  else keptHolds.set(lane, page.length < size && room > 0 ? 0 : lastKey);
}

function* sendReport(turn: Turn, report: Report): Job {
  const { tx, settings, references } = turn;
  const refusal = unsendable(report, settings);
  if (refusal) yield* transition(tx, report, refusal);
  const tradeReportId = references.tradeReportId(report.key);
  const message = tx.journal.lastKey + 1;
  const sent = yield* transition(tx, report, { kind: "send", tradeReportId, message });
  const outbound = outboundOf(sent);
  if (outbound) send(turn, tradeCaptureReport(outbound, settings.dialect));
}

/** A publication cannot be taken back, so a hold ends only when both clocks say so. */
function isEarly({ tx, record, connection }: Turn, report: Report): boolean {
  const { venueClock } = connection;
  if (!venueClock.isBehind(tx.now) || !venueClock.stillHolds(report, tx.now)) return false;
  if (!connection.hasKeptHold) {
    const text = "A hold is over by this host's clock but not by the venue's. Check the clock.";
    tx.emit(anomalyEvent(record.name, text));
  }
  connection.hasKeptHold = true;
  return true;
}

/** For each TradeReportID, the request that was sent under it, if the store has one. */
export function* loadRequests(
  { tx }: Turn<unknown>,
  tradeReportIds: (string | undefined)[],
): Job<({ report: Report; request: VenueRequest } | undefined)[]> {
  const keys = tradeReportIds.map((id = "") => reportKeyOf(id));
  const reports = yield* tx.reports.loadByKey(keys);
  return reports.map((report, i) => {
    const request = report?.requests.find((r) => r.tradeReportId === tradeReportIds[i]);
    return report && request && { report, request };
  });
}

export function tradeReportIdOf(sent?: Message): string | undefined {
  return sent?.get(Tag.TradeReportID);
}

/** Loads in one round trip all that applying these needs. Returns the report that each names. */
export function* preloadTrades(turn: Turn, messages: TradeMessage[]): Job<(Report | undefined)[]> {
  const { tx, record } = turn;
  const confirmed = messages.filter((incoming) => tradeIdIn(incoming) !== null);
  const references = mayHaveUnmatched(record, tx.now)
    ? confirmed.flatMap((incoming) => referencesOf(turn, incoming))
    : [];
  const [sent] = yield* all(
    loadRequests(turn, messages.map(({ tradeReportId }) => tradeReportId)),
    tx.reports.loadByTradeId(record.name, confirmed.map(tradeIdIn) as string[]),
    tx.table(UNMATCHED).load(references),
  );
  return sent.map((found) => found?.report);
}

/** `named` is from {@link preloadTrades}. Returns false if the message fits no report. */
export function* applyTradeMessage(
  turn: Turn,
  incoming: TradeMessage,
  named: Report | undefined,
  journalKey: number,
): Job<boolean> {
  const { tx, record } = turn;
  let before = named && tx.reports.latest(named);
  if (!before && "change" in incoming) before = yield* latestHolder(turn, incoming);
  if ("change" in incoming && before?.tradeId === undefined) {
    yield* keepUnmatched(turn, incoming, journalKey);
  }
  if (!before) return false;

  const input = "change" in incoming
    ? { kind: "venue-change", message: journalKey, ...incoming } as const
    : { kind: "answer", message: journalKey, ...incoming } as const;
  const after = yield* transition(tx, before, input);
  const tradeId = tradeIdIn(incoming);
  if (tradeId === null || hasHadTradeId(before, tradeId) || !hasHadTradeId(after, tradeId)) {
    return true;
  }
  yield* flagSharedTradeId(turn, after, tradeId);
  if ("answer" in incoming && mayHaveUnmatched(record, tx.now)) {
    yield* applyUnmatched(tx, after, tradeId, incoming.tradeReportId);
  }
  return true;
}

function tradeIdIn(incoming: TradeMessage): string | null {
  const said = "change" in incoming ? incoming.change : incoming.answer;
  return "confirmation" in said ? said.confirmation.tradeId : null;
}

function referencesOf({ record }: Turn, incoming: TradeMessage): string[] {
  return unmatchedKeys(record.name, [tradeIdIn(incoming), incoming.tradeReportId]);
}

/** A TradeID is unique for only a few days, so the latest trade to be given it is meant. */
function* latestHolder({ tx, record }: Turn, incoming: TradeMessage): Job<Report | undefined> {
  const [holders] = yield* tx.reports.loadByTradeId(record.name, [tradeIdIn(incoming) ?? ""]);
  return holders.at(-1);
}

/** The change may have overtaken the confirmation of its trade. */
function* keepUnmatched(
  turn: Turn,
  incoming: TradeMessage & { change: VenueChange },
  message: number,
): Job {
  const { tx, record } = turn;
  const { now } = tx;
  const unmatchedChanges = tx.table(UNMATCHED);
  const [reference] = referencesOf(turn, incoming);
  if (!reference || !/^[ -~]{1,200}$/.test(reference)) return;
  const [earlier = []] = yield* unmatchedChanges.load([reference]);
  unmatchedChanges.save(reference, [...earlier, { change: incoming.change, message, at: now }]);
  record.unmatchedAt = Math.max(record.unmatchedAt ?? now, now);
}

/** A change of either report could reach the other's trade. */
function* flagSharedTradeId({ tx }: Turn, report: Report, tradeId: string): Job {
  const [holders] = yield* tx.reports.loadByTradeId(report.session, [tradeId]);
  const other = holders.findLast((r) => r.key !== report.key && holdsTradeId(r, tradeId, tx.now));
  if (!other) return;
  for (const [one, two] of [[report, other], [other, report]]) {
    // The keys of one party must not learn of another's reports.
    const name = termsOf(one).party === termsOf(two).party
      ? show(two.id)
      : "another party's report";
    yield* transition(tx, one, { kind: "shared-trade-id", tradeId, other: name });
  }
}
