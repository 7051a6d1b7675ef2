/** What the rows of one trade say together, and how that compares with what the firm has said before. */

import { checkSubmission } from "../desk/admission.ts";
import type { Trade } from "../desk/trade.ts";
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
import { isRecord, without } from "../values/json.ts";
import { type Cells, type CheckedRow, refusalIn } from "./rows.ts";

export interface Statement {
  /** All that the rows state, a later one's over an earlier one's. */
  cells: Cells;
  /** Where they state the whole trade, so that a key which they lack is not stated. */
  checked?: Checked;
  isCancelled?: boolean;
}

/** What `before` and then the row say. @throws {Refusal} if that is no valid trade. */
export function followedBy(
  before: Statement | undefined,
  row: CheckedRow,
  report: Report | undefined,
  context: ValidationContext,
): Statement {
  const labels = [before?.cells.labels, row.cells.labels];
  const merged = labels.every(isRecord) ? { labels: Object.assign({}, ...labels) } : undefined;
  if (row.action === "cancel") {
    // An export may repeat the whole trade there.
    const cells = before?.checked ? before.cells : row.cells;
    return { cells, checked: before?.checked, isCancelled: true };
  }
  if (row.action !== "amend") {
    const cells = merged ? { ...row.cells, ...merged } : row.cells;
    return { cells, checked: row.checked ?? checkWhole(cells, report, context) };
  }
  const cells = { ...before?.cells, ...row.cells, ...merged };
  return { cells, checked: before?.checked && checkWhole(cells, report, context) };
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
    throw refusalIn(error);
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

export function isOnlyLabels({ cells, isCancelled }: Statement): boolean {
  return !isCancelled && Object.keys(cells).every((key) => /^(?:id|labels|note)$/.test(key));
}

/** Whether the firm's last word is that there is no trade. To cancel only a correction is not that. */
export function isCancelWanted({ latest, outstanding }: Trade): boolean {
  return wanted(latest).cancel !== undefined && wanted(outstanding).cancel !== undefined;
}

/** Whether the statement is the firm's last instruction already. */
export function isWanted(statement: Statement, trade: Trade, context: ValidationContext): boolean {
  if (statement.isCancelled) return isCancelWanted(trade);
  if (isOnlyLabels(statement)) return true;
  // Other amendments are taken while a cancel is refused.
  const isOverruled = isCancelWanted(trade) && (statement.checked || !stands(trade.latest));
  return !isOverruled && keysAgainst(statement, wanted(trade.latest), context).length === 0;
}

/** Whether it was an instruction once. A first cancel never was. */
export function wasWanted(statement: Statement, trade: Trade, context: ValidationContext): boolean {
  return trade.reports.flatMap(instructionsOf).some((instruction) =>
    statement.isCancelled
      ? instruction.cancel === "trade"
      : keysAgainst(statement, instruction, context).length === 0
  );
}
