import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { detectFormat } from "../../src/intake/batch.ts";
import { row, workbook } from "../support/workbook.ts";
import { assertFault, inputsOf, refusedBatch, rowsOf, sample } from "./support.ts";

/** Saved by LibreOffice 7.4. Its formats hide the seconds and the decimals. */
const SAVED = sample("oms-export.xlsx");

Deno.test("a workbook's cells are read as they are held, not as they are shown", async () => {
  assert.equal(detectFormat("-", SAVED), "xlsx");
  const rows = await rowsOf(SAVED, "xlsx", { sheet: "plain", timeZone: "UTC", decimal: "comma" });
  assert.deepEqual(rows.slice(0, 2).map(({ input }) => Object.values(input).join(" ")), [
    "000101 VODl sell 5500 1.234 2026-06-15T10:30:00.001",
    "123456789012 VODl buy 12000000 0.00001 2026-06-15T23:59:59.999",
  ]);
  const [id, price, time] = rows[2].faults;
  assertFault([id], { line: 4, column: 1, message: /a spreadsheet has rounded/ });
  assertFault([price], { column: 5, message: /#DIV\/0!/ });
  assertFault([time], { column: 6, message: /no time of day/ });
});

Deno.test("17 digits, rich text and the 1904 calendar are read", async () => {
  const cells =
    `<row><c t="s"><v>0</v></c><c><v>189.63999999999999</v></c><c s="1"><v>44726.5</v></c></row>`;
  const file = workbook(row("id", "price", "executedAt") + cells, {
    properties: '<workbookPr date1904="1"/>',
    strings: "<si><r><t>A&amp;</t></r><r><t>_x0042_</t></r><rPh><t>no</t></rPh></si>",
  });
  const [input] = await inputsOf(file, "xlsx", { timeZone: "UTC" });
  assert.equal(Object.values(input).join(" "), "A&B 189.64 2026-06-15T12:00:00.000");
});

Deno.test("a formula that was never calculated is a fault, not an empty cell", async () => {
  const [{ faults }] = await rowsOf(
    workbook(`${row("price")}<row><c><f>1+1</f><v/></c></row>`),
    "xlsx",
  );
  assertFault(faults, { line: 2, path: "price", message: /no stored value/ });
});

Deno.test("a workbook that cannot be read gets a sentence", async () => {
  const flipped = SAVED.slice();
  flipped[Buffer.from(SAVED).indexOf("xl/worksheets/sheet1.xml") + 200] ^= 1;
  const shared = '<row><c t="s"><v>0</v></c></row>'.repeat(1200);
  const cases = [
    [Buffer.from("d0cf11e0a1b11ae1", "hex"), /encrypted/],
    [Buffer.from("id\nA"), /not an .xlsx workbook/],
    [SAVED.subarray(0, 3000), /damaged/],
    [flipped, /damaged/],
    [workbook(`${row("id")}<row><c>`), /damaged/],
    [workbook(row("id"), { claimed: 2 ** 26 + 1 }), /unpacks to more than 64 MiB/],
    [workbook(row("id") + " ".repeat(2 ** 20), { claimed: 500 }), /damaged/],
    [
      workbook(row("id") + shared, { strings: `<si><t>${"x".repeat(60_000)}</t></si>` }),
      /unpacks to more/,
    ],
  ];
  for (const [file, message] of cases) {
    assert.match((await refusedBatch(file, "xlsx")).message, message);
  }
  const { errors } = await refusedBatch(SAVED, "xlsx", { sheet: "Bloter" });
  assertFault(errors, { path: "sheet", message: /did you mean "Blotter"/ });
});

const timeZone = "UTC";

/** Each row's values as one text, or else the keys at fault. */
async function read(file, options = {}) {
  return (await rowsOf(file, "xlsx", { timeZone, ...options })).map(({ input, faults }) =>
    faults.length > 0 ? faults.map(({ path }) => path) : Object.values(input).join(" ")
  );
}

const merging = (ranges, ...rows) =>
  workbook(rows.join(""), {
    after: `<x:mergeCells>${
      ranges.split(" ").map((ref) => `<x:mergeCell ref="${ref}"/>`).join("")
    }</x:mergeCells>`,
  });

const QUANTITIES = {
  "inline-and-value-quantity.xlsx": "5500",
  "float-noise-quantity.xlsx": "57",
  "workbook-renamed.xlsx": "5500",
  "row-repeated-for-each-cell.xlsx": "5500",
};

for (const [name, quantity] of Object.entries(QUANTITIES)) {
  Deno.test(`${name} has ${quantity} at 189.64`, async () => {
    assert.deepEqual(await read(sample(name)), [
      `T-1 GB00BH4HKS39 GBX sell ${quantity} 189.64 2026-06-15T09:30:00Z`,
    ]);
  });
}

Deno.test("a number has 15 digits, in any column", async () => {
  const file = workbook(
    row("id", "price") + row(0.07 * 100, 0.1 + 0.2) + row(999999999999999, 1 / 3),
  );
  assert.deepEqual(await read(file), ["7 0.3", "999999999999999 0.333333333333333"]);
});

Deno.test("a number that is shown with leading zeros, or is none, refuses its row", async () => {
  const padded = (number) => row(`<c s="4"><v>${number}</v></c>`);
  const file = workbook(row("account") + padded(420) + padded(123456) + row(NaN));
  assert.deepEqual(await read(file), [["account"], "123456", ["account"]]);
});

Deno.test("a cell that is merged down fills its rows, over what the merge hides", async () => {
  const inputs = await inputsOf(sample("merged-deferral.xlsx"), "xlsx");
  assert.deepEqual(inputs.map(({ publication }) => publication), [
    "deferred",
    "deferred",
    "deferred",
  ]);
  const file = merging(
    "B2:B5 B6:B7",
    row("id", "party"),
    row("A", "ABCD"),
    row("B", "WXYZ"),
    row(),
    row("C"),
    row("D"),
    row("E", "WXYZ"),
    row("F", "EFGH"),
  );
  assert.deepEqual(await read(file), ["A ABCD", "B ABCD", "C ABCD", "D", "E", "F EFGH"]);
});

Deno.test("a merged id or amount refuses its rows, whatever its column is called", async () => {
  for (const key of ["id", "quantity", "grossAmount"]) {
    const file = (name) =>
      merging("B2:B3", row("side", name), row("buy", 9), row("buy"), row("buy", 7));
    const expected = [[key], [key], "buy 7"];
    assert.deepEqual(await read(file(key)), expected);
    assert.deepEqual(
      await read(file("Own"), { mapping: { columns: { side: "side", [key]: "Own" } } }),
      expected,
    );
  }
});

Deno.test("a merge across is read only where it is under one name", async () => {
  const file = merging(
    "A1:D1 B2:C2 B3:C3 B4:D4",
    row("Trades"),
    row("id", "quantity", "", "price"),
    row("A", 5, "", 2),
    row("B", 5),
    row("C", "", 5, 2),
  );
  const columns = { id: "id", quantity: "quantity", price: "price" };
  assert.deepEqual(await read(file, { mapping: { columns } }), ["A 5 2", ["price"], ["quantity"]]);
});

Deno.test("a header may have two tiers", async () => {
  const file = merging(
    "A1:A2 B1:B2 C1:D1",
    row("Ref", "Px", "Shares"),
    row("", "", "Ordered", "Filled"),
    row("A", 2, 9, 5),
  );
  const columns = { id: "Ref", price: "Px", quantity: "Filled" };
  assert.deepEqual(await read(file, { mapping: { columns } }), ["A 2 5"]);
});

Deno.test("the 0 that is stored with an uncalculated formula is not midnight", async () => {
  const mapping = JSON.parse(new TextDecoder().decode(sample("date-and-time.json")));
  const [{ faults }] = await rowsOf(sample("uncalculated-time.xlsx"), "xlsx", { mapping });
  assertFault(faults, { path: "executedAt", column: 8, message: /never calculated/ });
});

Deno.test("no formula is trusted in a workbook that says it is not calculated", async () => {
  const rows = row("id") + row('<c><f t="shared" si="0"/><v>7</v></c>') + row(8);
  for (
    const settings of [
      'fullCalcOnLoad="true"',
      'calcCompleted="0"',
      'calcMode="manual" calcOnSave="0"',
    ]
  ) {
    assert.deepEqual(await read(workbook(rows, { properties: `<calcPr ${settings}/>` })), [
      ["id"],
      "8",
    ]);
  }
  assert.deepEqual(await read(workbook(rows, { after: '<sheetCalcPr fullCalcOnLoad="1"/>' })), [[
    "id",
  ], "8"]);
  assert.deepEqual(
    await read(workbook(rows, { properties: '<calcPr calcMode="manual" fullCalcOnLoad="0"/>' })),
    ["7", "8"],
  );
});

Deno.test("an uncalculated formula refuses each row that it would fill", async () => {
  const file = workbook([
    row("id", "publication"),
    row("A", '<c><f t="array" ref="B2:B3">X</f></c>'),
    row("B"),
    row("C", '<c t="str"><f>X</f></c>'),
    row("D", '<c t="str"><f>""</f><v/></c>'),
  ].join(""));
  assert.deepEqual(await read(file), [["publication"], ["publication"], ["publication"], "D"]);
  const unnamed = workbook(row("id", "<c><f>X</f></c>") + row("A", "deferred"));
  const { errors } = await refusedBatch(unnamed, "xlsx", { otherColumns: "ignore" });
  assertFault(errors, { line: 1, message: /name cannot be read/ });
});

Deno.test("a strict time is rounded to the millisecond", async () => {
  const inputs = await inputsOf(sample("strict-date-time.xlsx"), "xlsx", { timeZone });
  assert.deepEqual(inputs.map(({ executedAt }) => executedAt.slice(11)), [
    "11:00:00.000",
    "11:00:00.000",
    "12:00:00.000",
  ]);
  const strict = (text, style = 1) => `<c t="d" s="${style}"><v>${text}</v></c>`;
  const file = workbook(
    row("date", "time") + row(strict("2026-06-15"), strict("10:59:59.9999999999984025")),
  );
  const mapping = { columns: { executedAt: ["date", "time"] } };
  assert.deepEqual(await read(file, { mapping }), ["2026-06-15T11:00:00.000"]);
  const cells = [
    strict("2026-06-15T23:59:59.9999999999984025Z"),
    strict("2026-06-15T10:30:00.123456"),
    strict("2026-06-15T00:00:00", 2),
  ];
  assert.deepEqual(
    await read(workbook(["executedAt", ...cells].map((cell) => row(cell)).join(""))),
    [
      "2026-06-16T00:00:00.000Z",
      "2026-06-15T10:30:00.123456",
      ["executedAt"],
    ],
  );
});

Deno.test("East Asian formats are dates and times", async () => {
  const file = workbook(
    row("date", "time") + row('<c s="2"><v>46188</v></c>', '<c s="3"><v>0.4375</v></c>'),
  );
  const mapping = { columns: { executedAt: ["date", "time"] } };
  assert.deepEqual(await read(file, { mapping }), ["2026-06-15T10:30:00.000"]);
});

Deno.test("parts are found by relative targets, and rows however they are numbered", async () => {
  const rows = [row("id", "price"), row("A", 1), row("B", 2)];
  const numbered = (...numbers) =>
    workbook(rows.map((xml, i) => xml.replace("<row", `<row r="${numbers[i]}"`)).join(""));
  const relative = ["", "./", "../xl/"].map((folder) => workbook(rows.join(""), { folder }));
  for (const file of [...relative, numbered(0, 1, 2), numbered(0, 0, 0)]) {
    assert.deepEqual(await read(file), ["A 1", "B 2"]);
  }
  for (const file of [numbered(1, 2, 2), numbered(1, 3, 2)]) {
    assert.match((await refusedBatch(file, "xlsx")).message, /damaged/);
  }
});

Deno.test("a refusal names the sheet that was read, and the others", async () => {
  const file = sample("cover-sheet-first.xlsx");
  assert.match((await refusedBatch(file, "xlsx")).message, /"Read me" was read.*--sheet.*"Sheet"/);
  const zoneless = await refusedBatch(file, "xlsx", { sheet: "sheet" });
  assert.match(zoneless.message, /"Sheet" was read.*"Read me"/);
});

Deno.test("a second header refuses a workbook, unless it is the same", async () => {
  const file = (...names) =>
    workbook(row("quantity", "price") + row(1200, 241) + row(...names) + row(242, 1300));
  assert.deepEqual(await read(file("Quantity", "Price")), ["1200 241", "242 1300"]);
  for (const names of [["price", "quantity"], ["Px", "Qty"], ["quantity", "price", "flags"]]) {
    assertFault((await refusedBatch(file(...names), "xlsx")).errors, {
      line: 3,
      message: /second header/,
    });
  }
});

Deno.test("a number is refused where its format shows another amount or another name", async () => {
  const cases = [
    ["price", "0.0%", 0.995, false],
    ["quantity", "#,##0,", 5500000, false],
    ["quantity", '0",000"', 55, false],
    ["quantity", '0.0"m"', 5.5, false],
    ["quantity", "#,##0", 5273.149, false],
    ["id", '"LDN-"0', 101, false],
    ["id", '"LDN-"General', 101, false],
    ["account", "00\\-00", 1234, false],
    ["quantity", '#,##0" shares"', 5500, true],
    ["quantity", '_-* #,##0_-;\\-* #,##0_-;_-* "-"??_-;_-@_-', 5500, true],
    ["price", "[$€-407]#,##0.00", 189.645, true],
    ["id", "0", 101, true],
    ["labels.fee", "0.0%", 0.015, true],
  ];
  for (const [key, format, value, isRead] of cases) {
    const file = workbook(row("side", key) + row("buy", `<c s="4"><v>${value}</v></c>`), {
      format,
    });
    const [{ input, faults }] = await rowsOf(file, "xlsx");
    if (!isRead) assertFault(faults, { path: key, message: /its format .* shows otherwise/ });
    else assert.deepEqual([faults, String(input.labels?.fee ?? input[key])], [[], `${value}`]);
  }
});

Deno.test("a date whose time is empty is not a trade at midnight", async () => {
  const date = '<c s="1"><v>46188</v></c>';
  const file = workbook(row("executedAt") + row(date) + row("2026-06-15 00:00:00+01:00"));
  assert.deepEqual(await read(file), [["executedAt"], "2026-06-15T00:00:00+01:00"]);
  const joined = workbook(row("date", "time") + row(date, '<c s="3"><v>0</v></c>'));
  const mapping = { columns: { executedAt: ["date", "time"] } };
  assert.deepEqual(await read(joined, { mapping }), [["executedAt"]]);
});

Deno.test("a second visible sheet of trades refuses the workbook until one is named", async () => {
  const first = row("id", "side", "price") + row("A", "buy", 1);
  const trades = row("EU") + row("Price", "ID", "Side") + row(2, "B", "sell");
  for (const other of [trades, trades + row(2, "B", "sell").repeat(5000)]) {
    const { message } = await refusedBatch(workbook(first, { other }), "xlsx");
    assert.match(message, /"B" has rows under these columns too.*--sheet/);
  }
  assert.deepEqual(await read(workbook(first, { other: trades }), { sheet: "A" }), ["A buy 1"]);
  for (
    const second of [
      { other: trades, state: "hidden" },
      { other: row("id", "side", "price") },
      { other: row("side", "total") + row("buy", 1).repeat(5000) },
    ]
  ) assert.deepEqual(await read(workbook(first, second)), ["A buy 1"]);
});

Deno.test("one price that is text does not turn thousands into a fraction", async () => {
  const file = workbook(row("quantity", "price") + row("5,500", 189.64) + row(300, "189,64"));
  assert.deepEqual(await read(file), [["quantity"], "300 189.64"]);
});

Deno.test("a version is a number or a date, and a column may have only its place", async () => {
  const file = workbook(
    row("id", "version") + row("A", 3, "EUR") + row("B", '<c s="1"><v>46188.4375</v></c>', "EUR"),
  );
  const mapping = { columns: { id: "id", version: "version", currency: "#3" } };
  assert.deepEqual(await read(file, { mapping }), ["A 3 EUR", "B 2026-06-15T10:30:00.000 EUR"]);
});
