/** What our record says that the venue has published of a report. A run holds one for each. */

import {
  isAlive,
  isInFlight,
  isOpenDoubt,
  isUnapproved,
  lastAttempt,
  standingAtVenue,
  tradeIdsOf,
} from "../trf/report-state.ts";
import { type Instant, toMillis } from "../values/instant.ts";
import { type Flag, FLAG_NAMES, FLAGS, isDeferral } from "../trf/flags.ts";
import type { Directory } from "../trf/instruments.ts";
import type { Report, Status, VenueRequest } from "../trf/report.ts";
import { pick } from "../trf/defaults.ts";
import { SENT_KEYS } from "../trf/terms.ts";
import { bareTradeId, NO_FLAGS, type PublicTerms, publicTerms } from "./print.ts";

/** The trade as it stood for a time. */
export interface Version extends PublicTerms {
  tradeId?: string;
  isCancelled: boolean;
  /** When the venue confirmed it. For a change that it has yet to answer, never. */
  since: number;
  /** Set where its request is in doubt, or waits behind one that is. */
  doubt?: Doubt;
}

interface Doubt {
  /** The request's index in the report. */
  request: number;
  tradeReportId?: string;
  /** The earliest at which it may have left. */
  sentFrom: number;
  /** All that it tells the venue. Reports that agree in this can take each other's TradeIDs. */
  sent: string;
}

export interface Expectation {
  id: string;
  status: Status;
  tradeId?: string;
  /** All that it has had, bare. */
  tradeIds: string[];
  /** Oldest first. A report without a TradeID starts with the terms that were asked for. */
  versions: Version[];
  /** Absent if it is not to be public; null if it is deferred, and nobody knows until when. */
  publicAt?: number | null;
  /** The end of a deferral from which it was not released. */
  deferredUntil?: Instant;
  isNeverPublic: boolean;
  /** Whether the venue may have it under a TradeID that we were never told. */
  hasUnansweredAttempt: boolean;
  /** Whether only a person vouches for its TradeID. */
  isManual: boolean;
  /** Why our own record cannot say what the venue has. */
  uncertainty?: string;
  /** It is another session's or party's, and counts only as the owner of a row. */
  isOutside?: boolean;
}

const VENUE_FLAGS = FLAG_NAMES.filter((flag) => FLAGS[flag].kind);
const DEFERRALS = FLAG_NAMES.filter(isDeferral);

export function expectationOf(report: Report, directory?: Directory): Expectation {
  const { id, status, tradeId, requests, applied, publishAt, statedPublishAt } = report;
  const { terms } = standingAtVenue(report);
  const isReleased = requests.some((request) => request.action === "release" && isAlive(request));
  return {
    id,
    status,
    tradeId,
    tradeIds: tradeIdsOf(report).map(bareTradeId),
    versions: versionsOf(report, directory),
    publicAt: publicAt(report),
    // Without a confirmation, the end is only what a person said.
    deferredUntil: isReleased || !applied ? undefined : publishAt && (statedPublishAt ?? publishAt),
    isNeverPublic: terms.publication === "none",
    hasUnansweredAttempt: requests.some((request) =>
      request.action === "new" && (request.status === "in-doubt" || isInFlight(request))
    ),
    isManual: requests.some((request) => request.manual && request.tradeId === tradeId),
    uncertainty: uncertaintyOf(report),
  };
}

function uncertaintyOf(report: Report): string | undefined {
  const { status, requests } = report;
  if (status === "in-doubt") {
    return lastAttempt(report).terms.publication === "immediate"
      ? "It is in doubt, and not in the file."
      : "It is in doubt, and deferred or never to be published, so the venue may well have it.";
  }
  if (requests.some(isOpenDoubt)) return "A request is in doubt, and the file does not show it.";
  if (requests.some(isInFlight)) return "A request awaits the venue's answer.";
  if (status === "queued" || status === "awaiting-approval") return "It has yet to be sent.";
}

/** The terms that our record says are standing. */
export function termsNow({ versions }: Expectation): Version {
  return versions.findLast(({ since }) => since < Infinity) ?? versions[0];
}

/** A file is older than the record, so it may show any version from the one at its end onwards. */
export function versionsFrom({ versions }: Expectation, fileEnd: number): Version[] {
  return versions.slice(Math.max(versions.findLastIndex(({ since }) => since < fileEnd), 0));
}

function versionsOf(report: Report, directory?: Directory): Version[] {
  const { requests, tradeId, status } = report;
  const standing = standingAtVenue(report);
  const versionOf = (request: VenueRequest, id = tradeId, isCancelled = false): Version => {
    const terms = publicTerms(request.terms, directory);
    const isOpen = isAlive(request) && request.status !== "confirmed";
    const since = isOpen ? Infinity : request.settledAt ?? 0;
    const applied = request === standing ? report.applied : undefined;
    const flags = flagsOf(terms.flags, applied, report);
    return Object.assign(terms, flags, { tradeId: id, isCancelled, since });
  };
  const hasDoubt = status === "in-doubt" || requests.some(isOpenDoubt);
  const openVersion = (request: VenueRequest): Version => {
    const version = versionOf(request, tradeId, request.action === "cancel");
    if (hasDoubt && !isInFlight(request)) version.doubt = doubtOf(report, request);
    return version;
  };
  // After a restore, the store's original may have sent what waits here behind a doubt.
  const awaited = requests
    .filter(({ action, local }) => (action === "amend" && !local) || action === "cancel")
    .filter((request) =>
      isInFlight(request) || isOpenDoubt(request) ||
      (hasDoubt && request.status === "queued" && !isUnapproved(request))
    )
    .sort((a, b) => a.position - b.position).map(openVersion);
  if (tradeId === undefined) return [openVersion(standing)].concat(awaited);

  const confirmed = requests.filter((request) => request.status === "confirmed")
    .sort((a, b) => (a.settledAt ?? 0) - (b.settledAt ?? 0));
  const first = confirmed.find(({ action }) => action === "new");
  const isEarlier = (request: VenueRequest): boolean =>
    request !== standing && (request === first || request.action === "amend" ||
      request.action === "venue-change");
  const versions = confirmed.slice(0, Math.max(confirmed.indexOf(standing), 0)).filter(isEarlier)
    .map((request) => versionOf(request, request.tradeId ?? first?.tradeId));
  if (status === "cancelled") {
    const cancel = confirmed.findLast(({ action }) => action === "cancel") ?? confirmed.at(-1);
    const last = versionOf(standing);
    return [...versions, last, { ...last, isCancelled: true, since: cancel?.settledAt ?? 0 }];
  }
  return versions.concat(versionOf(standing), awaited);
}

function doubtOf({ requests, session }: Report, request: VenueRequest): Doubt {
  const { action, position, terms, tradeReportId } = request;
  // One that this store never sent may have been sent by its original, at any time since the trade.
  const times = requests
    .filter((r) => r === request || (r.position === position && r.status === "in-doubt"))
    .map(({ sentAt }) => sentAt ?? toMillis(terms.executedAt));
  return {
    request: requests.indexOf(request),
    tradeReportId,
    sentFrom: Math.min(...times),
    sent: JSON.stringify([session, action, pick(terms, SENT_KEYS)]),
  };
}

/** The venue decides on waivers and deferrals, and only its latest confirmation is kept. */
function flagsOf(
  asked: readonly Flag[],
  applied: Flag[] | undefined,
  { publishAt, requests }: Report,
): Pick<PublicTerms, "flags" | "possibleFlags"> {
  const own = asked.length === 0 ? asked : asked.filter((flag) => !FLAGS[flag].kind);
  if (!applied) return { flags: own, possibleFlags: VENUE_FLAGS };
  if (!applied.some(isDeferral) || (publishAt && requests.length === 1)) {
    return { flags: applied.length > 0 ? [...own, ...applied] : own, possibleFlags: NO_FLAGS };
  }
  // Nothing says whether a release, or a later change, is still marked as deferred.
  const waivers = applied.filter((flag) => !isDeferral(flag));
  return { flags: [...own, ...waivers], possibleFlags: DEFERRALS };
}

function publicAt(report: Report): Expectation["publicAt"] {
  const { publication, publishAt, confirmedAt, requests } = report;
  if (confirmedAt === undefined || publication === "none") return undefined;
  if (publishAt) return Math.max(toMillis(publishAt), confirmedAt);
  if (publication !== "published") return null;
  const confirmed = requests.filter(({ status }) => status === "confirmed");
  if (confirmed[0]?.terms.publication !== "deferred") return confirmedAt;
  // The end of a deferral that was refused, or that the venue cut short, is not kept.
  return (confirmed.find(({ action }) => action === "release") ?? confirmed.at(-1))?.settledAt;
}
