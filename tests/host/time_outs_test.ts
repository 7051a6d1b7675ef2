import assert from "node:assert/strict";
import { timeOut } from "../../src/host/time-outs.ts";
import { ManualClock } from "./support.ts";

Deno.test("time-outs share one timer, and those that last fire at their own time", () => {
  const clock = new ManualClock("2026-12-23T09:30:00Z");
  const start = clock.now();
  const fired: number[] = [];
  const set = (millis: number) => timeOut(clock, millis, () => fired.push(clock.now() - start));
  set(30_000);
  clock.advance(100);
  set(1000);
  set(2000)();
  const cancelLater = set(3000);
  assert.equal(clock.pending, 1);
  set(10);
  clock.advance(500);
  cancelLater();
  clock.advance(60_000);
  assert.deepEqual([fired, clock.pending], [[110, 1100, 30_000], 0]);
});
