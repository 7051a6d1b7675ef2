/** How a booked trade is compared with its report. */

import { asGiven, BUILT_IN, sourced, statedIn } from "../trf/defaults.ts";
import { type Flag, isDeferral } from "../trf/flags.ts";
import type { DirectoryOf } from "../trf/instruments.ts";
import { isOpenDoubt, termsOf } from "../trf/report-state.ts";
import type { Report, Status } from "../trf/report.ts";
import { type GivenTerms, TERM_KEYS } from "../trf/terms.ts";
import { formatIso } from "../values/instant.ts";
import type { Booked, BookedValues } from "./books.ts";
import { inMajorUnit, majorCurrency } from "./print.ts";
import {
  type Break,
  breakOf,
  type Difference,
  difference,
  type Finding,
  notExpected,
  unchecked,
} from "./run.ts";
import type { RunTotals } from "./scope.ts";

interface BookContext {
  directoryOf: DirectoryOf;
  /** Those for which the books have a column. */
  keys: Set<string>;
  totals: RunTotals;
}

const REPORTED: readonly Status[] = ["confirmed", "held", "not-reportable"];
const NOT_STANDING: readonly Status[] = ["cancelled", "rejected", "not-reportable"];
const NAMES = ["isin", "symbol", "ric"] as const;
/** A trade that was booked in any other way than the default says so. */
const STATED_KEYS = ["publication", "marketMechanism", "tradingMode"] as const;

/** For a report that the books lack. */
export function unbooked(report: Pick<Report, "id" | "status" | "tradeId">): Finding {
  const { status } = report;
  if (NOT_STANDING.includes(status)) return notExpected(`It is ${status}.`);
  return [breakOf("not-in-books", report, undefined, [difference("status", status)])];
}

/** For a booked trade that has no report. */
export function unreported(booked: Booked): Break {
  return breakOf("not-reported", { id: booked.id }, booked, [difference("status", null, "booked")]);
}

export function compareBooked(booked: Booked, report: Report, context: BookContext): Finding {
  const { isCancelled, values } = booked;
  const { status } = report;
  const statuses = [difference("status", status, isCancelled ? "cancelled" : "booked")];
  if (isCancelled && (status === "cancelled" || status === "rejected")) return "matched";
  if (isCancelled || status === "cancelled") {
    return [breakOf("cancelled", report, booked, statuses)];
  }
  if (!REPORTED.includes(status)) return [breakOf("not-reported", report, booked, statuses)];

  const stated = statedIn(sourced(report, report.requests[report.standing]));
  // A row that only amends leaves blank what has not changed.
  const blanks = TERM_KEYS.filter((key) =>
    booked.isWhole && context.keys.has(key) && values[key] === undefined &&
    stated[key] !== undefined
  );
  const theirs: BookedValues = { ...values, flags: bookedFlags(report, booked, context) };
  for (const key of STATED_KEYS) {
    if (blanks.includes(key)) Object.assign(theirs, { [key]: BUILT_IN[key] });
  }
  const differences = differencesOf(report, theirs, context);
  if (differences.length > 0) return [breakOf("different", report, booked, differences)];

  const { price, grossAmount } = termsOf(report);
  const lacked = new Set<string>(blanks.filter((key) => theirs[key] === undefined));
  if (NAMES.some((key) => values[key])) NAMES.forEach((key) => lacked.delete(key));
  const amount = context.keys.has("price") ? "price" : "grossAmount";
  const lacksAmount = (price ?? grossAmount) && !(values.price ?? values.grossAmount);
  for (const key of [...values.quantity ? [] : ["quantity"], ...lacksAmount ? [amount] : []]) {
    if (context.keys.has(key)) lacked.add(key);
    else context.totals.isPartial = true;
  }
  if (lacked.size > 0) return unchecked(`Its row has no ${[...lacked].join(" or ")}.`, booked);
  if (report.requests.some(isOpenDoubt)) return unchecked("A change to it is in doubt.", booked);
  return "matched";
}

function differencesOf(report: Report, theirs: BookedValues, context: BookContext): Difference[] {
  const terms = termsOf(report);
  const listing = context.directoryOf(report.session)?.find(terms);
  const ours: BookedValues = {
    ...terms,
    session: report.session,
    tradeId: report.tradeId,
    isin: terms.isin ?? listing?.isin,
    symbol: terms.symbol ?? listing?.symbol,
    ric: terms.ric ?? listing?.rics.find((ric) => ric === theirs.ric),
    currency: terms.currency ?? listing?.currency,
  };
  const isNamedAlike = NAMES.some((key) => theirs[key] && theirs[key] === ours[key]);
  const isAgreed = (key: keyof BookedValues): boolean => {
    switch (key) {
      case "isin":
      case "symbol":
      case "ric":
      case "exchange":
        // A report need not use every name that the books have for its instrument.
        return ours[key] === undefined && isNamedAlike;
      case "currency":
        return ours[key] === undefined ||
          majorCurrency(ours[key] ?? "") === majorCurrency(theirs[key] ?? "");
      case "publication":
      case "holdUntil":
      case "flags":
        // The books may have `auto`, or a hold that was shortened since.
        return textOf(givenTermsOf(report), key) === textOf(theirs, key);
      default:
        return false;
    }
  };
  const textOf = (side: BookedValues, key: keyof BookedValues): string | undefined => {
    const value = side[key] ?? undefined;
    if (Array.isArray(value)) return value.toSorted().join(" ");
    return value && (key === "executedAt" || key === "holdUntil") ? formatIso(value) : value;
  };
  const amountOf = (side: BookedValues, key: "price" | "grossAmount"): string | undefined =>
    inMajorUnit(side[key] ?? undefined, ours.currency ? side.currency ?? ours.currency : undefined);

  const found: Difference[] = [];
  for (const key of [...TERM_KEYS, "session", "tradeId"] as const) {
    if (theirs[key] === undefined) continue;
    if (ours[key] !== undefined || !isAgreed(key)) context.totals.compared.add(key);
    if (key === "price" || key === "grossAmount") {
      if (amountOf(ours, key) === amountOf(theirs, key)) continue;
      const hasOtherUnit = theirs.currency && ours.currency && theirs.currency !== ours.currency;
      const stated = (side: BookedValues): string | null | undefined =>
        side[key] && hasOtherUnit ? `${side[key]} ${side.currency}` : side[key];
      found.push(difference(key, stated(ours), stated(theirs)));
    } else if (textOf(ours, key) !== textOf(theirs, key) && !isAgreed(key)) {
      found.push(difference(key, textOf(ours, key), textOf(theirs, key)));
    }
  }
  return found;
}

function givenTermsOf(report: Report): GivenTerms {
  return asGiven(sourced(report, report.requests[report.standing]));
}

/** With those that the validator would add. Undefined where the books say nothing of flags. */
function bookedFlags(report: Report, booked: Booked, context: BookContext): Flag[] | undefined {
  const { defaulted } = report.requests[report.standing];
  const terms = givenTermsOf(report);
  const { flags } = booked.values;
  const isSilent = !context.keys.has("flags") || !booked.isWhole || defaulted?.includes("flags");
  if (flags === undefined && isSilent) return undefined;
  const all = new Set(flags ?? []);
  if (terms.marketMechanism === "dark") all.add("DARK");
  if (terms.flags.includes("LRGS") && !flags?.some(isDeferral)) all.add("LRGS");
  return [...all];
}
