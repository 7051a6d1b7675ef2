/** The rows of a batch, checked as far as they can be without the store. */

import { giveWay } from "../host/turns.ts";
import type { Row } from "../intake/batch.ts";
import type { Annotations } from "../trf/labels.ts";
import type { Checked, ValidationContext } from "../trf/validate.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, MAX_FAULTS, Refusal } from "../values/refusal.ts";
import {
  checkSubmission,
  idIn,
  isId,
  mustSeeStatedParty,
  type SubmitCall,
} from "../desk/admission.ts";
import { actionNameOf, ROW_SCOPES, type RowAction, RowDigests } from "./actions.ts";
import type { PlacedRow } from "./order.ts";
import type { RowResult } from "./result.ts";
import { mustHave } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";

/** Once an answer has this many, each further row that is refused lists only one. */
const MAX_ANSWER_FAULTS = 10_000;
const FAULTS_PER_TURN = 256;
const NONE: never[] = [];

const PATHS: Record<string, string | undefined> = {
  "scope-missing": "action",
  "party-forbidden": "party",
};

export interface Candidate extends PlacedRow {
  row: Row;
  result: RowResult;
  /** The ids under which it may be stored: as tidied, then as written. */
  ids: string[];
  /** Whether it is a new report, which the caller's scopes allow. */
  isNew: boolean;
  /** Or its faults, which may be none where only the intake refuses the row. */
  checked: (Checked & Annotations) | CheckedAction | Fault[];
  maxFaults: number;
}

export interface CheckedAction {
  action: RowAction;
}

/** Checks the rows of one batch, and keeps the faults of its answer within their limit. */
export class RowChecker {
  #position = 0;
  #faults = 0;
  #faultsAtLastTurn = 0;
  #messages = new Map<string, string>();
  #digests: RowDigests;

  constructor(private readonly desk: DeskContext, private readonly call: SubmitCall) {
    this.#digests = new RowDigests(call.timeZone);
  }

  async candidatesOf(rows: Row[], context: ValidationContext): Promise<Candidate[]> {
    const candidates: Candidate[] = [];
    for (const row of rows) {
      const candidate = this.#check(row, context);
      candidates.push(candidate);
      if (!Array.isArray(candidate.checked)) continue;
      if (this.#faults - this.#faultsAtLastTurn < FAULTS_PER_TURN) continue;
      this.#faultsAtLastTurn = this.#faults;
      await giveWay(this.desk.store.clock);
    }
    return candidates;
  }

  /** How many faults the next row may list. */
  get maxFaults(): number {
    return this.#faults < MAX_ANSWER_FAULTS ? MAX_FAULTS : 1;
  }

  /** Counts a row's faults. A wrong file has the same few in every row, so each message is kept once. */
  count(faults: Fault[]): Fault[] {
    this.#faults += faults.length;
    for (const fault of faults) {
      const known = this.#messages.get(fault.message);
      if (known) fault.message = known;
      else if (this.#messages.size < MAX_ANSWER_FAULTS) {
        this.#messages.set(fault.message, fault.message);
      }
    }
    return faults;
  }

  #check(row: Row, context: ValidationContext): Candidate {
    const { maxFaults, call: { caller } } = this;
    const ids = [idIn(row.input), row.writtenId].filter(isId);
    const candidate: Candidate = {
      row,
      position: this.#position++,
      line: row.line,
      digests: NONE,
      result: blankResult(row),
      ids,
      isNew: false,
      checked: NONE,
      maxFaults,
    };
    try {
      const name = actionNameOf(row.input);
      mustHave(caller, ROW_SCOPES[name]);
      candidate.isNew = name === "new";
      if (name === "new") {
        const input = withoutAction(row.input);
        candidate.digests = this.#digests.ofNew(input);
        mustSeeStatedParty(input, caller);
        const checked = checkSubmission(input, { ...context, maxFaults });
        if (row.faults.length === 0) candidate.checked = checked;
      } else {
        const { action, digests } = this.#digests.ofAction(name, row.input);
        candidate.checked = { action };
        candidate.digests = digests;
      }
    } catch (error) {
      candidate.checked = this.count(faultsOf(error));
    }
    this.#faults += Math.max(row.faults.length - faultCount(candidate), 0);
    return candidate;
  }
}

function faultCount({ checked }: Candidate): number {
  return Array.isArray(checked) ? checked.length : 0;
}

export function withoutAction(input: unknown): unknown {
  if (!isRecord(input) || !("action" in input)) return input;
  const { action: _action, ...rest } = input;
  return rest;
}

function blankResult({ input, line }: Row): RowResult {
  return {
    id: isRecord(input) && typeof input.id === "string" ? input.id.slice(0, 128) : null,
    line,
    outcome: "refused",
    status: null,
    tradeId: null,
    reason: null,
    attention: NONE,
    warnings: NONE,
    errors: NONE,
  };
}

export function faultsOf(error: unknown): Fault[] {
  if (!(error instanceof Refusal)) throw error;
  if (error.errors.length > 0) return error.errors;
  return [{ path: PATHS[error.code] ?? "id", message: error.message }];
}
