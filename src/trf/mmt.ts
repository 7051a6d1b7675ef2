import {
  type Code,
  EXECUTION_METHODS,
  MECHANISMS,
  MODES,
  TRANS_TYPES,
  type TransType,
} from "./codes.ts";
import { type Flag, FLAGS } from "./flags.ts";
import type { Terms } from "./terms.ts";

/** What the MMT code is made from. */
export interface MmtFacts
  extends Partial<Pick<Terms, "marketMechanism" | "tradingMode" | "executionMethod">> {
  flags: readonly Flag[];
  action?: TransType;
  isLate?: boolean;
}

interface Position {
  name: string;
  character(facts: MmtFacts): string | undefined;
  means(character: string): string | undefined;
}

function byCode(
  name: string,
  table: Record<string, Code>,
  pick: (facts: MmtFacts) => string | undefined,
): Position {
  return {
    name,
    character: (facts) => table[pick(facts) ?? ""]?.mmt,
    means: (character) => Object.values(table).find((code) => code.mmt === character)?.means,
  };
}

/** The first row whose flags are all present gives the character, so wider rows come first. */
function byFlags(name: string, ...rows: [character: string, ...flags: Flag[]][]): Position {
  const sets = rows.map(([character, ...flags]) => ({ character, flags }));
  return {
    name,
    character: (facts) =>
      sets.find(({ flags }) => flags.every((flag) => facts.flags.includes(flag)))?.character,
    means: (character) =>
      sets.find((set) => set.character === character)?.flags
        .map((flag) => `${FLAGS[flag].means} (${flag})`).join("; ").replace(/^$/, "Plain trade"),
  };
}

/** A late trade shows as such unless it is deferred. */
function orLate({ name, character, means }: Position): Position {
  return {
    name,
    character: (facts) => character(facts) ?? (facts.isLate ? "1" : undefined),
    means: (found) => found === "1" ? "Late, without a deferral" : means(found),
  };
}

// deno-fmt-ignore
const POSITIONS: Position[] = [
  byCode("Market mechanism", MECHANISMS, (facts) => facts.marketMechanism),
  byCode("Trading mode", MODES, (facts) => facts.tradingMode),
  byFlags("Transaction category",
    ["H", "XFPH", "GIVE"], ["R", "RPRI"], ["D", "DARK"], ["Z", "TPAC"], ["Y", "XFPH"], ["G", "GIVE"]),
  byFlags("Negotiation or waiver",
    ["9", "NTLS", "NLIQ"], ["a", "NTLS", "OILQ"], ["b", "NTLS", "PRIC"], ["c", "NTLS", "NETW"],
    ["6", "ILQD", "SIZE"], ["1", "NLIQ"], ["2", "OILQ"], ["3", "PRIC"], ["4", "ILQD"], ["5", "SIZE"],
    ["7", "NTLS"], ["8", "NETW"]),
  byFlags("Agency cross", ["X", "ACTX"]),
  byCode("Modification", TRANS_TYPES, (facts) => facts.action),
  byFlags("Benchmark or reference price",
    ["O", "BENC", "PORT", "CONT"], ["4", "CLSE", "PORT", "CONT"],
    ["Y", "BENC", "PORT"], ["M", "BENC", "CONT"], ["2", "CLSE", "PORT"], ["3", "CLSE", "CONT"],
    ["N", "PORT", "CONT"], ["B", "BENC"], ["S", "RFPT"], ["P", "PORT"], ["C", "CONT"], ["1", "CLSE"]),
  byFlags("Special dividend", ["E", "SDIV"]),
  byCode("Off-book automation", EXECUTION_METHODS,
    (facts) => facts.marketMechanism === "off-book" ? facts.executionMethod : undefined),
  byFlags("Price formation", ["J", "TNCP"], ["N", "PNDG"], ["P"]),
  byFlags("Algorithm", ["H", "ALGO"]),
  orLate(byFlags("Deferral",
    ["5", "ILQD_DEFERRAL", "SIZE_DEFERRAL"], ["6", "LRGS", "ILQD_DEFERRAL"],
    ["2", "LRGS"], ["3", "ILQD_DEFERRAL"], ["4", "SIZE_DEFERRAL"], ["G", "DEFF"])),
  byFlags("Deferral type"),
  byFlags("Duplicate", ["7", "IGRP", "XBDT"], ["2", "IGRP"], ["4", "XBDT"]),
];

/** The 14 characters under which Cboe publishes the trade. No FIX answer carries them. */
export function mmtCode(facts: MmtFacts): string {
  return POSITIONS.map((position) => position.character(facts) ?? "-").join("");
}

/** Each position of a code in words; `means` is null where nothing applies. */
export function spellMmt(
  code: string,
): { name: string; character: string; means: string | null }[] {
  return POSITIONS.map(({ name, means }, i) => (
    { name, character: code[i], means: means(code[i]) ?? null }
  ));
}
