/** What is counted of a group of reports. A new count is a key of `Counts` and a row of `COUNTED`. */

import { valueOf } from "../trf/controls/controls.ts";
import { majorOf, MINOR_PLACES } from "../trf/instruments.ts";
import { currencyOf, isRefused, termsOf } from "../trf/report-state.ts";
import { isStoredAsLate } from "../trf/report-timing.ts";
import type { Report, VenueRequest } from "../trf/report.ts";
import { add, type Decimal, shift } from "../values/decimal.ts";
import { toMillis } from "../values/instant.ts";

/** Counts of reports. */
export interface Counts {
  /** All of them. */
  reports: number;
  /** Those that stand at the venue. */
  confirmed: number;
  /** Those that were ever rejected, whatever became of them. */
  rejected: number;
  /** Those with an amendment that took effect. */
  amended: number;
  /** Those that are cancelled. */
  cancelled: number;
  /** Those that are not ours to publish. */
  notReportable: number;
  /** Those confirmed after their deadline, or not by then. */
  late: number;
  /** Those that reached the service after their deadline. */
  receivedLate: number;
  /** Those that are confirmed but not in `value`, for want of a price or a currency. */
  unvalued: number;
}

const COUNTED: Record<keyof Counts, (report: Report) => boolean> = {
  reports: () => true,
  confirmed: ({ status }) => status === "confirmed",
  rejected: ({ status, requests }) => status === "rejected" || requests.some(isRejection),
  amended: ({ requests }) => requests.some(isAmendment),
  cancelled: ({ status }) => status === "cancelled",
  notReportable: ({ status }) => status === "not-reportable",
  late: isStoredAsLate,
  receivedLate: ({ deadline, requests }) =>
    deadline !== null && requests[0].receivedAt > toMillis(deadline),
  unvalued: (report) => report.status === "confirmed" && !valuedCurrencyOf(report),
};

export const COUNTS = Object.keys(COUNTED) as (keyof Counts)[];

/** They add up, and are stored as JSON. */
export interface Figures {
  counts: Counts;
  /** By the currency as it was reported. */
  values: Record<string, Decimal>;
  /** How many were confirmed so many milliseconds after the trade. */
  elapsed: Record<number, number>;
}

export function noFigures(): Figures {
  const counts = Object.fromEntries(COUNTS.map((name) => [name, 0])) as unknown as Counts;
  return { counts, values: {}, elapsed: {} };
}

export function addReport({ counts, values, elapsed }: Figures, report: Report): void {
  for (const name of COUNTS) if (COUNTED[name](report)) counts[name]++;
  if (report.confirmedAt === undefined) return;
  const terms = termsOf(report);
  const millis = rounded(report.confirmedAt - toMillis(terms.executedAt));
  elapsed[millis] = (elapsed[millis] ?? 0) + 1;
  const currency = report.status === "confirmed" && valuedCurrencyOf(report);
  if (currency) values[currency] = add(values[currency] ?? "0", valueOf(terms));
}

export function addFigures({ counts, values, elapsed }: Figures, more: Figures): void {
  for (const name of COUNTS) counts[name] += more.counts[name];
  for (const name in more.values) values[name] = add(values[name] ?? "0", more.values[name]);
  for (const millis in more.elapsed) {
    elapsed[millis] = (elapsed[millis] ?? 0) + more.elapsed[millis];
  }
}

/** In the order of the currencies. */
export function inMajorUnits({ values }: Figures): Record<string, Decimal> {
  const sums: Record<string, Decimal> = {};
  for (const [currency, value] of Object.entries(values)) {
    const major = majorOf(currency) ?? currency;
    sums[major] = add(sums[major] ?? "0", shift(value, major === currency ? 0 : -MINOR_PLACES));
  }
  return Object.fromEntries(Object.entries(sums).sort());
}

/** The least time that so many percent were confirmed within; null if none was. */
export function percentileOf({ elapsed }: Figures, percent: number): number | null {
  const times = Float64Array.from(Object.keys(elapsed)).sort();
  const total = Object.values(elapsed).reduce((sum, count) => sum + count, 0);
  let missing = Math.ceil(total * percent / 100);
  for (const millis of times) {
    missing -= elapsed[millis];
    if (missing <= 0) return millis;
  }
  return null;
}

/** A pending price is at best indicative, so it has no value yet. */
function valuedCurrencyOf(report: Report): string | undefined {
  return termsOf(report).flags.includes("PNDG") ? undefined : currencyOf(report);
}

/** Reason `o` only asks us to try again. */
function isRejection(request: VenueRequest): boolean {
  return request.action === "new" && isRefused(request) && request.reason?.code !== "o";
}

function isAmendment({ action, status }: VenueRequest): boolean {
  return action === "amend" && (status === "confirmed" || status === "recorded");
}

/** Exact up to 100 ms, and then the nearest round number, which is within 1%: 160 to a decade. */
function rounded(millis: number): number {
  if (millis <= 100) return Math.max(0, millis);
  let unit = 1;
  while (millis >= 1000 * unit) unit *= 10;
  let step = 10 * unit;
  if (millis < 250 * unit) step = 2 * unit;
  else if (millis < 500 * unit) step = 5 * unit;
  return Math.round(millis / step) * step;
}
