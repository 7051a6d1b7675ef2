import { within } from "../host/clock.ts";
import { doDueWork, hasDueWork } from "../jobs/timers.ts";
import * as reads from "../store/reads.ts";
import { ownerOf } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import { REPORTS_PER_PAGE } from "../jobs/sweeps.ts";
import type { Profile } from "../trf/profile.ts";
import type { References } from "../trf/references.ts";
import { unknownName } from "../values/nearest.ts";
import { invalid } from "../values/refusal.ts";
import { type Caller, seesSession } from "./caller.ts";
import type { Counterparties, Instruments } from "./reference-files.ts";
import type { Waits } from "./waits.ts";

const DUE_WORK_WAIT_MS = 500;
/** By store and session: the due work under way, which all readers share. */
const dueWork = new WeakMap<Store, Map<string, Promise<void>>>();

/** What the parts of the desk share. */
export interface DeskContext {
  store: Store;
  /** A reload replaces the list, so a part must not keep it beyond a call. */
  profiles: readonly Profile[];
  waits: Waits;
  instruments: Instruments;
  counterparties: Counterparties;
  references: References;
}

export function profileOf({ profiles }: DeskContext, session: string): Profile | undefined {
  return profiles.find(({ name }) => name === session);
}

/** The only sessions that a caller's input is held against, so that no refusal names another. */
export function profilesSeenBy({ profiles }: DeskContext, caller: Caller): readonly Profile[] {
  return caller.parties ? profiles.filter((profile) => seesSession(caller, profile)) : profiles;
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

/**
 * What is overdue must show as such, above all when no gateway is up to say so. For a sweep, or for
 * what a gateway is doing anyway, a reader waits only briefly, and the work goes on behind it.
 */
export async function runDueWork({ store }: DeskContext): Promise<void> {
  const now = store.clock.now();
  const due = (await reads.sessions(store)).filter((record) => hasDueWork(record, now));
  if (due.length === 0) return;
  const { storeNow } = await reads.head(store);
  await Promise.all(due.map((record) => {
    const work = dueWorkOf(store, record.name);
    const mustFinish = !record.sweeps && ownerOf(record, storeNow) === null;
    return mustFinish ? work : within(DUE_WORK_WAIT_MS, work, store.clock);
  }));
}

function dueWorkOf(store: Store, session: string): Promise<void> {
  const running = dueWork.get(store) ?? new Map<string, Promise<void>>();
  dueWork.set(store, running);
  const work = running.get(session) ??
    finishDueWork(store, session).finally(() => running.delete(session));
  running.set(session, work);
  return work;
}

async function finishDueWork(store: Store, session: string): Promise<void> {
  try {
    while (await store.run((tx) => doDueWork(tx, tx.session(session)), REPORTS_PER_PAGE));
  } catch {
    // Reading must still work while writing does not.
  }
}
