/** A session's defaults: which of them suit a trade, and which keys of a report came from them. */

import { OFF_BOOK_MODES } from "./codes.ts";
import { flagFaults } from "./exclusions.ts";
import { type Flag, isDeferral } from "./flags.ts";
import { FieldValidator } from "./keys.ts";
import type { Profile } from "./profile.ts";
import type { Report, VenueRequest } from "./report.ts";
import { type GivenTerms, KEYS, sameTerms, type Sourced, TERM_KEYS, type Terms } from "./terms.ts";

type TermKey = keyof Terms;
export type SomeTerms = Partial<GivenTerms>;

/** The terms before anything that depends on the entitlement, and so on the reference data. */
export function asGiven({ terms, original }: Sourced): GivenTerms {
  if (!original) return terms;
  const flags = original.flags?.concat(terms.flags.filter((flag) => !isDeferral(flag))).sort();
  return { ...terms, ...original, flags: flags ?? terms.flags };
}

/** Whether they have the same terms, for the same reason. */
export function isAlike(a: Sourced, b: Sourced): boolean {
  return sameTerms(a.terms, b.terms) && sameTerms(asGiven(a), asGiven(b));
}

/** Whether the value in `source` suits `trade`, which has what is stated or filled in so far. */
type Rule = (trade: SomeTerms, source: SomeTerms) => boolean;

const isUnnamed: Rule = ({ symbol, isin, ric }) => (symbol ?? isin ?? ric) === undefined;
const isUnpriced: Rule = ({ price, grossAmount, flags }) =>
  (price ?? grossAmount) === undefined && !flags?.includes("PNDG");
const hasThatContra: Rule = ({ contraParty }, source) =>
  contraParty !== undefined && contraParty === (source.contraParty ?? contraParty);

/** The defaults that suit only some trades. Flags are judged one by one, in {@link suitsFlag}. */
const RULES: Partial<Record<TermKey, Rule>> = {
  symbol: isUnnamed,
  isin: isUnnamed,
  ric: isUnnamed,
  price: isUnpriced,
  grossAmount: isUnpriced,
  marketMechanism: ({ tradingMode }, { marketMechanism }) =>
    goTogether(marketMechanism, tradingMode),
  tradingMode: ({ marketMechanism }, { tradingMode }) => goTogether(marketMechanism, tradingMode),
  publication: (trade, { publication }) =>
    (publication !== "immediate" && publication !== "auto") || !asksForDeferral(trade),
  contraAccount: hasThatContra,
  contraCapacity: hasThatContra,
  direction: (trade, source) => (trade.side ?? source.side) === "cross",
  venueMic: (trade, source) => source.tradingMode === undefined || isSi(trade) === isSi(source),
};

/** The rules for the rest depend on these, so they are filled in first. */
const LEADING_KEYS: TermKey[] = ["marketMechanism", "tradingMode", "contraParty"];

/** What the validator fills in where the session has no default. */
export const BUILT_IN: SomeTerms = {
  marketMechanism: "off-book",
  tradingMode: "off-exchange",
  flags: [],
  publication: "immediate",
};

const parsed = new WeakMap<object, SomeTerms>();
const NONE: SomeTerms = {};

/** The party's own defaults or else the session's, spelt as terms are; always the same object. */
export function defaultsOf(
  profile: Pick<Profile, "defaults" | "partySettings"> | undefined,
  party: string = "",
): SomeTerms {
  if (!profile) return NONE;
  const written = profile.partySettings?.[party]?.defaults ?? profile.defaults;
  let values = parsed.get(written);
  if (!values) {
    values = new FieldValidator(KEYS, "defaults", written).values;
    parsed.set(written, values);
  }
  return values;
}

/**
 * Those of the `offered` values that `stated` lacks and that suit it. `sourceOf` gives the kind of
 * trade for which each was meant.
 */
export function suitable(
  stated: SomeTerms,
  offered: SomeTerms,
  sourceOf: (key: TermKey) => SomeTerms = () => offered,
): SomeTerms {
  const keys = (Object.keys(offered) as TermKey[]).filter((key) => stated[key] === undefined);
  if (keys.length === 0) return {};
  const take = (trade: SomeTerms, some: TermKey[]): SomeTerms =>
    pick(offered, some.filter((key) => RULES[key]?.(trade, sourceOf(key)) ?? true));
  const leading = take(stated, keys.filter((key) => LEADING_KEYS.includes(key)));
  const trade = { ...stated, ...leading };
  const rest = take(trade, keys.filter((key) => !LEADING_KEYS.includes(key)));
  rest.flags &&= rest.flags.filter((flag) => suitsFlag(flag, trade, sourceOf("flags")));
  return { ...leading, ...rest };
}

/**
 * The defaults for a change within one session. What was filled in before stays, whatever the
 * configuration says by now, as long as it suits; what suits only the changed trade is added.
 */
export function inherited(stated: SomeTerms, base: Sourced, defaults: SomeTerms): SomeTerms {
  const { defaulted = [] } = base;
  const terms = asGiven(base);
  const before = suitable(statedIn(base), defaults);
  const now = suitable(stated, defaults);
  const kept = suitable(
    stated,
    pick(terms, defaulted),
    (key) => isSame(key, terms, defaults) ? defaults : terms,
  );
  const gained = TERM_KEYS.filter((key) => now[key] !== undefined && !isSame(key, before, now));
  return { ...kept, ...pick(now, gained) };
}

/** The keys of `terms` that follow from nothing in `stated`. */
export function defaultedIn(terms: GivenTerms, stated: SomeTerms): TermKey[] {
  const isImplied = (key: TermKey): boolean =>
    (key === "publication" && asksForDeferral(stated)) ||
    (key === "marketMechanism" && terms[key] === "dark" && stated.flags?.includes("DARK") === true);
  return TERM_KEYS.filter((key) =>
    terms[key] !== undefined && stated[key] === undefined && !isImplied(key)
  );
}

/** The terms without what was filled in, and without the flags that it brought. */
export function statedIn(source: Sourced): SomeTerms {
  const { defaulted = [] } = source;
  const terms = asGiven(source);
  const stated = pick(terms, TERM_KEYS.filter((key) => !defaulted.includes(key)));
  const isDark = defaulted.includes("marketMechanism") && terms.marketMechanism === "dark";
  stated.flags &&= stated.flags.filter((flag) =>
    !(flag === "DARK" && isDark) && !(isDeferral(flag) && defaulted.includes("publication"))
  );
  return stated;
}

/** A request's terms with their sources. A change by the venue keeps those of the values it leaves. */
export function sourced(report: Report, request: VenueRequest): Sourced {
  if (request.defaulted) return request;
  const { terms } = request;
  const asked = report.requests.findLast(({ defaulted }) => defaulted) ?? request;
  const defaulted = asked.defaulted?.filter((key) => isSame(key, terms, asked.terms));
  return { terms, defaulted, original: asked.original };
}

/** `flags`, with those that follow from the trade's other keys. */
export function withImplied(flags: Flag[], trade: SomeTerms): Flag[] {
  const { publication, holdUntil, marketMechanism } = trade;
  const isDeferred = publication === "deferred" || (publication === "auto" && holdUntil);
  const all = [...flags];
  if (isDeferred && !flags.some(isDeferral)) all.push("LRGS");
  if (marketMechanism === "dark") all.push("DARK");
  return all.length > 1 ? [...new Set(all)].sort() : all;
}

export function isSame(key: TermKey, a: SomeTerms, b: SomeTerms): boolean {
  if (key !== "flags") return a[key] === b[key];
  return a.flags?.toSorted().join() === b.flags?.toSorted().join();
}

export function pick<Some extends SomeTerms>(terms: Some, keys: readonly TermKey[]): Partial<Some> {
  const picked: Partial<Record<TermKey, unknown>> = {};
  for (const key of keys) if (terms[key] !== undefined) picked[key] = terms[key];
  return picked as Partial<Some>;
}

function suitsFlag(flag: Flag, trade: SomeTerms, source: SomeTerms): boolean {
  if (isDeferral(flag)) return (trade.publication ?? "deferred") === "deferred";
  if (flag === "DARK") return source.marketMechanism !== "dark" || trade.marketMechanism === "dark";
  if (flag === "RPRI") return isSi(trade) || !isSi(source);
  return flagFaults([flag], { dialect: "1.55", isSi: isSi(trade) }).length === 0;
}

function goTogether(mechanism?: Terms["marketMechanism"], mode?: Terms["tradingMode"]): boolean {
  return !mechanism || !mode || (mechanism === "off-book") === (mode in OFF_BOOK_MODES);
}

function asksForDeferral({ holdUntil, flags = [] }: SomeTerms): boolean {
  return holdUntil !== undefined || flags.some(isDeferral);
}

function isSi({ tradingMode }: SomeTerms): boolean {
  return tradingMode === "si";
}
