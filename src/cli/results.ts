/** What `trf submit` says of a file's rows, and its exit code. */
import { describeDifferences, describePlan, describeSkipped, stepOf } from "../batch/plan.ts";
import type { BatchResult, RowResult } from "../batch/result.ts";
import type { Status } from "../trf/report.ts";
import { describeFault, show } from "../values/refusal.ts";
import { printErr, printOut } from "./terminal.ts";

type Stage = "dry-run" | "stored" | "settled";

const AWAITED: (Status | null)[] = ["queued", "sent", "acknowledged"];

/** Whether it waits for the venue, and not for its time or for a person. */
export function isAwaited({ status, unsettled, attention }: RowResult): boolean {
  if (status === "held" || attention.includes("needs-approval")) return false;
  return unsettled ?? AWAITED.includes(status);
}

/** What keeps a row from the public. A refused or doubtful change leaves the status as it was. */
function failureOf({ status, reason, attention }: RowResult): string | undefined {
  const why = reason ? ` (${reason.text})` : "";
  if (status === "rejected" || status === "in-doubt") return `is ${status}${why}`;
  if (attention.includes("needs-approval")) return "is not sent until a second person approves it";
  if (attention.includes("in-doubt")) return `has a change that is in doubt${why}`;
  return attention.includes("change-refused")
    ? `has a change that the venue rejected${why}`
    : undefined;
}

function remarksOn(result: RowResult, stage: Stage): string[] {
  const { id, line, outcome, change, reportId, errors, warnings } = result;
  const step = (change || stage === "dry-run") && stepOf(result);
  const differences = change && describeDifferences(change.before, change.after);
  const failure = failureOf(result);
  const remarks = [
    step && `${step} ${show(id)}${reportId ? ` as ${show(reportId)}` : ""}` +
      (differences ? `: ${differences}` : ""),
    outcome === "stale" && `${show(id)} is stale: the trade has a higher version`,
    ...warnings.map(({ code, message }) => `warning ${code}: ${message}`),
    failure && `${show(id)} ${failure}; see trf status`,
  ];
  return [
    ...errors.map(describeFault),
    ...remarks.filter(Boolean).map((remark) => `line ${line}: ${remark}`),
  ];
}

/** The rows that are skipped, for a summary. A slip in a mapping must not look like a quiet day. */
export function remarksOnSkipped(
  skippedBy: BatchResult["skippedBy"],
  others: number,
): { remarks: string[]; total: string } {
  const count = Object.values(skippedBy).flatMap(Object.values).reduce((a, b) => a + b, 0);
  const remarks = describeSkipped(skippedBy);
  if (count > 0 && others === 0) remarks.push("Every row is skipped. Check the mapping's values.");
  return { remarks, total: count > 0 ? `, ${count} skipped` : "" };
}

/** Prints each row's result, its faults and the totals. Returns the exit code. */
export function printResults(
  { results, skippedBy }: Pick<BatchResult, "results" | "skippedBy">,
  stage: Stage,
): number {
  printOut(results.map((result) => JSON.stringify(result)));
  printErr(results.flatMap((result) => remarksOn(result, stage)));

  const outcomes = Object.groupBy(results, ({ outcome }) => outcome);
  const skipped = remarksOnSkipped(skippedBy, results.length);
  const totals = (["created", "applied", "duplicate", "stale", "refused"] as const)
    .filter((outcome) => outcomes[outcome] || (outcome !== "applied" && outcome !== "stale"))
    .map((outcome) => `${outcomes[outcome]?.length ?? 0} ${outcome}`).join(", ") + skipped.total;
  const statuses = [...Map.groupBy(results, ({ status }) => status)]
    .flatMap(([status, rows]) => status ? `${rows.length} ${status}` : []).join(", ");
  const summary = stage === "dry-run"
    ? [describePlan(results), `Dry run, so nothing is stored: ${totals}.`]
    : [`${totals}${stage === "settled" && statuses ? `; ${statuses}` : ""}.`];
  printErr([...skipped.remarks, ...summary]);
  const isOpen = stage === "settled" && results.some(isAwaited);
  return outcomes.refused || isOpen || results.some(failureOf) ? 1 : 0;
}
