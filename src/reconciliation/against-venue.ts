import { directoriesBySession } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import { firstMatches, search } from "../search/search.ts";
import type { Store } from "../store/store.ts";
import { termsOf } from "../trf/report-state.ts";
import { takenTradeIds } from "./trade-ids.ts";
import { type Expectation, expectationOf } from "./expectation.ts";
import { microsOf, type Print } from "./print.ts";
import { VenueMatch } from "./venue.ts";
import type { Instant } from "../values/instant.ts";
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

/** The record is read first, so that the file need not be kept. */
export async function againstVenue(
  desk: DeskContext,
  scope: RunScope,
  file: AsyncIterable<Print[]>,
): Promise<RunTotals> {
  const { store } = desk;
  const startedAt = store.clock.now();
  const directoryOf = await directoriesBySession(desk);
  const match = new VenueMatch();
  let count = 0;
  for await (const reports of search(store, scope)) {
    count += reports.length;
    checkTradeCount(count);
    for (const report of reports) match.expect(expectationOf(report, directoryOf(report.session)));
  }

  const times: Instant[] = [];
  let isForPeriod = false;
  for await (const prints of inTurns(file, store.clock)) {
    for (const print of prints) {
      match.see(print);
      isForPeriod ||= isInPeriod(scope, print.executedAt);
      if (!isForPeriod) widen(times, print.executedAt);
    }
  }
  if (!isForPeriod) throw nothingInRange(scope, times);

  const unknown = match.unknownTradeIds();
  const facts = {
    takenTradeIds: await takenTradeIds(store, unknown),
    others: unknown.length > 0 ? await reportsOutside(desk, scope, match.doubtfulTimes()) : [],
    sampleTradeId: unknown.length > 0 ? await sampleTradeId(store) : undefined,
  };
  const findings = new RunTotals();
  for await (const finding of inTurns(match.findings(facts, startedAt), store.clock)) {
    findings.add(finding);
  }
  return findings;
}

/** Another session's or party's report may be the one that the file's trade belongs to. */
async function reportsOutside(
  desk: DeskContext,
  scope: RunScope,
  times: Set<string>,
): Promise<Expectation[]> {
  const { from, to, session, parties } = scope;
  if (times.size === 0 || (session ?? parties) === undefined) return [];
  const directoryOf = await directoriesBySession(desk);
  const others: Expectation[] = [];
  for await (const reports of search(desk.store, { from, to })) {
    for (const report of reports) {
      if (hasParty(scope, termsOf(report).party) && hasSession(scope, report.session)) continue;
      const isAtSuchTime = report.requests.some(({ terms }) => times.has(microsOf(terms)));
      if (isAtSuchTime) others.push(expectationOf(report, directoryOf(report.session)));
    }
  }
  return others;
}

async function sampleTradeId(store: Store): Promise<string | undefined> {
  const latest = await firstMatches(store, { status: ["confirmed"] }, PAGE);
  return latest.find(({ requests }) => !requests.some(({ manual }) => manual))?.tradeId;
}
