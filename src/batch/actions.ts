/** The rows of a batch that act on a stored report. */

import { createHash } from "node:crypto";
import { ROW_KEYS } from "../intake/row-keys.ts";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { FieldValidator, type Key } from "../trf/keys.ts";
import { checkNote } from "../trf/labels.ts";
import { type Input, step, whyForbidden } from "../trf/lifecycle/step.ts";
import type { Profile } from "../trf/profile.ts";
import { reportKeyOf } from "../trf/references.ts";
import { Lane, laneOf } from "../trf/report-timing.ts";
import type { Report } from "../trf/report.ts";
import { bareId, KEYS } from "../trf/terms.ts";
import type { ValidationContext } from "../trf/validate.ts";
import { checkVerdict, type Verdict } from "../trf/verdict.ts";
import type { Warning } from "../trf/controls/warnings.ts";
import { isRecord } from "../values/json.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import { idIn, isId, isVisible, mustExist, type SubmitCall } from "../desk/admission.ts";
import { amendment, changed, changesTerms, checkDuplicates } from "../desk/amendment.ts";
import type { Scope } from "../desk/caller.ts";
import { applyCommand } from "../desk/commands.ts";
import { applyVerdict, signed } from "../desk/resolve.ts";

/** Each action, and the scope of its own route. */
export const ROW_SCOPES = {
  new: "report",
  amend: "report",
  cancel: "report",
  release: "report",
  resolve: "operate",
} as const satisfies Record<string, Scope>;

export type RowActionName = keyof typeof ROW_SCOPES;

export const ACTION_KEY = ROW_KEYS.action as Key<RowActionName>;

type Cells = Record<string, unknown>;

/** What a row asks for, as far as that can be checked without its report. */
export type RowAction =
  | { kind: "amend"; patch: Cells }
  | { kind: "cancel" | "release"; note?: string }
  | { kind: "resolve"; verdict: Verdict };

/** What the rows of a slice are judged by. */
export interface ActionContext {
  context: ValidationContext;
  call: SubmitCall;
  /** Of every session, also those that the caller cannot see. */
  profiles: readonly Profile[];
}

const NO_DIGESTS: string[] = [];

const MOVED_ON: Warning = {
  code: "terms-moved-on",
  message: "This row was applied before, and the terms have changed since. " +
    "To set them again, send it with another note.",
};

/** @throws {Refusal} if the row's action is none. */
export function actionNameOf(input: unknown): RowActionName {
  if (!isRecord(input) || input.action === undefined) return "new";
  const validator = new FieldValidator({ action: ACTION_KEY }, "row", { action: input.action });
  validator.finish();
  return validator.values.action ?? "new";
}

/** @throws {Refusal} naming every fault that the row has whatever its report. */
export function checkAction(
  kind: RowAction["kind"],
  { id, ...cells }: Cells,
  timeZone?: string,
): RowAction {
  // An id that the first release stored may be one that a new report could not have.
  const validator = new FieldValidator({ id: KEYS.id }, "row", isId(id) ? {} : { id });
  if (!isId(id) && (kind !== "resolve" || !cells.tradeReportId)) {
    validator.require("id", kind === "resolve" ? ", or else tradeReportId" : "");
  }
  try {
    const action: RowAction = kind === "amend"
      ? { kind, patch: cells }
      : kind === "resolve"
      ? { kind, verdict: checkVerdict(cells, timeZone) }
      : { kind, note: checkNote(withoutTrade(cells)) };
    if (validator.faults.length === 0) return action;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    validator.faults.push(...error.errors);
  }
  throw invalid("row", validator.faults);
}

/** An export repeats the whole trade where it cancels one. */
function withoutTrade(cells: Cells): Cells {
  const isRead = (key: string): boolean =>
    key === "note" || !(key === "labels" || Object.hasOwn(ROW_KEYS, key));
  return Object.fromEntries(Object.entries(cells).filter(([key]) => isRead(key)));
}

/** Names each row of one file by what it says, and by how often the file has said that before. */
export class RowDigests {
  #counts = new Map<string, number>();
  #actedOn = new Set<string>();

  constructor(private readonly timeZone?: string) {}

  /** A row is recorded under the first digest, and found under any. @throws {Refusal} */
  ofAction(kind: RowAction["kind"], input: unknown): { action: RowAction; digests: string[] } {
    const id = idIn(input);
    if (id !== undefined) this.#actedOn.add(bareId(id));
    const { action: _action, ...cells } = input as Cells;
    const action = checkAction(kind, cells, this.timeZone);
    if (action.kind === "amend") return { action, digests: this.#ofCells(kind, id, action.patch) };
    const content = action.kind === "resolve" ? { ...action.verdict } : { note: action.note };
    return { action, digests: [this.#next(kind, id, sorted(content))] };
  }

  /** A new report needs none, unless an action above it could be retried once it is stored. */
  ofNew(input: unknown): string[] {
    const id = this.#actedOn.size > 0 ? idIn(input) : undefined;
    if (id === undefined || !this.#actedOn.has(bareId(id))) return NO_DIGESTS;
    return this.#ofCells("new", id, { ...input as Cells, id: undefined, action: undefined });
  }

  /** Labels tell rows apart only where they have no terms. Older stores have them in any digest. */
  #ofCells(kind: RowActionName, id: string | undefined, cells: Cells): string[] {
    const content = sorted(cells, (key, value) => this.#normalised(key, value));
    const whole = this.#next(kind, id, content);
    const unlabelled = content.filter(([key]) => key !== "labels");
    const hasTerms = unlabelled.some(([key]) => key !== "note");
    if (!hasTerms || unlabelled.length === content.length) return [whole];
    return [this.#next(kind, id, unlabelled), whole];
  }

  /** Stores hold these digests, so the way to them must never change. */
  #next(kind: RowActionName, id: string | undefined, content: unknown): string {
    const text = JSON.stringify([kind, id && bareId(id), content]);
    const digest = createHash("sha256").update(text).digest("base64").slice(0, 24);
    const count = this.#counts.get(digest) ?? 0;
    this.#counts.set(digest, count + 1);
    return `${digest} ${count}`;
  }

  /** So that a row is the same in any format and spelling. */
  #normalised(key: string, value: unknown): unknown {
    if (key === "note") return value || undefined;
    if (isRecord(value)) return sorted(value);
    if (!Object.hasOwn(ROW_KEYS, key)) return value;
    const { kind, schema } = ROW_KEYS[key];
    const read = schema.safeParse(value).data ?? value;
    if (Array.isArray(read)) return read.toSorted();
    return kind === "time" && typeof read === "string" ? resolveTime(read, this.timeZone) : read;
  }
}

function sorted(
  cells: Cells,
  read: (key: string, value: unknown) => unknown = (_, value) => value,
): [string, unknown][] {
  return Object.keys(cells).sort().map((key): [string, unknown] => [key, read(key, cells[key])])
    .filter(([, value]) => value !== undefined);
}

/** The key of the report that a resolution names by one of its TradeReportIDs. */
export function keyNamedBy(action: RowAction): number | undefined {
  return action.kind === "resolve" ? reportKeyOf(action.verdict.tradeReportId ?? "") : undefined;
}

/** The report of a row: the one `found` under its `id`, or else that of its `tradeReportId`. */
export function* targetOf(
  tx: UnitOfWork,
  action: RowAction,
  [id]: string[],
  found: Report | undefined,
  { call: { caller } }: ActionContext,
): Job<Report> {
  if (id !== undefined || action.kind !== "resolve") return mustExist(found, id, caller);
  const { tradeReportId } = action.verdict;
  const [report] = yield* tx.reports.loadByKey([keyNamedBy(action)]);
  const isItsOwn = report?.requests.some((request) => request.tradeReportId === tradeReportId);
  if (report && isItsOwn && isVisible(report, caller)) return report;
  const message = `There is no report with the TradeReportID ${show(tradeReportId)}.`;
  throw invalid("row", [{ path: "tradeReportId", message }]);
}

/** Returns the warnings about the terms that it sets. @throws {Refusal} */
export function* applyAction(
  tx: UnitOfWork,
  report: Report,
  action: RowAction,
  given: ActionContext,
): Job<Warning[]> {
  const { profiles, call } = given;
  if (action.kind === "resolve") {
    const resolved = yield* applyVerdict(tx, profiles, report, action.verdict, call.caller);
    queueAsBulk(tx, resolved, report.requests.length);
    return [];
  }
  const input = yield* checkDuplicates(tx, report, inputOf(tx, report, action, given), call);
  const after = yield* applyCommand(tx, profiles, report, input);
  // A live report that is amended before it is sent keeps its lane.
  const isLive = after.requests.at(-1)?.action === "new" && laneOf(report) !== Lane.Bulk;
  if (!isLive) queueAsBulk(tx, after, report.requests.length);
  return input.kind === "amend" ? input.checked.warnings : [];
}

/** Puts the requests from the index `first` on into the bulk lane. */
function queueAsBulk(tx: UnitOfWork, subject: Report, first: number): void {
  const report = tx.reports.latest(subject);
  if (report.requests.length === first) return;
  const requests = report.requests.map((request, i) =>
    i >= first && request.status === "queued" ? { ...request, bulk: true as const } : request
  );
  tx.reports.save({ ...report, requests });
}

/** The report as the action would leave it. Changes nothing. @throws {Refusal} if the report's state forbids the action. */
export function mustBePossible(
  tx: UnitOfWork,
  report: Report,
  action: RowAction,
  given: ActionContext,
): Report {
  return step(report, inputOf(tx, report, action, given), { now: tx.now }).report;
}

function inputOf(
  tx: UnitOfWork,
  report: Report,
  action: RowAction,
  { context, call, profiles }: ActionContext,
): Input {
  if (action.kind === "amend") return amendment(report, action.patch, context, call);
  if (action.kind === "resolve") return signed(tx, profiles, report, action.verdict, call.caller);
  return { ...action, by: call.caller.name };
}

/** For a row that was applied before. */
export function repeatWarnings(
  report: Report,
  action: RowAction,
  { context, call }: ActionContext,
): Warning[] {
  if (action.kind !== "amend" || whyForbidden(report, "amend")) return [];
  try {
    const checked = changed(report, { ...action.patch, labels: undefined }, context, call.caller);
    return changesTerms(report, checked) ? [MOVED_ON] : [];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // It no longer fits the terms, so no note would set them again.
    return [];
  }
}
