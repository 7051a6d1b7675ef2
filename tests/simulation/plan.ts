/** What a seed decides before anything runs: the configuration, and when each day opens. */

import { type SessionConfig, settingsOf } from "../../src/service/config.ts";
import type { Chance } from "../soak/parsers_chance.ts";
import { sessionTo } from "../support/service.ts";

export const SESSION = "uk";
export const ORDER_SYSTEM = "oms:9100";
/** How far a process's clock may be from the true time. */
export const MAX_SKEW_MS = 200;

/** A few days before a change of the clocks in London or New York, or before a new year. */
const FIRST_DATES = ["2027-03-10", "2027-03-24", "2027-10-27", "2027-11-03", "2027-12-27"];
/** Each falls within one day in London, where the simulator starts its numbers anew. */
const OPENINGS = [
  ["Europe/London", "07:15"],
  ["Europe/London", "00:30"],
  ["America/New_York", "09:30"],
  ["Asia/Tokyo", "15:00"],
];

/** The stretch in which things happen. Without a schedule, it is the last of a 24-hour day. */
export interface Day {
  startsAt: number;
  closesAt: number;
  isHoliday: boolean;
}

export type Plan = ReturnType<typeof planFor>;

export function planFor(
  chance: Chance,
  changes: Partial<SessionConfig>,
  feedBeside?: (session: SessionConfig) => object,
) {
  const isShared = chance.oneIn(8), hasSchedule = !chance.oneIn(8);
  const heartbeatSeconds = isShared ? 5 : chance.pick([10, 30]), leaseSeconds = 8;
  const recoverySeconds = 4 * heartbeatSeconds + 12 + (isShared ? leaseSeconds : 0);
  const seconds = recoverySeconds + 2 * heartbeatSeconds + 15;
  const first = Temporal.PlainDate.from(chance.pick(FIRST_DATES));
  const [timeZone, open] = hasSchedule
    ? chance.pick(OPENINGS)
    : ["Europe/London", Temporal.PlainTime.from("00:00").subtract({ seconds }).toString()];
  const holiday = hasSchedule ? 1 + chance.below(30) : -1;
  const close = Temporal.PlainTime.from(open).add({ seconds }).toString();
  const holidays = [first.add({ days: holiday }).toString()];

  const session = sessionTo("primary:9000", {
    name: SESSION,
    endpoints: ["primary:9000", "secondary:9000"].slice(chance.below(2)),
    fixVersion: chance.pick(["4.2", "4.4"] as const),
    dialect: chance.pick(["1.32", "1.55"] as const),
    heartbeatSeconds,
    leaseSeconds,
    maxInFlight: chance.pick([2, 5, 1000, 1000]),
    cancelQuotesOnLogon: chance.oneIn(5),
    schedule: hasSchedule ? { timeZone, open, close, holidays } : undefined,
    ...changes,
  });
  const days: Day[] = [];
  return {
    settings: settingsOf({
      sessions: [session],
      feeds: feedBeside && [feedBeside(session)],
      euroRates: changes.controls && { GBP: "0.87" },
    }),
    session,
    /** Two gateways on one database, as with PostgreSQL. */
    isShared,
    hasSchedule,
    /** How long after the last fault everything must have been recovered. */
    recoveryMs: recoverySeconds * 1000,
    /** By `Temporal`, which shares nothing with the product's calendar. */
    day(index: number): Day {
      if (days[index]) return days[index];
      const start = first.add({ days: index }).toZonedDateTime({ timeZone, plainTime: open });
      const startsAt = start.epochMilliseconds, closesAt = startsAt + seconds * 1000;
      return days[index] = { startsAt, closesAt, isHoliday: index === holiday };
    },
    /** The index of the day that is open at `time`, or else the next to open. */
    dayAt(time: number): number {
      let index = 0;
      while (this.day(index).closesAt <= time) index++;
      return index;
    },
    /** `time` itself if the session is open then, or else its next opening. */
    firstOpenAt(time: number): number {
      if (!hasSchedule) return time;
      const index = this.dayAt(time);
      return Math.max(time, this.day(index === holiday ? index + 1 : index).startsAt);
    },
  };
}
