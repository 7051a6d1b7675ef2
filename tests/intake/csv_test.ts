import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { assertFault, inputsOf, refusedBatch, rowsOf, sample, utf8 } from "./support.ts";

const CLEAN = "id,side,price\nZürich-€1,sell,189.64\n007,buy,5\n";
const REPORTS = [
  { id: "Zürich-€1", side: "sell", price: "189.64" },
  { id: "007", side: "buy", price: "5" },
];
const utf16 = (text) => Buffer.from(text, "utf16le");

const SAVED_AS = {
  "UTF-8": CLEAN,
  "UTF-8 with a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16": utf16(`\ufeff${CLEAN}`),
  "UTF-16, big-endian": utf16(`\ufeff${CLEAN}`).swap16(),
  "UTF-16 without a mark": utf16(CLEAN),
  "UTF-16 without a mark, big-endian": utf16(CLEAN).swap16(),
  "Windows-1252": Buffer.from(CLEAN.replace("€", "\x80"), "latin1"),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "mixed line ends": CLEAN.replace("\n", "\r\n"),
  "no last line end": CLEAN.trimEnd(),
  "semicolons": CLEAN.replaceAll(",", ";"),
  "tabs": CLEAN.replaceAll(",", "\t"),
  "bars": CLEAN.replaceAll(",", "|"),
  "sep=;": `sep=;\n${CLEAN.replaceAll(",", ";")}`,
  "sep=^": `sep=^\n${CLEAN.replaceAll(",", "^")}`,
  "a title": `Trades; desk A, June\n\n${CLEAN}`,
  "a title that names columns": `Party,ABCD,Session,uk\n${CLEAN}`,
  "a title with a stray quote": `"Trades of June\n${CLEAN}`,
  "empty rows": `\n,,\n${CLEAN.replaceAll("\n", "\n\n , ,\n")}`,
  "headers in capitals": CLEAN.replace("id,side,price", " ID,Side ,PRICE"),
  "stray spaces": CLEAN.replaceAll(",", " , "),
  "non-breaking and invisible spaces": CLEAN.replaceAll(",", "\u00a0,\u200b\u202f"),
  "every cell quoted": CLEAN.replace(/[^,\n]+/g, '"$&"'),
  "spaces around quoted cells": CLEAN.replace(/[^,\n]+/g, ' "$&" '),
  "empty columns": CLEAN.replace(/^.+$/gm, ",$&,,"),
  "two files joined": "\ufeffid,side,price\nZürich-€1,sell,189.64\n\ufeffid,side,price\n007,buy,5",
  "a header repeated in capitals": CLEAN.replace("007", "ID,Side,PRICE\n007"),
};

for (const [name, file] of Object.entries(SAVED_AS)) {
  Deno.test(`CSV gives the same reports with ${name}`, async () => {
    assert.deepEqual(await inputsOf(file), REPORTS);
  });
}

Deno.test("a header is found in any case or spacing", async () => {
  for (const name of ["Executed At", "EXECUTED_AT", "executed-at", "executed\u00a0at"]) {
    assert.deepEqual(await inputsOf(`id,${name}\nA,2026-06-15T09:30:00Z`), [
      { id: "A", executedAt: "2026-06-15T09:30:00Z" },
    ]);
  }
});

Deno.test("an empty cell is an absent key", async () => {
  assert.deepEqual(await inputsOf('id,price,flags,account\nA,, ,""'), [{ id: "A" }]);
});

Deno.test("a row has the line on which it starts", async () => {
  const rows = await rowsOf('Title\r\n\r\nid,side\r\n"A\r\n1",buy\r\n\r\nB,sell\r\n');
  assert.deepEqual(rows.map((row) => row.line), [4, 7]);
});

Deno.test("unknown and repeated columns refuse the file, all at once", async () => {
  const { kind, errors } = await refusedBatch("Title\nid,Publicaton,price,Price\nA,none,1,2");
  assert.equal(kind, "invalid");
  assertFault([errors[0]], { line: 2, column: 2, message: /did you mean "publication"/ });
  assertFault(errors.slice(1), { line: 2, column: 4, message: /"Price" repeats column 3/ });
});

Deno.test("a header of thousands of unknown columns is answered with the first few", async () => {
  assert.equal((await refusedBatch(`id${",x".repeat(20_000)}`)).errors.length, 20);
});

Deno.test("a row whose cells may have moved is refused, and its neighbours are not", async () => {
  const rows = await rowsOf("id,price,account\nA,189,64,\nB,189.64\nC,1.5,X");
  assertFault(rows[0].faults, { line: 2, column: 4, message: /has 3 cells and this row has 4/ });
  assertFault(rows[1].faults, { line: 3, column: 3, message: /has 3 cells and this row has 2/ });
  assert.deepEqual(rows[2].faults, []);
});

Deno.test("a value under no name is not dropped in silence", async () => {
  const [row] = await rowsOf("id,,side\nA,deferred,buy");
  assertFault(row.faults, { line: 2, column: 2, message: /"deferred" is in a column that has no/ });
});

const UNREADABLE = {
  "an open quote": ['id,side\nA,buy\n"B,sell\nC,buy\n', 3, /never closed/],
  "a quote within quotes": ['id,side\n"A"1",buy\nB,sell\n', 2, /write a quote inside it as ""/],
  "data above the header": ["A,X,buy,1,2\nid,symbol,side,quantity,price", 1, /looks like data/],
  "data above a narrower header": ["A,X,buy,1,2,Y\nid,symbol,side,quantity,price", 1, /like data/],
  "a second header in another order": [sample("second-header-other-order.csv"), 3, /on line 1/],
  "a second header in other letters": [
    "id,quantity,price\nA,1,2\nID,Price,Quantity\nB,2,1",
    3,
    /second header/,
  ],
  "a second header with other names": [
    "id,quantity,price\nA,1,2\nRef,Px,Qty\nB,2,1",
    3,
    /second header/,
  ],
  "a narrower second header": ["id,side,price\nA,buy,2\nid,side\nB,buy", 3, /second header/],
  "a wider second header": [
    "action,id\ncancel,A\naction,id,side,price\nnew,B,buy,2",
    3,
    /second header/,
  ],
  "a second header and no line end before it": [
    "id,quantity,price\nA,1,2id,price,quantity\nB,2,1",
    2,
    /second header starts within/,
  ],
  "other names and no line end before them": [
    "id,quantity,price,side\nA,10,20,buyRef,Px,Qty,Way\nB,20,10,buy",
    2,
    /second header starts within/,
  ],
  "ditto marks in the last column": ['id,side,note\nA,buy,x\nB,buy,"\nC,buy,"\n', 3, /ditto/],
  "ditto marks in another": ['id;note;side\nA;x;buy\nB;";buy\nC;";buy\n', 3, /ditto/],
  "a NUL": ["id,side\nA,buy\n\0\0\0", 3, /NUL/],
  "UTF-16 cut short": [utf16("\ufeffid,side\nA,buy").subarray(0, -1), 2, /damaged character/],
  "two encodings": [Buffer.concat([utf8("id\nü\n"), Buffer.from([0xfc])]), 2, /two encodings/],
};

for (const [name, [file, line, message]] of Object.entries(UNREADABLE)) {
  Deno.test(`CSV with ${name} is refused at its line`, async () => {
    const refusal = await refusedBatch(file);
    assert.equal(refusal.kind, "unreadable");
    assertFault(refusal.errors, { line, message });
  });
}

Deno.test("what is no CSV of reports is called by its name", async () => {
  assert.match((await refusedBatch("PK\x03\x04\x14\0")).message, /workbook.*save the sheet as CSV/);
  assert.match((await refusedBatch("A,buy,5\n")).message, /No header/);
  assert.match((await refusedBatch("\ufeff\r\n")).message, /empty/);
});

Deno.test("any cells come back with their lines, wherever the file is cut for reading", async () => {
  const inner = fc.string({ unit: fc.constantFrom(...'ab ,;"\né€😀'), maxLength: 12 });
  const cells = fc.array(inner.map((text) => `<${text}>`), { minLength: 1, maxLength: 20 });
  const encodings = fc.constantFrom(utf8, (text) => utf16(`\ufeff${text}`));
  const property = fc.asyncProperty(cells, encodings, fc.constantFrom("\n", "\r\n"), async (
    cells,
    encode,
    lineEnd,
  ) => {
    let file = "id,account\n", line = 2;
    const expected = [];
    for (let n = 0; file.length < 70_000; n++) {
      const account = cells[n % cells.length];
      file += `T${n},"${account.replaceAll('"', '""')}"\n`;
      expected.push({ line, input: { id: `T${n}`, account }, faults: [] });
      line += account.split("\n").length;
    }
    assert.deepEqual(await rowsOf(encode(file.replaceAll("\n", lineEnd))), expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

Deno.test("a second header refuses a mapped file, though its filter would skip the line", async () => {
  const mapping = { columns: { quantity: "Qty", price: "Px" }, only: { State: ["Filled"] } };
  const file = "State,Qty,Px,Desk\nFilled,1200,241,A\nState,Px,Qty,Desk\nFilled,242,1300,A";
  const { errors } = await refusedBatch(file, "csv", { mapping });
  assertFault(errors, { line: 3, message: /second header/ });
});

Deno.test("a row without numbers is no header", async () => {
  const file =
    "action,id,quantity,price,note\nnew,101,5,2,\ncancel,ABC,NULL,NULL,Price\ncancel,DEF,,,";
  assert.deepEqual((await inputsOf(file)).map(({ id }) => id), ["101", "ABC", "DEF"]);
});
