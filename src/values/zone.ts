import { tzOffset } from "@date-fns/tz";
import { type Instant, instantOf, readTime } from "./instant.ts";
import { invalid, show } from "./refusal.ts";
import { standardTime } from "./time-spellings.ts";

/** Asks `Intl`, since `@date-fns/tz` answers a misspelt zone with NaN or with digits in its name. */
export function isTimeZone(name: string): boolean {
  try {
    new Intl.DateTimeFormat("en", { timeZone: name });
    return true;
  } catch {
    return false;
  }
}

/** The names of three letters that have one meaning, which is also the one that `Intl` gives. */
const SAFE_ABBREVIATIONS = new Set(
  "UTC UCT GMT CET MET EET WET JST HST CAT EAT PRC ROC ROK".split(" "),
);

/** The zones that people mean by other abbreviations. `Intl` reads BST as Bangladesh. */
const MEANT_BY: Record<string, string | undefined> = {
  ACT: "Australia/Darwin, Australia/Sydney or America/Rio_Branco",
  AET: "Australia/Sydney or Australia/Brisbane",
  ART: "America/Argentina/Buenos_Aires or Africa/Cairo",
  AST: "America/Halifax, Asia/Riyadh or America/Anchorage",
  BST: "Europe/London",
  CDT: "America/Chicago",
  CEST: "Europe/Paris or CET",
  CST: "America/Chicago or Asia/Shanghai",
  ECT: "Europe/Paris or America/Guayaquil",
  EDT: "America/New_York",
  EEST: "Europe/Athens or EET",
  EST: "America/New_York",
  IST: "Europe/Dublin, Asia/Kolkata or Asia/Jerusalem",
  MDT: "America/Denver",
  MST: "America/Denver or America/Phoenix",
  NST: "America/St_Johns or Pacific/Auckland",
  PDT: "America/Los_Angeles",
  PRT: "Europe/Lisbon or America/Puerto_Rico",
  PST: "America/Los_Angeles or Asia/Manila",
  SST: "Asia/Singapore or Pacific/Pago_Pago",
  WEST: "Europe/Lisbon or WET",
};

/** The zone whose clocks are followed for `name`, which must be a time zone. */
export function resolvedZone(name: string): string {
  return new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions().timeZone;
}

/** What to write in place of an abbreviation that can mislead; undefined for any other name. */
export function zoneMeantBy(name: string): string | undefined {
  const upper = name.toUpperCase();
  if (!/^[A-Z]{3,4}$/.test(upper) || SAFE_ABBREVIATIONS.has(upper)) return undefined;
  if (MEANT_BY[upper]) return MEANT_BY[upper];
  return upper.length === 3 && isTimeZone(name) ? `a name like ${resolvedZone(name)}` : undefined;
}

// Asking `Intl` is slow, and every row of a file has the same zone.
let lastAccepted = "UTC";

/** Why a trade's time cannot be read in the zone `name`. */
export function zoneFault(name: string): string | undefined {
  if (name === lastAccepted) return undefined;
  const meant = zoneMeantBy(name);
  if (meant) {
    const problem = "is an abbreviation that can mean another zone or miss summer time";
    return `${show(name)} ${problem}; use ${meant}`;
  }
  if (!isTimeZone(name)) return `${show(name)} is not a time zone like Europe/London or UTC`;
  lastAccepted = name;
  return undefined;
}

/** @throws {Refusal} if the option `timeZone` is given and has a {@link zoneFault}. */
export function checkZoneOption(name: string | undefined): void {
  const message = name === undefined ? undefined : zoneFault(name);
  if (message) throw invalid("options", [{ path: "timeZone", message }]);
}

const QUARTER_HOUR = 900;
const MAX_OFFSETS = 4096;
/** `Intl` takes microseconds. Since 2011, every zone has changed its clocks on a quarter of an hour. */
const offsets = new Map<string, number>();

/** Seconds east of UTC in `zone`, at a moment in seconds since 1970. */
export function offsetAt(zone: string, seconds: number): number {
  const quarter = Math.floor(seconds / QUARTER_HOUR);
  const key = `${zone} ${quarter}`;
  let offset = offsets.get(key);
  if (offset === undefined) {
    offset = Math.round(tzOffset(zone, new Date(quarter * QUARTER_HOUR * 1000)) * 60);
    if (offsets.size === MAX_OFFSETS) offsets.clear();
    offsets.set(key, offset);
  }
  return offset;
}

/**
 * The moments at which the clocks of `zone` show `wallSeconds`, earliest first: none in an hour that
 * is skipped, two in one that is repeated.
 */
export function momentsOf(wallSeconds: number, zone: string): number[] {
  const before = offsetAt(zone, wallSeconds - 86_400);
  const after = offsetAt(zone, wallSeconds + 86_400);
  if (before === after) return [wallSeconds - before];
  return [before, after]
    .filter((offset) => offsetAt(zone, wallSeconds - offset) === offset)
    .map((offset) => wallSeconds - offset);
}

/** For a time that ends in an abbreviation, whose offset people often get wrong in summer. */
export function abbreviationFault(text: string): string | undefined {
  const name = /\d (?!UTC|GMT)([A-Z]{3,4})$/.exec(text)?.[1];
  if (!name) return undefined;
  const zone = zoneMeantBy(name) ?? (isTimeZone(name) ? name : "a name like Europe/London");
  return `names its zone by an abbreviation; leave that out, and give the timeZone ${zone}`;
}

/** Reads a time, in `fallback` if it has no offset or zone of its own. Never guesses. */
export function resolveTime(text: string, fallback?: string): Instant | { fault: string } {
  const plain = readTime(text);
  const spelled = plain ? undefined : standardTime(text);
  const time = spelled ? readTime(spelled.iso) : plain;
  const zone = spelled?.zone ?? fallback;
  if (!time) {
    const problem = abbreviationFault(text) ?? "is not a time like 2026-12-23T09:30:00.123456Z";
    return { fault: `${show(text)} ${problem}` };
  }
  if (time.offset !== null) return instantOf(time.seconds - time.offset, time.nanos);
  if (zone === undefined) {
    return { fault: `${show(text)} has no offset; add one, or give the option timeZone` };
  }
  const fault = zoneFault(zone);
  if (fault) return { fault };
  const moments = momentsOf(time.seconds, zone);
  if (moments.length === 1) return instantOf(moments[0], time.nanos);
  const problem = moments.length === 0 ? "does not exist" : "happens twice";
  return { fault: `${show(text)} ${problem} in ${zone} as the clocks change; add its offset` };
}
