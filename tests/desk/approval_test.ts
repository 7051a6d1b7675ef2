// Approval is of exactly what was seen, by someone who had no part in it.
import assert from "node:assert/strict";
import { firm } from "../batch/support.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { assertHas, assertProblem } from "./support.ts";

const LARGE = { quantity: "1000000" };

async function reviewed() {
  const day = await firm({
    apiKeys: [
      ...["oms", "desk", "ops"].map((name) => keyEntry(name)),
      keyEntry("client", undefined, ["WXYZ"]),
    ],
    euroRates: { GBP: "0.8726" },
    sessions: [{
      parties: ["ABCD", "WXYZ"],
      defaults: { party: "ABCD" },
      controls: { maxValueEur: 1_000_000, review: ["value-large"] },
    }],
  }, secret("oms"));
  const by = (key: string, id: string, action: string, body: object) =>
    day.as(secret(key)).post(`/v1/reports/${id}/${action}?wait=30`, body);
  const approve = (key: string, id = "T-1", revision?: string) =>
    by(key, id, "resolve", { outcome: "approve", revision });
  return { ...day, by, approve };
}

Deno.test("terms that changed after they were read are not approved", async () => {
  await using day = await reviewed();
  const { revision } = (await day.state(LARGE)).body;
  await day.by("desk", "T-1", "amend", { quantity: "900000000" });
  assertProblem(await day.approve("ops"), 409, /with its revision/);
  assertProblem(await day.approve("ops", "T-1", revision), 409, /has changed/);
  const current = (await day.report()).revision;
  for (const author of ["oms", "desk"]) {
    assertProblem(await day.approve(author, "T-1", current), 403);
  }
  assert.deepEqual(day.tape(), []);
  await day.approve("ops", "T-1", current);
  assert.deepEqual(day.tape(), ["900000000@189.64"]);
});

Deno.test("a key cannot approve its own report under a new name", async () => {
  await using day = await reviewed();
  await day.state(LARGE);
  day.config.apiKeys![0].name = "booking";
  await day.restart();
  assertProblem(await day.approve("oms"), 403, /another key/);
});

Deno.test("a correction is approved by nobody who gave its terms, and needs both parties", async () => {
  await using day = await reviewed();
  await day.state();
  await day.by("desk", "T-1", "correct", { id: "T-2", party: "WXYZ", ...LARGE });
  for (const key of ["oms", "desk", "client"]) assertProblem(await day.approve(key, "T-2"), 403);
  assertProblem(await day.act("T-1", "amend", { price: "190" }), 409, /Amend T-2/);
  assertProblem(await day.state({ price: "190" }), 409, /T-2/);
  assert.deepEqual(day.tape(), ["5500@189.64"]);
  await day.approve("ops", "T-2");
  assert.deepEqual(day.tape(), ["1000000@189.64"]);
});

Deno.test("an upsert's correction waits too, and the books may go on changing it", async () => {
  await using day = await reviewed();
  await day.state();
  const executedAt = new Date(Date.parse(day.executedAt) - 1000).toISOString();
  assertHas((await day.state({ ...LARGE, executedAt })).body, {
    id: "T-1~2",
    attention: ["needs-approval"],
  });
  const { revision } = (await day.state({ ...LARGE, executedAt, price: "190" })).body;
  assert.deepEqual(day.tape(), ["5500@189.64"]);
  await day.approve("ops", "T-1~2", revision);
  assert.deepEqual(day.tape(), ["1000000@190"]);
});

Deno.test("a trade that is cancelled while its correction waits leaves the tape", async () => {
  await using day = await reviewed();
  await day.state();
  const executedAt = new Date(Date.parse(day.executedAt) - 1000).toISOString();
  await day.state({ ...LARGE, executedAt });
  await day.state({ cancelled: true });
  assertHas(await day.report(), { status: "cancelled" });
  assertHas(await day.report("T-1~2"), { status: "cancelled", attention: [] });
  assert.deepEqual(day.tape(), []);
});
