/** The one control that needs other reports. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isOurs } from "../trf/duty.ts";
import { intended, isUnapproved, stands } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { Checked } from "../trf/validate.ts";
import { duplicateWarning } from "../trf/controls/warnings.ts";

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
