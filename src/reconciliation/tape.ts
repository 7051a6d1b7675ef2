/** The rows of the venue's files that can be ours. It is shown the record, and then each row. */

import { dateOf, type Instant, toMillis } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";
import { type Expectation, termsNow, type Version } from "./expectation.ts";
import { bareTradeId, NO_FLAGS, type Print, tradeDifferences } from "./print.ts";

/** The rows of one TradeID, ISIN and trade date. */
export interface TapeTrade {
  /** In the order of their publication. */
  prints: Print[];
  /** The one that counts. */
  latest: Print;
  /** One that came while another stood, which it neither cancels nor amends. */
  repeat?: Print;
}

/** The rows that are kept, beyond one for each version of our reports. */
const MAX_OTHER_ROWS = 100_000;
/** Terms are compared with each of these in turn. */
const MAX_ALIKE = 10_000;
const HASHES = 1_000_000_007;

export class Tape {
  readonly reports: Expectation[] = [];
  /** Absent if the files have no times of publication. */
  lastPublishedAt: Instant | undefined;
  #byTimeAndQuantity = new Map<number, Expectation[]>();
  #ownTradeIds = new Map<string, Expectation>();
  /** With undefined, if some report's is not known. */
  #ownIsins = new Set<string | undefined>();
  /** By bare TradeID. */
  #prints = new Map<string, Print[]>();
  #room = MAX_OTHER_ROWS;

  expect(report: Expectation): void {
    this.reports.push(report);
    for (const tradeId of report.tradeIds) this.#ownTradeIds.set(tradeId, report);
    for (const { isin } of report.versions) this.#ownIsins.add(isin);
    for (const key of new Set(report.versions.map(timeAndQuantity))) {
      addTo(this.#byTimeAndQuantity, key, report);
    }
    // An amendment is two rows.
    this.#room += 2 * report.versions.length - 1;
  }

  hasTradeId(tradeId: string): boolean {
    return this.#ownTradeIds.has(bareTradeId(tradeId));
  }

  mayHaveIsin(isin: string | undefined): boolean {
    return isin === undefined || this.#ownIsins.has(isin) || this.#ownIsins.has(undefined);
  }

  /** Whether a report of the run may have had the same time and quantity. */
  hasTheLike({ versions }: Expectation): boolean {
    return versions.some((version) => this.#byTimeAndQuantity.has(timeAndQuantity(version)));
  }

  /** By any terms that they have had, since a second copy is not amended with the first. */
  reportsLike(print: Print): Expectation[] {
    return this.#byTimeAndQuantity.get(timeAndQuantity(print))?.filter(({ versions }) =>
      versions.some((version) =>
        (version.isin ?? print.isin) === (print.isin ?? version.isin) &&
        tradeDifferences(version, print).length === 0
      )
    ) ?? [];
  }

  /** @throws {Refusal} if too much of the file looks like ours. */
  see(print: Print): void {
    const { publishedAt = "" } = print;
    if (publishedAt > (this.lastPublishedAt ?? "")) this.lastPublishedAt = publishedAt;
    const tradeId = bareTradeId(print.tradeId);
    const known = this.#prints.get(tradeId);
    const report = this.#ownTradeIds.get(tradeId);
    if (!known && !report && this.reportsLike(print).length === 0) return;
    if (known?.some((other) => isSamePublication(other, print))) return;

    const kept = detached(print, report && termsNow(report));
    const count = addTo(this.#prints, bareTradeId(kept.tradeId), kept);
    this.#room--;
    if (this.#room >= 0 && count <= MAX_ALIKE) return;
    const message = "Too many of the file's trades look like ours and are not; " +
      "check that it is the venue's file, or reconcile a shorter period.";
    throw new Refusal("too-large", "too-many-rows", message);
  }

  *trades(): Generator<TapeTrade> {
    for (const tradeId of this.#prints.keys()) yield* this.tradesUnder(tradeId);
  }

  /** A TradeID is unique only within a day, and the UK's and the EU's may be in one file. */
  tradesUnder(tradeId: string): TapeTrade[] {
    const prints = this.#prints.get(tradeId) ?? [];
    const trades = Map.groupBy(prints, ({ isin, executedAt }) => isin + dateOf(executedAt));
    return Array.from(trades.values(), replayed);
  }
}

/** Rows may come in any order. Those of one moment count in theirs. */
function replayed(prints: Print[]): TapeTrade {
  prints.sort(({ publishedAt: a = "" }, { publishedAt: b = "" }) => Number(a > b) - Number(a < b));
  const trade: TapeTrade = { prints, latest: prints[0] };
  for (const print of prints.slice(1)) {
    const { latest } = trade;
    const isSame = hasSameTerms(print, latest);
    // An amendment's CANC repeats the old terms, and so does not cancel its own AMND.
    const isAtOnce = print.publishedAt !== undefined && print.publishedAt === latest.publishedAt;
    if (print.isCancelled && latest.isAmended && isAtOnce && !isSame) continue;
    if (!print.isCancelled && !latest.isCancelled && (isSame || !print.isAmended)) {
      trade.repeat = print;
    }
    trade.latest = print;
  }
  return trade;
}

/** The day's file repeats those of its minutes. One without times may have a row for each side. */
function isSamePublication(a: Print, b: Print): boolean {
  return (a.source !== b.source || a.publishedAt === undefined) &&
    a.publishedAt === b.publishedAt && a.isCancelled === b.isCancelled &&
    a.isAmended === b.isAmended && hasSameTerms(a, b);
}

function hasSameTerms(a: Print, b: Print): boolean {
  return a.executedAt === b.executedAt && a.isin === b.isin && a.quantity === b.quantity &&
    a.price === b.price && a.currency === b.currency && a.flags.join() === b.flags.join();
}

/** A small number, which takes no memory as a key. Trades that are not alike may share one. */
function timeAndQuantity({ executedAt, quantity }: Print | Version): number {
  let hash = toMillis(executedAt) % HASHES;
  for (let i = 0; i < quantity.length; i++) hash = (hash * 7919 + quantity.charCodeAt(i)) % HASHES;
  return hash | 0;
}

/**
 * A string that was cut from the file keeps all of that piece in memory. So each is copied, unless
 * `ours` has the same.
 */
function detached(print: Print, ours?: Version): Print {
  const kept = <Text extends string | undefined>(text: Text, same?: string): Text =>
    text === same ? same as Text : text && JSON.parse(JSON.stringify(text));
  return {
    ...print,
    tradeId: kept(print.tradeId, ours?.tradeId),
    executedAt: kept(print.executedAt, ours?.executedAt),
    publishedAt: kept(print.publishedAt),
    isin: kept(print.isin, ours?.isin),
    quantity: kept(print.quantity, ours?.quantity),
    price: kept(print.price, ours?.price),
    currency: kept(print.currency, ours?.currency),
    flags: print.flags.length === 0 ? NO_FLAGS : print.flags.slice(),
  };
}

/** Returns how many the key now has. */
export function addTo<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): number {
  const list = lists.get(key);
  if (list) return list.push(item);
  lists.set(key, [item]);
  return 1;
}
