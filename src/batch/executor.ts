/** Takes the rows that a file, a call or a bulk action has for one trade. Each gets its outcome. */

import { admit, idTaken, isVisible, mustExist } from "../desk/admission.ts";
import { applyCommand } from "../desk/commands.ts";
import { applyVerdict } from "../desk/resolve.ts";
import { loadTrade, type Trade } from "../desk/trade.ts";
import { transition } from "../jobs/transition.ts";
import { type Job, undoneIfThrown } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { wanted } from "../trf/instructions.ts";
import type { Annotations } from "../trf/labels.ts";
import { isReleased } from "../trf/lifecycle/commands.ts";
import { MAX_REQUESTS } from "../trf/lifecycle/limits.ts";
import { requestToResolve } from "../trf/lifecycle/resolve.ts";
import { whyForbidden } from "../trf/lifecycle/step.ts";
import { reportKeyOf } from "../trf/references.ts";
import { intended } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { revisionOf } from "../trf/revision.ts";
import type { Checked } from "../trf/validate.ts";
import type { Verdict } from "../trf/verdict.ts";
import type { Version } from "../trf/version.ts";
import { invalid, show } from "../values/refusal.ts";
import { conflict, inSequence, mustBeNew, orderOf, successorOf } from "./order.ts";
import { changeBetween } from "./result.ts";
import { type CheckedRow, type Given, refusalIn, refuse } from "./rows.ts";
import {
  checkWhole,
  followedBy,
  isOnlyLabels,
  isWanted,
  type Statement,
  wasWanted,
} from "./statement.ts";
import { change, create, labelsAfter } from "./upsert.ts";

const STATING = ["upsert", "amend", "cancel"];

/** A row that is refused is undone alone. */
export function* applyRows(tx: UnitOfWork, all: CheckedRow[], given: Given): Job {
  refuseMisplaced(all);
  const rows = all.filter(({ outcome }) => !outcome);
  const stating = rows.filter(({ action }) => STATING.includes(action));
  const hasBoth = stating.length > 0 && rows.some(({ action }) => action === "new");
  if (hasBoth) yield* passIfWanted(tx, rows, given);
  for (const row of rows) {
    if (row.outcome) continue;
    // The rows that state the trade take effect together, so that no state between them is published.
    const together = stating.includes(row) ? stating : [row];
    const isOrdered = given.isOrdered || rows.some(({ outcome }) => outcome === "created");
    try {
      const job = stating.includes(row)
        ? state(tx, stating, { ...given, isOrdered })
        : act(tx, row, rows, given);
      yield* undoneIfThrown(tx.undo, job);
    } catch (error) {
      const refusal = refusalIn(error);
      for (const one of together) if (!one.outcome) refuse(one, refusal);
    }
  }
}

/** Sending the file again must give the same, so no row may depend on the trade being unknown. */
function refuseMisplaced(rows: CheckedRow[]): void {
  if (rows.length === 1) return;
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

/** The report under the row's id. One that is stored exactly as the row has it wins over the tidied one. */
export function* reportOf(
  tx: UnitOfWork,
  { ids }: Pick<CheckedRow, "ids">,
): Job<Report | undefined> {
  const [tidied, asWritten] = yield* tx.reports.load(ids);
  return asWritten && asWritten.id === ids[1] ? asWritten : tidied ?? asWritten;
}

/** @throws {Refusal} if it is another party's. */
function* tradeOf(tx: UnitOfWork, row: CheckedRow, { call }: Given): Job<Trade | undefined> {
  const first = yield* reportOf(tx, row);
  const trade = first && (yield* loadTrade(tx, first));
  if (!trade || isVisible(trade.latest, call.caller)) return trade;
  if (row.action === "skip") return undefined;
  if (row.action === "new" || row.action === "upsert") throw idTaken(row.ids[0]);
  mustExist(undefined, row.ids[0], call.caller);
}

/** A `new` row whose later rows leave the trade as it is wanted is a duplicate with them. */
function* passIfWanted(tx: UnitOfWork, rows: CheckedRow[], given: Given): Job {
  const creations = rows.filter(({ action }) => action === "new");
  try {
    const trade = yield* tradeOf(tx, creations[0], given);
    if (!trade) return;
    let statement: Statement | undefined;
    for (const row of rows.filter((row) => row === creations[0] || STATING.includes(row.action))) {
      statement = followedBy(statement, row, trade.latest, given.context);
    }
    if (!isWanted(statement as Statement, trade, given.context)) return;
    Object.assign(creations[0], { outcome: "duplicate", refusal: undefined, report: trade.latest });
  } catch (error) {
    // The row that is at fault is refused in its turn.
    refusalIn(error);
  }
}

function* state(tx: UnitOfWork, rows: CheckedRow[], given: Given): Job {
  const { context, call } = given;
  const trade = yield* tradeOf(tx, rows[0], given);
  const sequence = inSequence(rows, trade, context);
  const { steps } = sequence;
  const last = steps.at(-1);
  const successor = trade && last && !isOnlyLabels(last.statement) &&
    (yield* successorOf(tx, trade, last.statement, given));
  if (successor) return settle(rows, "duplicate", trade.latest);
  if (trade && (!last || isWanted(last.statement, trade, context))) {
    const counted = rows.filter(({ outcome }) => !outcome || outcome === "duplicate");
    if (counted.length === 0) return;
    const report = yield* annotate(
      tx,
      trade.latest,
      counted,
      last?.statement,
      sequence.version,
      given,
    );
    // A row of labels alone has done all that it asks.
    const isApplied = report.labels !== trade.latest.labels &&
      counted.every((row) => row.action === "amend" && isOnlyLabels(row));
    const agreeing = rows.filter(({ outcome }) => outcome !== "refused");
    for (const row of agreeing) row.outcome = undefined;
    return settle(agreeing, isApplied ? "applied" : "duplicate", report);
  }
  if (!last) return;

  if (trade) mustBeNew(sequence, trade, given);
  const note = steps.findLast(({ row }) => row.note)?.row.note;
  const isVersioned = steps.some(({ row }) => row.version !== undefined);
  const command = {
    by: call.caller.name,
    note,
    version: isVersioned ? sequence.version : undefined,
  };
  const done = yield* trade
    ? change(tx, trade, last.statement, command, given)
    : create(tx, last.statement, command, given);
  const report = yield* annotate(
    tx,
    done.report,
    steps.map(({ row }) => row),
    undefined,
    undefined,
    given,
  );
  // The rows up to one that left the trade in a state which it has had are from an earlier file.
  const known = steps.slice(0, -1).findLastIndex(({ statement }) =>
    trade !== undefined && wasWanted(statement, trade, context)
  );
  for (const [i, { row }] of steps.entries()) {
    const isCreation = !trade && i === 0 && row.action === "upsert";
    settle([row], isCreation ? "created" : i <= known ? "duplicate" : "applied", report);
  }
  last.row.warnings = done.action === "cancel" ? [] : intended(report).warnings;
  if (trade || done.action === "cancel") last.row.change = changeBetween(trade, done);
}

/** Keeps the labels and the version, and each note, which must not count as new another time. */
function* annotate(
  tx: UnitOfWork,
  subject: Report,
  rows: CheckedRow[],
  statement: Statement | undefined,
  version: Version | undefined,
  { call }: Given,
): Job<Report> {
  let report = subject;
  const by = call.caller.name;
  const isCancelled = statement ? statement.isCancelled : rows[0].action === "cancel";
  const labels = isCancelled ? undefined : labelsAfter((statement ?? rows[0]).cells, report);
  const isRelabelled = labels && (statement || version !== undefined) &&
    JSON.stringify(labels) !== JSON.stringify(report.labels ?? {});
  if (isRelabelled || (version ?? report.version?.value) !== report.version?.value) {
    const note = rows.findLast(({ note }) => note)?.note;
    report = yield* transition(tx, report, { kind: "annotate", labels, note, version, by });
  }
  for (const { note } of rows) {
    const { requests, labelChanges = [] } = report;
    const isKept = !note || [...requests, ...labelChanges].some((kept) => kept.note === note);
    if (isKept || labelChanges.length >= MAX_REQUESTS) continue;
    report = yield* transition(tx, report, { kind: "annotate", note, by });
  }
  return report;
}

function settle(
  rows: CheckedRow[],
  outcome: CheckedRow["outcome"],
  report: Report | undefined,
): void {
  for (const row of rows) if (!row.outcome) Object.assign(row, { outcome, report });
}

/** For a row that does not state the trade. `rows` are all that its file has for it. */
function* act(tx: UnitOfWork, row: CheckedRow, rows: CheckedRow[], given: Given): Job {
  const { context, call, profiles } = given;
  const { action, ids, cells, verdict, note, version } = row;
  if (action === "new") {
    const existing = yield* reportOf(tx, row);
    const isOwn = existing && isVisible(existing, call.caller);
    if (!row.checked && !isOwn) throw row.refusal;
    const checked: Checked & Annotations = row.checked ?? checkWhole(cells, existing, context);
    checked.version = version;
    const { report, isDuplicate, warnings } = yield* admit(tx, {
      checked,
      existing,
      call,
      profiles,
    }, true);
    Object.assign(row, { warnings, refusal: undefined });
    return settle([row], isDuplicate ? "duplicate" : "created", report);
  }

  const trade = yield* tradeOf(tx, row, given);
  if (verdict) return yield* resolve(tx, row, verdict, trade, given);
  if (action === "skip") {
    const isLast = !rows.slice(rows.indexOf(row))
      .some(({ action }) => action === "new" || STATING.includes(action));
    const isWanted = trade && !wanted(trade.latest).cancel && trade.latest.status !== "cancelled";
    if (!isLast || !isWanted) return settle([row], "skipped", undefined);
    const isStale = version && trade.latest.version && orderOf(row, trade.latest.version.value) < 0;
    if (isStale) return settle([row], "stale", trade.latest);
    const message = `This row is one to skip, but trade ${show(ids[0])} has been reported. ` +
      "If it no longer stands, cancel it.";
    throw conflict("wrong-state", message);
  }

  const report = mustExist(trade?.latest, ids[0], call.caller);
  const hasHadOne = report.requests.some(({ action }) => action === "release");
  const isOver = whyForbidden(report, "release") &&
    (hasHadOne || rows.some(({ action }) => action === "cancel"));
  if (isReleased(report) || isOver) return settle([row], "duplicate", report);
  const after = yield* applyCommand(tx, profiles, report, {
    kind: "release",
    note,
    by: call.caller.name,
  });
  settle([row], after.requests.length > report.requests.length ? "applied" : "duplicate", after);
}

/** A verdict that a row has given before counts again only if it names the request that is open now. */
function* resolve(
  tx: UnitOfWork,
  row: CheckedRow,
  verdict: Verdict,
  trade: Trade | undefined,
  { call: { caller }, profiles, isOrdered }: Given,
): Job {
  const { outcome, note = null, tradeReportId, tradeId = "", newTradeId = tradeId } = verdict;
  const [sender] = yield* tx.reports.loadByKey([reportKeyOf(tradeReportId ?? "")]);
  const isSender = sender?.requests.some((request) => request.tradeReportId === tradeReportId) &&
    isVisible(sender, caller) &&
    (trade?.reports.some(({ key }) => key === sender.key) ?? row.ids.length === 0);
  if (!isSender && row.ids.length === 0) {
    const message = `There is no report with the TradeReportID ${show(tradeReportId)}.`;
    throw invalid("row", [{ path: "tradeReportId", message }]);
  }
  const report = mustExist(row.report ?? (isSender ? sender : trade?.latest), row.ids[0], caller);
  const wasGiven = report.resolutions?.some((earlier) =>
    earlier.outcome === outcome && earlier.note === note && earlier.row === newTradeId
  );
  const open = requestToResolve(report);
  const isAimed = isOrdered || (verdict.revision === revisionOf(report)) ||
    (open?.status !== "sent" && open?.status !== "acknowledged" &&
      tradeReportId !== undefined && tradeReportId === open?.tradeReportId && !open.closed);
  if (wasGiven && !isAimed) return settle([row], "duplicate", report);
  settle([row], "applied", yield* applyVerdict(tx, profiles, report, verdict, caller, !isOrdered));
}
