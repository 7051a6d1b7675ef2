/** Does whatever makes the venue agree with what the firm says of a trade. */

import { admit, mustBeAllowed, mustExist } from "../desk/admission.ts";
import { amendment, applyAmendment, changed } from "../desk/amendment.ts";
import { outsideParties, seesParty } from "../desk/caller.ts";
import { applyCommand } from "../desk/commands.ts";
import { withDuplicateWarning } from "../desk/controls.ts";
import { submitCorrection } from "../desk/correction.ts";
import type { Trade } from "../desk/trade.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { wanted } from "../trf/instructions.ts";
import { checkAnnotated } from "../trf/labels.ts";
import { type Command, FIXED_ONCE_SENT, mayBeAtVenue } from "../trf/lifecycle/commands.ts";
import { MAX_REQUESTS } from "../trf/lifecycle/limits.ts";
import { blankReport } from "../trf/lifecycle/step.ts";
import { stands, termsOf } from "../trf/report-state.ts";
import type { Labels, Report } from "../trf/report.ts";
import { bareId, type ReportKey, TERM_KEYS } from "../trf/terms.ts";
import { type Checked, UNSTATED } from "../trf/validate.ts";
import { without } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import { conflict } from "./order.ts";
import type { Change } from "./result.ts";
import type { Cells, Given } from "./rows.ts";
import { checkWhole, isCancelWanted, keysAgainst, type Statement } from "./statement.ts";

/** What was done, and to which report. */
export interface Done {
  action: Change["action"];
  report: Report;
}

const CORRECTED_KEYS: ReportKey[] = ["executedAt", "party", "session"];

/** For an id that the store does not know. @throws {Refusal} */
export function* create(
  tx: UnitOfWork,
  statement: Statement,
  command: Command,
  given: Given,
): Job<Done> {
  const { context, call, profiles } = given;
  const { cells, isCancelled } = statement;
  const { note, version } = command;
  const isWhole = statement.checked || (isCancelled && cells.executedAt !== undefined);
  if (!isWhole) mustExist(undefined, String(cells.id), call.caller);
  const labels = labelsAfter(cells);
  const checked = {
    ...statement.checked ?? checkWhole(cells, undefined, context),
    labels,
    note,
    version,
  };
  if (!isCancelled) {
    const { report } = yield* admit(tx, { checked, existing: undefined, call, profiles });
    return { action: "new", report };
  }
  // It is stored so that a file which comes later, and is older, cannot publish it.
  mustBeAllowed({ ...checked, warnings: [] }, call);
  const submit = { kind: "submit", checked, labels, isCancelled, ...command } as const;
  const report = yield* transition(tx, blankReport(tx.reports.lastKey + 1, checked.id), submit);
  return { action: "cancel", report };
}

/** For a statement that is not the firm's last instruction. @throws {Refusal} */
export function* change(
  tx: UnitOfWork,
  trade: Trade,
  statement: Statement,
  command: Command,
  given: Given,
): Job<Done> {
  const { context, call, profiles } = given;
  const { latest, outstanding } = trade;
  const { cells, checked, isCancelled } = statement;
  if (isCancelled) {
    mustHaveParty(outstanding, given);
    const cancel = { kind: "cancel", isStatement: true, ...command } as const;
    if (outstanding !== latest) yield* applyCommand(tx, profiles, outstanding, cancel);
    return { action: "cancel", report: yield* applyCommand(tx, profiles, latest, cancel) };
  }
  const amend = function* (patch: Cells): Job<Done> {
    const step = amendment(
      latest,
      { ...patch, labels: labelsIfRoom(latest, cells) },
      context,
      call,
    );
    const input = { ...step, ...command, isWhole: checked !== undefined };
    return { action: "amend", report: yield* applyAmendment(tx, latest, input, given) };
  };
  if (!checked) return yield* amend(without(cells, "id"));

  const isGone = latest.status === "cancelled" || isCancelWanted(trade);
  if (isGone && !(latest.blocked && !isCancelWanted(trade)) && command.version === undefined) {
    const message =
      `Trade ${show(cells.id)} is cancelled. If it stands, give it a higher version, ` +
      "or report it under a new id.";
    throw conflict("wrong-state", message);
  }
  if (latest.status === "rejected" && !latest.blocked) {
    const attempt = { ...checked, id: latest.id, labels: labelsAfter(cells, latest) };
    return { action: "new", report: yield* attemptAgain(tx, latest, attempt, command, given) };
  }

  const patch = wholePatch(cells, checked, latest);
  if (!stands(latest) && latest.status !== "not-reportable") {
    return yield* replace(tx, trade, patch, command, given);
  }
  if (!mayBeAtVenue(latest)) return yield* amend(patch);
  const keys = keysAgainst(statement, wanted(latest), context);
  if (CORRECTED_KEYS.some((key) => keys.includes(key))) {
    return yield* replace(tx, trade, patch, command, given);
  }
  const fixed = FIXED_ONCE_SENT.find((key) => keys.includes(key));
  if (!fixed) return yield* amend(without(patch, "session", ...FIXED_ONCE_SENT));
  const message = `Report ${show(latest.id)} has been sent, so its ${fixed} cannot change. ` +
    "Release it to publish it now, or else correct it under a new id.";
  throw conflict("wrong-state", message);
}

/** Each key that the firm no longer states returns to its default. */
function wholePatch(cells: Cells, { session, terms }: Checked, report: Report): Cells {
  const patch: Cells = { labels: cells.labels };
  for (const key of TERM_KEYS) patch[key] = cells[key] ?? UNSTATED;
  const { party } = wanted(report).terms;
  // Where no session is stated, it is the party that picks one.
  const isMoved = cells.session != null || (cells.party != null && terms.party !== party);
  return isMoved ? { ...patch, session } : patch;
}

/** `admit` would take the terms of an earlier attempt for a repeat. */
function* attemptAgain(
  tx: UnitOfWork,
  report: Report,
  given: Checked & { labels?: Labels },
  command: Command,
  { call, profiles }: Given,
): Job<Report> {
  const checked = yield* withDuplicateWarning(tx, given, report);
  mustBeAllowed(checked, call);
  const submit = { kind: "submit", checked, labels: checked.labels, ...command } as const;
  return yield* applyCommand(tx, profiles, report, submit);
}

/** Reports the trade anew under the next free `ID~2`, `ID~3`, once what the venue has is cancelled. */
function* replace(
  tx: UnitOfWork,
  { reports, latest, outstanding: original }: Trade,
  patch: Cells,
  command: Command,
  given: Given,
): Job<Done> {
  const { context, call, profiles } = given;
  mustHaveParty(original, given);
  const idOf = (number: number): string => `${bareId(reports[0].id)}~${number}`;
  let number = 2;
  while ((yield* tx.reports.load([idOf(number)]))[0]) number++;
  const id = idOf(number);
  const terms = changed(latest, patch, context, call.caller, true);
  const checked = yield* withDuplicateWarning(tx, { ...terms, id }, original);
  mustBeAllowed(checked, call);

  const cancel = { kind: "cancel", by: command.by, correctedBy: id, isStatement: true } as const;
  if (latest !== original) yield* applyCommand(tx, profiles, latest, cancel);
  yield* transition(tx, latest, { kind: "link", replacedBy: id });
  const correction = blankReport(tx.reports.lastKey + 1, id);
  const version = command.version ?? latest.version?.value;
  const submit = { ...command, checked, labels: checked.labels ?? latest.labels, version };
  yield* submitCorrection(tx, profiles, { original, correction }, { ...submit, isStatement: true });
  return { action: stands(original) ? "correct" : "new", report: tx.reports.latest(correction) };
}

function mustHaveParty(report: Report, { call: { caller } }: Given): void {
  if (seesParty(caller, termsOf(report).party)) return;
  throw outsideParties(caller, "the party under which this trade is still reported");
}

/** The report's labels with the rows' merged in; undefined if they state none. @throws {Refusal} */
export function labelsAfter(cells: Cells, report?: Report): Labels | undefined {
  const labels = report ? labelsIfRoom(report, cells) : cells.labels;
  if (labels === undefined) return undefined;
  return checkAnnotated({ labels }, () => ({}), { base: report?.labels }).labels;
}

/** A label that differs in every file must not come to stand in the way of the terms. */
function labelsIfRoom({ labelChanges = [] }: Report, { labels }: Cells): unknown {
  return labelChanges.length < MAX_REQUESTS ? labels : undefined;
}
