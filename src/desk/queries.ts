import { wireText } from "../fix/message.ts";
import { giveWay } from "../host/clock.ts";
import type { StoredMessage } from "../store/journal.ts";
import * as reads from "../store/reads.ts";
import { type Filter, search } from "../store/search.ts";
import type { Report } from "../trf/report.ts";
import type { ReportView } from "../trf/view.ts";
import { formatMillis } from "../values/instant.ts";
import { isIsin } from "../values/isin.ts";
import { slicesOf } from "../values/slices.ts";
import { type Caller, outsideParties, seesParty } from "./caller.ts";
import { type DeskContext, mustKnowSession, runDueWork } from "./context.ts";
import { viewFor } from "./moved.ts";

export interface ReportQuery extends Omit<Filter, "parties" | "text" | "names" | "attention"> {
  /** Part of an ID, a TradeID or a TradeReportID, or an instrument, in any letter case. */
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

/** A FIX message as it crossed the wire. */
export interface MessageView {
  /** `out` is to the venue. */
  direction: "in" | "out";
  /** When it was stored. */
  at: string;
  /** Its text, with the SOH delimiters. */
  raw: string;
}

const DEFAULT_LIMIT = 100;
const EXPORT_PAGE = 250;
const MESSAGES_PAGE = 32;

export async function listReports(
  desk: DeskContext,
  { limit = DEFAULT_LIMIT, cursor, ...query }: ReportQuery,
  caller: Caller,
): Promise<ReportPage> {
  const { store } = desk;
  const filter = await filterOf(desk, query, caller);
  if (cursor === undefined) await runDueWork(desk);
  const found = await search(store, filter, Number(cursor ?? Number.MAX_SAFE_INTEGER), limit + 1);
  const now = store.clock.now();
  return {
    reports: found.slice(0, limit).map((report) => viewFor(caller, report, now)),
    next: found.length > limit ? String(found[limit - 1].key) : null,
  };
}

/** Every match as it is stored, a page at a time, each read only when it is wanted. */
export async function* storedMatches(
  desk: DeskContext,
  { cursor, ...query }: ReportQuery,
  caller: Caller,
): AsyncGenerator<Report[]> {
  const filter = await filterOf(desk, query, caller);
  if (cursor === undefined) await runDueWork(desk);
  for (let before = Number(cursor ?? Number.MAX_SAFE_INTEGER);;) {
    const found = await search(desk.store, filter, before, EXPORT_PAGE + 1);
    yield found.slice(0, EXPORT_PAGE);
    if (found.length <= EXPORT_PAGE) return;
    before = found[EXPORT_PAGE - 1].key;
  }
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
  if (party !== undefined && !seesParty(caller, party)) throw outsideParties(caller, party);
  await mustKnowSession(desk, rest.session, caller);
  const directory = q || instrument ? await desk.instruments.current() : undefined;
  const namesOf = (name: string, anyCase: boolean): string[] => {
    const isin = name.replace(/\s/g, "").toUpperCase();
    const meant = isIsin(isin) ? isin : name;
    return [...new Set([name, meant, ...directory?.namesOf(meant, anyCase) ?? []])];
  };
  return {
    ...rest,
    parties: party === undefined ? caller.parties : [party],
    attention: typeof attention === "boolean" ? [attention] : attention,
    text: q ? { part: q, names: namesOf(q, true) } : undefined,
    names: instrument ? namesOf(instrument, false) : undefined,
  };
}

/** All of a report's messages, or the `latest` so many. */
export async function messagesOf(
  { store }: DeskContext,
  report: Report,
  latest: number = Infinity,
): Promise<MessageView[]> {
  const keys = report.messages.toSorted((a, b) => a - b).slice(-latest);
  const views: MessageView[] = [];
  for (const messages of slicesOf(keys, MESSAGES_PAGE)) {
    if (views.length > 0) await giveWay(store.clock);
    views.push(...(await reads.messagesOf(store, { ...report, messages })).map(messageView));
  }
  return views;
}

export function messageView({ direction, at, bytes }: StoredMessage): MessageView {
  return { direction, at: formatMillis(at), raw: wireText(bytes) };
}
