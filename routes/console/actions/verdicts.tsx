/** @jsxImportSource hono/jsx */
/** The actions that decide a report's fate and leave its terms alone. */

import { namesOf } from "../../../src/trf/codes.ts";
import { matterOf } from "../../../src/trf/lifecycle/resolve.ts";
import { isLate, type Outcome } from "../../../src/trf/report.ts";
import type { Terms } from "../../../src/trf/terms.ts";
import { checkVerdict, VERDICT_KEYS } from "../../../src/trf/verdict.ts";
import { termsView } from "../../../src/trf/view.ts";
import { Subject } from "../offers.ts";
import { Matters, REQUEST_NAMES } from "../pages/story.tsx";
import { Card, Facts, type Html, Note, State } from "../parts/bits.tsx";
import { Field, Fieldset, filledIn, Options } from "../parts/fields.tsx";
import { TermFacts } from "../parts/trade.tsx";
import { fullTime, labelOf, tradeOf } from "../parts/words.ts";
import type { Visit } from "../visit.ts";
import type { Action } from "./flow.tsx";

const OUTCOME_EFFECTS: Record<Outcome, string> = {
  resend: "The request is sent again, unchanged.",
  confirmed: "It is recorded that the venue has the request, which is not sent again.",
  dismiss: "The matter is closed as it stands.",
  reopen: "The last resolution is taken back. Nothing is sent.",
};

const CONFIRMATION_HELP = {
  tradeId: "the venue's TradeID.",
  confirmedAt: "when the venue took it, in UTC; by default when it was sent.",
  dueAt: "until when the venue defers it, in UTC.",
};

function Trade({ of: { view }, terms = view.terms }: { of: Subject; terms?: Terms }): Html {
  return (
    <Card title={tradeOf(terms)} aside={<State of={view.status} />}>
      <TermFacts of={terms} first={[["TradeID", view.tradeId], ["Session", view.session]]} />
    </Card>
  );
}

export async function cancel(visit: Visit): Promise<Action> {
  const subject = await Subject.of(visit), { id } = subject.view, basis = subject.basis("cancel");
  return {
    ...basis,
    title: `Cancel ${id}`,
    review() {
      const isLocal = subject.after({ kind: "cancel", by: subject.by }).status === "cancelled";
      return {
        isLocal,
        effect: isLocal
          ? "The report has not been sent. It is withdrawn, or cancelled at the venue if it goes meanwhile."
          : "The venue is asked to cancel the trade. That cannot be undone.",
        button: "Cancel the trade",
        isDestructive: true,
        details: <Trade of={subject} />,
      };
    },
    commit: (_, call) => visit.desk.reports.cancel(id, call).then(() => basis.back),
  };
}

export async function release(visit: Visit): Promise<Action> {
  const subject = await Subject.of(visit), basis = subject.basis("release");
  const { id, publication, terms } = subject.view, due = publication.dueAt ?? terms.holdUntil;
  return {
    ...basis,
    title: `Release ${id}`,
    review: () => ({
      effect: `The trade is published now${due ? `, instead of at ${fullTime(due)}` : ""}. ` +
        "That cannot be undone.",
      button: "Publish now",
      details: <Trade of={subject} />,
    }),
    commit: (_, call) => visit.desk.reports.release(id, call).then(() => basis.back),
  };
}

export async function resolve(visit: Visit): Promise<Action> {
  const subject = await Subject.of(visit), { view, stored, by } = subject;
  const basis = subject.basis("resolve"), outcomes = subject.outcomes();
  const open = matterOf(stored);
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
          <Matters of={view} />
          <Trade of={subject} />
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
      const verdict = checkVerdict(verdictOf(values), "UTC"), { outcome, tradeId, note } = verdict;
      const after = subject.after({
        kind: "resolve",
        ...verdict,
        by,
        activeSince: subject.activeSince,
      });
      const resent = outcome === "resend" ? after.requests[stored.requests.length] : undefined;
      const mayDouble = resent?.action === "new" && view.status !== "rejected";
      const isUnreported = outcome === "dismiss" && after.status === "rejected";
      return {
        effect: OUTCOME_EFFECTS[outcome],
        isLocal: !resent,
        button: {
          resend: "Send again",
          confirmed: "Record as confirmed",
          dismiss: "Dismiss",
          reopen: "Reopen",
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
              <Facts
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
                    (isLate(after, subject.now) ? "yes" : "no"),
                  ],
                  ["Note", note],
                ]}
              />
            </Card>
            <Trade of={subject} terms={resent && termsView(resent.terms)} />
          </>
        ),
      };
    },
    async commit(values, call) {
      await visit.desk.reports.resolve(view.id, verdictOf(values), { ...call, timeZone: "UTC" });
      return basis.back;
    },
  };
}
