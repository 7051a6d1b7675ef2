import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { Numeral } from "../../src/values/json.ts";
import { assertFault, inputsOf, refusedBatch, rowsOf } from "./support.ts";

const linesOf = async (file, format) => (await rowsOf(file, format)).map((row) => row.line);

Deno.test("a report has the line on which it starts", async () => {
  assert.deepEqual(await linesOf('\n[\n{\n"id":"],"\n}, {},\n\n null\n]\n', "json"), [3, 5, 7]);
  assert.deepEqual(await linesOf('{"id":"A"}\r\n\r\n  \r\n{"id":"B"}', "ndjson"), [1, 4]);
});

Deno.test("a lone object, objects in a row and an empty array are batches too", async () => {
  assert.deepEqual(await inputsOf('{\n"id": "A"\n}', "json"), [{ id: "A" }]);
  assert.deepEqual(await linesOf('{\n"id": "A"\n}\n{\n"id": "B"\n}\n', "json"), [1, 4]);
  assert.deepEqual(await inputsOf("[ ]", "json"), []);
});

Deno.test("JSON saved by Windows is read", async () => {
  const file = Buffer.from('\ufeff[\r\n{"id":"é"}\r\n]', "utf16le");
  assert.deepEqual(await inputsOf(file, "json"), [{ id: "é" }]);
});

Deno.test("JSON numbers keep their digits, whatever the option", async () => {
  const file = '[{"price":12345678901.1234567,"quantity":1.500}]';
  assert.deepEqual(await inputsOf(file, "json", { decimal: "comma" }), [
    { price: new Numeral("12345678901.1234567"), quantity: new Numeral("1.500") },
  ]);
});

Deno.test("strings are cleaned as cells are, and the rest is left to the validator", async () => {
  const row = { side: " SELL", flags: ["algo", null], account: "", price: "1e-7", Isin: "x " };
  assert.deepEqual(await inputsOf(JSON.stringify(row), "ndjson"), [
    { side: "sell", flags: ["ALGO", null], price: "1e-7", Isin: "x " },
  ]);
});

Deno.test("in JSON only the option brings in a decimal comma or a separator", async () => {
  const file = '[{"price":"1.234"},\n{"price":"189,64"},\n{"price":"1,234"}]';
  const [plain, comma, doubtful] = await rowsOf(file, "json");
  assert.deepEqual([plain.input, plain.faults], [{ price: "1.234" }, []]);
  assertFault(comma.faults, { line: 2, column: undefined, message: /--decimal\) as comma/ });
  assertFault(doubtful.faults, { line: 3, message: /as point or comma/ });

  const [stray, ...rows] = await rowsOf(file, "json", { decimal: "comma" });
  assertFault(stray.faults, { line: 1, message: /could be 1234 or 1,234/ });
  assert.deepEqual(rows.map(({ input }) => input.price), ["189.64", "1.234"]);
  assert.deepEqual(await inputsOf('{"quantity":"1.234"}', "json", { decimal: "comma" }), [
    { quantity: "1234" },
  ]);
});

const UNREADABLE = [
  ["json", '[\n{"id":"A"},\n]', 3, /A report is expected here, not "\]"/],
  ["json", '[\n{"id":"A"}\n{"id":"B"}]', 3, /A comma or "\]" is expected/],
  ["json", '[\n{"id":"A"}', 2, /ends too soon/],
  ["json", '[{"id":"A"},\n{"id":"B', 2, /not JSON/],
  ["json", '[{"id":"A"}]\n[]', 2, /end of the file/],
  ["json", '[{\n"id":"A",\n"side" "buy"\n}]', 3, /not JSON/],
  ["json", '[{\n"id":"A,\n"side":"buy"\n}]', 2, /not JSON/],
  ["json", '[{\n"price": NaN\n}]', 1, /^[^\n]*NaN[^\n]*$/],
  ["json", "id,side\nA,buy", 1, /A JSON array of reports is expected/],
  ["json", '[{},\n{"price":"1","price":"2"}]', 2, /repeats a key/],
  ["json", "[".repeat(40) + "]".repeat(40), 1, /nested/],
  ["ndjson", '{"id":"A"}\n{"id":"B"\n{"id":"C"}', 2, /not JSON/],
];

for (const [format, file, line, message] of UNREADABLE) {
  Deno.test(`${JSON.stringify(file)} is no ${format}`, async () => {
    const refusal = await refusedBatch(file, format);
    assert.equal(refusal.kind, "unreadable");
    assertFault(refusal.errors, { line, message });
  });
}

Deno.test("an array gives the elements that JSON.parse gives, wherever it is cut", async () => {
  const text = fc.string({ unit: fc.constantFrom(...'a\\"[]{},\n€😀') });
  const element = fc.oneof(text, fc.constant(null), fc.record({ note: fc.array(text) }));
  const elements = fc.array(element, { minLength: 1 });
  const property = fc.asyncProperty(elements, fc.nat(2), async (some, indent) => {
    const count = Math.ceil(70_000 / JSON.stringify(some).length);
    const file = JSON.stringify(Array(count).fill(some).flat(), null, indent);
    assert.deepEqual(await inputsOf(file, "json"), JSON.parse(file));
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});
