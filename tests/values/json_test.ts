import assert from "node:assert/strict";
import * as fc from "fast-check";
import { isRecord, Numeral, parseExactJson } from "../../src/values/json.ts";

Deno.test("a number keeps its digits as written", () => {
  const text = '{"price":12345678901.1234567,"sizes":[1e-7,-0.10,9007199254740993],"id":"7"}';
  const value = parseExactJson(text);
  assert.ok(isRecord(value) && !isRecord(value.price) && !isRecord(value.sizes));
  assert.deepEqual([value.price, value.id], [new Numeral("12345678901.1234567"), "7"]);
  assert.equal(JSON.stringify(value), text);
});

Deno.test("any JSON survives the round trip", () => {
  fc.assert(
    fc.property(fc.json({ maxDepth: 6, stringUnit: "binary-ascii" }), (text) => {
      assert.equal(JSON.stringify(parseExactJson(text)), text);
    }),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a repeated key is refused, however it is spelt or nested", () => {
  for (const text of ['{"a":1,"a":1}', '[{"x":{"a":"","\\u0061":""}}]', '{"a":{"b":1},"a":2}']) {
    assert.throws(() => parseExactJson(text), { kind: "unreadable", message: /repeats a key/ });
  }
  assert.deepEqual(parseExactJson('[{"a":":\\":"},{"a":"\\\\"}]'), [{ a: ':":' }, { a: "\\" }]);
});

Deno.test("JSON may be nested 16 deep, and brackets in strings do not count", () => {
  const nested = (depth: number) => "[".repeat(depth) + '"[[{"' + "]".repeat(depth);
  assert.equal(JSON.stringify(parseExactJson(nested(16))), nested(16));
  for (const depth of [17, 100_000]) {
    assert.throws(() => parseExactJson(nested(depth)), { code: "nested-too-deep" });
  }
});

Deno.test("what is not JSON is refused as unreadable", () => {
  for (const text of ["", "{", "{'a':1}", "[1,]", "01", "{} x"]) {
    assert.throws(() => parseExactJson(text), { name: "Refusal", code: "unreadable-json" });
  }
});

Deno.test("__proto__ is a key like any other", () => {
  const value = parseExactJson('{"__proto__":{"price":1}}') as Record<string, unknown>;
  assert.deepEqual([Object.keys(value), value.price], [["__proto__"], undefined]);
});
