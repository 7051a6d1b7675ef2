/** An operator's verdict on a report, with the checks that need other reports or the session. */

import { pendingDoubt } from "../jobs/sweeps.ts";
import { transition } from "../jobs/transition.ts";
import { applyUnmatched } from "../jobs/unmatched.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { type SessionRecord, stateOf } from "../store/session-record.ts";
import { firstOpenAt } from "../trf/deadline.ts";
import { type Input, step } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { awaitingApproval, hasHadTradeId, holdsTradeId, termsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { Verdict } from "../trf/verdict.ts";
import { formatIso, toMillis } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";
import { isVisible } from "./admission.ts";
import type { Caller } from "./caller.ts";
import { applyCommand } from "./commands.ts";
import { cancelCorrected, mustBeSecondPerson } from "./controls.ts";

export function* applyVerdict(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  before: Report,
  verdict: Verdict,
  caller: Caller,
): Job<Report> {
  const { id, key, session, correctedBy } = before;
  yield* mustBeOwnTradeId(tx, before, verdict, caller);
  const [correction] = yield* tx.reports.load(correctedBy === undefined ? [] : [correctedBy]);
  const undoesCancel = verdict.outcome === "reopen" && before.status === "cancelled" &&
    before.resolutions?.at(-1)?.outcome === "confirmed";
  if (undoesCancel && correction?.requests.some(mayHaveBeenSent)) {
    const message = `Report ${show(id)} is cancelled, and its correction has been sent since.`;
    throw new Refusal("conflict", "wrong-state", message);
  }

  const command = signed(tx, profiles, before, verdict, caller);
  if (verdict.outcome === "approve" && before.blocked) {
    // A row of a batch is not undone, so both steps must be known to work before either is taken.
    const doubt = pendingDoubt(tx.session(session), before, tx.now);
    step(doubt ? step(before, doubt, tx).report : before, command, tx);
    yield* cancelCorrected(tx, profiles, before);
  }
  const report = yield* applyCommand(tx, profiles, before, command);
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

/** The verdict as a step of the lifecycle. @throws {Refusal} if it is not this caller's to give. */
export function signed(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  report: Report,
  verdict: Verdict,
  caller: Caller,
): Input {
  const { session } = report;
  if (verdict.outcome === "approve" && awaitingApproval(report)) mustBeSecondPerson(report, caller);
  const profile = profiles.find(({ name }) => name === session);
  return {
    kind: "resolve",
    ...verdict,
    dueAt: verdict.dueAt && profile ? firstOpenAt(verdict.dueAt, profile.calendar) : verdict.dueAt,
    by: caller.name,
    activeSince: activeSince(tx.session(session), tx.storeNow),
  };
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
