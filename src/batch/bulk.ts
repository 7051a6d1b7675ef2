/** One action on many reports: a review of each, and then the action on those that are unchanged. */

import { crc32 } from "node:zlib";
import type { Cells } from "../intake/row-actions.ts";
import { DryRun } from "../store/dry-run.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { requestToResolve } from "../trf/lifecycle/resolve.ts";
import { whyForbidden } from "../trf/lifecycle/step.ts";
import type { Report } from "../trf/report.ts";
import { revisionOf } from "../trf/revision.ts";
import { describeFault, Refusal, show } from "../values/refusal.ts";
import { isVisible } from "../desk/admission.ts";
import { type Call, mustHave } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
import { claimKey } from "../desk/idempotency.ts";
import { type ReportQuery, storedMatches } from "../search/queries.ts";
import { checkRow, type Given, givenFor, ROW_SCOPES } from "./rows.ts";
import { applyInBulk } from "./slice.ts";

export const MAX_BULK_REPORTS = 10_000;
/** Small enough that a live report never waits long behind one. */
const SLICE = 250;
const CHANGED = "It has changed since the review.";

/** A row without its id. An amendment changes only labels. */
export type BulkAction = Cells & { action: "amend" | "cancel" | "release" | "resolve" };

/** A report as it was reviewed. */
export interface BulkTarget {
  key: number;
  revision: string;
}

export interface BulkRefusal {
  /** Null for a report that the caller can no longer see. */
  id: string | null;
  why: string;
}

export interface BulkReview {
  targets: (BulkTarget & { report: Report })[];
  /** The matches that do not allow the action. */
  refusals: BulkRefusal[];
}

export interface BulkProgress {
  /** How many of the targets have been dealt with, those that were refused included. */
  done: number;
  refusals: BulkRefusal[];
}

/** Changes nothing. @throws {Refusal} if too many reports match. */
export async function reviewBulk(
  desk: DeskContext,
  query: ReportQuery,
  action: BulkAction,
  call: Call,
): Promise<BulkReview> {
  const given = await permitted(desk, action, call);
  const targets: BulkReview["targets"] = [];
  const refusals: BulkRefusal[] = [];
  for await (const reports of storedMatches(desk, query, call.caller)) {
    if (targets.length + refusals.length + reports.length > MAX_BULK_REPORTS) {
      const message = `More than ${MAX_BULK_REPORTS.toLocaleString("en")} reports match. ` +
        "Narrow the filters, or upload a file of actions.";
      throw new Refusal("invalid", "too-many-reports", message);
    }
    await new DryRun(desk.store).run(function* (tx) {
      const loaded = yield* tx.reports.loadByKey(reports.map(({ key }) => key));
      for (const report of loaded as Report[]) {
        const why = yield* apply(tx, report, action, given);
        if (why) refusals.push({ id: report.id, why });
        else targets.push({ key: report.key, revision: revisionFor(action, report), report });
        tx.undo.rollBack();
      }
    });
  }
  // Oldest first, which is the order of their deadlines.
  return { targets: targets.reverse(), refusals: refusals.reverse() };
}

/**
 * Commits the first slice that the call's `Idempotency-Key` has not reached. The same call is made
 * until all are done, in any process, and a call too many changes nothing.
 */
export async function advanceBulk(
  desk: DeskContext,
  targets: BulkTarget[],
  action: BulkAction,
  call: Call,
): Promise<BulkProgress> {
  const given = await permitted(desk, action, call);
  const starts = Array.from({ length: Math.ceil(targets.length / SLICE) }, (_, i) => i * SLICE);
  return await desk.store.run(function* (tx) {
    const claims = yield* all(...starts.map((start) => claimKey<BulkRefusal[]>(tx, call, start)));
    const refusals = claims.flatMap(({ earlier }) => earlier?.result ?? []);
    const next = claims.findIndex(({ earlier }) => !earlier);
    if (next < 0) return { done: targets.length, refusals };
    const slice = targets.slice(starts[next], starts[next] + SLICE);
    const refused = yield* applySlice(tx, slice, action, given);
    claims[next].use(refused);
    return { done: starts[next] + slice.length, refusals: [...refusals, ...refused] };
  }, SLICE);
}

function* applySlice(
  tx: UnitOfWork,
  slice: BulkTarget[],
  action: BulkAction,
  given: Given,
): Job<BulkRefusal[]> {
  const refusals: BulkRefusal[] = [];
  // All are compared first, since acting on a trade may change its correction.
  const reports = yield* tx.reports.loadByKey(slice.map(({ key }) => key));
  for (const [i, report] of reports.entries()) {
    const isSeen = report && isVisible(report, given.call.caller);
    const isUnchanged = isSeen && revisionFor(action, report) === slice[i].revision;
    const why = isUnchanged ? yield* apply(tx, tx.reports.latest(report), action, given) : CHANGED;
    if (why) refusals.push({ id: isSeen ? report.id : null, why });
  }
  return refusals;
}

async function permitted(desk: DeskContext, { action }: BulkAction, call: Call): Promise<Given> {
  mustHave(call.caller, ROW_SCOPES[action]);
  return { ...await givenFor(desk, call), isOrdered: true };
}

/** Returns why nothing was done, if nothing was. A verdict is on what the review showed. */
function* apply(
  tx: UnitOfWork,
  report: Report,
  action: BulkAction,
  given: Given,
): Job<string | undefined> {
  const input: Cells = { ...action, id: report.id };
  if (action.action === "resolve") {
    input.revision = revisionOf(report);
    if (action.outcome !== "reopen" && action.outcome !== "approve") {
      input.tradeReportId = requestToResolve(report)?.tradeReportId;
    }
  } else {
    // A row would go by the trade, and this is about the very report.
    const why = action.action === "amend" && !report.replacedBy
      ? undefined
      : whyForbidden(report, action.action);
    if (why) return `Report ${show(report.id)} ${why}.`;
  }
  const row = { ...checkRow({ line: 1, input, faults: [] }, given), report };
  yield* applyInBulk(tx, [row], given);
  if (row.outcome === "applied") return undefined;
  const { errors = [], message } = row.refusal ?? {};
  if (message) return errors.length > 0 ? errors.map(describeFault).join("; ") : message;
  return action.action === "amend"
    ? "Its labels are like that already."
    : `Its ${action.action} has been asked for already.`;
}

/**
 * Looser than the report's own, or the venue's answers would spoil a review of thousands. It moves
 * when anyone acts on the report, or an answer changes what the action means.
 */
function revisionFor({ action }: BulkAction, report: Report): string {
  const { requests, resolutions = [], attention, labels = {} } = report;
  const facts = action === "amend" ? labels : [
    requests.length,
    resolutions.length,
    attention.filter((reason) => reason !== "overdue"),
    action === "resolve" && requests.map(({ status }) => status),
  ];
  return crc32(JSON.stringify(facts)).toString(36).padStart(8, "0");
}
