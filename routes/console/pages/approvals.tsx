/** @jsxImportSource hono/jsx */
/** The queue of what waits for a second person, and the action that approves it. */

import { listReports } from "../../../src/search/queries.ts";
import type { ReportView, RequestView } from "../../../src/trf/view.ts";
import { show } from "../../../src/values/refusal.ts";
import { readOptions } from "../../options.ts";
import { FILTERS } from "../../report-queries.ts";
import { act } from "../actions/flow.ts";
import { reportAction } from "../actions/reports.tsx";
import { ActionTarget } from "../allowed-actions.ts";
import { type ConsoleContext, type Handler, orAbsent, param } from "../context.ts";
import { Badge, Card, type Html, Note, ReportLink } from "../parts/components.tsx";
import { filledIn } from "../parts/fields.tsx";
import { counted, isParked, labelOf } from "../parts/format.ts";
import { healthOf, page } from "../parts/layout.tsx";
import { Standing } from "../parts/standing.tsx";
import { Changes, termChanges, Time, TradeLine } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const PAGE = 25;
const WAITING = { attention: "needs-approval" };

interface Item {
  target: ActionTarget;
  request: RequestView;
  /** The report whose terms the request would replace. */
  replaced?: ReportView;
}

async function itemOf(target?: ActionTarget): Promise<Item | undefined> {
  const request = target?.view.requests.findLast(isParked);
  if (!target || !request) return undefined;
  const { view, reports, caller } = target;
  if (request.action === "amend") return { target, request, replaced: view };
  const replaced = view.corrects
    ? await orAbsent(reports.get(view.corrects, { caller }))
    : undefined;
  return { target, request, replaced };
}

/** With `id`, it begins with how that report stands. */
export async function approvals(c: ConsoleContext): Promise<Response> {
  const cursor = param(c, "cursor");
  const query = readOptions(href("approvals", { ...WAITING, cursor }), FILTERS);
  const { reports, next } = await listReports(c.var.desk, { ...query, limit: PAGE }, c.var.caller);
  const targets = await Promise.all(reports.map(({ id }) => orAbsent(ActionTarget.of(c, id))));
  const items = (await Promise.all(targets.map(itemOf))).filter((item) => item !== undefined);
  const approved = await orAbsent(ActionTarget.of(c));
  const health = await healthOf(c);
  const aside = health.approvals > 0 && [
    <span class="dim">{counted(health.approvals, "report")}, newest first</span>,
    <a class="button end" href={href("blotter", WAITING)}>Show in the blotter</a>,
  ];
  return await page(
    c,
    { title: "Approvals", aside, isLive: true, width: "narrow", health },
    <>
      {approved && (
        <Card title="Result" heading={<ReportLink id={approved.view.id} />}>
          <div class="stack pad">
            <Standing of={approved} />
          </div>
        </Card>
      )}
      {items.length === 0 && <p class="card empty">Nothing waits for approval.</p>}
      {items.map((item) => <Entry {...item} />)}
      <div class="row">
        {cursor && <a class="button" href={href("approvals")}>Newest</a>}
        {next && <a class="button" href={href("approvals", { cursor: next })}>Older</a>}
      </div>
    </>,
  );
}

function Entry(item: Item): Html {
  const { target: { view, caller, objectionToApprover }, request } = item;
  const { id, corrects, deadline, late } = view;
  const { terms, by, receivedAt } = request;
  const isAmendment = request.action === "amend";
  const drop = isAmendment ? "resolve" : "cancel";
  const heading = [
    <ReportLink id={id} isRow />,
    <Badge tone="plain">{isAmendment ? "Amendment" : corrects ? "Correction" : "New report"}
    </Badge>,
    !isAmendment && deadline && (
      <Badge tone={late ? "bad" : "warn"}>
        {late ? "Late since" : "Due by"} <Time of={deadline} />
      </Badge>
    ),
  ];
  return (
    <Card title={id} heading={heading} aside={[`From ${by} at `, <Time of={receivedAt} />]}>
      <div class="stack pad">
        <p>
          <TradeLine of={terms} /> for {terms.party}, executed <Time of={terms.executedAt} />
        </p>
        <WhyItWaits {...item} />
        <div class="row">
          {mayAccess(caller, "approve") && (objectionToApprover
            ? <small>Another person must approve it</small>
            : <a class="button primary" href={href("approve", { id })}>Approve</a>)}
          {mayAccess(caller, drop) && (
            <a class="button" href={href(drop, { id })}>{isAmendment ? "Dismiss" : "Cancel"}</a>
          )}
        </div>
      </div>
    </Card>
  );
}

/** What it changes, and why it waits. */
function WhyItWaits({ target: { view }, request, replaced }: Item): Html {
  const codes = request.review?.warnings ?? [];
  const gone = codes.filter((code) => !view.warnings.some((warning) => warning.code === code));
  return (
    <>
      {view.corrects && request.action === "new" && (
        <p>{["Replaces ", <ReportLink id={view.corrects} />]}</p>
      )}
      {replaced && <Changes of={termChanges(replaced.terms, request.terms)} />}
      {view.warnings.map(({ code, message }) => (
        <Note tone={codes.includes(code) ? "warn" : "plain"} title={`${labelOf(code)}.`}>
          {message}
        </Note>
      ))}
      {gone.length > 0 && (
        <Note tone="warn" title="Changed while it waited.">
          An earlier version had {gone.join(", ")}
        </Note>
      )}
      {request.note && <p class="id">Note: {request.note}</p>}
    </>
  );
}

export const approve: Handler = act(async (c) => {
  const target = await ActionTarget.of(c);
  const { view: { id, status, corrects }, stored, reports } = target;
  const item = await itemOf(target);
  const first = stored.blocked ? `${corrects} is cancelled first. ` : "";
  return reportAction(c, target, {
    title: `Approve ${id}`,
    back: href("approvals"),
    objection: !item && `Report ${show(id)} is ${status}, and waits for no approval.`,
    run: (values, call) =>
      reports.resolve(id, { ...filledIn(values, ["note"]), outcome: "approve" }, call),
    button: "Approve",
    words: ({ effect }) => ({
      effect: `${first}${effect} It was asked for by ${item?.request.by}.`,
      grounds: item && <WhyItWaits {...item} />,
    }),
    resultIn: "approvals",
  });
});
