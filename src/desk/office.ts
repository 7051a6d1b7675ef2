import { doDueWork, hasDueWork } from "../store/chores.ts";
import * as reads from "../store/reads.ts";
import type { Store } from "../store/store.ts";
import { REPORTS_PER_PAGE } from "../store/sweeps.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";
import { unknownName } from "../values/nearest.ts";
import { invalid } from "../values/refusal.ts";
import { type Caller, seesSession } from "./caller.ts";
import type { Instruments } from "./instruments.ts";
import type { Waits } from "./waits.ts";

/** What the parts of the desk share. */
export interface Office {
  store: Store;
  profiles: readonly Profile[];
  waits: Waits;
  instruments: Instruments;
  references: References;
}

export function profileOf({ profiles }: Office, session: string): Profile | undefined {
  return profiles.find(({ name }) => name === session);
}

/** The only sessions that a caller's input is held against, so that no refusal names another. */
export function profilesSeenBy({ profiles }: Office, caller: Caller): readonly Profile[] {
  return caller.parties ? profiles.filter((profile) => seesSession(caller, profile)) : profiles;
}

/** A misspelt filter must not look like an empty result. A session that was removed still counts. */
export async function mustKnowSession(
  office: Office,
  session: string | undefined,
  caller: Caller,
): Promise<void> {
  if (session === undefined || profileOf(office, session)) return;
  if ((await reads.sessions(office.store)).some(({ name }) => name === session)) return;
  const names = profilesSeenBy(office, caller).map(({ name }) => name);
  throw invalid("query", [{ path: "session", message: unknownName("session", session, names) }]);
}

/** What is overdue must show as such, above all when no gateway is up to say so. */
export async function catchUp({ store }: Office): Promise<void> {
  const now = store.clock.now();
  const due = (await reads.sessions(store)).filter((record) => hasDueWork(record, now));
  // Reading must still work while writing does not.
  await Promise.allSettled(
    due.map(async ({ name }) => {
      while (
        await store.run((ledger) => doDueWork(ledger, ledger.session(name)), REPORTS_PER_PAGE)
      );
    }),
  );
}
