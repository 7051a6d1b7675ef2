/** Does whatever makes the venue agree with what the firm says of a trade. */

import { admit, isVisible, mustBeAllowed, mustExist } from "../desk/admission.ts";
import { amendment, applyAmendment, changed } from "../desk/amendment.ts";
import { outsideParties } from "../desk/caller.ts";
import { applyCommand, withPendingDoubt } from "../desk/commands.ts";
import { withDuplicateWarning } from "../desk/controls.ts";
import { submitCorrection } from "../desk/correction.ts";
import { isCancelled, type Trade } from "../desk/trade.ts";
import type { Cells } from "../intake/row-actions.ts";
import { mayBeLost } from "../jobs/lost-spans.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { wanted } from "../trf/instructions.ts";
import { checkAnnotated } from "../trf/labels.ts";
import { type Command, FIXED_ONCE_SENT, mayBeAtVenue } from "../trf/lifecycle/commands.ts";
import { MAX_REQUESTS } from "../trf/lifecycle/limits.ts";
import { hasNote } from "../trf/lifecycle/relabel.ts";
import { blankReport } from "../trf/lifecycle/step.ts";
import { stands } from "../trf/report-state.ts";
import type { Labels, Report } from "../trf/report.ts";
import { bareId, type ReportKey, TERM_KEYS } from "../trf/terms.ts";
import { type Checked, UNSTATED } from "../trf/validate.ts";
import { without } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import { conflict, type Given } from "./rows.ts";
import { checkWhole, keysAgainst, type Statement } from "./statement.ts";

const CORRECTED_KEYS: ReportKey[] = ["executedAt", "party", "session"];

/** For an id that the store does not know. @throws {Refusal} */
export function* create(tx: UnitOfWork, statement: Statement, given: Given): Job<Report> {
  const { context, call, profiles } = given;
  const { row, cells, isCancelled, version } = statement;
  const isWhole = statement.checked || (isCancelled && cells.executedAt !== undefined);
  if (!isWhole) mustExist(undefined, row.ids[0], call.caller);
  const command = { ...commandOf(statement, given), labels: labelsAfter(cells), version };
  const checked = { ...statement.checked ?? checkWhole(cells, undefined, context), ...command };
  if (!isCancelled) {
    return (yield* admit(tx, { checked, existing: undefined, call, profiles })).report;
  }
  // It is stored so that a file which comes later, and is older, cannot publish it.
  mustBeAllowed({ ...checked, warnings: [] }, call);
  const blank = blankReport(tx.reports.lastKey + 1, checked.id);
  const submit = { kind: "submit", checked, ...command } as const;
  if (!mayBeLost(tx.readSession(checked.session), checked.terms, tx.now)) {
    return yield* transition(tx, blank, { ...submit, isCancelled });
  }
  // A lost store may have published it, so it is a doubt with a cancel behind it.
  const report = yield* transition(tx, blank, { ...submit, version: undefined });
  const cancel = {
    kind: "cancel",
    isStatement: true,
    ...commandOf(statement, given),
    version,
  } as const;
  return yield* applyCommand(tx, profiles, report, cancel);
}

/** For a statement that is not the firm's last instruction. @throws {Refusal} */
export function* change(
  tx: UnitOfWork,
  trade: Trade,
  statement: Statement,
  given: Given,
): Job<Report> {
  const latest = yield* withPendingDoubt(tx, trade.latest);
  const { cells, checked, version } = statement;
  if (statement.isCancelled) return yield* cancel(tx, trade, statement, given);
  if (!checked) return yield* amend(tx, latest, without(cells, "id", "labels"), statement, given);
  if (isCancelled(trade) && version === undefined) {
    const orElse = given.isOrdered ? "" : "give it a higher version, or ";
    throw conflict(
      `Trade ${show(cells.id)} is cancelled. If it stands, ${orElse}report it under a new id.`,
    );
  }
  if (latest.status === "rejected" && !latest.blocked) {
    // `admit` would take the terms of an earlier attempt for a repeat.
    const attempt = yield* judged(tx, { ...checked, id: latest.id }, latest, given);
    const submit = { kind: "submit", checked: attempt, ...commandOf(statement, given) } as const;
    return yield* applyCommand(tx, given.profiles, latest, submit);
  }

  const patch = wholePatch(cells, checked, latest);
  const isOver = !stands(latest) && latest.status !== "not-reportable";
  if (!isOver && !mayBeAtVenue(latest)) return yield* amend(tx, latest, patch, statement, given);
  const keys = keysAgainst(statement, wanted(latest), given.context);
  if (isOver || CORRECTED_KEYS.some((key) => keys.includes(key))) {
    return yield* replace(tx, trade, patch, statement, given);
  }
  const fixed = FIXED_ONCE_SENT.find((key) => keys.includes(key));
  if (fixed) {
    throw conflict(
      `Report ${show(latest.id)} has been sent, so its ${fixed} cannot change. ` +
        "Release it to publish it now, or else correct it under a new id.",
    );
  }
  return yield* amend(tx, latest, without(patch, "session", ...FIXED_ONCE_SENT), statement, given);
}

function commandOf({ notes }: Statement, { call }: Given): Command {
  return { by: call.caller.name, note: notes.at(-1) };
}

function amend(
  tx: UnitOfWork,
  report: Report,
  patch: Cells,
  statement: Statement,
  given: Given,
): Job<Report> {
  const input = {
    ...amendment(report, patch, given.context, given.call),
    ...commandOf(statement, given),
    isWhole: statement.checked !== undefined,
  };
  return applyAmendment(tx, report, input, given);
}

function* cancel(tx: UnitOfWork, trade: Trade, statement: Statement, given: Given): Job<Report> {
  const { reports, latest, outstanding } = trade;
  const command = { kind: "cancel", isStatement: true, ...commandOf(statement, given) } as const;
  const report = yield* applyCommand(tx, given.profiles, latest, command);
  // A bare cancel of a correction under its own id drops only that, as the call does.
  if (outstanding === latest || (reports.length === 1 && !statement.row.isUpsert)) return report;
  mustBeReplaceable(trade, given);
  yield* applyCommand(tx, given.profiles, outstanding, { ...command, correctedBy: latest.id });
  return tx.reports.latest(report);
}

/** Each key that the firm no longer states returns to its default. */
function wholePatch(cells: Cells, { session, terms }: Checked, report: Report): Cells {
  const patch: Cells = {};
  for (const key of TERM_KEYS) patch[key] = cells[key] ?? UNSTATED;
  const { party } = wanted(report).terms;
  // Where no session is stated, it is the party that picks one.
  const isMoved = cells.session != null || (cells.party != null && terms.party !== party);
  return isMoved ? { ...patch, session } : patch;
}

/** Holds terms that take the place of `replaced` against the controls. @throws {Refusal} */
function* judged(tx: UnitOfWork, terms: Checked, replaced: Report, { call }: Given): Job<Checked> {
  const checked = yield* withDuplicateWarning(tx, terms, replaced);
  mustBeAllowed(checked, call);
  return checked;
}

/** Reports the trade anew under the next free `ID~2`, `ID~3`, once what the venue has is cancelled. */
function* replace(
  tx: UnitOfWork,
  trade: Trade,
  patch: Cells,
  statement: Statement,
  given: Given,
): Job<Report> {
  const { context, call, profiles } = given;
  const { reports, latest, outstanding: original } = trade;
  mustBeReplaceable(trade, given);
  const idOf = (number: number): string => `${bareId(reports[0].id)}~${number}`;
  let number = 2;
  while ((yield* tx.reports.load([idOf(number)]))[0]) number++;
  const id = idOf(number);
  const terms = changed(latest, patch, context, call.caller, "replacement");
  const checked = yield* judged(tx, { ...terms, id }, original, given);

  const by = call.caller.name;
  const drop = { kind: "cancel", by, correctedBy: id, isStatement: true } as const;
  const waiting = latest === original ? [] : [latest.id, ...latest.alsoReplaces ?? []];
  const alsoReplaces: string[] = [];
  for (const report of (yield* tx.reports.load(waiting)) as Report[]) {
    const dropped = yield* applyCommand(tx, profiles, report, drop);
    if (dropped.status !== "cancelled") alsoReplaces.push(report.id);
  }
  yield* transition(tx, latest, { kind: "link", replacedBy: id });
  const correction = blankReport(tx.reports.lastKey + 1, id);
  yield* submitCorrection(tx, profiles, { original, correction }, {
    ...commandOf(statement, given),
    checked,
    labels: labelsAfter(statement.cells, latest.labels),
    version: statement.version ?? latest.version?.value,
    isStatement: true,
    alsoReplaces,
  });
  return tx.reports.latest(correction);
}

/** @throws {Refusal} if the report that the venue may have is not this caller's or this id's to cancel. */
function mustBeReplaceable({ reports, outstanding }: Trade, { call: { caller } }: Given): void {
  if (!isVisible(outstanding, caller)) {
    throw outsideParties(caller, "the party under which this trade is still reported");
  }
  const { id, replacedBy, correctedBy = replacedBy } = outstanding;
  if (correctedBy === undefined || reports.some((report) => report.id === correctedBy)) return;
  throw conflict(`Report ${show(id)} has since been corrected by ${correctedBy}; change that one.`);
}

/** Keeps the labels, the version and each note, which must not count as new another time. */
export function* annotate(
  tx: UnitOfWork,
  subject: Report,
  { cells, isCancelled, notes, version }: Statement,
  { call: { caller: { name: by } } }: Given,
): Job<Report> {
  let report = subject;
  // A label or a note that differs in every file must not come to stand in the way of the terms.
  const hasRoom = (): boolean => (report.labelChanges?.length ?? 0) < MAX_REQUESTS;
  const labels = !isCancelled && hasRoom() ? labelsAfter(cells, report.labels) : report.labels;
  if (JSON.stringify(labels ?? {}) !== JSON.stringify(report.labels ?? {})) {
    report = yield* transition(tx, report, { kind: "annotate", labels, note: notes.at(-1), by });
  }
  if (version !== undefined && version !== report.version?.value) {
    report = yield* transition(tx, report, { kind: "annotate", version, by });
  }
  for (const note of notes) {
    if (hasNote(report, note) || !hasRoom()) continue;
    report = yield* transition(tx, report, { kind: "annotate", note, by });
  }
  return report;
}

/** `base`, with the rows' labels merged in. @throws {Refusal} */
function labelsAfter({ labels }: Cells, base?: Labels): Labels | undefined {
  return labels === undefined ? base : checkAnnotated({ labels }, () => ({}), { base }).labels;
}
