/** @jsxImportSource hono/jsx */
/** The action that resolves a report, and what a verdict risks. */

import { requestToResolve } from "../../../src/trf/lifecycle/resolve.ts";
import { awaitingApproval, lastAttempt } from "../../../src/trf/report-state.ts";
import type { Outcome, Report, VenueRequest } from "../../../src/trf/report.ts";
import { VERDICT_KEYS } from "../../../src/trf/verdict.ts";
import type { Handler } from "../context.ts";
import { Card, type Html, Note } from "../parts/components.tsx";
import {
  Fieldsets,
  type FieldSpec,
  type Filled,
  filledIn,
  NOTE_FIELD,
  type Option,
  Options,
  type Sections,
  ZONE_FIELD,
} from "../parts/fields.tsx";
import { counted, labelOf } from "../parts/format.ts";
import { Standing } from "../parts/standing.tsx";
import { Story } from "../parts/story.tsx";
import { TradeCard, Warnings } from "../parts/trade.tsx";
import { onReport } from "./reports.tsx";

export const OUTCOME_WORDS: Record<Outcome, { button: string; effect: string }> = {
  resend: { button: "Resend", effect: "The open request is sent again, unchanged." },
  confirmed: {
    button: "Record as confirmed",
    effect: "It is recorded, on your word, that the venue has the open request.",
  },
  dismiss: { button: "Dismiss", effect: "The matter is closed, though nothing is mended." },
  reopen: { button: "Reopen", effect: "The last resolution is taken back." },
  approve: { button: "Approve", effect: "What waits goes ahead, in spite of its warnings." },
};

export function OutcomeOptions({ form, of }: { form: Filled; of: Outcome[] }): Html {
  const options = of.map((
    name,
  ): Option => [name, <b>{labelOf(name)}</b>, OUTCOME_WORDS[name].effect]);
  return <Options name="outcome" type="radio" form={form} of={options} />;
}

/** The request that a verdict is about. */
export function subjectOf(report: Report, outcome?: unknown): VenueRequest | undefined {
  if (outcome === "approve") return awaitingApproval(report);
  if (outcome === "reopen") {
    return report.requests[report.resolutions?.at(-1)?.undo?.requests[0] ?? -1];
  }
  const unconfirmed = report.tradeId === undefined ? lastAttempt(report) : undefined;
  return requestToResolve(report) ?? awaitingApproval(report) ?? unconfirmed;
}

/** What a person must know before they give this verdict on these reports. */
export function risksOf(outcome: unknown, reports: Report[]): Html | undefined {
  const unconfirmed = reports.filter((report) =>
    report.tradeId === undefined && subjectOf(report, outcome)?.action === "new"
  );
  const doubts = unconfirmed.filter(({ status }) => status !== "rejected");
  if (outcome === "resend" && doubts.length > 0) {
    const which = counted(doubts.length, "report");
    const risk = `It may already have ${which}. If so, this publishes the trade twice.`;
    return <Note tone="bad" title="Ask Cboe first.">{risk}</Note>;
  }
  if (outcome !== "dismiss" || unconfirmed.length === 0) return undefined;
  const which = reports.length === 1 ? "The trade" : counted(unconfirmed.length, "trade");
  return (
    <Note tone="bad" title={`${which} ${doubts.length > 0 ? "may" : "will"} stay unreported.`}>
      The venue has given no confirmation, and nothing will be sent again or ask for attention.
    </Note>
  );
}

export const resolve: Handler = onReport((target) => {
  const { view, stored, correction, reports } = target;
  const outcomes = target.outcomes();
  const parked = awaitingApproval(stored);
  const open = subjectOf(stored);
  const confirmation = outcomes.includes("confirmed") && confirmationFields(open);
  const about = (...requests: (VenueRequest | undefined)[]): Html => (
    <Card title="The request that this is about">
      <Story of={target} only={requests} />
    </Card>
  );
  return {
    title: `Resolve ${view.id}`,
    change: "resolve",
    initial: new URLSearchParams(outcomes.includes("approve") ? { outcome: "approve" } : {}),
    keys: { confirmedAt: VERDICT_KEYS.confirmedAt, dueAt: VERDICT_KEYS.dueAt },
    intro: [
      <Standing of={target} />,
      <Warnings of={parked?.warnings ?? []} />,
      open && about(open, parked),
      <TradeCard of={view} />,
    ],
    fields: (form) => [
      <OutcomeOptions form={form} of={outcomes} />,
      <Fieldsets form={form} of={{ "For the record": { ...confirmation, note: NOTE_FIELD } }} />,
    ],
    run(values, call) {
      const verdict = filledIn(values, Object.keys(VERDICT_KEYS));
      const isOnOpen = verdict.outcome !== "reopen" && verdict.outcome !== "approve";
      const tradeReportId = isOnOpen ? requestToResolve(stored)?.tradeReportId : undefined;
      return reports.resolve(view.id, { ...verdict, tradeReportId }, call);
    },
    words(review, after, values) {
      const outcome = values.get("outcome") as Outcome;
      const subject = subjectOf(stored, outcome);
      const risks = risksOf(outcome, [stored]);
      const frees = after.status === "cancelled" && view.status !== "cancelled" &&
        correction !== undefined && correction.status !== "rejected";
      const then = frees ? `Its correction ${correction.id} is then sent.` : review.effect;
      return {
        effect: `${OUTCOME_WORDS[outcome].effect} ${then}`,
        button: OUTCOME_WORDS[outcome].button,
        isLocal: review.isLocal && !frees,
        isDestructive: review.isDestructive || risks !== undefined,
        notes: [risks, review.notes, subject && about(subject)],
      };
    },
  };
});

/** What goes with the outcome Confirmed. */
function confirmationFields(request?: VenueRequest): Sections[string] {
  const about = (what: string): FieldSpec => ({ about: `With Confirmed: ${what}.` });
  if (request?.action === "amend") {
    return { newTradeId: about("the amendment's TradeID, if the venue gave it a new one") };
  }
  if (request?.action !== "new") return {};
  return {
    tradeId: about("the venue's TradeID"),
    confirmedAt: about("when the venue took it; by default when it was sent"),
    dueAt: request.terms.publication === "deferred" && about("until when the venue defers it"),
    timeZone: ZONE_FIELD,
  };
}
