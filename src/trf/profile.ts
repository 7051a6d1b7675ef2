import type { Envelope } from "../fix/envelope.ts";
import { unknownName } from "../values/nearest.ts";
import type { Calendar, TradingDay } from "./calendar.ts";
import { type Apa, type Dialect, DIALECTS } from "./codes.ts";
import type { Controls, EuroRates } from "./controls/controls.ts";
import type { Designation } from "./counterparties.ts";
import type { DutyPresets } from "./duty.ts";
import type { FieldValidator } from "./keys.ts";

/** What a session may carry. */
export type Traffic = "reports" | "quotes";

/** What a session's configuration says of one of its parties. */
export interface PartySettings {
  /** Whether it is designated to publish its trades, or in the EU for which classes. */
  designated?: Designation;
  /** Report keys that callers may leave out, in place of the session's. */
  defaults?: Record<string, unknown>;
}

/** What the venue's rules need to know of a session. */
export interface Profile {
  name: string;
  dialect: Dialect;
  envelope: Envelope;
  apa?: Apa;
  parties: readonly string[];
  carries: readonly Traffic[];
  /** Report keys that callers may leave out. */
  defaults: Readonly<Record<string, unknown>>;
  partySettings?: Readonly<Record<string, PartySettings>>;
  dutyPresets?: DutyPresets;
  controls?: Controls;
  euroRates?: EuroRates;
  calendar: Calendar;
  /** Its `quotingHours`, on every day of the week. */
  quotingCalendar?: Calendar;
}

/** Today's, or the next if the session does not open today. An early close ends them too. */
export function quotingHoursOf({ calendar, quotingCalendar }: Profile, now: number): TradingDay {
  const day = calendar.today(now);
  const { opensAt, closesAt } = quotingCalendar?.dayAt(day.opensAt) ?? day;
  return { date: day.date, opensAt, closesAt: Math.min(closesAt, day.closesAt) };
}

export function isProduction({ envelope }: Profile): boolean {
  return envelope.targetSubId === "PROD";
}

/** The symbol file of the session's APA, or else the one of no APA. */
export function fileFor<File extends { apa?: Apa }>(
  profile: Profile | undefined,
  files: readonly File[],
): File | undefined {
  const of = (apa?: Apa): File | undefined => files.find((file) => file.apa === apa);
  // The simulator's session follows whichever is loaded.
  const own = profile?.dutyPresets && !profile.apa ? of("eu") ?? of("uk") : of(profile?.apa);
  return own ?? of(undefined);
}

/** The simulator's session has no `apa`, and follows that of the symbol file once one is loaded. */
export function apaOf(
  profile: Profile | undefined,
  file: { apa?: Apa } | undefined,
): Apa | undefined {
  return profile?.apa ?? (file && (file.apa ?? profile?.dutyPresets?.regime));
}

/** The one session that an input names or implies. Where there is none, it records the fault. */
export function chooseProfile<Values extends { session?: string; party?: string }>(
  validator: FieldValidator<Values>,
  profiles: readonly Profile[],
  traffic: Traffic,
): Profile | undefined {
  if (validator.isFaulty("session")) return undefined;
  const { session, party } = validator.values;
  const names = (list: readonly Profile[]): string[] => list.map(({ name }) => name);

  const named = profiles.filter(({ name }) => name === (session ?? name));
  const carrying = named.filter(({ carries }) => carries.includes(traffic));
  const listing = carrying.filter(({ parties }) => party === undefined || parties.includes(party));
  if (listing.length === 1) return listing[0];

  if (session !== undefined && named.length === 0) {
    validator.fault("session", unknownName("session", session, names(profiles)));
  } else if (carrying.length === 0) {
    const subject = session === undefined ? "No session carries" : `Session ${session} carries no`;
    validator.fault("session", `${subject} ${traffic}`);
  } else if (listing.length === 0) {
    validator.fault("party", `${party} is not a party of session ${names(carrying).join(" or ")}`);
    // The rest of the report can still be checked against the only session that it could mean.
    if (carrying.length === 1) return carrying[0];
  } else {
    validator.fault("session", `Required, since it could be ${names(listing).join(" or ")}`);
  }
}

/** What identifies a firm's session to Cboe (§2). */
export interface Identity {
  senderCompId: string;
  senderSubId: string;
  environment: "TEST" | "PROD";
  fixVersion: "4.2" | "4.4";
  dialect: Dialect;
}

export function envelopeOf(identity: Identity): Envelope {
  const { senderCompId, senderSubId, environment, fixVersion, dialect } = identity;
  return {
    beginString: `FIX.${fixVersion}`,
    senderCompId,
    senderSubId,
    targetCompId: "BATS",
    targetSubId: environment,
    timeDecimals: DIALECTS[dialect].timeDecimals,
  };
}
