/** Confirms the requests in doubt that a run found in the venue's file. */

import { isVisible } from "../desk/admission.ts";
import type { Caller } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
import { applyVerdict } from "../desk/resolve.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { requestToResolve } from "../trf/lifecycle/resolve.ts";
import { lastAttempt, termsOf, tradeIdsOf } from "../trf/report-state.ts";
import type { VenueRequest } from "../trf/report.ts";
import type { Verdict } from "../trf/verdict.ts";
import { parseInstant } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";
import { bareTradeId } from "./print.ts";
import type { Break } from "./run.ts";

/** All of them or none. @throws {Refusal} with the reason for none. */
export function* confirmFound(
  { profiles }: DeskContext,
  tx: UnitOfWork,
  run: string,
  found: Break,
  caller: Caller,
): Job {
  let [report] = yield* tx.reports.load([found.id]);
  const skip = (why: string): Refusal => new Refusal("conflict", "wrong-state", why);
  if (!report || !isVisible(report, caller)) throw skip("It is not this key's.");
  const { tradeId, requests, status } = report;
  const isTheSame = tradeIdsOf(report).map(bareTradeId).includes(bareTradeId(found.tradeId ?? ""));
  if (tradeId !== undefined && !isTheSame) {
    throw skip(
      `It has since been confirmed as ${tradeId}, and the file has it as ${found.tradeId}. ` +
        "It may be published twice; ask Cboe.",
    );
  }
  const indexes = found.requests ?? [requests.indexOf(lastAttempt(report))];
  const first = requests[indexes[0]];
  if (first.status !== "in-doubt") throw skip(`It is ${status}, and no longer in doubt.`);
  if (first.tradeReportId !== found.tradeReportId) {
    throw skip("It has been sent again since; reconcile again.");
  }

  const note = `Found on line ${found.line} of the venue's file by reconciliation ${run}`;
  // Those that wait behind the doubt must not be sent once it is settled.
  const positions = indexes.map((index) => requests[index].position);
  const which = ({ status, position }: VenueRequest): boolean =>
    status === "queued" && positions.includes(position);
  report = yield* transition(tx, report, { kind: "doubt", why: note, which });
  const publishedAt = parseInstant(found.publishedAt ?? "") ?? undefined;
  for (const index of indexes) {
    const request = report.requests[index];
    if (requestToResolve(report) !== request) {
      throw skip("It has been sent again since, or has another doubt; reconcile again.");
    }
    const verdict: Verdict = { outcome: "confirmed", tradeReportId: request.tradeReportId, note };
    if (request.action === "new") {
      verdict.tradeId = found.tradeId as string;
      verdict.confirmedAt = publishedAt;
      // It is public, so its deferral is over.
      if (termsOf(report).publication === "deferred") verdict.dueAt = publishedAt;
    }
    report = yield* applyVerdict(tx, profiles, report, verdict, caller);
  }
}
