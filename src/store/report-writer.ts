import { Lane, laneOf, type Report, termsOf, tradeIdsOf } from "../trf/report.ts";
import { tallyOf } from "../trf/tally.ts";
import { bareId } from "../trf/terms.ts";
import type { Value, Write } from "./database.ts";
import type { Memory } from "./memory.ts";
import { blockOf, bucketOf, facetsOf, hourOf, reportRow, tailOf } from "./report-rows.ts";
import { WRITE } from "./statements.ts";

/** Turns the reports that a commit has changed into rows: their own, their blocks' and the tallies. */
export class ReportWriter {
  #created: Value[][] = [];
  #updated: Value[][] = [];
  #otherTradeIds: Value[][] = [];
  #newFacets = new Map<number, string>();
  #newHours: Value[][] = [];
  #tallies = new Map<string, [day: string, bucket: string, count: number, millis: number]>();

  constructor(private readonly memory: Memory) {}

  /** `stored` is undefined for a new report. */
  add(stored: Report | undefined, current: Report): void {
    const facets = facetsOf(current), row = reportRow(current, facets), lane = laneOf(current);
    if (stored) {
      this.#updated.push(row);
      this.#count(stored, -1);
    } else {
      const bare = bareId(current.id);
      this.#created.push([...row, current.id, bare === current.id ? null : bare]);
    }
    this.#count(current, 1);
    for (const tradeId of tradeIdsOf(current).keys()) {
      if (tradeId !== current.tradeId) this.#otherTradeIds.push([tradeId, current.key]);
    }
    // A search finds unfinished reports by their lane, so passing states leave no trace.
    if (lane === null) {
      this.#list(blockOf(current.key), facets, hourOf(termsOf(current).executedAt));
    }
    if (lane === Lane.InFlight) this.memory.reports.set(current.key, current);
    else this.memory.reports.delete(current.key);
  }

  writes(): Write[] {
    const tallies = [...this.#tallies.values()].filter(([, , count, millis]) => count || millis);
    return [
      { statement: WRITE.newReport, rows: this.#created },
      { statement: WRITE.report, rows: this.#updated },
      { statement: WRITE.otherTradeId, rows: this.#otherTradeIds },
      { statement: WRITE.block, rows: [...this.#newFacets] },
      { statement: WRITE.hour, rows: this.#newHours },
      { statement: WRITE.tally, rows: tallies },
    ];
  }

  #count(report: Report, sign: 1 | -1): void {
    const tally = tallyOf(report), bucket = bucketOf(tally), key = tally.day + bucket;
    let row = this.#tallies.get(key);
    if (!row) this.#tallies.set(key, row = [tally.day, bucket, 0, 0]);
    row[2] += sign;
    row[3] += sign * tally.millis;
  }

  #list(block: number, facets: string[], hour: string): void {
    const known = this.memory.facetsIn(block);
    if (!known.has(hour)) this.#newHours.push([hour, block]);
    known.add(hour);
    for (const facet of facets) {
      if (known.has(facet)) continue;
      known.add(facet);
      this.#newFacets.set(block, `${this.#newFacets.get(block) ?? ""}${tailOf(facet)} `);
    }
  }
}
