/** How long work shares the event loop with live reports and heartbeats. */

import { type Clock, systemClock } from "./clock.ts";

/** What all such work gets between two looks at the sockets, give or take one item. */
const TURN_MS = 2;
const MAX_RESUMED_PER_TURN = 64;

const queues = new WeakMap<Clock, (() => void)[]>();

/** Lets all that is ready go first. However many give way, they share each turn, oldest first. */
export function giveWay(clock: Clock = systemClock): Promise<void> {
  const waiting = queues.get(clock) ?? [];
  queues.set(clock, waiting);
  return new Promise((resume) => {
    if (waiting.push(resume) === 1) takeTurn(waiting, clock);
  });
}

/** Each is resumed by a task of its own, so that its time is spent before the next is. */
function takeTurn(waiting: (() => void)[], clock: Clock): void {
  let left = Math.min(waiting.length, MAX_RESUMED_PER_TURN);
  let startedAt: number | undefined;
  const resumeNext = (): void => {
    startedAt ??= clock.now();
    if (!isOver(startedAt, clock)) waiting.shift()?.();
    left--;
    if (left === 0 && waiting.length > 0) takeTurn(waiting, clock);
  };
  for (let i = left; i > 0; i--) clock.soon(resumeNext);
}

function isOver(startedAt: number, clock: Clock): boolean {
  return Math.abs(clock.now() - startedAt) >= TURN_MS;
}

/** Gives way between items whenever a turn is over. The time that their consumer takes counts too. */
export async function* inTurns<Item>(
  items: Iterable<Item> | AsyncIterable<Item>,
  clock: Clock = systemClock,
): AsyncGenerator<Item> {
  let startedAt = clock.now();
  for await (const item of items) {
    yield item;
    if (!isOver(startedAt, clock)) continue;
    await giveWay(clock);
    startedAt = clock.now();
  }
}
