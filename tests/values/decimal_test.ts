import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as decimal from "../../src/values/decimal.ts";

const { compare, divide, multiply, parseDecimal, roundHalfUp, shift, truncate } = decimal;
const RUNS = { seed: 1, numRuns: 500 };
const units = fc.bigInt(-(10n ** 24n), 10n ** 24n);
const of = (units: bigint, places: number) => parseDecimal(`${units}e-${places}`)!;

Deno.test("every spelling of a value reads as the same decimal", () => {
  const spellings = {
    "189.64": ["189.64", "189.6400", "0189.64", "+189.64", "1.8964e2", "18964E-2", "1.8964E+02"],
    "0.0000001": ["1e-7", ".0000001", "0.00000010"],
    "0": ["0", "-0", "0.0", "0e9", "00", "0."],
    "-0.5": ["-.5", "-5e-1"],
    "5500": ["5500", "5500.", "5500.00", "55e2"],
    "12345678901.1234567": ["12345678901.1234567"],
  };
  for (const [value, texts] of Object.entries(spellings)) {
    for (const text of texts) assert.equal(parseDecimal(text), value, text);
  }
});

Deno.test("what is no decimal is refused", () => {
  const texts = [
    "",
    ".",
    "-",
    "e5",
    "1e",
    "1,5",
    " 1",
    "1\n",
    "0x10",
    "NaN",
    "Infinity",
    "١",
    "1e999",
  ];
  for (const text of [...texts, "1".repeat(101)]) assert.equal(parseDecimal(text), null, text);
});

Deno.test("a decimal keeps every digit through the round trip", () => {
  fc.assert(
    fc.property(units, fc.nat(20), (count, places) => {
      const value = of(count, places);
      assert.match(value, /^-?(0|[1-9]\d*)(\.\d*[1-9])?$/);
      assert.equal(parseDecimal(value), value);
      assert.equal(shift(value, places), String(count));
    }),
    RUNS,
  );
});

Deno.test("arithmetic agrees with that of whole numbers", () => {
  fc.assert(
    fc.property(units, units, fc.nat(12), (a, b, places) => {
      const x = of(a, places), y = of(b, places);
      assert.equal(compare(x, y), a < b ? -1 : a > b ? 1 : 0);
      assert.equal(multiply(x, y), of(a * b, 2 * places));
      if (b !== 0n) assert.equal(divide(x, y, 7), of(a * 10n ** 7n / b, 7));
    }),
    RUNS,
  );
});

Deno.test("rounding takes a half away from zero, and truncation cuts", () => {
  const cases = [
    ["1.23456785", "1.2345679", "1.2345678"],
    ["1.234567849", "1.2345678", "1.2345678"],
    ["9.99999995", "10", "9.9999999"],
    ["0.00000004", "0", "0"],
    ["-0.00000005", "-0.0000001", "0"],
    ["1.5", "1.5", "1.5"],
  ];
  for (const [value, ...results] of cases) {
    assert.deepEqual([roundHalfUp(value, 7), truncate(value, 7)], results);
  }
});

Deno.test("digits are counted without the sign or the point", () => {
  assert.deepEqual(["-12.345", "0.5", "100"].map(decimal.wholeDigits), [2, 1, 3]);
  assert.deepEqual(["-12.345", "0.5", "100"].map(decimal.decimalPlaces), [3, 1, 0]);
});
