import { Tag } from "../fix/tags.ts";
import { dateOf, type Instant } from "../values/instant.ts";
import type { VenueRules } from "./controls.ts";
import type { Report, Terms } from "./report.ts";

const PRICE_PENDING = "17";
const SI_WAIVERS = ["4", "5"];
/** NLIQ, OILQ, PRIC, RFPT and NETW, which exclude each other. NTLS (9) may join one. */
const MTF_WAIVERS = ["0", "1", "2", "3", "17"];
export const DEFERRALS: readonly string[] = ["6", "7", "8", "24"];
export const NAV = "99";

/** What §4.1 asks of fields together: the complaint, and the test that a report fails it. */
const RULES: readonly [complaint: string, isBroken: (terms: Terms, report: Report) => boolean][] = [
  [
    "TradeID (1003) belongs on a cancel, an amendment or a release, and on nothing else",
    (_, { action, tradeId }) => (action === "new") !== (tradeId === undefined),
  ],
  [
    "TransactTime (60) is required on a change",
    (terms, { action }) => action !== "new" && !terms.has(Tag.TransactTime),
  ],
  [
    "TradeDate (75) is not the date of TransactTime (60)",
    (terms) => terms.get(Tag.TransactTime)?.startsWith(terms.get(Tag.TradeDate) ?? "") === false,
  ],
  ["LastQty (32) must be above zero", (terms) => terms.quantity === "0"],
  [
    "LastPx (31) or GrossTradeAmt (381) is required",
    (terms) => !terms.has(Tag.LastPx) && !terms.has(Tag.GrossTradeAmt),
  ],
  [
    "The price may be zero only while it is pending (1839=17)",
    (terms) => terms.value === "0" && !terms.hasCondition(PRICE_PENDING),
  ],
  [
    "MatchType (574) belongs on a trade off book (1430=O), and on no other",
    (terms) => isOffBook(terms) !== terms.has(Tag.MatchType),
  ],
  [
    "TradingSessionSubID (625) belongs on the first side of a trade that is not off book",
    (terms) => isOffBook(terms) === terms.sides[0].has(Tag.TradingSessionSubID),
  ],
  [
    "TradingSessionSubID (625) differs between the sides",
    (terms) => {
      const [first, second] = terms.sides.map((side) => side.get(Tag.TradingSessionSubID));
      return second !== undefined && second !== first;
    },
  ],
  [
    "TrdType (828) may be 50 only beside 855=64 and 2896=65",
    (terms) =>
      terms.get(Tag.TrdType) === "50" &&
      (terms.get(Tag.SecondaryTrdType) !== "64" || terms.get(Tag.TertiaryTrdType) !== "65"),
  ],
  [
    "The waivers 4 and 5 in 8013 are for systematic internalisers (574=9)",
    (terms) => asked(terms, SI_WAIVERS) > 0 && !isSi(terms),
  ],
  [
    "The waivers 0, 1, 2, 3, 9 and 17 in 8013 are for MTFs",
    (terms) => isSi(terms) && asked(terms, [...MTF_WAIVERS, "9"]) > 0,
  ],
  [
    "The waivers in 8013 cannot be combined",
    (terms) =>
      asked(terms, MTF_WAIVERS) > 1 ||
      (asked(terms, SI_WAIVERS) > 0 && asked(terms, [...MTF_WAIVERS, "9"]) > 0),
  ],
  [
    "The deferrals in 8013 cannot be combined",
    (terms) =>
      asked(terms, ["6", "8"]) > 1 ||
      (asked(terms, ["24", NAV]) > 0 && asked(terms, [...DEFERRALS, NAV]) > 1),
  ],
];

/** The Text (58) that rejects `report`, if it breaks a rule. */
export function brokenRule(report: Report): string | undefined {
  const rule = RULES.find(([, isBroken]) => isBroken(report.terms, report));
  return rule && `A: ${rule[0]}`;
}

/** The values that an APA refuses, from a trade date on. It never took those that have no date. */
const REFUSED: Record<"uk" | "eu", [tag: number, values: string[], from?: string][]> = {
  eu: [
    [Tag.TradePriceCondition, ["16"], "2024-01-01"],
    [Tag.TradePriceCondition, ["14"], "2026-03-02"],
    [Tag.TrdSubType, ["37"], "2026-03-02"],
    [Tag.TrdRegPublicationReasons, ["4", "5", "7", "8"], "2026-03-02"],
    [Tag.TrdRegPublicationReasons, ["9", "17"]],
    [Tag.SecondaryTrdType, ["67"]],
    [Tag.TertiaryTrdType, ["67"]],
  ],
  uk: [
    [Tag.TradePriceCondition, ["14"], "2024-04-29"],
    [Tag.TrdSubType, ["37"], "2024-04-29"],
    [Tag.TrdRegPublicationReasons, ["0", "1", "2", "4", "5"], "2024-04-29"],
    [Tag.TrdRegPublicationReasons, ["7", "8"], "2025-12-01"],
    [Tag.TrdRegPublicationReasons, ["24"]],
  ],
};

/** The Text (58) that rejects a flag. What was booked can always be cancelled or released. */
export function refusedFlag(
  { action, terms }: Report,
  { apa }: VenueRules,
  now: Instant,
): string | undefined {
  if (!apa || action === "cancel" || action === "release") return undefined;
  for (const [tag, values, from = ""] of REFUSED[apa]) {
    const sent = terms.all(tag).flatMap((text) => text.split(" "));
    const value = sent.find((one) => values.includes(one));
    if (value && dateOf(terms.executedAt ?? now) >= from) {
      return `A: The ${apa.toUpperCase()} APA does not take ${tag}=${value}`;
    }
  }
}

function isOffBook(terms: Terms): boolean {
  return terms.get(Tag.VenueType) === "O";
}

function isSi(terms: Terms): boolean {
  return terms.get(Tag.MatchType) === "9";
}

function asked(terms: Terms, reasons: readonly string[]): number {
  return terms.reasons.filter((reason) => reasons.includes(reason)).length;
}
