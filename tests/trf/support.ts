import assert from "node:assert/strict";
import { type FixOptions, Refusal, type ReportInput, reportToFix } from "../../mod.ts";
import { trade } from "../support/api.ts";
import { Heard } from "../support/scripted-venue.ts";

export const DIALECTS = ["1.32", "1.55"] as const;

/** A report, with `changes`, as the library writes it. */
export function written(changes = {}, options: Partial<FixOptions> = {}) {
  const report = trade({ executedAt: "2023-06-15T09:30:00Z", ...changes }) as ReportInput;
  const result = reportToFix(report, { senderCompId: "ABCD", senderSubId: "0014", ...options });
  return { ...result, sent: new Heard(result.fix) };
}

/** The fields that `changes` adds to a plain report, or alters in it. */
export function added(changes: object, options: Partial<FixOptions> = {}) {
  const fields = (changes = {}) =>
    written(changes, { tradeReportId: "R", ...options }).sent.body.split("|");
  const plain = fields();
  return fields(changes).filter((field) => !plain.includes(field)).join("|");
}

/** The faults of what `attempt` refuses; none if it passes. */
export function faults(attempt: () => unknown) {
  try {
    attempt();
    return [];
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    assert.notDeepEqual(error.errors, []);
    return error.errors;
  }
}
