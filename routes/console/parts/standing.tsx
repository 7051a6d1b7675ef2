/** @jsxImportSource hono/jsx */
/** How one report stands, and what a person should do about it. It is the result of every action on it. */

import { ATTENTION_ADVICE } from "../../../src/desk/advice.ts";
import { isOpenRefusal, wanted } from "../../../src/trf/instructions.ts";
import { awaitingApproval, lastAttempt } from "../../../src/trf/report-state.ts";
import type { Action, Attention, Report, VenueRequest } from "../../../src/trf/report.ts";
import { type ReportView, termsView } from "../../../src/trf/view.ts";
import type { ActionTarget } from "../allowed-actions.ts";
import { type Html, Note, ReportLink, type Tone } from "./components.tsx";
import { labelOf, REQUEST_NAMES } from "./format.ts";
import { Changes, reasonText, termChanges } from "./trade.tsx";

const REFUSED: Partial<Record<Action, string>> = {
  amend: "The amendment was not made. Amend or correct the trade another way, or resolve it.",
  cancel:
    "The trade is not cancelled. Resolve it to send the cancellation again, or to dismiss it.",
  release: "The trade was not released. Resolve it to send the release again, or to dismiss it.",
};

export const CANCELLED_BY_VENUE: string =
  "Cboe has cancelled this trade. Ask Cboe why, report the " +
  "trade under a new ID if it stands, then dismiss this.";

const STILL_STANDS = "still stands. Resolve that report to send its cancellation again, and once " +
  "it is cancelled, resolve this one to resend it. To keep the trade as it is, dismiss both.";
const WAITS_FOR_THIS = "cannot be sent until this trade is cancelled.";
const IS_CANCELLED_FIRST = "must be cancelled first. If Cboe takes long to confirm that, check " +
  "the session, and whether that report needs attention.";

/** A cancelled trade that Cboe had, and whose cancel we never had confirmed. */
export function isCancelledByVenue({ status, requests }: Report | ReportView): boolean {
  return status === "cancelled" && requests.some(({ action }) => action === "venue-change") &&
    !requests.some(({ action, status }) => action === "cancel" && status === "confirmed");
}

function adviceOn(matter: Attention, report: Report): [title: string, advice: string] {
  if (matter === "changed-by-venue" && isCancelledByVenue(report)) {
    return ["Cancelled by the venue", CANCELLED_BY_VENUE];
  }
  if (matter === "overdue" && report.status === "awaiting-approval") {
    return [labelOf(matter), "Its deadline has passed while it waits for approval."];
  }
  if (matter === "needs-approval") {
    const advice = awaitingApproval(report)?.action === "amend"
      ? "The amendment is not sent until a second person approves it. To drop it, dismiss it."
      : "The report is not sent until a second person approves it. To drop it, cancel the trade.";
    return [labelOf(matter), advice];
  }
  if (matter === "rejected" && report.blocked) return ["Not sent", "The trade is not corrected."];
  const refused = matter === "change-refused" &&
    report.requests.findLast((request) => isOpenRefusal(report, request));
  return [labelOf(matter), (refused && REFUSED[refused.action]) || ATTENTION_ADVICE[matter]];
}

/** What became of a request. Nothing, where the report's attention says it. */
function fateOf(request: VenueRequest, report: Report): [Tone, string] | undefined {
  const { action, status, closed, manual, tradeId } = request;
  const what = REQUEST_NAMES[action].toLowerCase();
  if (action === "venue-change" || awaitingApproval(report) === request) return undefined;
  const as = tradeId && (action === "new" || manual) ? `, as TradeID ${tradeId}` : "";
  if (manual) return ["warn", `The ${what} was confirmed by hand${as}, and not by the venue.`];
  switch (status) {
    case "queued":
      return ["busy", `The ${what} ${report.status === "held" ? "is held" : "waits to be sent"}.`];
    case "sent":
    case "acknowledged":
      return ["busy", `The ${what} is sent, and the venue has yet to confirm it.`];
    case "confirmed":
      return ["good", `The venue has confirmed the ${what}${as}.`];
    case "recorded":
      return ["plain", `The ${what} is recorded here, and nothing was sent.`];
    case "withdrawn":
      return action === "cancel" && report.status === "cancelled" && !report.tradeId
        ? ["plain", "The trade is cancelled here. The venue never had it, so nothing was sent."]
        : ["plain", `The ${what} was dropped before it was sent.`];
    default:
      if (!closed || status === "in-doubt" || action === "new") return undefined;
      return ["warn", `The ${what} was refused, and that was dismissed.`];
  }
}

/** A doubt that nobody settled stays true, whatever is asked later. */
function Dismissed({ of }: { of: Report }): Html | null {
  const { requests, status, tradeId } = of;
  const doubt = requests.findLast((request) =>
    request.status === "in-doubt" && request.closed &&
    requests.findLast(({ position }) => position === request.position) === request
  );
  if (status === "rejected" && lastAttempt(of).closed) {
    return <Note tone="bad" title="The trade stays unreported.">Its rejection was dismissed.</Note>;
  }
  if (!doubt || status === "cancelled") return null;
  const what = REQUEST_NAMES[doubt.action].toLowerCase();
  const title = tradeId ? `The venue may lack the ${what}.` : "The trade may stay unreported.";
  return (
    <Note tone="bad" title={title}>
      Its doubt was dismissed with no answer from the venue. Ask Cboe, and resolve it again.
    </Note>
  );
}

/** What the firm last asked for, where the venue lacks it. */
function Wanted({ of: { view, stored } }: { of: ActionTarget }): Html | null {
  const { terms, cancel } = wanted(stored);
  const changes = termChanges(view.terms, termsView(terms));
  if (view.status !== "confirmed" || (!cancel && changes.length === 0)) return null;
  return (
    <Note tone="warn" title="The venue lacks what the firm last asked for.">
      {cancel ? "That is to cancel the trade." : <Changes of={changes} />}
    </Note>
  );
}

export function Standing({ of }: { of: ActionTarget }): Html {
  const { view: { attention, reason }, stored, objectionToApprover } = of;
  const [tone = "plain", title, other, advice] = correctionOf(stored) ?? [];
  const fate = fateOf(stored.requests[stored.requests.length - 1], stored);
  // The reason is that of a request, and so never explains a delay. Warnings explain an approval.
  const explained = attention.find((matter) => matter !== "overdue" && matter !== "needs-approval");
  return (
    <>
      {fate && <Note tone={fate[0]} title={fate[1]} />}
      <Dismissed of={stored} />
      {attention.map((matter) => {
        const [title, advice] = adviceOn(matter, stored);
        return (
          <Note tone={matter === "needs-approval" ? "warn" : "bad"} title={`${title}.`}>
            {advice}
            {matter === "needs-approval" && <p>{objectionToApprover?.message}</p>}
            {reason && matter === explained && <p>Reason: {reasonText(reason)}</p>}
          </Note>
        );
      })}
      <Wanted of={of} />
      {other && (
        <Note tone={tone} title={title}>
          <ReportLink id={other} /> {advice}
        </Note>
      )}
    </>
  );
}

/** A correction is two reports, and each says where the other stands. */
function correctionOf(report: Report): [Tone, string, string, string] | undefined {
  const { blocked, corrects, replacedBy, correctedBy = replacedBy, status } = report;
  if (blocked && corrects && status !== "cancelled") {
    if (status === "awaiting-approval") {
      return ["plain", "This is a correction.", corrects, "is cancelled once this is approved."];
    }
    return status === "rejected"
      ? ["warn", "The cancel that it waited for failed.", corrects, STILL_STANDS]
      : ["busy", "This correction waits.", corrects, IS_CANCELLED_FIRST];
  }
  if (!correctedBy) return undefined;
  if (status !== "cancelled") return ["plain", "It has a correction.", correctedBy, WAITS_FOR_THIS];
  return ["plain", "Replaced.", correctedBy, "takes the place of this cancelled report."];
}
