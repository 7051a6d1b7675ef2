/** What statistics need of a report beyond its tally, as whole numbers that add up. */

import { type Decimal, multiply, shift } from "../values/decimal.ts";
import { toMillis } from "../values/instant.ts";
import { majorOf, MINOR_PLACES } from "./instruments.ts";
import { currencyOf, isRefused, type Report, termsOf, type VenueRequest } from "./report.ts";

/** Counts of reports. Few reports are any of these, so few commits write them. */
const COUNTS = {
  rejected: ({ status, requests }) => status === "rejected" || requests.some(isRejection),
  amended: ({ requests }) => requests.some(isAmendment),
  receivedLate: ({ deadline, requests }) =>
    deadline !== null && requests[0].receivedAt > toMillis(deadline),
} satisfies Record<string, (report: Report) => boolean>;
const COUNT_ENTRIES = Object.entries(COUNTS);

export type Count = keyof typeof COUNTS | "unvalued";

/** A histogram of the milliseconds from the trade to its confirmation. */
export const ELAPSED = "ms";

/**
 * The name is a {@link Count}, with `bucket` 0; or {@link ELAPSED}; or a currency, of which there
 * is `amount` times ten to the power of `bucket`.
 */
export type Measure = [name: string, bucket: number, amount: number];

/** Sums of so many digits stay exact in a number for 90 million reports of one party and day. */
const DIGITS_PER_BUCKET = 8;

export function isCount(name: string): name is Count {
  return name === "unvalued" || name in COUNTS;
}

export function measuresOf(report: Report): Measure[] {
  const measures: Measure[] = [];
  for (const [name, holds] of COUNT_ENTRIES) if (holds(report)) measures.push([name, 0, 1]);
  if (report.confirmedAt === undefined) return measures;
  const elapsed = report.confirmedAt - toMillis(termsOf(report).executedAt);
  measures.push([ELAPSED, elapsedBucket(elapsed), 1]);
  if (report.status === "confirmed") measures.push(...valueMeasures(report));
  return measures;
}

/** Reason `o` only asks us to try again. */
function isRejection(request: VenueRequest): boolean {
  return request.action === "new" && isRefused(request) && request.reason?.code !== "o";
}

function isAmendment({ action, status }: VenueRequest): boolean {
  return action === "amend" && (status === "confirmed" || status === "recorded");
}

/** Exact up to 100 ms, and then the nearest round number, which is within 1%: 160 to a decade. */
function elapsedBucket(millis: number): number {
  if (millis <= 100) return Math.max(0, millis);
  let unit = 1;
  while (millis >= 1000 * unit) unit *= 10;
  const step = unit * (millis < 250 * unit ? 2 : millis < 500 * unit ? 5 : 10);
  return Math.round(millis / step) * step;
}

function valueMeasures(report: Report): Measure[] {
  const { grossAmount, price, quantity, flags } = termsOf(report);
  const currency = currencyOf(report);
  const isPending = price === undefined || (price === "0" && flags.includes("PNDG"));
  const value = grossAmount ?? (isPending ? undefined : multiply(price, quantity));
  if (currency === undefined || value === undefined) return [["unvalued", 0, 1]];
  const major = majorOf(currency) ?? currency;
  return split(major, major === currency ? value : shift(value, -MINOR_PLACES));
}

/** SQLite has no exact decimal, so a value is added in groups of digits. */
function split(currency: string, value: Decimal): Measure[] {
  const [whole, fraction = ""] = value.split(".");
  const places = Math.ceil(fraction.length / DIGITS_PER_BUCKET) * DIGITS_PER_BUCKET;
  const digits = whole + fraction.padEnd(places, "0");
  const measures: Measure[] = [];
  for (let end = digits.length; end > 0; end -= DIGITS_PER_BUCKET) {
    const amount = Number(digits.slice(Math.max(0, end - DIGITS_PER_BUCKET), end));
    if (amount > 0) measures.push([currency, digits.length - end - places, amount]);
  }
  return measures;
}

/** The value that a currency's amounts, by their buckets, come to. */
export function sumOf(amounts: Map<number, bigint>): Decimal {
  const lowest = Math.min(...amounts.keys());
  let units = 0n;
  for (const [bucket, amount] of amounts) units += amount * 10n ** BigInt(bucket - lowest);
  return shift(String(units), lowest);
}

/** For each of `percents`, the least time that so many were within; null if there are none. */
export function percentilesOf(counts: Map<number, number>, percents: number[]): (number | null)[] {
  const buckets = Float64Array.from(counts.keys()).sort();
  let total = 0;
  for (const count of counts.values()) total += count;
  return percents.map((percent) => {
    let missing = Math.ceil(total * percent / 100);
    for (const bucket of buckets) {
      missing -= counts.get(bucket) ?? 0;
      if (missing <= 0) return bucket;
    }
    return null;
  });
}
