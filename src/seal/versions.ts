/** What a later version of a report may do: add to it, and take its open requests further. */

import { isDeepStrictEqual } from "node:util";
import { withFormat2Keys } from "../store/format-1-reports.ts";
import { isInFlight, isSettled } from "../trf/report-state.ts";
import type { Report, VenueRequest } from "../trf/report.ts";

const IDENTITY = ["action", "position", "by", "receivedAt"];
// deno-fmt-ignore
const OUTCOME = [
  "status", "settledAt", "reason", "tradeId", "duplicateId", "closed", "manual", "sleepsUntil", "overdueAt",
];
/** They follow from the requests, and from what the venue or a person has said of those. */
// deno-fmt-ignore
const FACTS = [
  "session", "status", "standing", "tradeId", "confirmedAt", "deadline", "publication", "publishAt",
];

/** What `later` has altered that the service never would, if anything. */
export function alterationIn(storedEarlier: Report, storedLater: Report): string | undefined {
  const earlier = withFormat2Keys(storedEarlier);
  const later = withFormat2Keys(storedLater);
  const lists = listsOf(later);
  const grown = new Set<string>();
  for (const [name, items] of Object.entries(listsOf(earlier))) {
    if (!items.every((item, i) => isDeepStrictEqual(item, lists[name][i]))) return `its ${name}`;
    if (lists[name].length > items.length) grown.add(name);
  }
  const hasWord = grown.has("messages") || grown.has("resolutions");
  // A correction also falls with the cancel of the report that it replaces.
  const hasCause = hasWord || later.blocked === true || earlier.blocked === true;

  for (const [i, request] of later.requests.entries()) {
    const before: VenueRequest | undefined = earlier.requests[i];
    const key = before &&
      changedKeys(before, request).find((key) => !mayChange(before, key, hasCause));
    if (key) return `the ${key} of its request ${i + 1}`;
    const isConfirmedNow = request.status === "confirmed" && before?.status !== "confirmed";
    if (isConfirmedNow && !hasWord) return `the status of its request ${i + 1}`;
  }
  const fixed = ["id", "key"];
  if (isSettled(earlier) && !hasCause && !grown.has("requests")) fixed.push(...FACTS);
  if (earlier.confirmedAt !== undefined && !grown.has("resolutions")) fixed.push("confirmedAt");
  if (!grown.has("labelChanges")) fixed.push("labels");
  const key = changedKeys(earlier, later).find((key) => fixed.includes(key));
  return key && `its ${key}`;
}

/** These are only ever added to. */
function listsOf(report: Report): Record<string, unknown[]> {
  const { messages, requests, resolutions = [], labelChanges = [] } = report;
  return {
    messages,
    requests: requests.map(({ action }) => action),
    // Of format 1, `undo` is worked out as it is read.
    resolutions: resolutions.map((resolution) => ({ ...resolution, undo: undefined })),
    labelChanges,
  };
}

function mayChange(request: VenueRequest, key: string, hasCause: boolean): boolean {
  const { status, action, manual } = request;
  // A change carries the whole trade as that stands when it is sent.
  if (status === "queued") return !IDENTITY.includes(key) && (key !== "terms" || action !== "new");
  if (isInFlight(request)) return OUTCOME.includes(key);
  if (key === "closed") return true;
  if (!hasCause || status === "withdrawn" || status === "recorded") return false;
  // A late answer or a person settles a doubt or a refusal anew, but not what the venue confirmed.
  if (status !== "confirmed" || manual) return OUTCOME.includes(key);
  return key === "reason" || key === "duplicateId";
}

function changedKeys<Item extends object>(a: Item, b: Item): string[] {
  return Object.keys({ ...a, ...b })
    .filter((key) => !isDeepStrictEqual(a[key as keyof Item], b[key as keyof Item]));
}
