import assert from "node:assert/strict";
import { isIsin } from "../../src/values/isin.ts";
import { nearest, unknownName } from "../../src/values/nearest.ts";
import { describeFault, show } from "../../src/values/refusal.ts";

Deno.test("an ISIN has one right check digit", () => {
  for (const isin of ["GB00BH4HKS39", "US0378331005", "AU0000XVGZA3", "DE0007164600"]) {
    const valid = [..."0123456789"].map((digit) => isin.slice(0, 11) + digit).filter(isIsin);
    assert.deepEqual(valid, [isin]);
  }
  for (const text of ["gb00bh4hks39", "GB012345678", "GB00BH4HKS39 ", ""]) assert.ok(!isIsin(text));
});

Deno.test("a misspelt name brings the nearest, and a strange one the list", () => {
  const known = ["price", "party", "quantity", "publication"];
  const guesses = ["prise", "PRICE", "qty", "publicaton", "zzzzzz"].map((n) => nearest(n, known));
  assert.deepEqual(guesses, ["price", "price", "quantity", "publication", undefined]);
  assert.equal(unknownName("key", "prise", known), 'Unknown key "prise"; did you mean "price"?');
  assert.match(unknownName("key", "zzzzzz", known), /use price, party, quantity, publication$/);
});

Deno.test("any value can be shown in an error, short and on one line", () => {
  const circle: unknown[] = [];
  circle.push(circle);
  const shown = ["a\nb", NaN, 1n, undefined, { size: 1n }, circle].map(show);
  assert.deepEqual(shown, ['"a\\nb"', "NaN", "1", "undefined", "an object", "an array"]);
  const long = show("x" + "😀".repeat(500) + "x");
  assert.ok(long.length <= 80 && long.isWellFormed());
});

Deno.test("a fault says where it is", () => {
  const fault = { path: "price", message: "Is missing", line: 3, column: 2 };
  assert.equal(describeFault(fault), "line 3, column 2, price: Is missing");
  assert.equal(describeFault({ path: "", message: "Is empty" }), "Is empty");
});
