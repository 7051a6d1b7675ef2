/** What callers' commands do to a report. Which of these applies is the table in `step.ts`. */

import { toMillis } from "../../values/instant.ts";
import { invalid } from "../../values/refusal.ts";
import type { Warning } from "../controls/warnings.ts";
import { asGiven, isAlike, pick, sourced } from "../defaults.ts";
import { decidesAgain, isOurs } from "../duty.ts";
import { differingKeys, overlaid, unmetKeys } from "../instructions.ts";
import {
  hasAlive,
  intended,
  isAlive,
  isRefused,
  isUnapproved,
  lastAttempt,
  termsOf,
} from "../report-state.ts";
import { holdEndOf, publicationState } from "../report-timing.ts";
import { type Labels, particularsOf, type Report, type VenueRequest } from "../report.ts";
import { DUTY_KEYS, sameTerms, SENT_KEYS, type Terms, tiedTo } from "../terms.ts";
import type { Version } from "../version.ts";
import type { Checked } from "../validate.ts";
import { dropUnapprovedAmendments, reviewOf } from "./approval.ts";
import type { Draft } from "./draft.ts";

export interface Command {
  by: string;
  note?: string;
  version?: Version;
}

export interface CancelCommand extends Command {
  correctedBy?: string;
  /** The firm says how the trade stands, and need not know what became of the report. */
  isStatement?: boolean;
}

export interface TermsCommand extends Command {
  checked: Checked;
  /** Those that an amendment sets, also to what they are. */
  keys?: (keyof Terms)[];
  /** It states the whole trade, and so takes the place of a cancel that the venue refused. */
  isWhole?: boolean;
  /** All that the report is to have; without them, it keeps its own. */
  labels?: Labels;
  /** For a correction: the request of the other report that its terms start from. */
  derivedFrom?: VenueRequest;
  /** For a correction: earlier ones of the same trade that the venue may have. */
  alsoReplaces?: string[];
}

const HOUR_MS = 3_600_000;

/** What only a correction can change, once the venue may have the trade. */
export const FIXED_ONCE_SENT = ["executedAt", "publication", "party", "holdUntil"] as const;

/** After a doubt even a report that waits to be sent again may be at the venue. */
export function mayBeAtVenue(report: Report): boolean {
  if (report.status === "not-reportable") return false;
  return report.status === "confirmed" || lastAttempt(report).status !== "queued" ||
    report.requests.some((request) => request.status === "in-doubt" && !isUnapproved(request));
}

/** The keys that an amendment cannot change. */
export function fixedKeys(report: Report): string[] {
  return mayBeAtVenue(report) ? [...FIXED_ONCE_SENT, "session"] : [];
}

export function nothing(): void {}

/** The duty of the new terms: decided for them, or else kept with the warning that it gave. */
function dutyOf(report: Report, checked: Checked): Pick<Checked, "duty" | "warnings"> {
  if (!checked.keepsDuty || report.requests.length === 0) return checked;
  const { duty, warnings = [] } = intended(report);
  return {
    duty,
    warnings: isOurs(duty) ? [...checked.warnings, ...warnings.filter(isOfDuty)] : [],
  };
}

function isOfDuty({ code }: Warning): boolean {
  return code === "duty-unknown";
}

/** Queues the trade itself, or only records it if it is not ours to report. */
export function attempt(draft: Draft, command: TermsCommand): void {
  const { report, now } = draft;
  const { checked, by, note, derivedFrom = report.requests[report.standing] } = command;
  const { terms, deadline, session } = checked;
  const { duty, warnings } = dutyOf(report, checked);
  for (const request of report.requests) request.closed = true;
  const request = draft.ask({ action: "new", ...particularsOf(checked), duty, by, note });
  draft.letStand(request);
  report.session = session;
  report.orphaned = undefined;
  if (!isOurs(duty)) return record(draft, request);

  const holdEnd = holdEndOf(request) ?? now;
  if (holdEnd > now) request.sleepsUntil = holdEnd;
  if (deadline !== null) request.overdueAt = toMillis(deadline) + 1;
  if (warnings.length > 0) request.warnings = warnings;
  request.review = reviewOf(checked, derivedFrom);
  report.priceDueAt = priceDueAt(checked);
  report.deadline = deadline;
  report.ordinaryDeadline = checked.ordinaryDeadline;
  report.publication = terms.publication === "none" ? "none" : "pending";
}

function priceDueAt({ terms, controls }: Checked): number | undefined {
  const hours = controls?.maxPendingHours;
  if (hours === undefined || !terms.flags.includes("PNDG")) return undefined;
  return toMillis(terms.executedAt) + Math.ceil(hours * HOUR_MS);
}

function record(draft: Draft, request: VenueRequest): void {
  const { report } = draft;
  draft.settle(request, "recorded");
  report.deadline = null;
  report.ordinaryDeadline = undefined;
  report.publication = "none";
}

export function attemptAgain(draft: Draft, command: TermsCommand): void {
  draft.forbidIf(whyBlocked(draft.report));
  attempt(draft, command);
}

export function whyBlocked({ blocked, corrects }: Report): string | undefined {
  return blocked && `replaces ${corrects}, which is not cancelled; cancel that one or, if it is ` +
      "rejected, post it again with the right terms and dismiss this";
}

/** The venue never hears of the first version. */
export function replaceUnsent(draft: Draft, command: TermsCommand): void {
  const { report } = draft;
  const { checked } = command;
  const before = intended(report);
  if (isAlike(checked, before) && checked.session === report.session) return;
  const released = report.requests.find((r) => r.action === "release" && isAlive(r));
  const holdsCancelBack = report.blocked && report.status === "awaiting-approval";
  draft.withdraw();
  attempt(draft, command);
  if (holdsCancelBack && !isOurs(intended(report).duty)) {
    draft.forbid(`waits to replace ${report.corrects}; cancel it, and correct that one again`);
  }
  const isStillDeferred = checked.terms.publication === "deferred" &&
    asGiven(checked).holdUntil === asGiven(before).holdUntil;
  if (released && isStillDeferred && isOurs(intended(report).duty)) release(draft, released);
}

export function amend(draft: Draft, { checked, by, note }: TermsCommand): void {
  const { report } = draft;
  const { terms } = checked;
  const latest = intended(report);
  const before = latest.terms;
  const fixed: string[] = FIXED_ONCE_SENT.filter((key) => terms[key] !== before[key]);
  if (checked.session !== report.session) fixed.push("session");
  if (fixed.length > 0) {
    const message = "Cannot change once the report was sent; use correct, which reports it anew";
    throw invalid("amendment", fixed.map((path) => ({ path, message })));
  }
  if (sameTerms(terms, before)) return;
  const { duty, warnings } = dutyOf(report, checked);
  if (!isOurs(duty)) {
    const why = `has been sent, and this would make it not ours to report (rule ${duty?.rule}); ` +
      "cancel it instead";
    draft.forbid(why, "already-reported");
  }
  // It carries the whole trade, so it takes the place of one that waits for approval.
  dropUnapprovedAmendments(draft);
  const ahead = intended(report).terms;
  if (sameTerms(terms, ahead)) return;
  const local = sameTerms(terms, ahead, SENT_KEYS) || undefined;
  const review = local && !isUnapproved(intended(report)) ? undefined : reviewOf(checked, latest);
  if (!ahead.flags.includes("PNDG")) report.priceDueAt = priceDueAt(checked) ?? report.priceDueAt;
  const particulars = particularsOf(checked);
  draft.ask({ action: "amend", ...particulars, warnings, review, duty, local, by, note });
}

/** Lets an amendment take effect that has nothing to tell the venue, once it is next in line. */
export function recordAmendment(draft: Draft, request: VenueRequest): void {
  const { requests, standing } = draft.report;
  const before = requests[standing];
  // An amendment ahead of it may have failed, whose terms it carries too.
  const terms = { ...pick(before.terms, SENT_KEYS), ...pick(request.terms, DUTY_KEYS) } as Terms;
  if (sameTerms(terms, before.terms)) return draft.settle(request, "withdrawn");
  request.terms = terms;
  request.fingerprint = before.fingerprint;
  request.supplements = before.supplements ?? standing;
  draft.settle(request, "recorded");
  draft.letStand(request);
}

/**
 * A refused amendment as it would be asked for now: what it still lacks, on top of those since.
 * Undefined if the two would have to be judged together.
 */
export function takenUpAgain(
  report: Report,
  change: VenueRequest,
): Partial<VenueRequest> | undefined {
  if (change.action !== "amend" || !isRefused(change)) return {};
  const ahead = intended(report);
  const unmet = unmetKeys(report, change);
  const since = differingKeys(change.terms, ahead.terms).filter((key) => !unmet.includes(key));
  if (since.length === 0) return {};
  if (unmet.flatMap(tiedTo).some((key) => since.includes(key))) return undefined;
  const merged = overlaid(sourced(report, ahead), change, unmet);
  const { terms } = merged;
  if (!decidesAgain(change.terms, terms)) return merged;
  if (decidesAgain(ahead.terms, terms)) return undefined;
  const own = change.warnings?.filter((warning) => !isOfDuty(warning)) ?? [];
  return {
    ...merged,
    duty: ahead.duty,
    warnings: [...own, ...ahead.warnings?.filter(isOfDuty) ?? []],
  };
}

export function cancelUnsent(draft: Draft, { by, note }: Command): void {
  draft.withdraw();
  const request = draft.ask({ action: "cancel", terms: termsOf(draft.report), by, note });
  draft.settle(request, "withdrawn");
  markCancelled(draft);
}

export function markCancelled(draft: Draft): void {
  const { report } = draft;
  report.status = "cancelled";
  if (publicationState(report, draft.now) === "elapsed") report.publication = "published";
  else if (report.publication !== "published") report.publication = "none";
  draft.withdraw();
}

export function cancel(draft: Draft, { by, note }: Command): void {
  dropUnapprovedAmendments(draft);
  draft.ask({ action: "cancel", terms: intended(draft.report).terms, by, note });
}

export function isReleased(report: Report): boolean {
  return hasAlive(report, "release");
}

export function whyNotReleasable(report: Report, now: number): string | undefined {
  if (intended(report).terms.publication !== "deferred") {
    return `is ${report.status} and not deferred, so there is nothing to release`;
  }
  const state = publicationState(report, now);
  if (state === "pending" || state === "deferred") return undefined;
  return `is ${report.status} and public already (${state}); it can be amended or cancelled`;
}

export function release(draft: Draft, { by, note }: Command): void {
  const { report } = draft;
  const { terms } = intended(report);
  if (isReleased(report)) return;
  const objection = whyNotReleasable(report, draft.now);
  const wasNeedless = terms.publication === "deferred" &&
    report.requests.some((r) => r.action === "release" && r.status === "withdrawn");
  if (objection && wasNeedless) return;
  draft.forbidIf(objection);
  if (report.status === "held" || (report.status === "awaiting-approval" && terms.holdUntil)) {
    const held = lastAttempt(report);
    held.sleepsUntil = undefined;
    held.overdueAt = Math.min(held.overdueAt ?? Infinity, draft.changeDueAt);
  }
  draft.ask({ action: "release", terms, by, note });
}
