/** When a delay to the end of the day is over, by the hours of an instrument's main market. */

import { Calendar, momentOn, MONDAY_TO_FRIDAY } from "../calendar.ts";
import type { Apa } from "../codes.ts";

type Hours = [city: string, opens: string, auctionEnds: string];

// deno-fmt-ignore
const MARKETS: Record<string, Hours | undefined> = {
  XLON: ["London",     "08:00", "16:35"],
  XLIS: ["Lisbon",     "08:00", "16:35"],
  XDUB: ["Dublin",     "08:00", "16:30"],
  XMSM: ["Dublin",     "08:00", "16:30"],
  XPAR: ["Paris",      "09:00", "17:35"],
  XAMS: ["Amsterdam",  "09:00", "17:35"],
  XBRU: ["Brussels",   "09:00", "17:35"],
  XETR: ["Berlin",     "09:00", "17:35"],
  MTAA: ["Rome",       "09:00", "17:35"],
  ETFP: ["Rome",       "09:00", "17:35"],
  XMAD: ["Madrid",     "09:00", "17:35"],
  XWBO: ["Vienna",     "09:00", "17:35"],
  XSWX: ["Zurich",     "09:00", "17:30"],
  XVTX: ["Zurich",     "09:00", "17:30"],
  XSTO: ["Stockholm",  "09:00", "17:30"],
  XCSE: ["Copenhagen", "09:00", "17:00"],
  XWAR: ["Warsaw",     "09:00", "17:00"],
  XHEL: ["Helsinki",   "10:00", "18:30"],
  XOSL: ["Oslo",       "09:00", "16:25"],
  XPRA: ["Prague",     "09:00", "16:15"],
  XBUD: ["Budapest",   "09:00", "17:05"],
};
/** For any other market: the earliest noon and the latest close of those above. */
const WIDEST: Hours = ["Helsinki", "10:00", "18:35"];
/** The earliest close, in London, of those above and of any market on a short day. */
const EARLIEST_CLOSE = { ordinary: "15:15", short: "12:00" };
const LAST_HOURS_MS = 2 * 3_600_000;

export interface DayEnd {
  at: number;
  /** A sentence, where the hours were not known and the earliest were taken. */
  caveat?: string;
}

/** The session's `calendar` gives holidays and short days. With no `apa` it is the EU's, which is earlier. */
export function endOfDay(
  delay: "end-of-day" | "end-of-next-day",
  executedAt: number,
  { mic, apa, calendar }: { mic: string; apa?: Apa; calendar: Calendar },
): DayEnd {
  const market = calendarOf(MARKETS[mic] ?? WIDEST, calendar);
  const next = market.dayAfter(executedAt);
  const day = delay === "end-of-day" ? market.dayAt(executedAt) : next;
  const soonest = executedAt + LAST_HOURS_MS;
  if (delay === "end-of-day" && (day.date === next.date || soonest >= day.closesAt)) {
    const noon = momentOn(next.date, "12:00", market.schedule.timeZone);
    return { at: apa === "uk" ? noon : next.opensAt };
  }
  const isShort = calendar.schedule.earlyCloses?.[day.date] !== undefined;
  if (MARKETS[mic] && !isShort) return { at: day.closesAt };
  const close = EARLIEST_CLOSE[isShort ? "short" : "ordinary"];
  const earliest = momentOn(day.date, close, "Europe/London");
  return {
    // A close that is sooner still would put the trade in the last two hours, and so later.
    at: Math.max(earliest, soonest),
    caveat: `The close of ${mic} on ${day.date} is not known, so the earliest is taken.`,
  };
}

const calendars = new WeakMap<Calendar, Map<Hours, Calendar>>();

/** A day on which Cboe is shut is a holiday of every market. The others' own holidays are not known. */
function calendarOf(hours: Hours, session: Calendar): Calendar {
  const [city, open, close] = hours;
  const { holidays } = session.schedule;
  const known = calendars.get(session) ?? new Map<Hours, Calendar>();
  const calendar = known.get(hours) ??
    new Calendar({ timeZone: `Europe/${city}`, open, close, days: MONDAY_TO_FRIDAY, holidays });
  calendars.set(session, known.set(hours, calendar));
  return calendar;
}
