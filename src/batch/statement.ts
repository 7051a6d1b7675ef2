/** What the rows of one trade say together, and how that compares with what the firm has said before. */

import { checkSubmission } from "../desk/admission.ts";
import { isCancelWanted, type Trade } from "../desk/trade.ts";
import type { Cells } from "../intake/row-actions.ts";
import {
  asGiven,
  BUILT_IN,
  isSame,
  pick,
  type SomeTerms,
  statedIn,
  withImplied,
} from "../trf/defaults.ts";
import { instructionsOf, restatedKeys, wanted } from "../trf/instructions.ts";
import { checkAsRepeat } from "../trf/repeat.ts";
import { stands } from "../trf/report-state.ts";
import type { Instruction, Report } from "../trf/report.ts";
import { type ReportKey, TERM_KEYS } from "../trf/terms.ts";
import { type Checked, checkPatch, type ValidationContext } from "../trf/validate.ts";
import type { Version } from "../trf/version.ts";
import { isRecord, without } from "../values/json.ts";
import type { CheckedRow } from "./rows.ts";

export interface Statement {
  /** The last of the rows. */
  row: CheckedRow;
  /** All that they state, a later one's over an earlier one's. */
  cells: Cells;
  /** Where they state the whole trade, so that a key which they lack is not stated. */
  checked?: Checked;
  isCancelled?: boolean;
  notes: string[];
  /** The highest, if that is above the trade's. */
  version?: Version;
}

/** What `before` says, with the row's labels and note. An export may repeat labels in a cancel. */
export function withAnnotations(before: Statement | undefined, row: CheckedRow): Statement {
  const { cells = { id: row.cells.id } as Cells, notes = [] } = before ?? {};
  const given = row.action === "cancel" ? undefined : row.cells.labels;
  const merged = isRecord(cells.labels) && isRecord(given) ? { ...cells.labels, ...given } : given;
  return {
    ...before,
    row,
    cells: merged === undefined ? cells : { ...cells, labels: merged },
    notes: row.note ? [...notes, row.note] : notes,
  };
}

/** What `before` and then the row say. @throws {Refusal} if that is no valid trade. */
export function followedBy(
  before: Statement | undefined,
  row: CheckedRow,
  report: Report | undefined,
  context: ValidationContext,
): Statement {
  const { cells: { labels }, notes } = withAnnotations(before, row);
  const version = row.version ?? before?.version;
  if (row.action === "cancel") {
    const { cells, checked } = before?.checked ? before : row;
    return { row, cells, checked, isCancelled: true, notes, version };
  }
  const isPatch = row.action === "amend";
  const cells = { ...isPatch && before?.cells, ...row.cells, labels };
  const isWhole = !isPatch || before?.checked;
  const checked = isWhole && (row.checked ?? checkWhole(cells, report, context));
  return { row, cells, checked, notes, version };
}

/** A repeat passes, though the defaults that made it valid are gone. @throws {Refusal} */
export function checkWhole(
  cells: Cells,
  report: Report | undefined,
  context: ValidationContext,
): Checked {
  if (report) context = { ...context, hasLongId: true };
  try {
    return checkSubmission(cells, context);
  } catch (error) {
    const check = (then: ValidationContext): Checked => checkSubmission(cells, then);
    const repeat = report && checkAsRepeat(report, { ...context, maxFaults: 1 }, check);
    if (repeat) return repeat;
    throw error;
  }
}

/** The keys in which the statement's terms are not the instruction's. */
export function keysAgainst(
  { cells, checked }: Statement,
  instruction: Instruction,
  context: ValidationContext,
): ReportKey[] {
  const moves = (cells.session ?? instruction.session) !== instruction.session;
  const session: ReportKey[] = moves ? ["session"] : [];
  if (checked) return [...session, ...restatedKeys(instruction, checked)];
  const cleared = pick(BUILT_IN, TERM_KEYS.filter((key) => cells[key] === null));
  const values = { ...cleared, ...checkPatch(without(cells, "id", "labels", "note"), context) };
  const known = [instruction.terms, asGiven(instruction), statedIn(instruction)];
  const isAsIn = (terms: SomeTerms, key: (typeof TERM_KEYS)[number]): boolean =>
    isSame(key, values, terms) ||
    (key === "flags" && isSame(key, { flags: withImplied(values.flags ?? [], terms) }, terms));
  const keys = TERM_KEYS.filter((key) =>
    cells[key] !== undefined && !known.some((terms) => isAsIn(terms, key))
  );
  return [...session, ...keys];
}

export function agrees(
  statement: Statement,
  instruction: Instruction,
  context: ValidationContext,
): boolean {
  return keysAgainst(statement, instruction, context).length === 0;
}

export function isOnlyLabels(
  { cells, isCancelled }: Pick<Statement, "cells" | "isCancelled">,
): boolean {
  return !isCancelled && Object.keys(cells).every((key) => /^(?:id|labels|note)$/.test(key));
}

/** Whether the statement is the firm's last instruction already. */
export function isWanted(statement: Statement, trade: Trade, context: ValidationContext): boolean {
  if (statement.isCancelled) return isCancelWanted(trade);
  if (isOnlyLabels(statement)) return true;
  // Other amendments are taken while a cancel is refused.
  const isOverruled = isCancelWanted(trade) && (statement.checked || !stands(trade.latest));
  return !isOverruled && agrees(statement, wanted(trade.latest), context);
}

/** Whether it was an instruction once. A first cancel never was. */
export function wasWanted(statement: Statement, trade: Trade, context: ValidationContext): boolean {
  return trade.reports.flatMap(instructionsOf).some((instruction) =>
    statement.isCancelled ? instruction.cancel === "trade" : agrees(statement, instruction, context)
  );
}
