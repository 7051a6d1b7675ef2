/** @jsxImportSource hono/jsx */
import { z } from "zod";
import { seesWholeSession } from "../../../src/desk/caller.ts";
import { symbolFileProblems } from "../../../src/desk/reference-files.ts";
import type { SessionView } from "../../../src/desk/sessions.ts";
import { listFeeds } from "../../../src/feeds/feeds.ts";
import { listReports } from "../../../src/search/queries.ts";
import { summarise, type Summary, type Totals } from "../../../src/statistics/summary.ts";
import { ATTENTION_ADVICE, STATE_ADVICE } from "../../../src/desk/advice.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { DAY_MS } from "../../../src/values/instant.ts";
import { invalid } from "../../../src/values/refusal.ts";
import { CANCELLED_BY_VENUE, isCancelledByVenue } from "../parts/advice.tsx";
import {
  Badge,
  Card,
  type Column,
  Figures,
  type Html,
  Note,
  ReportLink,
  State,
  Table,
  TONES,
} from "../parts/components.tsx";
import { TimelinessChart } from "../parts/chart.tsx";
import { healthOf, page } from "../parts/layout.tsx";
import { quotingNotes } from "../parts/obligations.tsx";
import { reconciledLine } from "../parts/reconciliation.tsx";
import { ReportTable } from "../parts/report-table.tsx";
import { reasonText, todayOf, TradeLine } from "../parts/trade.tsx";
import { WebhookAdvice, Webhooks, webhooksFor } from "../parts/webhooks.tsx";
import { counted, grouped, percent, shortTime } from "../parts/format.ts";
import { href, mayAccess, type RouteName } from "../paths.ts";
import { type ConsoleContext, param, useVariables } from "../context.ts";
import { FeedAdvice } from "./feeds.tsx";

const ATTENTION_ROWS = 6;
const LATEST_ROWS = 8;
const LONG_DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "full", timeZone: "UTC" });

function dayAfter(date: string, days: number = 1): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export async function overview(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const today = todayOf(desk);
  const date = param(c, "date") || today;
  if (!z.iso.date().safeParse(date).success) {
    throw invalid("query", [{ path: "date", message: "Must be a date such as 2026-12-23" }]);
  }
  const [health, summary, latest, feeds, webhooks, problems] = await Promise.all([
    healthOf(c),
    summarise(desk, caller, date),
    listReports(desk, { limit: LATEST_ROWS }, caller),
    listFeeds(desk, caller),
    webhooksFor(c),
    symbolFileProblems(desk, caller),
  ]);
  const reconciled = date === today
    ? await reconciledLine(c, dayAfter(today, -1), "Yesterday")
    : await reconciledLine(c, date, "This day");
  const needingAttention = health.attention > 0
    ? (await listReports(desk, { attention: true, limit: ATTENTION_ROWS }, caller)).reports
    : [];
  return await page(
    c,
    { title: "Overview", isLive: true, health },
    <>
      <div class="row">
        <h1>{date === today ? "Today" : "Trade date"}</h1>
        <span class="dim">{LONG_DATE.format(Date.parse(date))}</span>
        <a class="end" href={href("overview", { date: dayAfter(date, -1) })}>‹ Day before</a>
        {date < today && <a href={href("overview", { date: dayAfter(date) })}>Day after ›</a>}
        {date !== today && <a href={href("overview")}>Today</a>}
      </div>
      {health.sessions.map((session) => <SessionAdvice of={session} />)}
      {feeds.map((feed) => <FeedAdvice of={feed} />)}
      {webhooks.map((webhook) => <WebhookAdvice of={webhook} />)}
      {problems.map((problem) => (
        <Note tone="bad" title={problem}>
          <a href={href("reference")}>Reference data</a>
        </Note>
      ))}
      {await quotingNotes(c)}
      <DayFigures of={summary} attention={health.attention} />
      {reconciled}
      <div class="split" data-key="first">
        <Attention of={needingAttention} count={health.attention} today={today} />
        <Card title="Timeliness" aside="From the trade to its confirmation">
          <TimelinessChart of={summary.totals.timeliness} />
        </Card>
      </div>
      <div class="split fitted" data-key="second" id="sessions">
        <Sessions of={health.sessions} />
        <Groups of={summary} />
      </div>
      <Webhooks of={webhooks} />
      <div data-key="latest">
        <Card title="Latest reports" aside={<a href={href("blotter")}>Blotter</a>}>
          <ReportTable of={latest.reports} today={today} empty="Nothing has been reported yet." />
        </Card>
      </div>
    </>,
  );
}

function DayFigures({ of: { date, totals }, attention }: { of: Summary; attention: number }): Html {
  const { total, statuses, open, timeliness } = totals;
  const day = { from: date, to: date };
  const timed = Object.values(timeliness).reduce((sum, count) => sum + count);
  const having = (status: string): string => href("blotter", { ...day, status });
  return (
    <Figures
      of={[{
        name: "Reports",
        value: grouped(total),
        detail: `${grouped(statuses.cancelled)} cancelled`,
        link: href("blotter", day),
      }, {
        name: "Confirmed",
        value: grouped(statuses.confirmed),
        detail: "standing at the venue",
        link: having("confirmed"),
      }, {
        name: "Open",
        value: grouped(open),
        detail: `${grouped(statuses.held)} held, ${grouped(statuses["in-doubt"])} in doubt`,
      }, {
        name: "Rejected",
        value: grouped(statuses.rejected),
        detail: "not published",
        link: having("rejected"),
      }, {
        name: "Not reportable",
        value: grouped(statuses["not-reportable"]),
        detail: "not ours to publish",
        link: having("not-reportable"),
      }, {
        name: "On time",
        value: percent(timed - timeliness.late, timed),
        detail: `${grouped(timeliness.late)} late`,
        link: href("blotter", { ...day, late: "true" }),
      }, {
        name: "Need attention",
        value: grouped(attention),
        detail: "of any date",
        link: href("blotter", { attention: "true" }),
        tone: attention > 0 && "bad",
      }]}
    />
  );
}

function Attention({ of, count, today }: { of: ReportView[]; count: number; today: string }): Html {
  const all = <a href={href("blotter", { attention: "true" })}>All {counted(count, "report")}</a>;
  return (
    <Card title="Needs attention" aside={count > of.length ? all : "Of any date"}>
      <Table
        rows={of}
        keyOf={({ id }) => id}
        empty="Nothing needs attention."
        columns={[
          {
            title: "Report",
            kind: "prose",
            cell: ({ id, terms }) => (
              <>
                <p>
                  <ReportLink id={id} isRow />
                </p>
                <p>
                  <TradeLine of={terms} /> <small>{shortTime(terms.executedAt, today)}</small>
                </p>
              </>
            ),
          },
          {
            title: "Matter",
            kind: "prose",
            cell: (report) => (
              <>
                <p>{report.attention.map((why) => <Badge tone="bad">{why}</Badge>)}</p>
                <p>{causeOf(report)}</p>
              </>
            ),
          },
        ]}
      />
    </Card>
  );
}

function causeOf(report: ReportView): string | undefined {
  const { reason, attention } = report;
  if (reason && !isCancelledByVenue(report)) return reasonText(reason);
  const advice = isCancelledByVenue(report) ? CANCELLED_BY_VENUE : ATTENTION_ADVICE[attention[0]];
  return advice?.split(/(?<=\.) /)[0];
}

function SessionAdvice({ of: { name, state, lastError } }: { of: SessionView }): Html | null {
  const advice = [lastError?.replace(/\.?$/, "."), STATE_ADVICE[state]].filter(Boolean).join(" ");
  if (!advice || state === "active" || state === "closed") return null;
  return <Note tone={TONES[state]} title={`Session ${name} is ${state}.`}>{advice}</Note>;
}

/** Whether it stays logged out until an operator acts. */
export function isOut({ state }: SessionView): boolean {
  return state === "stopped" || state === "halted";
}

function Sessions({ of }: { of: SessionView[] }): Html {
  const { desk, caller } = useVariables();
  const actionsOf = (session: SessionView): [RouteName, string][] => {
    const profile = desk.profilesFor(caller).find(({ name }) => name === session.name);
    if (!profile || !seesWholeSession(caller, profile)) return [];
    return isOut(session)
      ? [["logon", "Log on"], ["sequence", "Set numbers"]]
      : [["logout", "Log out"]];
  };
  return (
    <Card title="Sessions">
      <Table
        rows={of}
        keyOf={({ name }) => name}
        empty="No session reports for this key's parties."
        columns={[
          {
            title: "Name",
            cell: ({ name }) => <a href={href("blotter", { session: name })}>{name}</a>,
          },
          { title: "State", cell: ({ state }) => <State of={state} /> },
          { title: "Endpoint", cell: ({ endpoint }) => <code>{endpoint}</code> },
          { title: "Queued", kind: "number", cell: ({ queued }) => grouped(queued) },
          { title: "In flight", kind: "number", cell: ({ inFlight }) => grouped(inFlight) },
          { title: "Next out", kind: "number", cell: ({ nextOut }) => nextOut },
          { title: "Next in", kind: "number", cell: ({ nextIn }) => nextIn },
          mayAccess(caller, "logout") && {
            title: "Operate",
            cell: (session) => (
              <span class="row">
                {actionsOf(session).map(([route, label]) => (
                  <a href={href(route, { session: session.name })}>{label}</a>
                ))}
              </span>
            ),
          },
        ]}
      />
    </Card>
  );
}

function Groups({ of: { groups } }: { of: Summary }): Html {
  const count = (title: string, pick: (totals: Totals) => number): Column<Totals> => (
    { title, kind: "number", cell: (totals) => grouped(pick(totals)) }
  );
  return (
    <Card title="By session and party">
      <Table<Summary["groups"][number]>
        rows={groups}
        empty="No trade of this date is reported."
        columns={[
          { title: "Session", cell: ({ session }) => session },
          { title: "Party", cell: ({ party }) => party },
          count("Reports", ({ total }) => total),
          count("Confirmed", ({ statuses }) => statuses.confirmed),
          count("Open", ({ open }) => open),
          count("Not reportable", ({ statuses }) => statuses["not-reportable"]),
          count("Late", ({ timeliness }) => timeliness.late),
        ]}
      />
    </Card>
  );
}
