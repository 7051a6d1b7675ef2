/** @jsxImportSource hono/jsx */
/** The actions that cancel, release or resolve a report. */

import { namesOf } from "../../../src/trf/codes.ts";
import { requestToResolve } from "../../../src/trf/lifecycle/resolve.ts";
import { isLate, type Outcome } from "../../../src/trf/report.ts";
import type { Terms } from "../../../src/trf/terms.ts";
import { checkVerdict, VERDICT_KEYS } from "../../../src/trf/verdict.ts";
import { termsView } from "../../../src/trf/view.ts";
import { ActionTarget } from "../allowed-actions.ts";
import { AttentionNotes, REQUEST_NAMES } from "../pages/report-detail.tsx";
import { Card, Details, type Html, Note, State } from "../parts/components.tsx";
import { Field, Fieldset, filledIn, Options } from "../parts/fields.tsx";
import { TermDetails } from "../parts/trade.tsx";
import { fullTime, labelOf, tradeOf } from "../parts/format.ts";
import type { ConsoleContext } from "../context.ts";
import type { Action } from "./flow.tsx";

const OUTCOME_EFFECTS: Record<Outcome, string> = {
  resend: "The request is sent again, unchanged.",
  confirmed: "It is recorded that the venue has the request, which is not sent again.",
  dismiss: "The matter is closed as it stands.",
  reopen: "The last resolution is taken back. Nothing is sent.",
  approve: "What waits for approval is sent as it stands.",
};

const CONFIRMATION_HELP = {
  tradeId: "the venue's TradeID.",
  confirmedAt: "when the venue took it, in UTC; by default when it was sent.",
  dueAt: "until when the venue defers it, in UTC.",
};

function Trade({ of: { view }, terms = view.terms }: { of: ActionTarget; terms?: Terms }): Html {
  return (
    <Card title={tradeOf(terms)} aside={<State of={view.status} />}>
      <TermDetails of={terms} first={[["TradeID", view.tradeId], ["Session", view.session]]} />
    </Card>
  );
}

export async function cancel(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { id } = target.view;
  const basis = target.basis("cancel");
  return {
    ...basis,
    title: `Cancel ${id}`,
    review() {
      const isLocal =
        target.after({ kind: "cancel", by: c.var.caller.name }).status === "cancelled";
      return {
        isLocal,
        effect: isLocal
          ? "The report has not been sent. It is withdrawn, or cancelled at the venue if it goes meanwhile."
          : "The venue is asked to cancel the trade. That cannot be undone.",
        button: "Cancel the trade",
        takesNote: true,
        isDestructive: true,
        details: <Trade of={target} />,
      };
    },
    commit: (values, call) =>
      c.var.desk.reports.cancel(id, call, filledIn(values, ["note"])).then(() => basis.back),
  };
}

export async function release(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const basis = target.basis("release");
  const { id, publication, terms } = target.view;
  const due = publication.dueAt ?? terms.holdUntil;
  return {
    ...basis,
    title: `Release ${id}`,
    review: () => ({
      effect: `The trade is published now${due ? `, instead of at ${fullTime(due)}` : ""}. ` +
        "That cannot be undone.",
      button: "Publish now",
      takesNote: true,
      details: <Trade of={target} />,
    }),
    commit: (values, call) =>
      c.var.desk.reports.release(id, call, filledIn(values, ["note"])).then(() => basis.back),
  };
}

export async function resolve(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { view, stored } = target;
  const basis = target.basis("resolve");
  const outcomes = target.outcomes();
  const open = requestToResolve(stored);
  const isNew = view.tradeId === null || open?.action === "new";
  const confirmationKeys = namesOf(CONFIRMATION_HELP).filter((name) =>
    name === "dueAt" ? isNew && view.terms.publication === "deferred" : isNew
  );
  const verdictOf = (values: URLSearchParams): object => ({
    ...filledIn(values, Object.keys(VERDICT_KEYS)),
    tradeReportId: values.get("outcome") === "reopen" ? undefined : open?.tradeReportId,
  });
  return {
    ...basis,
    title: `Resolve ${view.id}`,
    form: {
      initial: new URLSearchParams(),
      intro: (
        <>
          <AttentionNotes of={view} />
          <Trade of={target} />
        </>
      ),
      fields: (form) => (
        <>
          <Options
            name="outcome"
            type="radio"
            form={form}
            of={outcomes.map((outcome) => [
              outcome,
              <>
                <b>{labelOf(outcome)}</b> <small>{OUTCOME_EFFECTS[outcome]}</small>
              </>,
            ])}
          />
          <Fieldset title="For the record">
            {outcomes.includes("confirmed") &&
              confirmationKeys.map((name) => (
                <Field
                  name={name}
                  form={form}
                  of={{ about: `With Confirmed: ${CONFIRMATION_HELP[name]}` }}
                />
              ))}
            <Field name="note" form={form} of={VERDICT_KEYS.note} isWide />
          </Fieldset>
        </>
      ),
    },
    review(values) {
      const verdict = checkVerdict(verdictOf(values), "UTC");
      const { outcome, tradeId, note } = verdict;
      const after = target.after({
        kind: "resolve",
        ...verdict,
        by: c.var.caller.name,
        activeSince: target.activeSince,
      });
      const resent = outcome === "resend" ? after.requests[stored.requests.length] : undefined;
      const mayDouble = resent?.action === "new" && view.status !== "rejected";
      const isUnreported = outcome === "dismiss" && after.status === "rejected";
      return {
        effect: OUTCOME_EFFECTS[outcome],
        isLocal: !resent && outcome !== "approve",
        button: {
          resend: "Send again",
          confirmed: "Record as confirmed",
          dismiss: "Dismiss",
          reopen: "Reopen",
          approve: "Approve",
        }[outcome],
        isDestructive: mayDouble,
        details: (
          <>
            {mayDouble && (
              <Note tone="bad" title="Ask Cboe first.">
                If it has the report, this publishes the trade twice.
              </Note>
            )}
            {isUnreported && <Note tone="warn" title="The trade stays unreported." />}
            <Card title="What changes">
              <Details
                of={[
                  ["Sent again", resent && REQUEST_NAMES[resent.action]],
                  [
                    "Status",
                    after.status === view.status
                      ? `stays ${view.status}`
                      : `${view.status} → ${after.status}`,
                  ],
                  [
                    "Attention",
                    [view, after].map(({ attention }) => attention.join(", ") || "none").join(
                      " → ",
                    ),
                  ],
                  ["TradeID", tradeId],
                  [
                    "Late",
                    after.confirmedAt !== stored.confirmedAt &&
                    (isLate(after, target.now) ? "yes" : "no"),
                  ],
                  ["Note", note],
                ]}
              />
            </Card>
            <Trade of={target} terms={resent && termsView(resent.terms)} />
          </>
        ),
      };
    },
    async commit(values, call) {
      await c.var.desk.reports.resolve(view.id, verdictOf(values), { ...call, timeZone: "UTC" });
      return basis.back;
    },
  };
}
