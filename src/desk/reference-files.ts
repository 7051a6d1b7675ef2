/** What callers do with the reference files. */

import { symbolFileAges } from "../reference/age.ts";
import type { ReferenceFileList } from "../reference/files.ts";
import { REFERENCE_KINDS, type ReferenceNoun } from "../reference/kinds.ts";
import type { Apa } from "../trf/codes.ts";
import { type DeferralSize, deferralSizes } from "../trf/deferral/sizes.ts";
import type { DirectoryOf, Listing } from "../trf/instruments.ts";
import { fileFor, isProduction, type Profile, quotingHoursOf } from "../trf/profile.ts";
import type { QuotingFacts } from "../trf/quotes/obligations.ts";
import { Refusal, show } from "../values/refusal.ts";
import { type Caller, outsideParties, seesWholeSession } from "./caller.ts";
import {
  type DeskContext,
  profileOf,
  profilesSeenBy,
  quotingProfile,
  quotingProfiles,
} from "./context.ts";

/** One row of a symbol file. */
export interface ListingView extends Listing {
  /** The APA whose file has it; null for the file that is not one APA's. */
  apa: Apa | null;
  /** Its deferral sizes, smallest first; null where they are not known. */
  deferrals: DeferralSize[] | null;
}

/** Returns the number of its rows. @throws {Refusal} and then the last file stays. */
export function loadReferenceFile(
  desk: DeskContext,
  noun: ReferenceNoun,
  bytes: Uint8Array,
  options: Record<string, unknown>,
  caller: Caller,
): Promise<number> {
  const { reference, profiles } = desk;
  const { name, per } = REFERENCE_KINDS[noun];
  let variant = per && options[per.option] as string | undefined;
  if (per?.option === "session") variant = quotingProfile(desk, caller, variant).name;
  else if (!profiles.every((profile) => seesWholeSession(caller, profile))) {
    throw outsideParties(caller, `every party, and the ${name} serves them all`);
  }
  return reference.put(noun, bytes, {
    variant,
    force: options.force as boolean | undefined,
    dryRun: options.dryRun === true,
    by: caller.name,
    isProduction: profiles.some(isProduction),
  });
}

/** Which files of a kind there can be, as far as the caller may see them. */
export function variantsOf(
  desk: DeskContext,
  noun: ReferenceNoun,
  caller: Caller,
): (string | undefined)[] {
  const { per } = REFERENCE_KINDS[noun];
  if (per?.option !== "session") return [undefined, ...per?.key.choices ?? []];
  return quotingProfiles(desk, caller).map(({ name }) => name);
}

export async function listReferenceFiles(
  desk: DeskContext,
  noun: ReferenceNoun,
  caller: Caller,
): Promise<ReferenceFileList> {
  const files = await desk.reference.list(noun, variantsOf(desk, noun, caller));
  const problems = noun === "instruments" ? await symbolFileProblems(desk, caller) : [];
  return problems.length > 0 ? { files, problems } : { files };
}

export async function symbolFileProblems(desk: DeskContext, caller: Caller): Promise<string[]> {
  const { reference, store } = desk;
  const ages = await symbolFileAges(reference, profilesSeenBy(desk, caller), store.clock.now());
  return ages.flatMap(({ problem }) => problem ?? []);
}

/** In every symbol file, under any of the instrument's names. @throws {Refusal} if there is none. */
export async function listingsNamed(desk: DeskContext, name: string): Promise<ListingView[]> {
  const directories = await desk.reference.directories();
  const listings = directories.flatMap((directory) => {
    const served = desk.profiles.filter((profile) => fileFor(profile, directories) === directory);
    const apa = directory.apa ?? (served.every(({ apa }) => apa === "uk") ? "uk" : "eu");
    return directory.listingsOf(name).map((listing) => {
      const sizes = deferralSizes(listing, apa);
      return {
        apa: directory.apa ?? null,
        ...listing,
        deferrals: Array.isArray(sizes) ? sizes : null,
      };
    });
  });
  if (listings.length > 0) return listings;
  const why = directories.length > 0 ? `lists ${show(name)}` : "is loaded";
  throw new Refusal("not-found", "instrument-not-found", `No symbol file ${why}.`);
}

export async function quotingFacts(
  { reference, store }: DeskContext,
  profile: Profile,
): Promise<QuotingFacts> {
  const directory = fileFor(profile, await reference.directories());
  const file = await reference.file("obligations", profile.name).current();
  return { profile, directory, file, hours: quotingHoursOf(profile, store.clock.now()) };
}

/** Each session's symbol file, as it is now. */
export async function directoriesBySession(desk: DeskContext): Promise<DirectoryOf> {
  const directories = await desk.reference.directories();
  return (session) => fileFor(profileOf(desk, session), directories);
}
