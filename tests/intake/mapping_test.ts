import assert from "node:assert/strict";
import { readBatch } from "../../src/intake/batch.ts";
import { lookAt } from "../../src/intake/look.ts";
import { checkMapping } from "../../src/intake/mapping-schema.ts";
import { mappingOf, propose } from "../../src/intake/proposal.ts";
import { ROW_KEYS } from "../../src/intake/row-keys.ts";
import { checkReport } from "../../src/trf/validate.ts";
import { nearest } from "../../src/values/nearest.ts";
import { assertFault, inputsOf, refusalOf, refusedBatch, rowsOf, sample, utf8 } from "./support.ts";

const text = (name) => new TextDecoder().decode(sample(name));
const OMS = text("oms-export.csv");
const mapping = JSON.parse(text("oms-mapping.json"));
const timeZone = "Europe/London";

const CLEAN = `id,isin,currency,side,quantity,price,executedAt,capacity
LDN-000101,GB00BH4HKS39,GBX,sell,5500,72.5,2026-06-15T09:30:00.123Z,principal
LDN-000103,DE0007164600,EUR,buy,1200,241.2,2026-06-15T09:31:12.007Z,agency`;

async function reportsOf(file, format, mapping?) {
  const options = { mapping: mapping && checkMapping(mapping), timeZone };
  return (await inputsOf(file, format, options)).map(
    ({ labels: _, counterparty: __, action: ___, ...input }) => {
      const { id, terms } = checkReport(input, { timeZone, now: Date.UTC(2026, 5, 15, 10) });
      return { id, terms };
    },
  );
}

const SIGNED = `ExecID|ISIN Code|Curr|Signed Qty|Fill Price|Transact Time|Cap|
LDN-000101|GB00BH4HKS39|GBp|(5,500.00)|72.50|20260615-09:30:00.123|P
LDN-000103|DE0007164600|EUR|1,200.00|241.20|20260615-09:31:12.007|A`;
const GERMAN = `Abrechnung vom 15.06.2026

;Nr;Wertpapier;Währung;Art;Stück;Kurs;Uhrzeit;Datum;Eigen
0;LDN-000101;GB00BH4HKS39;GBX;VERKAUF;5.500-;72,5;10:30:00,123;15.06.2026 00:00:00;ja
1;LDN-000103;DE0007164600;EUR;kauf;1.200;241,2;10:31:12,007;15.06.2026 00:00:00;NULL`;
const FILLS = [
  `{"ref":"LDN-000101","Isin":"GB00BH4HKS39","ccy":"GBX","way":"SLD","qty":-5500,"px":72.50,"time":"2026-06-15T10:30:00.123+01:00","cap":"deal","raw":{"a":1}}`,
  `{"ref":"LDN-000103","isin":"DE0007164600","ccy":"EUR","way":"BOT","qty":1200,"px":241.2,"time":"2026-06-15T09:31:12.007Z","cap":"AOTC"}`,
];

const UNTIDY = {
  "as it is": OMS,
  "with a title and empty rows": `Blotter\n\n${OMS.replaceAll("\n", "\r\n\r\n")}`,
  "with an unnamed last column that the rows lack": OMS.replace("Comment", "Comment,"),
  "in capitals": OMS.toUpperCase(),
  "with spaced names": OMS.replace("TradeRef", " Trade Ref "),
};
for (const [name, file] of Object.entries(UNTIDY)) {
  Deno.test(`an export ${name} gives the reports of a clean file`, async () => {
    assert.deepEqual(await reportsOf(file, "csv", mapping), await reportsOf(CLEAN, "csv"));
  });
}

Deno.test("an export in German, with an index column and trailing minus signs, does too", async () => {
  const columns = {
    id: "nr",
    isin: "Wertpapier",
    currency: "WÄHRUNG",
    side: { from: "Art", values: { Kauf: "buy", Verkauf: "S" } },
    quantity: { from: "Stück", absolute: true },
    price: "Kurs",
    executedAt: ["Datum", "Uhrzeit"],
    capacity: { from: "Eigen", values: { ja: "principal", "": "agency" } },
  };
  assert.deepEqual(await reportsOf(GERMAN, "csv", { columns }), await reportsOf(CLEAN, "csv"));
});

const PROPOSED = [
  ["an order system's export", OMS, "csv"],
  ["a workbook", sample("oms-export.xlsx"), "xlsx"],
  ["signed quantities with no side", SIGNED, "csv"],
  ["NDJSON", FILLS.join("\n"), "ndjson"],
  ["JSON", `[${FILLS}]`, "json"],
];
for (const [name, file, format] of PROPOSED) {
  Deno.test(`the proposal for ${name} gives the reports of a clean file`, async () => {
    const draft = propose(await lookAt(typeof file === "string" ? utf8(file) : file, format));
    const proposed = { ...mappingOf(draft), decimal: "point" };
    assert.deepEqual(await reportsOf(file, format, proposed), await reportsOf(CLEAN, "csv"));
  });
}

Deno.test("rows that only excludes are counted, and their cells settle nothing", async () => {
  const { dateOrder: _, ...open } = mapping;
  const file = OMS.replace("0,,15/06/2026,,", "0,,06/15/2026,10:00:00,");
  const batch = await readBatch(utf8(file), "csv", { mapping: open });
  const [rows] = await Array.fromAsync(batch.slices(3));
  assert.deepEqual(rows.map(({ faults }) => faults), [[], [], []]);
  const { input, skippedBy, isFiltered } = rows[1];
  assert.deepEqual({ input, skippedBy, isFiltered }, {
    input: { action: "skip", id: "LDN-000102" },
    skippedBy: ["Status", "Working"],
    isFiltered: true,
  });
});

Deno.test("a status that is nearly a listed one is refused, never skipped", async () => {
  const [row] = await rowsOf(OMS.replace("Filled", "Filled."), "csv", { mapping });
  assertFault(row.faults, { line: 2, message: /"Filled." is nearly "Filled"/ });
});

Deno.test("a row whose cells have moved is refused, never skipped", async () => {
  const [row] = await rowsOf(OMS.replace("LDN-000101", "LDN,000101"), "csv", { mapping });
  assertFault(row.faults, { line: 2, message: /has 14 cells and this row has 15/ });
});

Deno.test("a value that the mapping lacks refuses its row, in the firm's own column", async () => {
  const [first, second] = await rowsOf(OMS.replace(",S,", ",SS,"), "csv", { mapping });
  const message = /^"SS" is not among the mapping's values.*\(from "B\/S"\)$/;
  assertFault(first.faults, { path: "side", line: 2, column: 5, message });
  assert.deepEqual([second.faults, second.input.labels], [[], { trader: "MK" }]);
});

Deno.test("a quantity of zero has no side", async () => {
  const columns = { side: { from: "q", sign: { positive: "buy", negative: "sell" } } };
  for (const cell of ["0", "-0.00", "--5", "five"]) {
    const [row] = await rowsOf(`q\n${cell}`, "csv", { mapping: { columns } });
    assertFault(row.faults, { path: "side", message: /not a number above or below zero/ });
  }
});

Deno.test("a mapping's own number is not read with the file's decimal mark", async () => {
  const columns = { id: "a", price: { value: "1.234" } };
  const [input] = await inputsOf("a\nA", "csv", { mapping: { columns, decimal: "comma" } });
  assert.equal(String(input.price), "1.234");
});

Deno.test("a named column that is missing or repeated refuses the file", async () => {
  const missing = await refusedBatch(OMS.replace("TradeTime", "TradeTme"), "csv", { mapping });
  assertFault(missing.errors, {
    line: 1,
    message: /"TradeTime", which the file lacks; is it "TradeTme"/,
  });
  const twice = await refusedBatch(OMS.replace("Book", "PX"), "csv", { mapping });
  assertFault(twice.errors, { column: 13, message: /repeats column 7/ });
  const json = await refusedBatch('{"a":1}', "json", {
    mapping: { columns: { id: "a", price: "b" } },
  });
  assertFault(json.errors, { message: /"b", which the file lacks/ });
});

Deno.test("other columns refuse the file, unless they are ignored or become labels", async () => {
  const csv = "id,Cost centre,LABELS.Desk,side,capacity\nA,7,x,b,MTCH";
  const json = '{"id":"A","Cost centre":7,"labels.Desk":"x","side":"B","capacity":"mtch"}';
  assertFault((await refusedBatch(csv)).errors, { column: 2, message: /mapping.*otherColumns/ });
  const input = { id: "A", side: "buy", capacity: "riskless", labels: { Desk: "x" } };
  for (const [file, format] of [[csv, "csv"], [json, "json"]]) {
    assert.deepEqual(await inputsOf(file, format, { otherColumns: "ignore" }), [input]);
    assert.deepEqual(await inputsOf(file, format, { otherColumns: "labels" }), [
      { ...input, labels: { Desk: "x", Cost_centre: "7" } },
    ]);
  }
});

Deno.test("a cancel loses the cells that cannot be read, and is not refused for them", async () => {
  const file = "id,action,note,price,executedAt,labels.a\nA,Cancel,twice,x,03/06/2026 10:00:00,b";
  assert.deepEqual(await inputsOf(file), [{
    id: "A",
    action: "cancel",
    note: "twice",
    labels: { a: "b" },
  }]);
});

Deno.test("a wrong mapping is refused with every fault", async () => {
  const { errors } = await refusalOf(() =>
    checkMapping({
      columns: {
        prise: "Px",
        id: [],
        side: { from: "B/S", values: { B: "bye", b: "sell" } },
        currency: { value: "pounds" },
        isin: { from: "I", absolute: true, form: 1 },
        quantity: {},
        "labels.a b": "X",
      },
      only: { Status: "Filled" },
      timeZone: "BST",
      decimal: ".",
    })
  );
  assert.deepEqual(errors.map(({ path }) => path.replace("columns.", "")), [
    ...["prise", "id", "side.values.B", "side.values.b", "currency.value", "isin.form"],
    ...["isin.absolute", "quantity", "labels.a b", "only.Status", "timeZone", "decimal"],
  ]);
});

Deno.test("a hint is a near name, or there is none", () => {
  const hints = {
    ...{ Px: undefined, Book: undefined, Trader: undefined, Time: undefined, Amount: undefined },
    ...{ prise: "price", sied: "side", qty: "quantity", ccy: "currency", Cpty: "counterparty" },
    ...{ acct: "account", Curr: "currency", "Counterparty LEI": "counterparty" },
  };
  for (const [given, hint] of Object.entries(hints)) {
    assert.equal(nearest(given, Object.keys(ROW_KEYS)), hint, given);
  }
});

Deno.test("a status that is a spreadsheet's error value is refused, never skipped", async () => {
  const [row] = await rowsOf(OMS.replace("Filled", "#N/A"), "csv", { mapping });
  assertFault(row.faults, { line: 2, message: /"#N\/A" is a spreadsheet's error value/ });
});

Deno.test("a misspelt key is not passed over among the other columns", async () => {
  for (const otherColumns of ["ignore", "labels"] as const) {
    for (const [typed, key] of [["Publicaton", "publication"], ["falgs", "flags"]]) {
      const { errors } = await refusedBatch(`id,MIC,${typed}\nA,x,y`, "csv", { otherColumns });
      assertFault(errors, { column: 3, message: new RegExp(`nearly the key "${key}"`) });
      // The validator refuses what is left in a JSON row.
      const [input] = await inputsOf(`{"id":"A","${typed}":"y"}`, "json", { otherColumns });
      assert.deepEqual(input, { id: "A", [typed]: "y" });
    }
  }
  const json = '{"id":"A","MIC":"x","prices":"y","price":"1"}';
  for (const [file, format] of [["id,MIC,prices,price\nA,x,y,1", "csv"], [json, "json"]]) {
    const inputs = await inputsOf(file, format, { otherColumns: "ignore" });
    assert.deepEqual(inputs, [{ id: "A", price: "1" }]);
  }
});

Deno.test("a mapping cannot give both signs one side, or a label that no report can have", async () => {
  const columns = {
    "side": { from: "Qty", sign: { positive: "buy", negative: "Buy" } },
    "labels.cost centre": "Centre",
    "labels.long": { value: "x".repeat(257) },
    "labels.wide": { value: "𝄞".repeat(256) },
  };
  const { errors } = await refusalOf(() => checkMapping({ columns }));
  assert.deepEqual(errors.map(({ path }) => path), [
    "columns.side.sign",
    "columns.labels.cost centre",
    "columns.labels.long.value",
  ]);
});

Deno.test("each part of a joined key is checked as a lone cell, and an id needs them all", async () => {
  const options = { mapping: { columns: { id: ["Sys", "Ref"], account: ["Book", "Acct"] } } };
  const file = (row) => `Sys,Ref,Book,Acct\n${row}`;
  const refused = [
    ["OMS,1.23456E+11,,", "id", 2, /has rounded.*\(from "Ref"\)$/],
    ["OMS,#N/A,,", "id", 2, /error value \(from "Ref"\)$/],
    ["OMS,,,", "id", 2, /every part.*\(from "Ref"\)$/],
    ["OMS,NULL,,", "id", 2, /missing value.*\(from "Ref"\)$/],
    [",7,,", "id", 1, /every part.*\(from "Sys"\)$/],
    ["OMS,7,EQ,1.2E+11", "account", 4, /has rounded.*\(from "Acct"\)$/],
    ["OMS,7,EQ,NA", "account", 4, /missing value.*\(from "Acct"\)$/],
  ];
  for (const [row, path, column, message] of refused) {
    assertFault((await rowsOf(file(row), "csv", options))[0].faults, { path, column, message });
  }
  assert.deepEqual(await inputsOf(file('OMS,="1.2E+11",NULL,="NA"\nOMS,7,EQ,'), "csv", options), [
    { id: "OMS 1.2E+11", account: "NA" },
    { id: "OMS 7", account: "EQ" },
  ]);
  const [row] = await rowsOf('{"Sys":"OMS","Ref":null,"Book":"","Acct":""}', "json", options);
  assertFault(row.faults, { path: "id", message: /every part.*\(from "Ref"\)$/ });
});

Deno.test("a date that is padded with midnight takes its time from the other column", async () => {
  const read = async (row, timeZone = "UTC", executedAt = ["D", "T"]) => {
    const options = { mapping: { columns: { executedAt } }, timeZone };
    return (await rowsOf(`D|T|Z\n${row}`, "csv", options))[0];
  };
  const padded = [
    ...["15/06/2026 00:00:00", "6/15/2026 12:00:00 AM", "6/15/2026 0:00", "20260615000000"],
    ...["2026-06-15T00:00:00Z", "2026-06-15 00:00:00,000 +00:00", "20260615-00:00:00"],
    "Mon Jun 15 00:00:00 UTC 2026",
  ];
  for (const date of padded) {
    assertFault((await read(`${date}||`)).faults, { message: /has no time of day/ });
    const { input, faults } = await read(`${date}|10:30:00|`);
    assert.deepEqual([input, faults], [{ executedAt: "2026-06-15T10:30:00" }, []], date);
  }
  const refused = [
    ["2026-06-15T00:00:00Z|10:30:00|", /two time zones/],
    ["2026-06-14T23:00:00Z||", /has no time of day/],
    ["2026-06-15 00:00:00||UTC", /has no time of day/, ["D", "T", "Z"]],
  ];
  for (const [row, message, columns] of refused) {
    assertFault((await read(row, timeZone, columns)).faults, { path: "executedAt", message });
  }
  const kept = {
    "2026-06-15T00:00:00Z|10:30:00+01:00|": "2026-06-15T10:30:00+01:00",
    "2026-06-15T00:00:00+01:00|10:30:00|": "2026-06-15T10:30:00",
    "2026-06-15 00:00:00|UTC|": "2026-06-15T00:00:00Z",
    "2026-06-15T10:00:00Z||": "2026-06-15T10:00:00Z",
  };
  for (const [row, executedAt] of Object.entries(kept)) {
    assert.deepEqual((await read(row, timeZone)).input, { executedAt }, row);
  }
});

Deno.test("a JSON object may leave out a key, unless it may have it under another name", async () => {
  const mapping = { columns: { id: "Ref", account: "Acct" } };
  const file = JSON.stringify([
    { Ref: "A", Book: "x" },
    { Ref: "B", Acct: "1", Book: "x" },
    { Ref: "C", Acct: null, Desk: "x" },
    { Ref: "D", Account: "1" },
  ]);
  const rows = await rowsOf(file, "json", { mapping });
  assert.deepEqual(rows.map(({ faults }) => faults.length), [0, 0, 0, 1]);
  assertFault(rows[3].faults, { path: "account", message: /lacks "Acct" and has "Account"/ });
  assert.equal((await inputsOf(file, "json", { mapping, otherColumns: "ignore" })).length, 4);
});

Deno.test("a JSON object without the key that only tests is refused, never skipped", async () => {
  const file = '[{"Ref":"A","Status":"Working"},{"Ref":"B"}]';
  const only = (...Status) => ({ mapping: { columns: { id: "Ref" }, only: { Status } } });
  const [row] = await rowsOf(file, "json", only("Filled"));
  assertFault(row.faults, { path: "Status", message: /lacks "Status"/ });
  assert.deepEqual(await inputsOf(file, "json", only("Filled", "")), [{ id: "B" }]);
});

Deno.test("a fault in a column that only tests names that column, even in a cancel", async () => {
  const mapping = { columns: { id: "Ref", action: "Do" }, only: { status: ["Filled"] } };
  for (const cell of ["#N/A", "Filled.", "1.23457E+11"]) {
    const [row] = await rowsOf(`Ref,Status,Do\nA,${cell},cancel`, "csv", { mapping });
    assertFault(row.faults, { path: "Status", line: 2, column: 2, message: /./ });
  }
});

Deno.test("without an action, the keys of a resolution are other columns like any", async () => {
  const csv = "id,Trade ID,outcome,Due At,note\nA,7,won,03/06/2026 10:00:00,n";
  const json = '{"id":"A","Trade ID":7,"outcome":"won","Due At":"03/06/2026 10:00:00","note":"n"}';
  const labels = { Trade_ID: "7", outcome: "won", Due_At: "03/06/2026 10:00:00" };
  for (const [file, format] of [[csv, "csv"], [json, "json"]]) {
    const inputsWith = (otherColumns) => inputsOf(file, format, { otherColumns });
    assert.deepEqual(await inputsWith("ignore"), [{ id: "A", note: "n" }]);
    assert.deepEqual(await inputsWith("labels"), [{ id: "A", note: "n", labels }]);
  }
  const input = { id: "A", action: "resolve", outcome: "confirmed", tradeId: "7" };
  const resolves = `${Object.keys(input)}\n${Object.values(input)}`;
  for (const [file, format] of [[resolves, "csv"], [JSON.stringify(input), "json"]]) {
    assert.deepEqual(await inputsOf(file, format, { otherColumns: "ignore" }), [input]);
  }
});

Deno.test("a row that is refused for one cell still shows how the file writes its dates", async () => {
  const columns = { side: { from: "Way", values: { BOT: "buy" } }, executedAt: "At" };
  const file = "Way,At\nBOT,06/03/2026 10:00:00Z\nSS,06/15/2026 10:00:00Z";
  const [first, second] = await rowsOf(file, "csv", { mapping: { columns } });
  assert.equal(first.input.executedAt, "2026-06-03T10:00:00Z");
  assertFault(second.faults, { path: "side", message: /not among the mapping's values/ });
});

Deno.test("a fault in the shape of a rule names its part and what is wanted", async () => {
  const columns = {
    id: { form: "Ref" },
    side: { from: "Q", sign: { positive: "buy" } },
    price: true,
  };
  const { errors } = await refusalOf(() => checkMapping({ columns, dateOrder: "dym" }));
  assert.deepEqual(errors.map(({ path, message }) => `${path}: ${message}`), [
    'columns.id.form: Unknown key "form"; did you mean "from"?',
    'columns.id: Must have either "from" or "value"',
    "columns.side.sign.negative: Required",
    "columns.price: Must be a column's name, or a list of names, not true",
    'dateOrder: Unknown date order "dym"; did you mean "dmy"?',
  ]);
});

Deno.test("a state is never passed over for being empty or unlisted", async () => {
  const file = "Ref,State\nA,\nB,NULL\nC,Partial\nD,working";
  const refusedBy = async (mapping) =>
    (await rowsOf(file, "csv", { mapping })).map(({ line, faults }) => [line, faults.length]);
  const only = (...State) => ({ columns: { id: "Ref" }, only: { State } });
  assert.deepEqual(await refusedBy(only("Filled")), [[2, 1], [3, 1]]);
  assert.deepEqual(await refusedBy(only("Filled", "")), [[2, 0], [3, 0]]);
  const action = (values) => ({ columns: { id: "Ref", action: { from: "State", values } } });
  assert.deepEqual(await refusedBy(action({ Working: "skip" })), [[2, 1], [3, 1], [4, 1]]);
  assert.deepEqual(await refusedBy(action({ Working: "skip", "": "skip" })), [[4, 1]]);
  // Where the column only marks the changes, an empty cell is still a new report.
  assert.deepEqual((await refusedBy(action({ C: "cancel" }))).slice(0, 2), [[2, 0], [3, 0]]);
});

Deno.test("a buy of less than nothing is refused, unless the sign is what says buy", async () => {
  const quantity = { from: "Qty", absolute: true };
  const faultsWith = async (side) =>
    (await rowsOf("Way,Qty\nB,(5)\nB,5\nS,-5", "csv", { mapping: { columns: { quantity, side } } }))
      .map(({ faults }) => faults.length);
  assert.deepEqual(await faultsWith("Way"), [1, 0, 0]);
  const sign = { positive: "sell", negative: "buy" };
  assert.deepEqual(await faultsWith({ from: "Qty", sign }), [0, 0, 0]);
});

Deno.test("#3 names the third column, unless a column is called so", async () => {
  const read = (file, columns) => inputsOf(file, "csv", { mapping: { columns } });
  const inputs = [{ id: "A", currency: "EUR" }];
  for (const header of ["Ref,Px,", "Ref,Px,Px", "Ref,,Ccy"]) {
    assert.deepEqual(await read(`${header}\nA,5,EUR`, { id: "Ref", currency: "#3" }), inputs);
  }
  assert.deepEqual(await read("Ref,#3,Px\nA,EUR,5", { id: "Ref", currency: "#3" }), inputs);
  const places = { id: "#1", currency: "#3" };
  assert.deepEqual(await read("Ref,Px,Ccy\nA,5,EUR", places), inputs);
  assertFault((await refusalOf(() => read("A,5,EUR", places))).errors, { message: /like data/ });
  const { errors } = await refusalOf(() => read("Ref,Px\nA,5", { id: "Ref", currency: "#3" }));
  assertFault(errors, { message: /"#3", which the file lacks/ });
});
