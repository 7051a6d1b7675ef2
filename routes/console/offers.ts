/** What can be done to a report. The lifecycle is asked, so that its rules are not written twice. */

import { allowedOutcomes, matterOf } from "../../src/trf/lifecycle/resolve.ts";
import { type Input, step } from "../../src/trf/lifecycle/step.ts";
import { intended, type Outcome, type Report } from "../../src/trf/report.ts";
import { TERM_KEYS } from "../../src/trf/terms.ts";
import type { Checked } from "../../src/trf/validate.ts";
import { type ReportView, reportView } from "../../src/trf/view.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { href, mayVisit } from "./paths.ts";
import { param, type Visit } from "./visit.ts";

export const CHANGES = ["resolve", "retry", "release", "amend", "correct", "cancel"] as const;
export type Change = (typeof CHANGES)[number];

/** The report that a page is about. */
export class Subject {
  readonly view: ReportView;
  readonly by: string;
  readonly now: number;

  constructor(
    private readonly visit: Visit,
    readonly stored: Report,
    readonly activeSince?: number,
  ) {
    this.now = visit.desk.store.clock.now();
    this.view = reportView(stored, this.now);
    this.by = visit.caller.name;
  }

  static async of(visit: Visit): Promise<Subject> {
    const { reports } = visit.desk;
    const stored = await reports.stored(param(visit, "id"), visit.caller);
    return new Subject(visit, stored, await reports.activeSince(stored));
  }

  /** The trade as it will stand if every waiting amendment is confirmed. */
  get intended(): Checked {
    const { id, session, deadline } = this.stored;
    return { id, session, deadline, terms: intended(this.stored).terms, warnings: [] };
  }

  /** What any action on it starts from. The version moves once anyone acts, or a matter arises. */
  basis(change: Change): { back: string; objection?: Refusal; version: string } {
    const { id, requests, resolutions = [], attention } = this.stored;
    const matters = attention.filter((matter) => matter !== "overdue");
    const version = [
      requests.length,
      resolutions.length,
      ...matters,
      matterOf(this.stored)?.tradeReportId,
    ].join();
    return { back: href("story", { id }), objection: this.#objection(change), version };
  }

  /**
   * The report as `input` would leave it. Nothing is stored.
   *
   * @throws {Refusal} if its state forbids that.
   */
  after(input: Input): Report {
    return step(this.stored, input, { now: this.now }).report;
  }

  /** Why the report's state rules `change` out, if it does. */
  #objection(change: Change): Refusal | undefined {
    const { by, stored } = this;
    const unless = (isPossible: boolean, why: string): Refusal | undefined =>
      isPossible
        ? undefined
        : new Refusal("conflict", "wrong-state", `Report ${JSON.stringify(stored.id)} ${why}.`);
    switch (change) {
      case "resolve":
        return unless(this.outcomes().length > 0, "has nothing to resolve");
      case "retry":
        return this.#refusalOf({ kind: "submit", checked: this.intended, by });
      case "amend":
        return this.#refusalOf({ kind: "amend", checked: this.intended, by });
      case "correct":
        return this.#refusalOf({ kind: "cancel", correctedBy: "another", by });
      default:
        return this.#refusalOf({ kind: change, by }) ?? unless(
          this.after({ kind: change, by }).requests.length > stored.requests.length,
          `has had its ${change} already`,
        );
    }
  }

  /** What both the key and the report's state allow. */
  offers(): Change[] {
    return CHANGES.filter((change) =>
      mayVisit(this.visit.caller, change) && !this.#objection(change)
    );
  }

  outcomes(): Outcome[] {
    return allowedOutcomes(this.stored, this.now, this.activeSince);
  }

  /** The keys that an amendment cannot change: those refused of one that changes them all. */
  fixedKeys(): string[] {
    const { intended, by } = this;
    const blanks = TERM_KEYS.filter((key) => key !== "flags").map((key) => [key, ""]);
    const terms = { ...intended.terms, ...Object.fromEntries(blanks) };
    const checked = { ...intended, session: "", terms };
    return this.#refusalOf({ kind: "amend", checked, by })?.errors.map(({ path }) => path) ?? [];
  }

  #refusalOf(input: Input): Refusal | undefined {
    try {
      this.after(input);
    } catch (error) {
      if (error instanceof Refusal) return error;
      throw error;
    }
  }
}
