/** @jsxImportSource hono/jsx */
/** The queue of what waits for a second person, and the action that approves it. */

import { viewFor } from "../../../src/desk/moved.ts";
import { listReports } from "../../../src/search/queries.ts";
import { talliesFor, totalsOf } from "../../../src/statistics/summary.ts";
import { whyNotApprove } from "../../../src/trf/lifecycle/approval.ts";
import { awaitingApproval } from "../../../src/trf/report-state.ts";
import type { Report } from "../../../src/trf/report.ts";
import { type ReportView, reportView, type RequestView } from "../../../src/trf/view.ts";
import { Refusal, show } from "../../../src/values/refusal.ts";
import { readOptions } from "../../options.ts";
import { FILTERS } from "../../report-queries.ts";
import type { Action } from "../actions/flow.tsx";
import { ActionTarget } from "../allowed-actions.ts";
import { type ConsoleContext, orAbsent, param, useVariables } from "../context.ts";
import { Badge, Card, type Html, Note, ReportLink } from "../parts/components.tsx";
import { filledIn } from "../parts/fields.tsx";
import { counted, fullTime, labelOf, shortTime, tradeOf } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { differences, TermDetails, todayOf, TradeLine } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const PAGE = 25;
const WAITING = { attention: "needs-approval" };

interface Item {
  stored: Report;
  view: ReportView;
  request: RequestView;
  /** Why the caller may not approve it. */
  objection?: Refusal;
  /** The report whose terms the request would replace. */
  replaced?: ReportView;
}

async function itemOf(c: ConsoleContext, stored: Report): Promise<Item | undefined> {
  const { desk, caller } = c.var;
  const waiting = awaitingApproval(stored);
  if (!waiting) return undefined;
  const view = viewFor(caller, stored, desk.now());
  const request = reportView(stored, desk.now()).requests[stored.requests.indexOf(waiting)];
  const objection = await desk.reports.objectionToApprover(stored, caller);
  if (request.action === "amend") return { stored, view, request, objection, replaced: view };
  const { corrects } = view;
  const replaced = corrects ? await orAbsent(desk.reports.get(corrects, { caller })) : undefined;
  return { stored, view, request, objection, replaced };
}

export async function approvals(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const cursor = param(c, "cursor");
  const asked = new URLSearchParams(cursor ? { ...WAITING, cursor } : WAITING);
  const query = readOptions(`?${asked}`, FILTERS);
  const { reports, next } = await listReports(desk, { ...query, limit: PAGE }, caller);
  const found = await Promise.all(reports.map(async ({ id }) => {
    const stored = await orAbsent(desk.reports.stored(id, caller));
    return stored && await itemOf(c, stored);
  }));
  const items = found.filter((item) => item !== undefined);
  const total = totalsOf(await talliesFor(desk, caller)).reasons["needs-approval"];
  return await page(
    c,
    { title: "Approvals", isLive: true, width: "narrow" },
    <>
      <div class="row">
        <h1>Approvals</h1>
        {total > 0 && <span class="dim">{counted(total, "report")}, newest first</span>}
        {total > 1 && <a class="button end" href={href("blotter", WAITING)}>Show in the blotter</a>}
      </div>
      {items.length === 0 && <p class="card empty">Nothing waits for approval.</p>}
      {items.map((item) => <Entry {...item} />)}
      {(cursor || next) && (
        <div class="row">
          {cursor && <a class="button" href={href("approvals")}>Newest</a>}
          {next && <a class="button" href={href("approvals", { cursor: next })}>Older</a>}
        </div>
      )}
    </>,
  );
}

function Entry(item: Item): Html {
  const { desk, caller } = useVariables();
  const { view, request } = item;
  const { id, corrects, deadline, late } = view;
  const today = todayOf(desk);
  const isAmendment = request.action === "amend";
  const drop = isAmendment ? "resolve" : "cancel";
  const mayApprove = mayAccess(caller, "approve");
  const isOwn = item.objection !== undefined;
  return (
    <section class="card approval" aria-label={id} data-key={id}>
      <div class="row">
        <h2>
          <ReportLink id={id} isRow />
        </h2>
        <Badge tone="plain">
          {isAmendment ? "Amendment" : corrects ? "Correction" : "New report"}
        </Badge>
        {!isAmendment && deadline && (
          <Badge tone={late ? "bad" : "warn"}>
            {`${late ? "Late since" : "Due by"} ${shortTime(deadline, today)}`}
          </Badge>
        )}
        <small class="end">{`From ${request.by} at ${shortTime(request.receivedAt, today)}`}</small>
      </div>
      <div class="row pad">
        <div class="stack">
          <p>
            <b>
              <TradeLine of={request.terms} />
            </b>{" "}
            <small>
              {`for ${request.terms.party}, executed ${shortTime(request.terms.executedAt, today)}`}
            </small>
          </p>
          <Grounds {...item} />
        </div>
        <div class="row">
          {mayApprove && (isOwn
            ? <small>Another person must approve it</small>
            : <a class="button primary" href={href("approve", { id })}>Approve</a>)}
          {mayAccess(caller, drop) && (
            <a class="button" href={href(drop, { id })}>{isAmendment ? "Dismiss" : "Cancel"}</a>
          )}
        </div>
      </div>
    </section>
  );
}

/** What it changes, and why it waits. */
function Grounds({ view, request, replaced }: Item): Html {
  const codes = request.review?.warnings ?? [];
  const gone = codes.filter((code) => !view.warnings.some((warning) => warning.code === code));
  return (
    <>
      {view.corrects && request.action === "new" && (
        <p>
          Replaces <ReportLink id={view.corrects} />
        </p>
      )}
      {replaced && differences(replaced.terms, request.terms).map(({ name, before, after }) => (
        <p>
          {name}: <del>{before || "none"}</del> → <ins>{after || "none"}</ins>
        </p>
      ))}
      {view.warnings.map(({ code, message }) => (
        <Note tone={codes.includes(code) ? "warn" : "plain"} title={`${labelOf(code)}.`}>
          {message}
        </Note>
      ))}
      {gone.length > 0 && (
        <Note tone="warn" title="Changed while it waited.">
          {`An earlier version had ${gone.join(", ")}`}
        </Note>
      )}
      {request.note && (
        <p class="id">
          <small>Note:</small> {request.note}
        </p>
      )}
    </>
  );
}

export async function approve(c: ConsoleContext): Promise<Action> {
  const target = await ActionTarget.of(c);
  const { view, stored } = target;
  const { desk, caller } = c.var;
  const back = href("approvals");
  const why = whyNotApprove({ report: stored });
  return {
    ...target.basis("resolve"),
    back,
    objection: why
      ? new Refusal("conflict", "wrong-state", `Report ${show(view.id)} ${why}.`)
      : undefined,
    title: `Approve ${view.id}`,
    async review() {
      const item = await itemOf(c, stored) as Item;
      if (item.objection) throw item.objection;
      const { terms, by } = item.request;
      const isHeld =
        target.after({ kind: "resolve", outcome: "approve", by: caller.name }).status === "held";
      const what = item.request.action === "amend" ? "amendment" : "report";
      const first = stored.blocked ? `, after ${view.corrects} is cancelled` : "";
      const when = isHeld
        ? `when its hold ends at ${fullTime(terms.holdUntil ?? "")}`
        : target.activeSince === undefined
        ? "once the session is active"
        : "to the venue";
      return {
        effect: `The ${what} is sent ${when}${first}. That cannot be undone once it has gone.`,
        button: "Approve",
        takesNote: true,
        details: (
          <>
            <Grounds {...item} />
            <Card title={tradeOf(terms)} heading={<TradeLine of={terms} />} aside={`From ${by}`}>
              <TermDetails
                of={terms}
                first={[["TradeID", view.tradeId], ["Session", view.session]]}
              />
            </Card>
          </>
        ),
      };
    },
    async commit(values, call) {
      await desk.reports.resolve(
        view.id,
        { ...filledIn(values, ["note"]), outcome: "approve" },
        call,
      );
      return back;
    },
  };
}
