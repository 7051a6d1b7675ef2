import { awaitingApproval, isSettled, reasonOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { SubmitCall } from "../desk/admission.ts";
import type { RowResult } from "./result.ts";
import type { DeskContext } from "../desk/context.ts";

/** Keeps the rows' statuses up to date for a call that waits. */
export class StatusTracker {
  /** By report; a file may repeat one. */
  #unsettled = new Map<number, RowResult[]>();
  #whenAllSettled = (): void => {};

  constructor(private readonly desk: DeskContext, private readonly call: SubmitCall) {}

  add(report: Report, result: RowResult): void {
    describe(result, report);
    if (!this.call.wait || this.call.dryRun || isSettled(report)) return;
    if (awaitingApproval(report)) return;
    const rows = this.#unsettled.get(report.key);
    if (rows) return void rows.push(result);
    this.#unsettled.set(report.key, [result]);
    this.desk.waits.watch(report.key, this.#onChange);
  }

  async finish(): Promise<void> {
    const { wait = 0, signal } = this.call;
    if (this.#unsettled.size === 0) return;
    await this.desk.waits.sleep(wait * 1000, signal?.(), (wake) => this.#whenAllSettled = wake);
  }

  stop(): void {
    for (const key of this.#unsettled.keys()) this.desk.waits.unwatch(key, this.#onChange);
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
  // Most have none, and a large answer shares one empty list.
  if (report.attention.length + result.attention.length > 0) result.attention = report.attention;
}
