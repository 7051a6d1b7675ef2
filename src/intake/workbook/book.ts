/** What a sheet's cells refer to: the workbook's strings, its formats and its calendar. */
import { unknownName } from "../../values/nearest.ts";
import { invalid } from "../../values/refusal.ts";
import { unreadable } from "../refusals.ts";
import { Archive, type Attributes, damaged, type XmlHandlers } from "./archive.ts";

/** What a cell's format shows of its number. */
export type Shown = "number" | "date" | "time";

export interface Book {
  /** The XML of the chosen sheet. */
  sheet: Uint8Array;
  strings: string[];
  /** By the index of a cell's style. */
  styles: Shown[];
  /** When its day 0 is, in milliseconds since 1970. */
  epoch: number;
}

const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/** The formats that ECMA-376 numbers, and that a workbook does not spell out. */
const BUILT_IN = { date: [14, 15, 16, 17], time: [18, 19, 20, 21, 22, 45, 46, 47] };
const MAX_ELEMENTS = 100_000;

export async function openBook(bytes: Uint8Array, sheetName?: string): Promise<Book> {
  const archive = await Archive.open(bytes);
  if (!archive.has("xl/workbook.xml")) {
    throw unreadable("The file is a zip archive, but no .xlsx workbook; save it as .xlsx or CSV.");
  }
  const book = await elementsOf(archive, "xl/workbook.xml");
  const links = (await elementsOf(archive, "xl/_rels/workbook.xml.rels"))(
    "Relationships/Relationship",
  );
  const pathOf = (isIt: (link: Attributes) => unknown): string | undefined => {
    const target = links.find(isIt)?.Target;
    return target && (target.startsWith("/") ? target.slice(1) : `xl/${target}`);
  };
  const { id } = choose(book("sheets/sheet"), sheetName);
  const sheet = await archive.part(pathOf(({ Id }) => Id === id) ?? "");
  const strings = pathOf(({ Type }) => Type?.endsWith("/sharedStrings"));
  const styles = pathOf(({ Type }) => Type?.endsWith("/styles"));
  const is1904 = ["1", "true"].includes(book("workbook/workbookPr")[0]?.date1904 ?? "");
  return {
    sheet,
    strings: strings ? await stringsOf(archive, strings) : [],
    styles: styles ? await stylesOf(archive, styles) : [],
    epoch: EPOCHS[is1904 ? 1904 : 1900],
  };
}

/** The first is the first that a person sees. */
function choose(sheets: Attributes[], wanted?: string): Attributes {
  const sheet = wanted === undefined
    ? sheets.find(({ state = "visible" }) => state === "visible")
    : sheets.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
  if (sheet) return sheet;
  if (wanted === undefined) throw damaged();
  const names = sheets.slice(0, 50).map(({ name = "" }) => name.slice(0, 64));
  throw invalid("file", [{ path: "sheet", message: unknownName("sheet", wanted, names) }]);
}

const WANTED = new Set([
  "workbook/workbookPr",
  "sheets/sheet",
  "Relationships/Relationship",
  "numFmts/numFmt",
  "cellXfs/xf",
]);

/** The attributes of a part's elements, by `parent/name`. */
async function elementsOf(archive: Archive, path: string): Promise<(name: string) => Attributes[]> {
  const found = new Map([...WANTED].map((name) => [name, [] as Attributes[]]));
  const parents: string[] = [];
  await archive.read(path, {
    open(name, attributes) {
      const count = found.get(`${parents.at(-1)}/${name}`)?.push(attributes()) ?? 0;
      if (Math.max(count, parents.push(name)) > MAX_ELEMENTS) throw damaged();
    },
    close: () => parents.pop(),
  });
  return (name) => found.get(name) ?? [];
}

async function stylesOf(archive: Archive, path: string): Promise<Shown[]> {
  const elements = await elementsOf(archive, path);
  const own = new Map(
    elements("numFmts/numFmt").map((
      { numFmtId, formatCode = "" },
    ) => [numFmtId, shownBy(formatCode)]),
  );
  return elements("cellXfs/xf").map(({ numFmtId }) =>
    own.get(numFmtId) ??
      (["date", "time"] as const).find((shown) => BUILT_IN[shown].includes(Number(numFmtId))) ??
      "number"
  );
}

function shownBy(format: string): Shown {
  const codes = format.slice(0, 255).replace(
    /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi,
    "",
  );
  if (/[#?]|(?<![.,0])0/.test(codes)) return "number";
  return /[hs]/i.test(codes) ? "time" : /[dmy]/i.test(codes) ? "date" : "number";
}

async function stringsOf(archive: Archive, path: string): Promise<string[]> {
  const strings: string[] = [];
  const text = new CellText();
  await archive.read(path, {
    open: text.open,
    text: text.text,
    close(name) {
      text.close(name);
      if (name === "si") strings.push(text.take());
    },
  });
  return strings;
}

/** Gathers the text of a string or a cell, without its formula and its guide to pronunciation. */
export class CellText implements XmlHandlers {
  #text = "";
  #isInValue = false;
  #isInGuide = false;

  open = (name: string): void => {
    this.#isInValue = name === "t" || name === "v";
    this.#isInGuide ||= name === "rPh";
  };

  close = (name: string): void => {
    this.#isInValue = false;
    if (name === "rPh") this.#isInGuide = false;
  };

  text = (text: string): void => {
    if (this.#isInValue && !this.#isInGuide) this.#text += text;
  };

  take(): string {
    const text = this.#text;
    this.#text = "";
    return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
  }
}
