import { z } from "zod";
import type { Decimal } from "../values/decimal.ts";
import type { Instant } from "../values/instant.ts";
import { isLei } from "../values/lei.ts";
import { show } from "../values/refusal.ts";
import * as codes from "./codes.ts";
import { namesOf } from "./codes.ts";
import { type Flag, FLAG_NAMES } from "./flags.ts";
import type { Naming } from "./instruments.ts";
import {
  choice,
  choiceKey,
  decimalKey,
  type Key,
  type Keys,
  NAMING_KEYS,
  SESSION_KEY,
  text,
} from "./keys.ts";

/** What a report says about a trade, with every default filled in. */
export interface Terms extends Naming {
  /** The reporting firm's four letters. */
  party: string;
  /** The party's side. */
  side: keyof typeof codes.SIDES;
  /** The number of shares. */
  quantity: Decimal;
  /** The price of one; absent with `grossAmount`, and perhaps with the flag `PNDG`. */
  price?: Decimal;
  /** The value of the whole trade. */
  grossAmount?: Decimal;
  /** When the trade was made. */
  executedAt: Instant;
  /** The kind of market on which it was made. */
  marketMechanism: keyof typeof codes.MECHANISMS;
  /** The phase of that market, or the kind of off-book trade. */
  tradingMode: keyof typeof codes.OFF_BOOK_MODES | keyof typeof codes.BOOK_MODES;
  /** How it was executed. */
  executionMethod?: keyof typeof codes.EXECUTION_METHODS;
  /** Its flags, alphabetically. */
  flags: Flag[];
  /** When it is to be made public. */
  publication: keyof typeof codes.PUBLICATIONS;
  /** Until when the service holds it. */
  holdUntil?: Instant;
  /** The capacity in which the party dealt. */
  capacity?: keyof typeof codes.CAPACITIES;
  /** The party's own reference. */
  account?: string;
  /** The firm on the second side. */
  contraParty?: string;
  /** That firm's reference. */
  contraAccount?: string;
  /** The capacity in which that firm dealt. */
  contraCapacity?: keyof typeof codes.CAPACITIES;
  /** The SI's own MIC, or a third-country venue's. */
  venueMic?: string;
  /** The other firm's LEI. This and the keys below say who reports, and are never sent. */
  counterparty?: string;
  /** Which way the party dealt, where `side` is `cross`. */
  direction?: "buy" | "sell";
  /** Who publishes it, where the firm has decided or agreed that. */
  reportedBy?: "us" | "counterparty";
  /** Why nobody publishes it. */
  exemption?: "excluded" | "give-up" | "out-of-scope" | "second-leg" | "inter-fund" | "intra-group";
}

/** The terms as the firm and its defaults give them, before `auto` is decided. */
export interface GivenTerms extends Omit<Terms, "publication"> {
  publication: Terms["publication"] | "auto";
}

/** What the firm gave, where the terms have something of our own. `flags` are the deferrals alone. */
export type Original = Partial<Pick<GivenTerms, "publication" | "holdUntil" | "flags">>;

/** Terms, and which of their keys the caller left out. */
export interface Sourced {
  terms: Terms;
  defaulted?: readonly (keyof Terms)[];
  original?: Original;
}

export interface ReportValues extends GivenTerms {
  id: string;
  session?: string;
}

export const PARTY: z.ZodString = text(/^[A-Z]{4}$/, "four capital letters");
const ACCOUNT = text(/^[!-~]{1,16}$/, "up to 16 ASCII characters without spaces");

export const UK_EXEMPTIONS = ["inter-fund", "intra-group"] as const;

/** Read later, once the time zone is known. */
function timeKey(about: string): Key<string> {
  const error = ({ input }: { input?: unknown }): string =>
    `Must be a time in a string, such as "2026-12-23T09:30:00.123456Z", not ${show(input)}`;
  return { kind: "time", schema: z.string({ error }), about };
}

function idKey(maxLength: number): Key<string> {
  const printable = new RegExp(`^[^\\p{Cc}\\p{Cf}\\p{Cs}\\p{Zl}\\p{Zp}]{1,${maxLength}}$`, "u");
  return {
    kind: "text",
    schema: text(printable, `1 to ${maxLength} printable characters`)
      .refine((id) => id !== "." && id !== "..", "Cannot be . or .., which no URL can hold"),
    about: "Your own reference, unique for good. It is not sent to the venue.",
  };
}

/** Where an id may be one that was made here: a feed's, or a correction's. */
export const LONG_ID: Key<string> = idKey(256);

/** Every key of a report, in the order in which answers list them. */
export const KEYS: Keys<ReportValues> = {
  id: idKey(64),
  session: SESSION_KEY,
  party: { kind: "upper", schema: PARTY, about: "Whose report it is; the session's first party." },
  ...NAMING_KEYS,
  side: choiceKey(namesOf(codes.SIDES), "The party's side."),
  quantity: decimalKey("The number of shares, above zero."),
  price: decimalKey("The price of one share; rounded half up to 7 decimals."),
  grossAmount: decimalKey("The value of the whole trade, in place of price."),
  executedAt: timeKey("When the trade was made: ISO 8601 with an offset, or the FIX form."),
  marketMechanism: choiceKey(namesOf(codes.MECHANISMS), "The kind of market; off-book by default."),
  tradingMode: choiceKey(namesOf(codes.MODES), "Off book, off-exchange by default; else required."),
  executionMethod: choiceKey(namesOf(codes.EXECUTION_METHODS), "How it was executed."),
  flags: {
    kind: "flags",
    schema: z.array(choice("flag", FLAG_NAMES), `Must be a list, such as ["BENC"]`),
    about: "The trade's regulatory flags.",
    choices: FLAG_NAMES.toSorted(),
  },
  publication: choiceKey(
    [...namesOf(codes.PUBLICATIONS), "auto"],
    "Immediate, unless a flag defers it. With auto, deferred if it may wait.",
  ),
  holdUntil: timeKey("The service holds the report until then, sends it and releases it."),
  capacity: choiceKey(namesOf(codes.CAPACITIES), "The capacity in which the party dealt."),
  account: { kind: "text", schema: ACCOUNT, about: "A reference that the venue echoes." },
  contraParty: { kind: "upper", schema: PARTY, about: "The firm on the opposite side." },
  contraAccount: { kind: "text", schema: ACCOUNT, about: "The opposite side's account." },
  contraCapacity: choiceKey(namesOf(codes.CAPACITIES), "The opposite side's capacity."),
  venueMic: {
    kind: "upper",
    schema: text(/^[A-Z0-9]{4}$/, "a MIC of four capitals or digits"),
    about: "Dialect 1.55: the SI's own MIC, or a third-country venue's.",
  },
  counterparty: {
    kind: "upper",
    schema: text(/^[A-Z0-9]{20}$/, "an LEI of 20 capitals and digits").refine(isLei, {
      when: ({ issues }) => issues.length === 0,
      error: ({ input }) => `${show(input)} is no LEI: its check digits are wrong`,
    }),
    about: "The other firm's LEI, from which it follows who reports. Never sent.",
  },
  direction: choiceKey(["buy", "sell"], "Which way the party dealt in a cross. Never sent."),
  reportedBy: choiceKey(["us", "counterparty"], "Who reports, if that is agreed. Never sent."),
  exemption: choiceKey(
    ["excluded", "give-up", "out-of-scope", "second-leg", ...UK_EXEMPTIONS],
    "Why nobody reports it. Never sent.",
  ),
};

export type ReportKey = keyof ReportValues;

export const REPORT_KEYS: ReportKey[] = namesOf(KEYS);
export const REQUIRED_KEYS: ReportKey[] = ["id", "side", "quantity", "executedAt"];
export const TERM_KEYS = REPORT_KEYS.filter((key) => key !== "id" && key !== "session");

/** These say who reports, and are never sent. */
export const DUTY_KEYS = ["counterparty", "direction", "reportedBy", "exemption"] as const;
export const SENT_KEYS = TERM_KEYS.filter((key) => !DUTY_KEYS.some((unsent) => unsent === key));

/** Keys that are valid only together, so that one version must give them all. */
const TIED: (keyof Terms)[][] = [
  ["symbol", "isin", "ric", "currency", "exchange", "price", "grossAmount"],
  ["marketMechanism", "tradingMode", "flags"],
  ["side", "direction"],
  ["contraParty", "contraAccount", "contraCapacity"],
];

export function tiedTo(key: keyof Terms): (keyof Terms)[] {
  return TIED.find((keys) => keys.includes(key)) ?? [key];
}

/** Each value has one spelling, so equal terms are equal as text. */
export function sameTerms(
  a: GivenTerms,
  b: GivenTerms,
  keys: (keyof Terms)[] = TERM_KEYS,
): boolean {
  return keys.every((key) =>
    key === "flags" ? a.flags.join() === b.flags.join() : a[key] === b[key]
  );
}

/** Ids that differ only by surrounding spaces, of any kind, name one trade. */
export function bareId(id: string): string {
  return id.trim();
}
