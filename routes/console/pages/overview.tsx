/** @jsxImportSource hono/jsx */
import { listFeeds } from "../../../src/feeds/feeds.ts";
import { listReports } from "../../../src/search/queries.ts";
import { summarise, type Summary, type Totals } from "../../../src/statistics/summary.ts";
import { ATTENTION_ADVICE } from "../../../src/desk/advice.ts";
import type { Status } from "../../../src/trf/report.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { DAY_MS } from "../../../src/values/instant.ts";
import { checkFields } from "../parts/fields.tsx";
import { CANCELLED_BY_VENUE, isCancelledByVenue } from "../parts/standing.tsx";
import {
  Badge,
  Card,
  type Column,
  type Figure,
  Figures,
  type Html,
  ReportLink,
  Table,
} from "../parts/components.tsx";
import { SessionAdvice, Sessions } from "../parts/sessions.tsx";
import { TimelinessChart } from "../parts/chart.tsx";
import { healthOf, page } from "../parts/layout.tsx";
import { reconciledLine } from "../parts/reconciliation.tsx";
import { ReportTable } from "../parts/report-table.tsx";
import { reasonText, Time, todayOf, TradeLine } from "../parts/trade.tsx";
import { WebhookAdvice, Webhooks, webhooksFor } from "../parts/webhooks.tsx";
import { counted, grouped, labelOf, longDate, percent } from "../parts/format.ts";
import { href } from "../paths.ts";
import { type ConsoleContext, TRADE_DATE } from "../context.ts";
import { FeedAdvice } from "./feeds.tsx";

const ATTENTION_ROWS = 6;
const LATEST_ROWS = 8;

function dayAfter(date: string, days: number = 1): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export async function overview(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const today = todayOf(desk);
  const { date = today } = checkFields({ date: TRADE_DATE }, c.var.url.searchParams);
  const [health, summary, latest, feeds, webhooks] = await Promise.all([
    healthOf(c),
    summarise(desk, caller, date),
    listReports(desk, { limit: LATEST_ROWS }, caller),
    listFeeds(desk, caller),
    webhooksFor(c),
  ]);
  const reconciled = date === today
    ? await reconciledLine(c, dayAfter(today, -1), "Yesterday")
    : await reconciledLine(c, date, "This day");
  const needingAttention = health.attention > 0
    ? (await listReports(desk, { attention: true, limit: ATTENTION_ROWS }, caller)).reports
    : [];
  const aside = (
    <>
      <span class="dim">{longDate(date)}</span>
      <a class="end" href={href("overview", { date: dayAfter(date, -1) })}>‹ Day before</a>
      {date < today && <a href={href("overview", { date: dayAfter(date) })}>Day after ›</a>}
      {date !== today && <a href={href("overview")}>Today</a>}
    </>
  );
  const heading = date === today ? "Today" : "Trade date";
  return await page(
    c,
    { title: "Overview", heading, aside, isLive: true, health },
    <>
      {health.sessions.map((session) => <SessionAdvice of={session} />)}
      {feeds.map((feed) => <FeedAdvice of={feed} />)}
      {webhooks.map((webhook) => <WebhookAdvice of={webhook} />)}
      <DayFigures of={summary} attention={health.attention} />
      {reconciled}
      <div class="split" data-key="first">
        <Attention of={needingAttention} count={health.attention} />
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
          <ReportTable of={latest.reports} empty="Nothing has been reported yet." />
        </Card>
      </div>
    </>,
  );
}

function DayFigures({ of: { date, totals }, attention }: { of: Summary; attention: number }): Html {
  const { total, statuses, open, timeliness } = totals;
  const day = { from: date, to: date };
  const timed = Object.values(timeliness).reduce((sum, count) => sum + count);
  const having = (status: Status, detail: string): Figure => ({
    name: labelOf(status),
    value: grouped(statuses[status]),
    detail,
    link: href("blotter", { ...day, status }),
  });
  const figures: Figure[] = [
    {
      name: "Reports",
      value: grouped(total),
      detail: `${grouped(statuses.cancelled)} cancelled`,
      link: href("blotter", day),
    },
    having("confirmed", "standing at the venue"),
    {
      name: "Open",
      value: grouped(open),
      detail: `${grouped(statuses.held)} held, ${grouped(statuses["in-doubt"])} in doubt`,
    },
    having("rejected", "not published"),
    having("not-reportable", "not ours to publish"),
    {
      name: "On time",
      value: percent(timed - timeliness.late, timed),
      detail: `${grouped(timeliness.late)} late`,
      link: href("blotter", { ...day, late: "true" }),
    },
    {
      name: "Need attention",
      value: grouped(attention),
      detail: "of any date",
      link: href("blotter", { attention: "true" }),
      tone: attention > 0 && "bad",
    },
  ];
  return <Figures of={figures} />;
}

function Attention({ of, count }: { of: ReportView[]; count: number }): Html {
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
            cell: ({ id, terms }) => [
              <ReportLink id={id} isRow />,
              <p>
                <TradeLine of={terms} /> · <Time of={terms.executedAt} />
              </p>,
            ],
          },
          {
            title: "Matter",
            kind: "prose",
            cell: (report) => [
              report.attention.map((why) => <Badge tone="bad">{why}</Badge>),
              <p>{causeOf(report)}</p>,
            ],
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
          count("Confirmed", ({ statuses }) => statuses.confirmed),
          count("Open", ({ open }) => open),
          count("Rejected", ({ statuses }) => statuses.rejected),
          count("Cancelled", ({ statuses }) => statuses.cancelled),
          count("Not reportable", ({ statuses }) => statuses["not-reportable"]),
          count("Reports", ({ total }) => total),
          count("Of which late", ({ timeliness }) => timeliness.late),
        ]}
      />
    </Card>
  );
}
