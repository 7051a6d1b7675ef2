/** The life of a report: one pure function, {@link step}, and the two tables that it follows. */

import type { Answer, VenueChange } from "../answers.ts";
import { isOpenRefusal } from "../instructions.ts";
import {
  awaitingApproval,
  hasAlive,
  hasPendingPrice,
  isInFlight,
  isOpenDoubt,
  isUnapproved,
  isUnsettled,
  lastAttempt,
  nextInLine,
  termsOf,
} from "../report-state.ts";
import { holdEndOf, lateFrom, publicationState, releaseDueAt } from "../report-timing.ts";
import {
  type Action,
  ALLOWED_ACTIONS,
  type AllowedAction,
  ATTENTION,
  type Attention,
  type Labels,
  type Report,
  type RequestStatus,
  type Status,
  type VenueRequest,
} from "../report.ts";
import { sameTerms, SENT_KEYS } from "../terms.ts";
import * as commands from "./commands.ts";
import {
  type CancelCommand,
  type Command,
  isReleased,
  nothing,
  type TermsCommand,
  whyNotReleasable,
} from "./commands.ts";
import { blockForGood, type CorrectionInput, dropIfReplaced, unblock } from "./correction.ts";
import { Draft, type Moment } from "./draft.ts";
import { raiseVersion, wantCancel, wantTerms } from "./instruct.ts";
import { whyFull } from "./limits.ts";
import { keepNote, relabel } from "./relabel.ts";
import { allowedOutcomes, resolve, type SignedVerdict } from "./resolve.ts";
import { applyUnsolicited } from "./unsolicited.ts";
import {
  acknowledge,
  confirm,
  contradict,
  MAX_BACKOFF_MS,
  noteSharedTradeId,
  refuse,
  retract,
  SERVICE,
} from "./venue.ts";

/** Everything that can happen to a report. */
export type Input =
  | ({ kind: "submit"; corrects?: string; isCancelled?: true } & TermsCommand)
  | ({ kind: "amend" } & TermsCommand)
  | ({ kind: "cancel" } & CancelCommand)
  | ({ kind: "release" } & Command)
  /** Nothing for the venue: only labels, a note or a version. */
  | ({ kind: "annotate"; labels?: Labels } & Command)
  | ({ kind: "link" } & Pick<Report, "replacedBy" | "proposedCorrection">)
  | ({ kind: "resolve" } & SignedVerdict)
  /** `message` is a key in the journal: here the one that the request will get, if one is sent. */
  | { kind: "send"; tradeReportId: string; message: number }
  | { kind: "replayed"; message: number }
  | { kind: "answer"; tradeReportId: string; answer: Answer; message: number }
  | { kind: "venue-change"; change: VenueChange; tradeReportId?: string; message: number }
  /** The venue has given one of its TradeIDs to another report too. */
  | { kind: "shared-trade-id"; tradeId: string; other: string }
  /** The configuration no longer allows the queued requests that `why` objects to. */
  | { kind: "unsendable"; why: (request: VenueRequest) => string | undefined }
  /** Its session has left the configuration, or is back. */
  | { kind: "orphan"; isOrphaned: boolean }
  /** Nothing can tell any more whether the venue has the unsettled requests that `which` picks. */
  | { kind: "doubt"; why: string; which: (request: VenueRequest) => boolean }
  /** The venue asks for a message again, whose request must not reach it now. */
  | { kind: "withhold" }
  /** The fate of the trade that this report corrects. */
  | CorrectionInput
  | { kind: "original-reopened" }
  | { kind: "time" };

/** What matters to a caller's command, which is not quite the status. */
type Stage =
  | "not-ours"
  | "unsent"
  | "reported"
  | "cancelling"
  | "cancelled"
  | "rejected"
  | "abandoned";

/** A step to take, or why the command is forbidden and what can be done instead. */
type Cell<Given> = ((draft: Draft, command: Given) => void) | string;

const { amend, attemptAgain, cancel, cancelUnsent, release, replaceUnsent } = commands;
const TAKEN =
  "has other terms; if it is the same trade, amend or correct it, and do not use a new id";
const CANCELLING = "is being cancelled; report the trade under a new id if it stands";
const CANCELLED = "is cancelled; report the trade under a new id if it stands";
const REJECTED = "is rejected; post it again with other terms, or resolve it";
const NOT_OURS = "is not-reportable, so there is nothing to release";
const ABANDONED = "is in-doubt and has no TradeID; resolve it as confirmed, or resend it";

// deno-fmt-ignore
const COMMANDS: Record<Stage, {
  submit: Cell<TermsCommand>; amend: Cell<TermsCommand>; cancel: Cell<Command>; release: Cell<Command>;
}> = {
  "not-ours": { submit: TAKEN,        amend: replaceUnsent, cancel: cancelUnsent, release: NOT_OURS },
  unsent:     { submit: TAKEN,        amend: replaceUnsent, cancel: cancelUnsent, release },
  reported:   { submit: TAKEN,        amend,                cancel,               release },
  cancelling: { submit: CANCELLING,   amend: CANCELLING,    cancel: nothing,      release: CANCELLING },
  cancelled:  { submit: CANCELLED,    amend: CANCELLED,     cancel: nothing,      release: CANCELLED },
  rejected:   { submit: attemptAgain, amend: REJECTED,      cancel: REJECTED,     release: REJECTED },
  abandoned:  { submit: ABANDONED,    amend: ABANDONED,     cancel: ABANDONED,    release: ABANDONED },
};

type Reactions = {
  [Kind in Answer["kind"]]: (
    draft: Draft,
    request: VenueRequest,
    answer: Answer & { kind: Kind },
  ) => void;
};

// deno-fmt-ignore
const ANSWERS: Record<RequestStatus, Reactions | undefined> = {
  "sent":         { ack: acknowledge, confirm, reject: refuse,     decline: refuse,     "session-reject": refuse },
  "acknowledged": { ack: nothing,     confirm, reject: refuse,     decline: refuse,     "session-reject": contradict },
  "in-doubt":     { ack: nothing,     confirm, reject: refuse,     decline: refuse,     "session-reject": contradict },
  "rejected":     { ack: contradict,  confirm, reject: nothing,    decline: nothing,    "session-reject": nothing },
  "declined":     { ack: nothing,     confirm, reject: nothing,    decline: nothing,    "session-reject": nothing },
  "confirmed":    { ack: nothing,     confirm, reject: retract,    decline: retract,    "session-reject": retract },
  "queued":       undefined,
  "withdrawn":    undefined,
  "recorded":     undefined,
};

export interface Stepped {
  report: Report;
  /** Set where the venue said something that fits nothing. */
  anomaly?: string;
}

/** A report that has only its identity, for the `submit` that starts its life. */
export function blankReport(key: number, id: string): Report {
  return {
    key,
    id,
    session: "",
    status: "queued",
    attention: [],
    requests: [],
    standing: 0,
    deadline: null,
    publication: "pending",
    messages: [],
  };
}

/**
 * The next version of `report`, which is itself left as it was.
 *
 * @throws {Refusal} if a caller's command is forbidden.
 */
export function step(report: Report, input: Input, moment: Moment): Stepped {
  const draft = new Draft(report, moment);
  apply(draft, report, input);
  if ("version" in input) raiseVersion(draft, input);
  mustHaveRoom(report, draft, input);
  conclude(draft);
  return { report: draft.report, anomaly: draft.anomaly };
}

function apply(draft: Draft, before: Report, input: Input): void {
  const { report } = draft;
  const run = <Given>(cell: Cell<Given>, command: Given, code?: string): void =>
    typeof cell === "string" ? draft.forbid(cell, code) : cell(draft, command);

  if ("labels" in input && input.labels) relabel(draft, input.labels, input);
  switch (input.kind) {
    case "submit":
      if (report.requests.length === 0 || (input.corrects && report.status === "rejected")) {
        commands.attempt(draft, input);
      } else run(COMMANDS[stageOf(report)].submit, input, "id-taken");
      if (input.corrects) Object.assign(report, { corrects: input.corrects, blocked: true });
      if (input.alsoReplaces?.length) report.alsoReplaces = input.alsoReplaces;
      if (input.isCancelled) cancelUnsent(draft, input);
      return wantTerms(draft, before, input);
    case "amend":
      run(COMMANDS[stageOf(report)].amend, input);
      wantTerms(draft, before, input);
      return keepNote(draft, input);
    case "annotate":
      return keepNote(draft, input);
    case "link":
      report.replacedBy = input.replacedBy ?? report.replacedBy;
      report.proposedCorrection = input.proposedCorrection ?? report.proposedCorrection;
      return;
    case "cancel": {
      const stage = stageOf(report);
      if (input.correctedBy && !input.isStatement) draft.forbidIf(whyNotCorrectable(report, stage));
      report.correctedBy = input.correctedBy ?? report.correctedBy;
      run(input.isStatement && stage === "rejected" ? cancelUnsent : COMMANDS[stage].cancel, input);
      return wantCancel(draft, before, input);
    }
    case "release":
      return run(COMMANDS[stageOf(report)].release, input);
    case "resolve":
      return resolve(draft, input);
    case "send":
      return send(draft, input.tradeReportId, input.message);
    case "replayed":
      return draft.attach(input.message);
    case "answer":
      draft.attach(input.message);
      return applyAnswer(draft, input.tradeReportId, input.answer);
    case "venue-change":
      draft.attach(input.message);
      return applyUnsolicited(draft, input.change, input.tradeReportId);
    case "shared-trade-id":
      return noteSharedTradeId(draft, input.tradeId, input.other);
    case "unsendable":
      return refuseUnsendable(draft, input.why);
    case "orphan":
      report.orphaned = input.isOrphaned || undefined;
      return;
    case "doubt":
      return doubt(draft, input.why, input.which);
    case "withhold":
      return withhold(draft);
    case "original-cancelled":
      return unblock(draft);
    case "original-reopened":
      report.blocked = true;
      return;
    case "cancel-failed":
      return blockForGood(draft, input.reason);
    case "time":
      return;
  }
}

/** Only a caller's command is limited, and one that adds no request passes. */
function mustHaveRoom(before: Report, draft: Draft, { kind }: Input): void {
  const added = draft.report.requests[before.requests.length];
  const why = added && kind in COMMANDS.reported && whyFull(before, added.action);
  if (why) draft.forbid(why, "report-full");
}

/** The action of the request that a command would add. */
function actionOf(command: keyof (typeof COMMANDS)[Stage], stage: Stage): Action {
  const isUnsent = stage === "unsent" || stage === "not-ours";
  return command === "submit" || (command === "amend" && isUnsent) ? "new" : command;
}

function stageOf(report: Report): Stage {
  const { status, requests } = report;
  if (status === "cancelled" || status === "rejected") return status;
  if (status === "not-reportable") return "not-ours";
  if (hasAlive(report, "cancel")) return "cancelling";
  if (status === "in-doubt" && !requests.some(isOpenDoubt)) return "abandoned";
  return commands.mayBeAtVenue(report) ? "reported" : "unsent";
}

function whyNotCorrectable(report: Report, stage: Stage): string | undefined {
  if (stage === "cancelled") return CANCELLED;
  if (stage === "cancelling" && report.correctedBy) {
    return `is being cancelled and replaced by ${report.correctedBy}; change that one`;
  }
  return report.blocked && `still waits to replace ${report.corrects}; amend it instead`;
}

/** What the tables say against a command, with what can be done instead. */
export function whyForbidden(
  report: Report,
  command: "submit" | Exclude<AllowedAction, "resolve">,
  stage: Stage = stageOf(report),
): string | undefined {
  if (report.replacedBy) return `has been replaced by ${report.replacedBy}; change that one`;
  const column = command === "correct" ? "cancel" : command;
  const cell = COMMANDS[stage][column];
  if (typeof cell === "string") return cell;
  const full = cell !== nothing && whyFull(report, actionOf(column, stage));
  if (full) return full;
  if (command === "correct") return whyNotCorrectable(report, stage);
  return command === "submit" ? commands.whyBlocked(report) : undefined;
}

/** The routes under a report that would change it, as it stands. */
export function allowedActions(report: Report, now: number): AllowedAction[] {
  const stage = stageOf(report);
  const works = (command: "amend" | "cancel" | "release"): boolean =>
    COMMANDS[stage][command] !== nothing && !whyForbidden(report, command, stage);
  const isAllowed: Record<AllowedAction, boolean> = {
    amend: works("amend"),
    cancel: works("cancel"),
    release: works("release") && !isReleased(report) && !whyNotReleasable(report, now),
    correct: !whyForbidden(report, "correct", stage),
    resolve: allowedOutcomes(report, now).length > 0,
  };
  return ALLOWED_ACTIONS.filter((action) => isAllowed[action]);
}

function send(draft: Draft, tradeReportId: string, message: number): void {
  const { report, now } = draft;
  withdrawNeedless(draft);
  keepHold(draft);
  const request = nextInLine(report);
  if (!request || request.sleepsUntil !== undefined) return;
  // These carry the trade as it stands now, whatever became of the amendments before them.
  if (request.action === "cancel" || request.action === "release") request.terms = termsOf(report);
  request.status = "sent";
  request.tradeReportId = tradeReportId;
  request.sentAt = now;
  draft.attach(message);
}

function applyAnswer(draft: Draft, tradeReportId: string, answer: Answer): void {
  const request = draft.report.requests.find((r) => r.tradeReportId === tradeReportId);
  const react = request && ANSWERS[request.status]?.[answer.kind];
  if (!react) throw new Error(`Report ${draft.report.id} never sent ${tradeReportId}`);
  (react as (draft: Draft, request: VenueRequest, answer: Answer) => void)(draft, request, answer);
}

function doubt(draft: Draft, why: string, which: (request: VenueRequest) => boolean): void {
  for (const request of draft.report.requests) {
    if (!isUnsettled(request) || !which(request)) continue;
    draft.settle(request, "in-doubt");
    request.reason = { code: null, text: why };
  }
}

/** It stays open to a late confirmation, but needs nobody: another attempt is confirmed. */
function withhold(draft: Draft): void {
  for (const request of draft.report.requests.filter(isInFlight)) {
    draft.settle(request, "in-doubt");
    request.closed = true;
  }
}

function refuseUnsendable(draft: Draft, why: (request: VenueRequest) => string | undefined): void {
  for (const request of draft.report.requests) {
    const text = request.status === "queued" && why(request);
    if (!text) continue;
    draft.settle(request, "rejected");
    request.reason = { code: null, text };
    if (request.action === "new") draft.withdrawBehindRefusal();
  }
}

/** A hold lasts until its time unless it is released, even if a wrong clock has ended it once. */
function keepHold({ report, now }: Draft): void {
  const attempt = lastAttempt(report);
  const { status, position } = attempt;
  const holdEnd = holdEndOf(attempt) ?? now;
  if (status !== "queued" || holdEnd <= now) return;
  const wasSent = report.requests.some((r) => r.position === position && r.sentAt !== undefined);
  if (!wasSent && !isReleased(report)) attempt.sleepsUntil = holdEnd;
}

/** What has happened since a change was queued may have left it nothing to do. */
function withdrawNeedless(draft: Draft): void {
  const { report } = draft;
  const state = publicationState(report, draft.now);
  if (state === "published" || state === "elapsed") draft.withdraw((r) => r.action === "release");
  for (let next = nextInLine(report); next?.action === "amend"; next = nextInLine(report)) {
    if (!next.local && !sameTerms(next.terms, termsOf(report), SENT_KEYS)) return;
    commands.recordAmendment(draft, next);
  }
}

/** Brings everything that derives from the requests and the time up to date. */
function conclude(draft: Draft): void {
  const { report, now } = draft;
  dropIfReplaced(draft);
  if (releaseDueAt(report) <= now) {
    draft.ask({ action: "release", terms: termsOf(report), by: SERVICE });
  }
  withdrawNeedless(draft);
  for (const request of report.requests) {
    const { sleepsUntil } = request;
    // A longer back-off was set by a clock that was ahead. A hold is put back below.
    if (sleepsUntil !== undefined && (sleepsUntil <= now || sleepsUntil > now + MAX_BACKOFF_MS)) {
      request.sleepsUntil = undefined;
    }
  }
  keepHold(draft);
  const next = nextInLine(report);
  if (next && next.action !== "new") next.overdueAt ??= draft.changeDueAt;
  report.status = statusOf(report);
  notePendingPrice(draft);
  report.missedDeadline = now >= lateFrom(report) || undefined;
  report.attention = attentionOf(report, now);
}

/** The notice is raised once, and goes by itself with the price or a cancel. */
function notePendingPrice(draft: Draft): void {
  const { report, now } = draft;
  const { notices, priceDueAt = Infinity } = report;
  if (priceDueAt <= now && hasPendingPrice(report)) {
    report.priceDueAt = undefined;
    draft.notify("price-pending", report.noticeText);
  } else if (notices?.includes("price-pending")) {
    const isPending = termsOf(report).flags.includes("PNDG");
    if (isPending && report.status !== "cancelled" && report.status !== "not-reportable") return;
    const others = notices.filter((notice) => notice !== "price-pending");
    report.notices = others.length > 0 ? others : undefined;
  }
}

function statusOf(report: Report): Status {
  if (report.status === "cancelled" || report.status === "confirmed") return report.status;
  const attempt = lastAttempt(report);
  const { status, sleepsUntil } = attempt;
  if (status === "queued" && isUnapproved(attempt)) return "awaiting-approval";
  if (status === "declined" || status === "withdrawn") return "rejected";
  if (status === "recorded") return "not-reportable";
  return sleepsUntil !== undefined && sleepsUntil === holdEndOf(attempt) ? "held" : status;
}

function attentionOf(report: Report, now: number): Attention[] {
  const found = [...report.notices ?? []];
  if (awaitingApproval(report)) found.push("needs-approval");
  for (const request of report.requests) {
    if (isOpenDoubt(request)) found.push("in-doubt");
    const isOverdue = report.orphaned || (request.overdueAt ?? Infinity) <= now;
    if (isUnsettled(request) && isOverdue) found.push("overdue");
    if (!isOpenRefusal(report, request)) continue;
    if (request.action !== "new") found.push("change-refused");
    else if (report.status === "rejected") found.push("rejected");
  }
  return found.length === 0 ? found : ATTENTION.filter((reason) => found.includes(reason));
}
