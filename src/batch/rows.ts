/** The rows of a batch, checked as far as they can be without the store. */

import {
  checkSubmission,
  idIn,
  isId,
  mustSeeStatedParty,
  type SubmitCall,
  validationContextOf,
} from "../desk/admission.ts";
import { mustHave, type Scope } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
import type { Trade } from "../desk/trade.ts";
import type { UpsertOptions } from "../intake/options.ts";
import type { Cells } from "../intake/row-actions.ts";
import { ACTION_KEYS, ROW_KEYS, type RowAction } from "../intake/row-keys.ts";
import type { Row } from "../intake/row.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { FieldValidator } from "../trf/keys.ts";
import { type Annotations, checkAnnotated, checkNote } from "../trf/labels.ts";
import type { Profile } from "../trf/profile.ts";
import type { Report } from "../trf/report.ts";
import { KEYS } from "../trf/terms.ts";
import { type Checked, checkPatch, type ValidationContext } from "../trf/validate.ts";
import { checkVerdict, type Verdict } from "../trf/verdict.ts";
import { type Version, versionIn } from "../trf/version.ts";
import { isRecord, without } from "../values/json.ts";
import { invalid, Refusal } from "../values/refusal.ts";
import type { RowResult } from "./result.ts";

/** Each action, and the scope of its own route. */
export const ROW_SCOPES: Record<RowAction, Scope> = {
  new: "report",
  upsert: "report",
  amend: "report",
  cancel: "report",
  release: "report",
  resolve: "operate",
  skip: "report",
};

export type BatchCall = SubmitCall & UpsertOptions;

/** What rows are judged by. */
export interface Given {
  context: ValidationContext;
  call: BatchCall;
  /** Of every session, also those that the caller cannot see. */
  profiles: readonly Profile[];
  /** Whether the rows' file has a row with this id. */
  hasId?(id: string): boolean;
  /** The rows have an order of their own, so none can be from an old file. */
  isOrdered?: boolean;
  /** Checks and applies a slice's rows, in place of the executor. */
  apply?(tx: UnitOfWork, rows: CheckedRow[], given: Given): Job;
}

/** What a row asks for, and then what came of it. */
export interface CheckedRow extends Pick<RowResult, "change"> {
  row: Row;
  /** An upsert that says `cancelled` is a `cancel`. */
  action: RowAction;
  /** It is an upsert, or a `cancel` that acts as one. */
  isUpsert?: boolean;
  /** The ids under which it may be stored: as tidied, then as written. */
  ids: string[];
  /** Without its action, version and `cancelled`. */
  cells: Cells;
  version?: Version;
  note?: string;
  /** Where it states a whole trade that is valid. */
  checked?: Checked & Annotations;
  verdict?: Verdict;
  /** Absent until it has been dealt with. */
  outcome?: RowResult["outcome"] | "skipped";
  refusal?: Refusal;
  report?: Report;
  warnings?: RowResult["warnings"];
}

/** A row, all the rows that its file has for the trade, and the trade if it is stored. */
export interface Subject {
  row: CheckedRow;
  rows: CheckedRow[];
  trade: Trade | undefined;
}

const NOT_CELLS = ["action", "cancelled", "version"];
/** An export repeats the whole trade where it cancels one, and none of that may refuse the row. */
const PASSED_OVER = ["labels", ...Object.keys(ROW_KEYS).filter((key) => key !== "note")];

/** Read before a commit, which cannot wait for it. */
export async function givenFor(desk: DeskContext, call: BatchCall): Promise<Given> {
  return { context: await validationContextOf(desk, call), call, profiles: desk.profiles };
}

export function idsOf({ input, writtenId }: Row): string[] {
  return [idIn(input), writtenId].filter(isId);
}

/** A row that is at fault has a `refusal`. It has no `outcome` yet if it may still be a repeat. */
export function checkRow(row: Row, given: Pick<Given, "call" | "context">): CheckedRow {
  const { input } = row;
  const checked: CheckedRow = {
    row,
    action: given.call.action ?? "new",
    ids: idsOf(row),
    cells: {},
  };
  let mayBeRepeat = false;
  try {
    if (!isRecord(input)) checkSubmission(input, given.context);
    readAction(checked, input as Cells);
    mustHave(given.call.caller, ROW_SCOPES[checked.action]);
    checked.version = versionIn(input, given.context.timeZone);
    mayBeRepeat = checked.action === "new" || checked.action === "upsert";
    checkCells(checked, given);
  } catch (error) {
    checked.refusal = refusalIn(error);
  }
  if (row.faults.length > 0) checked.refusal ??= invalid("row", []);
  if (checked.refusal && (!mayBeRepeat || row.faults.length > 0)) checked.outcome = "refused";
  return checked;
}

function readAction(row: CheckedRow, input: Cells): void {
  row.cells = input;
  row.isUpsert = row.action === "upsert";
  if (!NOT_CELLS.some((key) => key in input)) return;
  row.cells = without(input, ...NOT_CELLS);
  const given = { action: input.action, cancelled: input.cancelled };
  const validator = new FieldValidator(ACTION_KEYS, "row", given);
  const { action = row.action, cancelled } = validator.values;
  row.action = action;
  row.isUpsert = action === "upsert" || (action === "cancel" && input.executedAt !== undefined);
  if (cancelled && action === "upsert") row.action = "cancel";
  else if (cancelled && action !== "cancel" && action !== "skip") {
    validator.fault("cancelled", "Goes only with an upsert; give the file that action (--upsert)");
  }
  validator.finish();
}

function checkCells(row: CheckedRow, { call, context }: Pick<Given, "call" | "context">): void {
  const { action, cells } = row;
  if (action === "skip") return;
  if (action === "new" || action === "upsert") {
    mustSeeStatedParty(cells, call.caller);
    row.checked = checkSubmission(cells, context);
    row.note = row.checked.note;
    return;
  }
  // A stored id may be one that a new report could not have.
  const { id, ...rest } = cells;
  const validator = new FieldValidator({ id: KEYS.id }, "row", isId(id) ? {} : { id });
  if (!isId(id) && (action !== "resolve" || !cells.tradeReportId)) {
    validator.require("id", action === "resolve" ? ", or else tradeReportId" : "");
  }
  try {
    if (action === "resolve") row.verdict = checkVerdict(rest, context.timeZone);
    else if (action === "amend") {
      row.note = checkAnnotated(rest, (patch) => checkPatch(patch, context)).note;
    } else {
      row.note = checkNote(without(rest, ...PASSED_OVER));
    }
  } catch (error) {
    validator.faults.push(...refusalIn(error).errors);
  }
  validator.finish();
}

export function refusalIn(error: unknown): Refusal {
  if (error instanceof Refusal) return error;
  throw error;
}

export function isStating({ action }: CheckedRow): boolean {
  return action === "upsert" || action === "amend" || action === "cancel";
}

export function conflict(message: string, code: string = "wrong-state"): Refusal {
  return new Refusal("conflict", code, message);
}

export function settle(row: CheckedRow, outcome: CheckedRow["outcome"], report?: Report): void {
  row.outcome = outcome;
  row.report = report;
  row.refusal = undefined;
  row.change = undefined;
}

/** Throws what is no refusal. */
export function refuse(row: CheckedRow, error: unknown): void {
  settle(row, "refused");
  row.refusal = refusalIn(error);
}
