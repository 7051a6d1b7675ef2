import { compare, type Decimal, multiply } from "../values/decimal.ts";
import { addSeconds, fromMillis, type Instant, toMillis } from "../values/instant.ts";
import { Day } from "./calendar.ts";
import type { Instrument } from "./instruments.ts";

/** Fixed, so that a test run always ends the same way. */
const EUROS: Record<string, Decimal> = {
  EUR: "1",
  GBP: "1.15",
  GBX: "0.0115",
  USD: "0.9",
  CHF: "1.05",
  SEK: "0.09",
  NOK: "0.085",
  DKK: "0.134",
};

/** The least value in euros for a delay of 60 minutes, of 120, and to the end of the day. */
type Sizes = readonly [hour: number, twoHours: number, day: number];

/** RTS 1, Annex II, table 4, by the least average daily turnover of each band. */
const SHARE_BANDS: readonly (readonly [turnover: number, Sizes])[] = [
  [100e6, [10e6, 20e6, 35e6]],
  [50e6, [7e6, 15e6, 25e6]],
  [25e6, [5e6, 10e6, 12e6]],
  [5e6, [2.5e6, 4e6, 5e6]],
  [1e6, [450e3, 750e3, 1e6]],
  [500e3, [75e3, 150e3, 225e3]],
  [100e3, [30e3, 80e3, 120e3]],
  [50e3, [15e3, 30e3, 50e3]],
];
/** The band below those, whose longest delay runs to the end of the next day. */
const THINNEST: Sizes = [7_500, 15e3, 25e3];
/** Table 5 as the UK has it. There is no step of two hours. */
const ETF: Sizes = [10e6, 50e6, 50e6];

/** When a trade worth `value` must be public at the latest; null if it is too small to defer. */
export function deferralEnd(instrument: Instrument, value: Decimal, at: Instant): Instant | null {
  const { listing, currency } = instrument;
  if (!Object.hasOwn(EUROS, currency)) return null;
  const euros = multiply(value, EUROS[currency]);
  const sizes = listing?.kind === "etf"
    ? ETF
    : SHARE_BANDS.find(([least]) => (listing?.turnover ?? 0) >= least)?.[1] ?? THINNEST;
  const step = sizes.findLastIndex((size) => compare(euros, String(size)) >= 0);
  if (step < 0) return null;
  if (step < 2) return addSeconds(at, (step + 1) * 3600);

  // Every market is taken to close as London does: at 16:30, with its auction over by 16:35.
  const millis = toMillis(at);
  const day = Day.of(millis);
  if (sizes === THINNEST) return fromMillis(day.nextWeekday().at(16, 35));
  return fromMillis(millis < day.at(14, 30) ? day.at(16, 35) : day.nextWeekday().at(12, 0));
}
