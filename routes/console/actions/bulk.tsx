/** @jsxImportSource hono/jsx */
/**
 * How a bulk action goes: a form, a review, and a confirmation that is posted once for each slice.
 * The review's page carries the reports that it judged, so later matches are never acted on.
 */

import type { Child } from "hono/jsx";
import { STATUS_OF } from "../../../src/client/problem.ts";
import {
  advanceBulk,
  type BulkRefusal,
  type BulkReview,
  type BulkTarget,
  MAX_BULK_REPORTS,
  reviewBulk,
} from "../../../src/batch/bulk.ts";
import { namesOf } from "../../../src/trf/codes.ts";
import { NOTE_KEYS } from "../../../src/trf/labels.ts";
import { requestToResolve } from "../../../src/trf/lifecycle/resolve.ts";
import { awaitingApproval, intended } from "../../../src/trf/report-state.ts";
import type { Report, VenueRequest } from "../../../src/trf/report.ts";
import { termsView } from "../../../src/trf/view.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, orRefusal, readForm, useVariables } from "../context.ts";
import { filtersIn, listHref, queryOf } from "../list.ts";
import { Card, type Html, Note, ReportLink, State, Table } from "../parts/components.tsx";
import { Field, Fieldset } from "../parts/fields.tsx";
import { counted, grouped, shortTime } from "../parts/format.ts";
import { page, RefusalNote, refusalPage } from "../parts/layout.tsx";
import { todayOf, TradeLine } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";
import { BULK_KINDS, type BulkKind, type BulkPlan, type BulkRoute } from "./bulk-kinds.tsx";
import { confirmedCall, Consequence } from "./flow.tsx";

export const BULK_FORM = "bulk";

const ROWS_SHOWN = 500;
/** Room for the most targets that a review can have, and the longest note and filters. */
const MAX_FORM_BYTES = 512 * 1024;
const TARGET = /^(\d{1,15})\.([\w-]+)$/;

/** Above the blotter's rows. */
export function BulkBar({ filters }: { filters: URLSearchParams }): Html {
  const { caller } = useVariables();
  return (
    <form id={BULK_FORM} class="row bulk" aria-label="Bulk actions" autocomplete="off">
      <input type="hidden" name="list" value={filters.toString()} />
      <label>
        <input type="checkbox" name="all" value="true" />
        All that match
      </label>
      <output class="dim" />
      <span class="row end">
        {namesOf(BULK_KINDS).filter((route) => mayAccess(caller, route)).map((route) => (
          <button type="submit" formaction={href(route)}>{BULK_KINDS[route].verb}</button>
        ))}
        <button type="submit" formaction={href("evidence")} data-ticked>Evidence</button>
      </span>
    </form>
  );
}

/** What the blotter says when a bulk action has returned to it. */
export function BulkOutcome({ did, count }: { did: string; count: number }): Html | null {
  if (!Object.hasOwn(BULK_KINDS, did) || !Number.isInteger(count) || count < 1) return null;
  return <Note tone="good" title={outcomeOf(did as BulkRoute, count)} />;
}

function outcomeOf(route: BulkRoute, count: number): string {
  return `${counted(count, "report")} ${count === 1 ? "was" : "were"} ${BULK_KINDS[route].past}.`;
}

/** One visit to a bulk action. */
interface Step {
  c: ConsoleContext;
  route: BulkRoute;
  kind: BulkKind;
  values: URLSearchParams;
  /** The blotter's filters, and its address. */
  filters: URLSearchParams;
  back: string;
}

export function bulk(route: BulkRoute): (c: ConsoleContext) => Promise<Response> {
  return async (c) => {
    const isPosted = c.req.method === "POST";
    const values = isPosted ? await readForm(c, MAX_FORM_BYTES) : c.var.url.searchParams;
    const filters = filtersIn(new URLSearchParams(values.get("list") ?? ""));
    const kind: BulkKind = BULK_KINDS[route];
    const step = { c, route, kind, values, filters, back: listHref("blotter", filters) };
    const answer = await orRefusal(() => isPosted ? advance(step) : ask(step));
    return answer instanceof Refusal ? await refusalPage(c, answer, step.back) : answer;
  };
}

async function ask(step: Step): Promise<Response> {
  const { c, kind, values, filters } = step;
  const isAll = values.has("all");
  if (!isAll && !values.has("id")) {
    throw new Refusal("invalid", "nothing-ticked", 'Tick some rows, or "All that match".');
  }
  if (kind.fields && values.get("step") !== "review") return await formPage(step);
  const plan = await orRefusal(() => kind.plan(values));
  if (plan instanceof Refusal) return await formPage(step, plan);
  const query = isAll ? queryOf(filters) : { id: values.getAll("id") };
  const review = await reviewBulk(c.var.desk, query, plan.action, { caller: c.var.caller });
  return await reviewPage(step, plan, review);
}

function Carried({ of, but = [] }: { of: Iterable<string[]>; but?: string[] }): Html {
  const kept = [...of].filter(([name]) => !but.includes(name));
  return <>{kept.map(([name, value]) => <input type="hidden" name={name} value={value} />)}</>;
}

function show({ c }: Step, title: string, content: Child, status?: number): Promise<Response> {
  return page(
    c,
    { title, status, width: "narrow" },
    <>
      <h1>{title}</h1>
      {content}
    </>,
  );
}

function formPage(step: Step, refusal?: Refusal): Promise<Response> {
  const { route, kind, values, back } = step;
  const form = { values, faults: refusal?.errors ?? [] };
  const which = values.has("all")
    ? "all that match"
    : counted(values.getAll("id").length, "report");
  return show(
    step,
    `${kind.verb} ${which}`,
    <>
      {refusal && <RefusalNote of={refusal} />}
      <form class="stack" action={href(route)} autocomplete="off">
        <Carried of={[...values].filter(([name]) => ["list", "all", "id"].includes(name))} />
        <input type="hidden" name="step" value="review" />
        <div class="card">
          {kind.fields?.(form)}
          <Fieldset title="For the record">
            <Field name="note" form={form} of={NOTE_KEYS.note} isWide />
          </Fieldset>
        </div>
        <div class="row buttons">
          <button type="submit" class="primary">Review</button>
          <a class="button" href={back}>Back</a>
          <span class="dim">Nothing is done until you confirm it.</span>
        </div>
      </form>
    </>,
    refusal && STATUS_OF[refusal.kind],
  );
}

/** The request whose terms the action is about. */
function subjectOf(report: Report, { action }: BulkPlan): VenueRequest {
  if (action.action !== "resolve") return intended(report);
  const find = action.outcome === "approve" ? awaitingApproval : requestToResolve;
  return find(report) ?? intended(report);
}

function reviewPage(step: Step, plan: BulkPlan, review: BulkReview): Promise<Response> {
  const { c, route, kind, values, back } = step;
  const { targets, refusals } = review;
  const count = counted(targets.length, "report");
  const outcome = plan.action.outcome;
  const rows = targets.map(({ report }) => ({ report, request: subjectOf(report, plan) }));
  const unreported = rows.filter(({ request }) => request.action === "new");
  const doubts = unreported.filter(({ report }) => report.status !== "rejected");
  const mayDouble = outcome === "resend" && doubts.length > 0;
  const carried = [
    ...[...values].filter(([name]) => !["id", "all", "step", "nonce", "targets"].includes(name)),
    ["nonce", crypto.randomUUID()],
    ["targets", targets.map(({ key, revision }) => `${key}.${revision}`).join(" ")],
  ];
  if (targets.length === 0) {
    return show(
      step,
      `Nothing to ${kind.verb.toLowerCase()}`,
      <>
        <Refusals title="Left out" of={refusals} />
        <BackButton to={back} />
      </>,
    );
  }
  const open = unreported.filter(({ request }) => request.status !== "confirmed");
  return show(
    step,
    `${plan.button} ${count}?`,
    <>
      {plan.isLocal
        ? <Note tone="plain">{plan.effect}</Note>
        : <Consequence>{plan.effect}</Consequence>}
      {mayDouble && (
        <Note tone="bad" title="Ask Cboe first.">
          It may already have {grouped(doubts.length)}{" "}
          of these trades. Each that it has would be published twice.
        </Note>
      )}
      {outcome === "dismiss" && open.length > 0 && (
        <Note tone="warn" title={`${counted(open.length, "trade")} may stay unreported.`}>
          The venue has confirmed none of them.
        </Note>
      )}
      <Refusals title="Left out" of={refusals} />
      <Card title={count} aside={firstOf(rows.length)}>
        <div class="rows">
          <Table
            rows={rows.slice(0, ROWS_SHOWN)}
            columns={[
              { title: "ID", cell: ({ report }) => <ReportLink id={report.id} /> },
              { title: "Status", cell: ({ report }) => <State of={report.status} /> },
              outcome !== false && {
                title: "Request",
                cell: ({ report, request: { action, status } }) =>
                  action === "new" && (status === report.status || status === "queued")
                    ? "report"
                    : `${action}, ${status}`,
              },
              { title: "Trade", cell: ({ request }) => <TradeLine of={request.terms} /> },
              {
                title: "Executed",
                cell: ({ request }) =>
                  shortTime(termsView(request.terms).executedAt, todayOf(c.var.desk)),
              },
              outcome !== false && {
                title: "Why",
                kind: "prose",
                cell: ({ request: { reason, warnings = [] } }) =>
                  reason?.text ?? warnings.map(({ message }) => message).join(". "),
              },
            ]}
          />
        </div>
      </Card>
      <form class="row buttons" method="post" action={href(route)} autocomplete="off">
        <Field name="note" form={{ values, faults: [] }} of={{}} blank="Why, for the record" />
        <Carried of={carried} but={["note"]} />
        <button type="submit" class={plan.isDestructive || mayDouble ? "primary bad" : "primary"}>
          {`${plan.button} ${count}`}
        </button>
        <a class="button" href={back}>Back</a>
      </form>
    </>,
  );
}

function targetsIn(values: URLSearchParams): BulkTarget[] {
  const matches = (values.get("targets") ?? "").split(" ").map((target) => TARGET.exec(target));
  const targets = matches.flatMap((found) =>
    found ? { key: Number(found[1]), revision: found[2] } : []
  );
  const distinct = new Set(targets.map(({ key }) => key)).size;
  if (distinct === matches.length && distinct <= MAX_BULK_REPORTS) return targets;
  throw new Refusal("invalid", "not-reviewed", "Review this before you confirm it.");
}

async function advance(step: Step): Promise<Response> {
  const { c, route, kind, values, filters, back } = step;
  const { action } = kind.plan(values);
  const targets = targetsIn(values);
  // Without the note, so that a second confirmation with another one goes on and does not repeat.
  const content = new URLSearchParams([...values].filter(([name]) => name !== "note"));
  content.sort();
  const call = confirmedCall(c, values.get("nonce"), content.toString());
  const { done, refusals } = await advanceBulk(c.var.desk, targets, action, call);
  if (done < targets.length) {
    return await show(
      step,
      `${kind.verb}: ${grouped(done)} of ${counted(targets.length, "report")}`,
      <>
        <progress max={targets.length} value={done} aria-label="Progress" />
        <form class="row" method="post" action={href(route)} data-continue>
          <Carried of={values} />
          <button type="submit" class="primary">Continue</button>
          <a class="button" href={back}>Stop here</a>
          <span class="dim">Keep this page open. If you leave, the rest stay as they are.</span>
        </form>
      </>,
    );
  }
  const count = done - refusals.length;
  if (refusals.length === 0) {
    return c.redirect(listHref("blotter", filters, { did: route, count: String(count) }), 303);
  }
  return await show(
    step,
    `${kind.verb}: ${grouped(refusals.length)} of ${counted(done, "report")} refused`,
    <>
      <BulkOutcome did={route} count={count} />
      <Refusals title="Refused" of={refusals} limit={MAX_BULK_REPORTS} />
      <BackButton to={back} />
    </>,
  );
}

function firstOf(count: number, limit: number = ROWS_SHOWN): string | undefined {
  return count > limit ? `The oldest ${grouped(limit)} are shown` : undefined;
}

function Refusals(props: { title: string; of: BulkRefusal[]; limit?: number }): Html | null {
  const { title, of, limit = ROWS_SHOWN } = props;
  if (of.length === 0) return null;
  return (
    <Card title={`${title}: ${grouped(of.length)}`} aside={firstOf(of.length, limit)}>
      <div class="rows short">
        <Table
          rows={of.slice(0, limit)}
          columns={[
            {
              title: "ID",
              cell: ({ id }) => id === null ? "Another party's" : <ReportLink id={id} />,
            },
            { title: "Why", kind: "prose", cell: ({ why }) => why },
          ]}
        />
      </div>
    </Card>
  );
}

function BackButton({ to }: { to: string }): Html {
  return (
    <p>
      <a class="button primary" href={to}>Back to the list</a>
    </p>
  );
}
