/** Takes the rows that a file, a call or a bulk action has for one trade. Each gets its outcome. */

import { admit, idTaken, isVisible, mustExist } from "../desk/admission.ts";
import { applyCommand } from "../desk/commands.ts";
import { applyVerdict } from "../desk/resolve.ts";
import { isCancelled, loadTrade, type Trade } from "../desk/trade.ts";
import { type Job, undoneIfThrown } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { hasNote } from "../trf/lifecycle/relabel.ts";
import { requestToResolve } from "../trf/lifecycle/resolve.ts";
import { whyForbidden } from "../trf/lifecycle/step.ts";
import { reportKeyOf } from "../trf/references.ts";
import { isOpenDoubt, isRefused } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { revisionOf } from "../trf/revision.ts";
import type { Verdict } from "../trf/verdict.ts";
import { isStale } from "../trf/version.ts";
import { invalid, show } from "../values/refusal.ts";
import { endsAsWanted, state } from "./order.ts";
import {
  type CheckedRow,
  conflict,
  type Given,
  isStating,
  refuse,
  settle,
  type Subject,
} from "./rows.ts";
import { checkWhole } from "./statement.ts";

const ACTIONS = { new: submit, upsert: state, amend: state, cancel: state, release, resolve, skip };

/** A row that is refused is undone alone, or with those that state the trade together with it. */
export function* applyRows(tx: UnitOfWork, all: CheckedRow[], given: Given): Job {
  if (all.length > 1) refuseMisplaced(all);
  const rows = all.filter(({ outcome }) => !outcome);
  for (const row of rows) {
    if (row.outcome) continue;
    try {
      const trade = yield* tradeOf(tx, row);
      mustBeOwn(row, trade, given);
      yield* undoneIfThrown(tx.undo, ACTIONS[row.action](tx, { row, rows, trade }, given));
    } catch (error) {
      const together = isStating(row) ? rows.filter(isStating) : [row];
      for (const one of together) if (!one.outcome) refuse(one, error);
    }
  }
}

/** Sending the file again must give the same, so no row may depend on the trade being unknown. */
function refuseMisplaced(rows: CheckedRow[]): void {
  const cancel = rows.findIndex(({ action }) => action === "cancel");
  const creation = rows.findIndex(({ action }) => action === "new");
  for (const [i, row] of rows.entries()) {
    const message = row.action === "new" && 0 <= cancel && cancel < i
      ? `Line ${rows[cancel].row.line} cancels this id. Report the trade under a new one`
      : row.action === "amend" && i < creation &&
        `Line ${rows[creation].row.line}, a later row, reports this trade; move it below that one`;
    if (message && !row.outcome) refuse(row, invalid("row", [{ path: "action", message }]));
  }
}

/** An id that is stored exactly as the row has it wins over the tidied one. */
export function* tradeOf(tx: UnitOfWork, { ids }: CheckedRow): Job<Trade | undefined> {
  const [tidied, asWritten] = yield* tx.reports.load(ids);
  const first = asWritten && asWritten.id === ids[1] ? asWritten : tidied ?? asWritten;
  return first && (yield* loadTrade(tx, first));
}

/** The other actions may name a report that the trade has had, and look at that one's party. */
function mustBeOwn(row: CheckedRow, trade: Trade | undefined, { call }: Given): void {
  if (!trade || !isStating(row) || isVisible(trade.latest, call.caller)) return;
  if (row.action === "upsert") throw idTaken(row.ids[0]);
  mustExist(undefined, row.ids[0], call.caller);
}

function* submit(tx: UnitOfWork, { row, rows, trade }: Subject, given: Given): Job {
  const { context, call, profiles } = given;
  const existing = trade?.reports[0];
  if (trade && isVisible(trade.latest, call.caller)) {
    if (isStale(row.version, trade.latest.version?.value)) {
      return settle(row, "stale", trade.latest);
    }
    const later = rows.filter(isStating);
    if (later.length > 0 && endsAsWanted([row, ...later], trade, context)) {
      return settle(row, "duplicate", trade.latest);
    }
  }
  if (!row.checked && !(existing && isVisible(existing, call.caller))) throw row.refusal;
  const checked = Object.assign(row.checked ?? checkWhole(row.cells, existing, context), {
    version: row.version,
  });
  const admitted = yield* admit(tx, { checked, existing, call, profiles }, true);
  row.warnings = admitted.warnings;
  settle(row, admitted.isDuplicate ? "duplicate" : "created", admitted.report);
}

// deno-lint-ignore require-yield
function* skip(_tx: UnitOfWork, { row, rows, trade }: Subject, { call }: Given): Job {
  const isLast = !rows.slice(rows.indexOf(row)).some((later) =>
    later.action === "new" || isStating(later)
  );
  const stands = trade && isVisible(trade.latest, call.caller) && !isCancelled(trade);
  if (!isLast || !stands) return settle(row, "skipped");
  if (isStale(row.version, trade.latest.version?.value)) return settle(row, "stale", trade.latest);
  throw conflict(
    `This row is one to skip, but trade ${show(row.ids[0])} has been reported. ` +
      "If it no longer stands, cancel it.",
  );
}

/** One that the venue has refused is wanted already, so it takes a new note to ask for it again. */
function* release(tx: UnitOfWork, { row, rows, trade }: Subject, given: Given): Job {
  const { call, profiles, isOrdered } = given;
  const report = mustExist(trade?.latest, row.ids[0], call.caller);
  const earlier = report.requests.filter(({ action }) => action === "release");
  const isMeant = isOrdered || (row.note !== undefined && !hasNote(report, row.note));
  const isRepeat = whyForbidden(report, "release")
    ? earlier.length > 0 || rows.some(({ action }) => action === "cancel")
    : earlier.some(isRefused) && !isMeant;
  if (isRepeat) return settle(row, "duplicate", report);
  const command = { kind: "release", note: row.note, by: call.caller.name } as const;
  const after = yield* applyCommand(tx, profiles, report, command);
  settle(row, after.requests.length > report.requests.length ? "applied" : "duplicate", after);
}

/** A verdict that a row has given before counts again only if it names the request that is open now. */
function* resolve(tx: UnitOfWork, { row, trade }: Subject, given: Given): Job {
  const { call: { caller }, profiles, isOrdered } = given;
  const verdict = row.verdict as Verdict;
  const { outcome, note = null, tradeReportId, tradeId = "", newTradeId = tradeId } = verdict;
  const sender = yield* senderOf(tx, row);
  const isNamed = sender && isVisible(sender, caller) &&
    (trade?.reports.some(({ key }) => key === sender.key) ?? row.ids.length === 0);
  if (!isNamed && row.ids.length === 0) {
    const message = `There is no report with the TradeReportID ${show(tradeReportId)}.`;
    throw invalid("row", [{ path: "tradeReportId", message }]);
  }
  const report = mustExist(row.report ?? (isNamed ? sender : trade?.latest), row.ids[0], caller);
  const wasGiven = report.resolutions?.some((earlier) =>
    earlier.outcome === outcome && earlier.note === note && earlier.row === newTradeId
  );
  const open = requestToResolve(report);
  const namesOpen = open && tradeReportId !== undefined && tradeReportId === open.tradeReportId &&
    (isOpenDoubt(open) || (isRefused(open) && !open.closed));
  const isAimed = isOrdered || verdict.revision === revisionOf(report) || namesOpen;
  if (wasGiven && !isAimed) return settle(row, "duplicate", report);
  settle(row, "applied", yield* applyVerdict(tx, profiles, report, verdict, caller, !isOrdered));
}

/** The report that sent the request which a verdict names. */
export function* senderOf(tx: UnitOfWork, { verdict }: CheckedRow): Job<Report | undefined> {
  const named = verdict?.tradeReportId;
  const [report] = yield* tx.reports.loadByKey([reportKeyOf(named ?? "")]);
  return report?.requests.some(({ tradeReportId }) => tradeReportId === named) ? report : undefined;
}
