/** What a sheet's cells refer to: the workbook's strings, its formats and its calendar. */
import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { unknownName } from "../../values/nearest.ts";
import { invalid } from "../../values/refusal.ts";
import { unreadable } from "../refusals.ts";
import { type Range, rangeOf } from "./ranges.ts";
import { type Attributes, elementsOf, isStringPart, unescaped, walkXml } from "./xml.ts";
import { openZip, refuseAsDamaged, type Zip } from "./zip.ts";

export interface WorkbookOptions {
  /** By default the first. */
  sheet?: string;
  /** Told how many bytes it will have unpacked, before they are. It throws if there is no room. */
  holdUnpacked?(bytes: number): void;
}

/** What a cell's format shows of its number, or how many digits it pads it to with zeros. */
export type Shown = "number" | "date" | "time" | number;

export interface Workbook {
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
const NOT_CODES = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi;
const MAX_LISTED_SHEETS = 50;

export async function openWorkbook(bytes: Uint8Array, options: WorkbookOptions): Promise<Workbook> {
  const zip = await openZip(bytes, options.holdUnpacked);
  const root = zip.has("_rels/.rels") ? await linksOf(zip, "") : [];
  const path = pathOfType(root, "officeDocument") ?? "xl/workbook.xml";
  const [sheets, settings, properties] = zip.has(path) && /\.xml$/i.test(path)
    ? await elementsOf(
      await zip.part(path),
      "sheets/sheet",
      "workbook/calcPr",
      "workbook/workbookPr",
    )
    : [[]];
  if (sheets.length === 0) {
    throw unreadable("The file is a zip archive, but no .xlsx workbook; save it as .xlsx or CSV.");
  }
  const links = await linksOf(zip, path);
  const { id, name = "" } = choose(sheets, options.sheet);
  const sheet = await zip.part(links.find(({ Id }) => Id === id)?.Target ?? "");
  // These follow the rows, so they cost a pass of their own, which most sheets can be spared.
  const xml = Buffer.from(sheet.buffer);
  const [merges, sheetSettings] = xml.includes("mergeCell") || xml.includes("sheetCalcPr")
    ? await elementsOf(sheet, "mergeCells/mergeCell", "worksheet/sheetCalcPr")
    : [[], []];
  const strings = pathOfType(links, "sharedStrings");
  const styles = pathOfType(links, "styles");
  return {
    sheet,
    name,
    otherNames: namesOf(sheets).filter((other) => other !== name),
    merges: merges.map(({ ref }) => rangeOf(ref)),
    isCalculated: ![...settings, ...sheetSettings].some(isStale),
    strings: strings ? await stringsOf(await zip.part(strings)) : [],
    styles: styles ? await stylesOf(await zip.part(styles)) : [],
    epoch: EPOCHS[isTrue(properties[0]?.date1904) ? 1904 : 1900],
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

/** The parts to which the one at `path` links, each with its whole path as `Target`. */
async function linksOf(zip: Zip, path: string): Promise<Attributes[]> {
  const { dir, base } = posix.parse(path);
  const part = await zip.part(posix.join(dir, "_rels", `${base}.rels`));
  const [links] = await elementsOf(part, "Relationships/Relationship");
  return links.map(({ Target, ...link }) => ({
    ...link,
    Target: Target && posix.resolve("/", dir, Target.replaceAll("\\", "/")).slice(1),
  }));
}

function pathOfType(links: Attributes[], type: string): string | undefined {
  return links.find(({ Type }) => Type?.endsWith(`/${type}`))?.Target;
}

/** The first is the first that a person sees. */
function choose(sheets: Attributes[], wanted?: string): Attributes {
  if (wanted === undefined) {
    return sheets.find(({ state = "visible" }) => state === "visible") ?? refuseAsDamaged();
  }
  const sheet = sheets.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
  if (sheet) return sheet;
  const message = unknownName("sheet", wanted, namesOf(sheets));
  throw invalid("file", [{ path: "sheet", message }]);
}

function namesOf(sheets: Attributes[]): string[] {
  return sheets.slice(0, MAX_LISTED_SHEETS).map(({ name = "" }) => name.slice(0, 64));
}

async function stylesOf(part: Uint8Array): Promise<Shown[]> {
  const [formats, styles] = await elementsOf(part, "numFmts/numFmt", "cellXfs/xf");
  const own = new Map(formats.map((format) => [format.numFmtId, shownBy(format.formatCode)]));
  return styles.map(({ numFmtId }) =>
    own.get(numFmtId) ??
      (["date", "time"] as const).find((shown) => BUILT_IN[shown].includes(Number(numFmtId))) ??
      "number"
  );
}

function shownBy(format: string = ""): Shown {
  const codes = format.slice(0, 255).replace(NOT_CODES, "");
  if (/^00+$/.test(codes)) return codes.length;
  if (/[#?]|(?<![.,0])0/.test(codes)) return "number";
  return /[hs]/i.test(codes) ? "time" : /[dmy]/i.test(codes) ? "date" : "number";
}

async function stringsOf(part: Uint8Array): Promise<string[]> {
  const strings: string[] = [];
  let string = "";
  await Array.fromAsync(walkXml(part, {
    close(name, text, parent) {
      if (isStringPart(name, parent)) string += text;
      if (name !== "si") return;
      strings.push(unescaped(string));
      string = "";
    },
  }));
  return strings;
}
