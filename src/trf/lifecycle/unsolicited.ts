/** What a change by the venue itself (856=0) does to a report. */

import type { VenueChange } from "../answers.ts";
import { fingerprintOf } from "../controls/controls.ts";
import { isSameTime } from "../echo.ts";
import { FLAGS } from "../flags.ts";
import { minorOf } from "../instruments.ts";
import { hasHadTradeId, termsOf } from "../report-state.ts";
import type { Report, VenueRequest } from "../report.ts";
import { TERM_KEYS, type Terms, tiedTo } from "../terms.ts";
import { markCancelled } from "./commands.ts";
import type { Draft } from "./draft.ts";
import { inCallersCurrency } from "./price.ts";
import { publish, restate } from "./venue.ts";

const DONE = { new: "restated", amend: "amended", cancel: "cancelled", release: "released" };

/** `tradeReportId` is the request that the change refers to, if it names one of the report's. */
export function applyUnsolicited(draft: Draft, change: VenueChange, tradeReportId?: string): void {
  const { report } = draft;
  const { action, stated, confirmation } = change;
  if (report.tradeId === undefined) {
    const text = `The venue has ${DONE[action]} this trade before confirming it`;
    return draft.notify("changed-by-venue", text);
  }
  const referred = report.requests.find((r) => tradeReportId && r.tradeReportId === tradeReportId);
  const other = otherTradeIn(report, confirmation.tradeId, referred);
  const { terms: before, duty, entitlement, fingerprint } = report.requests[report.standing];
  const isAmendment = !other && (action === "amend" || action === "new");
  if (isAmendment) report.tradeId = confirmation.tradeId ?? report.tradeId;
  const request = draft.ask({
    action: "venue-change",
    terms: isAmendment ? overlay(report, stated) : before,
    duty,
    entitlement,
    by: "venue",
    reason: confirmation.remark ?? undefined,
    tradeId: other ? confirmation.tradeId ?? referred?.tradeId : report.tradeId,
  });
  draft.settle(request, "confirmed");
  if (other) {
    const text = `The venue has ${DONE[action]} ${other}; this trade stands as ${report.tradeId}`;
    request.reason = { code: null, text };
    return draft.notify("changed-by-venue", text);
  }
  draft.notify("changed-by-venue");
  if (action === "cancel") markCancelled(draft);
  if (action === "release" && report.publication === "deferred") publish(draft);
  if (!isAmendment) return;

  if (fingerprint !== undefined) {
    const changed = fingerprintOf(request.terms);
    request.fingerprint = changed === fingerprintOf(before) ? fingerprint : changed;
  }
  draft.letStand(request);
  const applied = stated.flags ? confirmation.applied : report.applied ?? [];
  restate(draft, request, { ...confirmation, applied });
  for (const waiting of report.requests) {
    if (waiting.action !== "amend" || waiting.status !== "queued") continue;
    waiting.terms = rebase(waiting.terms, before, request.terms);
  }
}

/** Names what a change is about, if that is a duplicate of the trade or a superseded version. */
function otherTradeIn(
  report: Report,
  stated: string | null,
  referred?: VenueRequest,
): string | undefined {
  if (stated === report.tradeId) return undefined;
  if (stated !== null && hasHadTradeId(report, stated)) return stated;
  if (referred?.action !== "new") return undefined;
  if (referred.tradeId === report.tradeId) return undefined;
  return stated ?? referred.tradeId ?? `the attempt ${referred.tradeReportId}`;
}

/** The venue's version of a trade, in the caller's currency and with the waivers that it asked for. */
function overlay(report: Report, stated: Partial<Terms>): Terms {
  const before = termsOf(report);
  const terms = { ...before, ...stated };
  if (stated.currency && stated.currency === minorOf(before.currency)) {
    terms.currency = before.currency;
  }
  if (stated.price) {
    terms.price = inCallersCurrency(report, before, stated.price, stated.currency);
    delete terms.grossAmount;
  } else if (stated.grossAmount) delete terms.price;
  if (stated.isin) delete terms.ric;
  if (stated.ric) delete terms.isin;
  if (isSameTime(before.executedAt, terms.executedAt)) terms.executedAt = before.executedAt;
  if (stated.flags) {
    const asked = before.flags.filter((flag) => FLAGS[flag].kind);
    terms.flags = [...new Set([...stated.flags, ...asked])].sort();
  }
  return terms;
}

/** An amendment carries the whole trade, and must not undo what the venue changed and it did not. */
function rebase(amended: Terms, before: Terms, after: Terms): Terms {
  const isUntouched = (key: keyof Terms): boolean =>
    tiedTo(key).every((tied) => String(amended[tied]) === String(before[tied]));
  const entries = TERM_KEYS.map((key) => [key, (isUntouched(key) ? after : amended)[key]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
