/** A batch's answer as it grows. For a call that waits, it keeps the rows' statuses up to date. */

import type { SubmitCall } from "../desk/admission.ts";
import type { Desk } from "../desk/desk.ts";
import type { Batch } from "../intake/batch.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { reasonOf } from "../trf/report-reason.ts";
import { awaitingApproval, intended, isSettled } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { entitlementView } from "../trf/view.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, firstFaults, MAX_FAULTS, type Refusal } from "../values/refusal.ts";
import { countSkipped } from "./plan.ts";
import type { BatchResult, RowResult } from "./result.ts";
import type { CheckedRow } from "./rows.ts";

/** Once an answer has this many, each further row that is refused lists only one. */
const MAX_ANSWER_FAULTS = 10_000;
/** Most rows have no fault, warning or attention, and a large answer shares one empty list. */
const NONE: never[] = [];
const PATHS: Record<string, string | undefined> = {
  "scope-missing": "action",
  "party-forbidden": "party",
  "version-taken": "version",
};

export class Answer {
  /** By position; null for a row that is skipped. */
  #results: (RowResult | null | undefined)[];
  #skippedBy: BatchResult["skippedBy"] = Object.create(null);
  #faults = 0;
  /** A wrong file has the same few in every row, so each is kept once. */
  #messages = new Map<string, string>();
  /** By report; a file may repeat one. */
  #unsettled = new Map<number, RowResult[]>();
  #whenAllSettled = (): void => {};

  constructor(
    private readonly desk: Desk,
    private readonly batch: Batch,
    private readonly call: SubmitCall,
  ) {
    this.#results = Array.from({ length: batch.count });
  }

  /** How many faults the next row may list. */
  get maxFaults(): number {
    return this.#faults < MAX_ANSWER_FAULTS ? MAX_FAULTS : 1;
  }

  get isComplete(): boolean {
    return !this.#results.includes(undefined);
  }

  has(position: number): boolean {
    return this.#results[position] !== undefined;
  }

  /** `tx` is that in which the row was dealt with. The gateway may have sent its report there too. */
  add(position: number, checked: CheckedRow, tx: UnitOfWork): void {
    if (this.has(position)) return;
    const { row: { input, line, skippedBy }, outcome = "refused", refusal, change } = checked;
    if (outcome === "skipped") {
      this.#results[position] = null;
      return countSkipped(this.#skippedBy, skippedBy!);
    }
    const report = checked.report && tx.reports.latest(checked.report);
    const id = isRecord(input) && typeof input.id === "string" ? input.id.slice(0, 128) : undefined;
    const result: RowResult = {
      id: id ?? report?.id ?? null,
      line,
      outcome,
      status: null,
      tradeId: null,
      reason: null,
      attention: NONE,
      warnings: checked.warnings?.length ? checked.warnings : NONE,
      errors: outcome === "refused" ? this.#errorsOf(checked) : NONE,
    };
    if (outcome === "refused" && refusal?.kind === "conflict") result.code = refusal.code;
    if (change) result.change = change;
    if (report && bareId(report.id) !== bareId(checked.ids[0] ?? report.id)) {
      result.reportId = report.id;
    }
    if (report) this.#follow(report, result);
    this.#results[position] = result;
  }

  async finish(): Promise<BatchResult> {
    const { wait = 0, signal } = this.call;
    if (this.#unsettled.size > 0) {
      await this.desk.waits.sleep(wait * 1000, signal?.(), (wake) => this.#whenAllSettled = wake);
    }
    for (const results of this.#unsettled.values()) {
      for (const result of results) result.unsettled = true;
    }
    const results = this.#results.filter((result) => result !== null) as RowResult[];
    const counts = { created: 0, applied: 0, duplicate: 0, stale: 0, refused: 0 };
    for (const { outcome } of results) counts[outcome]++;
    const skipped = this.#results.length - results.length;
    return { results, ...counts, skipped, skippedBy: this.#skippedBy };
  }

  [Symbol.dispose](): void {
    for (const key of this.#unsettled.keys()) this.desk.waits.unwatch(key, this.#onChange);
  }

  #errorsOf({ row, refusal }: CheckedRow): Fault[] {
    const { errors, code, message } = refusal as Refusal;
    const isListed = errors.length > 0 || code === "invalid-row";
    const faults = isListed ? errors : [{ path: PATHS[code] ?? "id", message }];
    const listed = firstFaults(this.batch.locate(row, faults), this.maxFaults);
    this.#faults += listed.length;
    return listed.map(({ path, message, column }) => {
      const known = this.#messages.get(message);
      if (!known && this.#messages.size < MAX_ANSWER_FAULTS) this.#messages.set(message, message);
      return { path, message: known ?? message, line: row.line, ...column && { column } };
    });
  }

  #follow(report: Report, result: RowResult): void {
    describe(result, report);
    const entitlement = entitlementView(intended(report));
    if (entitlement) result.entitlement = entitlement;
    if (!this.call.wait || this.call.dryRun || isSettled(report) || awaitingApproval(report)) {
      return;
    }
    const results = this.#unsettled.get(report.key);
    if (results) return void results.push(result);
    this.#unsettled.set(report.key, [result]);
    this.desk.waits.watch(report.key, this.#onChange);
  }

  #onChange = (report: Report): void => {
    for (const result of this.#unsettled.get(report.key) ?? []) describe(result, report);
    if (!isSettled(report)) return;
    this.#unsettled.delete(report.key);
    this.desk.waits.unwatch(report.key, this.#onChange);
    if (this.#unsettled.size === 0) this.#whenAllSettled();
  };
}

function describe(result: RowResult, report: Report): void {
  result.status = report.status;
  result.tradeId = report.tradeId ?? null;
  result.reason = reasonOf(report);
  result.attention = report.attention.length > 0 ? report.attention : NONE;
}
