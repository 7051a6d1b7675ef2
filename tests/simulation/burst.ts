/** Calls and faults close together, since a fault that strikes an idle session shows little. */

import type { World } from "./world.ts";

type DomainEvent = (world: World) => void | Promise<void>;

/** With its odds of being in a burst, as one in so many. */
type Happening = readonly [odds: number, DomainEvent];

/** Those that need no caller or operator. */
export const FAULTS: Happening[] = [
  [1, ({ faults }) => faults.arm()],
  [2, ({ faults }) => faults.arm()],
  [3, ({ meddler }) => meddler.provoke()],
  [12, ({ meddler }) => meddler.endSession()],
  [12, cut],
  [12, upset("crash", "crash between two steps")],
  [24, upset("stop", "stop in good order")],
  [24, upset("freeze", "freeze between two steps")],
  [8, upset("setClock", "clock is set")],
  [3, contestLease],
];

const USUAL: Happening[] = [
  [1, ({ callers }) => callers.report()],
  [2, ({ callers }) => callers.report()],
  [5, ({ callers }) => callers.batch()],
  [3, ({ callers }) => callers.revisit()],
  [6, ({ notOurs }) => notOurs.report()],
  [2, ({ quoter }) => quoter.act()],
  ...FAULTS,
  [5, ({ wrongAnswers }) => wrongAnswers.order()],
  [16, ({ meddler }) => meddler.changeTrade()],
  [24, ({ meddler }) => meddler.upsetQuotes()],
  [20, ({ operator }) => operator.interrupt()],
  [50, haltAfterRestart],
  [100, flood],
];

export function burst(world: World, at: number, happenings = USUAL) {
  const { time, chance } = world, spread = chance.pick([1, 40, 200, 1_000]);
  for (const [odds, happen] of happenings) {
    if (!chance.oneIn(odds)) continue;
    time.at(at + chance.below(spread), () => time.spawn(Promise.resolve(happen(world))));
  }
}

function upset(how: "crash" | "stop" | "freeze" | "setClock", kind: string): DomainEvent {
  return ({ chance, fleet, faults }) => {
    const machine = chance.pick([...fleet.machines]);
    if (!machine) return;
    faults.note(kind);
    machine[how]();
  };
}

function cut({ faults, connections }: World) {
  faults.note("cut between two steps");
  for (const connection of connections) connection.cut();
}

/** Rule 8: the owner wakes with a message committed and unwritten, and perhaps deposed. */
function contestLease({ plan, faults }: World) {
  if (plan.isShared) faults.armNext("commit", "freeze after a commit");
}

/** Rule 7: a report of the last process is in doubt while it could still be replayed. */
async function haltAfterRestart({ time, faults, venue, callers, fleet, operator }: World) {
  faults.note("venue goes silent");
  venue.freezeConnections();
  time.spawn(callers.report());
  await time.sleep(20);
  for (const machine of [...fleet.machines]) machine.crash();
  faults.armNext("logon", "Logon is called too low");
  await time.sleep(4_000);
  await operator.round();
}

/** Enough for a replay of several pages. */
async function flood({ time, faults, venue, callers }: World) {
  faults.note("venue goes silent");
  venue.freezeConnections();
  for (let left = 20; left > 0; left--, await time.sleep(5)) time.spawn(callers.report());
}
