/** What a sheet's cells refer to: the workbook's strings, its formats and its calendar. */
import { Buffer } from "node:buffer";
import { posix } from "node:path";
import { unknownName } from "../../values/nearest.ts";
import { invalid } from "../../values/refusal.ts";
import { unreadable } from "../refusals.ts";
import { type CellFormat, formatsOf } from "./formats.ts";
import { type Range, rangeOf } from "./ranges.ts";
import { type Attributes, elementsOf, isStringPart, unescaped, walkXml } from "./xml.ts";
import { openZip, refuseAsDamaged, type Zip } from "./zip.ts";

export interface WorkbookOptions {
  /** By default the first, unless another has the same columns. */
  sheet?: string;
  /** Told how many bytes it will have unpacked, before they are. It throws if there is no room. */
  holdUnpacked?(bytes: number): void;
}

export interface Workbook {
  /** The XML of the chosen sheet. */
  sheet: Uint8Array;
  name: string;
  /** Some of the other sheets. */
  otherNames: string[];
  /** Where none was asked for, the start of each other sheet that a person sees. */
  rivals: { name: string; start(): Promise<Uint8Array> }[];
  merges: Range[];
  /** Whether the values that are stored with its formulas are their results. */
  isCalculated: boolean;
  strings: string[];
  /** By the index of a cell's style. */
  styles: CellFormat[];
  /** When its day 0 is, in milliseconds since 1970. */
  epoch: number;
}

const EPOCHS = { 1900: Date.UTC(1899, 11, 30), 1904: Date.UTC(1904, 0, 1) };
const MAX_LISTED_SHEETS = 50;
const START_BYTES = 64 * 1024;

export async function openWorkbook(bytes: Uint8Array, options: WorkbookOptions): Promise<Workbook> {
  const zip = await openZip(bytes, options.holdUnpacked);
  const root = zip.has("_rels/.rels") ? await linksOf(zip, "") : [];
  const path = pathOfType(root, "officeDocument") ?? "xl/workbook.xml";
  const wanted = ["sheets/sheet", "workbook/calcPr", "workbook/workbookPr"];
  const [sheets, settings, properties] = zip.has(path) && /\.xml$/i.test(path)
    ? await elementsOf(await zip.part(path), ...wanted)
    : [[]];
  if (sheets.length === 0) {
    throw unreadable("The file is a zip archive, but no .xlsx workbook; save it as .xlsx or CSV.");
  }
  const links = await linksOf(zip, path);
  const partOf = ({ id }: Attributes, limit?: number): Promise<Uint8Array> =>
    zip.part(links.find(({ Id }) => Id === id)?.Target ?? "", limit);
  const [first, ...others] = sheets.filter(({ state = "visible" }) => state === "visible");
  const chosen = options.sheet === undefined ? first : named(sheets, options.sheet);
  const { name = "" } = chosen ?? refuseAsDamaged();
  const sheet = await partOf(chosen);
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
    rivals: others.slice(0, options.sheet === undefined ? MAX_LISTED_SHEETS : 0)
      .map((other) => ({ name: other.name ?? "", start: () => partOf(other, START_BYTES) })),
    merges: merges.map(({ ref }) => rangeOf(ref)),
    isCalculated: ![...settings, ...sheetSettings].some(isStale),
    strings: strings ? await stringsOf(await zip.part(strings)) : [],
    styles: styles ? await formatsOf(await zip.part(styles)) : [],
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

function named(sheets: Attributes[], wanted: string): Attributes {
  const sheet = sheets.find(({ name }) => name?.toLowerCase() === wanted.toLowerCase());
  if (sheet) return sheet;
  const message = unknownName("sheet", wanted, namesOf(sheets));
  throw invalid("file", [{ path: "sheet", message }]);
}

function namesOf(sheets: Attributes[]): string[] {
  return sheets.slice(0, MAX_LISTED_SHEETS).map(({ name = "" }) => name.slice(0, 64));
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
