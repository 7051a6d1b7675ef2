import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

/**
 * `claimed` is the size that the sheet says it unpacks to, and `after` follows its rows.
 * `format` is that of the style 4, and `other` the rows of a second sheet in the given `state`.
 */
export function workbook(
  rows: string,
  {
    properties = "",
    claimed = 0,
    strings = "",
    after = "",
    folder = "/xl/",
    format = "000000",
    other = "",
    state = "visible",
  } = {},
) {
  const link = (id) => `<Relationship Id="${id}" Type="x/${id}" Target="${folder}${id}.xml"/>`;
  const parts = {
    "xl/workbook.xml": `<workbook>${properties}<sheets><sheet name="A" r:id="sheet"/>${
      other && `<sheet name="B" state="${state}" r:id="other"/>`
    }</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${
      ["sheet", "other", "styles", "sharedStrings"].map(link).join("")
    }</Relationships>`,
    "xl/styles.xml":
      `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='${format}'/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="31"/><xf numFmtId="33"/><xf numFmtId="164"/></cellXfs></styleSheet>`,
    "xl/sharedStrings.xml": `<sst>${strings}</sst>`,
    "xl/other.xml": `<worksheet><sheetData>${other}</sheetData></worksheet>`,
    "xl/sheet.xml": `<x:worksheet><x:sheetData>${rows}</x:sheetData>${after}</x:worksheet>`,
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
  const end = words(
    0x06054b50,
    0,
    Object.keys(parts).length * 0x10001,
    directory.length,
    files.length,
  );
  return Buffer.concat([files, directory, end, Buffer.alloc(2)]);
}

/** A row of text and numbers. What starts with `<` is a cell's own XML. */
export function row(...cells) {
  const xml = (cell) => {
    if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
    return cell[0] === "<" ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  return `<row>${cells.map(xml).join("")}</row>`;
}
