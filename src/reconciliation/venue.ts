/** Matches the record with the venue's file, which it is shown one row at a time. */

import { dateOf, formatIso, type Instant, toMillis } from "../values/instant.ts";
import { Refusal } from "../values/refusal.ts";
import { type Expectation, type Version, versionsFrom } from "./expectation.ts";
import {
  bareTradeId,
  flagDifferences,
  microsOf,
  NO_FLAGS,
  type Print,
  tradeDifferences,
} from "./print.ts";
import { type Break, type BreakKind, type Difference, difference, type Finding } from "./run.ts";

/** The rows of one TradeID, ISIN and trade date. */
interface Trade {
  latest: Print;
  firstPublishedAt?: Instant;
}

/** What only the whole store can say. */
export interface StoreFacts {
  /** Those of {@link VenueMatch.unknownTradeIds} that a report has, in or out of the run. */
  takenTradeIds: ReadonlySet<string>;
  /** Reports outside the run that were executed at one of {@link VenueMatch.doubtfulTimes}. */
  others: readonly Expectation[];
  /** Any TradeID that the session has had from the venue, which shows how it pads them. */
  sampleTradeId?: string;
}

/** The file's trades that are kept, beyond one for each of our TradeIDs. */
const MAX_OTHER_TRADES = 100_000;
/** Terms are compared with each of these in turn. */
const MAX_ALIKE = 10_000;

/** As on its market data: 12 characters, with zeros on the left. */
const CBOE_PADDING = "0".repeat(12);

export class VenueMatch {
  #reports: Expectation[] = [];
  #byTimeAndQuantity = new Map<string, Expectation[]>();
  #ownTradeIds = new Map<string, Expectation>();
  /** By bare TradeID: only those that can be ours. */
  #trades = new Map<string, Trade[]>();
  #tradeCount = 0;
  #lastPublishedAt: Instant | undefined;

  /** Every report comes before the first row. */
  expect(report: Expectation): void {
    this.#reports.push(report);
    for (const tradeId of report.tradeIds) this.#ownTradeIds.set(tradeId, report);
    listByTerms(this.#byTimeAndQuantity, report);
  }

  /** @throws {Refusal} if too much of the file looks like ours. */
  see(print: Print): void {
    const { publishedAt } = print;
    if (publishedAt && publishedAt > (this.#lastPublishedAt ?? "")) {
      this.#lastPublishedAt = publishedAt;
    }
    const tradeId = bareTradeId(print.tradeId);
    const trades = this.#trades.get(tradeId);
    const report = this.#ownTradeIds.get(tradeId);
    if (!trades && !report && !this.#hasOurTerms(print)) return;

    const latest = detached(print, report && termsNow(report));
    const trade = trades?.find((known) => isSameTrade(known.latest, print));
    if (!trade) return this.#keep({ latest, firstPublishedAt: latest.publishedAt });
    if (supersedes(print, trade.latest)) trade.latest = latest;
    else if (publishedAt && publishedAt < (trade.firstPublishedAt ?? "")) {
      trade.firstPublishedAt = latest.publishedAt;
    }
  }

  /** Of the trades that have our terms, and the TradeID of no report in the run; bare. */
  unknownTradeIds(): string[] {
    return [...this.#trades.keys()].filter((tradeId) => !this.#ownTradeIds.has(tradeId));
  }

  /** To the microsecond. */
  doubtfulTimes(): Set<string> {
    return new Set(this.#reports.filter(isInDoubt).map((report) => microsOf(termsNow(report))));
  }

  /** A file without times of publication is taken to be as of `now`. */
  *findings(facts: StoreFacts, now: number): Generator<Finding> {
    const fileEnd = this.#lastPublishedAt ? toMillis(this.#lastPublishedAt) : now;
    /** By time and quantity: the standing trades that could be a doubt's. */
    const standing = new Map<string, Print[]>();
    const doubtfulTimes = this.doubtfulTimes();
    const unknown: Trade[] = [];
    for (const [tradeId, trades] of this.#trades) {
      for (const trade of trades.filter(({ latest }) => !latest.isCancelled)) {
        const { latest } = trade;
        if (doubtfulTimes.has(microsOf(latest))) addTo(standing, timeAndQuantity(latest), latest);
        if (this.#ownTradeIds.has(tradeId) || facts.takenTradeIds.has(tradeId)) continue;
        unknown.push(trade);
      }
    }
    const others = new Map<string, Expectation[]>();
    for (const report of facts.others) listByTerms(others, report);
    const foundIds = new Set<string>();
    for (const trade of unknown) {
      const key = timeAndQuantity(trade.latest);
      const found = this.#unknownTrade(trade, standing.get(key) ?? [], others.get(key) ?? []);
      if (!found) continue;
      if (found.kind === "found") foundIds.add(found.id);
      yield { ...found, tradeId: spelledLike(trade.latest.tradeId, facts.sampleTradeId) };
    }
    for (const report of this.#reports) {
      if (!foundIds.has(report.id)) yield* this.#compare(report, fileEnd, now);
    }
  }

  #hasOurTerms(print: Print): boolean {
    return this.#byTimeAndQuantity.get(timeAndQuantity(print))
      ?.some((report) => hasTermsOf(report, print)) ?? false;
  }

  #keep(trade: Trade): void {
    const count = addTo(this.#trades, bareTradeId(trade.latest.tradeId), trade);
    if (++this.#tradeCount - this.#ownTradeIds.size <= MAX_OTHER_TRADES && count <= MAX_ALIKE) {
      return;
    }
    const message = "Too many of the file's trades look like ours and are not; " +
      "check that it is the venue's file, or reconcile a shorter period.";
    throw new Refusal("too-large", "too-many-rows", message);
  }

  /** A standing trade whose TradeID no report has. */
  #unknownTrade(trade: Trade, rivals: Print[], others: Expectation[]): Break | undefined {
    const { latest: print, firstPublishedAt } = trade;
    const isAlike = (report: Expectation): boolean => hasTermsOf(report, print) && mayBe(report);
    const listed = this.#byTimeAndQuantity.get(timeAndQuantity(print)) ?? [];
    const alike = listed.filter(isAlike);
    // Its confirmation may be on its way.
    if (alike.some(({ status }) => status === "sent" || status === "acknowledged")) return;
    // One that is not ours explains the row, which a rejected or cancelled one does not.
    const suspects = alike.length > 0 ? alike : listed.filter((one) => hasTermsOf(one, print));
    const report = alike.find(isInDoubt) ??
      suspects.find(({ status }) => status !== "not-reportable");
    if (!report) return;

    const { isin, currency } = termsNow(report);
    const isFound = isInDoubt(report) && !report.isNeverPublic && alike.length === 1 &&
      !others.some(isAlike) &&
      isin !== undefined && isin === print.isin && currency === print.currency &&
      !rivals.some((rival) => rival !== print && hasTermsOf(report, rival));
    return {
      ...breakOf(isFound ? "found" : "possible-duplicate", report, print, [
        difference("tradeId", report.tradeId, print.tradeId),
      ]),
      tradeReportId: isFound ? report.tradeReportId : undefined,
      publishedAt: firstPublishedAt && formatIso(firstPublishedAt),
    };
  }

  *#compare(report: Expectation, fileEnd: number, now: number): Generator<Finding> {
    const versions = versionsFrom(report, fileEnd);
    const trades = report.tradeIds.flatMap((tradeId) => this.#tradeOf(report, tradeId) ?? []);
    const tradeOf = ({ tradeId = "" }: Version): Trade | undefined =>
      trades.find(({ latest }) => bareTradeId(latest.tradeId) === bareTradeId(tradeId));
    const agreed = versions.findLast((version) => {
      const print = tradeOf(version)?.latest;
      return print?.isCancelled === version.isCancelled &&
        (print.isCancelled || differences(version, print).length === 0);
    });
    const version = agreed ?? versions.findLast(({ since }) => since < Infinity) ?? versions[0];
    // An amendment that got a new TradeID may never have been published.
    const trade = tradeOf(version) ?? report.versions.map(tradeOf).findLast(Boolean);

    const { publicAt = Infinity } = report;
    if (trade) {
      yield* compareTrade(report, version, trade);
      if (version.since < termsNow(report).since) yield "unchecked";
    } else if (publicAt >= fileEnd) {
      yield "not-expected";
      if (publicAt <= now || isInDoubt(report)) yield "unchecked";
    } else yield breakOf("not-published", report);
    for (const { latest } of trades.filter((other) => other !== trade)) {
      if (latest.isCancelled) continue;
      const values = [difference("tradeId", report.tradeId, latest.tradeId)];
      yield { ...breakOf("possible-duplicate", report, latest, values), tradeId: latest.tradeId };
    }
  }

  /** A TradeID is unique only within a day, and the UK's and the EU's may be in one file. */
  #tradeOf({ versions }: Expectation, tradeId: string): Trade | undefined {
    const onTheDay =
      this.#trades.get(tradeId)?.filter(({ latest }) =>
        versions.some(({ executedAt }) => dateOf(executedAt) === dateOf(latest.executedAt))
      ) ?? [];
    if (onTheDay.length <= 1) return onTheDay[0];
    const isOurs = ({ latest }: Trade): boolean =>
      versions.some((version) =>
        version.isin === latest.isin || microsOf(version) === microsOf(latest)
      );
    const fitting = onTheDay.some(isOurs) ? onTheDay.filter(isOurs) : onTheDay;
    return fitting.find(({ latest }) => !latest.isCancelled) ?? fitting[0];
  }
}

/**
 * Rows may come in any order. Those of one moment count in theirs, except that an amendment's CANC
 * repeats the old terms, and so does not cancel its own AMND.
 */
function supersedes(print: Print, known: Print): boolean {
  const { publishedAt = "", isCancelled, price, quantity } = print;
  if (publishedAt !== (known.publishedAt ?? "")) return publishedAt > (known.publishedAt ?? "");
  const hasOtherTerms = price !== known.price || quantity !== known.quantity;
  return !(publishedAt && isCancelled && hasOtherTerms);
}

function compareTrade(report: Expectation, version: Version, trade: Trade): Finding[] {
  const { latest: print, firstPublishedAt } = trade;
  const { deferredUntil } = report;
  const breaks: Break[] = [];
  const add = (kind: BreakKind, values: Difference[]): void => {
    if (values.length > 0) breaks.push(breakOf(kind, report, print, values));
  };
  if (version.isCancelled !== print.isCancelled) {
    const theirs = print.isCancelled ? "cancelled" : "published";
    add("cancelled", [difference("status", report.status, theirs)]);
  } else if (!print.isCancelled) {
    const publication = report.isNeverPublic
      ? [difference("publication", "none", "published")]
      : [];
    add("different", [...differences(version, print), ...publication]);
  }
  // The venue states the end of a deferral to the millisecond.
  if (deferredUntil && firstPublishedAt && toMillis(firstPublishedAt) < toMillis(deferredUntil)) {
    const times = difference("publishedAt", formatIso(deferredUntil), formatIso(firstPublishedAt));
    add("published-early", [times]);
  }
  return breaks.length > 0 ? breaks : ["matched"];
}

function differences(version: Version, print: Print): Difference[] {
  return [...tradeDifferences(version, print), ...flagDifferences(version, print)];
}

function breakOf(
  kind: BreakKind,
  { id, tradeId }: Expectation,
  print?: Print,
  differences: Difference[] = [],
): Break {
  const line = print?.line ?? null;
  return { kind, id, tradeId: tradeId ?? null, line, file: print?.file, differences };
}

function termsNow({ versions }: Expectation): Version {
  return versions.findLast(({ since }) => since < Infinity) ?? versions[0];
}

/** Any that it has had, since a second copy at the venue is not amended with the first. */
function hasTermsOf({ versions }: Expectation, print: Print): boolean {
  return versions.some((version) => tradeDifferences(version, print).length === 0);
}

function listByTerms(lists: Map<string, Expectation[]>, report: Expectation): void {
  for (const key of new Set(report.versions.map(timeAndQuantity))) addTo(lists, key, report);
}

function isInDoubt({ status, tradeId }: Expectation): boolean {
  return status === "in-doubt" && tradeId === undefined;
}

/** Whether a standing trade with its terms could be this report, or the same trade again. */
function mayBe({ status, hasUnansweredAttempt }: Expectation): boolean {
  return hasUnansweredAttempt || (status !== "cancelled" && status !== "rejected");
}

function isSameTrade(a: Print, b: Print): boolean {
  return a.isin === b.isin && dateOf(a.executedAt) === dateOf(b.executedAt);
}

function timeAndQuantity(trade: Print | Version): string {
  return microsOf(trade) + trade.quantity;
}

/** A later cancel must name the trade as the session does, and the file may pad it otherwise. */
function spelledLike(tradeId: string, sample: string = CBOE_PADDING): string {
  const bare = tradeId.replace(/^0+(?=.)/, "");
  return sample.startsWith("0") ? bare.padStart(sample.length, "0") : bare;
}

/**
 * A string that was cut from the file keeps all of that piece in memory. So each is copied, unless
 * `ours` has the same.
 */
function detached(print: Print, ours?: Version): Print {
  const kept = <Text extends string | undefined>(text: Text, same?: string): Text =>
    text === same ? same as Text : text && JSON.parse(JSON.stringify(text));
  return {
    line: print.line,
    file: print.file,
    tradeId: kept(print.tradeId, ours?.tradeId),
    isCancelled: print.isCancelled,
    executedAt: kept(print.executedAt, ours?.executedAt),
    publishedAt: kept(print.publishedAt),
    isin: kept(print.isin, ours?.isin),
    quantity: kept(print.quantity, ours?.quantity),
    price: kept(print.price, ours?.price),
    currency: kept(print.currency, ours?.currency),
    flags: print.flags.length === 0 ? NO_FLAGS : print.flags.slice(),
    flagGroups: print.flagGroups,
  };
}

/** Returns how many the key now has. */
function addTo<Item>(lists: Map<string, Item[]>, key: string, item: Item): number {
  const list = lists.get(key);
  if (list) return list.push(item);
  lists.set(key, [item]);
  return 1;
}
