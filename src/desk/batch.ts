import type { Batch, Row } from "../intake/batch.ts";
import type { Step } from "../store/fetcher.ts";
import type { Ledger } from "../store/ledger.ts";
import * as reads from "../store/reads.ts";
import { checkAsRepeat } from "../trf/repeat.ts";
import { isSettled, type Report, type Status } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { type Checked, checkReport, type Circumstances } from "../trf/validate.ts";
import type { Warning } from "../trf/warnings.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, invalid, Refusal } from "../values/refusal.ts";
import { Turnover } from "../values/turnover.ts";
import {
  admit,
  type Admitted,
  circumstancesOf,
  idIn,
  idTaken,
  isId,
  isVisible,
  mustSeeStatedParty,
  rehearse,
  type Submission,
  type SubmitCall,
} from "./admission.ts";
import type { Caller } from "./caller.ts";
import type { Office } from "./office.ts";
import { wantClaim } from "./once.ts";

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
}

type Lookup = (id: string) => Report | undefined;

/** Commits the rows in slices. A bad row does not stop the good ones. */
export async function submitBatch(
  office: Office,
  batch: Batch,
  call: SubmitCall,
): Promise<BatchResult> {
  const { store } = office;
  const results: RowResult[] = [];
  const follower = new StatusFollower(office, call);
  const rehearsed = new ReportsById();
  let sliceCount = 0;

  try {
    for await (const rows of batch.slices(SLICE)) {
      const slice = new Slice(batch, rows, sliceCount++, await circumstancesOf(office, call), call);
      results.push(...slice.results);
      if (call.dryRun) {
        for (const stored of await reads.reports(store, slice.ids)) rehearsed.addStored(stored);
        slice.rehearse(rehearsed);
        continue;
      }
      const latest = await store.run((ledger) => slice.commit(ledger), rows.length);
      latest().forEach((report, i) => report && follower.add(report, slice.results[i]));
    }
    await follower.finish();
  } finally {
    follower.stop();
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

/** The rows that share a commit. */
class Slice {
  readonly results: RowResult[];
  readonly ids: string[];
  #candidates: Candidate[];

  constructor(
    private readonly batch: Batch,
    rows: Row[],
    private readonly index: number,
    private readonly circumstances: Circumstances,
    private readonly call: SubmitCall,
  ) {
    this.#candidates = rows.map((row) => ({
      row,
      result: blankResult(row),
      ids: [idIn(row.input), row.writtenId].filter(isId),
      checked: check(row, circumstances, call.caller),
    }));
    this.results = this.#candidates.map(({ result }) => result);
    this.ids = this.#candidates.flatMap(({ ids }) => ids);
  }

  rehearse(reports: ReportsById): void {
    for (const candidate of this.#candidates) {
      const existing = storedFor(candidate, (id) => reports.get(id));
      const report = this.#attempt(
        candidate,
        existing,
        (submission) => rehearse(submission, this.circumstances.now),
      );
      if (report) reports.set(report);
      candidate.result.status = report?.status ?? null;
    }
  }

  /**
   * The key records the first slice that stored a row, and each slice from then on records which
   * rows it refused. So a repeat acts only on the slices that the first call did not reach.
   */
  *commit(ledger: Ledger): Step<() => (Report | undefined)[]> {
    const { reports } = ledger;
    for (const id of this.ids) reports.wantId(id);
    // The first release stored null, and nothing of the slices.
    const claimWhole = wantClaim<number | null>(ledger, this.call);
    const claimSlice = wantClaim<number[]>(ledger, this.call, this.index);
    yield;
    const whole = claimWhole();
    const slice = claimSlice();
    const wasAllRefused = this.index < (whole.earlier?.result ?? 0);
    const refusedBefore = new Set(slice.earlier?.result);

    const keys = this.#candidates.map((candidate, i) => {
      const existing = storedFor(candidate, (id) => reports.byId(id));
      if (wasAllRefused || refusedBefore.has(i)) return this.#refuseAgain(candidate, existing)?.key;
      if (slice.earlier && existing) return this.#acceptAgain(candidate, existing)?.key;
      return this.#attempt(candidate, existing, (submission) => admit(ledger, submission, true))
        ?.key;
    });
    if (whole.earlier || keys.some(Boolean)) {
      whole.use(this.index);
      slice.use(keys.flatMap((key, i) => key === undefined ? [i] : []));
    }
    return () => keys.map((key) => reports.byKey(key));
  }

  /** Gives the row's present faults, where it still has any. */
  #refuseAgain(candidate: Candidate, existing: Report | undefined): Report | undefined {
    return this.#attempt(candidate, existing, (submission) => {
      const admitted = rehearse(submission, this.circumstances.now);
      if (admitted.isDuplicate) return admitted;
      throw invalid("report", [REFUSED_BEFORE]);
    });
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

  #attempt(
    candidate: Candidate,
    existing: Report | undefined,
    way: (submission: Submission) => Admitted,
  ): Report | undefined {
    const { call, circumstances: { profiles = [] } } = this;
    const checked = this.#checkedFor(candidate, existing);
    if (Array.isArray(checked)) return this.#refuse(candidate, checked);
    try {
      const { report, isDuplicate } = way({ checked, existing, call, profiles });
      candidate.result.outcome = isDuplicate ? "duplicate" : "created";
      candidate.result.warnings = checked.warnings;
      return report;
    } catch (error) {
      return this.#refuse(candidate, faultsOf(error));
    }
  }

  /** A repeat passes, though the defaults that made it valid are gone. */
  #checkedFor({ row, checked }: Candidate, existing: Report | undefined): Checked | Fault[] {
    if (!Array.isArray(checked) || row.faults.length > 0) return checked;
    if (!existing || !isVisible(existing, this.call.caller)) return checked;
    return checkAsRepeat(row.input, existing, this.circumstances) ?? checked;
  }

  #refuse({ row, result }: Candidate, faults: Fault[]): undefined {
    result.errors = this.batch.locate(row, faults);
  }
}

/** An id that is stored exactly as the row has it wins over the tidied one. */
function storedFor({ ids: [id, writtenId] }: Candidate, find: Lookup): Report | undefined {
  if (id === undefined) return undefined;
  if (writtenId === undefined) return find(id);
  const asWritten = find(writtenId);
  return asWritten?.id === writtenId ? asWritten : find(id) ?? asWritten;
}

/** A dry run's reports, found as the store finds them: by the exact id, else by the bare one. */
class ReportsById {
  #exact = new Map<string, Report>();
  #idsByBare = new Map<string, string>();

  get(id: string): Report | undefined {
    return this.#exact.get(id) ?? this.#exact.get(this.#idsByBare.get(bareId(id)) ?? id);
  }

  /** What the dry run has made of a report stands. */
  addStored(report: Report): void {
    if (!this.#exact.has(report.id)) this.set(report);
  }

  set(report: Report): void {
    const bare = bareId(report.id);
    const oldest = this.#exact.get(this.#idsByBare.get(bare) ?? report.id);
    if (!oldest || report.key < oldest.key) this.#idsByBare.set(bare, report.id);
    this.#exact.set(report.id, report);
  }
}

function blankResult({ input, line }: Row): RowResult {
  const id = isRecord(input) && typeof input.id === "string" ? input.id.slice(0, 128) : null;
  return { id, line, outcome: "refused", status: null, warnings: NONE, errors: NONE };
}

function check(row: Row, circumstances: Circumstances, caller: Caller): Checked | Fault[] {
  try {
    mustSeeStatedParty(row.input, caller);
    const checked = checkReport(row.input, circumstances);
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
class StatusFollower {
  /** By report; a file may repeat one. */
  #unsettled = new Turnover<RowResult[]>();
  #whenAllSettled = (): void => {};

  constructor(private readonly office: Office, private readonly call: SubmitCall) {}

  add(report: Report, result: RowResult): void {
    result.status = report.status;
    if (!this.call.wait || isSettled(report)) return;
    const rows = this.#unsettled.get(report.key);
    if (rows) return void rows.push(result);
    this.#unsettled.set(report.key, [result]);
    this.office.waits.watch(report.key, this.#hear);
  }

  async finish(): Promise<void> {
    const { wait = 0, signal } = this.call;
    if (this.#unsettled.size === 0) return;
    await this.office.waits.sleep(wait * 1000, signal, (wake) => this.#whenAllSettled = wake);
  }

  stop(): void {
    for (const key of this.#unsettled.keys()) this.office.waits.unwatch(key, this.#hear);
  }

  #hear = (report: Report): void => {
    for (const result of this.#unsettled.get(report.key) ?? []) result.status = report.status;
    if (!isSettled(report)) return;
    this.#unsettled.delete(report.key);
    this.office.waits.unwatch(report.key, this.#hear);
    if (this.#unsettled.size === 0) this.#whenAllSettled();
  };
}
