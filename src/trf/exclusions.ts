import { Tag } from "../fix/tags.ts";
import type { Apa, Dialect } from "./codes.ts";
import { type Flag, FLAGS, flagsIn, TRIPLE } from "./flags.ts";

const NEGOTIATED: Flag[] = ["NLIQ", "OILQ", "PRIC", "NETW", "RFPT"];
export const MTF_WAIVERS: Flag[] = [...NEGOTIATED, "NTLS"];
const CATEGORIES: Flag[] = ["DARK", "RPRI", "XFPH", "TPAC"];
const DEFERRALS: Flag[] = ["LRGS", "ILQD_DEFERRAL", "SIZE_DEFERRAL"];
const NO_CHARACTER = "the MMT code has no character for the pair";

/** No flag of the first list goes with another of the second. */
const EXCLUSIONS: [Flag[], Flag[], string][] = [
  [NEGOTIATED, NEGOTIATED, "a trade uses one such waiver"],
  [MTF_WAIVERS, ["ILQD", "SIZE"], "one is for MTFs and the other for SIs"],
  [["LRGS"], ["SIZE_DEFERRAL"], "Cboe does not take these deferrals together"],
  [["DEFF", "NAV"], [...DEFERRALS, "DEFF", "NAV"], "DEFF and NAV stand alone"],
  [CATEGORIES, CATEGORIES, "a trade has one transaction category"],
  [["GIVE"], ["DARK", "RPRI", "TPAC"], NO_CHARACTER],
  [["RFPT"], ["BENC", "CLSE", "PORT", "CONT"], NO_CHARACTER],
  [["BENC"], ["CLSE"], NO_CHARACTER],
  [["TNCP"], ["PNDG"], "they share one position of the MMT code"],
  [["TPAC"], ["PORT"], "a package is not a portfolio"],
  [["CONT", "CLSE"], ["XFPH", "TPAC", "DEFF"], "one is for equities and the other is not"],
];

export interface FlagSetting {
  dialect: Dialect;
  apa?: Apa;
  /** Whether it is an SI's trade; undefined where the trading mode is itself at fault. */
  isSi?: boolean;
}

/** Every reason why the venue or the MMT code cannot take these flags together. */
export function flagFaults(flags: readonly Flag[], { dialect, apa, isSi }: FlagSetting): string[] {
  if (flags.length === 0) return [];
  const has = (flag: Flag): boolean => flags.includes(flag);
  const faults = new Set<string>();

  for (const flag of flags) {
    const { since = dialect, only } = FLAGS[flag];
    if (since > dialect) faults.add(`Dialect ${dialect} has no flag ${flag}; it needs ${since}`);
    if (only && apa && only !== apa) {
      faults.add(`${flag} is for the ${only.toUpperCase()} APA only`);
    }
    if (isSi === false && (flag === "ILQD" || flag === "SIZE")) {
      faults.add(`${flag} is an SI's waiver; it needs tradingMode "si"`);
    }
    if (isSi && MTF_WAIVERS.includes(flag)) {
      faults.add(`${flag} is an MTF's waiver, not for tradingMode "si"`);
    }
  }
  for (const [these, those, why] of EXCLUSIONS) {
    for (const one of these.filter(has)) {
      for (const other of those.filter((flag) => flag !== one && has(flag))) {
        faults.add(`${[one, other].sort().join(" cannot go with ")}: ${why}`);
      }
    }
  }
  const types = flagsIn(Tag.SecondaryTrdType, flags);
  if (types.length > 2 && types.join() !== TRIPLE.join()) {
    faults.add(`${types.join(", ")} do not fit: Cboe takes two of these, or ${TRIPLE.join(", ")}`);
  } else if (types.length > 2 && CATEGORIES.some(has)) {
    faults.add(`${TRIPLE.join(", ")} together leave no room for ${CATEGORIES.filter(has)}`);
  }
  return [...faults];
}
