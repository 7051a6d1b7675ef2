/** What our record says that the venue has published of a report. A run holds one for each. */

import {
  isAlive,
  isInFlight,
  lastAttempt,
  standingAtVenue,
  tradeIdsOf,
} from "../trf/report-state.ts";
import { type Instant, toMillis } from "../values/instant.ts";
import { type Flag, FLAG_NAMES, FLAGS, isDeferral } from "../trf/flags.ts";
import type { Directory } from "../trf/instruments.ts";
import type { Report, Status, VenueRequest } from "../trf/report.ts";
import { bareTradeId, NO_FLAGS, type PublicTerms, publicTerms } from "./print.ts";

/** The trade as it stood for a time. */
export interface Version extends PublicTerms {
  tradeId?: string;
  isCancelled: boolean;
  /** When the venue confirmed it. For a change that it has yet to answer, never. */
  since: number;
}

export interface Expectation {
  id: string;
  status: Status;
  tradeId?: string;
  /** All that it has had, bare. */
  tradeIds: string[];
  /** Oldest first. A report without a TradeID has one, with the terms that were asked for. */
  versions: Version[];
  /** Absent if it is not to be public, or nobody knows when. */
  publicAt?: number;
  /** The end of a deferral from which it was not released. */
  deferredUntil?: Instant;
  isNeverPublic: boolean;
  /** Whether the venue may have it under a TradeID that we were never told. */
  hasUnansweredAttempt: boolean;
  /** Of the attempt that is in doubt. */
  tradeReportId?: string;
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
    tradeReportId: status === "in-doubt" ? lastAttempt(report).tradeReportId : undefined,
  };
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
    const since = isInFlight(request) ? Infinity : request.settledAt ?? 0;
    const applied = request === standing ? report.applied : undefined;
    return { ...terms, ...flagsOf(terms.flags, applied, report), tradeId: id, isCancelled, since };
  };
  if (tradeId === undefined) return [versionOf(standing)];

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
  const awaited = requests.filter(isInFlight)
    .filter(({ action }) => action === "amend" || action === "cancel")
    .map((request) => versionOf(request, tradeId, request.action === "cancel"));
  return versions.concat(versionOf(standing), awaited);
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

function publicAt(report: Report): number | undefined {
  const { publication, publishAt, confirmedAt, requests } = report;
  if (confirmedAt === undefined || publication === "none") return undefined;
  if (publishAt) return Math.max(toMillis(publishAt), confirmedAt);
  if (publication !== "published") return undefined;
  const confirmed = requests.filter(({ status }) => status === "confirmed");
  if (confirmed[0]?.terms.publication !== "deferred") return confirmedAt;
  // The end of a deferral that was refused, or that the venue cut short, is not kept.
  return (confirmed.find(({ action }) => action === "release") ?? confirmed.at(-1))?.settledAt;
}
