/** Which trades a run covers, and what it has found so far. */

import type { Break, Finding, ListEntry, Place, RowCounts, RunList, SkippedRow } from "./run.ts";
import { formatIso, type Instant } from "../values/instant.ts";
import { Refusal, show } from "../values/refusal.ts";

export interface RunScope {
  from: Instant;
  to: Instant;
  session?: string;
  parties?: readonly string[];
}

/** A run holds a few hundred bytes for each in memory. */
export const MAX_TRADES = 250_000;
export const PAGE = 250;

/** Every report and every row passes through here once, so the counts add up. */
export class RunTotals {
  readonly reports = { matched: 0, broken: 0, notExpected: 0, unchecked: 0 };
  readonly rows: RowCounts = { read: 0, skipped: 0, unreadable: 0, unchecked: 0 };
  readonly breaks: Break[] = [];
  readonly lists: Record<RunList, ListEntry[]> = { unchecked: [], notExpected: [] };
  readonly compared = new Set<string>();
  /** Set by a match whose price or quantity the file has no column for. */
  isPartial = false;

  add({ id, tradeId }: { id: string; tradeId?: string }, finding: Finding): void {
    if (finding === "matched") this.reports.matched++;
    else if (Array.isArray(finding)) {
      this.reports.broken++;
      for (const found of finding) this.breaks.push(found);
    } else {
      const { list, reason, at } = finding;
      this.reports[list]++;
      this.lists[list].push(entryOf({ ...at, id, tradeId }, reason));
    }
  }

  skip(row: SkippedRow): void {
    const [column, value] = row.leftOutFor ?? [];
    if (column) this.cannotJudge(row, `"only" leaves it out, since ${column} is ${show(value)}.`);
    else this.rows.skipped++;
  }

  /** Past the limit, such rows are only counted. */
  cannotJudge(row: Subject, reason: string): void {
    this.rows.unchecked++;
    if (this.rows.unchecked <= MAX_TRADES) this.lists.unchecked.push(entryOf(row, reason));
  }

  /** For a row that has been counted as read. */
  setAside(row: Subject, reason: string): void {
    this.rows.read--;
    this.cannotJudge(row, reason);
  }

  get reportCount(): number {
    return Object.values(this.reports).reduce((sum, count) => sum + count);
  }

  get isClean(): boolean {
    return this.breaks.length + this.lists.unchecked.length === 0 && !this.isPartial;
  }
}

type Subject = Partial<Place> & { id?: string; tradeId?: string };

function entryOf({ id, tradeId, line, file }: Subject, reason: string): ListEntry {
  return { id: id ?? null, tradeId: tradeId ?? null, line: line ?? null, file, reason };
}

export function isInPeriod({ from, to }: RunScope, time: Instant): boolean {
  return from <= time && time < to;
}

export function hasParty({ parties }: RunScope, party: string): boolean {
  return parties?.includes(party) ?? true;
}

export function hasSession({ session }: RunScope, name: string): boolean {
  return (session ?? name) === name;
}

export function checkTradeCount(count: number): void {
  if (count <= MAX_TRADES) return;
  const message = `A run takes up to ${MAX_TRADES.toLocaleString("en")} trades. ` +
    "Reconcile a shorter period, or one session or party at a time.";
  throw new Refusal("too-large", "too-many-trades", message);
}

/** `times` are the first and the last at which the file's trades were executed. */
export function nothingInRange({ from, to }: RunScope, times: Instant[]): Refusal {
  const has = times.length === 0
    ? "It is empty, or none was read that is of this session and party."
    : `Its trades are from ${times.map(formatIso).join(" to ")}.`;
  const message = `The file has no trade executed from ${formatIso(from)} until ` +
    `${formatIso(to)}. ${has}`;
  return new Refusal("invalid", "nothing-in-range", message);
}

export function inFile(name: string | null | undefined, refusal: Refusal): Refusal {
  const { kind, code, message, errors } = refusal;
  return name ? new Refusal(kind, code, `${name}: ${message}`, errors) : refusal;
}

/** Widens the first and the last of some times. */
export function widen(times: Instant[], time: Instant): void {
  if (times.length === 0) times.push(time, time);
  else if (time < times[0]) times[0] = time;
  else if (time > times[1]) times[1] = time;
}
