import { compare, type Decimal, multiply } from "../values/decimal.ts";
import { addSeconds, fromMillis, type Instant, toMillis } from "../values/instant.ts";
import { Day } from "./calendar.ts";
import type { VenueListing } from "./controls.ts";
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
  PLN: "0.235",
  CZK: "0.04",
  HUF: "0.0025",
};

/** The least value in euros for a delay of 60 minutes, of 120, and to the end of the day. */
type Sizes = readonly [hour: number, twoHours: number, day: number];

/** RTS 1, Annex II, table 4, by the least average daily turnover of each band. */
const SHARE_BANDS: readonly (readonly [turnover: number, Sizes])[] = [
  [100e6 + 0.01, [10e6, 20e6, 35e6]],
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
/** Table 5, which has no step of two hours. */
const ETF: Record<"uk" | "eu", Sizes> = { uk: [10e6, 50e6, 50e6], eu: [15e6, 50e6, 50e6] };

function sizesFor(listing: VenueListing | undefined, apa: "uk" | "eu"): Sizes {
  const { kind, turnover = 0 } = listing ?? {};
  if (kind === "etf") return ETF[apa];
  // Table 6, which has no step of one hour.
  if (kind === "certificate") {
    return turnover < 50e3 ? [Infinity, 15e3, 30e3] : [Infinity, 30e3, 60e3];
  }
  return SHARE_BANDS.find(([least]) => turnover >= least)?.[1] ?? THINNEST;
}

/** When the closing auction is over, in London, where that is not at 16:35. All open at 08:00. */
// deno-fmt-ignore
const CLOSES: Record<string, [hour: number, minute: number] | undefined> = {
  XDUB: [16, 30], XMSM: [16, 30], XSWX: [16, 30], XVTX: [16, 30], XSTO: [16, 30], XHEL: [16, 30],
  XBUD: [16, 5], XCSE: [16, 0], XWAR: [16, 0], XOSL: [15, 25], XPRA: [15, 15],
};
/** How far a market's clocks are ahead of London's, where that is not one hour. */
const HOURS_AHEAD: Record<string, number | undefined> = {
  XLON: 0,
  XLIS: 0,
  XDUB: 0,
  XMSM: 0,
  XHEL: 2,
};
const HOUR_MS = 3_600_000;

/** When a trade worth `value` must be public at the latest; null if it is too small to defer. */
export function deferralEnd(
  { listing, currency }: Instrument,
  value: Decimal,
  at: Instant,
  apa: "uk" | "eu" = "uk",
): Instant | null {
  if (!Object.hasOwn(EUROS, currency)) return null;
  const euros = multiply(value, EUROS[currency]);
  const sizes = sizesFor(listing, apa);
  const step = sizes.findLastIndex((size) => compare(euros, String(size)) >= 0);
  if (step < 0) return null;
  if (step < 2) return addSeconds(at, (step + 1) * 3600);

  const mic = listing?.mic ?? "XLON";
  const ahead = HOURS_AHEAD[mic] ?? 1;
  const close = CLOSES[mic] ?? [16, 35];
  const day = Day.of(toMillis(at) + ahead * HOUR_MS);
  const next = day.nextWeekday();
  if (sizes === THINNEST) return fromMillis(next.at(...close));
  const isEarly = day.isWeekday && toMillis(at) < day.at(...close) - 2 * HOUR_MS;
  return fromMillis(isEarly ? day.at(...close) : next.at(apa === "uk" ? 12 - ahead : 8, 0));
}
