/** What a sheet's cells refer to: the workbook's strings, its formats and its calendar. */
import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { unknownName } from "../../values/nearest.ts";
import { invalid } from "../../values/refusal.ts";
import { unreadable } from "../refusals.ts";
import { Archive, type Attributes, damaged, readXml, type XmlHandlers } from "./archive.ts";
import { type Range, rangeOf } from "./ranges.ts";

export interface WorkbookOptions {
  /** By default the first. */
  sheet?: string;
  /** Told how many bytes it will have unpacked, before they are. It throws if there is no room. */
  holdUnpacked?(bytes: number): void;
}

/** What a cell's format shows of its number, or how many digits it pads it to with zeros. */
export type Shown = "number" | "date" | "time" | number;

export interface Book {
  /** The XML of the chosen sheet. */
  sheet: Uint8Array;
  name: string;
  /** Some of the other sheets. */
  otherNames: string[];
  merges: Range[];
  /** Whether the values that are stored with its formulas are their results. */
  isCalculated: boolean;
  strings: string[];
  /** By the index of a cell's style. */
  styles: Shown[];
  /** When its day 0 is, in milliseconds since 1970. */
  epoch: number;
}

const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
/**
 * The formats that ECMA-376 numbers, and that a workbook does not spell out. Those from 27 are East
 * Asian or Thai, and count as dates where they are one in any language.
 */
// deno-fmt-ignore
const BUILT_IN = {
  date: [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81],
  time: [18, 19, 20, 21, 22, 32, 33, 45, 46, 47, 75, 76, 77, 78, 79, 80],
};
const MAX_ELEMENTS = 100_000;
const MAX_LISTED_SHEETS = 50;

export async function openBook(bytes: Uint8Array, options: WorkbookOptions): Promise<Book> {
  const archive = await Archive.open(bytes, options.holdUnpacked);
  const root = archive.has("_rels/.rels") ? await linksOf(archive, "") : undefined;
  const path = root?.(ofType("officeDocument")) ?? "xl/workbook.xml";
  const isXml = archive.has(path) && /\.xml$/i.test(path);
  const book = isXml ? await elementsOf(await archive.part(path)) : () => [];
  const sheets = book("sheets/sheet");
  if (sheets.length === 0) {
    throw unreadable("The file is a zip archive, but no .xlsx workbook; save it as .xlsx or CSV.");
  }
  const pathOf = await linksOf(archive, path);
  const { id, name = "" } = choose(sheets, options.sheet);
  const sheet = await archive.part(pathOf(({ Id }) => Id === id) ?? "");
  // These follow the rows, so they cost a pass of their own, which most sheets can be spared.
  const xml = Buffer.from(sheet.buffer);
  const hasMore = xml.includes("mergeCell") || xml.includes("sheetCalcPr");
  const more = hasMore ? await elementsOf(sheet) : () => [];
  const strings = pathOf(ofType("sharedStrings"));
  const styles = pathOf(ofType("styles"));
  return {
    sheet,
    name,
    otherNames: namesOf(sheets).filter((other) => other !== name),
    merges: more("mergeCells/mergeCell").map(({ ref }) => rangeOf(ref)),
    isCalculated: ![...book("workbook/calcPr"), ...more("worksheet/sheetCalcPr")].some(isStale),
    strings: strings ? await stringsOf(await archive.part(strings)) : [],
    styles: styles ? await stylesOf(await archive.part(styles)) : [],
    epoch: EPOCHS[isTrue(book("workbook/workbookPr")[0]?.date1904) ? 1904 : 1900],
  };
}

/**
 * A program that cannot calculate stores 0 with a formula, or keeps its template's old result, and
 * leaves the rest to whoever opens the file. Nothing tells such a value from a true one.
 */
function isStale(settings: Attributes): boolean {
  const { fullCalcOnLoad, calcCompleted = "1", calcMode, calcOnSave = "1" } = settings;
  return isTrue(fullCalcOnLoad) || !isTrue(calcCompleted) ||
    (calcMode === "manual" && !isTrue(calcOnSave));
}

function isTrue(attribute?: string): boolean {
  return attribute === "1" || attribute === "true";
}

type LinkTest = (link: Attributes) => unknown;

function ofType(type: string): LinkTest {
  return ({ Type }) => Type?.endsWith(`/${type}`);
}

/** Finds the path of a part to which the one at `path` links. */
async function linksOf(
  archive: Archive,
  path: string,
): Promise<(isIt: LinkTest) => string | undefined> {
  const { dir, base } = posix.parse(path);
  const elements = await elementsOf(await archive.part(posix.join(dir, "_rels", `${base}.rels`)));
  return (isIt) => {
    const target = elements("Relationships/Relationship").find(isIt)?.Target;
    return target && posix.resolve("/", dir, target.replaceAll("\\", "/")).slice(1);
  };
}

/** The first is the first that a person sees. */
function choose(sheets: Attributes[], wanted?: string): Attributes {
  const sheet = wanted === undefined
    ? sheets.find(({ state = "visible" }) => state === "visible")
    : sheets.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
  if (sheet) return sheet;
  if (wanted === undefined) throw damaged();
  throw invalid("file", [{
    path: "sheet",
    message: unknownName("sheet", wanted, namesOf(sheets)),
  }]);
}

function namesOf(sheets: Attributes[]): string[] {
  return sheets.slice(0, MAX_LISTED_SHEETS).map(({ name = "" }) => name.slice(0, 64));
}

const WANTED = new Set([
  "workbook/workbookPr",
  "workbook/calcPr",
  "sheets/sheet",
  "worksheet/sheetCalcPr",
  "mergeCells/mergeCell",
  "Relationships/Relationship",
  "numFmts/numFmt",
  "cellXfs/xf",
]);

/** The attributes of a part's elements, by `parent/name`. */
async function elementsOf(part: Uint8Array): Promise<(name: string) => Attributes[]> {
  const found = new Map([...WANTED].map((name) => [name, [] as Attributes[]]));
  const parents: string[] = [];
  await readXml(part, {
    open(name, attributes) {
      const count = found.get(`${parents.at(-1)}/${name}`)?.push(attributes()) ?? 0;
      if (parents.push(name) > MAX_ELEMENTS) throw damaged();
      if (count <= MAX_ELEMENTS) return;
      const limit = MAX_ELEMENTS.toLocaleString("en");
      throw unreadable(`The workbook has more than ${limit} merged cells or formats; split it.`);
    },
    close: () => parents.pop(),
  });
  return (name) => found.get(name) ?? [];
}

async function stylesOf(part: Uint8Array): Promise<Shown[]> {
  const elements = await elementsOf(part);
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
  if (/^00+$/.test(codes)) return codes.length;
  if (/[#?]|(?<![.,0])0/.test(codes)) return "number";
  return /[hs]/i.test(codes) ? "time" : /[dmy]/i.test(codes) ? "date" : "number";
}

async function stringsOf(part: Uint8Array): Promise<string[]> {
  const strings: string[] = [];
  const text = new CellText();
  await readXml(part, {
    open: text.open,
    text: text.text,
    close(name) {
      text.close(name);
      if (name === "si") strings.push(text.take().inline ?? "");
    },
  });
  return strings;
}

export interface Texts {
  /** What its `<v>` holds, if it has one. */
  value?: string;
  /** What its `<t>`s hold. */
  inline?: string;
}

/** Gathers the text of a string or a cell, without its formula and its guide to pronunciation. */
export class CellText implements XmlHandlers {
  #value?: string;
  #inline?: string;
  #element = "";
  #isInGuide = false;

  open = (name: string): void => {
    this.#element = name;
    this.#isInGuide ||= name === "rPh";
    if (name === "v") this.#value = "";
  };

  close = (name: string): void => {
    this.#element = "";
    if (name === "rPh") this.#isInGuide = false;
  };

  text = (text: string): void => {
    if (this.#element === "v") this.#value += text;
    else if (this.#element === "t" && !this.#isInGuide) this.#inline = (this.#inline ?? "") + text;
  };

  take(): Texts {
    const texts = { value: unescaped(this.#value), inline: unescaped(this.#inline) };
    this.#value = undefined;
    this.#inline = undefined;
    return texts;
  }
}

function unescaped(text?: string): string | undefined {
  if (!text?.includes("_x")) return text;
  return text.replace(/_x([\dA-F]{4})_/g, (_, code) => String.fromCharCode(parseInt(code, 16)));
}
