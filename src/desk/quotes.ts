import { inTurns } from "../host/turns.ts";
import { cancelAllQuotes, current } from "../jobs/quote-book.ts";
import { all } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { quoteRowKey, QUOTES_PER_PAGE } from "../store/quotes.ts";
import * as reads from "../store/reads.ts";
import { blankSession, isLoggedOn, type SessionRecord, stateOf } from "../store/session-record.ts";
import { type Listing, MINOR_PLACES, minorOf, type Naming } from "../trf/instruments.ts";
import type { Profile } from "../trf/profile.ts";
import {
  implausiblePrices,
  type QuotingFacts,
  underObligation,
  warningsOf,
} from "../trf/quotes/obligations.ts";
import { observed } from "../trf/quotes/presence.ts";
import * as book from "../trf/quotes/quote.ts";
import type { Quote, QuoteView } from "../trf/quotes/quote.ts";
import {
  type CheckedQuote,
  checkQuote,
  checkQuoteCancel,
  crossingFault,
} from "../trf/quotes/input.ts";
import { type Fault, invalid, Refusal } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { type Call, type Caller, mustQuote, seesQuotes } from "./caller.ts";
import { type DeskContext, mustKnowSession, profilesSeenBy } from "./context.ts";
import { claimKey } from "./idempotency.ts";
import { quotingFacts } from "./reference-files.ts";

/** What a cancel for all answers with. */
export interface CancelAllView {
  /** The session whose quotes it covers. */
  session: string;
  /** `pending` until it is sent and each quote is answered for. */
  status: "pending" | "cancelled" | "rejected";
  /** The quotes that it covered. */
  quotes: QuoteView[];
}

/** A quote or cancel of a call. */
interface Asked extends CheckedQuote {
  /** Its place, if the call gave an array. */
  index?: number;
}

/** Likewise, with where it belongs in the book. */
interface Change extends Asked {
  facts: QuotingFacts;
  listing?: Listing;
  /** The key of the naming itself, then that of its listing, under which all its namings meet. */
  keys: string[];
}

/** An entry as a call would leave it, and the last of the call's changes to it. */
interface Draft {
  entry: Quote;
  change: Change;
}

export class QuoteDesk {
  constructor(private readonly desk: DeskContext) {}

  /** Takes one quote or an array: all of it, or none. */
  async quote(given: unknown, call: Call): Promise<QuoteView[]> {
    const { desk } = this;
    const check = (input: unknown): Asked => checkQuote(input, profilesSeenBy(desk, call.caller));
    if (!Array.isArray(given)) return await this.#put([check(given)], call);
    const faults: Fault[] = [];
    const quotes: Asked[] = [];
    for await (const [index, input] of inTurns(given.entries(), desk.store.clock)) {
      try {
        quotes.push({ ...check(input), index });
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        faults.push(...error.errors.map((fault) => atIndex(index, fault)));
      }
    }
    if (faults.length > 0) throw invalid("quote", faults);
    return await this.#put(quotes, call);
  }

  async cancel(input: unknown, call: Call): Promise<QuoteView | CancelAllView> {
    const { profile, naming } = checkQuoteCancel(input, profilesSeenBy(this.desk, call.caller));
    if (!naming) return await this.#cancelAll(profile, call);
    return (await this.#put([{ profile, naming, prices: book.NO_PRICES }], call))[0];
  }

  async book(caller: Caller, session?: string): Promise<QuoteView[]> {
    return (await Array.fromAsync(this.pages(caller, session))).flat();
  }

  /** The book, a page at a time. */
  async *pages(caller: Caller, session?: string): AsyncGenerator<QuoteView[]> {
    await mustKnowSession(this.desk, session, caller);
    const profiles = this.desk.profiles
      .filter((p) => seesQuotes(caller, p) && p.name === (session ?? p.name));
    for (const profile of profiles.sort((a, b) => a.name < b.name ? -1 : 1)) {
      const facts = await quotingFacts(this.desk, profile);
      for await (const page of this.entries(profile.name)) {
        yield page.map((quote) => viewOf(quote, facts));
      }
    }
  }

  /** One session's entries, a page at a time. */
  async *entries(session: string): AsyncGenerator<Quote[]> {
    const { store } = this.desk;
    const [record, { storeNow }] = await Promise.all([this.#record(session), reads.head(store)]);
    // A gateway that died has not said that its quotes are unknown.
    const isOrphan = isLoggedOn(record.state) && !isLoggedOn(stateOf(record, storeNow));
    const lost = (quote: Quote): Quote => observed(book.afterDisconnect(quote), record.upAt ?? 0);
    for await (const page of reads.book(store, record)) yield isOrphan ? page.map(lost) : page;
  }

  async #put(quotes: Asked[], call: Call): Promise<QuoteView[]> {
    const { store } = this.desk;
    const facts = new Map<string, QuotingFacts>();
    for (const profile of new Set(quotes.map(({ profile }) => profile))) {
      mustQuote(call.caller, profile);
      facts.set(profile.name, await quotingFacts(this.desk, profile));
    }
    const factsOf = (session: string): QuotingFacts => facts.get(session) as QuotingFacts;
    const changes = quotes.map((quote) => locate(quote, factsOf(quote.profile.name)));

    const entries = await store.run(function* (tx) {
      const rowKeys = changes.flatMap(rowKeysOf);
      const [found, claim] = yield* all(tx.quotes.load(rowKeys), claimKey(tx, call));
      const entries = new Map(rowKeys.map((rowKey, i) => [rowKey, found[i]]));
      for (const [rowKey, entry] of entries) if (entry) entries.set(rowKey, current(tx, entry));
      if (!claim.earlier) {
        mustBePlausible(changes);
        const drafts = draft(entries, changes);
        mustNotCross(tx, drafts);
        for (const { profile, prices } of changes) {
          if (book.hasPrice(prices)) mustBeUp(tx, profile.name);
        }
        for (const { entry } of drafts) {
          entries.set(quoteRowKey(entry), tx.quotes.put(entry, tx.now));
        }
        claim.use(undefined);
      }
      return changes.map((change) => entryOf(change, entries));
    }, Math.ceil(quotes.length / 4));

    const view = (quote: Quote): QuoteView => viewOf(quote, factsOf(quote.session));
    if (!call.wait) return entries.map(view);
    const pages = [...slicesOf(entries, QUOTES_PER_PAGE)];
    return await this.#follow(call, pages, view, (page) => !page.some(book.isPending));
  }

  async #cancelAll(profile: Profile, call: Call): Promise<CancelAllView> {
    const { store } = this.desk;
    const session = profile.name;
    mustQuote(call.caller, profile);
    const version = await store.run(function* (tx) {
      const claim = yield* claimKey(tx, call);
      claim.use(undefined);
      return claim.earlier ? undefined : cancelAllQuotes(tx, tx.session(session));
    });
    const isCovered = (quote: Quote): boolean =>
      version === undefined ? book.isPending(quote) : (quote.coveredAt ?? 0) >= version;
    const pages: Quote[][] = [];
    for await (const page of reads.book(store, await this.#record(session))) {
      pages.push(page.filter(isCovered));
    }

    let isPending = false;
    const facts = await quotingFacts(this.desk, profile);
    const quotes = await this.#follow(
      call,
      pages,
      (quote) => viewOf(quote, facts),
      async (page) => {
        isPending = page.some(({ cancel }) => cancel) ||
          (await this.#record(session)).cancelAllWaits;
        return !isPending;
      },
    );
    const isRejected = quotes.some(({ reason }) => reason);
    const status = isPending ? "pending" : isRejected ? "rejected" : "cancelled";
    return { session, status, quotes };
  }

  /**
   * The entries once each page `isAnswered`, or as they stand when the wait is up. A commit costs
   * one page, since only the first that is unanswered is read again. It empties `pages`.
   */
  async #follow(
    call: Call,
    pages: Quote[][],
    view: (quote: Quote) => QuoteView,
    isAnswered: (page: Quote[]) => boolean | Promise<boolean>,
  ): Promise<QuoteView[]> {
    const { store, waits } = this.desk;
    const views: QuoteView[] = [];
    const advance = async (isLastRead: boolean): Promise<boolean> => {
      for await (const unread of inTurns([...pages], store.clock)) {
        const page = await this.#reread(unread);
        if (!isLastRead && !await isAnswered(page)) return false;
        views.push(...page.map(view));
        pages.shift();
      }
      return true;
    };
    await waits.until(call, () => advance(false), Boolean);
    await advance(true);
    return views;
  }

  async #record(session: string): Promise<SessionRecord> {
    const records = await reads.sessions(this.desk.store);
    return records.find(({ name }) => name === session) ?? blankSession(session);
  }

  async #reread(quotes: Quote[]): Promise<Quote[]> {
    const latest = await reads.quotes(this.desk.store, quotes.map(quoteRowKey));
    const byKey = new Map(latest.map((quote) => [quoteRowKey(quote), quote]));
    return quotes.map((quote) => byKey.get(quoteRowKey(quote)) ?? quote);
  }
}

function viewOf(quote: Quote, facts: QuotingFacts): QuoteView {
  return book.quoteView(quote, warningsOf(quote, facts));
}

function locate(quote: Asked, facts: QuotingFacts): Change {
  const listing = facts.directory?.find(quote.naming);
  const namings = listing ? [quote.naming, { symbol: listing.symbol }] : [quote.naming];
  return { ...quote, facts, listing, keys: namings.map(book.quoteKey) };
}

function rowKeysOf({ profile, keys }: Change): string[] {
  return keys.map((key) => quoteRowKey({ session: profile.name, key }));
}

function entryOf(change: Change, entries: Map<string, Quote | undefined>): Quote {
  const { profile, naming, keys } = change;
  return rowKeysOf(change).map((rowKey) => entries.get(rowKey)).find(Boolean) ??
    book.blankQuote(profile.name, keys[keys.length - 1], naming);
}

/** Applies the changes to `entries` alone, since the call is judged as a whole. */
function draft(entries: Map<string, Quote | undefined>, changes: Change[]): Draft[] {
  const drafts = new Map<string, Draft>();
  for (const change of changes) {
    const before = underObligation(renamed(entryOf(change, entries), change), change.facts);
    const entry = book.withPrices(before, change.prices);
    entries.set(quoteRowKey(entry), entry);
    drafts.set(quoteRowKey(entry), { entry, change });
  }
  return [...drafts.values()];
}

/** A cancel goes out under the name that its quote had, unless the venue may have refused that. */
function renamed(entry: Quote, { naming, prices, listing }: Change): Quote {
  if (book.isAllZeros(prices) && !entry.reason) return entry;
  // A listing in pence may be quoted in pounds (§1.3).
  const places = ({ currency }: Naming): number =>
    listing && minorOf(currency) === listing.currency ? MINOR_PLACES : 0;
  return book.withNaming(entry, naming, places(entry.naming) - places(naming));
}

function mustBePlausible(changes: Change[]): void {
  const faults = changes.flatMap(({ profile, naming, prices, listing, index }) => {
    if (profile.controls?.allow?.includes("implausible")) return [];
    return implausiblePrices(naming, prices, listing)
      .map(({ path, message }) => atIndex(index, { path, message: `implausible: ${message}` }));
  });
  if (faults.length > 0) throw invalid("quote", faults);
}

function mustNotCross(tx: UnitOfWork, drafts: Draft[]): void {
  const faults = drafts.flatMap(({ entry, change: { index, prices } }) => {
    // A gateway that died has not said that its quotes are unknown.
    const isUp = isLoggedOn(stateOf(tx.session(entry.session), tx.storeNow));
    const known: Quote = isUp ? entry : { ...entry, sent: undefined, unsure: true };
    const fault = book.hasPrice(prices) && crossingFault(known, prices);
    return fault ? atIndex(index, fault) : [];
  });
  if (faults.length > 0) throw invalid("quote", faults);
}

function atIndex(index: number | undefined, fault: Fault): Fault {
  return index === undefined ? fault : { ...fault, path: `${index}.${fault.path}` };
}

function mustBeUp(tx: UnitOfWork, session: string): void {
  const state = stateOf(tx.session(session), tx.storeNow);
  if (isLoggedOn(state)) return;
  const message = `Session ${session} is ${state}, and a price that waited would be stale. ` +
    "Quote again once it is active; cancels, and withdrawals that come without a price, are taken meanwhile.";
  throw new Refusal("unavailable", "session-down", message);
}
