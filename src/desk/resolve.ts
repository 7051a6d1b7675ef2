/** An operator's verdict on a report, with the checks that need other reports or the session. */

import type { Ledger } from "../store/ledger.ts";
import { type SessionRecord, stateOf } from "../store/session-record.ts";
import { firstOpenAt } from "../trf/deadline.ts";
import type { SignedVerdict } from "../trf/lifecycle/resolve.ts";
import type { Profile } from "../trf/profile.ts";
import { holdsTradeId, type Report, termsOf } from "../trf/report.ts";
import type { Verdict } from "../trf/verdict.ts";
import { formatIso, toMillis } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";
import { isVisible } from "./admission.ts";
import type { Caller } from "./caller.ts";

/** The reports that have had the verdict's TradeID must have been asked for. */
export function applyVerdict(
  ledger: Ledger,
  before: Report,
  verdict: Verdict,
  caller: Caller,
  profile?: Profile,
): Report {
  const { reports, now } = ledger;
  const { id, session } = before;
  mustBeOwnTradeId(ledger, before, verdict, caller);
  const correction = reports.byId(before.correctedBy ?? "");
  const undoesCancel = verdict.outcome === "reopen" && before.status === "cancelled" &&
    before.resolutions?.at(-1)?.outcome === "confirmed";
  if (undoesCancel && correction?.requests.some(mayBeAtVenue)) {
    const message = `Report ${show(id)} is cancelled, and its correction has been sent since.`;
    throw new Refusal("conflict", "wrong-state", message);
  }

  const signed: SignedVerdict = {
    ...verdict,
    dueAt: verdict.dueAt && profile ? firstOpenAt(verdict.dueAt, profile.calendar) : verdict.dueAt,
    by: caller.name,
    activeSince: activeSince(ledger.session(session), ledger.storeNow),
  };
  const opensAt = profile?.calendar.firstOpenAt(now);
  const report = reports.apply(before.key, { kind: "resolve", ...signed }, opensAt);
  if (undoesCancel && correction) reports.apply(correction.key, { kind: "original-reopened" });

  const { confirmedAt, dueAt } = verdict;
  const data = {
    action: "resolve",
    id,
    session,
    ...verdict,
    confirmedAt: confirmedAt && formatIso(confirmedAt),
    dueAt: dueAt && formatIso(dueAt),
    by: caller.name,
  };
  ledger.emit({ type: "operator.acted", session, party: termsOf(report).party, data });
  return report;
}

export function activeSince(record: SessionRecord, storeNow: number): number | undefined {
  return stateOf(record, storeNow) === "active" ? record.stateSince ?? 0 : undefined;
}

function mayBeAtVenue({ sentAt, status }: Report["requests"][number]): boolean {
  return sentAt !== undefined || status === "confirmed" || status === "in-doubt";
}

/** With another report's TradeID, a later cancel would cancel that trade. */
function mustBeOwnTradeId(
  { reports, now }: Ledger,
  report: Report,
  { tradeId: stated, newTradeId: tradeId = stated, confirmedAt }: Verdict,
  caller: Caller,
): void {
  if (tradeId === undefined || tradeId === report.tradeId) return;
  const sentAt = report.requests.findLast((request) => request.sentAt)?.sentAt ?? now;
  const times = [now, confirmedAt ? toMillis(confirmedAt) : sentAt];
  const holder = reports.byTradeId(report.session, tradeId).find((other) =>
    other.key !== report.key && times.some((time) => holdsTradeId(other, tradeId, time))
  );
  if (!holder) return;
  const whose = isVisible(holder, caller) ? `report ${show(holder.id)}` : "another report";
  const message = `The TradeID ${tradeId} is that of ${whose}. Check it with Cboe.`;
  throw new Refusal("conflict", "trade-id-taken", message);
}
