import { pendingDoubt } from "../jobs/sweeps.ts";
import { transition, updateCorrection } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { awaitingApproval, isSettled } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";

/** The report as a command will find it: in doubt, if a sweep has yet to reach it with that. */
export function* withPendingDoubt(tx: UnitOfWork, report: Report): Job<Report> {
  const doubt = pendingDoubt(tx.session(report.session), report, tx.now);
  return doubt ? yield* transition(tx, report, doubt) : report;
}

/**
 * Applies a caller's command to a stored report.
 *
 * @throws {Refusal} if the report's state forbids it.
 */
export function* applyCommand(
  tx: UnitOfWork,
  profiles: readonly Profile[],
  report: Report,
  command: Input,
): Job<Report> {
  const { session } = report;
  yield* withPendingDoubt(tx, report);
  const opensAt = profiles.find(({ name }) => name === session)?.calendar.firstOpenAt(tx.now);
  let after = yield* transition(tx, report, command, opensAt);
  if (after.blocked && !isSettled(after)) {
    // The cancel that it waits for may have failed while this had nothing to send.
    const [original] = yield* tx.reports.load([after.corrects as string]);
    const isApproved = command.kind === "resolve" && command.outcome === "approve";
    if (original?.correctedBy === after.id && !isApproved && !awaitingApproval(after)) {
      yield* updateCorrection(tx, original);
    }
    after = tx.reports.latest(after);
  }
  if (isSettled(after) || profiles.some(({ name }) => name === after.session)) return after;
  // A gateway with another configuration may run the session.
  const { candidates } = tx.session(after.session);
  const isOrphaned = Object.values(candidates).every((until) => until <= tx.storeNow);
  return isOrphaned ? yield* transition(tx, after, { kind: "orphan", isOrphaned }) : after;
}
