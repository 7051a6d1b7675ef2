/**
 * Files come late, twice and out of order. One rule says whether the `upsert`, `amend` and `cancel`
 * rows that a file has for a trade take effect: by the state in which they leave it, and by version.
 */

import { loadTrade, type Trade, waitingCorrection } from "../desk/trade.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { instructionsOf, wanted } from "../trf/instructions.ts";
import type { Report } from "../trf/report.ts";
import type { ValidationContext } from "../trf/validate.ts";
import { compareVersions, type Version, versionView } from "../trf/version.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { type CheckedRow, type Given, refusalIn, refuse } from "./rows.ts";
import { followedBy, isWanted, keysAgainst, type Statement, wasWanted } from "./statement.ts";

/** The rows that count, in order, each with what they say up to and with it. */
export interface Sequence {
  steps: { row: CheckedRow; statement: Statement }[];
  version?: Version;
}

/** Gives each row that does not count its outcome: `stale` or `refused`. */
export function inSequence(
  rows: CheckedRow[],
  trade: Trade | undefined,
  context: ValidationContext,
): Sequence {
  const report = trade?.latest;
  const sequence: Sequence = { steps: [], version: report?.version?.value };
  for (const row of rows) {
    const before = sequence.steps.at(-1)?.statement;
    try {
      const order = orderOf(row, sequence.version);
      if (order < 0) {
        Object.assign(row, { outcome: "stale", refusal: undefined, report });
        continue;
      }
      const statement = followedBy(before, row, report, context);
      const isNewer = order > 0 && row.version !== undefined;
      if (before?.isCancelled && !statement.isCancelled && !(isNewer && statement.checked)) {
        throw conflict("wrong-state", "An earlier row of this file cancels the trade.");
      }
      if (order === 0 && !saysTheSame(statement, sequence, report, context)) {
        const version = show(versionView(sequence.version as Version));
        throw conflict(
          "version-taken",
          `Version ${version} said something else. Raise the version.`,
        );
      }
      // The same version again must not undo what a person has done since.
      if (order === 0 && !before) Object.assign(row, { outcome: "duplicate", report });
      else sequence.steps.push({ row, statement });
      row.refusal = undefined;
      sequence.version = row.version ?? sequence.version;
    } catch (error) {
      refuse(row, refusalIn(error));
    }
  }
  return sequence;
}

/** Above zero if the row is later than `highest`, as one without a version is. @throws {Refusal} */
export function orderOf({ action, version }: CheckedRow, highest: Version | undefined): number {
  if (highest === undefined || (version === undefined && action !== "upsert")) return 1;
  const order = version === undefined ? undefined : compareVersions(version, highest);
  if (order !== undefined) return order;
  const had = `the trade has the version ${show(versionView(highest))}`;
  const message = version === undefined
    ? `Required, since ${had}`
    : `A number and a time have no order, and ${had}`;
  throw invalid("report", [{ path: "version", message }]);
}

function saysTheSame(
  statement: Statement,
  { steps, version }: Sequence,
  report: Report | undefined,
  context: ValidationContext,
): boolean {
  if (report?.version && report.version.value === version) {
    const said = instructionsOf(report)[report.version.instruction];
    if (statement.isCancelled || (said.cancel && statement.checked)) {
      return Boolean(statement.isCancelled) === Boolean(said.cancel);
    }
    return keysAgainst(statement, said, context).length === 0;
  }
  const gist = ({ isCancelled, checked, cells }: Statement): unknown =>
    isCancelled || (checked?.terms ?? { ...cells, labels: undefined, note: undefined });
  return JSON.stringify(gist(statement)) ===
    JSON.stringify(gist(steps[steps.length - 1].statement));
}

/** @throws {Refusal} if nothing tells the rows from an old file. */
export function mustBeNew({ steps }: Sequence, trade: Trade, { context, isOrdered }: Given): void {
  const { row, statement } = steps[steps.length - 1];
  if (isOrdered || row.version !== undefined || !wasWanted(statement, trade, context)) return;
  const notes = trade.reports.flatMap(({ requests, labelChanges = [] }) =>
    [...requests, ...labelChanges].map(({ note }) => note)
  );
  if (steps.some(({ row: { note } }) => note !== undefined && !notes.includes(note))) return;
  throw conflict(
    "terms-seen-before",
    `Trade ${show(row.ids[0])} has stood like this before and has changed since, so this may be ` +
      "an old file. If it is meant, give it a higher version, or a note that the report has not had.",
  );
}

/**
 * The trade that a person has made of this one under a new id, if any. Through the old id it is
 * never reported anew or cancelled.
 *
 * @throws {Refusal} unless the statement is only a repeat.
 */
export function* successorOf(
  tx: UnitOfWork,
  trade: Trade,
  statement: Statement,
  { context, hasId }: Given,
): Job<Trade | undefined> {
  let successor = trade;
  let isInFile = false;
  for (;;) {
    const { latest } = successor;
    const next = latest.correctedBy === undefined
      ? yield* waitingCorrection(tx, latest)
      : (yield* tx.reports.load([latest.correctedBy]))[0];
    if (!next) break;
    isInFile ||= hasId?.(next.id) ?? false;
    successor = yield* loadTrade(tx, next);
  }
  if (successor === trade) return undefined;
  const isRepeat = isInFile || isWanted(statement, successor, context) ||
    (!statement.isCancelled && keysAgainst(statement, wanted(trade.latest), context).length === 0);
  if (isRepeat) return successor;
  const message = `Report ${show(trade.latest.id)} has been corrected under the id ` +
    `${successor.reports[0].id}; change or cancel that one.`;
  throw conflict("wrong-state", message);
}

export function conflict(code: string, message: string): Refusal {
  return new Refusal("conflict", code, message);
}
