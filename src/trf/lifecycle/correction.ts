import type { Reason } from "../reason.ts";
import { isAlive, lastAttempt } from "../report-state.ts";
import type { Report } from "../report.ts";
import type { Draft } from "./draft.ts";

export type CorrectionInput =
  | { kind: "original-cancelled" }
  | { kind: "cancel-failed"; reason: Reason };

/** What the state of a corrected trade means for the correction that waits behind it. */
export function correctionInput(original: Report): CorrectionInput | undefined {
  if (original.status === "cancelled") return { kind: "original-cancelled" };
  const cancels = original.requests.filter(({ action }) => action === "cancel");
  if (cancels.some(isAlive)) return undefined;
  const { code = null, text = "it was withdrawn or given up" } = cancels.at(-1)?.reason ?? {};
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

export function blockForGood(draft: Draft, reason: Reason): void {
  const attempt = lastAttempt(draft.report);
  if (attempt.status !== "queued" && attempt.status !== "in-doubt") return;
  draft.settle(attempt, "rejected");
  attempt.reason = reason;
  draft.withdrawBehindRefusal();
}
