import { giveWay } from "../host/clock.ts";

/** The longest that the event loop is kept waiting, give or take one item. */
const TURN_MS = 2;

/** Gives way between items. The time that their consumer takes counts too. */
export async function* inTurns<T>(items: Iterable<T> | AsyncIterable<T>): AsyncGenerator<T> {
  let turnStarted = performance.now();
  for await (const item of items) {
    yield item;
    if (performance.now() - turnStarted < TURN_MS) continue;
    await giveWay();
    turnStarted = performance.now();
  }
}

/** Views of `bytes`, in order. */
export function* piecesOf(bytes: Uint8Array, size: number): Generator<Uint8Array> {
  for (let from = 0; from < bytes.length; from += size) yield bytes.subarray(from, from + size);
}
