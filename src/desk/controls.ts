/** The controls that need more than the one report: its twins, its authors, the trade it corrects. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isOurs } from "../trf/duty.ts";
import { authorsOf } from "../trf/lifecycle/approval.ts";
import { correctionInput } from "../trf/lifecycle/correction.ts";
import type { Profile } from "../trf/profile.ts";
import { intended, isUnapproved, stands } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { Checked } from "../trf/validate.ts";
import { duplicateWarning } from "../trf/controls/warnings.ts";
import { Refusal, show } from "../values/refusal.ts";
import { type Caller, LOCAL } from "./caller.ts";
import { applyCommand } from "./commands.ts";

/** Adds `possible-duplicate`. `replaced` is the report that these terms amend or correct. */
export function* withDuplicateWarning<Terms extends Checked>(
  tx: UnitOfWork,
  checked: Terms,
  replaced?: Report,
): Job<Terms> {
  const { fingerprint, duty, warnings } = checked;
  if (fingerprint === undefined || !isOurs(duty)) return checked;
  const before = replaced && stands(replaced) ? intended(replaced) : undefined;
  // A change that leaves it as like the others as it was makes no new duplicate.
  if (before?.fingerprint === fingerprint && !isUnapproved(before)) return checked;
  const isOther = ({ key, id }: Report): boolean =>
    key !== replaced?.key && id !== replaced?.corrects;
  const twin = yield* tx.reports.findByFingerprint(fingerprint, isOther);
  return twin ? { ...checked, warnings: [...warnings, duplicateWarning(twin.id)] } : checked;
}

/** Without keys nobody can be told from anybody else, so anyone may. */
export function isSecondPerson(report: Report, caller: Caller): boolean {
  return caller === LOCAL || !authorsOf(report).includes(caller.name);
}

export function mustBeSecondPerson(report: Report, caller: Caller): void {
  if (isSecondPerson(report, caller)) return;
  const message = `The key ${caller.name} posted or amended ${show(report.id)}, ` +
    "so another key must approve it.";
  throw new Refusal("forbidden", "own-report", message);
}

/**
 * The cancel of a corrected trade waits for the approval of its correction, and starts here.
 *
 * @throws {Refusal} if that trade can no longer be corrected. Nothing has changed then.
 */
export function* cancelCorrected(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  correction: Report,
): Job {
  const { id, blocked, corrects } = correction;
  const [original] = yield* tx.reports.load(blocked && corrects !== undefined ? [corrects] : []);
  if (!original || (original.correctedBy === id && !correctionInput(original))) return;
  const { by, note } = intended(correction);
  const cancel = { kind: "cancel", by, note, correctedBy: id } as const;
  yield* applyCommand(tx, profiles, original, cancel);
}
