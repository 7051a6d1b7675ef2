/** What the venue has confirmed of one instrument's quote, read from the FIX journal. */

import type { Caller } from "../desk/caller.ts";
import { quotingProfile } from "../desk/context.ts";
import type { Desk } from "../desk/desk.ts";
import { parse } from "../fix/framer.ts";
import { Tag } from "../fix/tags.ts";
import * as reads from "../store/reads.ts";
import type { Directory, Listing, Naming } from "../trf/instruments.ts";
import { fileFor } from "../trf/profile.ts";
import { CANCEL_MARKS, readQuoteStatusReport } from "../trf/quotes/messages.ts";
import { isAllZeros, NO_PRICES, type Prices } from "../trf/quotes/quote.ts";
import { DAY_MS, formatMillis, type Instant, toMillis } from "../values/instant.ts";
import { isIsin } from "../values/isin.ts";
import { invalid } from "../values/refusal.ts";

/** A quote as the venue confirmed it. It has no name where the venue cancelled all and gave none. */
export interface QuoteChange extends Naming, Prices {
  /** When the confirmation was stored. */
  at: string;
  /** `cancelled` where no side is left. */
  status: "live" | "cancelled";
  /** The venue sent it again after a gap, so it took effect before `at`. */
  resent: boolean;
}

interface HistoryQuery {
  instrument?: string;
  session?: string;
  from?: Instant;
  to?: Instant;
}

/** A message that the venue repeats is among so many that came last. */
const MAX_REMEMBERED = 10_000;

/** Oldest first, a page at a time. @throws {Refusal} */
export async function* quoteHistory(
  desk: Desk,
  { instrument, session, ...period }: HistoryQuery,
  caller: Caller,
): AsyncGenerator<QuoteChange[]> {
  if (!instrument) throw invalid("query", [{ path: "instrument", message: "Required" }]);
  const [from, to] = spanOf(period, desk.now());
  const profile = quotingProfile(desk, caller, session);
  const directory = fileFor(profile, await desk.reference.directories());
  const listed = directory?.listingsOf(instrument).flatMap(aliases) ?? [];
  const meant = spellingOf(instrument, listed);
  const names = new Set([meant, ...listed]);
  const marks = [...names].map((name) => `=${name}\x01`).concat(CANCEL_MARKS);
  /** The QuoteIDs that a cancel which names no instrument may bear, if it covers this one. */
  const quoteIds = new Set<string | undefined>();
  const heard = new Set<string>();
  let isGone = false;

  for await (const page of reads.sessionMessages(desk.store, profile.name, from, to, marks)) {
    const changes: QuoteChange[] = [];
    for (const { at, bytes } of page) {
      const message = parse(bytes);
      if (message.get(Tag.QuoteCancelType) === "4") quoteIds.add(message.get(Tag.QuoteID));
      const report = readQuoteStatusReport(message);
      if (!report || report.outcome === "rejected") continue;
      const { naming, quoteId, outcome, isOld: resent } = report;
      const isOurs = (naming.symbol ?? naming.isin ?? naming.ric)
        ? isCalled(meant, naming, directory)
        : outcome === "cancelled" && !isGone && (!quoteId || quoteIds.has(quoteId));
      const key = `${message.sequence} ${quoteId}`;
      if (!isOurs || (resent && heard.has(key))) continue;
      if (heard.size === MAX_REMEMBERED) [heard, quoteIds].forEach((set) => set.clear());
      heard.add(key);
      quoteIds.add(quoteId);
      const prices = { ...NO_PRICES, ...report.prices };
      isGone = isAllZeros(prices);
      const status = isGone ? "cancelled" : "live";
      changes.push({ at: formatMillis(at), ...naming, ...prices, status, resent });
    }
    yield changes;
  }
}

function spanOf(period: HistoryQuery, now: number): [from: number, to: number] {
  const from = period.from && toMillis(period.from);
  const to = period.to ? toMillis(period.to) : from ? from + DAY_MS : now + 1;
  if (!from) return [to - DAY_MS, to];
  if (from < to && to - from <= DAY_MS) return [from, to];
  throw invalid("query", [{ path: "to", message: "Must be after from, by at most a day" }]);
}

/** A name in another letter case must not read as an instrument that was never quoted. */
function spellingOf(name: string, listed: string[]): string {
  const upper = name.toUpperCase();
  if (isIsin(upper)) return upper;
  return listed.includes(name) ? name : listed.find((one) => one.toUpperCase() === upper) ?? name;
}

function aliases({ symbol, isin, rics }: Listing): string[] {
  return [symbol, isin, ...rics];
}

function isCalled(name: string, naming: Naming, directory?: Directory): boolean {
  if ([naming.symbol, naming.isin, naming.ric].includes(name)) return true;
  const listing = directory?.find(naming);
  return listing !== undefined && aliases(listing).includes(name);
}
