/** Times as languages, databases, brokers and spreadsheets print them, rewritten as ISO 8601. */
import { readTime } from "./instant.ts";

export type DateOrder = "dmy" | "mdy";

export interface StandardTime {
  /** With seconds, and with the offset if the text has one. */
  iso: string;
  /** The zone that the text names in place of an offset. */
  zone?: string;
}

const MAX_LENGTH = 120;
const MONTHS =
  "january february march april may june july august september october november december"
    .split(" ");

/** Each spelling of a date, and what its three parts are. Only the last needs a date order. */
const DATES: [RegExp, (DateOrder | "ymd")?][] = [
  [/^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/, "ymd"],
  [/^(\d{4})(\d\d)(\d\d)$/, "ymd"],
  [/^(\d\d?)[-/ ]([a-z]{3,9})[-/ ](\d{4})$/i, "dmy"],
  [/^([a-z]{3,9}) (\d\d?),? (\d{4})$/i, "mdy"],
  [/^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/],
];

/** Each brings a spelling nearer to the usual one, in this order. */
const REWRITES: [RegExp, string][] = [
  [/^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? /i, ""],
  // Java's Date and Unix's date put the year last.
  [/^([a-z]{3}) {1,2}(\d\d?) (\d\d:.*) (\d{4})$/i, "$1 $2 $4 $3"],
  // ISO 8601's basic format, and brokers' statements. A dash is left out, since FIX's means UTC.
  [/^(\d{8})(\d{6}(?!\d))/, "$1T$2"],
  [/^(\d{8}|\d{4}-\d\d-\d\d)([T ]|[;,] ?)(\d\d)(\d\d)(\d\d)(?!\d)/i, "$1$2$3:$4:$5"],
  // Java leaves out seconds that are zero. A spreadsheet, which hides any, writes no T or offset.
  [/^(\d{4}-\d\d-\d\d(?:T\d\d:\d\d(?![:\d.,])| \d\d:\d\d(?=Z|[+-]\d)))/i, "$1:00"],
  // Temporal's calendar, which does not change how the date is written.
  [/\[u-ca=[\w-]+\]$/, ""],
  // An offset fixes the moment, whatever name Java, Temporal, Go or JavaScript puts after it.
  [/(:\d\d(?:[.,]\d+)? ?(?:Z|(?:GMT)?[+-]\d\d:?\d\d))(?:\[[\w/:+-]+\]| [A-Z]{3,5}| \(.+\))$/, "$1"],
];

const NAMED_ZONE = /(?:\[([\w/+-]+)\]| ([A-Za-z]+\/[\w/+-]+))$/;
const DATE_AND_REST = /^(.{6,18}?)(?:T|[;,] {0,3}| {1,3})(\d\d?:.*)$/i;
const CLOCK = /^(\d\d?)(:\d\d:\d\d)(?:[.,](\d+))? ?(?:([ap])m)? ?(.*)$/i;
const OFFSET = /^(Z|UTC|GMT)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?$/i;

/** Undefined unless `text` is a time that exists. Without an `order`, `15/06/2026` is no date. */
export function standardTime(text: string, order?: DateOrder): StandardTime | undefined {
  if (text.length > MAX_LENGTH) return undefined;
  const usual = readTime(text)
    ? text
    : REWRITES.reduce((text, [from, to]) => text.replace(from, to), text);
  const named = NAMED_ZONE.exec(usual);
  const [, date, rest] = DATE_AND_REST.exec(usual.slice(0, named?.index)) ?? [];
  if (date === undefined) return undefined;
  const day = readDate(date, order);
  const clock = readClock(rest);
  const iso = `${day}T${clock}`;
  const time = day && clock && readTime(iso);
  if (!time) return undefined;
  return named && time.offset === null ? { iso, zone: named[1] ?? named[2] } : { iso };
}

function readDate(text: string, order?: DateOrder): string | undefined {
  for (const [pattern, parts = order] of DATES) {
    const match = pattern.exec(text);
    if (!match || !parts) continue;
    const part = (letter: string): string => match[parts.indexOf(letter) + 1];
    return `${part("y")}-${pad(monthNumber(part("m")))}-${pad(part("d"))}`;
  }
}

function monthNumber(month: string): string | number {
  if (month.length <= 2) return month;
  return MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
}

function readClock(text: string): string | undefined {
  const [, hour, rest, fraction, half, zone] = CLOCK.exec(text) ?? [];
  const offset = hour === undefined ? undefined : readOffset(zone);
  if (offset === undefined || (half && (+hour < 1 || +hour > 12))) return undefined;
  const hours = half ? +hour % 12 + (half.toLowerCase() === "p" ? 12 : 0) : hour;
  return pad(hours) + rest + (fraction ? `.${fraction}` : "") + offset;
}

function readOffset(zone: string): string | undefined {
  const [match, utc, sign, hours, minutes = "00"] = OFFSET.exec(zone) ?? [];
  if (match === undefined) return undefined;
  return sign ? `${sign}${pad(hours)}:${minutes}` : utc ? "Z" : "";
}

function pad(part: string | number): string {
  return String(part).padStart(2, "0");
}
