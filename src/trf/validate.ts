import { roundHalfUp, wholeDigits } from "../values/decimal.ts";
import { formatIso, type Instant, toMillis } from "../values/instant.ts";
import { isRecord } from "../values/json.ts";
import { ALL_DAY, Calendar, MONDAY_TO_FRIDAY } from "./calendar.ts";
import { type Apa, BOOK_MODES, type Dialect, DIALECTS, namesOf, OFF_BOOK_MODES } from "./codes.ts";
import { type Controls, fingerprintOf } from "./controls/controls.ts";
import type { CounterpartyDirectory } from "./counterparties.ts";
import { deadlineOf } from "./deadline.ts";
import {
  BUILT_IN,
  defaultedIn,
  defaultsOf,
  inherited,
  pick,
  type SomeTerms,
  statedIn,
  suitable,
  withImplied,
} from "./defaults.ts";
import { decidePublication, type Earlier } from "./deferral/publication.ts";
import { classOf, decideDuty, decidesAgain, type Decision, type Duty, isOurs } from "./duty.ts";
import { flagFaults, type FlagSetting } from "./exclusions.ts";
import { isDeferral } from "./flags.ts";
import { overlaid } from "./instructions.ts";
import type { Directory, Listing } from "./instruments.ts";
import { checkNaming, FieldValidator, MAX_WHOLE_DIGITS } from "./keys.ts";
import { apaOf, chooseProfile, fileFor, isProduction, type Profile } from "./profile.ts";
import type { Particulars } from "./report.ts";
import {
  bareId,
  type GivenTerms,
  KEYS,
  LONG_ID,
  type ReportValues,
  REQUIRED_KEYS,
  type Sourced,
  TERM_KEYS,
  type Terms,
  UK_EXEMPTIONS,
} from "./terms.ts";
import { type Warning, warningsFor } from "./controls/warnings.ts";

/** A report that may be sent. */
export interface Checked extends Particulars {
  id: string;
  session: string;
  warnings: Warning[];
  /** Who must publish it, where the report gives a reason to ask. */
  duty?: Duty;
  /** It is an amendment that leaves the earlier decision standing, so it has no `duty`. */
  keepsDuty?: boolean;
  /** When the law wants it public, unless the venue grants a deferral. */
  deadline: Instant | null;
  /** For a held report: the deadline if the venue refuses the deferral. */
  ordinaryDeadline?: Instant;
  /** Those of its session. */
  controls?: Controls;
}

export interface ValidationContext {
  now: number;
  /** For times without an offset. */
  timeZone?: string;
  /** Absent where there is no service; then any session and party pass. */
  profiles?: readonly Profile[];
  /** The dialect where there is no service; by default the one that carries the most. */
  dialect?: Dialect;
  /** The symbol files that are loaded. */
  directories?: readonly Directory[];
  counterparties?: CounterpartyDirectory;
  /** How many faults a refusal lists, if fewer than usual. */
  maxFaults?: number;
  /** The id is one that we made, which may be longer than a caller's. */
  hasLongId?: boolean;
}

export type ReportValidator = FieldValidator<ReportValues>;

export const PRICE_PLACES = 7;
/** How far in the future a time that a caller gives may be. */
export const CLOCK_SKEW_MS = 60_000;
const WITH_LONG_ID = { ...KEYS, id: LONG_ID };
/** Where there is no service. */
const ANY_WEEKDAY = new Calendar({ ...ALL_DAY, days: MONDAY_TO_FRIDAY });

/**
 * Turns a caller's input into terms.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkReport(input: unknown, context: ValidationContext): Checked {
  const keys = context.hasLongId ? WITH_LONG_ID : KEYS;
  return check(new FieldValidator(keys, "report", input, context.maxFaults), context);
}

/** What a change starts from. */
export interface Base extends Earlier {
  id: string;
  session: string;
  /** It has yet to pass the controls as a new report. */
  isUnjudged?: boolean;
  /** The change makes a new report, which gets its id later. */
  isReplaced?: boolean;
  /** The defaults that the report got at first. */
  firstDefaults?: SomeTerms;
}

/** In a patch: the firm no longer states this key, so it returns to its default. */
export const UNSTATED = Symbol("unstated");

interface Change {
  base: Base;
  /** What it carries over: `base`, but with a default in place of each key that is unstated. */
  source: Sourced;
  patch: Record<string, unknown>;
  isCorrection: boolean;
}

/**
 * Checks the whole trade that results from changing some keys of `base`. What its caller stated is
 * carried over; the rest is filled in again, from the new session if it moves to one.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkChange(base: Base, patch: unknown, context: ValidationContext): Checked {
  if (!isRecord(patch)) return checkReport(patch, context);
  const { id, session, terms, isReplaced = false } = base;
  const source = sourceOf(base, patch, context);
  const input: Record<string, unknown> = {
    session,
    ...carriedOver(statedIn(source), patch, terms.party),
    ...statedOf(patch),
  };
  // With the session cleared, it is the party that picks one.
  if (patch.session === null && patch.party === undefined) input.party = terms.party;
  if (input.id === id) delete input.id;
  const validator = new FieldValidator(KEYS, "report", input);
  if (input.id === undefined) validator.values.id = id;
  const isCorrection = isReplaced || bareId(validator.values.id ?? "") !== bareId(id);
  return check(validator, context, { base, source, patch, isCorrection });
}

function sourceOf(base: Base, patch: Record<string, unknown>, context: ValidationContext): Sourced {
  const { terms, defaulted = [], session, firstDefaults } = base;
  const unstated = TERM_KEYS.filter((key) =>
    patch[key] === UNSTATED && terms[key] !== undefined && !defaulted.includes(key)
  );
  const profile = context.profiles?.find(({ name }) => name === session);
  const defaults = { ...defaultsOf(profile, terms.party), ...firstDefaults } as Terms;
  return overlaid(base, { terms: defaults, defaulted: unstated }, unstated);
}

/**
 * Checks the values of a change as far as that is possible without its report.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkPatch(patch: unknown, context: ValidationContext): Partial<ReportValues> {
  const validator = new FieldValidator(KEYS, "report", patch);
  // The report may have a pending price, and be of the session that takes the largest amounts.
  const dialect = context.profiles?.some(({ dialect }) => dialect === "1.32") ? "1.32" : "1.55";
  checkAmounts(validator, dialect, true);
  checkTimes(validator, context);
  validator.finish();
  return validator.values;
}

/** What went with the old mechanism, publication or party must not outlive it. */
function carriedOver(
  terms: SomeTerms,
  { marketMechanism, publication, party }: Record<string, unknown>,
  oldParty: string,
): SomeTerms {
  const leavesDark = terms.marketMechanism === "dark" && marketMechanism !== undefined &&
    marketMechanism !== "dark";
  const leavesDeferral = publication === "immediate" || publication === "none";
  const flags = terms.flags
    ?.filter((flag) => !(leavesDark && flag === "DARK") && !(leavesDeferral && isDeferral(flag)));
  const holdUntil = leavesDeferral ? undefined : terms.holdUntil;
  const account = (party ?? oldParty) === oldParty ? terms.account : undefined;
  return { ...terms, flags, holdUntil, account };
}

function statedOf(patch: Record<string, unknown>): Record<string, unknown> {
  const entries = Object.entries(patch);
  return Object.fromEntries(
    entries.filter(([, value]) => value !== undefined && value !== UNSTATED),
  );
}

function check(validator: ReportValidator, context: ValidationContext, change?: Change): Checked {
  const { profiles, directories = [] } = context;
  const profile = profiles && chooseProfile(validator, profiles, "reports");
  const dialect = profile?.dialect ?? context.dialect ?? "1.55";
  const { values } = validator;
  const stated: SomeTerms = { ...values, flags: values.flags?.slice() };
  fillDefaults(validator, stated, profile, change);
  const writtenPrice = values.price;

  for (const key of REQUIRED_KEYS) validator.require(key);
  checkNaming(validator);
  // With the flags at fault, PNDG may have been meant.
  checkAmounts(validator, dialect, values.flags?.includes("PNDG") || validator.isFaulty("flags"));
  checkTimes(validator, context);
  checkMarket(validator);
  checkPublication(validator);
  checkDirection(validator);
  values.flags = withImplied(values.flags ?? [], values);
  checkCarried(validator, { dialect, apa: profile?.apa });
  checkExemption(validator, regimeOf(profile));
  if (validator.has("contraAccount") || validator.has("contraCapacity")) {
    validator.require("contraParty", " with contraAccount or contraCapacity");
  }
  validator.finish();

  const given = pick(values, TERM_KEYS) as GivenTerms;
  const directory = fileFor(profile, directories);
  const listing = directory?.find(given);
  const apa = apaOf(profile, directory);
  const { controls, euroRates, calendar = ANY_WEEKDAY } = profile ?? {};
  const earlier = change &&
    { ...change.base, isOther: change.isCorrection || !staysInSession(change.base, profile) };
  const { terms, original, entitlement, holdFault } = decidePublication(
    given,
    { listing, apa, euroRates, calendar, dialect },
    earlier,
  );
  const before = change?.base.terms;
  // A correction is a new report, and so is always decided.
  const keepsDuty = earlier && !earlier.isOther && !decidesAgain(earlier.terms, terms, directory);
  const { duty, missing } = keepsDuty ? {} : decide(terms, profile, listing, context);
  const isNew = !change || isNewReport(change, terms);
  const ageMs = isNew ? context.now - toMillis(terms.executedAt) : undefined;
  // deno-fmt-ignore
  const facts = {
    terms, before, writtenPrice, dialect, apa, directory, listing, missing, calendar, controls,
    euroRates, entitlement, holdFault, ageMs, isProduction: profile && isProduction(profile),
  };
  return {
    id: values.id as string,
    session: profile?.name ?? values.session ?? "",
    terms,
    defaulted: defaultedIn(given, stated).filter((key) => change?.patch[key] !== null),
    original,
    entitlement,
    // They are all about what would be published.
    warnings: isOurs(duty) ? warningsFor(facts) : [],
    duty,
    keepsDuty,
    deadline: deadlineOf(terms, calendar, listing),
    ordinaryDeadline: terms.holdUntil &&
      (deadlineOf({ ...terms, holdUntil: undefined }, calendar, listing) ?? undefined),
    controls,
    fingerprint: controls?.duplicates ? fingerprintOf(terms, listing) : undefined,
    listedCurrency: terms.currency || terms.isin ? undefined : listing?.currency,
  };
}

/** A correction is one, and so is an unsent report that is given another time. */
function isNewReport({ base, isCorrection }: Change, { executedAt }: Terms): boolean {
  return isCorrection || base.isUnjudged || executedAt !== base.terms.executedAt;
}

function staysInSession({ session }: Base, profile: Profile | undefined): boolean {
  return !profile || profile.name === session;
}

function regimeOf(profile: Profile | undefined): Apa | undefined {
  return profile?.apa ?? profile?.dutyPresets?.regime;
}

function decide(
  terms: Terms,
  profile: Profile | undefined,
  listing: Listing | undefined,
  { profiles, counterparties }: ValidationContext,
): Decision {
  // With no service nothing is known of any firm, so only what the report itself states can count.
  if (!profiles) return decideDuty({ ...terms, counterparty: undefined }, {});
  const presets = profile?.dutyPresets;
  return decideDuty(terms, {
    regime: regimeOf(profile),
    designated: profile?.partySettings?.[terms.party]?.designated,
    counterparties: counterparties ?? presets?.counterparties,
    instrumentClass: terms.counterparty ? classOf(listing) ?? presets?.classOf(terms) : undefined,
  });
}

function fillDefaults(
  validator: ReportValidator,
  stated: SomeTerms,
  profile: Profile | undefined,
  change?: Change,
): void {
  // A change's null clears a default, and what went with it.
  const cleared = change ? TERM_KEYS.filter((key) => change.patch[key] === null) : [];
  const trade = { ...stated, ...pick(BUILT_IN, cleared) };
  const base = change && staysInSession(change.base, profile) ? change.source : undefined;
  const usualParty = cleared.includes("party")
    ? undefined
    : base?.terms.party ?? defaultsOf(profile).party;
  const party = stated.party ?? usualParty ?? profile?.parties[0];
  const defaults = defaultsOf(profile, party);
  // What one party's own defaults filled in must not pass to another.
  const filled = base && defaults === defaultsOf(profile, change?.base.terms.party)
    ? inherited(trade, base, defaults)
    : suitable(trade, defaults);
  for (const key of Object.keys(filled) as (keyof Terms)[]) {
    if (!validator.has(key) && !cleared.includes(key)) validator.take(key, filled[key]);
  }
  validator.values.party ??= party;
}

function checkAmounts(validator: ReportValidator, dialect: Dialect, mayBePending: boolean): void {
  const { values } = validator;
  const { quantity, price, grossAmount } = values;
  const aboveZero = "Must be above zero, unless the flag PNDG says that the price is pending";
  if (quantity === "0") validator.fault("quantity", "Must be above zero");
  if (validator.has("price") && validator.has("grossAmount")) {
    validator.fault("grossAmount", "Give price or grossAmount, not both");
  } else if (!validator.has("grossAmount") && !mayBePending) {
    validator.require("price", ", or else grossAmount, or the flag PNDG");
  }
  if (price !== undefined) {
    values.price = roundHalfUp(price, PRICE_PLACES);
    if (price === "0" && !mayBePending) validator.fault("price", aboveZero);
    if (price !== "0" && values.price === "0") {
      validator.fault("price", `${price} would round to zero`);
    }
    if (wholeDigits(values.price) > MAX_WHOLE_DIGITS) {
      const message = `Would round to more than ${MAX_WHOLE_DIGITS} digits before the point`;
      validator.fault("price", message);
    }
  }
  if (grossAmount === "0" && !mayBePending) validator.fault("grossAmount", aboveZero);
  const { grossDigits } = DIALECTS[dialect];
  if (grossAmount !== undefined && wholeDigits(grossAmount) > grossDigits) {
    const message = `Dialect ${dialect} takes ${grossDigits} digits before the point`;
    validator.fault("grossAmount", message);
  }
}

function checkTimes(validator: ReportValidator, { now, timeZone }: ValidationContext): void {
  validator.resolveTime("executedAt", timeZone);
  validator.resolveTime("holdUntil", timeZone);
  const { executedAt, holdUntil } = validator.values;
  if (executedAt === undefined) return;
  if (toMillis(executedAt) > now + CLOCK_SKEW_MS) {
    validator.fault("executedAt", `${formatIso(executedAt)} is more than 60 s in the future`);
  }
  if (holdUntil !== undefined && holdUntil < executedAt) {
    validator.fault("holdUntil", "Must not be before executedAt");
  }
}

function checkMarket(validator: ReportValidator): void {
  const { values } = validator;
  if (validator.isFaulty("marketMechanism")) return;
  values.marketMechanism ??= "off-book";
  const mechanism = values.marketMechanism;
  if (validator.isFaulty("tradingMode")) return;
  if (mechanism === "off-book") values.tradingMode ??= "off-exchange";
  const modes = mechanism === "off-book" ? OFF_BOOK_MODES : BOOK_MODES;
  if (values.tradingMode === undefined || !(values.tradingMode in modes)) {
    const names = namesOf<string>(modes).join(", ");
    validator.fault("tradingMode", `With the mechanism ${mechanism} it must be one of ${names}`);
  }
}

function checkPublication(validator: ReportValidator): void {
  const { values } = validator;
  if (validator.isFaulty("publication")) return;
  const deferredBy = validator.has("holdUntil") ? "holdUntil" : values.flags?.find(isDeferral);
  values.publication ??= deferredBy ? "deferred" : "immediate";
  const { publication } = values;
  if (deferredBy && publication !== "deferred" && publication !== "auto") {
    validator.fault("publication", `Is "${publication}", but ${deferredBy} asks for a deferral`);
  }
}

function checkDirection(validator: ReportValidator): void {
  const { side, direction } = validator.values;
  if (side && direction && side !== "cross" && side !== direction) {
    validator.fault("direction", `Is "${direction}", but the side is "${side}"`);
  }
}

/** It suits a session's defaults too. */
export function checkExemption(validator: ReportValidator, regime: Apa | undefined): void {
  const { exemption } = validator.values;
  if (regime === "eu" && UK_EXEMPTIONS.some((name) => name === exemption)) {
    validator.fault("exemption", `Only the UK APA has the exemption "${exemption}"`);
  }
}

/** What the session's dialect or APA cannot carry. It suits a session's defaults too. */
export function checkCarried(
  validator: ReportValidator,
  { dialect, apa }: Omit<FlagSetting, "isSi">,
): void {
  const { flags = [], marketMechanism, tradingMode } = validator.values;
  if (dialect === "1.32" && validator.has("venueMic")) {
    validator.fault("venueMic", "Dialect 1.32 has no venueMic; it needs 1.55");
  }
  if (dialect === "1.32" && marketMechanism === "other") {
    validator.fault("marketMechanism", `Dialect 1.32 has no mechanism "other"; it needs 1.55`);
  }
  const isSi = validator.isFaulty("tradingMode") ? undefined : tradingMode && tradingMode === "si";
  for (const fault of flagFaults(flags, { dialect, apa, isSi })) validator.fault("flags", fault);
}
