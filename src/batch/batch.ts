/** A file's rows, a slice to a commit. A bad row does not stop the good ones. */

import type { SubmitCall } from "../desk/admission.ts";
import { mustHave } from "../desk/caller.ts";
import type { Desk } from "../desk/desk.ts";
import { claimKey } from "../desk/idempotency.ts";
import { inTurns } from "../host/turns.ts";
import type { Batch, Row } from "../intake/batch.ts";
import { DryRun } from "../store/dry-run.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isSettled } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { ReportView } from "../trf/view.ts";
import { isRecord } from "../values/json.ts";
import { invalid, show } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { Answer } from "./answer.ts";
import { applyRows, tradeOf } from "./executor.ts";
import { MassChanges } from "./mass-changes.ts";
import type { BatchResult } from "./result.ts";
import { type BatchCall, type CheckedRow, checkRow, type Given, givenFor, idsOf } from "./rows.ts";
import { commitSlice, preload } from "./slice.ts";

/**
 * Small enough that a live report never waits long behind one. What is stored under an
 * `Idempotency-Key` counts in these slices, so another size needs other keys.
 */
const SLICE = 256;

/** A kind of file whose rows have an order and names of their own brings its own way to apply them. */
export type FileOfRows = Batch & Pick<Given, "apply">;

/** A row, and its index in the file. */
type Placed = { row: Row; position: number };

/** The rows of one commit, grouped by trade, and the index of each in the file. */
type Slice = { groups: CheckedRow[][]; positions: Map<CheckedRow, number>; given: Given };

/** A file, and what its rows are judged by. */
interface Work {
  desk: Desk;
  batch: FileOfRows;
  call: BatchCall;
  /** By id: the position of its last row. Empty where all rows are new reports. */
  lastRows: Map<string, number>;
  answer: Answer;
}

/** @throws {Refusal} for what concerns the file as a whole. Nothing is stored then. */
export async function submitBatch(
  desk: Desk,
  batch: FileOfRows,
  asked: BatchCall,
): Promise<BatchResult> {
  const { store } = desk;
  const call = asked.dryRun ? { ...asked, idempotency: undefined } : asked;
  const { lastRows, hasUpserts } = await outlineOf(batch, call);
  using answer = new Answer(desk, batch, call);
  const work = { desk, batch, call, lastRows, answer };
  if (hasUpserts) await lookAhead(work);
  if (!call.idempotency && answer.isComplete) return await answer.finish();

  const dryRun = call.dryRun ? new DryRun(store) : undefined;
  let index = 0;
  for await (const { groups, given, positions } of checkedSlices(work)) {
    const job = function* (tx: UnitOfWork): Job<UnitOfWork> {
      yield* commitSlice(tx, index, groups, given);
      return tx;
    };
    const tx = await (dryRun?.run(job, true) ?? store.run(job, positions.size));
    for (const [row, position] of positions) answer.add(position, row, tx);
    index++;
  }
  return await answer.finish();
}

/** `PUT /v1/reports/{id}`: a file of one upsert. */
export async function upsert(
  desk: Desk,
  id: string,
  input: unknown,
  asked: SubmitCall,
): Promise<ReportView> {
  const given = await givenFor(desk, { ...asked, action: "upsert" });
  if (isRecord(input) && input.action !== undefined) {
    throw invalid("report", [{ path: "action", message: "Only a batch takes an action" }]);
  }
  if (isRecord(input) && bareId(String(input.id ?? id)) !== bareId(id)) {
    throw invalid("report", [{ path: "id", message: `Must be that of the path, ${show(id)}` }]);
  }
  const row = { line: 1, input: isRecord(input) ? { ...input, id } : input, faults: [] };
  return await desk.reports.commit(id, given.call, function* (tx) {
    const checked = checkRow(row, given);
    yield* applyRows(tx, [checked], given);
    if (checked.outcome === "refused") throw checked.refusal;
    return checked.report as Report;
  });
}

/** A key that may only resolve gets in with a file that does, whose other rows are refused. */
async function outlineOf(
  batch: Batch,
  call: BatchCall,
): Promise<Pick<Work, "lastRows"> & { hasUpserts: boolean }> {
  const lastRows = new Map<string, number>();
  const actions = new Set<unknown>();
  const isAllNew = !batch.hasActions && call.action !== "upsert";
  let position = 0;
  for await (const rows of isAllNew ? [] : batch.slices(SLICE)) {
    for (const row of rows) {
      const [id] = idsOf(row);
      if (id !== undefined) lastRows.set(bareId(id), position);
      if (isRecord(row.input)) actions.add(row.input.action ?? call.action);
      position++;
    }
  }
  if (!actions.has("resolve")) mustHave(call.caller, "report");
  return { lastRows, hasUpserts: actions.has("upsert") };
}

/**
 * Tries the rows of the trades that are stored, and keeps nothing. Those that change nothing, as
 * nearly all of a blotter's do, are answered here and need no commit.
 *
 * @throws {Refusal} if they would change too much.
 */
async function lookAhead(work: Work): Promise<void> {
  const { desk: { store }, call, answer } = work;
  if ((await new DryRun(store).run((tx) => claimKey(tx, call))).earlier) return;
  const changes = new MassChanges();
  for await (const { groups, given, positions } of checkedSlices(work)) {
    await new DryRun(store).run(function* (tx) {
      yield* preload(tx, groups.flat());
      for (const rows of groups) {
        if (!(yield* tradeOf(tx, rows[0]))) continue;
        const mark = tx.undo.length;
        yield* applyRows(tx, rows, given);
        for (const { change } of rows) if (change) changes.add(change);
        const isOver = ({ outcome, report }: CheckedRow): boolean =>
          outcome !== "refused" && (!call.wait || !report || isSettled(report));
        if (tx.undo.length > mark || !rows.every(isOver)) continue;
        for (const row of rows) answer.add(positions.get(row) as number, row, tx);
      }
    });
  }
  changes.mustBeWithin(call.maxChanges);
}

async function* checkedSlices(work: Work): AsyncGenerator<Slice> {
  const { desk, batch, call, lastRows, answer } = work;
  const hasId = (id: string): boolean => lastRows.has(bareId(id));
  for await (const placed of inSlices(batch, lastRows)) {
    const given = { ...await givenFor(desk, call), hasId, apply: batch.apply };
    given.context.maxFaults = answer.maxFaults;
    const positions = new Map<CheckedRow, number>();
    const check = ({ row, position }: Placed): CheckedRow => {
      const checked = checkedOf(row, answer.has(position), given);
      positions.set(checked, position);
      return checked;
    };
    const groups: CheckedRow[][] = [];
    for await (const some of inTurns(slicesOf(placed, 16), desk.clock)) {
      groups.push(...some.map((rows) => rows.map(check)));
    }
    yield { groups, positions, given };
  }
}

/** A row that has its answer needs no check, and a file that applies its own rows checks them then. */
function checkedOf(row: Row, isAnswered: boolean, given: Given): CheckedRow {
  if (isAnswered) return { row, action: "new", ids: [], cells: {}, outcome: "duplicate" };
  return given.apply ? { row, action: "upsert", ids: idsOf(row), cells: {} } : checkRow(row, given);
}

/** The rows of one id wait for its last, unless they would fill a slice alone. */
async function* inSlices(batch: Batch, lastRows: Work["lastRows"]): AsyncGenerator<Placed[][]> {
  const waiting = new Map<string, Placed[]>();
  let groups: Placed[][] = [];
  let count = 0;
  let position = 0;
  for await (const rows of batch.slices(SLICE)) {
    for (const row of rows) {
      const id = lastRows.size > 0 ? bareId(idsOf(row)[0] ?? "") : "";
      const group = waiting.get(id) ?? [];
      group.push({ row, position });
      const isWhole = (lastRows.get(id) ?? 0) <= position || group.length === SLICE;
      position++;
      if (!isWhole) {
        waiting.set(id, group);
        continue;
      }
      waiting.delete(id);
      groups.push(group);
      count += group.length;
      if (count < SLICE) continue;
      yield groups;
      groups = [];
      count = 0;
    }
  }
  if (count > 0) yield groups;
}
