/** Reads what statistics are summed from. */

import { ELAPSED, type Measure, measuresOf } from "../trf/measures.ts";
import { type Labels, type Report, termsOf } from "../trf/report.ts";
import { tallyOf } from "../trf/tally.ts";
import { dateOf } from "../values/instant.ts";
import type { Clause, Row, Value } from "./database.ts";
import { readReport } from "./report-rows.ts";
import type { Store } from "./store.ts";

const SUBTOTALS_PER_PAGE = 32;
const REPORTS_PER_PAGE = 256;

/** Trade dates from `from` until before `to`. */
export interface Selection {
  from?: string;
  to?: string;
  session?: string;
  parties?: readonly string[];
}

/** Reports of one trade date, session and party. */
export interface Subtotal {
  day: string;
  session: string;
  party: string;
  /** Where it is of a single report. */
  labels?: Labels;
  reports: number;
  confirmed: number;
  cancelled: number;
  notReportable: number;
  late: number;
  /** The histogram as bucket, count, bucket, count: it is most of what is read. */
  elapsed: number[];
  measures: Measure[];
}

function countOf(condition: string): string {
  return `CAST(sum(CASE WHEN ${condition} THEN count ELSE 0 END) AS BIGINT)`;
}

/** As one text, which is read several times faster than a row for each. */
function listOf(item: string, condition: string): string {
  return `(SELECT string_agg(${item}, ',') FROM measures AS m WHERE m.day = t.day
    AND m.session = t.session AND m.party = t.party AND ${condition} AND amount <> 0)`;
}

/** {@link ELAPSED} lies between the other names, which are two ranges of the key. */
const MEASURE = `'["' || name || '",' || bucket || ',' || amount || ']'`;
const SELECT_SUBTOTALS = `SELECT day, session, party, ${countOf("1 = 1")} AS reports,
  ${countOf("status = 'confirmed'")} AS confirmed, ${countOf("status = 'cancelled'")} AS cancelled,
  ${countOf("status = 'not-reportable'")} AS not_reportable,
  ${countOf("timeliness = 'late'")} AS late,
  ${listOf("bucket || ',' || amount", `name = '${ELAPSED}'`)} AS elapsed,
  ${listOf(MEASURE, `name < '${ELAPSED}'`)} AS below,
  ${listOf(MEASURE, `name > '${ELAPSED}'`)} AS above FROM tallies AS t`;

/** Pages of sums, in the order of their dates. One query reads both tables, so they agree. */
export async function* subtotals(store: Store, selection: Selection): AsyncGenerator<Subtotal[]> {
  const { from = "", to = "9999-99", session, parties } = selection;
  const clauses: Clause[] = [["day < ?", to], ["count > 0"]];
  if (session !== undefined) clauses.push(["session = ?", session]);
  if (parties) clauses.push(["party IN (?)", parties]);
  const sql = `${SELECT_SUBTOTALS} WHERE (day, session, party) > (?, ?, ?)
    AND ${clauses.map(([text]) => text).join(" AND ")}
    GROUP BY day, session, party ORDER BY day, session, party LIMIT ${SUBTOTALS_PER_PAGE}`;
  const params = clauses.flatMap(([, ...values]) => values);
  for (let last: Row | undefined = { day: from, session: "", party: "" }; last;) {
    const after: Value[] = [last.day, last.session, last.party];
    const rows: Row[] = await store.select({ sql, params: [...after, ...params] });
    yield rows.map(readSubtotal);
    last = rows[SUBTOTALS_PER_PAGE - 1];
  }
}

function readSubtotal({ not_reportable, elapsed, below, above, ...row }: Row): Subtotal {
  return {
    ...row,
    notReportable: not_reportable,
    elapsed: JSON.parse(`[${elapsed ?? ""}]`),
    measures: JSON.parse(`[${[below, above].filter(Boolean)}]`),
  } as Subtotal;
}

/** The same with one for each report, since no table sums by label. A page may be empty. */
export async function* subtotalsByReport(
  store: Store,
  { from = "", to = "9999-99", session, parties }: Selection,
): AsyncGenerator<Subtotal[]> {
  const sql = `SELECT key, session, party, doc FROM reports
    WHERE trade_date = ? AND key > ? ORDER BY key LIMIT ${REPORTS_PER_PAGE}`;
  const isWanted = (row: Row): boolean =>
    (session ?? row.session) === row.session && (parties?.includes(row.party as string) ?? true);
  const nextDay = async (comparison: ">" | ">=", day: Value): Promise<Value> => {
    const sql = `SELECT min(day) AS day FROM tallies WHERE day ${comparison} ? AND day < ?`;
    return (await store.select({ sql, params: [day, to] }))[0].day;
  };
  for (let day = await nextDay(">=", from); day !== null; day = await nextDay(">", day)) {
    for (let last: Row | undefined = { key: 0 }; last;) {
      const rows: Row[] = await store.select({ sql, params: [day, last.key] });
      yield rows.filter(isWanted).map((row) => subtotalOf(readReport(row)));
      last = rows[REPORTS_PER_PAGE - 1];
    }
  }
}

function subtotalOf(report: Report): Subtotal {
  const { session, status, labels } = report;
  const { executedAt, party } = termsOf(report);
  const measures = measuresOf(report);
  return {
    day: dateOf(executedAt),
    session,
    party,
    labels,
    reports: 1,
    confirmed: Number(status === "confirmed"),
    cancelled: Number(status === "cancelled"),
    notReportable: Number(status === "not-reportable"),
    late: Number(tallyOf(report).timeliness === "late"),
    elapsed: measures.find(([name]) => name === ELAPSED)?.slice(1) as number[] ?? [],
    measures: measures.filter(([name]) => name !== ELAPSED),
  };
}
