/** @jsxImportSource hono/jsx */
import { COUNTS } from "../../../src/statistics/figures.ts";
import {
  type Grouping,
  statisticsOf,
  type StatisticsRow,
} from "../../../src/statistics/statistics.ts";
import { roundHalfUp } from "../../../src/values/decimal.ts";
import { invalid } from "../../../src/values/refusal.ts";
import { currenciesOf, STATISTICS_OPTIONS, statisticsCsv } from "../../statistics.ts";
import { type ConsoleContext, param } from "../context.ts";
import { DailyChart } from "../parts/chart.tsx";
import { Card, type Figure, Figures, type Html } from "../parts/components.tsx";
import { checkFields } from "../parts/fields.tsx";
import { duration, grouped, labelOf, longDate, money, percent } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { type Column, TableCard } from "../parts/tables.tsx";
import { todayOf } from "../parts/trade.tsx";
import { href } from "../paths.ts";

const MONTH = /^[12]\d{3}-(?:0[1-9]|1[0-2])$/;

interface Period {
  month: string;
  party?: string;
  from: string;
  to: string;
}

function monthAfter(month: string, months: number = 1): string {
  const date = new Date(month);
  date.setUTCMonth(date.getUTCMonth() + months);
  return date.toISOString().slice(0, 7);
}

function periodOf(c: ConsoleContext): Period {
  const month = param(c, "month") || todayOf(c.var.desk).slice(0, 7);
  if (!MONTH.test(month)) {
    throw invalid("query", [{ path: "month", message: "Must be a month such as 2026-12" }]);
  }
  const { party } = checkFields({ party: STATISTICS_OPTIONS.party }, c.var.url.searchParams);
  return { month, party, from: `${month}-01`, to: `${monthAfter(month)}-01` };
}

function rowsOf(c: ConsoleContext, period: Period, by: Grouping[]): Promise<StatisticsRow[]> {
  const { from, to, party } = period;
  return statisticsOf(c.var.desk, { from, to, party, by }, { caller: c.var.caller });
}

/** One party's month by day, or the month by party. */
export async function exportStatistics(c: ConsoleContext): Promise<Response> {
  const period = periodOf(c);
  const { month, party } = period;
  const by: Grouping[] = [party ? "day" : "month", "party"];
  const name = ["statistics", month, party].filter(Boolean).join("-");
  return await statisticsCsv(await rowsOf(c, period, by), by, name);
}

export async function statistics(c: ConsoleContext): Promise<Response> {
  const period = periodOf(c);
  const { month, party, from, to } = period;
  const [[total], days, parties] = await Promise.all([
    rowsOf(c, period, []),
    rowsOf(c, period, ["day"]),
    party ? [] : rowsOf(c, period, ["party"]),
  ]);
  const link = (other: string): string => href("statistics", { month: other, party });
  const csv = (of?: string): string => href("exportStatistics", { month, party: of });
  const byParty: Column<StatisticsRow>[] = [
    ["Party", ({ party }) => <a href={href("statistics", { month, party })} data-row>{party}</a>],
    [
      "By day",
      ({ party }) => <a href={csv(party)} aria-label={`CSV for ${party}`} download>CSV</a>,
    ],
    ...columnsFor(parties),
  ];
  const byDay: Column<StatisticsRow>[] = [
    ["Trade date", ({ day }) => <a href={href("overview", { date: day })} data-row>{day}</a>],
    ...columnsFor(days),
  ];
  const aside = (
    <>
      <span class="dim">{longDate(from).replace("1 ", "")}</span>
      {party && <a href={href("statistics", { month })}>All parties</a>}
      <a class="end" href={link(monthAfter(month, -1))}>‹ Month before</a>
      {to <= todayOf(c.var.desk) && <a href={link(monthAfter(month))}>Month after ›</a>}
      {total && <a class="button" href={csv(party)} download>Export CSV</a>}
    </>
  );
  return await page(
    c,
    { title: party ? `Statistics for ${party}` : "Statistics", aside },
    !total ? <p class="card empty">No report has a trade date in this month.</p> : (
      <>
        <MonthFigures of={total} period={period} />
        <Card title="Timeliness by day" aside="By trade date, in UTC">
          <DailyChart of={days} from={from} to={to} />
        </Card>
        {!party && <TableCard title="By party" columns={byParty} rows={parties} />}
        <TableCard title="By day" columns={byDay} rows={days} />
      </>
    ),
  );
}

function MonthFigures({ of, period }: { of: StatisticsRow; period: Period }): Html {
  const { from, party } = period;
  // The blotter includes its last day.
  const to = new Date(Date.parse(period.to) - 1).toISOString().slice(0, 10);
  const link = (late?: string): string => href("blotter", { from, to, party, late });
  const receivedLate = `${grouped(of.receivedLate)} received late`;
  const figures: Figure[] = [
    ["Reports", grouped(of.reports), `${grouped(of.confirmed)} confirmed`, link()],
    ["Late", grouped(of.late), receivedLate, link("true"), "bad"],
    ["Ever rejected", grouped(of.rejected), `${percent(of.rejected, of.reports)} of reports`],
    ["Amended", grouped(of.amended), `${grouped(of.cancelled)} cancelled`],
    ["Median", duration(of.medianMs), "from trade to confirmation"],
    ["99th percentile", duration(of.p99Ms), "from trade to confirmation"],
  ];
  const totalIn = (code: string): Figure => [`Total value, ${code}`, valueIn(code, of)];
  const values = currenciesOf([of]).map(totalIn);
  return <>{[figures, values].map((some) => some.length > 0 && <Figures of={some} />)}</>;
}

function columnsFor(rows: StatisticsRow[]): Column<StatisticsRow>[] {
  const counts = COUNTS.filter((name) => name !== "unvalued" || rows.some((row) => row[name] > 0));
  const columns: Column<StatisticsRow>[] = [
    ...counts.map((name): Column<StatisticsRow> => [labelOf(name), (row) => grouped(row[name])]),
    ["Median", ({ medianMs }) => duration(medianMs)],
    ["99th", ({ p99Ms }) => duration(p99Ms)],
    ...currenciesOf(rows).map((code): Column<StatisticsRow> => [code, (row) => valueIn(code, row)]),
  ];
  return columns.map(([title, cell]) => [title, cell, "number"]);
}

function valueIn(currency: string, { value }: StatisticsRow): string {
  return value[currency] ? money(roundHalfUp(value[currency], 2)) : "–";
}
