/** How old each session's symbol file is. It is read from the store, and loads no file. */

import { APAS } from "../trf/codes.ts";
import { fileFor, isProduction, type Profile } from "../trf/profile.ts";
import { DAY_MS } from "../values/instant.ts";
import type { ReferenceFiles } from "./files.ts";

export interface SymbolFileAge {
  session: string;
  /** Undefined without a file, and for one that was stored with no record of when. */
  ageMs?: number;
  /** Only in `PROD`. */
  problem?: string;
}

/** Thursday's file lasts over Easter. */
const MAX_AGE_DAYS = 5;

export async function symbolFileAges(
  reference: ReferenceFiles,
  profiles: readonly Profile[],
  now: number,
): Promise<SymbolFileAge[]> {
  const slots = await Promise.all([undefined, ...APAS].map(async (apa) => (
    { apa, version: await reference.file("instruments", apa).currentVersion() }
  )));
  const files = slots.filter(({ version }) => version);
  return profiles.map((profile) => {
    const version = fileFor(profile, files)?.version;
    const { origin, receipt } = version ?? {};
    // A date in the future must not keep a file young.
    const ageMs = receipt && now - Math.min(origin?.createdAt ?? Infinity, receipt.at);
    const lack = version ? faultOf(ageMs) : "no symbol file";
    const problem = lack && isProduction(profile)
      ? `Session ${profile.name} has ${lack}; load today's.`
      : undefined;
    return { session: profile.name, ageMs, problem };
  });
}

function faultOf(ageMs: number | undefined): string | undefined {
  if (ageMs === undefined) return "a symbol file of unknown age";
  return ageMs > MAX_AGE_DAYS * DAY_MS ? `a symbol file over ${MAX_AGE_DAYS} days old` : undefined;
}
