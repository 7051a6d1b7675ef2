/** Who must publish a trade: our reading of MiFIR Article 21a and of the UK's RTS 1 Article 12. */

import { dateOf } from "../values/instant.ts";
import type { Apa } from "./codes.ts";
import {
  type CounterpartyDirectory,
  type Designation,
  holdsOn,
  INSTRUMENT_CLASSES,
  type InstrumentClass,
} from "./counterparties.ts";
import { describeNaming, type Directory, type Listing, type Naming } from "./instruments.ts";
import { DUTY_KEYS, type Terms } from "./terms.ts";

/** @ignore */
export const REPORTERS = ["us", "counterparty", "nobody"] as const;
/** @ignore */
// deno-fmt-ignore
export const DUTY_RULES = [
  "exempt", "stated", "not-a-firm", "designated", "seller", "unknown",
] as const;

/** Who must publish a trade, and why. */
export interface Duty {
  /** Only a trade that falls to `us` is sent. */
  reporter: (typeof REPORTERS)[number];
  /** The line of the table that decided it. */
  rule: (typeof DUTY_RULES)[number];
  /** What the files and the configuration said then, unless the report itself decided it. */
  facts?: {
    /** The session's APA. */
    regime?: Apa;
    /** Whether the reporting party is designated. */
    designated?: Designation;
    /** By the symbol file. */
    instrumentClass?: InstrumentClass;
    /** The counterparty file's rows for the trade date. */
    counterparty: { regime?: Apa; designated: Designation }[];
  };
}

/** All that the table reads besides the trade. Any of it may be unknown. */
export interface DutyFacts {
  regime?: Apa;
  /** The reporting party's own. */
  designated?: Designation;
  counterparties?: CounterpartyDirectory;
  instrumentClass?: InstrumentClass;
}

/** What the simulator's session goes by for want of an `apa` and of the two files. */
export interface DutyPresets {
  regime: Apa;
  counterparties: CounterpartyDirectory;
  classOf(naming: Naming): InstrumentClass | undefined;
}

export interface Decision {
  duty?: Duty;
  /** With the rule `unknown`: the fact that is missing. */
  missing?: string;
}

/** The first line that fits decides. */
export function decideDuty(terms: Terms, facts: DutyFacts): Decision {
  const { exemption, reportedBy, counterparty } = terms;
  if (exemption) return decided("exempt", "nobody");
  if (reportedBy) return decided("stated", reportedBy);
  if (!counterparty || !isOffVenue(terms)) return {};

  const { counterparties, ...own } = facts;
  const rows = counterparties?.(counterparty).filter((row) =>
    holdsOn(row, dateOf(terms.executedAt))
  );
  const listed = rows?.map(({ regime, designated }) => ({ regime, designated })) ?? [];
  const found = { ...own, counterparty: listed };
  const { duty, missing } = rows
    ? byFacts(terms, found)
    : unknown("no counterparty file is loaded");
  return { duty: duty && { ...duty, facts: found }, missing };
}

function byFacts(terms: Terms, facts: NonNullable<Duty["facts"]>): Decision {
  const { counterparty, party, executedAt } = terms;
  const { regime, designated, instrumentClass, counterparty: listed } = facts;
  if (listed.length === 0) {
    return unknown(`the counterparty file does not list ${counterparty} on ${dateOf(executedAt)}`);
  }
  const asFirm = listed.filter((row) => row.regime && row.regime === (regime ?? row.regime));
  if (asFirm.length === 0) return decided("not-a-firm", "us");

  if (!regime) return unknown("the session has no apa");
  if (designated === undefined) {
    return unknown(`partySettings does not say whether ${party} is designated`);
  }
  const theirs = asFirm.map((row) => row.designated);
  // The class is needed only where the answer turns on it.
  const [sole, ...others] = (instrumentClass ? [instrumentClass] : INSTRUMENT_CLASSES)
    .map((name) => soleDesignated(designated, theirs, name));
  if (others.some((other) => other !== sole)) {
    return unknown(`no symbol file gives the asset class of ${describeNaming(terms)}`);
  }
  if (sole) return decided("designated", sole);

  const direction = terms.side === "cross" ? terms.direction : terms.side;
  if (!direction) return unknown("the side is cross, and there is no direction");
  return decided("seller", direction === "sell" ? "us" : "counterparty");
}

function decided(rule: Duty["rule"], reporter: Duty["reporter"]): Decision {
  return { duty: { reporter, rule } };
}

/** A trade that is published twice can be cancelled; one that nobody publishes goes unnoticed. */
function unknown(missing: string): Decision {
  return { ...decided("unknown", "us"), missing };
}

function isOffVenue({ tradingMode }: Terms): boolean {
  return tradingMode === "off-exchange" || tradingMode === "si";
}

/** Undefined where both firms are designated for the class, or neither is. */
function soleDesignated(
  ours: Designation,
  theirs: Designation[],
  name: InstrumentClass,
): Duty["reporter"] | undefined {
  const covers = (given: Designation): boolean =>
    Array.isArray(given) ? given.includes(name) : given;
  if (covers(ours) === theirs.some(covers)) return undefined;
  return covers(ours) ? "us" : "counterparty";
}

/** By the symbol file's `asset_class`. */
const CLASSES: Record<string, InstrumentClass> = { EQTY: "shares", DR: "receipts", ETF: "etfs" };

export function classOf(listing: Listing | undefined): InstrumentClass | undefined {
  return listing?.assetClass ? CLASSES[listing.assetClass] ?? "other" : undefined;
}

/** A report with no duty is sent, as one that is ours is. */
export function isOurs(duty: Duty | undefined): boolean {
  return duty === undefined || duty.reporter === "us";
}

const DECIDING_KEYS = ["side", "party", ...DUTY_KEYS] as const;

/** Whether a change touches something of the trade that the table reads. */
export function decidesAgain(before: Terms, after: Terms, directory?: Directory): boolean {
  return DECIDING_KEYS.some((key) => before[key] !== after[key]) ||
    !isSameInstrument(before, after, directory) ||
    isOffVenue(before) !== isOffVenue(after) ||
    dateOf(before.executedAt) !== dateOf(after.executedAt);
}

/** By the surest name that both have: the ISIN, as stated or listed, then the RIC, then the symbol. */
function isSameInstrument(before: Naming, after: Naming, directory?: Directory): boolean {
  const [a, b] = [before, after].map((naming) => ({
    ...naming,
    isin: naming.isin ?? directory?.find(naming)?.isin,
  }));
  const key = (["isin", "ric", "symbol"] as const).find((key) => a[key] && b[key]);
  return key !== undefined && a[key] === b[key];
}

const EXEMPT_AS: Record<NonNullable<Terms["exemption"]>, string> = {
  "excluded": "an excluded transaction, such as securities financing",
  "give-up": "a give-up or give-in",
  "out-of-scope": "a trade in an instrument that is out of scope",
  "second-leg": "the second leg of a trade that is published once",
  "inter-fund": "a transfer between funds",
  "intra-group": "a trade within a group to manage its risk",
};

/** The decision as a sentence. */
export function explainDuty({ reporter, rule }: Duty, { party, exemption }: Terms): string {
  const who = { us: party, counterparty: "The counterparty", nobody: "Nobody" }[reporter];
  const other = reporter === "us" ? "the counterparty" : party;
  const why: Record<Duty["rule"], string> = {
    "exempt": `it is exempt as ${EXEMPT_AS[exemption ?? "excluded"]}`,
    "stated": "the report says so in reportedBy",
    "not-a-firm": "the counterparty is not an investment firm of this regime",
    "designated": `it is designated and ${other} is not`,
    "seller": "it is the seller, and both firms are designated or neither is",
    "unknown": "a fact is missing that could leave it to the counterparty",
  };
  return `${who} publishes this trade, since ${why[rule]}.`;
}

/** The facts behind it as a sentence, if it rests on any. */
export function explainFacts({ facts }: Duty, { party }: Terms): string | undefined {
  if (!facts) return undefined;
  const standing = ({ regime, designated }: Pick<DutyFacts, "regime" | "designated">): string => {
    const classes = Array.isArray(designated) ? ` for ${designated.join(" and ")}` : "";
    const place = regime ? ` in the ${regime.toUpperCase()}` : "";
    return `${designated ? "" : "not "}designated${classes}${place}`;
  };
  const ours = facts.designated === undefined ? "of unstated designation" : standing(facts);
  const rows = facts.counterparty.map((row) => row.regime ? standing(row) : "no investment firm");
  const theirs = rows.join(" and ") || "unlisted";
  return `At the time ${party} was ${ours}, the counterparty was ${theirs}, ` +
    `and the instrument's class was ${facts.instrumentClass ?? "unknown"}.`;
}
