/** Compares a report with the rows that have its TradeIDs. */

import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import { dateOf, formatIso, toMillis } from "../values/instant.ts";
import { type Expectation, termsNow, type Version, versionsFrom } from "./expectation.ts";
import { bareTradeId, flagDifferences, microsOf, type Print, tradeDifferences } from "./print.ts";
import {
  type Break,
  breakOf,
  type Difference,
  difference,
  type Finding,
  notExpected,
  unchecked,
} from "./run.ts";
import type { Tape, TapeTrade } from "./tape.ts";

export class VenueMatch {
  /** The first row of each trade that some report has the TradeID of, and whether one matched it. */
  readonly claimed = new Map<Print, boolean>();
  #fileEnd: number;

  /** A file without times of publication is taken to be as of `now`. */
  constructor(
    private readonly tape: Tape,
    private readonly compared: Set<string>,
    private readonly now: number,
  ) {
    this.#fileEnd = tape.lastPublishedAt ? toMillis(tape.lastPublishedAt) : now;
  }

  /** Of the reports that one trade agrees with, only the first is matched. */
  compare(report: Expectation): Finding {
    const versions = versionsFrom(report, this.#fileEnd).filter(({ doubt }) => !doubt);
    const trades = report.tradeIds.flatMap((tradeId) => this.#tradeOf(report, tradeId) ?? []);
    const tradeOf = ({ tradeId = "" }: Version): TapeTrade | undefined =>
      trades.find(({ latest }) => bareTradeId(latest.tradeId) === bareTradeId(tradeId));
    const agreed = versions.findLast((version) => agrees(version, tradeOf(version)?.latest));
    const version = agreed ?? termsNow(report);
    // An amendment that got a new TradeID may never have been published.
    const trade = tradeOf(version) ?? report.versions.map(tradeOf).findLast(Boolean);
    if (!trade) return this.#absent(report);

    const found = agreed ? undefined : foundIn(trade, report);
    const breaks = found ? [found] : breaksOf(report, version, trade);
    for (const other of trades) {
      const [first] = other.prints;
      const isMatch = other === trade && agreed !== undefined;
      if (isMatch && this.claimed.get(first)) {
        const reason = "Another report has the same TradeID, and the file has one trade under it.";
        breaks.push({ ...breakOf("not-published", report, first), reason });
      }
      this.claimed.set(first, isMatch || this.claimed.get(first) === true);
      if (other.repeat) breaks.push(duplicate(report, other.repeat, "It is in the file twice."));
      if (other !== trade && !other.latest.isCancelled) {
        breaks.push(duplicate(report, other.latest));
      }
    }
    if (!report.isOutside) this.#noteKeys(version, trade.latest);
    if (breaks.length > 0) return breaks;
    const why = whyUnproved(report, version, trade.latest);
    return why ? unchecked(why, trade.latest) : "matched";
  }

  #absent(report: Expectation): Finding {
    const { publicAt, status, uncertainty } = report;
    if (typeof publicAt === "number" && publicAt < this.#fileEnd) {
      return [breakOf("not-published", report)];
    }
    if (uncertainty) return unchecked(uncertainty);
    if (publicAt === null) return unchecked("It was deferred, and nobody knows until when.");
    if (publicAt === undefined) {
      return notExpected(status === "confirmed" ? "It is never published." : `It is ${status}.`);
    }
    if (publicAt <= this.now) return unchecked("It was published after the file's last row.");
    return notExpected("It is still deferred.");
  }

  #noteKeys(version: Version, print: Print): void {
    if (print.isCancelled) return;
    this.compared.add("tradeId").add("executedAt").add("quantity").add("price");
    if (version.isin && print.isin) this.compared.add("isin");
    if (version.currency && print.currency) this.compared.add("currency");
    if (print.source.flagGroups.length > 0) this.compared.add("flags");
  }

  #tradeOf({ versions }: Expectation, tradeId: string): TapeTrade | undefined {
    const onTheDay = this.tape.tradesUnder(tradeId).filter(({ latest }) =>
      versions.some(({ executedAt }) => dateOf(executedAt) === dateOf(latest.executedAt))
    );
    if (onTheDay.length <= 1) return onTheDay[0];
    const isOurs = ({ latest }: TapeTrade): boolean =>
      versions.some((version) =>
        version.isin === latest.isin || microsOf(version) === microsOf(latest)
      );
    const fitting = onTheDay.some(isOurs) ? onTheDay.filter(isOurs) : onTheDay;
    return fitting.find(({ latest }) => !latest.isCancelled) ?? fitting[0];
  }
}

/** Why a row that agrees with a version of the report may still not be how the trade stands. */
function whyUnproved(report: Expectation, version: Version, print: Print): string | undefined {
  if (version.since < termsNow(report).since) return "It was changed after the file's last row.";
  if (print.source.showsCancels) return report.uncertainty;
  return 'The file has no column "Flags" or "Modification Indicator", so it cannot show a cancel.';
}

/** If the report's requests in doubt, up to one of them, are how the trade came to stand as it does. */
export function foundIn(trade: TapeTrade, report: Expectation): Break | undefined {
  const { prints, latest } = trade;
  const open = report.versions.filter(({ doubt }) => doubt);
  const shown = open.slice(0, open.findIndex((version) => agrees(version, latest)) + 1);
  const isNew = report.tradeId === undefined;
  // A deferred trade is first published as it stands by then, whatever was first reported.
  const isShown = (version: Version, i: number): boolean =>
    isNew && i === 0
      ? !isBeforeSending(prints[0], version)
      : prints.some((print) => agrees(version, print) && !isBeforeSending(print, version));
  if (shown.length === 0 || !shown.every(isShown) || report.isNeverPublic) return undefined;
  const values = isNew
    ? [difference("tradeId", null, latest.tradeId)]
    : changesIn(latest, termsNow(report), report);
  const { publishedAt } = isNew ? prints[0] : latest;
  return {
    ...breakOf("found", report, latest, values),
    tradeReportId: shown[0].doubt?.tradeReportId,
    publishedAt: publishedAt && formatIso(publishedAt),
    requests: shown.flatMap(({ doubt }) => doubt?.request ?? []),
  };
}

export function isBeforeSending({ publishedAt }: Print, { doubt }: Version): boolean {
  return publishedAt !== undefined && doubt !== undefined &&
    toMillis(publishedAt) < doubt.sentFrom - CLOCK_TOLERANCE_MS;
}

export function breaksOf(report: Expectation, version: Version, trade: TapeTrade): Break[] {
  const { latest: print, prints: [{ publishedAt }] } = trade;
  const { deferredUntil } = report;
  const values = changesIn(print, version, report);
  const kind = version.isCancelled === print.isCancelled ? "different" : "cancelled";
  if (report.isNeverPublic && kind === "different" && !print.isCancelled) {
    values.push(difference("publication", "none", "published"));
  }
  const breaks = values.length > 0 ? [breakOf(kind, report, print, values)] : [];
  // The venue states the end of a deferral to the millisecond.
  if (deferredUntil && publishedAt && toMillis(publishedAt) < toMillis(deferredUntil)) {
    const times = difference("publishedAt", formatIso(deferredUntil), formatIso(publishedAt));
    breaks.push(breakOf("published-early", report, print, [times]));
  }
  return breaks;
}

export function duplicate(report: Expectation, print: Print, reason?: string): Break {
  const { tradeId, publishedAt } = print;
  const values = [difference("tradeId", report.tradeId, tradeId)];
  const found = breakOf("possible-duplicate", report, print, values);
  return { ...found, tradeId, publishedAt: publishedAt && formatIso(publishedAt), reason };
}

function agrees(version: Version, print: Print | undefined): boolean {
  return print !== undefined && changesIn(print, version).length === 0;
}

function changesIn(print: Print, version: Version, report?: Expectation): Difference[] {
  if (version.isCancelled !== print.isCancelled) {
    return [difference("status", report?.status, print.isCancelled ? "cancelled" : "published")];
  }
  if (print.isCancelled) return [];
  return [...tradeDifferences(version, print), ...flagDifferences(version, print)];
}
