/** All the reports of one trade: that under the firm's id, and each that an upsert put in its place. */

import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { wanted } from "../trf/instructions.ts";
import { awaitingApproval, isOpenDoubt, isUnapproved } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { Refusal, show } from "../values/refusal.ts";

export interface Trade {
  /** Oldest first. */
  reports: Report[];
  /** The one that the firm's id names. */
  latest: Report;
  /** The one that the venue may have: `latest`, or that which `latest` waits to replace. */
  outstanding: Report;
}

export function* loadTrade(tx: UnitOfWork, first: Report): Job<Trade> {
  let latest = tx.reports.latest(first);
  const reports = [latest];
  while (latest.replacedBy !== undefined) {
    [latest] = (yield* tx.reports.load([latest.replacedBy])) as Report[];
    reports.push(latest);
  }
  let outstanding = latest;
  while (outstanding.blocked && outstanding.tradeId === undefined) {
    [outstanding] = (yield* tx.reports.load([outstanding.corrects as string])) as Report[];
  }
  return { reports, latest, outstanding };
}

/** Whether the firm's last word is that there is no trade. To cancel only a correction is not that. */
export function isCancelWanted({ reports, latest, outstanding }: Trade): boolean {
  // A trade whose correction under a new id was dropped goes by its old id again.
  const goesOn = reports.includes(outstanding) && !wanted(outstanding).cancel;
  return wanted(latest).cancel !== undefined && !goesOn;
}

/** By the firm, or by the venue. */
export function isCancelled(trade: Trade): boolean {
  const { latest, outstanding } = trade;
  return isCancelWanted(trade) ||
    (latest.status === "cancelled" && outstanding.status === "cancelled");
}

/** @throws {Refusal} if an upsert has replaced the report. */
export function* mustBeLatest(tx: UnitOfWork, report: Report): Job {
  if (report.replacedBy === undefined) return;
  const { latest } = yield* loadTrade(tx, report);
  const message = `Report ${show(report.id)} has been replaced by ${latest.id}; change that one.`;
  throw new Refusal("conflict", "wrong-state", message);
}

/** The correction that would cancel the report, once it is approved. */
export function* waitingCorrection(tx: UnitOfWork, report: Report): Job<Report | undefined> {
  if (report.proposedCorrection === undefined) return undefined;
  const [correction] = yield* tx.reports.load([report.proposedCorrection]);
  // After a restore it is in doubt, and then waits again.
  const waits = correction?.blocked && (awaitingApproval(correction) ||
    correction.requests.some((request) => isOpenDoubt(request) && isUnapproved(request)));
  return waits ? correction : undefined;
}
