/** How a report is kept: one JSON document, and the columns by which it is found and counted. */

import { intended, standingFingerprint, termsOf, tradeIdsOf } from "../trf/report-state.ts";
import { isStoredAsLate, laneOf, nextTimerOf } from "../trf/report-timing.ts";
import type { Report } from "../trf/report.ts";
import { type Tally, tallyOf } from "../trf/tally.ts";
import { bareId } from "../trf/terms.ts";
import { dateOf, toMillis } from "../values/instant.ts";
import type { ColumnType, Row, Statement, Value, Write } from "./database.ts";
import { labelRows } from "./labels.ts";
import { withFormat2Keys } from "./format-1-reports.ts";
import { WRITE } from "./statements.ts";

type Columns = Record<string, [type: ColumnType, valueOf: (report: Report) => Value | undefined]>;

const KEY: Columns = { key: ["integer", ({ key }) => key] };

const IDENTITY: Columns = {
  id: ["text", ({ id }) => id],
  bare_id: ["text", ({ id }) => bareId(id) === id ? null : bareId(id)],
};

/** These seldom change, and SQLite rewrites the indexes of every column that an update names. */
const TERMS: Columns = {
  session: ["text", ({ session }) => session],
  party: ["text", (report) => termsOf(report).party],
  isin: ["text", (report) => termsOf(report).isin],
  symbol: ["text", (report) => termsOf(report).symbol],
  ric: ["text", (report) => termsOf(report).ric],
  trade_date: ["text", (report) => dateOf(termsOf(report).executedAt)],
  executed_at: ["text", (report) => termsOf(report).executedAt],
  flags: ["text", (report) => termsOf(report).flags.join()],
  fingerprint: ["text", standingFingerprint],
};

const STATE: Columns = {
  status: ["text", ({ status }) => status],
  attention: ["text", ({ attention }) => attention.join()],
  late: ["integer", (report) => Number(isStoredAsLate(report))],
  trade_id: ["text", ({ tradeId }) => tradeId],
  confirmed_at: ["integer", ({ confirmedAt }) => confirmedAt],
  publication: ["text", ({ publication }) => publication],
  publish_at: ["integer", ({ publishAt }) => publishAt && toMillis(publishAt)],
  lane: ["integer", laneOf],
  timer_at: ["integer", nextTimerOf],
  warnings: ["text", (report) => intended(report).warnings?.map(({ code }) => code).join() ?? ""],
  search_text: ["text", searchTextOf],
  doc: ["text", (report) => JSON.stringify(report)],
};

/** The databases fold only ASCII. Capitals, since a small sigma depends on its place in a word. */
export function foldCase(text: string): string {
  return text.toUpperCase();
}

/** Its ID, TradeIDs and TradeReportIDs, a line each. */
function searchTextOf({ id, requests }: Report): string {
  let text = id;
  for (const { tradeReportId, tradeId, duplicateId } of requests) {
    if (tradeReportId) text += `\n${tradeReportId}`;
    if (tradeId) text += `\n${tradeId}`;
    if (duplicateId) text += `\n${duplicateId}`;
  }
  return foldCase(text);
}

function writer(mode: Statement["mode"], columns: Columns): (reports: Report[]) => Write {
  const types = Object.entries(columns).map(([name, [type]]) => [name, type]);
  const statement = { table: "reports", mode, key: ["key"], columns: Object.fromEntries(types) };
  const cells = Object.values(columns).map(([, valueOf]) => valueOf);
  return (reports) => ({
    statement,
    rows: reports.map((report) => cells.map((valueOf) => valueOf(report) ?? null)),
  });
}

const insert = writer("insert", { ...KEY, ...IDENTITY, ...TERMS, ...STATE });
const updateAll = writer("update", { ...KEY, ...TERMS, ...STATE });
const updateState = writer("update", { ...KEY, ...STATE });

export interface ReportChange {
  /** Undefined for a new report. */
  stored: Report | undefined;
  current: Report;
}

function kindOf({ stored, current }: ReportChange): "created" | "amended" | "advanced" {
  if (!stored) return "created";
  const hasSameTerms = termsOf(stored) === termsOf(current) && stored.session === current.session &&
    standingFingerprint(stored) === standingFingerprint(current);
  return hasSameTerms ? "advanced" : "amended";
}

/** The rows of changed reports, and of the tables that derive from them. */
export function reportWrites(changes: ReportChange[]): Write[] {
  const { created = [], amended = [], advanced = [] } = Object.groupBy(changes, kindOf);
  const currentOf = (some: ReportChange[]): Report[] => some.map(({ current }) => current);
  const otherTradeIds = changes.flatMap(({ current }) =>
    tradeIdsOf(current).filter((id) => id !== current.tradeId).map((id) => [id, current.key])
  );
  const labels = changes.flatMap(({ stored, current }) =>
    stored?.labels === current.labels ? [] : labelRows(current.key, stored?.labels, current.labels)
  );
  return [
    insert(currentOf(created)),
    updateAll(currentOf(amended)),
    updateState(currentOf(advanced)),
    { statement: WRITE.otherTradeId, rows: otherTradeIds },
    { statement: WRITE.label, rows: labels },
    { statement: WRITE.tally, rows: tallyRows(changes) },
  ];
}

export function readReport(row: Row): Report {
  return withFormat2Keys(JSON.parse(row.doc as string));
}

/** In `latency_bound`, which is part of a key and so cannot be null. */
const NOT_CONFIRMED = 0;
const NO_BOUND = -1;

/** The columns that identify a tally, in the order of `WRITE.tally`. */
export function tallyKey(tally: Tally): Value[] {
  const { day, session, party, status, attention, timeliness, latencyBound } = tally;
  const bound = latencyBound === Infinity ? NO_BOUND : latencyBound ?? NOT_CONFIRMED;
  return [day, session, party, status, attention.join(), timeliness ?? "", bound];
}

/** Each row also counts the changes to its reports, by which a day is known to be unchanged. */
function tallyRows(changes: ReportChange[]): Value[][] {
  const sums = new Map<string, { key: Value[]; count: number; millis: number; changes: number }>();
  const add = (report: Report, sign: 1 | -1): void => {
    const tally = tallyOf(report);
    const key = tallyKey(tally);
    const name = key.join("\n");
    const sum = sums.get(name) ?? { key, count: 0, millis: 0, changes: 0 };
    sums.set(name, sum);
    sum.count += sign;
    sum.millis += sign * tally.millis;
    sum.changes++;
  };
  for (const { stored, current } of changes) {
    if (stored) add(stored, -1);
    add(current, 1);
  }
  return Array.from(sums.values(), (sum) => [...sum.key, sum.count, sum.millis, sum.changes]);
}

export function readTally({ attention, timeliness, latency_bound: bound, ...row }: Row): Tally {
  return {
    ...row,
    attention: attention ? (attention as string).split(",") : [],
    timeliness: timeliness || null,
    latencyBound: bound === NO_BOUND ? Infinity : bound === NOT_CONFIRMED ? null : bound,
  } as Tally;
}
