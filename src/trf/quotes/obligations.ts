/** What an SI must quote (MiFIR, Articles 14 and 15), and what is doubtful about a quote. */

import { isDeepStrictEqual } from "node:util";
import { type Decimal, grouped, multiply, shift } from "../../values/decimal.ts";
import type { PackedTable } from "../../values/packed-table.ts";
import type { Fault } from "../../values/refusal.ts";
import type { TradingDay } from "../calendar.ts";
import { euroRateOf } from "../controls/controls.ts";
import { whyPriceImplausible } from "../controls/plausibility.ts";
import type { Warning } from "../controls/warnings.ts";
import {
  describeNaming,
  type Directory,
  type Listing,
  majorOf,
  minorOf,
  type Naming,
} from "../instruments.ts";
import { apaOf, type Profile } from "../profile.ts";
import { isTooSmall, observed } from "./presence.ts";
import { latestPrices, type Presence, type Prices, type Quote, SIDES } from "./quote.ts";

/** A row of the obligations file. */
export interface Obligation extends Naming {
  /** In euros. */
  standardMarketSize?: Decimal;
}

export interface QuotingFacts {
  profile: Profile;
  directory?: Directory;
  /** The session's obligations file, which is found by {@link namesOf}. */
  file?: { table: PackedTable<Obligation, "name">; loadedAt: number };
  /** Today's quoting hours. */
  hours: TradingDay;
}

/** What each side must be worth. */
export interface Requirement {
  minimumEur?: Decimal;
  /** The same in the quote's currency, or zero. It is absent where a fact is `missing`. */
  minimum?: Decimal;
  missing?: string;
}

/** An obligation covers the quotes that share one of these with it. */
export function namesOf({ symbol, isin, currency = "" }: Naming): string[] {
  const names = [symbol, isin && `${isin} in ${majorOf(currency) ?? currency}`];
  return names.filter((name) => name !== undefined);
}

export function obligationsOf(naming: Naming, { file, directory }: QuotingFacts): Obligation[] {
  if (!file) return [];
  const names = namesOf(directory?.find(naming) ?? naming);
  return names.flatMap((name) => [...file.table.find("name", name)]);
}

/** Undefined without an obligation. Of several for one instrument, the largest counts. */
export function requirementOf(
  naming: Naming,
  facts: QuotingFacts,
  obligations: Obligation[] = obligationsOf(naming, facts),
): Requirement | undefined {
  if (obligations.length === 0) return undefined;
  const { profile, directory } = facts;
  const contradiction = obligations.map((one) => contradictionIn(one, directory)).find(Boolean);
  if (contradiction) return { missing: contradiction };
  const { standardMarketSize, currency: stated } = obligations.reduce((a, b) =>
    Number(b.standardMarketSize ?? 0) > Number(a.standardMarketSize ?? 0) ? b : a
  );
  if (!standardMarketSize) return { minimum: "0" };
  const apa = apaOf(profile, directory) ?? profile.dutyPresets?.regime;
  if (!apa) return { missing: `Session ${profile.name} has no apa, which decides the minimum.` };
  const minimumEur = apa === "uk" ? shift(standardMarketSize, -1) : standardMarketSize;
  // A row in pounds does not say whether its symbol is quoted in pence.
  const currency = naming.currency ?? directory?.find(naming)?.currency ??
    (minorOf(stated) ? undefined : stated);
  const rate = currency && euroRateOf(currency, profile.euroRates);
  if (rate) return { minimumEur, minimum: multiply(minimumEur, rate) };
  const missing = currency
    ? `euroRates has no rate for ${majorOf(currency) ?? currency}.`
    : `No symbol file gives the currency of ${describeNaming(naming)}.`;
  return { minimumEur, missing };
}

/** A row that names two instruments would be met by a quote for either. */
function contradictionIn(obligation: Obligation, directory?: Directory): string | undefined {
  const [symbol, stated] = namesOf(obligation);
  const listing = stated ? directory?.find({ symbol }) : undefined;
  const [, listed = stated] = namesOf(listing ?? {});
  if (listed !== stated) return `The symbol file has ${symbol} as ${listed}, not ${stated}.`;
}

/** The entry under today's hours and `requirement`; the very same one if it is so already. */
export function heldTo(
  quote: Quote,
  { minimum }: Requirement,
  { file, hours }: QuotingFacts,
): Quote & { presence: Presence } {
  const since = file?.loadedAt ?? 0;
  const last: Presence = quote.presence ??
    { state: "unquoted", since, unmetSince: since, metMs: 0, hours };
  if (quote.presence && last.minimum === minimum && isDeepStrictEqual(last.hours, hours)) {
    return quote as Quote & { presence: Presence };
  }
  const metMs = last.hours.date === hours.date ? last.metMs : 0;
  const presence = { ...last, minimum, hours, metMs };
  return observed({ ...quote, presence }, Math.max(since, quote.updatedAt));
}

/** An entry whose obligation is lifted is still measured, since the file may be put right. */
export function underObligation(quote: Quote, facts: QuotingFacts): Quote {
  const requirement = requirementOf(quote.naming, facts);
  return requirement ? heldTo(quote, requirement, facts) : quote;
}

/** By the key of each price that is implausible, why it is. */
export function implausiblePrices(
  naming: Naming,
  prices: Partial<Prices>,
  listing?: Listing,
): Fault[] {
  return SIDES.flatMap((path) => {
    const terms = { price: prices[path], quantity: "1", currency: naming.currency };
    const message = whyPriceImplausible(terms, listing);
    return message ? { path, message } : [];
  });
}

/** They are about the quote as it will stand once the venue has taken all that is on its way. */
export function warningsOf(quote: Quote, facts: QuotingFacts): Warning[] {
  const prices = latestPrices(quote);
  const warnings = implausiblePrices(quote.naming, prices, facts.directory?.find(quote.naming))
    .map(({ message }) => ({ code: "implausible", message }));
  const requirement = requirementOf(quote.naming, facts);
  if (!requirement) return warnings;
  if (SIDES.filter((side) => prices[side] !== "0").length === 1) {
    warnings.push({ code: "one-sided", message: "The obligation needs a bid and an offer" });
  }
  if (isTooSmall(prices, requirement.minimum ?? "0")) {
    const message = `Each side must be worth EUR ${grouped(requirement.minimumEur ?? "")} or more`;
    warnings.push({ code: "too-small", message });
  }
  return warnings;
}
