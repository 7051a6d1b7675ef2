import * as reads from "../store/reads.ts";
import { runDueWork } from "../desk/due-work.ts";
import { ATTENTION, type Attention, type Status, STATUSES } from "../trf/report.ts";
import { type Tally, TIMELINESS, type Timeliness } from "../trf/tally.ts";
import { dateOf, fromMillis } from "../values/instant.ts";
import { type Caller, seesParty } from "../desk/caller.ts";
import type { DeskContext } from "../desk/context.ts";

/** Counts of reports. */
export interface Totals {
  /** All of them. */
  total: number;
  /** By status; these add up to `total`. */
  statuses: Record<Status, number>;
  /** Those that are confirmed or past their deadline, by how soon after the trade. */
  timeliness: Record<Timeliness, number>;
  /** Those that are held, queued, sent, acknowledged or in doubt. */
  open: number;
  /** Those that need a person. */
  attention: number;
  /** Why they do; a report may have several reasons. */
  reasons: Record<Attention, number>;
}

/** The reports of one trade date. */
export interface Summary {
  /** The date of `executedAt`, in UTC. */
  date: string;
  /** The sum of `groups`. */
  totals: Totals;
  /** One for each session and party that has reports. */
  groups: ({ session: string; party: string } & Totals)[];
}

const FINAL: readonly Status[] = ["confirmed", "rejected", "cancelled", "not-reportable"];

/** The tallies that the caller may see, of one trade date or of all time. */
export async function talliesFor(
  desk: DeskContext,
  caller: Caller,
  date?: string,
): Promise<Tally[]> {
  await runDueWork(desk);
  return (await reads.tallies(desk.store, date)).filter(({ party }) => seesParty(caller, party));
}

export async function summarise(desk: DeskContext, caller: Caller, day?: string): Promise<Summary> {
  const date = day ?? dateOf(fromMillis(desk.store.clock.now()));
  const tallies = await talliesFor(desk, caller, date);
  const groups = [...Map.groupBy(tallies, ({ session, party }) => `${session} ${party}`)]
    .sort(([a], [b]) => a < b ? -1 : 1)
    .map(([, group]) => ({ session: group[0].session, party: group[0].party, ...totalsOf(group) }));
  return { date, totals: totalsOf(tallies), groups };
}

export function totalsOf(tallies: Tally[]): Totals {
  const count = (matches: (tally: Tally) => boolean): number =>
    tallies.reduce((sum, tally) => matches(tally) ? sum + tally.count : sum, 0);
  const countBy = <Name extends string>(
    names: readonly Name[],
    matches: (tally: Tally, name: Name) => boolean,
  ): Record<Name, number> =>
    Object.fromEntries(
      names.map((name) => [name, count((tally) => matches(tally, name))]),
    ) as Record<Name, number>;
  return {
    total: count(() => true),
    statuses: countBy(STATUSES, (tally, status) => tally.status === status),
    timeliness: countBy(TIMELINESS, (tally, timeliness) => tally.timeliness === timeliness),
    open: count(({ status }) => !FINAL.includes(status)),
    attention: count(({ attention }) => attention.length > 0),
    reasons: countBy(ATTENTION, (tally, reason) => tally.attention.includes(reason)),
  };
}
