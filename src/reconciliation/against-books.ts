import * as reads from "../store/reads.ts";
import { directoriesBySession } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import { search } from "../search/search.ts";
import type { Store } from "../store/store.ts";
import { termsOf } from "../trf/report-state.ts";
import { slicesOf } from "../values/slices.ts";
import { type Booked, type BookRow, Books } from "./books.ts";
import { compareBooked, unbooked, unreported } from "./booked.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { Instant } from "../values/instant.ts";
import { type Fault, invalid } from "../values/refusal.ts";
import { isVisible } from "../desk/admission.ts";
import type { Caller } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
import type { SkippedRow } from "./run.ts";
import {
  checkTradeCount,
  hasParty,
  hasSession,
  isInPeriod,
  nothingInRange,
  PAGE,
  type RunScope,
  RunTotals,
  widen,
} from "./scope.ts";

const OF_ANOTHER_DAY = "It has no report, and was executed outside the period.";

export async function againstBooks(
  desk: DeskContext,
  scope: RunScope,
  file: AsyncIterable<(BookRow | SkippedRow)[]>,
  caller: Caller,
): Promise<RunTotals> {
  const { store } = desk;
  const totals = new RunTotals();
  const { trades, keys } = await played(file, totals);
  const context = { directoryOf: await directoriesBySession(desk), keys, totals };
  const left = new Set(trades.values());
  /** By id. One may yet prove to be the latest report of a booked trade. */
  const unmatched = new Map<string, Pick<Report, "id" | "status" | "tradeId">>();
  for await (const reports of search(store, scope)) {
    checkTradeCount(totals.reportCount + unmatched.size + reports.length);
    for (const report of reports) {
      const { id, status, tradeId, replacedBy } = report;
      const booked = trades.get(bareId(id));
      if (booked && replacedBy === undefined && left.delete(booked)) {
        totals.add(report, compareBooked(booked, report, context));
      } else unmatched.set(id, { id, status, tradeId });
    }
  }

  // What is left has no report, one that was replaced, or one with another time, session or party.
  const times: Instant[] = [];
  let isForPeriod = left.size < trades.size;
  for await (const page of inTurns(slicesOf([...left], PAGE), store.clock)) {
    const stored = await reads.reports(store, page.map(({ id }) => id));
    const byId = new Map(stored.map((report) => [bareId(report.id), report]));
    for (const booked of page) {
      const latest = await latestOf(store, byId.get(bareId(booked.id)), trades);
      const report = latest && isVisible(latest, caller) ? latest : undefined;
      const isInScope = report !== undefined && unmatched.delete(report.id);
      if (!isInScope && !isOfScope(scope, booked, report)) continue;
      const executedAt = booked.values.executedAt ?? (report && termsOf(report).executedAt);
      if (!executedAt && booked.isCancelled) continue;
      if (!isInScope && executedAt && !isInPeriod(scope, executedAt)) {
        widen(times, executedAt);
        // If it was booked late, no run of its own day has seen it.
        if (!report && !booked.isCancelled) totals.setAside(booked, OF_ANOTHER_DAY);
        continue;
      }
      isForPeriod = true;
      // Whoever may see this run must learn nothing of another party's report.
      if (report && hasParty(scope, termsOf(report).party)) {
        totals.add(report, compareBooked(booked, report, context));
      } else if (!booked.isCancelled) totals.breaks.push(unreported(booked));
    }
  }
  if (!isForPeriod) throw nothingInRange(scope, times);
  for await (const report of inTurns([...unmatched.values()].reverse(), store.clock)) {
    totals.add(report, unbooked(report));
  }
  return totals;
}

/** The last that upserts made for the trade, short of one that the books name by its own id. */
async function latestOf(
  store: Store,
  report: Report | undefined,
  trades: Books["trades"],
): Promise<Report | undefined> {
  const next = report?.replacedBy;
  if (next === undefined || trades.has(bareId(next))) return report;
  return await latestOf(store, (await reads.reports(store, [next]))[0], trades);
}

async function played(
  file: AsyncIterable<(BookRow | SkippedRow)[]>,
  totals: RunTotals,
): Promise<Books> {
  const books = new Books();
  for await (const rows of file) {
    const faults: Fault[] = [];
    for (const row of rows) {
      if ("isSkipped" in row) {
        totals.skip(row);
        continue;
      }
      totals.rows.read++;
      const why = books.play(row);
      const where = row.file ? ` (in ${row.file})` : "";
      if (why) faults.push({ path: "id", message: why + where, line: row.line });
    }
    if (faults.length > 0) throw invalid("file", faults);
    checkTradeCount(books.trades.size);
  }
  return books;
}

/** By what the books say, or else the report. A trade of which neither says anything counts. */
function isOfScope(scope: RunScope, { values }: Booked, report: Report | undefined): boolean {
  const party = values.party ?? (report && termsOf(report).party);
  const session = values.session ?? report?.session;
  return (!party || hasParty(scope, party)) && (!session || hasSession(scope, session));
}
