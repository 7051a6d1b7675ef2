// Files as databases, languages and brokers export them.
import assert from "node:assert/strict";
import { resolveTime } from "../../src/values/zone.ts";
import { assertFault, inputsOf, rowsOf, sample } from "./support.ts";

/** Each value of `key`, with null for a row that is refused for it. */
async function outcomes(file, key, options = {}, format = "csv") {
  return (await rowsOf(file, format, options)).map(({ input, faults }) => {
    for (const fault of faults) assert.equal(fault.path, key);
    return faults.length > 0 ? null : input[key];
  });
}

Deno.test("a stray point among decimal commas is refused, even with the option", async () => {
  for (const options of [{}, { decimal: "comma" }]) {
    const file = sample("stray-point.csv");
    assert.deepEqual(await outcomes(file, "price", options), ["189.64", null, "189.7"]);
    const [, { faults }] = await rowsOf(file, "csv", options);
    assertFault(faults, { line: 3, column: 6, message: /"189.640" could be 189640 or 189,640/ });
  }
  const json = '[{"price":"189,64"},{"price":"189.640"}]';
  assert.deepEqual(await outcomes(json, "price", { decimal: "comma" }, "json"), ["189.64", null]);
});

Deno.test("thousands are read only where their column vouches for them", async () => {
  const cases = [
    ["price", ["189.64", "189,640"], {}, ["189.64", null]],
    ["price", ["1,234.5", "189,640"], {}, ["1234.5", null]],
    ["price", ["1,234.5", "1,250"], { decimal: "point" }, ["1234.5", "1250"]],
    ["price", ["7", "1.250"], { decimal: "comma" }, ["7", "1250"]],
    ["price", ["189,64", "1 250", "189,640"], {}, ["189.64", "1250", "189.640"]],
    ["quantity", ["10,5", "2.125"], {}, ["10.5", null]],
    ["grossAmount", ["950.25", "189,640"], {}, ["950.25", null]],
    ["grossAmount", ["1.950,25", "189.640"], {}, ["1950.25", "189640"]],
  ];
  for (const [key, cells, options, expected] of cases) {
    const file = [`id;${key}`, ...cells.map((cell) => `A;${cell}`)].join("\n");
    assert.deepEqual(await outcomes(file, key, options), expected, file);
  }
});

Deno.test("a marker for a missing value is an empty cell, in every column but id", async () => {
  const [input] = await inputsOf(sample("null-markers.csv"));
  assert.equal(Object.keys(input).join(), "id,isin,currency,side,quantity,price,executedAt");

  const keys = "symbol ric account contraParty venueMic currency capacity price holdUntil flags";
  const markers = 'NULL null \\N (null) [NULL] None NaN nan NaT <NA> nil <nil> undefined ="NULL"';
  for (const marker of markers.split(" ")) {
    const file = `id ${keys}\nA ${keys.replace(/\w+/g, () => marker)}`.replaceAll(" ", ",");
    assert.deepEqual(await inputsOf(file), [{ id: "A" }], marker);
  }
});

Deno.test("a word that may be a marker or a name is never guessed", async () => {
  const column = (key, cells) => outcomes([key, ...cells].join("\n"), key);
  assert.deepEqual(await column("symbol", ["NULl", "NAn", "NA", '="NA"']), [
    "NULl",
    "NAn",
    null,
    "NA",
  ]);
  assert.deepEqual(await column("id", ["NA", "NULL", '="NULL"']), ["NA", null, "NULL"]);
  assert.deepEqual(await column("price", ["NA"]), [undefined]);
  assert.deepEqual(await inputsOf('{"id":"NULL","symbol":"NA"}', "json"), [{
    id: "NULL",
    symbol: "NA",
  }]);
});

Deno.test("a broker's compact times are read in the zone given", async () => {
  const inputs = await inputsOf(sample("compact-times.csv"), "csv", { timeZone: "Europe/London" });
  assert.deepEqual(
    inputs.map(({ executedAt }) => resolveTime(executedAt, "Europe/London")),
    Array(4).fill("2026-06-15T08:30:00.000000000Z"),
  );
});

Deno.test('="…" may stand around any cell', async () => {
  assert.deepEqual(await inputsOf(sample("formula-cells.csv")), [{
    id: "00123",
    isin: "GB00BH4HKS39",
    currency: "GBX",
    side: "sell",
    quantity: "500",
    price: "72.5",
    executedAt: "2026-06-15T09:30:00Z",
  }]);
  const file = '="id",="account",="flags",="price"\n="1E+10",="","=""algo""",="72,5"';
  assert.deepEqual(await inputsOf(file), [{ id: "1E+10", flags: ["ALGO"], price: "72.5" }]);
});

Deno.test('a long file of ="…" cells reads the same across its pieces', async () => {
  const ids = Array.from({ length: 9000 }, (_, n) => `0,${n}`);
  const file = ["id,price", ...ids.map((id) => `="${id}",="1,5"`)].join("\n");
  assert.deepEqual(await inputsOf(file), ids.map((id) => ({ id, price: "1.5" })));
});

Deno.test("a comma or a semicolon may stand between the date and the time", async () => {
  const inputs = await inputsOf(sample("comma-time.csv"), "csv", { timeZone: "UTC" });
  assert.deepEqual(
    inputs.map(({ executedAt }) => executedAt),
    [45, 46, 47, 48].map((second) => `2026-06-15T10:32:${second}`),
  );
});

Deno.test("None under publication refuses its row, unless a mapping spells it out", async () => {
  const read = async (file, format, publication?) => {
    const rows = await rowsOf(
      file,
      format,
      publication && { mapping: { columns: { publication } } },
    );
    return rows.map(({ input, faults }) => faults.length > 0 ? null : input.publication);
  };
  const csv = 'publication\nnone\nNONE\nNone\n="None"';
  assert.deepEqual(await read(csv, "csv"), ["none", "none", null, null]);
  assert.deepEqual(await read('{"publication":"None"}\n{"publication":"NONE"}', "ndjson"), [
    null,
    "none",
  ]);
  assert.deepEqual(await read("Pub\nNone", "csv", "Pub"), [null]);
  const translated = (values) => read("Pub\nNone", "csv", { from: "Pub", values });
  assert.deepEqual(await translated({ none: "none" }), [null]);
  assert.deepEqual(await translated({ None: "None" }), ["none"]);
});

Deno.test("a quantity has three decimals only where more than a stray cell says so", async () => {
  const cases = [
    ['"5,500",189\n300,"189,64"', {}, [null, "300"]],
    ["5.000,189", {}, [null]],
    ["5.500;189.64", {}, [null]],
    ["5.000,189", { decimal: "point" }, ["5.000"]],
    ["5.125,189\n2.5,189", {}, ["5.125", "2.5"]],
    ["100.000,189.64", {}, ["100.000"]],
    ["100,000;189,64", {}, ["100.000"]],
    ['1.200,"241,25"', {}, ["1200"]],
  ];
  for (const [rows, options, expected] of cases) {
    const file = `quantity${rows.includes(";") ? ";" : ","}price\n${rows}`;
    assert.deepEqual(await outcomes(file, "quantity", options), expected, file);
  }
});
