/** The least value in euros for each delay of publication: RTS 1, Annex II, tables 4 to 6. */

import type { Decimal } from "../../values/decimal.ts";
import type { Apa } from "../codes.ts";
import { isNonEquity, type Listing } from "../instruments.ts";

/** @ignore */
export const DELAYS = ["60m", "120m", "end-of-day", "end-of-next-day"] as const;

/** How long a trade's publication may wait. */
export type Delay = (typeof DELAYS)[number];

/** A delay, and what a trade must be worth to have it. */
export interface DeferralSize {
  /** How long it may wait. */
  delay: Delay;
  /** The least value in euros. */
  minimumEur: Decimal;
}

/** An average daily turnover in euros, and the minimums in the order of {@link DELAYS}. */
type Row = [turnover: number, ...minimums: (number | null)[]];

/** Each band includes its lower edge, since the higher band is the stricter; but the top one is "over". */
// deno-fmt-ignore
const SHARES = bands(
  [100_000_000.01, 10_000_000, 20_000_000, 35_000_000],
  [ 50_000_000,     7_000_000, 15_000_000, 25_000_000],
  [ 25_000_000,     5_000_000, 10_000_000, 12_000_000],
  [  5_000_000,     2_500_000,  4_000_000,  5_000_000],
  [  1_000_000,       450_000,    750_000,  1_000_000],
  [    500_000,        75_000,    150_000,    225_000],
  [    100_000,        30_000,     80_000,    120_000],
  [     50_000,        15_000,     30_000,     50_000],
  [          0,         7_500,     15_000,       null, 25_000],
);
const ETFS = {
  eu: sizesOf([15_000_000, null, 50_000_000]),
  uk: sizesOf([10_000_000, null, 50_000_000]),
};
const OTHERS = bands([50_000, null, 30_000, 60_000], [0, null, 15_000, 30_000]);

function bands(...rows: Row[]): { from: number; sizes: DeferralSize[] }[] {
  return rows.map(([from, ...minimums]) => ({ from, sizes: sizesOf(minimums) }));
}

function sizesOf(minimums: (number | null)[]): DeferralSize[] {
  return minimums.flatMap((minimum, i) =>
    minimum === null ? [] : { delay: DELAYS[i], minimumEur: String(minimum) }
  );
}

/** Smallest first; or else why they are not known. The EU's are the stricter. */
export function deferralSizes(listing: Listing, apa: Apa = "eu"): DeferralSize[] | string {
  const { symbol, assetClass, adtEur } = listing;
  if (!assetClass) return `The symbol file gives no asset class for ${symbol}.`;
  if (isNonEquity(listing)) return `The deferral sizes of an ${assetClass} are not known.`;
  if (assetClass === "ETF") return ETFS[apa];
  const table = assetClass === "EQTY" || assetClass === "DR" ? SHARES : OTHERS;
  const turnover = Number(adtEur);
  return table.find(({ from }) => turnover >= from)?.sizes ??
    `The symbol file gives no average daily turnover for ${symbol}.`;
}
