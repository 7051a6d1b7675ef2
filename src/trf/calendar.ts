import { tz } from "@date-fns/tz";
import { addDays } from "date-fns/addDays";
import { formatISO } from "date-fns/formatISO";
import { getISODay } from "date-fns/getISODay";
import { dateOf, fromMillis } from "../values/instant.ts";
import { momentsOf, offsetAt } from "../values/zone.ts";

/** @ignore */
export const WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"] as const;
export const MONDAY_TO_FRIDAY = WEEKDAYS.slice(0, 5);

/** When a session is open, by the clocks of its own time zone. */
export interface Schedule {
  /** An IANA name, such as `Europe/London`. */
  timeZone: string;
  /** `HH:MM` or `HH:MM:SS`. */
  open: string;
  /** Likewise; at or before `open`, it falls on the next day. */
  close: string;
  /** The days on which it opens; all seven if absent. */
  days?: readonly (typeof WEEKDAYS)[number][];
  /** Dates on which it does not open. */
  holidays?: readonly string[];
  /** Another `close`, by the date of the opening. */
  earlyCloses?: Readonly<Record<string, string>>;
}

/** One opening. Its `date` is its identity, which a change of hours does not alter. */
export interface TradingDay {
  date: string;
  opensAt: number;
  closesAt: number;
}

export const ALL_DAY: Schedule = { timeZone: "Europe/London", open: "00:00", close: "00:00" };
const UTC = { in: tz("UTC") };
const MAX_REMEMBERED = 64;

export class Calendar {
  /** Zoned arithmetic is slow, so each answer is kept with the span of time that it holds for. */
  #known: { from: number; day: TradingDay }[] = [];

  constructor(readonly schedule: Schedule = ALL_DAY) {}

  get hasSchedule(): boolean {
    return this.schedule !== ALL_DAY;
  }

  /** The day that is open at `time`, or else the next to open. */
  dayAt(time: number): TradingDay {
    const known = this.#known.findLast(({ from, day }) => from <= time && time < day.closesAt);
    if (known) return known.day;

    // Dates are counted in UTC, where every day has 24 hours. No zone is more than a day from it.
    let from = time;
    for (let date = addDays(time, -2, UTC);; date = addDays(date, 1, UTC)) {
      const day = this.#dayOn(formatISO(date, { representation: "date" }), getISODay(date));
      if (!day) continue;
      if (day.closesAt <= time) {
        from = day.closesAt;
        continue;
      }
      this.#known.push({ from: Math.min(from, day.opensAt), day });
      if (this.#known.length > MAX_REMEMBERED) this.#known.shift();
      return day;
    }
  }

  /** Likewise, but a day that has closed lasts until midnight. */
  today(time: number): TradingDay {
    const day = this.dayAt(time);
    if (day.opensAt <= time) return day;
    return this.dayAt(this.#moment(wallSeconds(this.#dateAt(time), "00:00")));
  }

  /** `time` itself if the session is open then, or else its next opening. */
  firstOpenAt(time: number): number {
    return Math.max(time, this.dayAt(time).opensAt);
  }

  /** The first day that opens on a later date than that of `time`. */
  dayAfter(time: number): TradingDay {
    const day = this.dayAt(time);
    return day.date > this.#dateAt(time) ? day : this.dayAt(day.closesAt);
  }

  /** The latest close after `from` and up to `to`, if there is one. */
  lastCloseBetween(from: number, to: number): number | undefined {
    let last: number | undefined;
    for (let day = this.dayAt(from); day.closesAt <= to; day = this.dayAt(day.closesAt)) {
      last = day.closesAt;
    }
    return last;
  }

  #dateAt(time: number): string {
    return dateOf(fromMillis(time + 1000 * offsetAt(this.schedule.timeZone, time / 1000)));
  }

  #dayOn(date: string, isoWeekday: number): TradingDay | undefined {
    const { open, close, days = WEEKDAYS, holidays, earlyCloses } = this.schedule;
    if (!days.includes(WEEKDAYS[isoWeekday - 1]) || holidays?.includes(date)) return undefined;
    const opens = wallSeconds(date, open);
    const opensAt = this.#moment(opens);
    const closesAt = this.#moment(opens + secondsOpen(open, earlyCloses?.[date] ?? close));
    return closesAt > opensAt ? { date, opensAt, closesAt } : undefined;
  }

  /** A repeated time counts when it first comes; a skipped one, as if the clocks had not moved. */
  #moment(wall: number): number {
    const zone = this.schedule.timeZone;
    return 1000 * (momentsOf(wall, zone)[0] ?? wall - offsetAt(zone, wall - 86_400));
  }
}

/** When the clocks of `zone` show a time, which must not be in the hour in which they change. */
export function momentOn(date: string, time: string, zone: string): number {
  return 1000 * momentsOf(wallSeconds(date, time), zone)[0];
}

/** By the wall clock. A `close` at or before `open` falls on the next day. */
export function secondsOpen(open: string, close: string): number {
  const seconds = wallSeconds("1970-01-01", close) - wallSeconds("1970-01-01", open);
  return seconds > 0 ? seconds : seconds + 86_400;
}

function wallSeconds(date: string, time: string): number {
  return Date.parse(`${date}T${time}Z`) / 1000;
}
