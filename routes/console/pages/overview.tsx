/** @jsxImportSource hono/jsx */
import { ATTENTION_ADVICE } from "../../../src/desk/advice.ts";
import { symbolFileProblems } from "../../../src/desk/reference-files.ts";
import { listFeeds } from "../../../src/feeds/feeds.ts";
import { listReports } from "../../../src/search/queries.ts";
import { summarise, type Summary, type Totals } from "../../../src/statistics/summary.ts";
import type { Status } from "../../../src/trf/report.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { DAY_MS } from "../../../src/values/instant.ts";
import { type ConsoleContext, TRADE_DATE } from "../context.ts";
import { TimelinessChart } from "../parts/chart.tsx";
import {
  Badge,
  Card,
  type Figure,
  Figures,
  type Html,
  Note,
  ReportLink,
} from "../parts/components.tsx";
import { checkFields } from "../parts/fields.tsx";
import { counted, grouped, labelOf, longDate, percent } from "../parts/format.ts";
import { healthOf, page } from "../parts/layout.tsx";
import { quotingNotes } from "../parts/obligations.tsx";
import { reconciledLine } from "../parts/reconciliation.tsx";
import { ReportTable } from "../parts/report-table.tsx";
import { SessionAdvice, Sessions } from "../parts/sessions.tsx";
import { CANCELLED_BY_VENUE, isCancelledByVenue } from "../parts/standing.tsx";
import { type Column, TableCard } from "../parts/tables.tsx";
import { reasonText, Time, todayOf, TradeLine } from "../parts/trade.tsx";
import { WebhookAdvice, Webhooks, webhooksFor } from "../parts/webhooks.tsx";
import { href, type Query } from "../paths.ts";
import { FeedAdvice } from "./feeds.tsx";

const ATTENTION_ROWS = 6;
const LATEST_ROWS = 8;
const ALL_ATTENTION = href("blotter", { attention: "true" });

function dayAfter(date: string, days: number = 1): string {
  return new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);
}

export async function overview(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const today = todayOf(desk);
  const { date = today } = checkFields({ date: TRADE_DATE }, c.var.url.searchParams);
  const [health, summary, latest, feeds, webhooks, problems] = await Promise.all([
    healthOf(c),
    summarise(desk, caller, date),
    listReports(desk, { limit: LATEST_ROWS }, caller),
    listFeeds(desk, caller),
    webhooksFor(c),
    symbolFileProblems(desk, caller),
  ]);
  const reconciled = date === today
    ? [
      await reconciledLine(c, summary, "Today"),
      await reconciledLine(c, await summarise(desk, caller, dayAfter(today, -1)), "Yesterday"),
    ]
    : await reconciledLine(c, summary, "This day");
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
  const reference = <a href={href("reference")}>Reference data</a>;
  const heading = date === today ? "Today" : "Trade date";
  return await page(
    c,
    { title: "Overview", heading, aside, isLive: true, health },
    <>
      {health.sessions.map((session) => <SessionAdvice of={session} />)}
      {feeds.map((feed) => <FeedAdvice of={feed} />)}
      {webhooks.map((webhook) => <WebhookAdvice of={webhook} />)}
      {problems.map((problem) => <Note tone="bad" title={problem}>{reference}</Note>)}
      {await quotingNotes(c)}
      <DayFigures of={summary} attention={health.attention} />
      <div class="card pad stack days" data-key="reconciled">{reconciled}</div>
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
      <Card title="Latest reports" aside={<a href={href("blotter")}>Blotter</a>}>
        <ReportTable of={latest.reports} empty="Nothing has been reported yet." />
      </Card>
    </>,
  );
}

function DayFigures({ of: { date, totals }, attention }: { of: Summary; attention: number }): Html {
  const { total, statuses, open, timeliness } = totals;
  const { confirmed, rejected, "not-reportable": notOurs } = statuses;
  const link = (filter: Query): string => href("blotter", { from: date, to: date, ...filter });
  const timed = Object.values(timeliness).reduce((sum, count) => sum + count);
  const waiting = `${grouped(statuses.held)} held, ${grouped(statuses["in-doubt"])} in doubt`;
  const onTime = percent(timed - timeliness.late, timed);
  const figures: Figure[] = [
    ["Reports", grouped(total), `${grouped(statuses.cancelled)} cancelled`, link({})],
    ["Confirmed", grouped(confirmed), "standing at the venue", link({ status: "confirmed" })],
    ["Open", grouped(open), waiting],
    ["Rejected", grouped(rejected), "not published", link({ status: "rejected" })],
    ["Not reportable", grouped(notOurs), "not ours to publish", link({ status: "not-reportable" })],
    ["On time", onTime, `${grouped(timeliness.late)} late`, link({ late: "true" })],
    ["Need attention", grouped(attention), "of any date", ALL_ATTENTION, "bad"],
  ];
  return <Figures of={figures} />;
}

function Attention({ of, count }: { of: ReportView[]; count: number }): Html {
  const all = <a href={ALL_ATTENTION}>All {counted(count, "report")}</a>;
  return (
    <TableCard
      title="Needs attention"
      aside={count > of.length ? all : "Of any date"}
      rows={of}
      keyOf={({ id }) => id}
      empty="Nothing needs attention."
      columns={[
        ["Report", ({ id, terms }) => [
          <ReportLink id={id} isRow />,
          <small>{[" ", <Time of={terms.executedAt} />]}</small>,
          <p>
            <TradeLine of={terms} />
          </p>,
        ], "prose"],
        ["Matter", (report) => [
          report.attention.map((why) => <Badge tone="bad">{why}</Badge>),
          <p>{causeOf(report)}</p>,
        ], "prose"],
      ]}
    />
  );
}

function causeOf(report: ReportView): string | undefined {
  const { reason, attention } = report;
  if (reason && !isCancelledByVenue(report)) return reasonText(reason);
  const advice = isCancelledByVenue(report) ? CANCELLED_BY_VENUE : ATTENTION_ADVICE[attention[0]];
  return advice?.split(/(?<=\.) /)[0];
}

function count(status: Status): Column<Totals> {
  return [labelOf(status), ({ statuses }) => grouped(statuses[status]), "number"];
}

function Groups({ of: { groups } }: { of: Summary }): Html {
  return (
    <TableCard<Summary["groups"][number]>
      title="By session and party"
      rows={groups}
      empty="No trade of this date is reported."
      columns={[
        ["Session", ({ session }) => session],
        ["Party", ({ party }) => party],
        count("confirmed"),
        ["Open", ({ open }) => grouped(open), "number"],
        count("rejected"),
        count("cancelled"),
        count("not-reportable"),
        ["Reports", ({ total }) => grouped(total), "number"],
        ["Of which late", ({ timeliness }) => grouped(timeliness.late), "number"],
      ]}
    />
  );
}
