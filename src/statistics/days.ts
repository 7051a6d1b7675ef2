/** A trade date's figures are worked out from its reports, and kept until one of those changes. */

import type { Clause, Row, Snapshot } from "../store/database.ts";
import { edit } from "../store/job.ts";
import { records } from "../store/keyed-table.ts";
import { pages, type Reader } from "../store/pages.ts";
import { readReport } from "../store/report-rows.ts";
import { WRITE } from "../store/statements.ts";
import type { Store } from "../store/store.ts";
import { termsOf } from "../trf/report-state.ts";
import type { Report } from "../trf/report.ts";
import { addReport, type Figures, noFigures } from "./figures.ts";

/** `changes` counts those to its reports. */
type Day = { day: string; changes: number };

/** One session's reports for one party. */
interface Subtotal {
  session: string;
  party: string;
  figures: Figures;
}

const KEPT = records<{ changes: number; doc: string }>(WRITE.dayStatistics);

/** The trade dates from `from` until before `to` that have had a report, in order. */
export async function* daysBetween(reader: Reader, from = "", to = "9999"): AsyncGenerator<Day> {
  const select = `SELECT * FROM (SELECT day, CAST(sum(changes) AS BIGINT) AS changes
    FROM tallies GROUP BY day) AS days`;
  const where: Clause[] = [["day >= ? AND day < ?", from, to]];
  for await (const rows of pages(reader, { select, where, by: ["day"], size: 32 })) {
    yield* rows as Day[];
  }
}

export async function* reportsOn(reader: Reader, day: string): AsyncGenerator<Report[]> {
  const select = "SELECT key, doc FROM reports";
  for await (const rows of pages(reader, { select, where: [["trade_date = ?", day]], size: 256 })) {
    yield rows.map(readReport);
  }
}

/** If the day changes while it is read, the count has moved on and what is kept is never used. */
export async function subtotalsOf(store: Store, { day, changes }: Day): Promise<Subtotal[]> {
  const kept = await keptFor(store, { day, changes });
  if (kept) return JSON.parse(kept.doc as string);
  const subtotals = await workOut(store, day);
  const doc = JSON.stringify(subtotals);
  await store.run((tx) => edit(() => tx.table(KEPT).save(day, { changes, doc }))).catch(() => {
    // Reading must still work while writing does not.
  });
  return subtotals;
}

/** The days whose kept figures would be used, and are not those of their reports. */
export async function* wrongDays(snapshot: Snapshot): AsyncGenerator<string> {
  if (snapshot.format < 3) return;
  for await (const day of daysBetween(snapshot)) {
    const kept = await keptFor(snapshot, day);
    const subtotals = kept && await workOut(snapshot, day.day).catch(() => undefined);
    if (kept && kept.doc !== JSON.stringify(subtotals)) yield day.day;
  }
}

async function keptFor(reader: Reader, { day, changes }: Day): Promise<Row | undefined> {
  const sql = "SELECT doc FROM day_statistics WHERE day = ? AND changes = ?";
  return (await reader.select({ sql, params: [day, changes] }))[0];
}

async function workOut(reader: Reader, day: string): Promise<Subtotal[]> {
  const subtotals = new Map<string, Subtotal>();
  for await (const reports of reportsOn(reader, day)) {
    for (const report of reports) {
      const { session } = report;
      const { party } = termsOf(report);
      const subtotal = subtotals.get(party + session) ?? { session, party, figures: noFigures() };
      subtotals.set(party + session, subtotal);
      addReport(subtotal.figures, report);
    }
  }
  return [...subtotals.values()];
}
