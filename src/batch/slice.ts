/** The rows of a batch that share a commit. They take effect in order. */

import type { Batch } from "../intake/batch.ts";
import type { Lookups } from "../store/dry-run.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { checkAsRepeat } from "../trf/repeat.ts";
import type { Report } from "../trf/report.ts";
import type { Checked, ValidationContext } from "../trf/validate.ts";
import { type Fault, firstFaults } from "../values/refusal.ts";
import { admit, checkSubmission, doneAndHidden, dryRun, isVisible } from "../desk/admission.ts";
import {
  type ActionContext,
  applyAction,
  keyNamedBy,
  mustBePossible,
  repeatWarnings,
  targetOf,
} from "./actions.ts";
import { APPLIED_ROWS, type RowOrder } from "./order.ts";
import {
  type Candidate,
  type CheckedAction,
  faultsOf,
  type RowChecker,
  withoutAction,
} from "./rows.ts";
import { claimKey } from "../desk/idempotency.ts";

const REFUSED_BEFORE: Fault = {
  path: "",
  message: "Was refused when this Idempotency-Key was first used; send it under a new key",
};

/** What became of a row when the call's `Idempotency-Key` was first used, if it got that far. */
type Earlier = "accepted" | "refused" | undefined;

export class Slice {
  readonly lookups: Lookups;

  constructor(
    private readonly batch: Batch,
    private readonly checker: RowChecker,
    private readonly order: RowOrder,
    private readonly candidates: Candidate[],
    private readonly index: number,
    private readonly given: ActionContext,
  ) {
    const actions = candidates.flatMap(({ checked }) => "action" in checked ? checked : []);
    const verdicts = actions.flatMap(({ action }) =>
      action.kind === "resolve" ? action.verdict : []
    );
    this.lookups = {
      ids: candidates.flatMap(({ ids }) => ids),
      keys: actions.flatMap(({ action }) => keyNamedBy(action) ?? []),
      tradeIds: verdicts.flatMap(({ tradeId, newTradeId }) => newTradeId ?? tradeId ?? []),
      fingerprints: candidates.flatMap(({ checked }) =>
        "terms" in checked ? checked.fingerprint ?? [] : []
      ),
    };
  }

  /**
   * The key records the first slice that stored a row, and each slice from then on records which
   * rows it refused. So a repeat acts only on the slices that the first call did not reach.
   */
  *commit(tx: UnitOfWork): Job<() => (Report | undefined)[]> {
    const { call } = this.given;
    const [whole, slice] = yield* all(
      // The first release stored null, and nothing of the slices.
      claimKey<number | null>(tx, call),
      claimKey<number[]>(tx, call, this.index),
      tx.reports.load(this.lookups.ids),
      tx.reports.loadByKey(this.lookups.keys),
      tx.reports.loadByFingerprint(this.lookups.fingerprints ?? []),
      this.order.load(tx, this.candidates.filter(({ digests }) => digests.length > 0)),
    );
    const wasAllRefused = this.index < (whole.earlier?.result ?? 0);
    const refusedBefore = new Set(slice.earlier?.result);

    const reports: (Report | undefined)[] = [];
    for (const [i, candidate] of this.candidates.entries()) {
      const earlier = wasAllRefused || refusedBefore.has(i)
        ? "refused"
        : slice.earlier && "accepted";
      const { ids, checked } = candidate;
      const existing = storedFor(candidate, yield* tx.reports.load(ids));
      try {
        reports.push(
          yield* "action" in checked
            ? this.#act(tx, candidate, checked, existing, earlier)
            : this.#submit(tx, candidate, checked, existing, earlier),
        );
      } catch (error) {
        reports.push(this.#refuse(candidate, this.checker.count(faultsOf(error))));
      }
    }
    if (whole.earlier || reports.some(Boolean)) {
      whole.use(this.index);
      slice.use(reports.flatMap((report, i) => report ? [] : [i]));
    }
    return () => reports.map((report) => report && tx.reports.latest(report));
  }

  /** A row that was refused under this key passes only as a duplicate. */
  *#submit(
    tx: UnitOfWork,
    candidate: Candidate,
    first: Checked | Fault[],
    existing: Report | undefined,
    earlier: Earlier,
  ): Job<Report | undefined> {
    const { call, context: { profiles = [], now } } = this.given;
    const { result, ids, isNew, digests } = candidate;
    if (earlier === "accepted" && existing && isNew) {
      if (!isVisible(existing, call.caller)) throw doneAndHidden(ids[0]);
      result.outcome = "duplicate";
      if (!Array.isArray(first)) result.warnings = first.warnings;
      return existing;
    }
    const checked = Array.isArray(first) ? this.#asRepeat(candidate, existing) ?? first : first;
    if (Array.isArray(checked)) return this.#refuse(candidate, checked);

    const submission = { checked, existing, call, profiles };
    const { report, isDuplicate, warnings } = earlier === "refused"
      ? dryRun(submission, now)
      : yield* admit(tx, submission, true);
    if (earlier === "refused" && !isDuplicate) return this.#refuse(candidate, [REFUSED_BEFORE]);
    if (!isDuplicate && digests.length > 0 && !(yield* wasApplied(tx, digests))) {
      tx.table(APPLIED_ROWS).save(digests[0], { report: report.key });
    }
    result.outcome = isDuplicate ? "duplicate" : "created";
    result.warnings = warnings;
    return report;
  }

  /** A repeat passes, though the defaults that made it valid are gone. */
  #asRepeat({ row, isNew }: Candidate, existing: Report | undefined): Checked | undefined {
    const { call, context } = this.given;
    if (!isNew || row.faults.length > 0) return undefined;
    if (!existing || !isVisible(existing, call.caller)) return undefined;
    const again = (then: ValidationContext): Checked =>
      checkSubmission(withoutAction(row.input), { ...then, maxFaults: 1 });
    return checkAsRepeat(existing, context, again);
  }

  *#act(
    tx: UnitOfWork,
    candidate: Candidate,
    { action }: CheckedAction,
    existing: Report | undefined,
    earlier: Earlier,
  ): Job<Report | undefined> {
    const { row, result, ids, digests, position } = candidate;
    const report = yield* targetOf(tx, action, ids, existing, this.given);
    const isDuplicate = yield* wasApplied(tx, digests);
    const overtaken = !isDuplicate && this.order.whyOvertaken(report.key, position);
    if (overtaken && row.faults.length === 0) {
      return this.#refuse(candidate, this.checker.count([overtaken]));
    }
    if (row.faults.length > 0 || (earlier === "refused" && !isDuplicate)) {
      // Its other faults are listed too.
      mustBePossible(tx, report, action, this.given);
      return this.#refuse(candidate, row.faults.length > 0 ? [] : [REFUSED_BEFORE]);
    }
    if (isDuplicate) result.warnings = repeatWarnings(report, action, this.given);
    else {
      result.warnings = yield* applyAction(tx, report, action, this.given);
      tx.table(APPLIED_ROWS).save(digests[0], { report: report.key });
    }
    result.outcome = isDuplicate ? "duplicate" : "applied";
    result.id ??= report.id;
    return report;
  }

  #refuse({ row, result, checked, maxFaults }: Candidate, faults: Fault[]): undefined {
    const limit = Array.isArray(checked) ? maxFaults : this.checker.maxFaults;
    const listed = firstFaults(this.batch.locate(row, faults), limit);
    result.errors = listed.map(({ path, message, column }) => ({
      path,
      message,
      line: row.line,
      ...column && { column },
    }));
  }
}

function* wasApplied(tx: UnitOfWork, digests: string[]): Job<boolean> {
  return (yield* tx.table(APPLIED_ROWS).load(digests)).some((key) => key !== undefined);
}

/** An id that is stored exactly as the row has it wins over the tidied one. */
function storedFor(
  { ids }: Candidate,
  [tidied, asWritten]: (Report | undefined)[],
): Report | undefined {
  return asWritten && asWritten.id === ids[1] ? asWritten : tidied ?? asWritten;
}
