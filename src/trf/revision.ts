/** Lets a person act on a report only if it is still as they saw it. */

import { crc32 } from "node:zlib";
import { Refusal } from "../values/refusal.ts";
import { isInFlight } from "./report-state.ts";
import type { Report } from "./report.ts";

export const CHANGED_MEANWHILE = "changed-meanwhile";

/** Empty where there is no report. An acknowledgement or a missed deadline does not move it. */
export function revisionOf(report: Report | undefined): string {
  if (!report) return "";
  const { requests, resolutions = [], labelChanges = [], instructions = [] } = report;
  // The count moves with all that a person does, and the rest with the venue's answers.
  const count = requests.length + resolutions.length + labelChanges.length + instructions.length;
  let state = `${report.blocked}${report.attention.filter((reason) => reason !== "overdue")}`;
  for (const request of requests) state += isInFlight(request) || request.status;
  return `r${count}-${crc32(state).toString(36)}`;
}

export function mustBeAsSeen(report: Report | undefined, revision: string | undefined): void {
  if (revision !== undefined) mustBeUnchanged(revision, revisionOf(report));
}

/** Call it inside the commit, so that nothing can come between the check and the change. */
export function mustBeUnchanged(seen: string | undefined, current: string): void {
  if (seen === undefined || seen === current) return;
  const message = "This has changed since you reviewed it, so nothing was done. Look at it again.";
  throw new Refusal("conflict", CHANGED_MEANWHILE, message);
}
