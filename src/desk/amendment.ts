/** A caller's changes to a stored report, whether they come alone or in a batch. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { mustPassControls } from "../trf/controls/controls.ts";
import { asGiven, isAlike, pick, sourced } from "../trf/defaults.ts";
import { askedFor, instructionsOf, wanted } from "../trf/instructions.ts";
import { type Annotations, checkAnnotated } from "../trf/labels.ts";
import { mayBeAtVenue } from "../trf/lifecycle/commands.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { intended } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId, sameTerms, SENT_KEYS, TERM_KEYS } from "../trf/terms.ts";
import { type Base, checkChange, type Checked, type ValidationContext } from "../trf/validate.ts";
import { isRecord } from "../values/json.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { mustBeAllowed, mustSeeStatedParty, type SubmitCall } from "./admission.ts";
import type { Caller } from "./caller.ts";
import { applyCommand } from "./commands.ts";
import { withDuplicateWarning } from "./controls.ts";
import { waitingCorrection } from "./trade.ts";

/** The whole trade that results from `patch`, for this report or for one in its place. @throws {Refusal} */
export function changed(
  report: Report,
  patch: unknown,
  context: ValidationContext,
  caller: Caller,
  kind?: "correction" | "replacement",
): Checked & Annotations {
  mustSeeStatedParty(patch, caller);
  const { id, session, status, labels } = report;
  const latest = intended(report);
  const [first] = instructionsOf(report);
  const from: Base = {
    ...(kind ? askedFor(report) : sourced(report, latest)),
    id,
    session,
    entitlement: latest.entitlement,
    isSent: mayBeAtVenue(report),
    isUnjudged: status === "awaiting-approval" || status === "not-reportable",
    isReplaced: kind === "replacement",
    firstDefaults: pick(asGiven(first), first.defaulted ?? []),
  };
  const check = (rest: unknown): Checked => checkChange(from, rest, context);
  return checkAnnotated(patch, check, { base: labels });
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
    return { kind: "annotate", labels, note, by };
  }
  const checked = changed(report, patch, context, call.caller);
  const { labels, note } = checked;
  if (bareId(checked.id) !== bareId(report.id)) {
    throw invalid("amendment", [{ path: "id", message: "Cannot change; use correct" }]);
  }
  const keys = TERM_KEYS.filter((key) => (patch as Record<string, unknown>)[key] !== undefined);
  const isChange = changesTerms(report, checked);
  if (labels && !isChange && sameTerms(checked.terms, wanted(report).terms, keys)) {
    return { kind: "annotate", labels, note, by };
  }
  // The controls are about what is sent.
  const isSent = mayBeAtVenue(report)
    ? !sameTerms(checked.terms, intended(report).terms, SENT_KEYS)
    : isChange;
  mustBeAllowed(isSent ? checked : { ...checked, controls: undefined }, call);
  return { kind: "amend", checked, keys, labels, note, by };
}

/** Takes a step from {@link amendment}, once it has been held against other reports. @throws {Refusal} */
export function* applyAmendment(
  tx: UnitOfWork,
  report: Report,
  input: Input,
  { profiles, call }: { profiles: readonly Profile[]; call: SubmitCall },
): Job<Report> {
  if (input.kind !== "amend" || !changesTerms(report, input.checked)) {
    return yield* applyCommand(tx, profiles, report, input);
  }
  const correction = yield* waitingCorrection(tx, report);
  if (correction) {
    const message = `Report ${show(report.id)} has a correction that waits for approval. ` +
      `Amend ${correction.id}, or cancel that first.`;
    throw new Refusal("conflict", "wrong-state", message);
  }
  const checked = yield* withDuplicateWarning(tx, input.checked, report);
  if (checked !== input.checked) mustPassControls(checked, call.strict);
  return yield* applyCommand(tx, profiles, report, { ...input, checked });
}

function changesTerms(report: Report, checked: Checked): boolean {
  return checked.session !== report.session || !isAlike(checked, sourced(report, intended(report)));
}

function hasOnlyLabels({ id }: Report, patch: unknown): boolean {
  return isRecord(patch) && patch.labels !== undefined &&
    Object.entries(patch).every(([key, value]) =>
      key === "labels" || key === "note" || value === undefined || (key === "id" && value === id)
    );
}
