/** Which actions the console shows for a report. */

import { viewFor } from "../../src/desk/moved.ts";
import { allowedOutcomes } from "../../src/trf/lifecycle/resolve.ts";
import { type Input, step, whyForbidden } from "../../src/trf/lifecycle/step.ts";
import { intended } from "../../src/trf/report-state.ts";
import type { Outcome, Report } from "../../src/trf/report.ts";
import { revisionOf } from "../../src/trf/revision.ts";
import type { Checked } from "../../src/trf/validate.ts";
import type { ReportView } from "../../src/trf/view.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { href, mayAccess } from "./paths.ts";
import { type ConsoleContext, orAbsent, param } from "./context.ts";

export const CHANGES = ["resolve", "retry", "release", "amend", "correct", "cancel"] as const;
export type Change = (typeof CHANGES)[number];

/** The report that a page is about. */
export class ActionTarget {
  readonly view: ReportView;
  readonly now: number;

  constructor(
    private readonly c: ConsoleContext,
    readonly stored: Report,
    /** Whether the key had a part in what waits, and so cannot approve it. */
    readonly isAuthor: boolean,
    readonly activeSince?: number,
    /** The report that replaces it, or is to. */
    readonly correction?: Report,
  ) {
    this.now = c.var.desk.now();
    this.view = viewFor(c.var.caller, stored, this.now);
  }

  static async of(c: ConsoleContext): Promise<ActionTarget> {
    const { reports } = c.var.desk;
    const stored = await reports.stored(param(c, "id"), c.var.caller);
    const correction = stored.correctedBy === undefined
      ? undefined
      : await orAbsent(reports.stored(stored.correctedBy, c.var.caller));
    const isAuthor = await reports.objectionToApprover(stored, c.var.caller) !== undefined;
    return new ActionTarget(c, stored, isAuthor, await reports.activeSince(stored), correction);
  }

  /** The trade as it will stand if every waiting amendment is confirmed. */
  get intended(): Checked {
    const { id, session, deadline } = this.stored;
    return { id, session, deadline, terms: intended(this.stored).terms, warnings: [] };
  }

  /** What any action on it starts from. */
  basis(change: Change): { back: string; objection?: Refusal; revision: string } {
    const { id } = this.correction && !this.#allows(change) ? this.correction : this.stored;
    return {
      back: href("reportDetail", { id }),
      objection: this.#objection(change),
      revision: revisionOf(this.stored),
    };
  }

  /**
   * The report as `input` would leave it. Nothing is stored.
   *
   * @throws {Refusal} if its state forbids that.
   */
  after(input: Input): Report {
    const seen = input.kind === "resolve" ? { revision: revisionOf(this.stored) } : {};
    return step(this.stored, { ...input, ...seen }, { now: this.now }).report;
  }

  #objection(change: Change): Refusal | undefined {
    if (this.#allows(change)) return undefined;
    const { id, status } = this.view;
    const why = change === "resolve"
      ? "has nothing to resolve"
      : status === "cancelled" && this.correction
      ? `is cancelled and replaced by ${this.correction.id}, which is ${this.correction.status}. ` +
        "Any further change belongs to that report"
      : whyForbidden(this.stored, change === "retry" ? "submit" : change) ??
        `is ${status}, and its state allows no ${change} now; its page shows what can be done`;
    return new Refusal("conflict", "wrong-state", `Report ${JSON.stringify(id)} ${why}.`);
  }

  #allows(change: Change): boolean {
    if (change === "retry") return this.stored.status === "rejected" && !this.stored.blocked;
    // The view does not know how long the session has been active.
    if (change === "resolve") return this.outcomes().length > 0;
    return this.view.allowedActions.includes(change);
  }

  /** What both the key and the report's state allow. */
  allowedActions(): Change[] {
    return CHANGES.filter((change) => mayAccess(this.c.var.caller, change) && this.#allows(change));
  }

  outcomes(): Outcome[] {
    return allowedOutcomes(this.stored, this.now, this.activeSince)
      .filter((outcome) => outcome !== "approve" || !this.isAuthor);
  }
}
