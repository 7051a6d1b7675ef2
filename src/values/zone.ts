import { tzOffset } from "@date-fns/tz";
import { type Instant, instantOf, readTime } from "./instant.ts";
import { show } from "./refusal.ts";

/** Asks `Intl`, since `@date-fns/tz` answers a misspelt zone with NaN or with digits in its name. */
export function isTimeZone(name: string): boolean {
  try {
    new Intl.DateTimeFormat("en", { timeZone: name });
    return true;
  } catch {
    return false;
  }
}

/** Seconds east of UTC in `zone`, at a moment in seconds since 1970. */
export function offsetAt(zone: string, seconds: number): number {
  return Math.round(tzOffset(zone, new Date(seconds * 1000)) * 60);
}

/**
 * The moments at which the clocks of `zone` show `wallSeconds`, earliest first: none in an hour that
 * is skipped, two in one that is repeated.
 */
export function momentsOf(wallSeconds: number, zone: string): number[] {
  const before = offsetAt(zone, wallSeconds - 86_400), after = offsetAt(zone, wallSeconds + 86_400);
  if (before === after) return [wallSeconds - before];
  return [before, after]
    .filter((offset) => offsetAt(zone, wallSeconds - offset) === offset)
    .map((offset) => wallSeconds - offset);
}

/** Reads a time, in `zone` if it has no offset of its own. Never guesses. */
export function resolveTime(text: string, zone?: string): Instant | { fault: string } {
  const time = readTime(text);
  if (!time) {
    return { fault: `${show(text)} is not a time like 2026-12-23T09:30:00.123456Z` };
  }
  if (time.offset !== null) return instantOf(time.seconds - time.offset, time.nanos);
  if (zone === undefined) {
    return { fault: `${show(text)} has no offset; add one, or give the option timeZone` };
  }
  const moments = momentsOf(time.seconds, zone);
  if (moments.length === 1) return instantOf(moments[0], time.nanos);
  const problem = moments.length === 0 ? "does not exist" : "happens twice";
  return { fault: `${show(text)} ${problem} in ${zone} as the clocks change; add its offset` };
}
