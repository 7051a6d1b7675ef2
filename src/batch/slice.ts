/** The rows of a batch that share a commit. All the rows of one id are in the same slice. */

import { doneAndHidden, isVisible } from "../desk/admission.ts";
import { claimKey } from "../desk/idempotency.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { reportKeyOf } from "../trf/references.ts";
import { Lane, laneOf } from "../trf/report-timing.ts";
import { invalid } from "../values/refusal.ts";
import { applyRows, senderOf, tradeOf } from "./executor.ts";
import { type CheckedRow, type Given, refuse, settle } from "./rows.ts";

const REFUSED_BEFORE =
  "Was refused when this Idempotency-Key was first used; send it under a new key";

/**
 * The key records the first slice that stored a row, and each slice from then on records which rows
 * it refused. So a repeat acts only on the slices that the first call did not reach.
 */
export function* commitSlice(
  tx: UnitOfWork,
  index: number,
  groups: CheckedRow[][],
  given: Given,
): Job {
  const rows = groups.flat();
  const [whole, slice] = yield* all(
    claimKey<number>(tx, given.call),
    claimKey<number[]>(tx, given.call, index),
    preload(tx, rows),
  );
  const mark = tx.undo.length;
  if (given.apply) yield* given.apply(tx, rows, given);
  else for (const group of groups) yield* applyInBulk(tx, group, given);

  const wasAllRefused = index < (whole.earlier?.result ?? 0);
  if (wasAllRefused || slice.earlier) {
    tx.undo.rollBack(mark);
    for (const [i, row] of rows.entries()) {
      yield* repeat(tx, row, wasAllRefused || slice.earlier?.result.includes(i), given);
    }
  } else if (whole.earlier || rows.some(({ outcome }) => outcome !== "refused")) {
    whole.use(index);
    slice.use(rows.flatMap(({ outcome }, i) => outcome === "refused" ? [i] : []));
  }
}

/** In one round trip, all that nearly every row needs. */
export function* preload(tx: UnitOfWork, rows: CheckedRow[]): Job {
  const named = rows.map(({ verdict }) => verdict?.tradeReportId).filter((id) => id !== undefined);
  yield* all(
    tx.reports.load(rows.flatMap(({ ids }) => ids)),
    tx.reports.loadByKey(named.map(reportKeyOf)),
    tx.reports.loadByFingerprint(rows.flatMap(({ checked }) => checked?.fingerprint ?? [])),
  );
}

/** What the rows queue goes behind live reports, but a live one that they amend unsent keeps its place. */
export function* applyInBulk(tx: UnitOfWork, rows: CheckedRow[], given: Given): Job {
  if (rows.every(({ action }) => action === "new")) return yield* applyRows(tx, rows, given);
  const before = (yield* tradeOf(tx, rows[0]))?.reports ?? [];
  const mark = tx.undo.length;
  yield* applyRows(tx, rows, given);
  if (tx.undo.length === mark) return;
  const touched = [...before, ...rows.flatMap(({ report }) => report ?? [])];
  for (const report of new Set(touched.map((one) => tx.reports.latest(one)))) {
    const earlier = before.find(({ key }) => key === report.key);
    const isLive = earlier && laneOf(earlier) === Lane.Live &&
      report.requests.at(-1)?.action === "new";
    const from = earlier?.requests.length ?? 0;
    if (isLive || report.requests.length === from) continue;
    const requests = report.requests.map((request, i) =>
      i >= from && request.status === "queued" ? { ...request, bulk: true as const } : request
    );
    tx.reports.save({ ...report, requests });
  }
}

/** The row was tried only to see what is wrong with it. One that was refused passes only as a duplicate. */
function* repeat(
  tx: UnitOfWork,
  row: CheckedRow,
  wasRefused: boolean | undefined,
  given: Given,
): Job {
  if (row.outcome === "skipped" || row.outcome === "stale") return;
  if (wasRefused) {
    if (row.outcome === "duplicate" || row.outcome === "refused") return;
    return refuse(row, invalid("row", [{ path: "", message: REFUSED_BEFORE }]));
  }
  const report = (yield* tradeOf(tx, row))?.latest ?? (yield* senderOf(tx, row));
  if (report && !isVisible(report, given.call.caller)) return refuse(row, doneAndHidden(report.id));
  settle(row, row.action === "skip" ? "skipped" : "duplicate", report);
}
