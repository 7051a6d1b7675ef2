import type { DeskContext } from "../desk/context.ts";
import { directoriesBySession } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import { search } from "../search/search.ts";
import type { Store } from "../store/store.ts";
import { termsOf } from "../trf/report-state.ts";
import type { Instant } from "../values/instant.ts";
import { describeFault, invalid } from "../values/refusal.ts";
import * as reads from "../store/reads.ts";
import { type Expectation, expectationOf } from "./expectation.ts";
import type { TapeRow, UnreadRow } from "./print.ts";
import type { Break, Finding } from "./run.ts";
import {
  checkTradeCount,
  hasParty,
  hasSession,
  inFile,
  isInPeriod,
  nothingInRange,
  PAGE,
  type RunScope,
  RunTotals,
  widen,
} from "./scope.ts";
import { addTo, Tape } from "./tape.ts";
import { sessionSpelling, takenTradeIds } from "./trade-ids.ts";
import { Unclaimed } from "./unclaimed.ts";
import { VenueMatch } from "./venue.ts";

/** The record is read before the file and again after it, so that neither need be kept. */
export async function againstVenue(
  desk: DeskContext,
  scope: RunScope,
  file: AsyncIterable<TapeRow[]>,
): Promise<RunTotals> {
  const { store } = desk;
  const startedAt = store.clock.now();
  const directoryOf = await directoriesBySession(desk);
  const end = (await reads.head(store)).reports + 1;
  async function* expectations(filter: RunScope): AsyncGenerator<Expectation[]> {
    for await (const reports of search(store, filter, PAGE, end)) {
      yield reports.map((report) => {
        const isInScope = hasParty(scope, termsOf(report).party) &&
          hasSession(scope, report.session);
        return { ...expectationOf(report, directoryOf(report.session)), isOutside: !isInScope };
      });
    }
  }

  const totals = new RunTotals();
  const tape = new Tape();
  let count = 0;
  for await (const reports of expectations(scope)) {
    count += reports.length;
    checkTradeCount(count);
    for (const report of reports) tape.expect(report);
  }

  const times: Instant[] = [];
  let isForPeriod = false;
  for await (const rows of inTurns(file, store.clock)) {
    for (const row of rows) {
      if ("isSkipped" in row) totals.skip(row);
      else if ("faults" in row) countUnread(row, tape, totals);
      else {
        totals.rows.read++;
        tape.see(row);
        isForPeriod ||= isInPeriod(scope, row.executedAt);
        if (!isForPeriod) widen(times, row.executedAt);
      }
    }
  }
  if (!isForPeriod) throw nothingInRange(scope, times);
  // Another session's or party's report may be the one that a row with our terms belongs to.
  await judge(store, expectations({ from: scope.from, to: scope.to }), tape, totals, startedAt);
  return totals;
}

/** @throws {Refusal} unless its TradeID shows that it is no report's own row. */
function countUnread(row: UnreadRow, tape: Tape, totals: RunTotals): void {
  const { tradeId, isin, faults, file } = row;
  if (!tradeId || tape.hasTradeId(tradeId)) throw inFile(file, invalid("file", faults));
  if (!tape.mayHaveIsin(isin)) totals.rows.unreadable++;
  else totals.cannotJudge(row, `It may be ours, and cannot be read: ${describeFault(faults[0])}.`);
}

async function judge(
  store: Store,
  record: AsyncIterable<Expectation[]>,
  tape: Tape,
  totals: RunTotals,
  now: number,
): Promise<void> {
  const { clock } = store;
  const match = new VenueMatch(tape, totals.compared, now);
  const open: { report: Expectation; finding?: Finding }[] = [];
  for await (const reports of record) {
    for (const report of reports) {
      const rows = tape.rowsLike(report);
      if (report.isOutside && rows === 0) continue;
      // Where two have one TradeID, it is that of the one to which the venue gave it.
      const finding = report.isManual ? undefined : match.compare(report);
      // Most have one row, which is their own, and so can be no other trade.
      const isDone = finding === "matched" && rows === 1 && report.versions.length === 1;
      if (!isDone) open.push({ report, finding });
      else if (!report.isOutside) totals.add(report, finding);
    }
  }

  const unclaimed = new Unclaimed();
  for await (const entry of inTurns(open.reverse(), clock)) {
    entry.finding ??= match.compare(entry.report);
    unclaimed.expect(entry.report);
  }
  for await (const trade of inTurns(tape.trades(), clock)) {
    if (!match.claimed.has(trade.prints[0])) unclaimed.add(trade);
  }
  const taken = await takenTradeIds(store, unclaimed.tradeIds());
  const spell = await sessionSpelling(store);
  const more = new Map<string, Break[]>();
  for await (const breaks of inTurns(unclaimed.breaks(taken), clock)) {
    for (const found of breaks) addTo(more, found.id, { ...found, tradeId: spell(found.tradeId!) });
  }

  for await (const { report, finding: own = [] } of inTurns(open, clock)) {
    if (report.isOutside) continue;
    const breaks = [...Array.isArray(own) ? own : [], ...more.get(report.id) ?? []];
    // Beside another break, nothing is sure enough to be applied.
    const sure = breaks.length > 1 ? breaks.filter(({ kind }) => kind !== "found") : breaks;
    totals.add(report, sure.length > 0 ? sure : own);
  }
}
