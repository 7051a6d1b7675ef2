/** @jsxImportSource hono/jsx */
/** The actions that state a trade's terms. */

import type { SessionView } from "../../../src/desk/sessions.ts";
import { viewFor } from "../../../src/desk/moved.ts";
import type { TransType } from "../../../src/trf/codes.ts";
import { reviewOf } from "../../../src/trf/lifecycle/approval.ts";
import { fixedKeys } from "../../../src/trf/lifecycle/commands.ts";
import { isOurs } from "../../../src/trf/duty.ts";
import { mmtCode } from "../../../src/trf/mmt.ts";
import { intended as intendedOf, isUnapproved, termsOf } from "../../../src/trf/report-state.ts";
import type { Report } from "../../../src/trf/report.ts";
import { revisionOf } from "../../../src/trf/revision.ts";
import { KEYS } from "../../../src/trf/terms.ts";
import type { Checked } from "../../../src/trf/validate.ts";
import { entitlementView, termsView } from "../../../src/trf/view.ts";
import { toMillis } from "../../../src/values/instant.ts";
import { invalid, Refusal } from "../../../src/values/refusal.ts";
import { ActionTarget } from "../allowed-actions.ts";
import { AttentionNotes } from "../parts/advice.tsx";
import { Card, type Html, Note, ReportLink, Table } from "../parts/components.tsx";
import {
  differences,
  EntitlementNote,
  MmtCard,
  TermDetails,
  TradeLine,
  Warnings,
} from "../parts/trade.tsx";
import { fullTime, tradeOf } from "../parts/format.ts";
import { href } from "../paths.ts";
import { type ConsoleContext, orAbsent, orRefusal } from "../context.ts";
import { type Action, downSession, type Review } from "./flow.tsx";
import {
  annotationReview,
  annotationsOf,
  nothingChanged,
  RELABELLING,
  wholeAnnotationsOf,
} from "./labels.tsx";
import {
  inputOf,
  partiesOf,
  patchOf,
  reportingProfiles,
  TermsForm,
  untouched,
  valuesOf,
} from "./terms-form.tsx";
import { timeZoneOf } from "./typed.tsx";

const PARKED = "Nothing is sent until a second person approves it.";
const SUBMIT_FOR_APPROVAL = "Submit for approval";

export function report(c: ConsoleContext): Action {
  const initial = new URLSearchParams();
  const profiles = reportingProfiles(c.var);
  const [party, ...otherParties] = partiesOf(c.var);
  if (party && otherParties.length === 0) initial.set("party", party);
  if (profiles.length === 1) initial.set("session", profiles[0].name);
  return {
    title: "Report a trade",
    back: href("overview"),
    form: { initial, keys: KEYS, fields: (form) => <TermsForm form={form} /> },
    ...submission(c, inputOf),
  };
}

/** Another attempt at a rejected report, under the same id. */
export async function retry(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { id } = target.view;
  return {
    ...target.basis("retry"),
    title: `Report ${id} again`,
    form: {
      initial: valuesOf(target.intended, target.view.labels),
      keys: KEYS,
      intro: <AttentionNotes of={target} />,
      fields: (form) => <TermsForm form={form} locked={["id"]} />,
    },
    // With no box ticked there are to be no flags, whatever the session's default.
    ...submission(c, (values) => ({ flags: [], ...inputOf(values), id }), target),
  };
}

function submission(
  c: ConsoleContext,
  termsIn: (values: URLSearchParams) => Record<string, unknown>,
  mended?: ActionTarget,
): Pick<Action, "review" | "commit"> {
  const { desk, caller } = c.var;
  const read = (values: URLSearchParams): object => ({
    ...termsIn(values),
    ...wholeAnnotationsOf(values),
  });
  return {
    async review(values): Promise<Review> {
      const call = { caller, timeZone: timeZoneOf(values), dryRun: true };
      // Read first, so that the review is never of a state older than its revision.
      const stored = await orAbsent(desk.reports.stored(String(termsIn(values).id ?? ""), caller));
      const draft = await orRefusal(() => desk.reports.submit(read(values), call));
      if (draft instanceof Refusal) {
        throw draft.code === "id-taken" ? idFault(takenBy(stored) ?? draft.message) : draft;
      }
      const { id, session, terms, deadline, warnings, requests } = draft;
      if (stored && viewFor(caller, stored, desk.now()).requests.length === requests.length) {
        throw idFault(
          `Was reported with these terms, and is ${stored.status}; ` +
            (stored.status === "rejected"
              ? "change them, or resolve it to resend"
              : "nothing more would be sent"),
        );
      }
      const down = await downSession(c, session);
      const isRecorded = draft.status === "not-reportable";
      const isParked = draft.status === "awaiting-approval";
      const button = isParked ? SUBMIT_FOR_APPROVAL : isRecorded ? "Record" : "Send report";
      const replaced = mended ? undefined : stored;
      return {
        effect: isParked ? PARKED : publicationOf(draft, down),
        down,
        revision: revisionOf(stored),
        isLocal: isRecorded,
        isDestructive: replaced !== undefined,
        button: replaced ? "Replace the rejected report" : button,
        notes: (
          <>
            {replaced && <Replacement of={replaced} />}
            <EntitlementNote of={draft.entitlement} />
            <Warnings of={warnings} />
            {draft.late && deadline && (
              <Note tone="warn" title="Late.">Its deadline was {fullTime(deadline)}.</Note>
            )}
          </>
        ),
        details: (
          <>
            <Card title={tradeOf(terms)} heading={<TradeLine of={terms} />}>
              <TermDetails
                of={terms}
                first={[["ID", <span class="id">{id}</span>], ["Session", session]]}
              />
            </Card>
            {annotationReview(values, stored?.labels ?? {})}
            <MmtCard code={draft.mmt} />
            {!isRecorded && (
              <Card
                title="FIX message"
                aside="Its number, time and reference are set when it is sent"
              >
                <pre class="pad dim">{draft.fix}</pre>
              </Card>
            )}
          </>
        ),
      };
    },
    async commit(values, call) {
      const { id } = await desk.reports.submit(read(values), {
        ...call,
        timeZone: timeZoneOf(values),
      });
      return href("reportDetail", { id });
    },
  };
}

function idFault(message: string): Refusal {
  return invalid("report", [{ path: "id", message }]);
}

/** For a form that is sent again, as after Back, once its report has moved on. */
function takenBy(stored?: Report): string | undefined {
  if (stored?.status !== "cancelled" || !stored.correctedBy) return undefined;
  return `Was reported, and then replaced by ${stored.correctedBy}; do not report it again`;
}

function Replacement({ of }: { of: Report }): Html {
  const terms = termsView(termsOf(of));
  return (
    <Note tone="bad" title="This ID is that of a rejected report, which this one replaces.">
      <ReportLink id={of.id} /> is <TradeLine of={terms} />, executed at{" "}
      {fullTime(terms.executedAt)}. If that is another trade, it would stay unreported: go back and
      give this one an ID of its own.
    </Note>
  );
}

function publicationOf(
  { terms: { publication, holdUntil }, duty }: Pick<Checked, "terms" | "duty">,
  down?: SessionView,
): string {
  if (!isOurs(duty)) return "The trade is not ours to publish, so it is recorded and not sent.";
  if (holdUntil) return `The trade is held here until ${fullTime(holdUntil)}, and then published.`;
  const when = down ? `once session ${down.name} is active` : "at once";
  return {
    immediate: `The trade is published ${when}.`,
    deferred: `A deferral is asked for. If the venue refuses it, the trade is published ${when}.`,
    none: "The trade is reported, and not published.",
  }[publication];
}

export async function amend(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { intended } = target;
  const { id } = intended;
  const patchFrom = (values: URLSearchParams): object => (
    { ...patchOf(values, intended.terms.flags), id }
  );
  return {
    ...target.basis("amend"),
    title: `Amend ${id}`,
    form: {
      initial: valuesOf(intended, target.view.labels),
      keys: KEYS,
      fields: (form) => (
        <TermsForm
          form={form}
          locked={["id", ...untouched(fixedKeys(target.stored), form.values)]}
        />
      ),
    },
    async review(values) {
      const checked = await changed(c, target, patchFrom(values), values);
      const { requests } = target.after({ kind: "amend", checked, by: c.var.caller.name });
      const request = requests[target.stored.requests.length];
      const annotations = annotationReview(values, target.view.labels);
      if (!request && !annotationsOf(values).labels) throw nothingChanged();
      if (!request) return { ...RELABELLING, details: annotations };
      const down = await downSession(c, checked.session);
      const isParked = isUnapproved(request);
      const isRecorded = request.local || request.status === "recorded";
      return {
        down,
        isLocal: isRecorded,
        effect: isParked
          ? PARKED
          : isRecorded
          ? "Only our own record changes, and nothing is sent."
          : request.action === "new"
          ? `The report has not been sent, so it goes out once, as amended. ${
            publicationOf({ terms: termsView(checked.terms) }, down)
          }`
          : "The venue is asked to replace the trade's terms. The old ones stand until it confirms.",
        button: isParked ? SUBMIT_FOR_APPROVAL : isRecorded ? "Save amendment" : "Send amendment",
        details: (
          <>
            <Changes
              of={target}
              after={checked}
              action={request.action === "new" ? "new" : "amend"}
            />
            {annotations}
          </>
        ),
      };
    },
    async commit(values, call) {
      const timeZone = timeZoneOf(values);
      const patch = { ...patchFrom(values), ...annotationsOf(values) };
      await c.var.desk.reports.amend(id, patch, { ...call, timeZone });
      return href("reportDetail", { id });
    },
  };
}

export async function correct(c: ConsoleContext): Promise<Action> {
  const { desk, caller } = c.var;
  const target = await ActionTarget.of(c);
  const { intended } = target;
  const initial = valuesOf(intended, target.view.labels);
  const { id } = intended;
  initial.delete("id");
  const patchFrom = (values: URLSearchParams): object => (
    { ...patchOf(values, intended.terms.flags), id: inputOf(values).id ?? null }
  );
  return {
    ...target.basis("correct"),
    title: `Correct ${id}`,
    form: {
      initial,
      keys: KEYS,
      intro: (
        <Note tone="plain">
          A correction cancels the trade and reports it anew under a new ID. It is for what an
          amendment cannot change, such as the time of the trade.
        </Note>
      ),
      fields: (form) => <TermsForm form={form} />,
    },
    async review(values) {
      const checked = await changed(c, target, patchFrom(values), values);
      const other = await orAbsent(desk.reports.stored(checked.id, caller));
      if (other && other.corrects !== id) {
        throw idFault("Is taken; the new report needs an ID of its own");
      }
      const down = await downSession(c, intended.session) ?? await downSession(c, checked.session);
      const isParked = reviewOf(checked, intendedOf(target.stored)) !== undefined;
      return {
        effect: isParked
          ? `${PARKED} Then ${checked.id} replaces ${id}.`
          : `${id} is cancelled, and once that is confirmed ${checked.id} replaces it. ` +
            publicationOf({ ...checked, terms: termsView(checked.terms) }, down),
        down,
        button: isParked ? SUBMIT_FOR_APPROVAL : "Cancel and report anew",
        isDestructive: true,
        details: (
          <>
            <Changes of={target} after={checked} action="new" />
            {annotationReview(values, target.view.labels)}
          </>
        ),
      };
    },
    async commit(values, call) {
      const timeZone = timeZoneOf(values);
      const patch = { ...patchFrom(values), ...annotationsOf(values) };
      const made = await desk.reports.correct(id, patch, { ...call, timeZone });
      return href("reportDetail", { id: made.id });
    },
  };
}

function changed(
  c: ConsoleContext,
  { stored }: ActionTarget,
  patch: object,
  values: URLSearchParams,
): Promise<Checked> {
  return c.var.desk.checkChange(stored, patch, {
    caller: c.var.caller,
    timeZone: timeZoneOf(values),
  });
}

/** From the checked terms and not from the form, so that what a change implies is shown too. */
function Changes(
  { of, after, action }: { of: ActionTarget; after: Checked; action: TransType },
): Html {
  const before = of.intended;
  const terms = termsView(after.terms);
  const isLate = action === "new"
    ? after.deadline !== null && toMillis(after.deadline) < of.now
    : of.view.late;
  const rows = [
    { name: "ID", before: before.id, after: after.id },
    { name: "Session", before: before.session, after: after.session },
    ...differences(termsView(before.terms), terms),
    { name: "MMT code", before: of.view.mmt, after: mmtCode({ ...terms, action, isLate }) },
  ];
  return (
    <>
      <EntitlementNote of={entitlementView(after)} />
      <Warnings of={after.warnings} />
      <Card title="What changes">
        <Table
          rows={rows.filter(({ before, after }) => before !== after)}
          columns={[
            { title: "Term", cell: ({ name }) => name },
            {
              title: "Now",
              kind: "prose",
              cell: ({ before }) => before ? <del>{before}</del> : <small>none</small>,
            },
            { title: "After", kind: "prose", cell: ({ after }) => <ins>{after || "none"}</ins> },
          ]}
        />
      </Card>
      <Card title="The trade afterwards" aside={<TradeLine of={terms} />}>
        <TermDetails of={terms} />
      </Card>
    </>
  );
}
