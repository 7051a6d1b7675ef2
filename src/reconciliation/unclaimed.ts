/** The file's trades that have our terms under a TradeID that no report explains: doubts, or duplicates. */

import type { Expectation } from "./expectation.ts";
import { bareTradeId, type Print, tradeDifferences } from "./print.ts";
import type { Break } from "./run.ts";
import { addTo, keyOf, type TapeTrade } from "./tape.ts";
import { breaksOf, duplicate, foundIn, isBeforeSending } from "./venue.ts";

/** Trades, and all the reports that any of them could be. */
interface Group {
  reports: Expectation[];
  trades: TapeTrade[];
}

/** Each of a group's trades is tried with each of its reports. */
const MAX_PAIRED = 100;

export class Unclaimed {
  /** By the ids of their reports. */
  #groups = new Map<string, Group>();
  #groupCounts = new Map<Expectation, number>();
  #byTerms = new Map<number, Expectation[]>();

  /** Every report that such a trade may be comes first, oldest first. */
  expect(report: Expectation): void {
    const keys = new Set(report.versions.map((version) => keyOf(version)));
    for (const key of keys) addTo(this.#byTerms, key, report);
  }

  add(trade: TapeTrade): void {
    const listed = [...new Set(trade.prints.flatMap((print) => this.#reportsLike(print)))];
    // One that is not ours to report explains the row, which a rejected or cancelled one does not.
    const alike = listed.filter(mayBeIt);
    const reports = alike.some(isInRun) ? alike : listed;
    const isAwaited = ({ status }: Expectation): boolean =>
      status === "sent" || status === "acknowledged";
    if (reports.filter(isInRun).some(isAwaited)) return;
    const name = reports.map(({ id }) => id).sort().join("\n");
    const group = this.#groups.get(name) ?? { reports, trades: [] };
    this.#groups.set(name, group);
    group.trades.push(trade);
    if (group.trades.length > 1) return;
    for (const report of reports) {
      this.#groupCounts.set(report, (this.#groupCounts.get(report) ?? 0) + 1);
    }
  }

  /** Bare. */
  tradeIds(): string[] {
    return [...this.#groups.values()]
      .flatMap(({ trades }) => trades.map(({ latest }) => bareTradeId(latest.tradeId)));
  }

  /** A group at a time. `taken` has those of {@link tradeIds} that any report has ever had. */
  *breaks(taken: ReadonlySet<string>): Generator<Break[]> {
    for (const group of this.#groups.values()) yield this.#judge(group, taken);
  }

  /** By any terms that they have had, since a second copy is not amended with the first. */
  #reportsLike(print: Print): Expectation[] {
    return this.#byTerms.get(keyOf(print))?.filter(({ versions }) =>
      versions.some((version) => tradeDifferences(version, print).length === 0)
    ) ?? [];
  }

  #judge({ reports, trades: all }: Group, taken: ReadonlySet<string>): Break[] {
    const doubts = reports.filter((report) => isInRun(report) && isInDoubt(report));
    const standing = all.filter(({ latest }) => !latest.isCancelled);
    if (doubts.length === 0) {
      const suspect = reports.find((one) => isInRun(one) && one.status !== "not-reportable");
      return suspect ? standing.map(({ latest }) => duplicate(suspect, latest)) : [];
    }
    const awaitsCancel = doubts.some(({ versions }) => versions.at(-1)?.isCancelled);
    const trades = awaitsCancel || standing.length === 0 ? all : standing;
    const isAlone = doubts.length === reports.length && doubts.length === trades.length &&
      doubts.every((report) => this.#groupCounts.get(report) === 1);
    const objection = isAlone
      ? objectionTo(doubts[0], trades, taken)
      : "More than one report or trade has these terms.";
    const paired = objection || trades.length > MAX_PAIRED ? undefined : pair(doubts, trades);
    if (paired) return paired;
    if (!objection && doubts.length === 1) {
      const { tradeId } = trades[0].latest;
      const breaks = breaksOf(doubts[0], doubts[0].versions[0], trades[0]);
      if (breaks.length > 0) return breaks.map((found) => ({ ...found, tradeId }));
    }
    // So that every doubt is listed, and every trade.
    const reason = objection ?? "Nothing shows which report is which trade.";
    return Array.from({ length: Math.max(doubts.length, trades.length) }, (_, i) => {
      const { latest } = trades[i % trades.length];
      return duplicate(doubts[i % doubts.length], latest, reason);
    });
  }
}

/** A wrong match would hide an unreported trade, and send a later cancel to another firm's. */
function objectionTo(
  { versions: [version], isNeverPublic }: Expectation,
  trades: TapeTrade[],
  taken: ReadonlySet<string>,
): string | undefined {
  if (isNeverPublic) return "It was not to be published.";
  if (!version.isin || !version.currency) {
    return "The symbol file is missing or lacks its instrument, so the ISIN cannot be compared.";
  }
  for (const { prints: [first], repeat } of trades) {
    if (!first.isin || !first.currency) return "The file lacks the ISIN or the currency.";
    if (repeat) return "It is in the file twice.";
    if (taken.has(bareTradeId(first.tradeId))) return "Another report has had that TradeID.";
    if (isBeforeSending(first, version)) return "That trade was published before ours was sent.";
  }
}

/** Gives each trade its report, if there is only one way or the reports are the same on the wire. */
function pair(doubts: Expectation[], trades: TapeTrade[]): Break[] | undefined {
  const left = new Set(doubts);
  const fitting = (trade: TapeTrade): Expectation[] =>
    [...left].filter((report) => foundIn(trade, report));
  const choices = new Map(trades.map((trade) => [trade, fitting(trade).length]));
  const breaks: Break[] = [];
  for (const trade of trades.toSorted((a, b) => choices.get(a)! - choices.get(b)!)) {
    const reports = fitting(trade);
    const kinds = new Set(reports.map(({ versions }) => versions[0].doubt?.sent));
    if (kinds.size !== 1) return undefined;
    left.delete(reports[0]);
    breaks.push({ ...foundIn(trade, reports[0])!, tradeId: trade.latest.tradeId });
  }
  return breaks;
}

function isInRun({ isOutside }: Expectation): boolean {
  return !isOutside;
}

function isInDoubt({ status, tradeId }: Expectation): boolean {
  return status === "in-doubt" && tradeId === undefined;
}

/** Whether a standing trade with its terms could be this report, or the same trade again. */
function mayBeIt({ status, hasUnansweredAttempt }: Expectation): boolean {
  return hasUnansweredAttempt || (status !== "cancelled" && status !== "rejected");
}
