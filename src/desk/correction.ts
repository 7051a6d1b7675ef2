/** Cancels a trade and reports it anew, once the cancel is confirmed. */

import { transition, updateCorrection } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { wanted } from "../trf/instructions.ts";
import { authored } from "../trf/lifecycle/approval.ts";
import { type CancelCommand, mayBeAtVenue, type TermsCommand } from "../trf/lifecycle/commands.ts";
import { correctionInput } from "../trf/lifecycle/correction.ts";
import { step } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { awaitingApproval, intended, isOpenDoubt, stands } from "../trf/report-state.ts";
import type { Report, VenueRequest } from "../trf/report.ts";
import { Refusal, show } from "../values/refusal.ts";
import { applyCommand } from "./commands.ts";

/** `correction` is blank, or was rejected since an earlier cancel failed. @throws {Refusal} */
export function* submitCorrection(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  { original, correction }: { original: Report; correction: Report },
  command: TermsCommand & Pick<CancelCommand, "isStatement">,
): Job {
  const { by, note, isStatement } = command;
  if (!isStatement) yield* mustHaveNoCorrectionInDoubt(tx, original);
  const cancel = { kind: "cancel", by, note, isStatement, correctedBy: correction.id } as const;
  const origin = { corrects: original.id, derivedFrom: intended(original) };
  const submit = { kind: "submit", ...command, ...origin } as const;
  // A cancel that the firm wants already need not wait for the approval of what follows it.
  const isPublic = mayBeAtVenue(original) && stands(original) &&
    !(isStatement && wanted(original).cancel);
  if (isPublic && awaitingApproval(step(correction, submit, tx).report)) {
    // The cancel goes with the approval, but must be possible now.
    step(original, cancel, tx);
    yield* transition(tx, original, { kind: "link", proposedCorrection: correction.id });
    yield* transition(tx, correction, submit);
    return;
  }
  const cancelled = yield* applyCommand(tx, profiles, original, cancel);
  yield* transition(tx, correction, submit);
  yield* updateCorrection(tx, cancelled);
}

/** An upsert cancels it, and waits for that. @throws {Refusal} */
function* mustHaveNoCorrectionInDoubt(tx: UnitOfWork, { id, correctedBy }: Report): Job {
  const [earlier] = yield* tx.reports.load(correctedBy === undefined ? [] : [correctedBy]);
  if (!earlier?.requests.some(isOpenDoubt)) return;
  const message = `Report ${
    show(id)
  } has the correction ${earlier.id} in doubt; resolve that first.`;
  throw new Refusal("conflict", "wrong-state", message);
}

/**
 * The cancel that has waited for the approval of a correction.
 *
 * @throws {Refusal} if the trade has been changed since, or can no longer be corrected.
 */
export function* cancelCorrected(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  { original, correction }: { original: Report; correction: Report },
): Job {
  if (original.correctedBy === correction.id && !correctionInput(original)) return;
  // An upsert holds though the venue has rejected the first report since, but not if it cancelled it.
  const isStatement = original.replacedBy !== undefined && original.status !== "cancelled";
  const madeAt = correction.requests[0].receivedAt;
  const isLater = (r: VenueRequest): boolean => r.action === "amend" && r.receivedAt > madeAt;
  if (!isStatement && authored(original).some(isLater)) {
    const message =
      `Report ${show(original.id)} has been amended since this correction was made. ` +
      "Cancel the correction, and make it again.";
    throw new Refusal("conflict", "wrong-state", message);
  }
  const { by, note } = intended(correction);
  const cancel = { kind: "cancel", by, note, isStatement, correctedBy: correction.id } as const;
  yield* applyCommand(tx, profiles, original, cancel);
}
