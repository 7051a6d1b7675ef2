/** Records what each of the firm's commands leaves it wanting. */

import { isAlike } from "../defaults.ts";
import { differingKeys, instructionsOf, overlaid } from "../instructions.ts";
import { intended } from "../report-state.ts";
import type { Instruction, Report } from "../report.ts";
import { compareVersions } from "../version.ts";
import type { CancelCommand, Command, TermsCommand } from "./commands.ts";
import type { Draft } from "./draft.ts";

/** `before` is the report as the step found it. */
export function wantTerms(draft: Draft, before: Report, command: TermsCommand): void {
  // The first request says as much.
  if (before.requests.length === 0) return;
  const { checked, keys, isWhole } = command;
  const { terms, defaulted, original, session } = checked;
  want(draft, before, (last) => {
    if (!keys) return { terms, defaulted, original, session };
    // What follows from those keys counts too, and what an earlier instruction still lacks stays.
    const changed = [...keys, ...differingKeys(terms, intended(before).terms)];
    return {
      ...overlaid(last, checked, changed),
      session,
      cancel: isWhole ? undefined : last.cancel,
    };
  });
}

export function wantCancel(draft: Draft, before: Report, { correctedBy }: CancelCommand): void {
  want(draft, before, (last) => ({
    ...last,
    cancel: correctedBy === undefined ? "trade" : last.cancel ?? "correction",
  }));
}

function want({ report }: Draft, before: Report, next: (last: Instruction) => Instruction): void {
  const earlier = instructionsOf(before);
  const last = earlier[earlier.length - 1];
  const instruction = next(last);
  const isSame = instruction.cancel === last.cancel && instruction.session === last.session &&
    isAlike(instruction, last);
  if (!isSame) report.instructions = [...earlier, instruction];
}

/** It goes with the last instruction, so it is noted after that. */
export function raiseVersion(
  { report }: Draft,
  { version: value }: Pick<Command, "version">,
): void {
  if (value === undefined) return;
  if (report.version && (compareVersions(value, report.version.value) ?? 0) <= 0) return;
  report.version = { value, instruction: instructionsOf(report).length - 1 };
}
