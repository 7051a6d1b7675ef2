/** A caller's changes to a stored report, whether they come alone or in a batch. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { mustPassControls } from "../trf/controls/controls.ts";
import { sourced } from "../trf/defaults.ts";
import { type Annotations, checkAnnotated } from "../trf/labels.ts";
import { mayBeAtVenue } from "../trf/lifecycle/commands.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import { intended } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId, sameTerms, SENT_KEYS } from "../trf/terms.ts";
import { checkChange, type Checked, type ValidationContext } from "../trf/validate.ts";
import { isRecord } from "../values/json.ts";
import { invalid } from "../values/refusal.ts";
import { mustBeAllowed, mustSeeStatedParty, type SubmitCall } from "./admission.ts";
import type { Caller } from "./caller.ts";
import { withDuplicateWarning } from "./controls.ts";

/** The whole trade that results from `patch`. @throws {Refusal} */
export function changed(
  report: Report,
  patch: unknown,
  context: ValidationContext,
  caller: Caller,
): Checked & Annotations {
  mustSeeStatedParty(patch, caller);
  const { id, session, labels: base } = report;
  const { terms, defaulted } = sourced(report, intended(report));
  const isUnjudged = report.status === "awaiting-approval" || report.status === "not-reportable";
  const check = (rest: unknown): Checked =>
    checkChange({ id, session, terms, defaulted, isUnjudged }, rest, context);
  return checkAnnotated(patch, check, { base });
}

/** The step that `patch` asks for. Labels alone can change in any state. @throws {Refusal} */
export function amendment(
  report: Report,
  patch: unknown,
  context: ValidationContext,
  call: SubmitCall,
): Input {
  const by = call.caller.name;
  if (hasOnlyLabels(report, patch)) {
    // The terms are not checked again: today's configuration may no longer allow them.
    const { labels = {}, note } = checkAnnotated(patch, () => ({}), { base: report.labels });
    return { kind: "relabel", labels, note, by };
  }
  const checked = changed(report, patch, context, call.caller);
  const { labels, note } = checked;
  if (bareId(checked.id) !== bareId(report.id)) {
    throw invalid("amendment", [{ path: "id", message: "Cannot change; use correct" }]);
  }
  if (labels && !changesTerms(report, checked)) {
    return { kind: "relabel", labels, note, by };
  }
  // The controls are about what is sent.
  const isSent = mayBeAtVenue(report)
    ? !sameTerms(checked.terms, intended(report).terms, SENT_KEYS)
    : changesTerms(report, checked);
  mustBeAllowed(isSent ? checked : { ...checked, controls: undefined }, call);
  return { kind: "amend", checked, labels, note, by };
}

/** A step from {@link amendment}, once it has been held against the other reports. @throws {Refusal} */
export function* checkDuplicates(
  tx: UnitOfWork,
  report: Report,
  input: Input,
  { strict }: SubmitCall,
): Job<Input> {
  if (input.kind !== "amend" || !changesTerms(report, input.checked)) return input;
  const checked = yield* withDuplicateWarning(tx, input.checked, report);
  if (checked !== input.checked) mustPassControls(checked, strict);
  return { ...input, checked };
}

export function changesTerms(report: Report, { session, terms }: Checked): boolean {
  return session !== report.session || !sameTerms(terms, intended(report).terms);
}

function hasOnlyLabels({ id }: Report, patch: unknown): boolean {
  return isRecord(patch) && patch.labels !== undefined &&
    Object.entries(patch).every(([key, value]) =>
      key === "labels" || key === "note" || value === undefined || (key === "id" && value === id)
    );
}
