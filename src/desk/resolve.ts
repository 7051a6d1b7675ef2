/** An operator's verdict on a report, with the checks that need other reports or the session. */

import { transition } from "../jobs/transition.ts";
import { applyUnmatched } from "../jobs/unmatched.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { type SessionRecord, stateOf } from "../store/session-record.ts";
import { firstOpenAt } from "../trf/deadline.ts";
import { verdictToReopen } from "../trf/lifecycle/reopen.ts";
import type { Profile } from "../trf/profile.ts";
import { awaitingApproval, hasHadTradeId, holdsTradeId, termsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { Verdict } from "../trf/verdict.ts";
import { formatIso, toMillis } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";
import { isVisible } from "./admission.ts";
import { objectionToApprover } from "./approval.ts";
import type { Caller } from "./caller.ts";
import { applyCommand } from "./commands.ts";
import { cancelCorrected } from "./correction.ts";

export function* applyVerdict(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  before: Report,
  verdict: Verdict,
  caller: Caller,
  isRow?: boolean,
): Job<Report> {
  const { id, key, session, correctedBy } = before;
  yield* mustBeOwnTradeId(tx, before, verdict, caller);
  const [correction] = yield* tx.reports.load(correctedBy === undefined ? [] : [correctedBy]);
  const undoesCancel = verdict.outcome === "reopen" && before.status === "cancelled" &&
    verdictToReopen(before)?.outcome === "confirmed";
  if (undoesCancel && correction?.requests.some(mayHaveBeenSent)) {
    const message = `Report ${show(id)} is cancelled, and its correction has been sent since.`;
    throw new Refusal("conflict", "wrong-state", message);
  }

  const approves = verdict.outcome === "approve" && awaitingApproval(before) !== undefined;
  const objection = approves ? yield* objectionToApprover(tx, before, caller) : undefined;
  if (objection) throw objection;
  const calendar = profiles.find(({ name }) => name === session)?.calendar;
  const report = yield* applyCommand(tx, profiles, before, {
    kind: "resolve",
    ...verdict,
    dueAt: verdict.dueAt && calendar ? firstOpenAt(verdict.dueAt, calendar) : verdict.dueAt,
    by: caller.name,
    activeSince: activeSince(tx.session(session), tx.storeNow),
    isRow,
  });
  if (approves && before.blocked) {
    const [original] = (yield* tx.reports.load([before.corrects as string])) as Report[];
    yield* cancelCorrected(tx, profiles, { original, correction: report });
  }
  if (undoesCancel && correction) yield* transition(tx, correction, { kind: "original-reopened" });
  const tradeId = verdict.newTradeId ?? verdict.tradeId;
  if (tradeId !== undefined && !hasHadTradeId(before, tradeId)) {
    const confirmed = report.requests.find((request) => request.tradeId === tradeId);
    if (confirmed) yield* applyUnmatched(tx, report, tradeId, confirmed.tradeReportId);
  }

  const { confirmedAt, dueAt } = verdict;
  const data = {
    action: "resolve",
    id,
    session,
    ...verdict,
    confirmedAt: confirmedAt && formatIso(confirmedAt),
    dueAt: dueAt && formatIso(dueAt),
    by: caller.name,
    labels: report.labels,
  };
  tx.emit({ type: "operator.acted", session, party: termsOf(report).party, report: key, data });
  return tx.reports.latest(report);
}

export function activeSince(record: SessionRecord, storeNow: number): number | undefined {
  return stateOf(record, storeNow) === "active" ? record.stateSince ?? 0 : undefined;
}

function mayHaveBeenSent({ sentAt, status }: Report["requests"][number]): boolean {
  return sentAt !== undefined || status === "confirmed" || status === "in-doubt";
}

/** With another report's TradeID, a later cancel would cancel that trade. */
function* mustBeOwnTradeId(
  { reports, now }: UnitOfWork,
  report: Report,
  { tradeId: stated, newTradeId: tradeId = stated, confirmedAt }: Verdict,
  caller: Caller,
): Job {
  if (tradeId === undefined || tradeId === report.tradeId) return;
  const sentAt = report.requests.findLast((request) => request.sentAt)?.sentAt ?? now;
  const times = [now, confirmedAt ? toMillis(confirmedAt) : sentAt];
  const [holders] = yield* reports.loadByTradeId(report.session, [tradeId]);
  const holder = holders.find((other) =>
    other.key !== report.key && times.some((time) => holdsTradeId(other, tradeId, time))
  );
  if (!holder) return;
  const whose = isVisible(holder, caller) ? `report ${show(holder.id)}` : "another report";
  const message = `The TradeID ${tradeId} is that of ${whose}. Check it with Cboe.`;
  throw new Refusal("conflict", "trade-id-taken", message);
}
