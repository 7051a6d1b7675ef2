/**
 * Files come late, twice and out of order. One rule says whether the `upsert`, `amend` and `cancel`
 * rows that a file has for a trade take effect: by the state in which they leave it, and by version.
 */

import { loadTrade, type Trade, waitingCorrection } from "../desk/trade.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { instructionsOf, wanted } from "../trf/instructions.ts";
import { hasNote } from "../trf/lifecycle/relabel.ts";
import { intended } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import type { ValidationContext } from "../trf/validate.ts";
import { compareVersions, type Version, versionView } from "../trf/version.ts";
import { without } from "../values/json.ts";
import { invalid, show } from "../values/refusal.ts";
import { changeBetween } from "./result.ts";
import {
  type CheckedRow,
  conflict,
  type Given,
  isStating,
  refusalIn,
  refuse,
  settle,
  type Subject,
} from "./rows.ts";
import {
  agrees,
  followedBy,
  isOnlyLabels,
  isWanted,
  type Statement,
  wasWanted,
  withAnnotations,
} from "./statement.ts";
import { annotate, change, create } from "./upsert.ts";

/** The rows take effect together, so that no state between them is published. */
export function* state(tx: UnitOfWork, { rows, trade }: Subject, given: Given): Job {
  const { context } = given;
  const stating = rows.filter(isStating);
  const statements = inOrder(stating, trade?.latest, context);
  const last = statements.at(-1);
  if (!last) return;
  if (trade && !isOnlyLabels(last) && (yield* isRepeatOfCorrected(tx, trade, last, given))) {
    for (const { row } of statements) settle(row, "duplicate", trade.latest);
    return;
  }
  if (trade && isWanted(last, trade, context)) {
    const report = yield* annotate(tx, trade.latest, last, given);
    // A row of labels alone has done all that it asks.
    const isApplied = report.labels !== trade.latest.labels && stating.every(isOnlyLabels);
    for (const row of stating) {
      if (row.outcome !== "refused") settle(row, isApplied ? "applied" : "duplicate", report);
    }
    return;
  }

  const isOrdered = given.isOrdered || last.version !== undefined ||
    rows.some(({ outcome }) => outcome === "created");
  if (trade && !isOrdered) mustBeNew(last, trade, context);
  const changed = yield* trade ? change(tx, trade, last, given) : create(tx, last, given);
  const report = yield* annotate(tx, changed, last, given);
  // The rows up to one that left the trade in a state which it has had are from an earlier file.
  const known = statements.findLastIndex((statement) =>
    trade && statement !== last && wasWanted(statement, trade, context)
  );
  for (const [i, { row }] of statements.entries()) {
    const isCreation = !trade && i === 0 && row.action === "upsert";
    settle(row, isCreation ? "created" : i <= known ? "duplicate" : "applied", report);
  }
  if (!last.isCancelled) last.row.warnings = intended(report).warnings;
  if (trade || last.isCancelled) last.row.change = changeBetween(trade, report, last.isCancelled);
}

/** Whether a `new` row and the rows after it leave the trade as the firm wants it already. */
export function endsAsWanted(
  rows: CheckedRow[],
  trade: Trade,
  context: ValidationContext,
): boolean {
  try {
    let statement: Statement | undefined;
    for (const row of rows) statement = followedBy(statement, row, trade.latest, context);
    return isWanted(statement as Statement, trade, context);
  } catch (error) {
    // The row that is at fault is refused in its turn.
    refusalIn(error);
    return false;
  }
}

/** What is said up to and with each row that counts. The others get their outcome here. @throws {Refusal} */
function inOrder(
  rows: CheckedRow[],
  report: Report | undefined,
  context: ValidationContext,
): Statement[] {
  const statements: Statement[] = [];
  for (const row of rows) {
    const before = statements.at(-1);
    const highest = before?.version ?? report?.version?.value;
    // Rows that cannot be put in order are refused together, or those left could end in an old state.
    const order = orderOf(row, highest);
    try {
      if (order < 0) {
        settle(row, "stale", report);
        continue;
      }
      const statement = followedBy(before, row, report, context);
      if (order === 0) {
        mustSayTheSame(statement, before, report, context);
        // The same version again must not undo what a person has done since.
        statements.push(withAnnotations(before, row));
        continue;
      }
      const reinstates = row.version !== undefined && statement.checked;
      if (before?.isCancelled && !statement.isCancelled && !reinstates) {
        throw conflict("An earlier row of this file cancels the trade.");
      }
      statements.push(statement);
    } catch (error) {
      refuse(row, error);
    }
  }
  return statements;
}

/** Above zero if the row is later than `highest`, as one without a version is. @throws {Refusal} */
function orderOf({ isUpsert, version }: CheckedRow, highest: Version | undefined): number {
  if (highest === undefined || (version === undefined && !isUpsert)) return 1;
  const order = version === undefined ? undefined : compareVersions(version, highest);
  if (order !== undefined) return order;
  const had = `the trade has the version ${show(versionView(highest))}`;
  const message = version === undefined
    ? `Required, since ${had}`
    : `A number and a time have no order, and ${had}`;
  throw invalid("report", [{ path: "version", message }]);
}

/** The version was given by an earlier row of the file, or else by an earlier call. @throws {Refusal} */
function mustSayTheSame(
  statement: Statement,
  before: Statement | undefined,
  report: Report | undefined,
  context: ValidationContext,
): void {
  const gist = ({ isCancelled, checked, cells }: Statement): string =>
    JSON.stringify(isCancelled || (checked?.terms ?? without(cells, "labels", "note")));
  const said = report?.version && instructionsOf(report)[report.version.instruction];
  const isSame = before?.version !== undefined
    ? gist(statement) === gist(before)
    : statement.isCancelled
    ? said?.cancel
    : said && !(said.cancel && statement.checked) && agrees(statement, said, context);
  if (isSame) return;
  const version = show(versionView(statement.version as Version));
  throw conflict(`Version ${version} said something else. Raise the version.`, "version-taken");
}

/** @throws {Refusal} if nothing tells the rows from an old file. */
function mustBeNew(statement: Statement, trade: Trade, context: ValidationContext): void {
  const isNew = (note: string): boolean => !trade.reports.some((report) => hasNote(report, note));
  if (!wasWanted(statement, trade, context) || statement.notes.some(isNew)) return;
  throw conflict(
    `Trade ${show(statement.row.ids[0])} has stood like this before and has changed since, so ` +
      "this may be an old file. If it is meant, give it a higher version, or a note that the " +
      "report has not had.",
    "terms-seen-before",
  );
}

/**
 * Whether a person has corrected the trade under a new id. Through the old id it is never reported
 * anew or cancelled.
 *
 * @throws {Refusal} if so, unless the statement is only a repeat.
 */
function* isRepeatOfCorrected(
  tx: UnitOfWork,
  trade: Trade,
  statement: Statement,
  { context, hasId }: Given,
): Job<boolean> {
  let successor = trade;
  for (;;) {
    const { latest } = successor;
    const next = latest.correctedBy === undefined
      ? yield* waitingCorrection(tx, latest)
      : (yield* tx.reports.load([latest.correctedBy]))[0];
    if (!next) break;
    if (hasId?.(next.id)) return true;
    successor = yield* loadTrade(tx, next);
  }
  if (successor === trade) return false;
  const isAsBefore = !statement.isCancelled && agrees(statement, wanted(trade.latest), context);
  if (isAsBefore || isWanted(statement, successor, context)) return true;
  throw conflict(
    `Report ${show(trade.latest.id)} has been corrected under the id ${successor.reports[0].id}; ` +
      "change or cancel that one.",
  );
}
