import type { DeskContext } from "../desk/context.ts";
import { directoriesBySession } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import { search } from "../search/search.ts";
import type { Store } from "../store/store.ts";
import { termsOf } from "../trf/report-state.ts";
import type { Instant } from "../values/instant.ts";
import { describeFault, invalid } from "../values/refusal.ts";
import { expectationOf } from "./expectation.ts";
import type { TapeRow, UnreadRow } from "./print.ts";
import type { Break, Finding } from "./run.ts";
import {
  checkTradeCount,
  hasParty,
  hasSession,
  inFile,
  isInPeriod,
  nothingInRange,
  type RunScope,
  RunTotals,
  widen,
} from "./scope.ts";
import { addTo, Tape } from "./tape.ts";
import { sessionSpelling, takenTradeIds } from "./trade-ids.ts";
import { Unclaimed } from "./unclaimed.ts";
import { VenueMatch } from "./venue.ts";

/** The record is read first, so that the file need not be kept. */
export async function againstVenue(
  desk: DeskContext,
  scope: RunScope,
  file: AsyncIterable<TapeRow[]>,
): Promise<RunTotals> {
  const { store } = desk;
  const startedAt = store.clock.now();
  const directoryOf = await directoriesBySession(desk);
  const totals = new RunTotals();
  const tape = new Tape();
  for await (const reports of search(store, scope)) {
    checkTradeCount(tape.reports.length + reports.length);
    for (const report of reports) tape.expect(expectationOf(report, directoryOf(report.session)));
  }
  // Another session's or party's report may be the one that a row with our terms belongs to.
  const { from, to, session, parties } = scope;
  for await (const reports of (session ?? parties) ? search(store, { from, to }) : []) {
    for (const report of reports) {
      if (hasParty(scope, termsOf(report).party) && hasSession(scope, report.session)) continue;
      const other = expectationOf(report, directoryOf(report.session));
      if (tape.hasTheLike(other)) tape.expect({ ...other, isOutside: true });
    }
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
  await judge(store, tape, totals, startedAt);
  return totals;
}

/** @throws {Refusal} unless its TradeID shows that it is no report's own row. */
function countUnread(row: UnreadRow, tape: Tape, totals: RunTotals): void {
  const { tradeId, isin, faults, file } = row;
  if (!tradeId || tape.hasTradeId(tradeId)) throw inFile(file, invalid("file", faults));
  if (!tape.mayHaveIsin(isin)) totals.rows.unreadable++;
  else totals.cannotJudge(row, `It may be ours, and cannot be read: ${describeFault(faults[0])}.`);
}

async function judge(store: Store, tape: Tape, totals: RunTotals, now: number): Promise<void> {
  const { clock } = store;
  const match = new VenueMatch(tape, totals.compared, now);
  // Where two have one TradeID, it is that of the one to which the venue gave it.
  const reports = tape.reports.toReversed().sort((a, b) => Number(a.isManual) - Number(b.isManual));
  const findings: Finding[] = [];
  for await (const report of inTurns(reports, clock)) findings.push(match.compare(report));

  const unclaimed = new Unclaimed(tape);
  for await (const trade of inTurns(tape.trades(), clock)) {
    if (!match.claimed.has(trade.prints[0])) unclaimed.add(trade);
  }
  const taken = await takenTradeIds(store, unclaimed.tradeIds());
  const spell = await sessionSpelling(store);
  const more = new Map<string, Break[]>();
  for await (const breaks of inTurns(unclaimed.breaks(taken), clock)) {
    for (const found of breaks) addTo(more, found.id, { ...found, tradeId: spell(found.tradeId!) });
  }

  for await (const [i, report] of inTurns(reports.entries(), clock)) {
    if (report.isOutside) continue;
    const own = findings[i];
    const breaks = [...Array.isArray(own) ? own : [], ...more.get(report.id) ?? []];
    // Beside another break, nothing is sure enough to be applied.
    const sure = breaks.length > 1 ? breaks.filter(({ kind }) => kind !== "found") : breaks;
    totals.add(report, sure.length > 0 ? sure : own);
  }
}
