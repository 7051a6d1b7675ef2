import { momentsOf, offsetAt } from "../values/zone.ts";

const ZONE = "Europe/London";
const DAY_SECONDS = 86_400;

/** A calendar day in London. */
export class Day {
  /** Milliseconds since 1970. */
  readonly startsAt: number;
  readonly endsAt: number;

  /** `number` counts days from 1970. */
  constructor(readonly number: number) {
    this.startsAt = this.at(0, 0);
    this.endsAt = this.at(24, 0);
  }

  static of(millis: number): Day {
    const seconds = Math.floor(millis / 1000);
    return new Day(Math.floor((seconds + offsetAt(ZONE, seconds)) / DAY_SECONDS));
  }

  contains(millis: number): boolean {
    return this.startsAt <= millis && millis < this.endsAt;
  }

  /** When London's clocks show a time, which must not be in the hour in which they change. */
  at(hour: number, minute: number): number {
    return momentsOf(this.number * DAY_SECONDS + hour * 3600 + minute * 60, ZONE)[0] * 1000;
  }

  get isWeekday(): boolean {
    return new Date(this.number * DAY_SECONDS * 1000).getUTCDay() % 6 !== 0;
  }

  nextWeekday(): Day {
    const next = new Day(this.number + 1);
    return next.isWeekday ? next : next.nextWeekday();
  }
}
