/** Times as spreadsheets and databases print them, rewritten as ISO 8601. */
import { readTime } from "../values/instant.ts";
import { show } from "../values/refusal.ts";
import type { Convention } from "./convention.ts";

export type DateOrder = "dmy" | "mdy";

const MONTHS =
  "january february march april may june july august september october november december"
    .split(" ");

/** Each spelling of a date, and what its three parts are. Only the second needs the convention. */
const DATES: [RegExp, (DateOrder | "ymd")?][] = [
  [/^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/, "ymd"],
  [/^(\d\d?)[-/.](\d\d?)[-/.](\d{4})$/],
  [/^(\d\d?)[-/ ]([a-z]{3,9})[-/ ](\d{4})$/i, "dmy"],
  [/^([a-z]{3,9}) (\d\d?),? (\d{4})$/i, "mdy"],
];
const DATE_AND_REST = /^(.{6,18}?)(?:T|,? {1,3})(\d\d?:.*)$/i;
const CLOCK = /^(\d\d?)(:\d\d:\d\d)(?:[.,](\d+))? ?(?:([ap])m)? ?(.*)$/i;
const ZONE = /^(Z|UTC|GMT)? ?(?:([+-])(\d\d?)(?::?(\d\d))?)?$/i;

/** What programs write, which is passed on as it is. */
const STANDARD =
  /^(?:\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:\d\d)?|\d{8}-\d\d:\d\d:\d\d(?:\.\d+)?)$/;

const RESAVE = "format the column as yyyy-mm-dd hh:mm:ss.000 and save the file again";

/** The first that matches explains a time that cannot be read. */
const PROBLEMS: [RegExp, string][] = [
  [/^\d{5}(?:[.,]\d+)?$/, `is a spreadsheet's count of days; ${RESAVE}`],
  [/^\d\d?:\d\d[\d:.,]*$/, `has no date; ${RESAVE}`],
  [/^[^:]+[T ]\d\d?:\d\d(?![:\d])/i, `has no seconds, which spreadsheets drop; ${RESAVE}`],
  [/^\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}$/, `has no time of day; ${RESAVE}`],
  [/^\d\d?[-/.]\w{1,3}[-/.]\d\d\b/, `has a year of two digits; ${RESAVE}`],
  [/\d (?!UTC|GMT)[A-Z]{3,4}$/, "names its zone by an abbreviation; write an offset like +01:00"],
];

export const DATE_ORDER: Convention<DateOrder> = {
  option: "dateOrder",
  ways: { dmy: "the day first", mdy: "the month first" },
  isUniversal: (text) => STANDARD.test(text),
  read(text, order) {
    const [, date, rest] = DATE_AND_REST.exec(text) ?? [];
    if (date === undefined) return undefined;
    const day = readDate(date, order), clock = readClock(rest);
    return day && clock && readTime(`${day}T${clock}`) ? `${day}T${clock}` : undefined;
  },
  explain(text) {
    const problem = PROBLEMS.find(([pattern]) => pattern.test(text))?.[1];
    return `${show(text)} ${problem ?? "is not a time like 2026-06-15 10:30:00+01:00"}`;
  },
};

/** Whether a time that {@link DATE_ORDER} has read needs no time zone. The FIX form is in UTC. */
export function hasOffset(time: string): boolean {
  return time.endsWith("Z") || time[8] === "-" || /[+-]\d\d:\d\d$/.test(time);
}

function readDate(text: string, order: DateOrder): string | undefined {
  for (const [pattern, parts = order] of DATES) {
    const match = pattern.exec(text);
    if (!match) continue;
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
  const [match, utc, sign, hours, minutes = "00"] = ZONE.exec(zone) ?? [];
  if (match === undefined) return undefined;
  return sign ? `${sign}${pad(hours)}:${minutes}` : utc ? "Z" : "";
}

function pad(part: string | number): string {
  return String(part).padStart(2, "0");
}
