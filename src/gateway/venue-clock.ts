import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { CLOCK_TOLERANCE_MS } from "../host/clock.ts";
import { isReleased } from "../trf/lifecycle/commands.ts";
import { nextInLine } from "../trf/report-state.ts";
import { holdEndOf } from "../trf/report-timing.ts";
import type { Report } from "../trf/report.ts";
import { parseInstant, toMillis } from "../values/instant.ts";

/** The time by the venue's SendingTime (52): a second opinion before a hold is ended. */
export class VenueClock {
  #last: { sendingTime: number; heardAt: number } | undefined;

  /** `maxSilence` is how long the venue can be silent before it is sent a TestRequest. */
  constructor(private readonly maxSilence: number) {}

  hear(message: Message, now: number): void {
    const sendingTime = parseInstant(message.get(Tag.SendingTime) ?? "");
    if (sendingTime !== null) this.#last = { sendingTime: toMillis(sendingTime), heardAt: now };
  }

  /** Whether our clock, which shows `now`, is ahead of the venue's. */
  isBehind(now: number): boolean {
    return this.#latest(now) < now;
  }

  /** Whether the report is next to be sent, though its hold is not over by the venue's clock. */
  stillHolds(report: Report, now: number): boolean {
    const next = nextInLine(report);
    const holdEnd = next?.action === "new" ? holdEndOf(next) : undefined;
    return holdEnd !== undefined && this.#latest(now) < holdEnd && !isReleased(report);
  }

  /** The latest that it can be. A longer silence may be a step of our clock, so it does not count. */
  #latest(now: number): number {
    if (!this.#last) return now;
    const silence = Math.min(Math.max(now - this.#last.heardAt, 0), this.maxSilence);
    return this.#last.sendingTime + silence + CLOCK_TOLERANCE_MS;
  }
}
