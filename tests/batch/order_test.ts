// Files come late, twice and out of order.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { assertHas, assertProblem } from "../desk/support.ts";
import { firm, outcomesOf } from "./support.ts";

Deno.test("a higher version applies, a lower is stale, and the same must say the same", async () => {
  await using day = await firm();
  await day.state({ version: 2, price: "190" });
  const stale = await day.blotter([{ version: 1 }]);
  assertHas(stale, {
    status: 200,
    body: { stale: 1, refused: 0, results: [{ outcome: "stale" }] },
  });
  assertHas(await day.state({ version: "2", price: "190" }), { status: 200, body: { version: 2 } });
  assertProblem(await day.state({ version: 2, price: "191" }), 409, /Version 2 said something/);

  // A duplicate raises the version too.
  assertHas((await day.state({ version: 10, price: "190" })).body, { version: 10 });
  assertHas((await day.state({ version: 9, price: "1" })).body, { terms: { price: "190" } });
  assertHas((await day.state({ version: 11 })).body, { version: 11, terms: { price: "189.64" } });
  assertHas((await day.state({ version: 12, price: "190" })).body, { terms: { price: "190" } });

  assertProblem(await day.state({ price: "1" }), 422, /version/);
  assertProblem(await day.state({ version: day.executedAt }), 422, /number and a time/);
  for (const version of [-1, 1.5, "v2", true]) assertProblem(await day.state({ version }), 422);
  assert.equal(day.applied(), 3);
});

Deno.test("times are versions too, whatever their offset", async () => {
  await using day = await firm();
  await day.state({ version: "2027-01-04T10:00:00+01:00" });
  await day.state({ version: "2027-01-04T09:00:00.001Z", price: "190" });
  await day.state({ version: "2027-01-04T10:30:00+02:00", price: "1" });
  assertHas(await day.report(), { version: "2027-01-04T09:00:00.001Z", terms: { price: "190" } });
});

Deno.test("an hourly blotter does not undo what a person has amended since", async () => {
  await using day = await firm();
  await day.blotter([{ version: 1 }, { id: "T-2", quantity: "1" }]);
  for (const id of ["T-1", "T-2"]) await day.act(id, "amend", { price: "190" });
  const { body } = await day.blotter([{ version: 1 }, { id: "T-2", quantity: "1" }]);
  assertHas(body.results, [{ outcome: "duplicate" }, { code: "terms-seen-before" }]);
  assert.deepEqual(day.tape(), ["5500@190", "1@190"]);
});

Deno.test("without a version, a return to earlier terms needs a note that is new", async () => {
  await using day = await firm();
  await day.state();
  const amend = (price: string, note = "") =>
    day.send(`action,id,price,note\namend,T-1,${price},${note}`);
  await amend("190", "first");
  await amend("191");
  for (const note of ["", "first"]) {
    const { status, body } = await amend("190", note);
    assert.deepEqual([status, body.results[0].code], [422, "terms-seen-before"]);
    assert.match(body.results[0].errors[0].message, /higher version, or a note/);
  }
  assertHas(await day.state({ price: "190" }), {
    status: 409,
    body: { code: "terms-seen-before" },
  });
  assert.deepEqual(outcomesOf(await amend("190", "back")), ["applied"]);
  assert.deepEqual(outcomesOf(await amend("190", "back")), ["duplicate"]);
  assert.deepEqual(day.tape(), ["5500@190"]);
});

for (const [later, tape] of [["amend,T-1,,,,550,,", ["550@189.64"]], ["cancel,T-1,,,,,,", []]]) {
  Deno.test(`a mended file gives the trade that its rows end with: ${later}`, async () => {
    await using day = await firm();
    const file = (symbol: string) =>
      "action,id,symbol,currency,side,quantity,price,executedAt\n" +
      `new,T-1,${symbol},GBX,sell,5500,189.64,${day.executedAt}\n${later}`;
    await day.send(file("VDOl"));
    assert.deepEqual(day.tape(), []);
    for (let copy = 0; copy < 2; copy++) {
      await day.send(file("VODl"));
      assert.deepEqual(day.tape(), tape);
      assertHas(await day.report(), { attention: [] });
    }
  });
}

Deno.test("a new row after a cancel row of the same id is refused", async () => {
  await using day = await firm();
  await day.state();
  const answer = await day.send([{ action: "cancel", id: "T-1" }, day.row()]);
  assert.deepEqual([outcomesOf(answer), day.tape()], [["applied", "refused"], []]);
});

Deno.test("copies of one file that are sent at once leave what its last row says", async () => {
  await using day = await firm();
  await day.state();
  const filler = Array.from({ length: 300 }, (_, i) => day.row({ id: `F${i}`, quantity: i + 1 }));
  const amend = (price: string) => ({ action: "amend", id: "T-1", price });
  const file = [amend("190"), ...filler, amend("191")];
  const answers = await Promise.all([1, 2, 3].map(() => day.send(file)));
  assert.deepEqual(answers.map(({ body }) => body.refused), [0, 0, 0]);
  assert.deepEqual([day.tape()[0], day.applied()], ["5500@191", 302]);
});

Deno.test("a row to skip is refused if its trade stands, unless it is stale", async () => {
  await using day = await firm();
  await day.state({ version: 2 });
  const skip = (id: string, version?: number) => ({ action: "skip", id, version });
  const { body } = await day.send([skip("T-2"), skip("T-1", 1)]);
  assertHas(body, { skipped: 1, stale: 1, refused: 0, skippedBy: { action: { skip: 1 } } });
  assert.deepEqual(outcomesOf(await day.send([skip("T-1", 3)])), ["refused"]);
});

Deno.test("versions in any order, alone or together, end at the highest", async () => {
  await using day = await firm();
  const times = [0, 1].map((i) => new Date(Date.parse(day.executedAt) - i * 1000).toISOString());
  const state = fc.record({
    price: fc.constantFrom("190", "191"),
    executedAt: fc.constantFrom(...times),
    cancelled: fc.constantFrom(false, false, true),
  });
  const history = fc.array(state, { minLength: 1, maxLength: 5 }).chain((states) => {
    const rows = states.map((terms, version) => ({ ...terms, version }));
    const order = fc.shuffledSubarray([...rows, ...rows], { minLength: rows.length * 2 });
    return fc.tuple(fc.constant(rows.at(-1)!), order, fc.integer({ min: 1, max: 4 }));
  });
  let count = 0;
  const property = fc.asyncProperty(history, async ([last, rows, size]) => {
    const quantity = `${++count}`;
    const files = Array.from(
      { length: Math.ceil(rows.length / size) },
      (_, i) =>
        rows.slice(i * size, i * size + size).map((row) => ({ ...row, id: quantity, quantity })),
    );
    const answers = await Promise.all(files.map((file) => day.blotter(file)));
    assert.deepEqual(
      answers.flatMap(({ body }) => body.results.flatMap(({ errors }) => errors)),
      [],
    );
    for (
      const { id }
        of (await day.get("/v1/reports?status=queued,sent,acknowledged,confirmed&limit=9")).body
          .reports
    ) {
      await day.report(id);
    }
    const standing = day.venue.trades()
      .filter(({ terms, state }) => terms[32] === quantity && state !== "cancelled")
      .map(({ terms }) => [terms[31], terms[60].slice(9, 17)]);
    assert.deepEqual(standing, last.cancelled ? [] : [[last.price, last.executedAt.slice(11, 19)]]);
  });
  await fc.assert(property, { seed: 11, numRuns: 60 });
});

Deno.test("an upsert that cancels needs a version too, once its trade has one", async () => {
  await using day = await firm();
  await day.state({ version: 2 });
  assertProblem(await day.state({ cancelled: true }), 422, /version/);
  assert.deepEqual(day.tape(), ["5500@189.64"]);
});

Deno.test("an old cancel does not end a trade that was stored as cancelled and reinstated", async () => {
  await using day = await firm();
  await day.state({ cancelled: true });
  await day.state({ version: 2 });
  assertHas((await day.send("action,id\ncancel,T-1")).body.results, [{
    code: "terms-seen-before",
  }]);
  assert.deepEqual(day.tape(), ["5500@189.64"]);
});

Deno.test("a higher version takes back a refused cancel, also where it has labels", async () => {
  await using day = await firm();
  const labels = { desk: "A" };
  await day.state({ version: 1, labels });
  day.venue.provoke("reject-A", "cancel");
  assertHas((await day.state({ version: 2, cancelled: true })).body, {
    attention: ["change-refused"],
  });
  assertHas((await day.state({ version: 3, labels })).body, { attention: [] });
});

Deno.test("a new report with a lower version is no further attempt at a rejected one", async () => {
  await using day = await firm();
  day.venue.provoke("reject-A");
  await day.state({ version: 2, price: "190" });
  assert.deepEqual(outcomesOf(await day.send([day.row({ version: 1 })])), ["stale"]);
  const { body } = await day.post("/v1/reports?wait=30", day.row({ version: 1 }));
  assertHas(body, { status: "rejected", terms: { price: "190" } });
  assert.deepEqual(day.tape(), []);
});

Deno.test("a release that the venue refused is asked for again only with a new note", async () => {
  await using day = await firm();
  await day.state({ quantity: "10000000", publication: "deferred" });
  day.venue.provoke("reject-A", "release");
  const release = async (note = "") =>
    outcomesOf(await day.send(`action,id,note\nrelease,T-1,${note}`));
  assert.deepEqual([await release(), await release()], [["applied"], ["duplicate"]]);
  assert.deepEqual(await release("Once more"), ["applied"]);
  assertHas(await day.report(), { publication: { state: "published" }, attention: [] });
});

Deno.test("an old file whose upsert lacks the version does not act through its other rows", async () => {
  await using day = await firm();
  await day.state();
  const file = [{ action: "amend", id: "T-1", price: "190" }, day.row({ action: "upsert" })];
  await day.send(file);
  await day.state({ version: 2, quantity: "550" });
  assert.deepEqual(outcomesOf(await day.send(file)), ["refused", "refused"]);
  assert.deepEqual(day.tape(), ["550@189.64"]);
});
