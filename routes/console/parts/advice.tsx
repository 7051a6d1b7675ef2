/** @jsxImportSource hono/jsx */
/** What a person should know and do about one report, given how it stands. */

import { ATTENTION_ADVICE } from "../../../src/desk/advice.ts";
import { isOpenRefusal } from "../../../src/trf/instructions.ts";
import { awaitingApproval } from "../../../src/trf/report-state.ts";
import type { Action, Attention, Report } from "../../../src/trf/report.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import type { ActionTarget } from "../allowed-actions.ts";
import { type Html, Note, ReportLink } from "./components.tsx";
import { labelOf } from "./format.ts";
import { reasonText } from "./trade.tsx";

const REFUSED: Partial<Record<Action, string>> = {
  amend: "The amendment was not made. Amend or correct the trade another way, or resolve it.",
  cancel:
    "The trade is not cancelled. Resolve it to send the cancellation again, or to dismiss it.",
  release: "The trade was not released. Resolve it to send the release again, or to dismiss it.",
};

export const CANCELLED_BY_VENUE: string =
  "Cboe has cancelled this trade. Ask Cboe why, report the " +
  "trade under a new ID if it stands, then dismiss this.";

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

export function AttentionNotes({ of: { view, stored, isAuthor } }: { of: ActionTarget }): Html {
  const { attention, reason } = view;
  // The reason is that of a request, and so never explains a delay. Warnings explain an approval.
  const explained = attention.find((matter) => matter !== "overdue" && matter !== "needs-approval");
  return (
    <>
      {attention.map((matter) => {
        const [title, advice] = adviceOn(matter, stored);
        return (
          <Note tone={matter === "needs-approval" ? "warn" : "bad"} title={`${title}.`}>
            {advice}
            {matter === "needs-approval" && isAuthor && (
              <p>You entered or amended it, so you cannot approve it.</p>
            )}
            {reason && matter === explained && <p>Reason: {reasonText(reason)}</p>}
          </Note>
        );
      })}
      <CorrectionNote of={stored} />
    </>
  );
}

/** A correction is two reports, and each says where the other stands. */
function CorrectionNote({ of }: { of: Report }): Html | null {
  const { blocked, corrects, correctedBy, status } = of;
  if (blocked && corrects && status !== "cancelled") {
    const original = <ReportLink id={corrects} />;
    if (status === "awaiting-approval") {
      return (
        <Note tone="plain" title="This is a correction.">
          Once it is approved, it replaces {original}, which is cancelled first.
        </Note>
      );
    }
    return status === "rejected"
      ? (
        <Note tone="warn" title="The cancel that it waited for failed.">
          {original}{" "}
          still stands. Resolve that report to send its cancellation again, and once it is
          cancelled, resolve this one to resend it. To keep the trade as it is, dismiss both.
        </Note>
      )
      : (
        <Note tone="busy" title="This correction waits.">
          It is sent once Cboe confirms the cancel of{" "}
          {original}. If that takes long, check the session, and whether that report needs
          attention.
        </Note>
      );
  }
  if (!correctedBy) return null;
  const correction = <ReportLink id={correctedBy} />;
  return status === "cancelled"
    ? <Note tone="plain" title="Corrected.">It is cancelled, and {correction} replaces it.</Note>
    : (
      <Note tone="plain" title="It has a correction.">
        {correction} cannot be sent until this trade is cancelled.
      </Note>
    );
}
