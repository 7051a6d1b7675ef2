/** Raises `quote.unmet`. Every role watches, so that it is raised with no gateway up too. */

import type { Desk } from "../desk/desk.ts";
import { quotingFacts } from "../desk/reference-files.ts";
import { bugEntry, type Log } from "../host/log.ts";
import { current } from "../jobs/quote-book.ts";
import { edit, type Job } from "../store/job.ts";
import { quoteRowKey, QUOTES_PER_PAGE } from "../store/quotes.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { namesOf, type QuotingFacts, underObligation } from "../trf/quotes/obligations.ts";
import type { Quote } from "../trf/quotes/quote.ts";
import { Refusal } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import { GRACE_MS, type ObligationView, survey } from "./obligations.ts";

const ROUND_MS = 5_000;
const MAX_NAMED = 10;

/** Returns a function that ends it. */
export function watchObligations(desk: Desk, log: Log): () => void {
  let isStopped = false;
  let cancel = desk.clock.after(ROUND_MS, round);
  async function round(): Promise<void> {
    await review(desk).catch((error) => {
      // The store has logged its own fault, and the next round tries again.
      if (!(error instanceof Refusal)) log(bugEntry("The obligations were not reviewed", error));
    });
    if (!isStopped) cancel = desk.clock.after(ROUND_MS, round);
  }
  return () => {
    isStopped = true;
    cancel();
  };
}

async function review(desk: Desk): Promise<void> {
  for (const profile of desk.profiles.filter(({ carries }) => carries.includes("quotes"))) {
    if (!await desk.reference.file("obligations", profile.name).current()) continue;
    const facts = await quotingFacts(desk, profile);
    const { obligations, outdated } = await survey(desk, facts);
    for (const page of slicesOf(outdated, QUOTES_PER_PAGE)) {
      await desk.store.run((tx) => bringUpToDate(tx, page, facts), QUOTES_PER_PAGE);
    }
    const unmet = obligations.filter(({ attention }) => attention);
    if (unmet.length > 0) await desk.store.run((tx) => edit(() => raise(tx, unmet)));
  }
}

/** A quote that stands must be measured from when its file was loaded, though it is never changed. */
function* bringUpToDate(tx: UnitOfWork, page: Quote[], facts: QuotingFacts): Job {
  for (const stored of yield* tx.quotes.load(page.map(quoteRowKey))) {
    const quote = underObligation(current(tx, stored as Quote), facts);
    tx.quotes.put(quote, quote.updatedAt);
  }
}

function raise(tx: UnitOfWork, unmet: ObligationView[]): void {
  const { session } = unmet[0];
  const record = tx.session(session);
  if (Math.abs(tx.now - (record.unmetRaisedAt ?? 0)) < GRACE_MS) return;
  record.unmetRaisedAt = tx.now;
  const instruments = unmet.slice(0, MAX_NAMED).map((obligation) => namesOf(obligation)[0]);
  const data = { session, count: unmet.length, instruments };
  tx.emit({ type: "quote.unmet", session, party: null, data });
}
