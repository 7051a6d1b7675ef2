/** The keys that a session with the venue and a drop copy have in common. */

import { z } from "zod";
import type { Tls } from "../host/socket.ts";
import { type Schedule, secondsOpen, WEEKDAYS } from "../trf/calendar.ts";
import { choice, text } from "../trf/keys.ts";
import { isRange } from "../values/address-ranges.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";
import { isTimeZone } from "../values/zone.ts";
import { object } from "./strict-object.ts";

export const PATH: z.ZodString = z.string().min(1);
export const COMP_ID: z.ZodString = text(
  /^[!-{}~]{1,32}$/,
  "up to 32 ASCII characters without spaces",
);
const date = z.iso.date("Must be a date such as 2026-12-25");
export const TIME: z.ZodString = text(
  /^(?:[01]\d|2[0-3]):[0-5]\d(?::[0-5]\d)?$/,
  "HH:MM or HH:MM:SS",
);
export const ENDPOINT: z.ZodString = text(/^(?:[\w.-]+|\[[\da-f:.]+\]):[1-9]\d{0,4}$/i, "host:port")
  .refine((value) => !(Number(value.split(":").at(-1)) > 65_535), "The port is above 65535");

export const SCHEDULE: z.ZodType<Schedule> = object({
  timeZone: z.string().refine(isTimeZone, {
    error: ({ input }) => `${show(input)} is not a time zone like Europe/London`,
  }),
  open: TIME,
  close: TIME,
  days: z.array(choice("day", WEEKDAYS)).min(1).optional(),
  holidays: z.array(date).optional(),
  earlyCloses: z.record(date, TIME).optional(),
});

export const TLS: z.ZodType<Tls> = z.union(
  [z.boolean(), object({ ca: PATH, cert: PATH, key: PATH }).partial()],
  { error: `Must be true, false, or paths in "ca", "cert" and "key"` },
);

export const RANGES: z.ZodType<string[]> = z.array(
  z.string().refine(isRange, "Must be an IP address, or a range such as 10.1.0.0/16"),
).min(1);

export const FIX_VERSION: z.ZodType<"4.2" | "4.4"> = choice("FIX version", ["4.2", "4.4"]);
export const HEARTBEAT_SECONDS: z.ZodInt = z.int().min(1).max(300);

export function* linkFaults({ tls, schedule: given }: Record<string, unknown>): Generator<Fault> {
  if (isRecord(tls) && (tls.cert === undefined) !== (tls.key === undefined)) {
    yield { path: "tls", message: `"cert" and "key" go together` };
  }
  const schedule = SCHEDULE.safeParse(given).data;
  if (!schedule) return;
  for (const [date, time] of Object.entries(schedule.earlyCloses ?? {})) {
    if (secondsOpen(schedule.open, time) <= secondsOpen(schedule.open, schedule.close)) continue;
    yield { path: `schedule.earlyCloses.${date}`, message: "Must fall between open and close" };
  }
}
