/** One action on many reports: a review of each, and then the action on those that are unchanged. */

import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { requestToResolve } from "../trf/lifecycle/resolve.ts";
import type { Report } from "../trf/report.ts";
import { describeFault, Refusal } from "../values/refusal.ts";
import { isVisible, validationContextOf } from "../desk/admission.ts";
import {
  type ActionContext,
  applyAction,
  mustBePossible,
  ROW_SCOPES,
  type RowAction,
} from "./actions.ts";
import { type Call, mustHave } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
import { claimKey } from "../desk/idempotency.ts";
import { type ReportQuery, storedMatches } from "../search/queries.ts";
import { bulkRevision } from "../desk/revisions.ts";

export const MAX_BULK_REPORTS = 10_000;
/** Small enough that a live report never waits long behind one. */
const SLICE = 250;
const CHANGED = "It has changed since the review.";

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
  action: RowAction,
  call: Call,
): Promise<BulkReview> {
  const given = await contextOf(desk, action, call);
  const targets: BulkReview["targets"] = [];
  const refusals: BulkRefusal[] = [];
  for await (const reports of storedMatches(desk, query, call.caller)) {
    if (targets.length + refusals.length + reports.length > MAX_BULK_REPORTS) {
      const message = `More than ${MAX_BULK_REPORTS.toLocaleString("en")} reports match. ` +
        "Narrow the filters, or upload a file of actions.";
      throw new Refusal("invalid", "too-many-reports", message);
    }
    // deno-lint-ignore require-yield -- it needs only the sessions, which every commit has
    const objections = await desk.store.run(function* (tx) {
      return reports.map((report) => objectionTo(tx, report, action, given));
    }, reports.length);
    reports.forEach((report, i) => {
      const why = objections[i];
      if (why) refusals.push({ id: report.id, why });
      else targets.push({ key: report.key, revision: bulkRevision(report, action.kind), report });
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
  action: RowAction,
  call: Call,
): Promise<BulkProgress> {
  const given = await contextOf(desk, action, call);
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
  action: RowAction,
  given: ActionContext,
): Job<BulkRefusal[]> {
  const refusals: BulkRefusal[] = [];
  // All are compared first, since acting on a trade may change its correction.
  const reports = yield* tx.reports.loadByKey(slice.map(({ key }) => key));
  for (const [i, report] of reports.entries()) {
    if (!report || !isVisible(report, given.call.caller)) refusals.push({ id: null, why: CHANGED });
    else if (bulkRevision(report, action.kind) !== slice[i].revision) {
      refusals.push({ id: report.id, why: CHANGED });
    } else {
      try {
        yield* applyAction(tx, tx.reports.latest(report), aimedAt(report, action), given);
      } catch (error) {
        refusals.push({ id: report.id, why: whyRefused(error) });
      }
    }
  }
  return refusals;
}

async function contextOf(desk: DeskContext, action: RowAction, call: Call): Promise<ActionContext> {
  mustHave(call.caller, ROW_SCOPES[action.kind]);
  return { context: await validationContextOf(desk, call), call, profiles: desk.profiles };
}

/** A verdict names the request that the review showed. */
function aimedAt(report: Report, action: RowAction): RowAction {
  if (
    action.kind !== "resolve" ||
    !["resend", "confirmed", "dismiss"].includes(action.verdict.outcome)
  ) {
    return action;
  }
  const tradeReportId = requestToResolve(report)?.tradeReportId;
  return { kind: "resolve", verdict: { ...action.verdict, tradeReportId } };
}

function objectionTo(
  tx: UnitOfWork,
  report: Report,
  action: RowAction,
  given: ActionContext,
): string | undefined {
  try {
    const after = mustBePossible(tx, report, aimedAt(report, action), given);
    if (bulkRevision(after, action.kind) !== bulkRevision(report, action.kind)) return undefined;
    return action.kind === "amend"
      ? "Its labels are like that already."
      : `Its ${action.kind} has been asked for already.`;
  } catch (error) {
    return whyRefused(error);
  }
}

function whyRefused(error: unknown): string {
  if (!(error instanceof Refusal)) throw error;
  return error.errors.length > 0 ? error.errors.map(describeFault).join("; ") : error.message;
}
