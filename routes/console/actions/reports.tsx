/** @jsxImportSource hono/jsx */
/** The actions on one report. Each is one call to the desk: a dry run for the review, then for real. */

import type { SubmitCall } from "../../../src/desk/admission.ts";
import { fixedKeys } from "../../../src/trf/lifecycle/commands.ts";
import { KEYS } from "../../../src/trf/terms.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { invalid, Refusal } from "../../../src/values/refusal.ts";
import { TIME_ZONE } from "../../options.ts";
import { ActionTarget, type Change } from "../allowed-actions.ts";
import { type ConsoleContext, type Handler, orAbsent, orRefusal } from "../context.ts";
import { type Html, Note, ReportLink } from "../parts/components.tsx";
import { checkFields, filledIn } from "../parts/fields.tsx";
import { fullTime } from "../parts/format.ts";
import { Standing } from "../parts/standing.tsx";
import { TradeLine } from "../parts/trade.tsx";
import { href } from "../paths.ts";
import type { Action, Review } from "./action.ts";
import { act } from "./flow.ts";
import { AnnotationFields, annotationsOf } from "./labels.tsx";
import { reviewOf } from "./review.tsx";
import { inputOf, newValues, patchOf, TermsForm, untouched, valuesOf } from "./terms-form.tsx";

interface ReportAction extends Omit<Action, "review" | "commit" | "back"> {
  back?: string;
  /** What the report's state must allow. */
  change?: Change;
  run(values: URLSearchParams, call: SubmitCall): Promise<ReportView>;
  button?: string;
  /** What its review has of its own. @throws {Refusal} */
  words?(review: Review, after: ReportView, values: URLSearchParams): Partial<Review>;
  /** Whose page shows the result; by default the report's own. */
  resultIn?: "approvals";
}

export function reportAction(
  c: ConsoleContext,
  target: ActionTarget | undefined,
  { change, run, button, words, resultIn, ...own }: ReportAction,
): Action {
  const before = target?.view;
  const revision = before?.revision ?? "";
  const zoneOf = (values: URLSearchParams): object => checkFields({ timeZone: TIME_ZONE }, values);
  return {
    back: target ? target.pageFor(change) : href("overview"),
    objection: change && target?.objectionTo(change),
    intro: target && <Standing of={target} />,
    revision,
    ...own,
    async review(values) {
      const call = { caller: c.var.caller, revision, dryRun: true, ...zoneOf(values) };
      const after = await run(values, call);
      if (after.id === before?.id && after.revision === revision) throw unchanged(after, values);
      const { note } = own.fields ? filledIn(values, ["note"]) : { note: undefined };
      const review = { button, takesNote: !own.fields, ...await reviewOf(c, before, after, note) };
      return { ...review, ...words?.(review, after, values) };
    },
    async commit(values, call) {
      const { id } = await run(values, { ...call, ...zoneOf(values) });
      return href(resultIn ?? "reportDetail", { id });
    },
  };
}

/** A form that is sent again, as after Back, finds its own changes made. */
function unchanged({ id, status }: ReportView, values: URLSearchParams): Refusal {
  const { labels, note } = annotationsOf(values);
  const isEdited = Object.keys({ ...patchOf(values, []), ...labels }).length > 0 || note;
  const message = isEdited
    ? `${id} has this already, and is ${status}; nothing more would be sent.`
    : "Nothing is changed yet.";
  const advice = status === "rejected" ? " To send it as it is, resolve it." : "";
  return new Refusal("invalid", "no-change", message + advice);
}

export function onReport(open: (target: ActionTarget) => ReportAction): Handler {
  return act(async (c) => {
    const target = await ActionTarget.of(c);
    return reportAction(c, target, open(target));
  });
}

export const report: Handler = act(async (c, values) => {
  const holder = await orAbsent(ActionTarget.of(c, values.get("id")?.trim() ?? ""));
  return reportAction(c, holder, {
    title: "Report a trade",
    back: href("overview"),
    initial: newValues(c),
    keys: KEYS,
    fields: (form) => <TermsForm form={form} />,
    async run(values, call) {
      const input = { ...inputOf(values), ...annotationsOf(values) };
      const made = await orRefusal(() => c.var.desk.reports.submit(input, call));
      if (!(made instanceof Refusal)) return made;
      if (made.code !== "id-taken") throw made;
      const message = (holder?.correction && holder.objectionTo("retry")) || made.message;
      throw invalid("report", [{ path: "id", message }]);
    },
    button: "Send report",
    words({ notes, isLocal }) {
      if (!holder) return isLocal ? { button: "Record" } : {};
      const button = "Replace the rejected report";
      return { notes: [<Replacement of={holder.view} />, notes], button, isDestructive: true };
    },
  });
});

function Replacement({ of: { id, terms } }: { of: ReportView }): Html {
  return (
    <Note tone="bad" title="This ID is that of a rejected report, which this one replaces.">
      <ReportLink id={id} /> is <TradeLine of={terms} />, executed at{" "}
      {fullTime(terms.executedAt)}. If that is another trade, it would stay unreported: go back and
      give this one an ID of its own.
    </Note>
  );
}

/** Another attempt at a rejected report, under the same id. */
export const retry: Handler = onReport(({ view, terms, reports }) => ({
  title: `Report ${view.id} again`,
  change: "retry",
  initial: valuesOf(view, terms),
  keys: KEYS,
  fields: (form) => <TermsForm form={form} locked={["id"]} />,
  // It is posted whole, but only what the person changed differs from the report as it is now.
  run(values, call) {
    const { id, session } = view;
    const { labels, note } = annotationsOf(values);
    const input = { ...terms, session, ...patchOf(values, terms.flags), id, note };
    return reports.submit({ ...input, labels: { ...view.labels, ...labels } }, call);
  },
  button: "Send report",
}));

export const amend: Handler = onReport(({ view, terms, stored, reports }) => ({
  title: `Amend ${view.id}`,
  change: "amend",
  initial: valuesOf(view, terms),
  keys: KEYS,
  fields: (form) => (
    <TermsForm form={form} locked={["id", ...untouched(fixedKeys(stored), form.values)]} />
  ),
  run(values, call) {
    const patch = { ...patchOf(values, terms.flags), ...annotationsOf(values), id: view.id };
    return reports.amend(view.id, patch, call);
  },
  button: "Send amendment",
  words: ({ isLocal }) => isLocal ? { button: "Save" } : {},
}));

export const correct: Handler = onReport(({ view, terms, reports }) => ({
  title: `Correct ${view.id}`,
  change: "correct",
  initial: valuesOf({ ...view, id: "" }, terms),
  keys: KEYS,
  intro: (
    <Note tone="plain">
      A correction cancels the trade and reports it anew under a new ID. It is for what an amendment
      cannot change, such as the time of the trade.
    </Note>
  ),
  fields: (form) => <TermsForm form={form} />,
  run(values, call) {
    const { id = null } = inputOf(values);
    const patch = { ...patchOf(values, terms.flags), ...annotationsOf(values), id };
    return reports.correct(view.id, patch, call);
  },
  button: "Cancel and report anew",
  words: ({ effect }, { id, status }) => ({
    effect: status === "awaiting-approval"
      ? `${effect} Then ${id} replaces ${view.id}.`
      : `${view.id} is cancelled, and once that is confirmed ${id} replaces it. ${effect}`,
    isLocal: false,
    isDestructive: true,
  }),
}));

export const relabel: Handler = onReport(({ view, reports }) => ({
  title: `Labels and note for ${view.id}`,
  initial: valuesOf(view),
  fields: (form) => <AnnotationFields form={form} />,
  run: (values, call) => reports.amend(view.id, annotationsOf(values), call),
  button: "Save",
}));

export const cancel: Handler = onReport(({ view, reports }) => ({
  title: `Cancel ${view.id}`,
  change: "cancel",
  run: (values, call) => reports.cancel(view.id, call, filledIn(values, ["note"])),
  button: "Cancel the trade",
  words: ({ effect, isLocal }) => ({
    effect: isLocal ? "The report is withdrawn, and the venue never hears of it." : effect,
    isDestructive: true,
  }),
}));

export const release: Handler = onReport(({ view, reports, activeSince }) => ({
  title: `Release ${view.id}`,
  change: "release",
  run: (values, call) => reports.release(view.id, call, filledIn(values, ["note"])),
  button: activeSince === undefined ? "Release" : "Publish now",
}));
