/** A time from several columns, where the date's column may be padded with midnight. */
import { readTime } from "../values/instant.ts";
import { show } from "../values/refusal.ts";
import { type StandardTime, standardTime } from "../values/time-spellings.ts";
import { offsetAt, resolveTime } from "../values/zone.ts";
import { CellError } from "./refusals.ts";
import { DATE_ORDERS, hasOffset, OPEN_DATE } from "./times.ts";

/** What a database or a workbook usually adds to a date that has no time of its own. */
const MIDNIGHT = /^([^:]+)[T ]0?0:00(?::00(?:\.0+)?)?$/;
const ISO_MIDNIGHT = /^(.{10})T00:00:00(?:\.0+)?(Z|[+-].+)?$/;
const DAY_SECONDS = 86_400;

/** `parts` has one text for each column, empty or not. `timeZone` is the file's. */
export function joinTime(parts: string[], timeZone?: string): string | CellError {
  const [first = "", ...rest] = parts.filter(Boolean);
  const isTimeAndZone = parts.length === 2 && rest.length === 1 && !/^\d/.test(rest[0]);
  if (isTimeAndZone) return parts.join(" ");

  const { date, zone } = withoutMidnight(first);
  const joined = [date, ...rest].join(" ");
  if (!/^\d/.test(rest[0] ?? "") && (date !== first || isMidnightIn(timeZone, first))) {
    return new CellError(`${show(first)} has no time of day, and the time's column is empty`);
  }
  if (!zone || !timeZone) return joined;
  const differs = meaningsOf(joined).some((time) =>
    !time.zone && !hasOffset(time.iso) &&
    resolveTime(time.iso + zone) !== resolveTime(time.iso, timeZone)
  );
  if (!differs) return joined;
  return new CellError(
    `${show(rest[0])} has two time zones, that of its date ${show(first)} and ${timeZone}; ` +
      "give the time an offset, or remove the date's",
  );
}

/** `zone` is the padding's offset or zone, as it would follow an ISO time. */
function withoutMidnight(text: string): { date: string; zone?: string } {
  const usual = MIDNIGHT.exec(text);
  if (usual || !/00:?00/.test(text)) return { date: usual?.[1] ?? text };
  const [time] = meaningsOf(text);
  const [, day, offset] = ISO_MIDNIGHT.exec(time?.iso ?? "") ?? [];
  if (!day) return { date: text };
  return { date: OPEN_DATE.exec(text)?.[0] ?? day, zone: time.zone ? `[${time.zone}]` : offset };
}

/** A program that keeps dates as moments writes 15 June in London as `2026-06-14T23:00:00Z`. */
function isMidnightIn(timeZone: string | undefined, text: string): boolean {
  const time = readTime(meaningsOf(text)[0]?.iso ?? "");
  if (!timeZone || !time || time.offset === null || Number(time.nanos) > 0) return false;
  const seconds = time.seconds - time.offset;
  return (seconds + offsetAt(timeZone, seconds)) % DAY_SECONDS === 0;
}

/** In each date order that fits. FIX's form is in UTC. */
function meaningsOf(text: string): StandardTime[] {
  const spelt = text.replace(/^(\d{8})-([\d:.]+)$/, "$1T$2Z");
  return DATE_ORDERS.flatMap((order) => standardTime(spelt, order) ?? []);
}
