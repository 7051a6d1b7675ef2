import type { Labels } from "../report.ts";
import type { Command } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { MAX_REQUESTS } from "./limits.ts";

/** Puts `labels` in place of the report's, in any state, and records what differs. */
export function relabel(draft: Draft, labels: Labels, { by, note }: Command): void {
  const { report, now } = draft;
  const before = differing(report.labels ?? {}, labels);
  const after = differing(labels, report.labels ?? {});
  if (Object.keys({ ...before, ...after }).length === 0) return;
  report.labels = labels;
  // A new report's labels replace none.
  if (report.requests.length === 0) return;
  const { labelChanges = [] } = report;
  if (labelChanges.length >= MAX_REQUESTS) {
    draft.forbid(`has reached the limit of ${MAX_REQUESTS} changes of its labels`, "report-full");
  }
  report.labelChanges = [...labelChanges, { before, after, note, by, at: now }];
}

function differing(labels: Labels, others: Labels): Labels {
  return Object.fromEntries(
    Object.entries(labels).filter(([name, value]) => others[name] !== value),
  );
}
