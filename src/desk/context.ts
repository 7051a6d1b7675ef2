import * as reads from "../store/reads.ts";
import type { ReferenceFiles } from "../reference/files.ts";
import type { Store } from "../store/store.ts";
import { FieldValidator, SESSION_KEY } from "../trf/keys.ts";
import { chooseProfile, type Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";
import { unknownName } from "../values/nearest.ts";
import { invalid } from "../values/refusal.ts";
import { type Caller, mustQuote, seesQuotes, seesSession } from "./caller.ts";
import type { Waits } from "./waits.ts";

/** What the parts of the desk share. */
export interface DeskContext {
  store: Store;
  /** A reload replaces the list, so a part must not keep it beyond a call. */
  profiles: readonly Profile[];
  waits: Waits;
  reference: ReferenceFiles;
  references: References;
}

export function profileOf({ profiles }: DeskContext, session: string): Profile | undefined {
  return profiles.find(({ name }) => name === session);
}

/** The only sessions that a caller's input is held against, so that no refusal names another. */
export function profilesSeenBy({ profiles }: DeskContext, caller: Caller): readonly Profile[] {
  return caller.parties ? profiles.filter((profile) => seesSession(caller, profile)) : profiles;
}

export function quotingProfiles({ profiles }: DeskContext, caller: Caller): Profile[] {
  return profiles.filter((one) => one.carries.includes("quotes") && seesQuotes(caller, one));
}

/** The one that is named, or the only one. @throws {Refusal} */
export function quotingProfile(desk: DeskContext, caller: Caller, session?: string): Profile {
  const validator = new FieldValidator<{ session: string }>({ session: SESSION_KEY }, "query", {
    session,
  });
  const profile = chooseProfile(validator, profilesSeenBy(desk, caller), "quotes") as Profile;
  validator.finish();
  mustQuote(caller, profile);
  return profile;
}

/** A misspelt filter must not look like an empty result. A session that was removed still counts. */
export async function mustKnowSession(
  desk: DeskContext,
  session: string | undefined,
  caller: Caller,
): Promise<void> {
  if (session === undefined || profileOf(desk, session)) return;
  if ((await reads.sessions(desk.store)).some(({ name }) => name === session)) return;
  const names = profilesSeenBy(desk, caller).map(({ name }) => name);
  throw invalid("query", [{ path: "session", message: unknownName("session", session, names) }]);
}
