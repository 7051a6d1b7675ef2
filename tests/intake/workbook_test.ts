import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";
import { detectFormat } from "../../src/intake/batch.ts";
import { assertFault, inputsOf, refusedBatch, rowsOf, sample } from "./support.ts";

/** Saved by LibreOffice 7.4. Its formats hide the seconds and the decimals. */
const SAVED = sample("oms-export.xlsx");

/** `claimed` is the size that the sheet says it unpacks to. */
function workbook(rows: string, { properties = "", claimed = 0, strings = "" } = {}) {
  const link = (id) => `<Relationship Id="${id}" Type="x/${id}" Target="/xl/${id}.xml"/>`;
  const parts = {
    "xl/workbook.xml":
      `<workbook>${properties}<sheets><sheet name="A" r:id="sheet"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${
      ["sheet", "styles", "sharedStrings"].map(link).join("")
    }</Relationships>`,
    "xl/styles.xml":
      `<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>`,
    "xl/sharedStrings.xml": `<sst>${strings}</sst>`,
    "xl/sheet.xml": `<x:worksheet><x:sheetData>${rows}</x:sheetData></x:worksheet>`,
  };
  const words = (...values) => Buffer.from(new Uint32Array(values).buffer);
  let files = Buffer.alloc(0);
  let directory = Buffer.alloc(0);
  for (const [path, xml] of Object.entries(parts)) {
    const packed = deflateRawSync(xml);
    const size = path === "xl/sheet.xml" && claimed || Buffer.byteLength(xml);
    const entry = Buffer.concat([
      Buffer.from([20, 0, 0, 0, 8, 0]),
      words(0, crc32(xml), packed.length, size, path.length),
    ]);
    const name = Buffer.from(path);
    directory = Buffer.concat([
      directory,
      words(0x02014b50),
      Buffer.alloc(2),
      entry,
      Buffer.alloc(10),
      words(files.length),
      name,
    ]);
    files = Buffer.concat([files, words(0x04034b50), entry, name, packed]);
  }
  const end = words(0x06054b50, 0, 5 * 0x10001, directory.length, files.length);
  return Buffer.concat([files, directory, end, Buffer.alloc(2)]);
}

const header = (...names) =>
  `<row>${names.map((name) => `<c t="inlineStr"><is><t>${name}</t></is></c>`).join("")}</row>`;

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
  const row =
    `<row><c t="s"><v>0</v></c><c><v>189.63999999999999</v></c><c s="1"><v>44726.5</v></c></row>`;
  const file = workbook(header("id", "price", "executedAt") + row, {
    properties: '<workbookPr date1904="1"/>',
    strings: "<si><r><t>A&amp;</t></r><r><t>_x0042_</t></r><rPh><t>no</t></rPh></si>",
  });
  const [input] = await inputsOf(file, "xlsx", { timeZone: "UTC" });
  assert.equal(Object.values(input).join(" "), "A&B 189.64 2026-06-15T12:00:00.000");
});

Deno.test("a formula that was never calculated is a fault, not an empty cell", async () => {
  const [row] = await rowsOf(
    workbook(`${header("price")}<row><c><f>1+1</f><v/></c></row>`),
    "xlsx",
  );
  assertFault(row.faults, { line: 2, path: "price", message: /no stored value/ });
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
    [workbook(`${header("id")}<row><c>`), /damaged/],
    [workbook(header("id"), { claimed: 2 ** 26 + 1 }), /unpacks to more than 64 MiB/],
    [workbook(header("id") + " ".repeat(2 ** 20), { claimed: 500 }), /damaged/],
    [
      workbook(header("id") + shared, { strings: `<si><t>${"x".repeat(60_000)}</t></si>` }),
      /unpacks to more/,
    ],
  ];
  for (const [file, message] of cases) {
    assert.match((await refusedBatch(file, "xlsx")).message, message);
  }
  const { errors } = await refusedBatch(SAVED, "xlsx", { sheet: "Bloter" });
  assertFault(errors, { path: "sheet", message: /did you mean "Blotter"/ });
});
