/** Callers were promised their changes, so a report that is taken up again brings them along. */

import { byPosition, isUnapproved } from "../report-state.ts";
import { particularsOf, type Report, type VenueRequest } from "../report.ts";
import type { Draft } from "./draft.ts";

/** The latest of each kind of change that went with a report that was rejected or given up. */
export function withdrawnBehind(
  { requests, status }: Report,
  attempt: VenueRequest,
): VenueRequest[] {
  if (status !== "rejected" && !(status === "in-doubt" && attempt.closed)) return [];
  const changes = requests.filter((r) =>
    r.position > attempt.position && r.status === "withdrawn" && !(r.closed && isUnapproved(r))
  );
  changes.sort(byPosition);
  return (["amend", "release", "cancel"] as const)
    .flatMap((action) => changes.findLast((change) => change.action === action) ?? []);
}

export function revive(draft: Draft, changes: VenueRequest[]): void {
  for (const change of changes) {
    const { action, warnings, review, duty, by, note } = change;
    draft.ask({ action, ...particularsOf(change), warnings, review, duty, by, note, resent: true });
  }
}
