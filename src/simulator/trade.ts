import type { Fields } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { type Decimal, shift } from "../values/decimal.ts";
import { formatFix, formatIso, type Instant } from "../values/instant.ts";
import type { VenueRules, VenueTrade } from "./controls.ts";
import { deferralEnd } from "./deferral.ts";
import { identify, type Instrument } from "./instruments.ts";
import { type Report, Terms } from "./report.ts";
import { DEFERRALS } from "./rules.ts";
import { SIDE } from "./syntax.ts";

const LARGE_IN_SCALE = "6";

export interface Trade {
  /** Its place in the store. */
  number: number;
  tradeId: string;
  session: string;
  terms: Terms;
  /** The values of 8013 that were granted. */
  applied: string[];
  /** The end of a deferral that was granted; a release brings it forward. */
  dueAt: Instant | null;
  isReleased: boolean;
  isCancelled: boolean;
  reportIds: string[];
  /** When its terms were booked. A file of release 1.0.0 does not say. */
  bookedAt?: Instant;
  /** What was published of it and then amended or cancelled, oldest first. */
  withdrawn?: (Print & { withdrawnAt: Instant })[];
}

/** A trade's terms as they were made public. */
export interface Print extends Pick<Trade, "tradeId" | "terms" | "applied"> {
  at: Instant;
}

/** The trade that a new report makes. */
export function open(
  identity: Pick<Trade, "number" | "tradeId" | "session">,
  { id, terms }: Report,
  instrument: Instrument,
  now: Instant,
  { apa }: VenueRules,
): Trade {
  if (!terms.has(Tag.TransactTime)) {
    terms = Terms.of(terms.with([[Tag.TransactTime, formatFix(now, 6)]]), terms.listing);
  }
  const deferrals = deferralsFor(terms, instrument);
  const dueAt = deferrals.length > 0
    ? deferralEnd(instrument, shift(terms.value, instrument.scale), terms.executedAt!, apa)
    : null;
  const applied = granted(terms, dueAt ? deferrals : []);
  const { number, tradeId, session } = identity;
  const reportIds = [id];
  return {
    number,
    tradeId,
    session,
    terms,
    applied,
    dueAt,
    isReleased: false,
    isCancelled: false,
    reportIds,
    bookedAt: now,
  };
}

/** The Text (58) that rejects a change because it does not fit the trade. */
export function misfit(trade: Trade, { action, terms }: Report): string | undefined {
  if (terms.executedAt !== trade.terms.executedAt) {
    return "A: TransactTime (60) is not that of the trade";
  }
  const allowed = [trade.terms.get(Tag.TradePublishIndicator), publishIndicator(trade)];
  if (action === "amend" && !allowed.includes(terms.get(Tag.TradePublishIndicator))) {
    return "A: TradePublishIndicator (1390) cannot be amended";
  }
}

/** The trade after a change, or the Text (58) that declines it. */
export function change(trade: Trade, { id, action, terms }: Report, now: Instant): Trade | string {
  if (trade.isCancelled) return "A: The trade is cancelled";
  const changed = { ...trade, reportIds: [...trade.reportIds, id] };
  if (action === "cancel") return { ...changed, isCancelled: true };
  if (action === "amend") {
    return { ...changed, terms, applied: granted(terms, trade.applied.filter(isDeferral)) };
  }
  // A deferral that has run out can still be released, as a firm that held the trade does (§6.4).
  if (trade.dueAt === null || trade.isReleased) return "A: The trade is not deferred";
  return { ...changed, isReleased: true, dueAt: trade.dueAt < now ? trade.dueAt : now };
}

/** TradePublishIndicator (1390) as the venue applied it. */
export function publishIndicator({ terms, dueAt }: Trade): string {
  return dueAt !== null ? "2" : terms.get(Tag.TradePublishIndicator) === "0" ? "0" : "1";
}

/** The price in the currency of the listing. */
export function booked(terms: Terms): { price: Decimal; currency: string } {
  const { currency, scale } = identify(terms) as Instrument;
  return { price: scale === 0 ? terms.price : shift(terms.price, scale), currency };
}

export function isDeferral(reason: string): boolean {
  return DEFERRALS.includes(reason);
}

/** Whether its deferral is still running. */
export function isHeld({ dueAt, isReleased }: Trade, now: Instant): boolean {
  return dueAt !== null && dueAt > now && !isReleased;
}

export function describeTrade(trade: Trade, now: Instant): VenueTrade {
  const { tradeId, session, terms, applied, dueAt, reportIds } = trade;
  const live = publishIndicator(trade) === "0" ? "unpublished" : "published";
  return {
    tradeId,
    session,
    state: trade.isCancelled ? "cancelled" : isHeld(trade, now) ? "deferred" : live,
    ...booked(terms),
    terms: byTag(terms, (tag) => !(tag in SIDE.values)),
    sides: terms.sides.map((side) => byTag(side, (tag) => tag in SIDE.values)),
    applied,
    dueAt: dueAt && formatIso(dueAt),
    reportIds,
  };
}

/** The deferrals that a trade may have if it is large enough. */
function deferralsFor(terms: Terms, { listing }: Instrument): string[] {
  if (terms.get(Tag.TradePublishIndicator) !== "2") return [];
  // Only a firm that deals on its own account may defer.
  if (!terms.sides.some((side) => (side.get(Tag.OrderCapacity) ?? "P") === "P")) return [];
  const asked = terms.reasons.filter(isDeferral);
  if (asked.length === 0) return [LARGE_IN_SCALE];
  const isEquity = listing !== undefined && listing.kind !== "non-equity";
  return isEquity ? asked.filter((reason) => reason === LARGE_IN_SCALE) : asked;
}

function granted(terms: Terms, deferrals: string[]): string[] {
  const waivers = terms.reasons.filter((reason) => !isDeferral(reason));
  return [...waivers, ...deferrals].sort((a, b) => +a - +b);
}

function byTag(fields: Fields, keep: (tag: number) => boolean): Record<number, string> {
  return Object.fromEntries(fields.tags.filter(keep).map((t) => [t, fields.all(t).join(" ")]));
}
