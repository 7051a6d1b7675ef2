/** What follows from a trade's entitlement: `auto` is decided, a hold is bounded, a flag is chosen. */

import { formatIso, fromMillis, type Instant, toMillis } from "../../values/instant.ts";
import type { Dialect } from "../codes.ts";
import { asGiven } from "../defaults.ts";
import { flagFaults } from "../exclusions.ts";
import { type Flag, isDeferral } from "../flags.ts";
import { type GivenTerms, type Original, sameTerms, type Sourced, type Terms } from "../terms.ts";
import {
  type DeferralFacts,
  type Entitlement,
  entitlementOf,
  mayBeLargeEnough,
  needsDeff,
} from "./entitlement.ts";

/** The version that a change starts from. */
export interface Earlier extends Sourced {
  entitlement?: Entitlement;
  /** The venue may have it, so that what was decided for it stands. */
  isSent?: boolean;
  /** It is of another report or session, so that nothing is kept. */
  isOther?: boolean;
}

export interface Publishing extends Pick<Earlier, "terms" | "original" | "entitlement"> {
  /** Why a hold that is newly asked for cannot be had. */
  holdFault?: string;
}

type Facts = DeferralFacts & { dialect: Dialect };

/** An amendment of any other key keeps the entitlement as it was worked out. */
// deno-fmt-ignore
const DECIDING_KEYS: (keyof Terms)[] = [
  "symbol", "isin", "ric", "currency", "exchange", "quantity", "price", "grossAmount", "executedAt",
  "capacity", "contraParty", "contraCapacity", "publication", "holdUntil",
];

export function decidePublication(given: GivenTerms, facts: Facts, earlier?: Earlier): Publishing {
  const own = earlier?.isOther ? undefined : earlier;
  const isKept = own && sameTerms(given, asGiven(own), DECIDING_KEYS);
  const entitlement = isKept ? own.entitlement : entitlementIfOfUse(given, facts);
  const { publication: asked, holdUntil } = given;
  if (asked === "immediate" || asked === "none") return { terms: given as Terms, entitlement };

  const sent = own?.isSent ? own : undefined;
  const mayWait = entitlement?.delay !== "none" && !given.flags.includes("NAV");
  const isDeferred = asked === "deferred" || holdUntil !== undefined ||
    (sent ? sent.terms.publication === "deferred" : mayWait);
  const deferrals = isDeferred ? deferralFlags(given, facts, sent) : [];
  const flags = [...given.flags.filter((flag) => !isDeferral(flag)), ...deferrals].sort();
  const terms: Terms = { ...given, publication: isDeferred ? "deferred" : "immediate", flags };

  const isCarried = earlier &&
    (holdUntil === earlier.terms.holdUntil || holdUntil === earlier.original?.holdUntil);
  const limit = entitlement && exceededLimit(given, entitlement, facts);
  if (holdUntil && isCarried) terms.holdUntil = sent?.terms.holdUntil ?? limit?.latest ?? holdUntil;
  const holdFault = isCarried ? undefined : limit?.fault;
  return { terms, original: originalOf(given, terms), entitlement, holdFault };
}

/** For a report that asks to wait, or could have. */
function entitlementIfOfUse(given: GivenTerms, facts: Facts): Entitlement | undefined {
  if (given.publication === "none") return undefined;
  if (given.publication !== "immediate") return entitlementOf(given, facts);
  const entitlement = mayBeLargeEnough(given, facts) ? entitlementOf(given, facts) : undefined;
  return entitlement?.until ? entitlement : undefined;
}

function deferralFlags(given: GivenTerms, facts: Facts, sent?: Earlier): Flag[] {
  const asked = given.flags.filter(isDeferral);
  if (asked.some((flag) => flag !== "LRGS")) return asked;
  const isDeff = sent
    ? sent.terms.flags.includes("DEFF") && !asGiven(sent).flags.includes("DEFF")
    : needsDeff(given, facts);
  const withDeff: Flag[] = [...given.flags.filter((flag) => flag !== "LRGS"), "DEFF"];
  return isDeff && flagFaults(withDeff, facts).length === 0 ? ["DEFF"] : ["LRGS"];
}

/** The latest lawful end of the hold, if it is to last longer. */
function exceededLimit(
  { executedAt, holdUntil }: GivenTerms,
  { delay, until, reason }: Entitlement,
  { calendar }: DeferralFacts,
): { latest: Instant; fault: string } | undefined {
  if (holdUntil === undefined) return undefined;
  if (delay === "none") {
    const fault = `The trade may not be held past ${formatIso(executedAt)}. ${reason}`;
    return { latest: executedAt, fault };
  }
  const latest = until ?? fromMillis(calendar.dayAfter(toMillis(executedAt)).closesAt);
  const which = until ? "" : ", when the next trading day closes";
  const fault = `The trade may be held until ${formatIso(latest)} at most${which}. ${reason}`;
  return holdUntil > latest ? { latest, fault } : undefined;
}

function originalOf(given: GivenTerms, terms: Terms): Original | undefined {
  const original: Original = {};
  if (given.publication === "auto") original.publication = "auto";
  if (given.holdUntil !== terms.holdUntil) original.holdUntil = given.holdUntil;
  if (!sameTerms(given, terms, ["flags"])) original.flags = given.flags.filter(isDeferral);
  return Object.keys(original).length > 0 ? original : undefined;
}
