/**
 * A moment to the nanosecond, as UTC text of fixed width: `2026-12-23T09:30:00.123456000Z`. Such
 * strings sort in time order in JavaScript and in SQL, and pass through JSON unharmed. The service's
 * own clock counts milliseconds, as plain numbers.
 */
export type Instant = string;

/** A time as it was written. `seconds` counts from 1970 as if the wall clock were UTC. */
export interface WrittenTime {
  seconds: number;
  nanos: string;
  /** Seconds east of UTC; null where the text gave no offset. */
  offset: number | null;
}

export const DAY_MS = 86_400_000;

const ISO = /^\d{4}-\d\d-\d\d[Tt ]\d\d:\d\d:\d\d(?:[.,](\d{1,9}))?([Zz]|[+-]\d\d(?::?\d\d)?)?$/;
const FIX = /^\d{8}-\d\d:\d\d:\d\d(?:\.(\d{1,9}))?$/;
const DAYS_IN_MONTH = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Reads ISO 8601 or the FIX form; null for anything else, and for a date that does not exist. */
export function readTime(text: string): WrittenTime | null {
  const isFix = text[8] === "-";
  const match = (isFix ? FIX : ISO).exec(text);
  if (!match) return null;
  const year = digits(text, 0, 4);
  const month = isFix ? digits(text, 4, 6) : digits(text, 5, 7);
  const timeAt = isFix ? 9 : 11;
  const day = digits(text, timeAt - 3, timeAt - 1);
  const hour = digits(text, timeAt, timeAt + 2);
  const minute = digits(text, timeAt + 3, timeAt + 5);
  const second = digits(text, timeAt + 6, timeAt + 8);
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  const lastDay = month === 2 && !isLeap ? 28 : DAYS_IN_MONTH[month - 1] ?? 0;
  if (year < 1970 || year > 9998 || day < 1 || day > lastDay) return null;
  if (hour > 23 || minute > 59 || second > 59) return null;
  const offset = isFix ? 0 : readOffset(match[2]);
  if (Number.isNaN(offset)) return null;
  const seconds = Date.UTC(year, month - 1, day, hour, minute, second) / 1000;
  return { seconds, nanos: (match[1] ?? "").padEnd(9, "0"), offset };
}

function readOffset(text: string | undefined): number | null {
  if (text === undefined) return null;
  if (text.length === 1) return 0;
  const hours = +text.slice(1, 3);
  const minutes = text.length > 3 ? +text.slice(-2) : 0;
  if (hours > 18 || minutes > 59) return NaN;
  return (text[0] === "-" ? -60 : 60) * (hours * 60 + minutes);
}

/** Null unless `text` is a time that says its offset, as the FIX form does. */
export function parseInstant(text: string): Instant | null {
  const time = readTime(text);
  return time && time.offset !== null ? instantOf(time.seconds - time.offset, time.nanos) : null;
}

const TWO_DIGITS = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, "0"));
const CLOCK_MINUTES = Array.from(
  { length: 1440 },
  (_, n) => `${TWO_DIGITS[n / 60 | 0]}:${TWO_DIGITS[n % 60]}:`,
);
// Nearly every time falls on the same day as the one before it.
const known = { day: 0, date: "1970-01-01T" };

/** Up to the decimal point. */
function wholeSeconds(seconds: number): string {
  const day = Math.floor(seconds / 86_400);
  const rest = seconds - day * 86_400;
  if (day !== known.day) {
    known.day = day;
    known.date = new Date(day * DAY_MS).toISOString().slice(0, 11);
  }
  return known.date + CLOCK_MINUTES[rest / 60 | 0] + TWO_DIGITS[rest % 60];
}

export function instantOf(seconds: number, nanos: string): Instant {
  return `${wholeSeconds(seconds)}.${nanos}Z`;
}

export function fromMillis(millis: number): Instant {
  return instantOf(Math.floor(millis / 1000), `${fractionOf(millis)}000000`);
}

function fractionOf(millis: number): string {
  return String(1000 + Math.floor(millis - Math.floor(millis / 1000) * 1000)).slice(1);
}

/** For comparing with the service's clock; finer digits are cut. */
export function toMillis(instant: Instant): number {
  const midnight = Date.UTC(
    digits(instant, 0, 4),
    digits(instant, 5, 7) - 1,
    digits(instant, 8, 10),
  );
  const minutes = digits(instant, 11, 13) * 60 + digits(instant, 14, 16);
  return midnight + (minutes * 60 + digits(instant, 17, 19)) * 1000 + digits(instant, 20, 23);
}

function digits(text: string, from: number, to: number): number {
  let value = 0;
  for (let i = from; i < to; i++) value = value * 10 + text.charCodeAt(i) - 0x30;
  return value;
}

export function addSeconds(instant: Instant, seconds: number): Instant {
  return instantOf(Math.floor(toMillis(instant) / 1000) + seconds, instant.slice(20, 29));
}

/** The UTC date, as `2026-12-23`. */
export function dateOf(instant: Instant): string {
  return instant.slice(0, 10);
}

/** ISO 8601 with as few of 0, 3, 6 or 9 decimals as keep every digit. */
export function formatIso(instant: Instant): string {
  let end = 29;
  while (end > 20 && instant.startsWith("000", end - 3)) end -= 3;
  return `${instant.slice(0, end === 20 ? 19 : end)}Z`;
}

/** A reading of the service's clock as ISO 8601, always with three decimals. */
export function formatMillis(millis: number): string {
  return `${wholeSeconds(Math.floor(millis / 1000))}.${fractionOf(millis)}Z`;
}

export function formatFixDate(instant: Instant): string {
  return instant.slice(0, 4) + instant.slice(5, 7) + instant.slice(8, 10);
}

/** A FIX UTCTimestamp, cut and never rounded. */
export function formatFix(instant: Instant, decimals: 3 | 6 | 9): string {
  return `${formatFixDate(instant)}-${instant.slice(11, 20 + decimals)}`;
}
