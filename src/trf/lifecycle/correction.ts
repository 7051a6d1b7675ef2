import { wanted } from "../instructions.ts";
import { hasAlive, isInFlight, isOpenDoubt, isRefused, lastAttempt } from "../report-state.ts";
import type { Reason, Report, VenueRequest } from "../report.ts";
import { markCancelled } from "./commands.ts";
import type { Draft } from "./draft.ts";

export type CorrectionInput =
  | { kind: "original-cancelled" }
  | { kind: "cancel-failed"; reason: Reason };

/** What the state of a corrected trade means for the correction that waits behind it. */
export function correctionInput(original: Report): CorrectionInput | undefined {
  if (original.status === "cancelled") return { kind: "original-cancelled" };
  if (hasAlive(original, "cancel")) return undefined;
  const cancel = original.requests.findLast(({ action }) => action === "cancel");
  const { code = null, text = "it was withdrawn or given up" } = cancel?.reason ?? {};
  return {
    kind: "cancel-failed",
    reason: { code, text: `${cancelFailed(original.id)}: ${text}` },
  };
}

function cancelFailed(id: string | undefined): string {
  return `The cancel of ${id} failed`;
}

/** One that was rejected meanwhile stays so, since the trade may have been reported another way. */
export function unblock({ report }: Draft): void {
  report.blocked = undefined;
  const attempt = lastAttempt(report);
  const failed = cancelFailed(report.corrects);
  if (!attempt.reason?.text.startsWith(failed)) return;
  const text = `${failed} at first, and has since gone through; resend this to replace it`;
  attempt.reason = { code: null, text };
}

/** A report that an upsert has replaced is never sent anew, so if the venue lacks it, it is cancelled. */
export function dropIfReplaced(draft: Draft): void {
  const { report } = draft;
  if (!report.replacedBy || report.tradeId !== undefined || !wanted(report).cancel) return;
  const attempt = lastAttempt(report);
  if (attempt.status !== "queued" && !isRefused(attempt)) return;
  const isOpen = (r: VenueRequest): boolean => isInFlight(r) || isOpenDoubt(r);
  if (report.requests.some((request) => request.action === "new" && isOpen(request))) return;
  draft.withdrawBehindRefusal();
  markCancelled(draft);
}

/** A doubt stays: the cancel may have failed because a lost store has sent both already. */
export function blockForGood(draft: Draft, reason: Reason): void {
  const attempt = lastAttempt(draft.report);
  if (attempt.status !== "queued") return;
  draft.settle(attempt, "rejected");
  attempt.reason = reason;
  draft.withdrawBehindRefusal();
}
