import { wireText } from "../fix/message.ts";
import { giveWay } from "../host/clock.ts";
import type { StoredMessage } from "../store/journal.ts";
import * as reads from "../store/reads.ts";
import { type Filter, search } from "../store/search.ts";
import type { Report } from "../trf/report.ts";
import { type ReportView, reportView } from "../trf/view.ts";
import { formatMillis } from "../values/instant.ts";
import { type Caller, outsideParties, seesParty } from "./caller.ts";
import { type DeskContext, mustKnowSession, runDueWork } from "./context.ts";

export interface ReportQuery extends Omit<Filter, "parties"> {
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
  query: ReportQuery,
  caller: Caller,
): Promise<ReportPage> {
  const { store } = desk, { party, limit = DEFAULT_LIMIT, cursor, ...filter } = query;
  if (party !== undefined && !seesParty(caller, party)) throw outsideParties(caller, party);
  await mustKnowSession(desk, filter.session, caller);
  if (cursor === undefined) await runDueWork(desk);
  const parties = party === undefined ? caller.parties : [party];
  const before = cursor === undefined ? Number.MAX_SAFE_INTEGER : Number(cursor);
  const found = await search(store, { ...filter, parties }, before, limit + 1);
  const now = store.clock.now();
  return {
    reports: found.slice(0, limit).map((report) => reportView(report, now)),
    next: found.length > limit ? String(found[limit - 1].key) : null,
  };
}

/** Every match, a page at a time, each read only when it is wanted. */
export async function* allReports(
  desk: DeskContext,
  query: ReportQuery,
  caller: Caller,
): AsyncGenerator<ReportView[]> {
  for (let { cursor } = query;;) {
    const { reports, next } = await listReports(
      desk,
      { ...query, limit: EXPORT_PAGE, cursor },
      caller,
    );
    yield reports;
    if (next === null) return;
    cursor = next;
  }
}

/** All of a report's messages, or the `latest` so many. */
export async function messagesOf(
  { store }: DeskContext,
  report: Report,
  latest: number = Infinity,
): Promise<MessageView[]> {
  const keys = report.messages.toSorted((a, b) => a - b).slice(-latest);
  const views: MessageView[] = [];
  for (let from = 0; from < keys.length; from += MESSAGES_PAGE) {
    if (from > 0) await giveWay(store.clock);
    const messages = keys.slice(from, from + MESSAGES_PAGE);
    views.push(...(await reads.messagesOf(store, { ...report, messages })).map(messageView));
  }
  return views;
}

export function messageView({ direction, at, bytes }: StoredMessage): MessageView {
  return { direction, at: formatMillis(at), raw: wireText(bytes) };
}
