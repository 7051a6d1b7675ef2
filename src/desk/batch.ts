import { giveWay } from "../host/clock.ts";
import type { Batch, Row } from "../intake/batch.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import * as reads from "../store/reads.ts";
import { bestMatch } from "../store/reports.ts";
import { checkAsRepeat } from "../trf/repeat.ts";
import { isSettled, type Report, type Status } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { type Checked, checkReport, type ValidationContext } from "../trf/validate.ts";
import type { Warning } from "../trf/warnings.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, firstFaults, MAX_FAULTS, Refusal } from "../values/refusal.ts";
import {
  admit,
  type Admitted,
  dryRun,
  idIn,
  idTaken,
  isId,
  isVisible,
  mustSeeStatedParty,
  type Submission,
  type SubmitCall,
  validationContextOf,
} from "./admission.ts";
import type { Caller } from "./caller.ts";
import type { DeskContext } from "./context.ts";
import { claimKey } from "./idempotency.ts";

/** What became of one row of a batch. */
export interface RowResult {
  /** Null where the row has none. */
  id: string | null;
  /** Where the row starts in the file. */
  line: number;
  /** Whether it was stored now, had been before, or was not. */
  outcome: "created" | "duplicate" | "refused";
  /** Where the report stands; null if the row was refused. */
  status: Status | null;
  /** What is doubtful about it. */
  warnings: Warning[];
  /** Why it was refused. */
  errors: Fault[];
}

/** What became of a batch. */
export interface BatchResult {
  /** In the order of the file. */
  results: RowResult[];
  /** How many rows were stored. */
  created: number;
  /** How many had been stored before. */
  duplicate: number;
  /** How many were refused. */
  refused: number;
}

/**
 * Small enough that a live report never waits long behind one. What is stored under an
 * `Idempotency-Key` counts in these slices, so another size needs other keys.
 */
const SLICE = 256;
/** Once an answer has this many, each further row that is refused lists only one. */
const MAX_ANSWER_FAULTS = 10_000;
const FAULTS_PER_TURN = 256;
const NONE: never[] = [];

const REFUSED_BEFORE: Fault = {
  path: "",
  message: "Was refused when this Idempotency-Key was first used; send it under a new key",
};

interface Candidate {
  row: Row;
  result: RowResult;
  /** The ids under which it may be stored: as tidied, then as written. */
  ids: string[];
  /** Or the validator's faults, which may be none where only the intake refuses the row. */
  checked: Checked | Fault[];
  maxFaults: number;
}

/** Commits the rows in slices. A bad row does not stop the good ones. */
export async function submitBatch(
  desk: DeskContext,
  batch: Batch,
  call: SubmitCall,
): Promise<BatchResult> {
  const { store } = desk;
  const results: RowResult[] = [];
  const tracker = new StatusTracker(desk, call);
  const checker = new RowChecker(desk, call.caller);
  const previewed = new Previewed();
  let sliceCount = 0;

  try {
    for await (const rows of batch.slices(SLICE)) {
      const context = await validationContextOf(desk, call);
      const candidates = await checker.candidatesOf(rows, context);
      const slice = new Slice(batch, candidates, sliceCount++, context, call);
      results.push(...slice.results);
      if (call.dryRun) {
        slice.dryRun(await reads.reports(store, slice.ids), previewed);
        continue;
      }
      const latest = await store.run((tx) => slice.commit(tx), rows.length);
      latest().forEach((report, i) => report && tracker.add(report, slice.results[i]));
    }
    await tracker.finish();
  } finally {
    tracker.stop();
  }
  const count = (outcome: RowResult["outcome"]): number =>
    results.reduce((sum, result) => sum + Number(result.outcome === outcome), 0);
  return {
    results,
    created: count("created"),
    duplicate: count("duplicate"),
    refused: count("refused"),
  };
}

/** Checks the rows of one batch, and keeps the faults of its answer within their limit. */
class RowChecker {
  #faults = 0;
  #faultsAtLastTurn = 0;
  #messages = new Map<string, string>();

  constructor(private readonly desk: DeskContext, private readonly caller: Caller) {}

  async candidatesOf(rows: Row[], context: ValidationContext): Promise<Candidate[]> {
    const candidates: Candidate[] = [];
    for (const row of rows) {
      const maxFaults = this.#faults < MAX_ANSWER_FAULTS ? MAX_FAULTS : 1;
      const checked = check(row, { ...context, maxFaults }, this.caller);
      const ids = [idIn(row.input), row.writtenId].filter(isId);
      candidates.push({ row, result: blankResult(row), ids, checked, maxFaults });
      if (!Array.isArray(checked)) continue;
      for (const fault of checked) fault.message = this.#shared(fault.message);
      this.#faults += Math.max(checked.length, row.faults.length);
      if (this.#faults - this.#faultsAtLastTurn < FAULTS_PER_TURN) continue;
      this.#faultsAtLastTurn = this.#faults;
      await giveWay(this.desk.store.clock);
    }
    return candidates;
  }

  /** A wrong file has the same few faults in every row, so each message is kept once. */
  #shared(message: string): string {
    const known = this.#messages.get(message);
    if (!known && this.#messages.size < MAX_ANSWER_FAULTS) this.#messages.set(message, message);
    return known ?? message;
  }
}

/** The rows that share a commit. */
class Slice {
  readonly results: RowResult[];
  readonly ids: string[];
  #candidates: Candidate[];

  constructor(
    private readonly batch: Batch,
    candidates: Candidate[],
    private readonly index: number,
    private readonly context: ValidationContext,
    private readonly call: SubmitCall,
  ) {
    this.#candidates = candidates;
    this.results = this.#candidates.map(({ result }) => result);
    this.ids = this.#candidates.flatMap(({ ids }) => ids);
  }

  dryRun(stored: Report[], previewed: Previewed): void {
    const storedByBareId = Map.groupBy(stored, ({ id }) => bareId(id));
    const find = (id: string): Report | undefined =>
      previewed.find(id, storedByBareId.get(bareId(id)) ?? []);
    for (const candidate of this.#candidates) {
      const report = this.#preview(candidate, storedFor(candidate, candidate.ids.map(find)));
      if (report && candidate.result.outcome === "created") previewed.add(report);
      candidate.result.status = report?.status ?? null;
    }
  }

  /**
   * The key records the first slice that stored a row, and each slice from then on records which
   * rows it refused. So a repeat acts only on the slices that the first call did not reach.
   */
  *commit(tx: UnitOfWork): Job<() => (Report | undefined)[]> {
    const [, whole, slice] = yield* all(
      tx.reports.load(this.ids),
      // The first release stored null, and nothing of the slices.
      claimKey<number | null>(tx, this.call),
      claimKey<number[]>(tx, this.call, this.index),
    );
    const wasAllRefused = this.index < (whole.earlier?.result ?? 0);
    const refusedBefore = new Set(slice.earlier?.result);

    const reports: (Report | undefined)[] = [];
    for (const [i, candidate] of this.#candidates.entries()) {
      const existing = storedFor(candidate, yield* tx.reports.load(candidate.ids));
      if (wasAllRefused || refusedBefore.has(i)) {
        reports.push(this.#preview(candidate, existing, true));
      } else if (slice.earlier && existing) reports.push(this.#acceptAgain(candidate, existing));
      else reports.push(yield* this.#store(tx, candidate, existing));
    }
    if (whole.earlier || reports.some(Boolean)) {
      whole.use(this.index);
      slice.use(reports.flatMap((report, i) => report ? [] : [i]));
    }
    return () => reports.map((report) => report && tx.reports.latest(report));
  }

  *#store(tx: UnitOfWork, candidate: Candidate, existing?: Report): Job<Report | undefined> {
    const submission = this.#submission(candidate, existing);
    try {
      return submission && accept(candidate, submission, yield* admit(tx, submission, true));
    } catch (error) {
      return this.#refuse(candidate, faultsOf(error));
    }
  }

  /** Stores nothing. A row that `wasRefused` under this key passes only as a duplicate. */
  #preview(candidate: Candidate, existing?: Report, wasRefused = false): Report | undefined {
    const submission = this.#submission(candidate, existing);
    if (!submission) return undefined;
    try {
      const admitted = dryRun(submission, this.context.now);
      if (wasRefused && !admitted.isDuplicate) return this.#refuse(candidate, [REFUSED_BEFORE]);
      return accept(candidate, submission, admitted);
    } catch (error) {
      return this.#refuse(candidate, faultsOf(error));
    }
  }

  #acceptAgain(candidate: Candidate, existing: Report): Report | undefined {
    const { result, checked, ids } = candidate;
    if (!isVisible(existing, this.call.caller)) {
      return this.#refuse(candidate, faultsOf(idTaken(ids[0])));
    }
    result.outcome = "duplicate";
    if (!Array.isArray(checked)) result.warnings = checked.warnings;
    return existing;
  }

  /** Refuses a row that is invalid. */
  #submission(candidate: Candidate, existing?: Report): Submission | undefined {
    const { call, context: { profiles = [] } } = this;
    const checked = this.#checkedFor(candidate, existing);
    if (Array.isArray(checked)) return this.#refuse(candidate, checked);
    return { checked, existing, call, profiles };
  }

  /** A repeat passes, though the defaults that made it valid are gone. */
  #checkedFor({ row, checked }: Candidate, existing: Report | undefined): Checked | Fault[] {
    if (!Array.isArray(checked) || row.faults.length > 0) return checked;
    if (!existing || !isVisible(existing, this.call.caller)) return checked;
    const again = (then: ValidationContext): Checked =>
      checkReport(row.input, { ...then, maxFaults: 1 });
    return checkAsRepeat(existing, this.context, again) ?? checked;
  }

  #refuse({ row, result, maxFaults }: Candidate, faults: Fault[]): undefined {
    const listed = firstFaults(this.batch.locate(row, faults), maxFaults);
    result.errors = listed.map(({ path, message, column }) => ({
      path,
      message,
      line: row.line,
      ...column && { column },
    }));
  }
}

function accept({ result }: Candidate, { checked }: Submission, admitted: Admitted): Report {
  result.outcome = admitted.isDuplicate ? "duplicate" : "created";
  result.warnings = checked.warnings;
  return admitted.report;
}

/** An id that is stored exactly as the row has it wins over the tidied one. */
function storedFor(
  { ids }: Candidate,
  [tidied, asWritten]: (Report | undefined)[],
): Report | undefined {
  return asWritten && asWritten.id === ids[1] ? asWritten : tidied ?? asWritten;
}

/** What a dry run would have stored. It is kept as JSON, which takes less memory. */
class Previewed {
  #byBareId = new Map<string, string>();

  /** As the store would find it. What the dry run has made of a `stored` report stands. */
  find(id: string, stored: Report[]): Report | undefined {
    const made = this.#alike(id);
    return bestMatch(id, [
      ...stored.filter((one) => !made.some(({ id }) => id === one.id)),
      ...made,
    ]);
  }

  add(report: Report): void {
    const others = this.#alike(report.id).filter(({ id }) => id !== report.id);
    this.#byBareId.set(bareId(report.id), JSON.stringify([...others, report]));
  }

  #alike(id: string): Report[] {
    return JSON.parse(this.#byBareId.get(bareId(id)) ?? "[]");
  }
}

function blankResult({ input, line }: Row): RowResult {
  const id = isRecord(input) && typeof input.id === "string" ? input.id.slice(0, 128) : null;
  return { id, line, outcome: "refused", status: null, warnings: NONE, errors: NONE };
}

function check(row: Row, context: ValidationContext, caller: Caller): Checked | Fault[] {
  try {
    mustSeeStatedParty(row.input, caller);
    const checked = checkReport(row.input, context);
    return row.faults.length > 0 ? [] : checked;
  } catch (error) {
    return faultsOf(error);
  }
}

function faultsOf(error: unknown): Fault[] {
  if (!(error instanceof Refusal)) throw error;
  if (error.errors.length > 0) return error.errors;
  return [{ path: error.kind === "forbidden" ? "party" : "id", message: error.message }];
}

/** Keeps the rows' statuses up to date for a call that waits. */
class StatusTracker {
  /** By report; a file may repeat one. */
  #unsettled = new Map<number, RowResult[]>();
  #whenAllSettled = (): void => {};

  constructor(private readonly desk: DeskContext, private readonly call: SubmitCall) {}

  add(report: Report, result: RowResult): void {
    result.status = report.status;
    if (!this.call.wait || isSettled(report)) return;
    const rows = this.#unsettled.get(report.key);
    if (rows) return void rows.push(result);
    this.#unsettled.set(report.key, [result]);
    this.desk.waits.watch(report.key, this.#onChange);
  }

  async finish(): Promise<void> {
    const { wait = 0, signal } = this.call;
    if (this.#unsettled.size === 0) return;
    await this.desk.waits.sleep(wait * 1000, signal, (wake) => this.#whenAllSettled = wake);
  }

  stop(): void {
    for (const key of this.#unsettled.keys()) this.desk.waits.unwatch(key, this.#onChange);
  }

  #onChange = (report: Report): void => {
    for (const result of this.#unsettled.get(report.key) ?? []) result.status = report.status;
    if (!isSettled(report)) return;
    this.#unsettled.delete(report.key);
    this.desk.waits.unwatch(report.key, this.#onChange);
    if (this.#unsettled.size === 0) this.#whenAllSettled();
  };
}
