import assert from "node:assert/strict";
import { Calendar, type Schedule } from "../../src/trf/calendar.ts";

const LONDON: Schedule = { timeZone: "Europe/London", open: "07:15", close: "17:15" };

/** Each key is a moment, and its value the day that is open then or next. All in UTC. */
function assertDays(schedule: Schedule | undefined, days: Record<string, string>) {
  const minute = (time: number) => new Date(time).toISOString().slice(5, 19).replace(/:00$/, "");
  const entries = Object.entries(days), calendar = new Calendar(schedule);
  // It remembers its answers, which must not depend on what it was asked before.
  for (const [time, expected] of [...entries, ...entries.toReversed()]) {
    for (const asked of [calendar, new Calendar(schedule)]) {
      const { opensAt, closesAt } = asked.dayAt(Date.parse(`${time}Z`));
      assert.equal(`${minute(opensAt)} ${minute(closesAt)}`, expected, time);
    }
  }
}

Deno.test("a day runs from its opening to just before its close", () => {
  assertDays({ ...LONDON, close: "17:15:30" }, {
    "2026-12-23T00:00": "12-23T07:15 12-23T17:15:30",
    "2026-12-23T17:15:29.999": "12-23T07:15 12-23T17:15:30",
    "2026-12-23T17:15:30": "12-24T07:15 12-24T17:15:30",
  });
});

Deno.test("weekends and holidays are passed over, and an early close holds for its date", () => {
  assertDays({
    ...LONDON,
    days: ["mon", "tue", "wed", "thu", "fri"],
    holidays: ["2026-12-25"],
    earlyCloses: { "2026-12-24": "13:50" },
  }, {
    "2026-12-24T13:49": "12-24T07:15 12-24T13:50",
    "2026-12-24T13:50": "12-28T07:15 12-28T17:15",
    "2026-12-25T12:00": "12-28T07:15 12-28T17:15",
    "2026-12-27T12:00": "12-28T07:15 12-28T17:15",
  });
});

Deno.test("the hours follow the zone's clocks as they change", () => {
  assertDays(LONDON, {
    "2026-03-28T12:00": "03-28T07:15 03-28T17:15",
    "2026-03-29T12:00": "03-29T06:15 03-29T16:15",
    "2026-10-24T12:00": "10-24T06:15 10-24T16:15",
    "2026-10-25T12:00": "10-25T07:15 10-25T17:15",
  });
});

Deno.test("an opening in a skipped or repeated hour comes once", () => {
  assertDays({ ...LONDON, open: "01:30" }, {
    "2026-03-29T00:00": "03-29T01:30 03-29T16:15",
    "2026-10-25T01:15": "10-25T00:30 10-25T17:15",
  });
});

Deno.test("without a schedule a day is London's, of 23, 24 or 25 hours", () => {
  assertDays(undefined, {
    "2026-03-29T22:59": "03-29T00:00 03-29T23:00",
    "2026-03-29T23:00": "03-29T23:00 03-30T23:00",
    "2026-10-25T23:30": "10-24T23:00 10-26T00:00",
  });
});

Deno.test("an overnight session belongs to the date on which it opens", () => {
  assertDays({
    timeZone: "Pacific/Auckland",
    open: "22:00",
    close: "06:00",
    days: ["thu", "fri"],
    holidays: ["2026-06-25"],
    earlyCloses: { "2026-06-26": "02:00" },
  }, {
    "2026-06-19T17:00": "06-19T10:00 06-19T18:00",
    "2026-06-19T18:00": "06-26T10:00 06-26T14:00",
  });
});
