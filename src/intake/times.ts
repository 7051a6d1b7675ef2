/** The order of day and month in a file, and why a cell is no time. */
import { show } from "../values/refusal.ts";
import { type DateOrder, standardTime } from "../values/time-spellings.ts";
import { abbreviationFault } from "../values/zone.ts";
import type { Convention } from "./survey.ts";

export const DATE_ORDERS = ["dmy", "mdy"] as const;

/** Only the whole file can say which of its numbers is the day. */
export const OPEN_DATE = /\b\d\d?[-/.]\d\d?[-/.]\d{4}/;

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
];

export const DATE_ORDER: Convention<DateOrder> = {
  option: "dateOrder",
  ways: { dmy: "the day first", mdy: "the month first" },
  isUniversal: (text) => STANDARD.test(text),
  openPart: (text) => OPEN_DATE.exec(text)?.[0],
  read(text, order) {
    const time = standardTime(text, order);
    return time?.zone ? `${time.iso}[${time.zone}]` : time?.iso;
  },
  explain(text) {
    const problem = PROBLEMS.find(([pattern]) => pattern.test(text))?.[1] ??
      abbreviationFault(text);
    return `${show(text)} ${problem ?? "is not a time like 2026-06-15 10:30:00+01:00"}`;
  },
};

/** For a date alone, which databases and spreadsheets write as its midnight. */
export const DAY_ORDER: Convention<DateOrder> = {
  ...DATE_ORDER,
  isUniversal: () => false,
  read(text, order) {
    const day = text.replace(/[T ]0?0:00(?::00(?:\.0+)?)?Z?$/, "");
    return standardTime(`${day} 00:00:00`, order)?.iso.slice(0, 10);
  },
  explain: (text) => `${show(text)} is not a date like 2026-06-15`,
};

/** Whether a time that {@link DATE_ORDER} has read needs no time zone. The FIX form is in UTC. */
export function hasOffset(time: string): boolean {
  return time[8] === "-" || /(?:Z|\]|[+-]\d\d:\d\d)$/.test(time);
}
