/** @jsxImportSource hono/jsx */
/** The action that resolves a report. Its review is the difference that the verdict would make. */

import { requestToResolve } from "../../../src/trf/lifecycle/resolve.ts";
import {
  awaitingApproval,
  isUnapproved,
  lastAttempt,
  termsOf,
} from "../../../src/trf/report-state.ts";
import { isLate } from "../../../src/trf/report-timing.ts";
import type { Outcome, Report, VenueRequest } from "../../../src/trf/report.ts";
import { checkVerdict, VERDICT_KEYS } from "../../../src/trf/verdict.ts";
import { reportView, termsView } from "../../../src/trf/view.ts";
import { formatMillis } from "../../../src/values/instant.ts";
import { ActionTarget } from "../allowed-actions.ts";
import type { ConsoleContext } from "../context.ts";
import { REQUEST_NAMES } from "../pages/report-detail.tsx";
import { AttentionNotes } from "../parts/advice.tsx";
import { Card, Details, type Html, Note, State } from "../parts/components.tsx";
import { Field, Fieldset, filledIn, Options } from "../parts/fields.tsx";
import { fullTime, labelOf, publicationText } from "../parts/format.ts";
import { differences, TradeLine, Warnings } from "../parts/trade.tsx";
import { type Action, downSession } from "./flow.tsx";
import { TimeZoneField, timeZoneOf } from "./typed.tsx";
import { Trade } from "./verdicts.tsx";

/** `what` is such as "the amendment". */
const OUTCOME_WORDS: Record<Outcome, { button: string; effect(what: string): string }> = {
  resend: { button: "Send again", effect: (what) => `The venue is sent ${what} again.` },
  confirmed: {
    button: "Record as confirmed",
    effect: (what) => `It is recorded that the venue has ${what}, which takes effect here.`,
  },
  dismiss: { button: "Dismiss", effect: () => "The matter is closed as it stands." },
  reopen: { button: "Reopen", effect: () => "The last resolution is taken back." },
  approve: {
    button: "Approve",
    effect: (what) => `Its warnings are accepted, and ${what} goes ahead.`,
  },
};

const CONFIRMATION_HELP = {
  tradeId: "the venue's TradeID.",
  newTradeId: "the amendment's TradeID, if the venue gave it a new one.",
  confirmedAt: "when the venue took it; by default when it was sent.",
  dueAt: "until when the venue defers it.",
};

export async function resolve(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { view, stored } = target;
  const basis = target.basis("resolve");
  const outcomes = target.outcomes();
  const open = requestToResolve(stored);
  const parked = awaitingApproval(stored);
  const subject = open ?? parked ?? (view.tradeId === null ? lastAttempt(stored) : undefined);
  const subjectOf = (outcome: Outcome): VenueRequest | undefined =>
    outcome === "reopen" ? reopened(stored) : outcome === "approve" ? parked : subject;
  const effectOf = (outcome: Outcome): string => {
    const { action = "new" } = subjectOf(outcome) ?? {};
    return OUTCOME_WORDS[outcome].effect(
      `the ${action === "new" ? "report" : REQUEST_NAMES[action].toLowerCase()}`,
    );
  };
  const confirmationKeys = outcomes.includes("confirmed") ? confirmationKeysOf(subject) : [];
  const verdictOf = (values: URLSearchParams): object => ({
    ...filledIn(values, Object.keys(VERDICT_KEYS)),
    tradeReportId: ["reopen", "approve"].includes(values.get("outcome") ?? "")
      ? undefined
      : open?.tradeReportId,
  });
  return {
    ...basis,
    title: `Resolve ${view.id}`,
    form: {
      initial: new URLSearchParams(outcomes.includes("approve") ? { outcome: "approve" } : {}),
      keys: { confirmedAt: VERDICT_KEYS.confirmedAt, dueAt: VERDICT_KEYS.dueAt },
      intro: (
        <>
          <AttentionNotes of={target} />
          <Warnings of={parked?.warnings ?? []} />
          {subject && <Subject of={subject} report={stored} />}
          {parked && parked !== subject && <Subject of={parked} report={stored} />}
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
                <b>{labelOf(outcome)}</b> <small>{effectOf(outcome)}</small>
              </>,
            ])}
          />
          <Fieldset title="For the record">
            {confirmationKeys.map((name) => (
              <Field
                name={name}
                form={form}
                of={{ about: `With Confirmed: ${CONFIRMATION_HELP[name]}` }}
              />
            ))}
            {confirmationKeys.includes("confirmedAt") && <TimeZoneField form={form} />}
            <Field name="note" form={form} of={VERDICT_KEYS.note} isWide />
          </Fieldset>
        </>
      ),
    },
    async review(values) {
      const verdict = checkVerdict(verdictOf(values), timeZoneOf(values));
      const { outcome, note } = verdict;
      const after = target.after({
        kind: "resolve",
        ...verdict,
        by: c.var.caller.name,
        activeSince: target.activeSince,
      });
      const about = subjectOf(outcome);
      const sent = after.requests.filter((r) => r.status === "queued" && !isUnapproved(r));
      const isCancelled = after.status === "cancelled" && stored.status !== "cancelled";
      const freed = isCancelled && target.correction?.status !== "rejected"
        ? target.correction
        : undefined;
      const mayDouble = outcome === "resend" && about?.action === "new" &&
        view.status !== "rejected";
      const isUnreported = outcome === "dismiss" && after.status === "rejected";
      return {
        effect: effectOf(outcome),
        button: OUTCOME_WORDS[outcome].button,
        isLocal: outcome === "reopen" || (sent.length === 0 && !freed),
        isDestructive: mayDouble || sent.some(({ action }) => action === "cancel"),
        down: await downSession(c, view.session),
        details: (
          <>
            {mayDouble && (
              <Note tone="bad" title="Ask Cboe first.">
                If it has the report, this publishes the trade twice.
              </Note>
            )}
            {isUnreported && <Note tone="warn" title="The trade stays unreported." />}
            {outcome === "approve" && <Warnings of={parked?.warnings ?? []} />}
            {about && <Subject of={about} report={stored} />}
            <Card title="What changes">
              <Details
                of={[
                  ...changesOf(target, after),
                  ["Cancelled first", outcome === "approve" && stored.blocked && stored.corrects],
                  ["Then sent", sent.length > 0 && <Requests of={sent} report={after} />],
                  ["Correction", freed && `${freed.id} is then sent`],
                  ["Note", note],
                ]}
              />
            </Card>
            <Trade of={target} />
          </>
        ),
      };
    },
    async commit(values, call) {
      const timeZone = timeZoneOf(values);
      await c.var.desk.reports.resolve(view.id, verdictOf(values), { ...call, timeZone });
      return basis.back;
    },
  };
}

function confirmationKeysOf(request?: VenueRequest): (keyof typeof CONFIRMATION_HELP)[] {
  if (request?.action === "amend") return ["newTradeId"];
  if (request?.action !== "new") return [];
  const isDeferred = request.terms.publication === "deferred";
  return isDeferred ? ["tradeId", "confirmedAt", "dueAt"] : ["tradeId", "confirmedAt"];
}

function reopened({ resolutions, requests }: Report): VenueRequest | undefined {
  const index = resolutions?.at(-1)?.undo?.requests[0];
  return index === undefined ? undefined : requests[index];
}

/** What a request asks of the venue, against the terms that stand. */
function askOf({ action, terms }: VenueRequest, report: Report): Html | string {
  if (action === "cancel") return "cancels the trade";
  if (action === "release") return "publishes the trade before its time";
  const changes = differences(termsView(termsOf(report)), termsView(terms))
    .map(({ name, before, after }) => `${name} ${before || "none"} → ${after || "none"}`);
  return (action === "amend" && changes.join("; ")) || <TradeLine of={terms} />;
}

function Requests({ of, report }: { of: VenueRequest[]; report: Report }): Html {
  return <>{of.map((one) => <p>{REQUEST_NAMES[one.action]}: {askOf(one, report)}</p>)}</>;
}

function Subject({ of, report }: { of: VenueRequest; report: Report }): Html {
  return (
    <Card
      title="The request that this is about"
      aside={<State of={awaitingApproval(report) === of ? "awaiting-approval" : of.status} />}
    >
      <Details
        of={[
          ["Request", <Requests of={[of]} report={report} />],
          ["TradeReportID", of.tradeReportId && <code>{of.tradeReportId}</code>],
          ["Asked by", of.by],
          ["Sent", of.sentAt === undefined ? "never" : fullTime(formatMillis(of.sentAt))],
        ]}
      />
    </Card>
  );
}

function changesOf(
  { view, stored, now }: ActionTarget,
  report: Report,
): [name: string, change: string | false][] {
  const after = reportView(report, now);
  const change = (from: string | null, to: string | null): string | false =>
    from !== to && `${from || "none"} → ${to || "none"}`;
  const willCancel = report.requests.some((r) => r.action === "cancel" && r.status === "queued");
  const dropped = stored.requests
    .filter(({ status }, i) => status === "queued" && report.requests[i].status === "withdrawn");
  return [
    [
      "Status",
      willCancel
        ? `${view.status} → cancelled, once the venue confirms`
        : change(view.status, after.status) || `stays ${view.status}`,
    ],
    ...differences(view.terms, after.terms)
      .map(({ name, before, after }): [string, string | false] => [name, change(before, after)]),
    ["TradeID", change(view.tradeId, after.tradeId)],
    ["Publication", change(publicationText(view), publicationText(after))],
    ["Attention", change(view.attention.join(", "), after.attention.join(", "))],
    ["Late", report.confirmedAt !== stored.confirmedAt && (isLate(report, now) ? "yes" : "no")],
    ["Withdrawn", dropped.map(({ action }) => REQUEST_NAMES[action]).join(", ")],
  ];
}
