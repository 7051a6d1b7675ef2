import {
  compare,
  type Decimal,
  divide,
  grouped,
  multiply,
  parseDecimal,
} from "../../values/decimal.ts";
import { dateOf, DAY_MS } from "../../values/instant.ts";
import { type Dialect, namesOf } from "../codes.ts";
import type { DeferralFacts, Entitlement } from "../deferral/entitlement.ts";
import { type Controls, euroRateOf, valueOf } from "./controls.ts";
import { FLAGS } from "../flags.ts";
import { describeNaming, type Directory, isCurrency } from "../instruments.ts";
import { besideReference, type PlausibilityFacts, whyImplausible } from "./plausibility.ts";
import type { Terms } from "../terms.ts";
import { whyUnfit } from "./unfit-flags.ts";

/** Something doubtful. Only `implausible` stops a report, unless the call or the session says so. */
export interface Warning {
  /** A stable name, such as `price-rounded`. */
  code: string;
  /** What is doubtful. */
  message: string;
}

interface Facts extends PlausibilityFacts, DeferralFacts {
  entitlement?: Entitlement;
  holdFault?: string;
  /** The terms that a change starts from. */
  before?: Terms;
  writtenPrice?: Decimal;
  dialect: Dialect;
  directory?: Directory;
  /** The fact for want of which it is not known who must report. */
  missing?: string;
  controls?: Controls;
}

/** Each gives its message, or nothing. */
const WARNINGS = {
  "price-rounded": ({ terms, writtenPrice }) =>
    writtenPrice !== terms.price && `The price ${writtenPrice} was rounded to ${terms.price}`,

  "flag-withdrawn": ({ terms, apa }) => {
    const date = dateOf(terms.executedAt);
    const gone = terms.flags.filter((flag) => apa && (FLAGS[flag].withdrawn?.[apa] ?? "9") <= date);
    return gone.length > 0 && `The ${apa?.toUpperCase()} APA had dropped ${gone.join(", ")} by ` +
        `${date}, so the venue may refuse the report`;
  },

  "flag-unfit": whyUnfit,

  "si-convention": ({ terms, dialect }) => {
    if (terms.tradingMode !== "si") return false;
    const lacks = [
      terms.side !== "cross" && `the side "cross"`,
      dialect === "1.55" && !terms.venueMic && "the SI's MIC in venueMic",
    ].filter(Boolean);
    return lacks.length > 0 && `Cboe expects an SI's trade to have ${lacks.join(" and ")}`;
  },

  "still-pending": ({ terms, before }) => {
    const amount = terms.price ?? terms.grossAmount ?? "0";
    return before?.flags.includes("PNDG") && terms.flags.includes("PNDG") && amount !== "0" &&
      amount !== (before.price ?? before.grossAmount) &&
      "The price is set but PNDG is left, so it is still published as pending";
  },

  "unknown-instrument": ({ terms, directory, listing }) => {
    if (!directory?.covers(terms)) return false;
    const name = describeNaming(terms);
    if (!listing) {
      const fate = terms.isin ? "publish it as unknown" : "reject it";
      return `The symbol file does not list ${name} as given, so the venue would ${fate}`;
    }
    const { services = "" } = listing;
    const isMtfOnly = services.includes("M") && !services.includes("T");
    if (!listing.live) return `The symbol file says that ${name} is not live`;
    return isMtfOnly && terms.marketMechanism === "off-book" &&
      terms.tradingMode !== "on-exchange" &&
      `The symbol file says that only MTFs may report ${name}`;
  },

  "price-off-reference": ({ terms, listing }) => {
    const prices = besideReference(terms, listing);
    if (!prices) return false;
    const { price, reference, currency } = prices;
    const isFar = compare(price, multiply(reference, "1.5")) > 0 ||
      compare(price, multiply(reference, "0.5")) < 0;
    return isFar && `${price} ${currency} is over 50% away from the reference price ` +
        `of ${reference}; pounds for pence is the usual cause`;
  },

  "deferral-unlikely": ({ terms, entitlement }) =>
    terms.publication === "deferred" && entitlement?.delay === "none" &&
    `${entitlement.reason} The venue would publish it at once`,

  "duty-unknown": ({ missing }) =>
    missing && `It is sent, but may not be ours to report: ${missing}`,

  "value-large": ({ terms, listing, controls, euroRates }) => {
    if (controls?.maxValueEur === undefined) return false;
    const limit = parseDecimal(String(controls.maxValueEur)) as Decimal;
    // The quantity is published even while the price is pending.
    const isPending = valueOf(terms) === "0";
    const currency = isPending ? listing?.currency : terms.currency ?? listing?.currency;
    const rate = currency && euroRateOf(currency, euroRates);
    const value = isPending
      ? multiply(listing?.referencePrice ?? "0", terms.quantity)
      : valueOf(terms);
    const unknown = (cause: string): string =>
      `Its value cannot be held against the limit of ${grouped(limit)} EUR: ${cause}`;
    if (value === "0") {
      return unknown("its price is pending, and the symbol file gives no reference price");
    }
    if (!currency) return unknown("neither the report nor the symbol file gives its currency");
    if (!rate) return unknown(`euroRates has no rate for ${currency}`);
    return compare(value, multiply(limit, rate)) > 0 &&
      `At ${inEuros(value, currency, rate)}${isPending ? " by the reference price" : ""} ` +
        `it is above the limit of ${grouped(limit)} EUR`;
  },

  "trade-old": ({ terms, controls, ageMs = 0 }) => {
    const days = controls?.maxAgeDays ?? Infinity;
    const unit = days === 1 ? "day" : "days";
    return ageMs > days * DAY_MS &&
      `It was executed on ${dateOf(terms.executedAt)}, over ${days} ${unit} ago`;
  },

  // The controls refuse this one on every session.
  "hold-too-long": ({ holdFault }) => holdFault,

  "unknown-currency": ({ terms: { currency } }) =>
    currency && !isCurrency(currency) &&
    `${currency} is neither an ISO 4217 currency nor a known minor unit`,

  implausible: whyImplausible,
} satisfies Record<string, (facts: Facts) => string | false | undefined>;

/** The one warning that needs the store. */
const DUPLICATE = "possible-duplicate";

export const WARNING_CODES: string[] = [...namesOf(WARNINGS), DUPLICATE];
const RULES = Object.entries(WARNINGS);

export function warningsFor(facts: Facts): Warning[] {
  const warnings: Warning[] = [];
  for (const [code, rule] of RULES) {
    const message = rule(facts);
    if (message) warnings.push({ code, message });
  }
  return warnings;
}

export function duplicateWarning(id: string): Warning {
  const same = "the same party, instrument, side, quantity, price and time";
  return { code: DUPLICATE, message: `Report ${JSON.stringify(id)} has ${same}` };
}

function inEuros(value: Decimal, currency: string, rate: Decimal): string {
  const own = `${grouped(value)} ${currency}`;
  return currency === "EUR" ? own : `${own} (${grouped(divide(value, rate, 2))} EUR)`;
}
