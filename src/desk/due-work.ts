import * as reads from "../store/reads.ts";
import { within } from "../host/clock.ts";
import { REPORTS_PER_PAGE } from "../jobs/sweeps.ts";
import { doDueWork, hasDueWork } from "../jobs/timers.ts";
import { ownerOf } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import type { DeskContext } from "./context.ts";

const DUE_WORK_WAIT_MS = 500;
/** By store and session: the due work under way, which all readers share. */
const dueWork = new WeakMap<Store, Map<string, Promise<void>>>();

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
