/** A batch's answer in words, as the command line and the console show it. */

import { show } from "../values/refusal.ts";
import type { BatchResult, RowResult } from "./result.ts";

const STEPS = ["create", "amend", "correct", "cancel"] as const;
const MAX_SKIPPED_VALUES = 12;

/** What the row does to its trade, if it changes its terms or whether it stands. */
export function stepOf({ outcome, change }: RowResult): (typeof STEPS)[number] | undefined {
  if (!change) return outcome === "created" ? "create" : undefined;
  return change.action === "new" ? "create" : change.action;
}

/** Such as `price 189.64 -> 190, account A-1 -> none`. */
export function describeDifferences(before: object, after: object): string {
  const spell = (terms: object, key: string): string =>
    String(Reflect.get(terms, key) ?? "") || "none";
  return Object.keys({ ...before, ...after })
    .filter((key) => spell(before, key) !== spell(after, key))
    .map((key) => `${key} ${spell(before, key)} -> ${spell(after, key)}`).join(", ");
}

export function describePlan(results: RowResult[]): string {
  const steps = Map.groupBy(results, stepOf);
  return `Plan: ${STEPS.map((step) => `${steps.get(step)?.length ?? 0} to ${step}`).join(", ")}.`;
}

/** A sentence for each column. */
export function describeSkipped(skippedBy: BatchResult["skippedBy"]): string[] {
  return Object.entries(skippedBy).map(([column, counts]) => {
    const values = Object.entries(counts).sort(([, a], [, b]) => b - a);
    const listed = values.slice(0, MAX_SKIPPED_VALUES)
      .map(([value, count]) => `${count} ${show(value)}`);
    const more = values.length > listed.length ? " and others" : "";
    return `Skipped by ${column}: ${listed.join(", ")}${more}.`;
  });
}

export function countSkipped(
  skippedBy: BatchResult["skippedBy"],
  [column, value]: [string, string],
): void {
  skippedBy[column] ??= Object.create(null);
  skippedBy[column][value] = (skippedBy[column][value] ?? 0) + 1;
}
