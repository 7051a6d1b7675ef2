/** Lets a caller act on a report or a session only if it is still as that caller saw it. */

import { createHash } from "node:crypto";
import type { Position } from "../fix/session.ts";
import { isInFlight } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { Refusal } from "../values/refusal.ts";
import type { Call } from "./caller.ts";

export const CHANGED_MEANWHILE = "changed-meanwhile";

/** Empty where there is no report. An acknowledgement or a missed deadline does not move it. */
export function reportRevision(report: Report | undefined): string {
  if (!report) return "";
  const { status, requests, resolutions, labelChanges, attention, blocked } = report;
  const facts = [
    status === "acknowledged" ? "sent" : status,
    requests.map((request) => isInFlight(request) || request.status),
    attention.filter((reason) => reason !== "overdue"),
    resolutions?.length,
    labelChanges?.length,
    blocked,
  ];
  return digestOf(facts);
}

/**
 * Looser than {@link reportRevision}, or the venue's answers would spoil a review of thousands. It
 * moves when anyone acts on the report, or an answer changes what the action means. A bulk amendment
 * changes only labels.
 */
export function bulkRevision(report: Report, kind: string): string {
  const { requests, resolutions = [], attention, labels } = report;
  const facts = kind === "amend" ? labels : [
    requests.length,
    resolutions.length,
    attention.filter((reason) => reason !== "overdue"),
    kind === "resolve" && requests.map(({ status }) => status),
  ];
  return digestOf(facts ?? {}).slice(0, 8);
}

function digestOf(facts: object): string {
  return createHash("sha256").update(JSON.stringify(facts)).digest("base64url");
}

export function sessionRevision({ nextOut, nextIn }: Position): string {
  return `${nextOut},${nextIn}`;
}

/** Call it inside the commit, so that nothing can come between the check and the change. */
export function mustBeUnchanged({ revision }: Call, current: () => string): void {
  if (revision === undefined || revision === current()) return;
  const message = "This has changed since you reviewed it, so nothing was done. Look at it again.";
  throw new Refusal("conflict", CHANGED_MEANWHILE, message);
}
