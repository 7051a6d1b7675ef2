import type { Batch, Row } from "../intake/batch.ts";
import * as reads from "../store/reads.ts";
import { isSettled, type Report, type Status } from "../trf/report.ts";
import { type Checked, checkReport, type Circumstances } from "../trf/validate.ts";
import type { Warning } from "../trf/warnings.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, Refusal } from "../values/refusal.ts";
import { Turnover } from "../values/turnover.ts";
import { admit, type Admitted, circumstancesOf, rehearse, type SubmitCall } from "./admission.ts";
import type { Office } from "./office.ts";
import { claimKey } from "./once.ts";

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

/** Small enough that a live report never waits long behind one. */
const SLICE = 256;
const NONE: never[] = [];

interface Candidate {
  row: Row;
  result: RowResult;
  checked: Checked;
}

/** Commits the rows in slices. A bad row does not stop the good ones. */
export async function submitBatch(
  office: Office,
  batch: Batch,
  call: SubmitCall,
): Promise<BatchResult> {
  const { store } = office, results: RowResult[] = [];
  const follower = new StatusFollower(office, call), rehearsed = new Map<string, Report>();
  const refuse = ({ row, result }: Omit<Candidate, "checked">, faults: Fault[]): void => {
    result.errors = batch.locate(row, faults);
  };
  const attempt = (candidate: Candidate, way: () => Admitted): Admitted | undefined => {
    try {
      const admitted = way();
      candidate.result.outcome = admitted.isDuplicate ? "duplicate" : "created";
      candidate.result.warnings = candidate.checked.warnings;
      return admitted;
    } catch (error) {
      refuse(candidate, faultsOf(error));
    }
  };

  try {
    for await (const rows of batch.slices(SLICE)) {
      const circumstances = await circumstancesOf(office, call), candidates: Candidate[] = [];
      for (const row of rows) {
        const result = blankResult(row), checked = check(row, circumstances);
        results.push(result);
        if (Array.isArray(checked)) refuse({ row, result }, checked);
        else candidates.push({ row, result, checked });
      }
      const ids = candidates.map(({ checked }) => checked.id);
      if (call.dryRun) {
        for (const stored of await reads.reports(store, ids)) {
          if (!rehearsed.has(stored.id)) rehearsed.set(stored.id, stored);
        }
        for (const candidate of candidates) {
          const { checked } = candidate, existing = rehearsed.get(checked.id);
          const admitted = attempt(
            candidate,
            () => rehearse(existing, checked, call, circumstances.now),
          );
          if (admitted) rehearsed.set(checked.id, admitted.report);
          candidate.result.status = admitted?.report.status ?? null;
        }
        continue;
      }
      const latest = await store.run(function* (ledger) {
        for (const id of ids) ledger.reports.wantId(id);
        // Rows are idempotent by their ids, so the key only has to refuse another file.
        const key = yield* claimKey(ledger, call);
        const keys = candidates.map((candidate) =>
          attempt(candidate, () => admit(ledger, candidate.checked, call, true))?.report.key
        );
        if (keys.some(Boolean)) key.use(null);
        return () => keys.map((found) => ledger.reports.byKey(found));
      }, ids.length);
      latest().forEach((report, i) => report && follower.add(report, candidates[i].result));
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

function blankResult({ input, line }: Row): RowResult {
  const id = isRecord(input) && typeof input.id === "string" ? input.id.slice(0, 128) : null;
  return { id, line, outcome: "refused", status: null, warnings: NONE, errors: NONE };
}

/** The validator's faults, which may be none where only the intake refuses the row. */
function check(row: Row, circumstances: Circumstances): Checked | Fault[] {
  try {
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
