/** Which actions the console shows for a report. */

import type { Caller } from "../../src/desk/caller.ts";
import { viewFor } from "../../src/desk/moved.ts";
import type { ReportDesk } from "../../src/desk/reports.ts";
import { allowedOutcomes } from "../../src/trf/lifecycle/resolve.ts";
import { whyForbidden } from "../../src/trf/lifecycle/step.ts";
import { intended, stands } from "../../src/trf/report-state.ts";
import type { Outcome, Report } from "../../src/trf/report.ts";
import type { Terms } from "../../src/trf/terms.ts";
import { type ReportView, termsView } from "../../src/trf/view.ts";
import { type Refusal, show } from "../../src/values/refusal.ts";
import { type ConsoleContext, orAbsent, param } from "./context.ts";
import { href, mayAccess } from "./paths.ts";

const CHANGES = ["resolve", "retry", "release", "amend", "correct", "cancel"] as const;
export type Change = (typeof CHANGES)[number];

/** The report that a page is about. */
export class ActionTarget {
  readonly view: ReportView;
  /** As they will stand if every waiting amendment is confirmed. */
  readonly terms: Terms;
  readonly reports: ReportDesk;
  readonly caller: Caller;

  constructor(
    private readonly c: ConsoleContext,
    readonly stored: Report,
    /** Why the key may not approve what waits. */
    readonly objectionToApprover?: Refusal,
    readonly activeSince?: number,
    /** The report that replaces it, or is to. */
    readonly correction?: Report,
  ) {
    this.caller = c.var.caller;
    this.reports = c.var.desk.reports;
    this.view = viewFor(this.caller, stored, c.var.desk.now());
    this.terms = termsView(intended(stored).terms);
  }

  static async of(c: ConsoleContext, id: string = param(c, "id")): Promise<ActionTarget> {
    const { desk: { reports }, caller } = c.var;
    const stored = await reports.stored(id, caller);
    const next = stored.correctedBy ?? stored.replacedBy;
    const correction = next ? await orAbsent(reports.stored(next, caller)) : undefined;
    const objection = await reports.objectionToApprover(stored, caller);
    return new ActionTarget(c, stored, objection, await reports.activeSince(stored), correction);
  }

  /** That of the report to which the change belongs. */
  pageFor(change?: Change): string {
    const { id } = this.correction && change && !this.#allows(change)
      ? this.correction
      : this.stored;
    return href("reportDetail", { id });
  }

  objectionTo(change: Change): string | false {
    return !this.#allows(change) && `Report ${show(this.view.id)} ${this.#whyNot(change)}.`;
  }

  #whyNot(change: Change): string {
    const { correction, stored, view: { status } } = this;
    if (change === "resolve") return "has nothing to resolve";
    if (status === "cancelled" && correction) {
      return `is cancelled and replaced by ${correction.id}, which is ${correction.status}. ` +
        "Any further change belongs to that report";
    }
    if (change === "retry" && stands(stored) && status !== "in-doubt") {
      return `has been reported, and is ${status}. Do not report the same trade again under any ` +
        "ID; if its terms are wrong, amend or correct it";
    }
    return whyForbidden(stored, change === "retry" ? "submit" : change) ??
      `is ${status}, and its state allows no ${change} now`;
  }

  #allows(change: Change): boolean {
    if (change === "retry") return this.stored.status === "rejected" && !this.stored.blocked;
    // The view does not know how long the session has been active.
    if (change === "resolve") return this.outcomes().length > 0;
    return this.view.allowedActions.includes(change);
  }

  /** What both the key and the report's state allow. */
  allowedActions(): Change[] {
    return CHANGES.filter((change) => mayAccess(this.caller, change) && this.#allows(change));
  }

  outcomes(): Outcome[] {
    return allowedOutcomes(this.stored, this.c.var.desk.now(), this.activeSince)
      .filter((outcome) => outcome !== "approve" || !this.objectionToApprover);
  }
}
