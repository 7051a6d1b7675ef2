import assert from "node:assert/strict";
import { setImmediate } from "node:timers";
import { detectFormat, readBatch } from "../../src/intake/batch.ts";
import { assertFault, refusedBatch, rowsOf, utf8 } from "./support.ts";

const FILES = {
  csv: (ids) => `id\n${ids.join("\n")}`,
  ndjson: (ids) => ids.map((id) => `{"id":"${id}"}`).join("\n"),
  json: (ids) => `[\n${ids.map((id) => `{"id":"${id}"}`).join(",\n")}]`,
};

for (const [format, fileOf] of Object.entries(FILES)) {
  Deno.test(`${format} takes 100,000 rows and no more, and lets other work run`, async () => {
    const ids = Array.from({ length: 100_000 }, (_, n) => `T${n}`);
    const bytes = utf8(fileOf(ids));
    let hadTurn = false;
    setImmediate(() => hadTurn = true);
    const batch = await readBatch(bytes, format, {});
    assert.deepEqual([batch.count, hadTurn], [100_000, true]);

    hadTurn = false;
    setImmediate(() => hadTurn = true);
    const sizes = [];
    for await (const slice of batch.slices(30_000)) sizes.push(slice.length);
    assert.deepEqual([sizes, hadTurn], [[30_000, 30_000, 30_000, 10_000], true]);

    assert.equal((await refusedBatch(fileOf([...ids, "U"]), format)).kind, "too-large");
  });

  Deno.test(`a row of ${format} is limited to 64 KiB, counted in bytes`, async () => {
    assert.equal((await rowsOf(fileOf(["A", "x".repeat(65_000)]), format)).length, 2);
    const refusal = await refusedBatch(fileOf(["A", "€".repeat(22_000), "B"]), format);
    assert.equal(refusal.kind, "too-large");
    assertFault(refusal.errors, { line: format === "ndjson" ? 2 : 3, message: /too long/ });
  });
}

Deno.test("a file over 64 MiB is refused", async () => {
  assert.equal((await refusedBatch(new Uint8Array(64 * 1024 * 1024 + 1))).kind, "too-large");
});

Deno.test("faults get their place, and the intake's explanation wins", async () => {
  const batch = await readBatch(utf8("flags,id,price\nNOPE,A,1E+3\nB"), "csv", {});
  const [[damaged, short]] = await Array.fromAsync(batch.slices(2));
  const found = [
    { path: "side", message: "Required" },
    { path: "price", message: "Too high" },
    { path: "flags.0", message: "Unknown" },
  ];
  const [flags, price, ...side] = batch.locate(damaged, found);
  assert.deepEqual(flags, { path: "flags.0", message: "Unknown", line: 2, column: 1 });
  assertFault([price], { path: "price", line: 2, column: 3, message: /exponent/ });
  assert.deepEqual(side, [{ path: "side", message: "Required", line: 2 }]);
  assertFault(batch.locate(short, found), { line: 3, message: /this row has 1/ });
});

Deno.test("the content tells the format, and the name only where it cannot", () => {
  const cases = [
    ["-", '\ufeff [\n {"id":"A"}]', "json"],
    ["-", '{\n  "id": "A"\n}\n', "json"],
    ["a.json", '{"id":"A"}\r\n{"id":"B"}', "ndjson"],
    ["a.ndjson", '[{"id":"A"}]', "json"],
    ["a.txt", "id\tside", "csv"],
    ["a.csv", "[Draft] trades\nid,side", "csv"],
    ["A.JSON", "[1]", "json"],
    ["a.jsonl", "oops", "ndjson"],
  ];
  for (const [name, text, format] of cases) {
    assert.equal(detectFormat(name, utf8(text)), format, text);
  }
});

Deno.test("a row keeps its id as it was written, where tidying changes it", async () => {
  const ids = ["T-1", "T-2  ", "\u00a0T-3", "T\u200b-4"];
  const objects = ids.map((id) => JSON.stringify({ id }));
  const files = {
    json: `[${objects}]`,
    ndjson: objects.join("\n"),
    csv: `id\n${ids.join("\n")}`,
  };
  for (const [format, text] of Object.entries(files)) {
    const batch = await readBatch(new TextEncoder().encode(text), format as keyof typeof files, {});
    const [rows] = await Array.fromAsync(batch.slices(10));
    assert.deepEqual(rows.map((row) => row.input), [1, 2, 3, 4].map((n) => ({ id: `T-${n}` })));
    assert.deepEqual(rows.map((row) => row.writtenId), [undefined, ...ids.slice(1)]);
  }
});
