// The limits on the faults that are listed.
import assert from "node:assert/strict";
import { assertHas, assertProblem } from "../desk/support.ts";
import { tradingDay } from "../support/day.ts";

const MORE = "There are more faults, which are not listed";
const unknownKeys = (count: number) =>
  Object.fromEntries(Array.from({ length: count }, (_, i) => [`k${i}`, 1]));

Deno.test("a report or a row lists 100 faults, and says if it has more", async () => {
  await using day = await tradingDay();
  for (const [count, listed] of [[100, 100], [101, 101], [5000, 101]]) {
    const single = await day.submit(unknownKeys(count));
    assertProblem(single, 422, count > 100 ? /has more than 100 faults/ : /has 100 faults/);
    const batch = await day.post("/v1/reports/batch", [day.trade(unknownKeys(count))]);
    for (const { errors } of [single.body, batch.body.results[0]]) {
      assert.equal(errors.length, listed);
      assert.equal(errors[99].path, "k99");
      assert.equal(errors[100]?.message, count > 100 ? MORE : undefined);
    }
  }
  const { body } = await day.submit({ ["k".repeat(60_000)]: 1 });
  assert.ok(JSON.stringify(body).length < 1000);
});

Deno.test("a key with more than 100 values is one fault, and the row's others are told", async () => {
  await using day = await tradingDay();
  const wrong = day.trade({ side: "up", flags: Array(10_000).fill("ZZ") });
  const expected = [{ path: "flags", message: "Has more than 100 values" }];
  const single = await day.post("/v1/reports", wrong);
  assertHas(single.body.errors, [{ path: "side" }, ...expected]);
  const rows = [wrong, Array(101).fill(1), day.trade({ flags: Array(100).fill("BENC") })];
  assertHas((await day.post("/v1/reports/batch", rows)).body.results, [
    { errors: [...expected, { path: "side" }] },
    { errors: [{ message: "Must be an object, not a list" }] },
    { outcome: "created" },
  ]);
});

for (const query of ["", "?dryRun=true"]) {
  Deno.test(`past 10,000 faults each row lists one, and good rows pass ${query}`, async () => {
    await using day = await tradingDay();
    const bad = Array(1200).fill(day.trade(unknownKeys(20)));
    const rows = [...bad, day.trade({ flags: ["ZZ", "BENC", "YY", "XX"] }), day.trade()];
    const { status, body } = await day.post(`/v1/reports/batch${query}`, rows);
    assert.equal(status, 207);
    assertHas(body, { created: 1, duplicate: 0, refused: 1201 });
    assert.equal(body.results[499].errors.length, 20);
    assertHas(body.results[500].errors, [{ path: "k0", line: 1 }, { message: MORE, line: 1 }]);
    assertHas(body.results[1200].errors, [{ path: "flags" }, { message: MORE }]);
    assert.equal(body.results[1201].outcome, "created");
  });
}

Deno.test("the codecs list 100 faults, and take a body of many pieces whole", async () => {
  await using day = await tradingDay();
  const post = (action: string, body: unknown) => day.post(`/v1/codecs/memx-tcp/${action}`, body);
  assertProblem(await post("decode", { hex: "z\n".repeat(9000) }), 422, /more than 100 faults/);
  assertProblem(await post("encode", Array(9000).fill(1)), 422, /more than 100 faults/);
  for (const heartbeat of ["000000\n", "000000"]) {
    const { body } = await post("decode", { hex: heartbeat.repeat(5000) });
    assert.deepEqual(body.messages, Array(5000).fill({ type: "Heartbeat" }));
  }
});
