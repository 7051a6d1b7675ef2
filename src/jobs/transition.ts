import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { anomalyEvent, reportEvents } from "../trf/events.ts";
import { correctionInput } from "../trf/lifecycle/correction.ts";
import { type Input, step } from "../trf/lifecycle/step.ts";
import type { Report } from "../trf/report.ts";
import { doubtAfter } from "./lost-spans.ts";

/**
 * Takes one step of a report's lifecycle and saves it, with its events and its effect on a
 * correction. `opensAt` is when its session can next send.
 *
 * @throws {Refusal} if the step is forbidden.
 */
export function* transition(
  tx: UnitOfWork,
  subject: Report,
  input: Input,
  opensAt?: number,
): Job<Report> {
  const before = tx.reports.latest(subject);
  const { now } = tx;
  const { report: after, anomaly } = step(before, input, { now, opensAt });
  const doubt = doubtAfter(tx.readSession(after.session), { before, input, after }, now);
  const report = doubt ? step(after, doubt, { now, opensAt }).report : after;
  tx.reports.save(report);
  for (const event of reportEvents(before, report)) tx.emit(event);
  if (anomaly) {
    tx.emit({ ...anomalyEvent(report.session, anomaly, { id: report.id }), report: report.key });
  }
  if (report.correctedBy !== undefined) yield* updateCorrection(tx, report);
  return report;
}

/** Lets a correction go once all that it replaces is cancelled, or rejects it. */
export function* updateCorrection(tx: UnitOfWork, replaced: Report): Job {
  const [correction] = yield* tx.reports.load([replaced.correctedBy ?? ""]);
  if (!correction?.blocked) return;
  const ids = [correction.corrects as string, ...correction.alsoReplaces ?? []];
  // One that was dropped while it waited names its successor too, which waits for the same trade.
  if (!ids.includes(replaced.id)) return;
  const all = (yield* tx.reports.load(ids)) as Report[];
  const awaited = all.find(({ status }) => status !== "cancelled") ?? replaced;
  // Its cancel may still be waiting for the correction's approval.
  const input = awaited.correctedBy === correction.id && correctionInput(awaited);
  if (!input) return;
  yield* transition(tx, correction, input);
  // Its own gateway may have had its turn already.
  if (correction.session !== replaced.session) tx.needsAnotherTurn = true;
}
