import { pendingDoubt } from "../jobs/sweeps.ts";
import { transition } from "../jobs/transition.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { isSettled } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";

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
  const doubt = pendingDoubt(tx.session(session), report, tx.now);
  if (doubt) yield* transition(tx, report, doubt);
  const opensAt = profiles.find(({ name }) => name === session)?.calendar.firstOpenAt(tx.now);
  const after = yield* transition(tx, report, command, opensAt);
  if (isSettled(after) || profiles.some(({ name }) => name === after.session)) return after;
  // A gateway with another configuration may run the session.
  const { candidates } = tx.session(after.session);
  const isOrphaned = Object.values(candidates).every((until) => until <= tx.storeNow);
  return isOrphaned ? yield* transition(tx, after, { kind: "orphan", isOrphaned }) : after;
}
