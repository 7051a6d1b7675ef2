import type { LabelChange, Labels, Report } from "../report.ts";
import type { Command } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { MAX_REQUESTS } from "./limits.ts";

/** Puts `labels` in place of the report's, in any state, and records what differs. */
export function relabel(draft: Draft, labels: Labels, { by, note }: Command): void {
  const { report } = draft;
  const before = differing(report.labels ?? {}, labels);
  const after = differing(labels, report.labels ?? {});
  if (Object.keys({ ...before, ...after }).length === 0) return;
  report.labels = labels;
  // A new report's labels replace none.
  if (report.requests.length === 0) return;
  record(draft, { before, after, note, by });
}

/** Keeps the note of an amendment that changed nothing, unless the report has it already. */
export function keepNote(draft: Draft, { by, note }: Command): void {
  if (note && !hasNote(draft.report, note)) record(draft, { before: {}, after: {}, note, by });
}

export function hasNote({ requests, labelChanges = [] }: Report, note: string): boolean {
  return [...requests, ...labelChanges].some((kept) => kept.note === note);
}

function record(draft: Draft, change: Omit<LabelChange, "at">): void {
  const { report, now } = draft;
  const { labelChanges = [] } = report;
  if (labelChanges.length >= MAX_REQUESTS) {
    draft.forbid(`has reached the limit of ${MAX_REQUESTS} changes of its labels`, "report-full");
  }
  report.labelChanges = [...labelChanges, { ...change, at: now }];
}

function differing(labels: Labels, others: Labels): Labels {
  return Object.fromEntries(
    Object.entries(labels).filter(([name, value]) => others[name] !== value),
  );
}
