/** The rows of the venue's files that can be ours. It is shown the record, of which it keeps little, and then each row. */

import { dateOf, type Instant, toMillis } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";
import type { Expectation, Version } from "./expectation.ts";
import { bareTradeId, NO_FLAGS, type Print } from "./print.ts";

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
const FNV_PRIME = 16_777_619;
/** Stands for any ISIN, since a mapped file may have none. */
const ANY = "*";

export class Tape {
  /** Absent if the files have no times of publication. */
  lastPublishedAt: Instant | undefined;
  /** By {@link keyOf}, with an ISIN: any terms that our reports have had. */
  #ownTerms = new Set<number>();
  /** Likewise without one: how many rows have been kept. */
  #rowCounts = new Map<number, number>();
  #ownTradeIds = new Set<string>();
  /** With undefined, if some report's is not known. */
  #ownIsins = new Set<string | undefined>();
  /** By bare TradeID. */
  #prints = new Map<string, Print[]>();
  #room = MAX_OTHER_ROWS;

  expect({ tradeIds, versions }: Expectation): void {
    for (const tradeId of tradeIds) this.#ownTradeIds.add(tradeId);
    for (const version of versions) {
      this.#ownIsins.add(version.isin);
      this.#ownTerms.add(keyOf(version, version.isin)).add(keyOf(version, ANY));
    }
    // An amendment is two rows.
    this.#room += 2 * versions.length - 1;
  }

  hasTradeId(tradeId: string): boolean {
    return this.#ownTradeIds.has(bareTradeId(tradeId));
  }

  mayHaveIsin(isin: string | undefined): boolean {
    return isin === undefined || this.#ownIsins.has(isin) || this.#ownIsins.has(undefined);
  }

  /** How many rows may have any terms that the report has had. It is never too few. */
  rowsLike({ versions }: Expectation): number {
    return versions.reduce((sum, version) => sum + (this.#rowCounts.get(keyOf(version)) ?? 0), 0);
  }

  /** @throws {Refusal} if too much of the file looks like ours. */
  see(print: Print): void {
    const { publishedAt = "" } = print;
    if (publishedAt > (this.lastPublishedAt ?? "")) this.lastPublishedAt = publishedAt;
    const tradeId = bareTradeId(print.tradeId);
    const isLike = this.#ownTerms.has(keyOf(print, print.isin ?? ANY)) ||
      (this.#ownIsins.has(undefined) && this.#ownTerms.has(keyOf(print)));
    const known = this.#prints.get(tradeId);
    if (!known && !isLike && !this.#ownTradeIds.has(tradeId)) return;
    if (known?.some((other) => isSamePublication(other, print))) return;

    this.#rowCounts.set(keyOf(print), (this.#rowCounts.get(keyOf(print)) ?? 0) + 1);
    const kept = detached(print);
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
export function keyOf(trade: Print | Version, isin = ""): number {
  let hash = toMillis(trade.executedAt) | 0;
  for (const text of [trade.quantity, isin]) {
    for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), FNV_PRIME);
  }
  return hash;
}

/** A string that was cut from the file keeps all of that piece in memory. So each is copied. */
function detached(print: Print): Print {
  const copy = <Text extends string | undefined>(text: Text): Text =>
    text && JSON.parse(JSON.stringify(text));
  return {
    ...print,
    tradeId: copy(print.tradeId),
    executedAt: copy(print.executedAt),
    publishedAt: copy(print.publishedAt),
    isin: copy(print.isin),
    quantity: copy(print.quantity),
    price: copy(print.price),
    currency: copy(print.currency),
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
