/** Which openings have started a session's numbers anew. The clock may have been wrong for some. */

import type { SessionRecord } from "../store/session-record.ts";

const MAX_REMEMBERED = 16;

/** Whether the opening on `date` has yet to start the numbers anew. */
export function isNewDay(record: SessionRecord, date: string): boolean {
  const dates = datesOf(record);
  return !dates.includes(date) && date > (dates[0] ?? "");
}

/** Any later date came from a clock that was ahead, and its real opening is still to come. */
export function noteOpening(record: SessionRecord, date: string): void {
  const earlier = datesOf(record).filter((known) => known < date);
  record.openings = [...earlier, date].slice(-MAX_REMEMBERED);
  record.day = date;
}

/**
 * For a clock that shows an earlier day than the numbers belong to. Either time may be the wrong
 * one, so the numbers stay until the next opening.
 */
export function noteEarlierDay(record: SessionRecord, date: string): void {
  const dates = datesOf(record);
  if (date >= (record.day ?? "") || isNewDay(record, date)) return;
  // The venue refused the later day's numbers, so that day has not begun.
  if (record.mode === "halted") noteOpening(record, date);
  else if (date < dates[0]) record.openings = [date, ...dates];
}

/** Oldest first. */
function datesOf({ openings = [], day }: SessionRecord): string[] {
  return day === null || openings.includes(day) ? openings : [...openings, day].sort();
}
