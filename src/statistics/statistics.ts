import { type Call, partiesMeant } from "../desk/caller.ts";
import { type DeskContext, mustKnowSession } from "../desk/context.ts";
import { runDueWork } from "../desk/due-work.ts";
import type { Clock } from "../host/clock.ts";
import { inTurns } from "../host/turns.ts";
import { termsOf } from "../trf/report-state.ts";
import type { Labels } from "../trf/report.ts";
import type { Decimal } from "../values/decimal.ts";
import { invalid } from "../values/refusal.ts";
import { daysBetween, reportsOn, subtotalsOf } from "./days.ts";
import {
  addFigures,
  addReport,
  type Counts,
  type Figures,
  inMajorUnits,
  noFigures,
  percentileOf,
} from "./figures.ts";

/** What reports are grouped by. `day` and `month` are those of `executedAt`, in UTC. */
export type Grouping = "day" | "month" | "session" | "party" | `label:${string}`;

/** Which reports to count, and how to group them. */
export interface StatisticsQuery {
  /** The first trade date, such as `2026-12-01`. */
  from?: string;
  /** The trade date after the last. */
  to?: string;
  /** Without any, there is one row for all. */
  by?: readonly Grouping[];
  /** Only this session's. */
  session?: string;
  /** Only this party's. */
  party?: string;
}

/** One group of reports. It has the keys that they were grouped by. */
export interface StatisticsRow extends Counts {
  /** Such as `2026-12-23`. */
  day?: string;
  /** Such as `2026-12`. */
  month?: string;
  /** The session that carries them. */
  session?: string;
  /** Whose they are. */
  party?: string;
  /** The label's value; null for the reports that lack it. */
  [label: `label:${string}`]: string | null;
  /** The exact value of those that are confirmed, by major currency. */
  value: Record<string, Decimal>;
  /** The median time from the trade to its confirmation, within 1%; null if none had one. */
  medianMs: number | null;
  /** Its 99th percentile. */
  p99Ms: number | null;
}

/** All that reports can be grouped by. */
interface Member {
  day: string;
  session: string;
  party: string;
  labels?: Labels;
}

type Keys = (string | null)[];

const MAX_ROWS = 100_000;

/** In the order of their keys. @throws {Refusal} */
export async function statisticsOf(
  desk: DeskContext,
  { by = [], from, to, session, party }: StatisticsQuery,
  { caller, signal }: Call,
): Promise<StatisticsRow[]> {
  const { store } = desk;
  const parties = partiesMeant(caller, party);
  if (from && to && to <= from) {
    const message = "Must be later than from, since it is the first date that is left out";
    throw invalid("query", [{ path: "to", message }]);
  }
  await mustKnowSession(desk, session, caller);
  await runDueWork(desk);

  const groups = new Groups(by);
  const isWanted = (member: Member): boolean =>
    (session ?? member.session) === member.session && (parties?.includes(member.party) ?? true);
  for await (const stored of inTurns(daysBetween(store, from, to), store.clock)) {
    // Nobody is left to read the answer.
    if (signal?.().aborted) return [];
    const { day } = stored;
    if (by.some((name) => name.startsWith("label:"))) {
      for await (const reports of reportsOn(store, day)) {
        for (const report of reports) {
          const { session, labels } = report;
          const member = { day, session, party: termsOf(report).party, labels };
          if (isWanted(member)) addReport(groups.of(member), report);
        }
      }
    } else {
      for (const { figures, ...subtotal } of await subtotalsOf(store, stored)) {
        const member = { day, ...subtotal };
        if (isWanted(member)) addFigures(groups.of(member), figures);
      }
    }
    // So that only one day's histograms are in memory.
    if (by.includes("day")) await groups.finish(store.clock);
  }
  await groups.finish(store.clock);
  return groups.rows();
}

class Groups {
  #open = new Map<string, { keys: Keys; figures: Figures }>();
  #finished: { order: string; row: StatisticsRow }[] = [];

  constructor(private readonly by: readonly Grouping[]) {}

  of(member: Member): Figures {
    const keys = this.by.map((name) => keyOf(member, name));
    const order = orderOf(keys);
    const group = this.#open.get(order) ?? { keys, figures: noFigures() };
    this.#open.set(order, group);
    if (this.#finished.length + this.#open.size <= MAX_ROWS) return group.figures;
    const message = `Gives over ${MAX_ROWS} rows; group by less, or ask for fewer dates`;
    throw invalid("query", [{ path: "by", message }]);
  }

  async finish(clock: Clock): Promise<void> {
    for await (const [order, { keys, figures }] of inTurns(this.#open, clock)) {
      const row = {
        ...Object.fromEntries(this.by.map((name, i) => [name, keys[i]])),
        ...figures.counts,
        value: inMajorUnits(figures),
        medianMs: percentileOf(figures, 50),
        p99Ms: percentileOf(figures, 99),
      };
      this.#finished.push({ order, row: row as StatisticsRow });
    }
    this.#open.clear();
  }

  rows(): StatisticsRow[] {
    return this.#finished.sort((a, b) => a.order < b.order ? -1 : 1).map(({ row }) => row);
  }
}

function keyOf(member: Member, grouping: Grouping): string | null {
  if (grouping === "month") return member.day.slice(0, 7);
  if (grouping === "day" || grouping === "session" || grouping === "party") return member[grouping];
  const { labels = {} } = member;
  const name = grouping.slice("label:".length);
  return Object.hasOwn(labels, name) ? labels[name] : null;
}

/** Text that differs where the keys do, and sorts as they do, with null last. */
function orderOf(keys: Keys): string {
  return keys.map((key) => key === null ? "1" : `0${key.replaceAll("\0", "\0\x01")}`).join("\0\0");
}
