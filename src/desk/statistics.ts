import { giveWay } from "../host/clock.ts";
import { type Subtotal, subtotals, subtotalsByReport } from "../store/statistics.ts";
import type { Store } from "../store/store.ts";
import { isCount, percentilesOf, sumOf } from "../trf/measures.ts";
import type { Decimal } from "../values/decimal.ts";
import { invalid } from "../values/refusal.ts";
import { type Call, outsideParties, seesParty } from "./caller.ts";
import { type DeskContext, mustKnowSession, runDueWork } from "./context.ts";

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
export interface StatisticsRow {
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
  /** All of them. */
  reports: number;
  /** Those that stand at the venue. */
  confirmed: number;
  /** Those that were ever rejected, whatever became of them. */
  rejected: number;
  /** Those with an amendment that took effect. */
  amended: number;
  /** Those that are cancelled. */
  cancelled: number;
  /** Those that are not ours to publish. */
  notReportable: number;
  /** Those confirmed after their deadline, or not by then. */
  late: number;
  /** Those that reached the service after their deadline. */
  receivedLate: number;
  /** Those that are confirmed but not in `value`, for want of a price or a currency. */
  unvalued: number;
  /** The exact value of those that are confirmed, by major currency. */
  value: Record<string, Decimal>;
  /** The median time from the trade to its confirmation, within 1%; null if none had one. */
  medianMs: number | null;
  /** Its 99th percentile. */
  p99Ms: number | null;
}

// deno-fmt-ignore
export const COUNTS = [
  "reports", "confirmed", "rejected", "amended", "cancelled", "notReportable", "late",
  "receivedLate", "unvalued",
] as const;

export const MAX_ROWS = 100_000;
const ROWS_PER_TURN = 128;

type Keys = (string | null)[];
type Finished = { order: string; row: StatisticsRow };

/** In the order of their keys. @throws {Refusal} */
export async function statistics(
  desk: DeskContext,
  { by = [], party, ...query }: StatisticsQuery,
  { caller, signal }: Call,
): Promise<StatisticsRow[]> {
  const { store } = desk;
  if (party !== undefined && !seesParty(caller, party)) throw outsideParties(caller, party);
  if (query.from && query.to && query.to <= query.from) {
    const message = "Must be later than from, since it is the first date that is left out";
    throw invalid("query", [{ path: "to", message }]);
  }
  await mustKnowSession(desk, query.session, caller);
  await runDueWork(desk);

  const groups = new Map<string, Group>();
  const finished: Finished[] = [];
  const finishGroups = async (): Promise<void> => {
    for (const [order, group] of groups) {
      finished.push({ order, row: group.row(by) });
      if (finished.length % ROWS_PER_TURN === 0) await takeTurn(store);
    }
    groups.clear();
  };
  const read = by.some((name) => name.startsWith("label:")) ? subtotalsByReport : subtotals;
  const parties = party === undefined ? caller.parties : [party];
  let day: string | undefined;
  for await (const page of read(store, { ...query, parties })) {
    for (const subtotal of page) {
      // So that only one day's histograms are in memory.
      if (subtotal.day !== day && by.includes("day")) await finishGroups();
      day = subtotal.day;
      const keys = by.map((name) => keyOf(subtotal, name));
      const order = orderOf(keys);
      const group = groups.get(order) ?? new Group(keys);
      groups.set(order, group);
      group.add(subtotal);
    }
    if (finished.length + groups.size > MAX_ROWS) {
      const message = `Gives over ${MAX_ROWS} rows; group by less, or ask for fewer dates`;
      throw invalid("query", [{ path: "by", message }]);
    }
    // Nobody is left to read the answer.
    if (signal?.aborted) return [];
    await takeTurn(store);
  }
  await finishGroups();
  return finished.sort((a, b) => a.order < b.order ? -1 : 1).map(({ row }) => row);
}

const lastTurns = new WeakMap<Store, Promise<void>>();

/** However many callers there are, they get one page between them in a turn of the event loop. */
function takeTurn(store: Store): Promise<void> {
  const turn = Promise.resolve(lastTurns.get(store)).then(() => giveWay(store.clock));
  lastTurns.set(store, turn);
  return turn;
}

function keyOf({ day, session, party, labels = {} }: Subtotal, grouping: Grouping): string | null {
  if (grouping === "day") return day;
  if (grouping === "month") return day.slice(0, 7);
  if (grouping === "session") return session;
  if (grouping === "party") return party;
  const name = grouping.slice("label:".length);
  return Object.hasOwn(labels, name) ? labels[name] : null;
}

/** Text that differs where the keys do, and sorts as they do, with null last. */
function orderOf(keys: Keys): string {
  return keys.map((key) => key === null ? "1" : `0${key.replaceAll("\0", "\0\x01")}`).join("\0\0");
}

class Group {
  #counts = Object.fromEntries(COUNTS.map((name) => [name, 0]));
  #elapsed = new Map<number, number>();
  #values = new Map<string, Map<number, bigint>>();

  constructor(private readonly keys: Keys) {}

  add(subtotal: Subtotal): void {
    const { elapsed, measures } = subtotal;
    for (const name of COUNTS) if (!isCount(name)) this.#counts[name] += subtotal[name];
    for (let i = 0; i < elapsed.length; i += 2) {
      this.#elapsed.set(elapsed[i], (this.#elapsed.get(elapsed[i]) ?? 0) + elapsed[i + 1]);
    }
    for (const [name, bucket, amount] of measures) {
      if (isCount(name)) this.#counts[name] += amount;
      else this.#addValue(name, bucket, amount);
    }
  }

  row(by: readonly Grouping[]): StatisticsRow {
    const [medianMs, p99Ms] = percentilesOf(this.#elapsed, [50, 99]);
    const values = [...this.#values].sort(([a], [b]) => a < b ? -1 : 1);
    return {
      ...Object.fromEntries(by.map((name, i) => [name, this.keys[i]])),
      ...this.#counts,
      value: Object.fromEntries(values.map(([currency, amounts]) => [currency, sumOf(amounts)])),
      medianMs,
      p99Ms,
    } as StatisticsRow;
  }

  #addValue(currency: string, bucket: number, amount: number): void {
    const amounts = this.#values.get(currency) ?? new Map<number, bigint>();
    amounts.set(bucket, (amounts.get(bucket) ?? 0n) + BigInt(amount));
    this.#values.set(currency, amounts);
  }
}
