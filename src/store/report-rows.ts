/** How a report is kept: one JSON document, beside the few columns by which it is found. */

import { alarmOf, isLate, laneOf, type Report, termsOf } from "../trf/report.ts";
import type { Tally } from "../trf/tally.ts";
import { type Instant, toMillis } from "../values/instant.ts";
import type { Row, Value } from "./database.ts";

/**
 * An index for each filter would halve the rate of writing. So the table `blocks` lists the values,
 * or facets, that each block of consecutive reports has ever held, and a search reads only the
 * blocks that list what it looks for.
 */
export const BLOCK_SIZE = 256;

export function blockOf(key: number): number {
  return Math.floor(key / BLOCK_SIZE);
}

/** How a block lists a facet. Two that end alike only cost a search the reading of a block. */
export function tailOf(facet: string): string {
  return facet.slice(-6);
}

/** The table `hours` does the same for the time of the trade, which is searched by ranges. */
export function hourOf(instant: Instant): string {
  return instant.slice(0, 13);
}

export function facetsOf(report: Report): string[] {
  const { party, isin, symbol, flags } = termsOf(report);
  const facets = [
    `status:${report.status}`,
    `session:${report.session}`,
    `party:${party}`,
    `publication:${report.publication}`,
  ];
  // The venue may have rewritten these two, so they are not taken on trust.
  if (isin) facets.push(`isin:${escapeFacet(isin)}`);
  if (symbol) facets.push(`symbol:${escapeFacet(symbol)}`);
  for (const flag of flags) facets.push(`flag:${flag}`);
  if (report.confirmedAt !== undefined && isLate(report, report.confirmedAt)) {
    facets.push("late:true", "missed:true");
  }
  if (report.missedDeadline) facets.push("missed:true");
  if (report.attention.length > 0) facets.push("attention:true");
  return facets;
}

export function escapeFacet(value: string): string {
  return value.replace(/[^!-~]/g, "?");
}

/** In the order of `WRITE.report`. */
export function reportRow(report: Report, facets: string[]): Value[] {
  const { key, session, tradeId = null, publishAt } = report;
  return [
    key,
    session,
    tradeId,
    laneOf(report),
    alarmOf(report),
    publishAt ? toMillis(publishAt) : null,
    termsOf(report).executedAt,
    ` ${facets.join(" ")} `,
    JSON.stringify(report),
  ];
}

export function readReport(row: Row): Report {
  return JSON.parse(row.doc as string);
}

export function bucketOf(tally: Tally): string {
  const { session, party, status, attention, timeliness, latencyBound } = tally;
  return `${session} ${party} ${status} ${attention} ${timeliness ?? ""} ${latencyBound ?? ""}`;
}

export function readTally(row: Row): Tally {
  const [session, party, status, attention, timeliness, bound] = (row.bucket as string).split(" ");
  return {
    day: row.day,
    session,
    party,
    status,
    attention: attention ? attention.split(",") : [],
    timeliness: timeliness || null,
    latencyBound: bound ? Number(bound) : null,
    count: row.count,
    millis: row.millis,
  } as Tally;
}
