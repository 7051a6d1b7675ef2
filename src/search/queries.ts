import { isId, isVisible } from "../desk/admission.ts";
import { type Caller, partiesMeant } from "../desk/caller.ts";
import { type DeskContext, mustKnowSession } from "../desk/context.ts";
import { runDueWork } from "../desk/due-work.ts";
import { viewFor } from "../desk/moved.ts";
import type { Filter } from "./filters.ts";
import { firstItems, search } from "./search.ts";
import * as reads from "../store/reads.ts";
import type { Report } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import type { ReportView } from "../trf/view.ts";
import { isIsin } from "../values/isin.ts";

export interface ReportQuery extends Omit<Filter, "parties" | "text" | "names" | "attention"> {
  /** Part of an ID, a TradeID, a TradeReportID or an instrument's name, in any letter case. */
  q?: string;
  /** An ISIN, symbol or RIC, which stands for all its names in the symbol file. */
  instrument?: string;
  attention?: boolean | Filter["attention"];
  party?: string;
  limit?: number;
  /** From the `next` of the page before. */
  cursor?: string;
}

/** One page of reports, newest first. */
export interface ReportPage {
  /** The matches. */
  reports: ReportView[];
  /** The cursor of the next page; null on the last. */
  next: string | null;
}

const DEFAULT_LIMIT = 100;

export async function listReports(
  desk: DeskContext,
  { limit = DEFAULT_LIMIT, ...query }: ReportQuery,
  caller: Caller,
): Promise<ReportPage> {
  const found = await firstItems(storedMatches(desk, query, caller, limit + 1), limit + 1);
  const now = desk.store.clock.now();
  return {
    reports: found.slice(0, limit).map((report) => viewFor(caller, report, now)),
    next: found.length > limit ? String(found[limit - 1].key) : null,
  };
}

/** The IDs in a search text that lists several, of which the caller has at least one. */
export async function idsListedIn(
  { store }: DeskContext,
  text: string,
  caller: Caller,
): Promise<string[] | undefined> {
  const ids = [...new Set(text.split(/[\s,;]+/))].filter((id) => id && isId(id));
  if (ids.length < 2 || !isId(text)) return undefined;
  const found = (await reads.reports(store, [text, ...ids])).filter((one) =>
    isVisible(one, caller)
  );
  // An ID may itself have spaces or commas.
  return found.length > 0 && bareId(found[0].id) !== bareId(text) ? ids : undefined;
}

/** Every match as it is stored, a page at a time, each read only when it is wanted. */
export async function* storedMatches(
  desk: DeskContext,
  { cursor, ...query }: ReportQuery,
  caller: Caller,
  pageSize?: number,
): AsyncGenerator<Report[]> {
  const filter = await filterOf(desk, query, caller);
  if (cursor === undefined) await runDueWork(desk);
  yield* search(desk.store, filter, pageSize, Number(cursor ?? Infinity));
}

export async function* allReports(
  desk: DeskContext,
  query: ReportQuery,
  caller: Caller,
): AsyncGenerator<ReportView[]> {
  for await (const reports of storedMatches(desk, query, caller)) {
    const now = desk.store.clock.now();
    yield reports.map((report) => viewFor(caller, report, now));
  }
}

async function filterOf(
  desk: DeskContext,
  { party, q, instrument, attention, ...rest }: ReportQuery,
  caller: Caller,
): Promise<Filter> {
  const parties = partiesMeant(caller, party);
  await mustKnowSession(desk, rest.session, caller);
  const directories = q || instrument ? await desk.reference.directories() : [];
  const namesOf = (name: string, anyCase: boolean): string[] => {
    const isin = name.replace(/\s/g, "").toUpperCase();
    const meant = isIsin(isin) ? isin : name;
    const listed = directories.flatMap((directory) => directory.listingsOf(meant, anyCase))
      .flatMap(({ isin, symbol, rics }) => [isin, symbol, ...rics]);
    return [...new Set([name, meant, ...listed.filter(Boolean)])];
  };
  return {
    ...rest,
    parties,
    attention: typeof attention === "boolean" ? [attention] : attention,
    text: q ? { part: q, names: namesOf(q, true) } : undefined,
    names: instrument ? namesOf(instrument, false) : undefined,
  };
}
