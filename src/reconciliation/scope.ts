/** Which trades a run covers, and what it has found so far. */

import type { Break, Finding } from "./run.ts";
import { formatIso, type Instant } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";

export interface RunScope {
  from: Instant;
  to: Instant;
  session?: string;
  parties?: readonly string[];
}

/** A run holds a few hundred bytes for each in memory. */
export const MAX_TRADES = 250_000;
export const PAGE = 250;

export class RunTotals {
  matched = 0;
  notExpected = 0;
  unchecked = 0;
  readonly breaks: Break[] = [];

  add(finding: Finding | undefined): void {
    if (finding === "matched") this.matched++;
    else if (finding === "not-expected") this.notExpected++;
    else if (finding === "unchecked") this.unchecked++;
    else if (finding) this.breaks.push(finding);
  }

  get isEmpty(): boolean {
    return this.matched + this.notExpected + this.breaks.length === 0;
  }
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
    ? "It has none at all, or none of this session or party."
    : `Its trades are from ${times.map(formatIso).join(" to ")}.`;
  const message = `The file has no trade executed from ${formatIso(from)} until ` +
    `${formatIso(to)}. ${has}`;
  return new Refusal("invalid", "nothing-in-range", message);
}

/** Widens the first and the last of some times. */
export function widen(times: Instant[], time: Instant): void {
  if (times.length === 0) times.push(time, time);
  else if (time < times[0]) times[0] = time;
  else if (time > times[1]) times[1] = time;
}
