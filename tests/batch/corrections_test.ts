// Corrections that meet a venue that refuses, an approval, or one another.
import assert from "node:assert/strict";
import { assertHas } from "../desk/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { firm, outcomesOf } from "./support.ts";

const LARGE = { quantity: "1000000" };

async function reviewed() {
  const day = await firm({
    apiKeys: [keyEntry("oms"), keyEntry("ops")],
    euroRates: { GBP: "0.8726" },
    sessions: [{ controls: { maxValueEur: 1_000_000, review: ["value-large"] } }],
  }, secret("oms"));
  return {
    ...day,
    /** Another time, which takes a correction. */
    moved: (seconds: number) => ({
      executedAt: new Date(Date.parse(day.executedAt) - seconds * 1000).toISOString(),
    }),
    resolve: (id: string, outcome: string) =>
      day.as(secret("ops")).post(`/v1/reports/${id}/resolve?wait=30`, { outcome }),
    refuseCancels(times: number) {
      for (let left = times; left > 0; left--) day.venue.provoke("reject-A", "cancel");
    },
  };
}

Deno.test("a correction that takes the place of a failed one waits for the same cancel", async () => {
  await using day = await reviewed();
  await day.state();
  day.refuseCancels(3);
  await day.state(day.moved(1));
  await day.state({ ...day.moved(2), ...LARGE });
  await day.report();
  await day.resolve("T-1", "resend");
  await day.resolve("T-1~3", "approve");
  await day.report("T-1~3");
  assert.deepEqual(day.tape(), ["5500@189.64"]);

  await day.resolve("T-1", "resend");
  await day.resolve("T-1~3", "resend");
  await day.resolve("T-1~3", "approve");
  assert.deepEqual(day.tape(), ["1000000@189.64"]);
});

Deno.test("an upsert under a person's new id waits for the cancel of the old one", async () => {
  await using day = await reviewed();
  await day.state();
  day.refuseCancels(2);
  await day.act("T-1", "correct", { id: "FIX-1", quantity: "550" });
  assertHas((await day.state({ id: "FIX-1", quantity: "55" })).body, { status: "rejected" });
  assert.deepEqual(day.tape(), ["5500@189.64"]);
  assertHas((await day.state({ id: "FIX-1", quantity: "5" })).body, { status: "confirmed" });
  assert.deepEqual(day.tape(), ["5@189.64"]);
});

Deno.test("while a person's correction waits, `cancelled` ends the trade, and a bare cancel only that", async () => {
  await using day = await reviewed();
  await day.state();
  await day.act("T-1", "correct", { id: "FIX-1", ...LARGE });
  await day.send("action,id\ncancel,FIX-1");
  await day.state({ id: "FIX-1", cancelled: true });
  assertHas(await day.report(), { status: "confirmed" });

  await day.act("T-1", "correct", { id: "FIX-2", ...LARGE });
  await day.state({ id: "FIX-2", cancelled: true });
  assertHas(await day.report(), { status: "cancelled" });
  assertHas((await day.state({ version: 2, price: "190" })).body, { status: 409 });
  assert.deepEqual(day.tape(), []);
});

Deno.test("a person's correction keeps what a refused amendment asked for", async () => {
  await using day = await reviewed();
  await day.state();
  day.venue.provoke("reject-A", "amend");
  await day.act("T-1", "amend", { price: "190" });
  for (let copy = 0; copy < 2; copy++) {
    const { body } = await day.act("T-1", "correct", { id: "FIX-1", ...day.moved(1) });
    assertHas(body, { status: "confirmed" });
  }
  assert.deepEqual(day.tape(), ["5500@190"]);
});

Deno.test("who resends a refused amendment can approve the correction that waits", async () => {
  await using day = await reviewed();
  await day.state();
  day.venue.provoke("reject-A", "amend");
  await day.state({ price: "190" });
  await day.state({ price: "190", ...day.moved(1), ...LARGE });
  await day.resolve("T-1", "resend");
  assertHas((await day.resolve("T-1~2", "approve")).body, { status: "confirmed" });
  assert.deepEqual(day.tape(), ["1000000@190"]);
});

Deno.test("a replaced report that the venue turns out to lack gives way to its correction", async () => {
  await using day = await reviewed();
  day.venue.provoke("reject-D", "new");
  assertHas((await day.state()).body, { status: "in-doubt" });
  await day.put("/v1/reports/T-1", day.row({ quantity: "550", ...day.moved(1) }));
  assertHas((await day.resolve("T-1", "resend")).body, { status: "cancelled", attention: [] });
  assertHas(await day.report("T-1~2"), { status: "confirmed" });
  assert.deepEqual([day.tape(), day.applied()], [["550@189.64"], 1]);
});

Deno.test("a row to skip is refused while the trade stands behind a correction that was dropped", async () => {
  await using day = await reviewed();
  await day.state();
  await day.state({ ...day.moved(1), ...LARGE });
  await day.act("T-1~2", "cancel");
  assert.deepEqual(outcomesOf(await day.send([{ action: "skip", id: "T-1" }])), ["refused"]);
});
