import assert from "node:assert/strict";
import { systemClock } from "../../src/host/clock.ts";

Deno.test("a timer fires unless it is cancelled, and a very distant one does not overflow", async () => {
  const fired: string[] = [];
  const cancelDistant = systemClock.after(2 ** 31 + 1, () => fired.push("distant"));
  systemClock.after(0, () => fired.push("cancelled"))();
  systemClock.after(-5, () => fired.push("overdue"));
  await new Promise<void>((resolve) => systemClock.after(20, resolve));
  cancelDistant();
  assert.deepEqual(fired, ["overdue"]);
});

Deno.test("soon comes after promises, so that their work can share a commit", async () => {
  const order: string[] = [];
  const done = new Promise((resolve) => systemClock.soon(() => resolve(order.push("soon"))));
  Promise.resolve().then(() => {}).then(() => order.push("promise"));
  await done;
  assert.deepEqual(order, ["promise", "soon"]);
});
