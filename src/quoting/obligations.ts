/** Where each obligation stands, from the file and the book. Any process can tell. */

import type { Caller } from "../desk/caller.ts";
import { mustKnowSession, quotingProfiles } from "../desk/context.ts";
import type { Desk } from "../desk/desk.ts";
import { quotingFacts } from "../desk/reference-files.ts";
import { inTurns } from "../host/turns.ts";
import type { Naming } from "../trf/instruments.ts";
import {
  heldTo,
  namesOf,
  obligationsOf,
  type QuotingFacts,
  type Requirement,
  requirementOf,
} from "../trf/quotes/obligations.ts";
import { millisMet } from "../trf/quotes/presence.ts";
import {
  blankQuote,
  type ObligationState,
  type Presence,
  type Quote,
  type QuoteStatus,
  statusOf,
} from "../trf/quotes/quote.ts";
import type { Decimal } from "../values/decimal.ts";
import { formatMillis } from "../values/instant.ts";

/** An instrument that the firm must quote, named as its file does. */
export interface ObligationView extends Naming {
  /** The session that must carry the quote. */
  session: string;
  /** What the venue has confirmed; `unknown` for two sides that cannot be valued. */
  state: ObligationState;
  /** When it came into that state. */
  since: string;
  /** The share of today's quoting hours so far in which it was met; null before they begin. */
  metToday: number | null;
  /** Whether these are quoting hours, and it has been unmet for 60 s of them. */
  attention: boolean;
  /** What each side must be worth; null if that is not known, or the file gives no size. */
  minimumEur: Decimal | null;
  /** Names the fact without which its sides cannot be valued. */
  reason: string | null;
}

export interface Survey {
  session: string;
  obligations: ObligationView[];
  /** That of each quote. */
  statuses: QuoteStatus[];
  /** The entries that are stored under another day's hours or another minimum. */
  outdated: Quote[];
}

export const GRACE_MS = 60_000;

/** Of each session that carries quotes which the caller may see. */
export async function surveys(desk: Desk, caller: Caller, session?: string): Promise<Survey[]> {
  await mustKnowSession(desk, session, caller);
  const profiles = quotingProfiles(desk, caller).filter(({ name }) => name === (session ?? name));
  return await Promise.all(
    profiles.map(async (one) => survey(desk, await quotingFacts(desk, one))),
  );
}

export async function survey(desk: Desk, facts: QuotingFacts): Promise<Survey> {
  const session = facts.profile.name;
  const result: Survey = { session, obligations: [], statuses: [], outdated: [] };
  const byName = new Map<string, Requirement & Presence>();
  for await (const page of desk.quotes.entries(session)) {
    for (const quote of page) {
      result.statuses.push(statusOf(quote));
      const obligations = obligationsOf(quote.naming, facts);
      const requirement = requirementOf(quote.naming, facts, obligations);
      if (!requirement) continue;
      const held = heldTo(quote, requirement, facts);
      if (held !== quote) result.outdated.push(quote);
      for (const [name] of obligations.map(namesOf)) {
        // An instrument that was quoted under two names has two entries.
        if (held.presence.since < (byName.get(name)?.since ?? 0)) continue;
        byName.set(name, { ...requirement, ...held.presence });
      }
    }
  }

  function unquoted(naming: Naming): Requirement & Presence {
    const requirement = requirementOf(naming, facts, [naming]) as Requirement;
    const { presence } = heldTo(blankQuote(session, "", naming), requirement, facts);
    return { ...requirement, ...presence };
  }
  const now = desk.now();
  for await (const obligation of inTurns(facts.file?.table ?? [], desk.clock)) {
    const { symbol, isin, currency } = obligation;
    const standing = byName.get(namesOf(obligation)[0]) ?? unquoted(obligation);
    result.obligations.push(viewOf({ session, symbol, isin, currency }, standing, now));
  }
  return result;
}

function viewOf(
  named: Naming & { session: string },
  standing: Requirement & Presence,
  now: number,
): ObligationView {
  const { state, since, unmetSince, hours, minimumEur = null, missing = null } = standing;
  const elapsed = Math.min(now, hours.closesAt) - hours.opensAt;
  // Cut and never rounded, so that only an unbroken day shows as 1.
  const share = Math.min(Math.floor(1e6 * millisMet(standing, now) / elapsed) / 1e6, 1);
  const unmetMs = state === "met" ? 0 : now - Math.max(unmetSince, hours.opensAt);
  return {
    ...named,
    state,
    since: formatMillis(since),
    metToday: elapsed > 0 ? share : null,
    attention: unmetMs >= GRACE_MS && now < hours.closesAt,
    minimumEur,
    reason: missing,
  };
}
