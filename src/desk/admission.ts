/** What single reports and the rows of a batch have in common: the check, and storing them. */

import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { mustPassControls } from "../trf/controls/controls.ts";
import { type Annotations, checkAnnotated } from "../trf/labels.ts";
import { blankReport, type Input } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { isRepeat } from "../trf/repeat.ts";
import { lastAttempt, termsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { PARTY } from "../trf/terms.ts";
import { type Checked, checkReport, type ValidationContext } from "../trf/validate.ts";
import type { Warning } from "../trf/controls/warnings.ts";
import { isStale, versionIn } from "../trf/version.ts";
import { isRecord, without } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { type Call, type Caller, outsideParties, seesParty } from "./caller.ts";
import { applyCommand } from "./commands.ts";
import { type DeskContext, profilesSeenBy } from "./context.ts";
import { withDuplicateWarning } from "./controls.ts";
import { mustBeLatest } from "./trade.ts";

export interface SubmitCall extends Call {
  /** Stores nothing. */
  dryRun?: boolean;
  /** Refuses a report that has a warning. */
  strict?: boolean;
  /** For times without an offset. */
  timeZone?: string;
}

export interface Admitted {
  report: Report;
  isDuplicate: boolean;
  warnings: Warning[];
}

/** A checked report, and the stored one that has its id. */
export interface Submission {
  checked: Checked & Annotations;
  existing: Report | undefined;
  call: SubmitCall;
  profiles: readonly Profile[];
}

export async function validationContextOf(
  desk: DeskContext,
  call: SubmitCall,
): Promise<ValidationContext> {
  const directories = await desk.reference.directories();
  const counterparties = await desk.reference.file("counterparties").current();
  const profiles = profilesSeenBy(desk, call.caller);
  const now = desk.store.clock.now();
  return { now, timeZone: call.timeZone, profiles, directories, counterparties };
}

/** A new report, with its labels, note and version. @throws {Refusal} naming every fault. */
export function checkSubmission(input: unknown, context: ValidationContext): Checked & Annotations {
  const version = versionIn(input, context.timeZone);
  const report = isRecord(input) && "version" in input ? without(input, "version") : input;
  const { maxFaults } = context;
  const checked = checkAnnotated(report, (rest) => checkReport(rest, context), { maxFaults });
  if (version !== undefined) checked.version = version;
  return checked;
}

/** Comes before the check, so that the answer is the same whether or not a session has the party. */
export function mustSeeStatedParty(input: unknown, caller: Caller): void {
  if (!caller.parties || !isRecord(input)) return;
  const party = PARTY.safeParse(input.party).data;
  if (party && !seesParty(caller, party)) throw outsideParties(caller, party);
}

export function mustBeAllowed(checked: Checked, call: SubmitCall): void {
  const { caller } = call;
  if (!seesParty(caller, checked.terms.party)) {
    const own = caller.parties?.join(" or ");
    throw outsideParties(caller, `the session's default party; give party as ${own}`);
  }
  mustPassControls(checked, call.strict);
}

export function isVisible(report: Report, caller: Caller): boolean {
  return seesParty(caller, termsOf(report).party);
}

/** Another party's report is as unknown as one that does not exist. */
export function mustExist(report: Report | undefined, id: string, caller: Caller): Report {
  if (report && isVisible(report, caller)) return report;
  throw new Refusal("not-found", "report-not-found", `There is no report ${show(id)}.`);
}

export function idTaken(id: string): Refusal {
  return new Refusal("conflict", "id-taken", `The id ${JSON.stringify(id)} is taken; use another.`);
}

/** For a repeated call whose report has since moved to a party that the caller cannot see. */
export function doneAndHidden(id: string): Refusal {
  const message = `This was carried out when its Idempotency-Key was first used, and ${show(id)} ` +
    "is no longer this key's to see. Do not send it again.";
  return new Refusal("not-found", "report-not-found", message);
}

/** Text from a URL or a file may hold what a database cannot, such as NUL. */
export function isId(id: unknown): id is string {
  return typeof id === "string" && id.isWellFormed() && !id.includes("\0");
}

export function idIn(input: unknown): string | undefined {
  return isRecord(input) && isId(input.id) ? input.id : undefined;
}

export function* admit(tx: UnitOfWork, submission: Submission, bulk?: true): Job<Admitted> {
  const { existing, call, profiles } = submission;
  const isMine = existing !== undefined && isVisible(existing, call.caller);
  // A repeat is not judged again, even by a strict call: a refusal would say that nothing is stored,
  // and a trade must not grow old between two copies of a file.
  if (isMine && isRepeatOrStale(existing, submission.checked)) {
    return { report: existing, isDuplicate: true, warnings: lastAttempt(existing).warnings ?? [] };
  }
  mustBeAllowed(submission.checked, call);
  if (existing && !isMine) throw idTaken(submission.checked.id);
  if (existing) yield* mustBeLatest(tx, existing);
  const checked = yield* withDuplicateWarning(tx, submission.checked, existing);
  if (checked !== submission.checked) mustPassControls(checked, call.strict);
  const { labels, note, version } = checked;
  const input: Input = { kind: "submit", checked, labels, note, version, by: call.caller.name };
  const report = existing
    ? yield* applyCommand(tx, profiles, existing, input)
    : yield* transition(tx, { ...blankReport(tx.reports.lastKey + 1, checked.id), bulk }, input);
  return { report, isDuplicate: false, warnings: checked.warnings };
}

function isRepeatOrStale(report: Report, checked: Checked & Annotations): boolean {
  return isStale(checked.version, report.version?.value) || isRepeat(report, checked);
}
