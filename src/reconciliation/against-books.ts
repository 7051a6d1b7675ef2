import * as reads from "../store/reads.ts";
import { directoriesBySession } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import { search } from "../search/search.ts";
import { termsOf } from "../trf/report-state.ts";
import { slicesOf } from "../values/slices.ts";
import { type Booked, type BookRow, Books, compareBooked, unbooked } from "./books.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { Instant } from "../values/instant.ts";
import { type Fault, invalid } from "../values/refusal.ts";
import { isVisible } from "../desk/admission.ts";
import type { Caller } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";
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

export async function againstBooks(
  desk: DeskContext,
  scope: RunScope,
  file: AsyncIterable<BookRow[]>,
  caller: Caller,
): Promise<RunTotals> {
  const { store } = desk;
  const { trades, hasFlags } = await played(file);
  const context = { directoryOf: await directoriesBySession(desk), hasFlags };
  const findings = new RunTotals();
  let count = 0;
  let isForPeriod = false;
  for await (const reports of search(store, scope)) {
    count += reports.length;
    checkTradeCount(count);
    for (const report of reports) {
      const booked = trades.get(bareId(report.id));
      trades.delete(bareId(report.id));
      isForPeriod ||= booked !== undefined;
      findings.add(booked ? compareBooked(booked, report, context) : unbooked(report));
    }
  }

  // What is left has no report, or one with another time, session or party.
  const times: Instant[] = [];
  for await (const page of inTurns(slicesOf([...trades.values()], PAGE), store.clock)) {
    const stored = await reads.reports(store, page.map(({ id }) => id));
    const visible = new Map(
      stored.filter((report) => isVisible(report, caller))
        .map((report) => [bareId(report.id), report]),
    );
    for (const booked of page) {
      const report = visible.get(bareId(booked.id));
      if (!isOfScope(scope, booked, report)) continue;
      const executedAt = booked.values.executedAt ?? (report && termsOf(report).executedAt);
      if (!executedAt && booked.isCancelled) continue;
      if (executedAt && !isInPeriod(scope, executedAt)) {
        widen(times, executedAt);
        continue;
      }
      isForPeriod = true;
      // Whoever may see this run must learn nothing of another party's report.
      const shown = report && hasParty(scope, termsOf(report).party) ? report : undefined;
      findings.add(compareBooked(booked, shown, context));
    }
  }
  if (!isForPeriod) throw nothingInRange(scope, times);
  return findings;
}

async function played(file: AsyncIterable<BookRow[]>): Promise<Books> {
  const books = new Books();
  for await (const rows of file) {
    const faults = rows.flatMap((row): Fault[] => {
      const message = books.play(row);
      if (!message) return [];
      return [{
        path: "id",
        message: row.file ? `${message} (in ${row.file})` : message,
        line: row.line,
      }];
    });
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
