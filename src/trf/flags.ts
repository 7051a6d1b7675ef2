import type { Field, Fields } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import { type Apa, type Dialect, namesOf } from "./codes.ts";

export interface FlagRule {
  /** Where it goes on the wire. */
  tag: number;
  value: string;
  means: string;
  /** The dialect that brought it, if not the first. */
  since?: Dialect;
  /** The venue decides whether these apply, and says so in its confirmation. */
  kind?: "waiver" | "deferral";
  /** The one APA that takes it. */
  only?: Apa;
  /** The first trade date on which an APA may refuse it. */
  withdrawn?: Partial<Record<Apa, string>>;
}

// The tags are written out, since the table is held against the specification by eye.
const UK_REFORM = "2024-04-29";
export const EU_REVIEW = "2026-03-02";
const BY_BOTH = { uk: UK_REFORM, eu: EU_REVIEW };
const BY_UK = { uk: UK_REFORM };
const RTS_2 = { uk: "2025-12-01", eu: EU_REVIEW };

/** @ignore */
// deno-fmt-ignore
export const FLAG_TABLE = {
  ACTX: { tag: 829,  value: "37", means: "Agency cross", withdrawn: BY_BOTH },
  ALGO: { tag: 2667, value: "1",  means: "Algorithmic trade" },
  DARK: { tag: 828,  value: "62", means: "Dark trade" },
  XFPH: { tag: 828,  value: "2",  means: "Exchange for physicals", since: "1.55" },
  TPAC: { tag: 828,  value: "65", means: "Package trade", since: "1.55" },
  // In the order in which they fill tags 855 and 2896.
  BENC: { tag: 855,  value: "64", means: "Benchmark price" },
  CLSE: { tag: 855,  value: "67", means: "Closing price", since: "1.55", only: "uk" },
  PORT: { tag: 855,  value: "50", means: "Portfolio trade", since: "1.55" },
  CONT: { tag: 855,  value: "65", means: "Contingent trade", since: "1.55" },
  GIVE: { tag: 855,  value: "61", means: "Give-up", since: "1.55" },
  SDIV: { tag: 1839, value: "13", means: "Special dividend" },
  RPRI: { tag: 1839, value: "14", means: "Price improvement", withdrawn: BY_BOTH },
  TNCP: { tag: 1839, value: "16", means: "Outside price discovery", withdrawn: { eu: "2024-01-01" } },
  PNDG: { tag: 1839, value: "17", means: "Price pending" },
  IGRP: { tag: 2373, value: "Y",  means: "Intra-group trade", since: "1.55" },
  XBDT: { tag: 2963, value: "1",  means: "Cross-border duplicate", since: "1.55" },
  // Ascending, as they go out.
  NLIQ: { tag: 8013, value: "0",  means: "Negotiated, liquid instrument", kind: "waiver", since: "1.55", withdrawn: BY_UK },
  OILQ: { tag: 8013, value: "1",  means: "Negotiated, illiquid instrument", kind: "waiver", since: "1.55", withdrawn: BY_UK },
  PRIC: { tag: 8013, value: "2",  means: "Negotiated, off the market price", kind: "waiver", since: "1.55", withdrawn: BY_UK },
  RFPT: { tag: 8013, value: "3",  means: "Reference price waiver", kind: "waiver" },
  ILQD: { tag: 8013, value: "4",  means: "SI waiver, illiquid instrument", kind: "waiver", withdrawn: BY_BOTH },
  SIZE: { tag: 8013, value: "5",  means: "SI waiver, above standard market size", kind: "waiver", withdrawn: BY_BOTH },
  LRGS: { tag: 8013, value: "6",  means: "Deferred, large in scale", kind: "deferral" },
  ILQD_DEFERRAL: { tag: 8013, value: "7", means: "Deferred, illiquid instrument", kind: "deferral", withdrawn: RTS_2 },
  SIZE_DEFERRAL: { tag: 8013, value: "8", means: "Deferred, size specific", kind: "deferral", withdrawn: RTS_2 },
  NTLS: { tag: 8013, value: "9",  means: "Negotiated, large in scale", kind: "waiver", since: "1.55", only: "uk" },
  NETW: { tag: 8013, value: "17", means: "Negotiated trade", kind: "waiver", since: "1.55" },
  DEFF: { tag: 8013, value: "24", means: "Deferred, ETC or ETN", kind: "deferral", since: "1.55", only: "eu" },
  NAV:  { tag: 8013, value: "99", means: "Net asset value, never late", since: "1.55" },
} as const;

/** A trade's regulatory flags, by their usual four letters. */
export type Flag = keyof typeof FLAG_TABLE;

export const FLAGS: Record<Flag, FlagRule> = FLAG_TABLE;
export const FLAG_NAMES: Flag[] = namesOf(FLAGS);

/** The one set of three trade types that Cboe takes, by sending PORT in TrdType (828). */
export const TRIPLE: readonly Flag[] = ["BENC", "PORT", "CONT"];

/** Those of RTS 2 alone, which no trade in an equity should carry. */
// deno-fmt-ignore
export const NON_EQUITY_FLAGS: readonly Flag[] = [
  "XFPH", "TPAC", "DEFF", "ILQD_DEFERRAL", "SIZE_DEFERRAL",
];

export function isDeferral(flag: Flag): boolean {
  return FLAGS[flag].kind === "deferral";
}

/** Those of `flags` that are sent in `tag`, in the table's order. */
export function flagsIn(tag: number, flags: readonly Flag[]): Flag[] {
  return FLAG_NAMES.filter((flag) => FLAGS[flag].tag === tag && flags.includes(flag));
}

const REGULAR_TRADE: Field = [Tag.TrdType, "0"];
const ONE_FLAG_TAGS = [...new Set(FLAG_NAMES.map((flag) => FLAGS[flag].tag))].filter((tag) =>
  tag !== Tag.TrdType && tag !== Tag.SecondaryTrdType && tag !== Tag.TradePriceCondition &&
  tag !== Tag.TrdRegPublicationReasons
);

/** The fields for a set of flags that has passed validation. */
export function flagFields(flags: readonly Flag[]): Field[] {
  if (flags.length === 0) return [REGULAR_TRADE];
  const values = (tag: number): string[] => flagsIn(tag, flags).map((flag) => FLAGS[flag].value);

  const types = values(Tag.SecondaryTrdType);
  const [category] = types.length === TRIPLE.length ? types.splice(1, 1) : values(Tag.TrdType);
  const fields: Field[] = [category ? [Tag.TrdType, category] : REGULAR_TRADE];
  if (types[0]) fields.push([Tag.SecondaryTrdType, types[0]]);
  if (types[1]) fields.push([Tag.TertiaryTrdType, types[1]]);
  for (const tag of ONE_FLAG_TAGS) for (const value of values(tag)) fields.push([tag, value]);

  const conditions = values(Tag.TradePriceCondition);
  if (conditions.length > 0) fields.push([Tag.NoTradePriceConditions, String(conditions.length)]);
  for (const value of conditions) fields.push([Tag.TradePriceCondition, value]);

  const reasons = values(Tag.TrdRegPublicationReasons);
  if (reasons.length > 0) fields.push([Tag.TrdRegPublicationReasons, reasons.join(" ")]);
  return fields;
}

/** The flags that a message carries, alphabetically. Values that we do not know are passed over. */
export function readFlags(message: Fields): Flag[] {
  const carried = (tag: number): string[] => message.all(tag).flatMap((value) => value.split(" "));
  return FLAG_NAMES.filter((flag) => {
    const { tag, value } = FLAGS[flag];
    return carried(tag).includes(value) ||
      (tag === Tag.SecondaryTrdType && message.get(Tag.TertiaryTrdType) === value) ||
      (flag === "PORT" && message.get(Tag.TrdType) === value);
  }).sort();
}
