/** Limits on time that are seldom reached. A timer for each would cost 5% of a report. */

import type { Clock } from "./clock.ts";

const SHARED_MS = 250;

const sharing = new WeakMap<Clock, Set<() => void>>();

/** Runs `action` within 250 ms, on a timer that all share. Returns a function that cancels it. */
export function shortly(clock: Clock, action: () => void): () => void {
  const actions = sharing.get(clock) ?? startSharing(clock);
  actions.add(action);
  return () => actions.delete(action);
}

function startSharing(clock: Clock): Set<() => void> {
  const actions = new Set<() => void>();
  sharing.set(clock, actions);
  clock.after(SHARED_MS, () => {
    sharing.delete(clock);
    for (const action of actions) action();
  });
  return actions;
}

/** As `clock.after`, but it gets a timer of its own only once it has outlasted the shared one. */
export function timeOut(clock: Clock, millis: number, action: () => void): () => void {
  if (millis <= SHARED_MS) return clock.after(millis, action);
  const startedAt = clock.now();
  let cancel = shortly(clock, () => {
    // The clock may have been set meanwhile.
    const passed = Math.min(Math.abs(clock.now() - startedAt), SHARED_MS);
    cancel = clock.after(millis - passed, action);
  });
  return () => cancel();
}
