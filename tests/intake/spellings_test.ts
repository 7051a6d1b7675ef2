import assert from "node:assert/strict";
import { assertFault, inputsOf, refusedBatch, rowsOf } from "./support.ts";

/** A file with `cells` in its second column. */
function column(key, cells, delimiter = ";") {
  const quoted = (cell) => `"${cell.replaceAll('"', '""')}"`;
  return [["party", key], ...cells.map((cell) => ["ABCD", quoted(cell)])]
    .map((row) => row.join(delimiter)).join("\n");
}

async function valuesOf(key, cells, options = {}, delimiter = ";") {
  return (await inputsOf(column(key, cells, delimiter), "csv", options)).map((input) => input[key]);
}

const SPELLINGS = [
  ["id", "000123", "000123"],
  ["id", '="000123"', "000123"],
  ["id", "t-1e5", "t-1e5"],
  ["id", "12E45", "12E45"],
  ["id", "T\u00a01", "T 1"],
  ["account", "007a", "007a"],
  ["symbol", "VODl", "VODl"],
  ["ric", "RDSa.L", "RDSa.L"],
  ["isin", "gb00bh4hks39", "GB00BH4HKS39"],
  ["side", "SELL", "sell"],
  ["marketMechanism", "Off Book", "off-book"],
  ["currency", "eur", "EUR"],
  ["currency", "GBP", "GBP"],
  ["currency", "GBp", "GBX"],
  ["currency", "GBx", "GBX"],
  ["currency", "gbx", "GBX"],
  ["currency", "ZAc", "ZAC"],
  ["flags", "ALGO BENC", ["ALGO", "BENC"]],
  ["flags", "algo, Benc", ["ALGO", "BENC"]],
  ["flags", "ALGO|ilqd_deferral|", ["ALGO", "ILQD_DEFERRAL"]],
  ["price", "189,64", "189.64"],
  ["price", "0,125", "0.125"],
  ["price", ".5", "0.5"],
  ["price", "1234,567", "1234.567"],
  ["price", "1,234.50", "1234.50"],
  ["price", "1.234,50", "1234.50"],
  ["price", "1\u202f234,5", "1234.5"],
  ["price", "1'234.5", "1234.5"],
  ["price", "12345678901.1234567", "12345678901.1234567"],
  ["quantity", "1.0E7", "10000000"],
  ["quantity", "1e+05", "100000"],
  ["quantity", "1,5e+07", "15000000"],
  ["price", "1e-7", "0.0000001"],
  ["price", "1.234E-4", "0.0001234"],
  ["price", "0E-10", "0"],
  ["quantity", "1,234,567", "1234567"],
  ["quantity", "1.234.567", "1234567"],
  ["quantity", "5\u00a0500", "5500"],
  ["executedAt", "2026-06-15T09:30:00.123456789Z", "2026-06-15T09:30:00.123456789Z"],
  ["executedAt", "20260615-09:30:00.123", "20260615-09:30:00.123"],
  ["executedAt", "2026-06-15 10:30:00+01:00", "2026-06-15T10:30:00+01:00"],
  ["executedAt", "2026-06-15 10:30:00.5+01", "2026-06-15T10:30:00.5+01:00"],
  ["executedAt", "2026-06-15 05:30:00 -0400", "2026-06-15T05:30:00-04:00"],
  ["executedAt", "2026-06-15 09:30:00 UTC", "2026-06-15T09:30:00Z"],
  ["executedAt", "2026/6/15 10:30:00 GMT+1", "2026-06-15T10:30:00+01:00"],
  ["executedAt", "15.06.2026 9:30:00,25 UTC", "2026-06-15T09:30:00.25Z"],
  ["executedAt", "6/15/2026, 12:30:00 AM UTC", "2026-06-15T00:30:00Z"],
  ["executedAt", "6/15/2026 12:30:00 PM UTC", "2026-06-15T12:30:00Z"],
  ["executedAt", "6/15/2026 1:30:00 pm UTC", "2026-06-15T13:30:00Z"],
  ["executedAt", "06/06/2026 09:30:00Z", "2026-06-06T09:30:00Z"],
  ["executedAt", "03-Jun-2026 09:30:00Z", "2026-06-03T09:30:00Z"],
  ["executedAt", "June 3, 2026 09:30:00Z", "2026-06-03T09:30:00Z"],
  ["version", "12", "12"],
  ["version", "12.0", "12"],
  ["version", "15/06/2026 16:00:00 UTC", "2026-06-15T16:00:00Z"],
  ["version", "20260615T083000Z", "2026-06-15T08:30:00Z"],
  ["holdUntil", "15/06/2026 16:00:00 UTC", "2026-06-15T16:00:00Z"],
];

for (const [key, cell, value] of SPELLINGS) {
  Deno.test(`the ${key} ${cell} is ${value}`, async () => {
    assert.deepEqual(await valuesOf(key, [cell]), [value]);
  });
}

const FLAWS = [
  ["currency", "gbp", /pounds or pence/],
  ["currency", "Gbp", /pounds or pence/],
  ["currency", "ZAr", /minor unit/],
  ["id", "1.23457E+11", /spreadsheet has rounded/],
  ["account", "1,23E+15", /spreadsheet has rounded/],
  ["symbol", "#N/A", /error value/],
  ["account", '"', /ditto/],
  ["account", "(clear)", /amend row/],
  ["version", "v2", /whole number or a time/],
  ["version", "15/06/2026 10:30", /no seconds/],
  ["quantity", "1.2E+07", /exponent/],
  ["price", "1.23E-05", /exponent/],
  ["price", "1,2E+007", /exponent/],
  ["price", "1e400", /not a number/],
  ["price", "£1.50", /not a number/],
  ["price", "12,34,5", /not a number/],
  ["price", "1 5", /not a number/],
  ["executedAt", "15/06/2026 10:30", /no seconds/],
  ["executedAt", "2026-06-15 10:30", /no seconds/],
  ["executedAt", "15/06/2026", /no time of day/],
  ["executedAt", "30:00.1", /no date/],
  ["executedAt", "46188.4375", /count of days/],
  ["executedAt", "15/06/26 10:30:00", /year of two digits/],
  ["executedAt", "2026-06-15 10:30:00 BST", /abbreviation.*Europe\/London/],
  ["executedAt", "2026-06-15 10:30:00 CET", /abbreviation.*timeZone CET/],
  ["executedAt", "31/06/2026 10:30:00Z", /not a time/],
  ["executedAt", "6/15/2026 13:30:00 AM UTC", /not a time/],
];

for (const [key, cell, message] of FLAWS) {
  Deno.test(`the ${key} ${cell} is a fault of its row`, async () => {
    const [row] = await rowsOf(column(key, [cell]));
    assertFault(row.faults, { path: key, line: 2, column: 2, message });
    assert.equal(row.input[key], cell);
  });
}

Deno.test("one cell, however late, settles the decimal mark for the whole file", async () => {
  const doubtful = Array(5000).fill("1,234");
  assert.equal((await valuesOf("price", [...doubtful, "2,5"]))[0], "1.234");
  assert.equal((await valuesOf("quantity", [...doubtful, "1,234,567"]))[0], "1234");
  assert.deepEqual(await inputsOf("quantity;price\n5.500;189,64"), [
    { quantity: "5500", price: "189.64" },
  ]);
});

Deno.test("commas between cells vouch for 1.234, but not for 1,234", async () => {
  assert.deepEqual(await valuesOf("price", ["1.234"], {}, ","), ["1.234"]);
  assert.equal((await refusedBatch(column("price", ["1,234"], ","))).kind, "invalid");
  assert.equal((await refusedBatch(column("price", ["1.234"], ";"))).kind, "invalid");
});

Deno.test("one date settles the order for the whole file", async () => {
  const first = async (other) =>
    (await valuesOf("executedAt", ["03/06/2026 10:30:00", other], { timeZone: "UTC" }))[0];
  assert.equal(await first("15/06/2026 10:30:00"), "2026-06-03T10:30:00");
  assert.equal(await first("06/15/2026 10:30:00"), "2026-03-06T10:30:00");
});

Deno.test("what the file leaves open is refused, with each option that settles it", async () => {
  const file = "id;quantity;executedAt\nA;5;\nB;1,234;03/06/2026 10:30:00";
  const { kind, errors: [decimal, order, ...zone] } = await refusedBatch(file);
  assert.equal(kind, "invalid");
  assertFault([decimal], { line: 3, column: 2, message: /1234 .* 1\.234 .*--decimal/ });
  assertFault([order], { line: 3, column: 3, message: /dateOrder \(--date-order\) as dmy or mdy/ });
  assertFault(zone, { line: 3, column: 3, message: /timeZone \(--time-zone\)/ });

  const options = { decimal: "comma", dateOrder: "mdy", timeZone: "UTC" };
  assert.deepEqual((await inputsOf(file, "csv", options))[1], {
    id: "B",
    quantity: "1.234",
    executedAt: "2026-03-06T10:30:00",
  });
});

Deno.test("a file that contradicts itself is refused with both lines", async () => {
  assertFault((await refusedBatch(column("price", ["1.5", "7", "2,5"]))).errors, {
    line: 4,
    message: /"2,5" has a decimal comma, but "1.5" on line 2 has a decimal point/,
  });
  const dates = column("executedAt", ["15/06/2026 10:30:00Z", "06/15/2026 10:30:00Z"]);
  assertFault((await refusedBatch(dates)).errors, { line: 3, message: /line 2.*dateOrder/ });
});

Deno.test("with an option, a cell written the other way is a fault of its row", async () => {
  const rows = await rowsOf(column("price", ["1.5", "2,5"]), "csv", { decimal: "comma" });
  assertFault(rows[0].faults, { line: 2, message: /not written with a decimal comma/ });
  assert.deepEqual([rows[1].input.price, rows[1].faults], ["2.5", []]);
});

Deno.test("a row that does not fit the header is no evidence", async () => {
  assert.equal((await refusedBatch("id;price\nA;1,234\nB;2,5;x")).errors[0].line, 2);
});

Deno.test("a misspelt time zone is refused", async () => {
  const { errors } = await refusedBatch("id\nA", "csv", { timeZone: "Europe/Londn" });
  assertFault(errors, { path: "timeZone", message: /not a time zone/ });
});
