/** @jsxImportSource hono/jsx */
/**
 * One action on many reports. Its revision lists the reports that the review judged, so later
 * matches are never acted on, and its confirmation is posted once for each slice.
 */

import {
  advanceBulk,
  type BulkAction,
  type BulkRefusal,
  type BulkTarget,
  MAX_BULK_REPORTS,
  reviewBulk,
} from "../../../src/batch/bulk.ts";
import { checkAnnotated, checkNote } from "../../../src/trf/labels.ts";
import { reasonOf } from "../../../src/trf/report-reason.ts";
import { intended, isSettled } from "../../../src/trf/report-state.ts";
import type { Report, VenueRequest } from "../../../src/trf/report.ts";
import { checkVerdict } from "../../../src/trf/verdict.ts";
import { termsView } from "../../../src/trf/view.ts";
import { invalid, show } from "../../../src/values/refusal.ts";
import { type Handler, readForm } from "../context.ts";
import { describeChoice, filtersOf, listHref, MAX_CHOICE_BYTES, queryOfChoice } from "../list.ts";
import { type Html, Note, ReportLink, State } from "../parts/components.tsx";
import { Carried, Fieldsets, type Filled, filledIn } from "../parts/fields.tsx";
import { counted, grouped, REQUEST_NAMES } from "../parts/format.ts";
import { outcomeOf, Outcomes } from "../parts/outcomes.tsx";
import { ListCard, Reasons } from "../parts/tables.tsx";
import { Time, TradeLine } from "../parts/trade.tsx";
import type { Review } from "./action.ts";
import { act, notReviewed } from "./flow.ts";
import { OUTCOME_WORDS, OutcomeOptions, risksOf, subjectOf } from "./resolve.tsx";

const ROWS_SHOWN = 500;
const TARGET = /^(\d{1,15})\.([\w-]+)$/;

const LABEL_FIELDS = {
  "The label, which is never sent": {
    name: { blank: "such as trader", isRequired: true, isFirst: true },
    value: { about: "Leave it empty to remove the label." },
  },
};

interface Plan extends Pick<Review, "effect" | "isLocal" | "isDestructive"> {
  action: BulkAction;
  /** The confirming button's first word, where that is not the action's own. */
  verb?: string;
}

export const bulkResolve: Handler = bulk("Resolve", (values) => {
  const { outcome } = checkVerdict(filledIn(values, ["outcome"]));
  const needsTradeId = " A new report needs its TradeID, so confirm those singly or with a file.";
  return {
    action: { action: "resolve", outcome },
    verb: outcome === "confirmed" ? "Confirm" : OUTCOME_WORDS[outcome].button,
    effect: OUTCOME_WORDS[outcome].effect + (outcome === "confirmed" ? needsTradeId : ""),
    isLocal: outcome !== "resend" && outcome !== "approve",
  };
}, (form) => <OutcomeOptions form={form} of={["resend", "dismiss", "confirmed", "reopen"]} />);

export const bulkApprove: Handler = bulk("Approve", () => ({
  action: { action: "resolve", outcome: "approve" },
  effect: OUTCOME_WORDS.approve.effect,
}));

export const bulkCancel: Handler = bulk("Cancel", () => ({
  action: { action: "cancel" },
  effect: "The venue is asked to cancel each trade, and a report that has not been sent is " +
    "withdrawn. That cannot be undone.",
  isDestructive: true,
}));

export const bulkRelease: Handler = bulk("Release", () => ({
  action: { action: "release" },
  effect: "The venue is asked to publish each trade before its time. That cannot be undone.",
}));

export const bulkLabel: Handler = bulk("Label", (values) => {
  const { name, value = null } = filledIn(values, ["name", "value"]);
  if (!name) throw invalid("form", [{ path: "name", message: "Required" }]);
  const labels = { [name]: value };
  checkAnnotated({ labels }, () => ({}));
  const change = value === null ? "is removed" : `is set to ${show(value)}`;
  return {
    action: { action: "amend", labels },
    effect: `The label ${name} ${change}. Nothing is sent, and earlier values stay in the record.`,
    isLocal: true,
  };
}, (form) => <Fieldsets form={form} of={LABEL_FIELDS} />);

/** `planOf` throws a `Refusal` for what is wrong with the `fields`. */
function bulk(
  name: string,
  planOf: (values: URLSearchParams) => Plan,
  fields?: (form: Filled) => Html,
): Handler {
  return act(({ var: { desk, caller, url } }, posted) => {
    const choice = posted.size > 0 ? posted : url.searchParams;
    const carried = [...choice].filter(([name]) => ["list", "all", "id"].includes(name));
    const chosen = <Note tone="plain" title="Chosen:">{describeChoice(choice)}</Note>;
    return {
      title: `${name} reports`,
      back: listHref("blotter", filtersOf(choice)),
      objection: !choice.has("all") && !choice.has("id") && 'Tick some rows, or "All that match".',
      intro: carried.length > 0 && chosen,
      initial: choice,
      fields: fields && ((form) => [fields(form), <Carried of={carried} />]),
      async review(values) {
        const { action, verb = name, ...words } = planOf(values);
        const query = await queryOfChoice(desk, values, caller);
        const { targets, refusals } = await reviewBulk(desk, query, action, { caller });
        const reports = targets.map(({ report }) => report);
        const leftOut = listed("Left out", refusals, ROWS_SHOWN);
        if (targets.length === 0) {
          const title = `Nothing to ${verb.toLowerCase()}`;
          return { title, effect: "No chosen report allows it.", details: [chosen, leftOut] };
        }
        const title = `${verb} ${counted(targets.length, "report")}`;
        const risks = risksOf(action.outcome, reports);
        return {
          isDestructive: risks !== undefined,
          ...words,
          title,
          button: title,
          takesNote: true,
          revision: targets.map(({ key, revision }) => `${key}.${revision}`).join(" "),
          details: [chosen, risks, leftOut, <Targets of={reports} action={action} />],
        };
      },
      async commit(values, { revision = "", ...call }) {
        const { action, verb = name } = planOf(values);
        const note = checkNote(filledIn(values, ["note"]));
        const targets = targetsIn(revision);
        const { done, refusals } = await advanceBulk(desk, targets, { ...action, note }, call);
        const count = done < targets.length ? done : done - refusals.length;
        const title = `${verb}: ${grouped(count)} of ${counted(targets.length, "report")}`;
        if (done < targets.length) {
          const advice = <p>Keep this page open. If you leave, the rest stay as they are.</p>;
          const progress = <progress max={targets.length} value={done} aria-label="Progress" />;
          return { title, details: [progress, advice], awaits: "work" };
        }
        const refused = listed("Refused", refusals, MAX_BULK_REPORTS);
        const left = new Set(refusals.map(({ id }) => id));
        const reports = (await desk.reports.withKeys(targets.map(({ key }) => key), caller))
          .filter(({ id }) => !left.has(id));
        if (action.action === "amend") return { title, details: [labelled(reports), refused] };
        const awaits = reports.every(isSettled) ? undefined : "venue";
        return { title, details: [<Outcomes of={reports.map(outcomeOf)} />, refused], awaits };
      },
    };
  }, async (c, use) => use(await readForm(c, MAX_CHOICE_BYTES)));
}

function labelled({ length }: Report[]): Html | false {
  const title = `${counted(length, "report")} ${length === 1 ? "was" : "were"} labelled.`;
  return length > 0 && <Note tone="good" title={title} />;
}

function targetsIn(revision: string): BulkTarget[] {
  const matches = revision.split(" ").map((target) => TARGET.exec(target));
  const targets = matches.flatMap((found) =>
    found ? { key: Number(found[1]), revision: found[2] } : []
  );
  const distinct = new Set(targets.map(({ key }) => key)).size;
  if (distinct === matches.length && distinct <= MAX_BULK_REPORTS) return targets;
  throw notReviewed();
}

function Targets({ of, action: { action, outcome } }: { of: Report[]; action: BulkAction }): Html {
  const isVerdict = action === "resolve";
  const requestOf = (report: Report): VenueRequest =>
    (isVerdict && subjectOf(report, outcome)) || intended(report);
  const rows = of.map((report) => ({ report, request: requestOf(report) }));
  return (
    <ListCard
      title="Reports"
      rows={rows}
      limit={ROWS_SHOWN}
      columns={[
        ["ID", ({ report }) => <ReportLink id={report.id} />],
        ["Status", ({ report }) => <State of={report.status} />],
        isVerdict && ["Request", ({ request }) => REQUEST_NAMES[request.action]],
        ["Trade", ({ request }) => <TradeLine of={request.terms} />],
        ["Executed", ({ request }) => <Time of={termsView(request.terms).executedAt} />],
        isVerdict && ["Why", ({ report }) => reasonOf(report)?.text, "prose"],
      ]}
    />
  );
}

function listed(title: string, refusals: BulkRefusal[], limit: number): Html {
  return <Reasons title={title} rows={refusals.map(({ id, why }) => [id, why])} limit={limit} />;
}
