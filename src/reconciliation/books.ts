/** The firm's books, played row by row, and how a booked trade is compared with its report. */

import { asGiven, sourced } from "../trf/defaults.ts";
import type { DirectoryOf } from "../trf/instruments.ts";
import { termsOf } from "../trf/report-state.ts";
import { formatIso } from "../values/instant.ts";
import { type Flag, isDeferral } from "../trf/flags.ts";
import type { Report, Status } from "../trf/report.ts";
import { bareId, type GivenTerms, TERM_KEYS } from "../trf/terms.ts";
import { inMajorUnit, majorCurrency } from "./print.ts";
import { type Break, type BreakKind, type Difference, difference, type Finding } from "./run.ts";

/** The keys that the books state. An amendment's `null` says that the trade has none. */
export type BookedValues = { [Key in keyof GivenTerms]?: GivenTerms[Key] | null } & {
  session?: string | null;
  tradeId?: string | null;
};

export interface BookRow {
  id: string;
  action: "new" | "amend" | "cancel";
  line: number;
  file?: string;
  values: BookedValues;
}

/** A trade after all of its rows. Its place is that of the last. */
export interface Booked extends Omit<BookRow, "action"> {
  isCancelled: boolean;
  /** The row that booked it, unless that is in an earlier day's file. */
  first?: BookRow;
}

export interface BookContext {
  directoryOf: DirectoryOf;
  /** Whether any row has flags, so that a row without them says that it has none. */
  hasFlags: boolean;
}

const REPORTED: readonly Status[] = ["confirmed", "held", "not-reportable"];
const NOT_STANDING: readonly Status[] = ["cancelled", "rejected", "not-reportable"];
const NAMES = ["isin", "symbol", "ric"] as const;

export class Books {
  /** By bare id. */
  readonly trades: Map<string, Booked> = new Map();
  hasFlags = false;

  /** Returns why the row cannot follow those before it, if it cannot. */
  play(row: BookRow): string | undefined {
    const { id, action, line, file, values } = row;
    let before = this.trades.get(bareId(id));
    if (action === "new" && before?.first) {
      if (JSON.stringify(before.first.values) !== JSON.stringify(values)) {
        return `Is booked on line ${before.first.line} with other terms; ` +
          "if this row changes them, give it the action amend";
      }
      if (!before.isCancelled) return undefined;
      // It is booked again.
      before = undefined;
    }
    if (action !== "cancel" && before && (action === "new" || before.isCancelled)) {
      return `Is ${before.isCancelled ? "cancelled" : "amended"} on line ${before.line}, ` +
        "and rows are played in order";
    }
    this.hasFlags ||= values.flags !== undefined;
    this.trades.set(bareId(id), {
      id,
      line,
      file,
      values: before ? merged(before.values, values) : values,
      isCancelled: action === "cancel",
      first: action === "new" ? row : before?.first,
    });
  }
}

/** A price takes the place of a gross amount, and the other way round. */
function merged(before: BookedValues, changes: BookedValues): BookedValues {
  const { price: _price, grossAmount: _grossAmount, ...rest } = before;
  return { ...(changes.price ?? changes.grossAmount) ? rest : before, ...changes };
}

/** For a report that the books lack. */
export function unbooked({ id, status, tradeId }: Report): Break | undefined {
  if (NOT_STANDING.includes(status)) return undefined;
  const differences = [difference("status", status)];
  return { kind: "not-in-books", id, tradeId: tradeId ?? null, line: null, differences };
}

export function compareBooked(
  booked: Booked,
  report: Report | undefined,
  context: BookContext,
): Finding {
  const { id, line, file, isCancelled } = booked;
  const breakOf = (kind: BreakKind, differences: Difference[]): Break => ({
    kind,
    id: report?.id ?? id,
    tradeId: report?.tradeId ?? null,
    line,
    file,
    differences,
  });
  const status = report?.status;
  const statuses = [difference("status", status, isCancelled ? "cancelled" : "booked")];
  if (isCancelled) {
    const isGone = status === undefined || status === "cancelled" || status === "rejected";
    return isGone ? "matched" : breakOf("cancelled", statuses);
  }
  if (status === "cancelled") return breakOf("cancelled", statuses);
  if (!report || !REPORTED.includes(report.status)) return breakOf("not-reported", statuses);
  const differences = differencesOf(report, booked, context);
  return differences.length > 0 ? breakOf("different", differences) : "matched";
}

function differencesOf(report: Report, booked: Booked, context: BookContext): Difference[] {
  const terms = termsOf(report);
  const { values } = booked;
  const listing = context.directoryOf(report.session)?.find(terms);
  const ours: BookedValues = {
    ...terms,
    session: report.session,
    tradeId: report.tradeId,
    isin: terms.isin ?? listing?.isin,
    symbol: terms.symbol ?? listing?.symbol,
    ric: terms.ric ?? listing?.rics.find((ric) => ric === values.ric),
    currency: terms.currency ?? listing?.currency,
  };
  const isNamedAlike = NAMES.some((key) => values[key] && values[key] === ours[key]);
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
          majorCurrency(ours[key] ?? "") === majorCurrency(values[key] ?? "");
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

  const theirs = { ...values, flags: bookedFlags(report, booked, context) };
  const found: Difference[] = [];
  for (const key of [...TERM_KEYS, "session", "tradeId"] as const) {
    if (theirs[key] === undefined) continue;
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
  const isSilent = !context.hasFlags || !booked.first || defaulted?.includes("flags");
  if (flags === undefined && isSilent) return undefined;
  const all = new Set(flags ?? []);
  if (terms.marketMechanism === "dark") all.add("DARK");
  if (terms.flags.includes("LRGS") && !flags?.some(isDeferral)) all.add("LRGS");
  return [...all];
}
