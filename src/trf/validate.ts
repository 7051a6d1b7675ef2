import { roundHalfUp, wholeDigits } from "../values/decimal.ts";
import { addSeconds, formatIso, fromMillis, type Instant, toMillis } from "../values/instant.ts";
import { isRecord } from "../values/json.ts";
import { resolveTime } from "../values/zone.ts";
import { Calendar } from "./calendar.ts";
import { BOOK_MODES, type Dialect, DIALECTS, namesOf, OFF_BOOK_MODES } from "./codes.ts";
import { flagFaults, type FlagSetting } from "./exclusions.ts";
import { isDeferral } from "./flags.ts";
import type { Directory, Listing } from "./instruments.ts";
import { checkNaming, MAX_WHOLE_DIGITS, Reading } from "./keys.ts";
import { chooseProfile, type Profile } from "./profile.ts";
import { KEYS, type ReportValues, REQUIRED_KEYS, TERM_KEYS, type Terms } from "./terms.ts";
import { type Warning, warningsFor } from "./warnings.ts";

/** A report that may be sent. */
export interface Checked {
  id: string;
  session: string;
  terms: Terms;
  warnings: Warning[];
  /** When the law wants it public, unless the venue grants a deferral. */
  deadline: Instant | null;
}

export interface Circumstances {
  now: number;
  /** For times without an offset. */
  timeZone?: string;
  /** Absent where there is no service; then any session and party pass. */
  profiles?: readonly Profile[];
  /** The dialect where there is no service; by default the one that carries the most. */
  dialect?: Dialect;
  directory?: Directory;
}

type Draft = Reading<ReportValues>;

const PRICE_PLACES = 7;
const CLOCK_SKEW_MS = 60_000;
const ALWAYS_OPEN = new Calendar();

/**
 * Turns a caller's input into terms.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkReport(input: unknown, circumstances: Circumstances): Checked {
  return check(new Reading(KEYS, "report", input), circumstances);
}

/**
 * Checks the whole trade that results from changing some keys of `base`.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkChange(
  base: Pick<Checked, "id" | "session" | "terms">,
  patch: unknown,
  circumstances: Circumstances,
): Checked {
  const { id, session, terms } = base;
  // A flag that the old mechanism implied must not outlive it.
  const leavesDark = isRecord(patch) && terms.marketMechanism === "dark" &&
    "marketMechanism" in patch && patch.marketMechanism !== "dark";
  const flags = leavesDark ? terms.flags.filter((flag) => flag !== "DARK") : terms.flags;
  const input = isRecord(patch) ? { id, session, ...terms, flags, ...definedIn(patch) } : patch;
  return check(new Reading(KEYS, "report", input), circumstances, terms);
}

function definedIn(patch: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(patch).filter(([, value]) => value !== undefined));
}

function check(draft: Draft, circumstances: Circumstances, before?: Terms): Checked {
  const { profiles, directory } = circumstances;
  const profile = profiles && chooseProfile(draft, profiles, "reports");
  const dialect = profile?.dialect ?? circumstances.dialect ?? "1.55";
  // A change starts from terms that have the defaults already, and its null must be able to clear one.
  if (profile && !before) {
    for (const key in profile.defaults) {
      if (!draft.has(key as keyof ReportValues)) draft.take(key, profile.defaults[key]);
    }
  }
  const { values } = draft, writtenPrice = values.price;
  values.party ??= profile?.parties[0];

  for (const key of REQUIRED_KEYS) draft.require(key);
  checkNaming(draft);
  checkAmounts(draft, dialect);
  checkTimes(draft, circumstances);
  checkMarket(draft);
  checkPublication(draft);
  completeFlags(draft);
  checkCarried(draft, { dialect, apa: profile?.apa });
  if (draft.has("contraAccount") || draft.has("contraCapacity")) {
    draft.require("contraParty", " with contraAccount or contraCapacity");
  }
  draft.finish();

  const terms = termsOf(values as ReportValues), listing = directory?.find(terms);
  const facts = { terms, before, writtenPrice, dialect, apa: profile?.apa, directory, listing };
  return {
    id: values.id as string,
    session: profile?.name ?? values.session ?? "",
    terms,
    warnings: warningsFor(facts),
    deadline: deadlineOf(terms, profile?.calendar ?? ALWAYS_OPEN, listing),
  };
}

function termsOf(values: ReportValues): Terms {
  const terms: Partial<Record<keyof Terms, unknown>> = {};
  for (const key of TERM_KEYS) if (values[key] !== undefined) terms[key] = values[key];
  return terms as Terms;
}

function checkAmounts(draft: Draft, dialect: Dialect): void {
  const { values } = draft, { quantity, price, grossAmount } = values;
  // With the flags at fault, PNDG may have been meant.
  const mayBePending = values.flags?.includes("PNDG") || draft.isFaulty("flags");
  const aboveZero = "Must be above zero, unless the flag PNDG says that the price is pending";
  if (quantity === "0") draft.fault("quantity", "Must be above zero");
  if (draft.has("price") && draft.has("grossAmount")) {
    draft.fault("grossAmount", "Give price or grossAmount, not both");
  } else if (!draft.has("grossAmount") && !mayBePending) {
    draft.require("price", ", or else grossAmount, or the flag PNDG");
  }
  if (price !== undefined) {
    values.price = roundHalfUp(price, PRICE_PLACES);
    if (price === "0" && !mayBePending) draft.fault("price", aboveZero);
    if (price !== "0" && values.price === "0") draft.fault("price", `${price} would round to zero`);
    if (wholeDigits(values.price) > MAX_WHOLE_DIGITS) {
      draft.fault("price", `Would round to more than ${MAX_WHOLE_DIGITS} digits before the point`);
    }
  }
  if (grossAmount === "0" && !mayBePending) draft.fault("grossAmount", aboveZero);
  const { grossDigits } = DIALECTS[dialect];
  if (grossAmount !== undefined && wholeDigits(grossAmount) > grossDigits) {
    draft.fault("grossAmount", `Dialect ${dialect} takes ${grossDigits} digits before the point`);
  }
}

function checkTimes(draft: Draft, { now, timeZone }: Circumstances): void {
  const { values } = draft;
  for (const key of ["executedAt", "holdUntil"] as const) {
    if (values[key] === undefined) continue;
    const time = resolveTime(values[key], timeZone);
    values[key] = typeof time === "string" ? time : undefined;
    if (typeof time !== "string") draft.fault(key, time.fault);
  }
  const { executedAt, holdUntil } = values;
  if (executedAt === undefined) return;
  if (toMillis(executedAt) > now + CLOCK_SKEW_MS) {
    draft.fault("executedAt", `${formatIso(executedAt)} is more than 60 s in the future`);
  }
  if (holdUntil !== undefined && holdUntil < executedAt) {
    draft.fault("holdUntil", "Must not be before executedAt");
  }
}

function checkMarket(draft: Draft): void {
  const { values } = draft;
  if (draft.isFaulty("marketMechanism")) return;
  const mechanism = values.marketMechanism ??= "off-book";
  if (draft.isFaulty("tradingMode")) return;
  if (mechanism === "off-book") values.tradingMode ??= "off-exchange";
  const modes = mechanism === "off-book" ? OFF_BOOK_MODES : BOOK_MODES;
  if (values.tradingMode === undefined || !(values.tradingMode in modes)) {
    const names = namesOf<string>(modes).join(", ");
    draft.fault("tradingMode", `With the mechanism ${mechanism} it must be one of ${names}`);
  }
}

function checkPublication(draft: Draft): void {
  const { values } = draft, flags = values.flags ??= [];
  if (draft.isFaulty("publication")) return;
  const deferredBy = draft.has("holdUntil") ? "holdUntil" : flags.find(isDeferral);
  const publication = values.publication ??= deferredBy ? "deferred" : "immediate";
  if (deferredBy && publication !== "deferred") {
    draft.fault("publication", `Is "${publication}", but ${deferredBy} asks for a deferral`);
  }
  if (publication === "deferred" && !flags.some(isDeferral)) flags.push("LRGS");
}

function completeFlags({ values }: Draft): void {
  const { flags = [] } = values;
  if (values.marketMechanism === "dark") flags.push("DARK");
  if (flags.length > 1) values.flags = [...new Set(flags)].sort();
}

/** What the session's dialect or APA cannot carry. It suits a session's defaults too. */
export function checkCarried(draft: Draft, { dialect, apa }: Omit<FlagSetting, "isSi">): void {
  const { flags = [], marketMechanism, tradingMode } = draft.values;
  if (dialect === "1.32" && draft.has("venueMic")) {
    draft.fault("venueMic", "Dialect 1.32 has no venueMic; it needs 1.55");
  }
  if (dialect === "1.32" && marketMechanism === "other") {
    draft.fault("marketMechanism", `Dialect 1.32 has no mechanism "other"; it needs 1.55`);
  }
  const isSi = draft.isFaulty("tradingMode") ? undefined : tradingMode && tradingMode === "si";
  for (const fault of flagFaults(flags, { dialect, apa, isSi })) draft.fault("flags", fault);
}

/** A minute from the trade or from the next opening; five where it is known to be non-equity. */
function deadlineOf(terms: Terms, calendar: Calendar, listing?: Listing): Instant | null {
  if (terms.publication === "none" || terms.flags.includes("NAV")) return null;
  if (terms.holdUntil) return addSeconds(terms.holdUntil, 60);
  const executed = toMillis(terms.executedAt), opens = calendar.firstOpenAt(executed);
  const isNonEquity = listing?.assetClass === "ETC" || listing?.assetClass === "ETN";
  return addSeconds(
    opens > executed ? fromMillis(opens) : terms.executedAt,
    isNonEquity ? 300 : 60,
  );
}
