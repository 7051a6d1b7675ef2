/** What a cell's format makes of the number that it holds. */
import type { NumberFormat } from "../formatted.ts";
import { elementsOf } from "./xml.ts";

export type CellFormat = "date" | "time" | NumberFormat;

/**
 * The formats that ECMA-376 numbers, and that a workbook does not spell out. Those from 27 are East
 * Asian or Thai, and count as dates where they are one in any language.
 */
// deno-fmt-ignore
const BUILT_IN = Object.entries({
  "yyyy": [14, 15, 16, 17, 27, 28, 29, 30, 31, 34, 35, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81],
  "hh": [18, 19, 20, 21, 22, 32, 33, 45, 46, 47, 75, 76, 77, 78, 79, 80],
  "0": [1, 3, 37, 38], "0.00": [2, 4, 39, 40], "0%": [9], "0.00%": [10],
});
const NOT_CODES = /"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi;
const MULTIPLIER = /\d|^(?:k|m|mm|mn|mio|tsd|bn)\.?$/i;

/** By the index of a cell's style. */
export async function formatsOf(part: Uint8Array): Promise<CellFormat[]> {
  const [formats, styles] = await elementsOf(part, "numFmts/numFmt", "cellXfs/xf");
  const known = new Map<string | undefined, CellFormat>([
    ...BUILT_IN.flatMap(([code, ids]) => ids.map((id) => [String(id), formatOf(code)] as const)),
    ...formats.map(({ numFmtId, formatCode }) => [numFmtId, formatOf(formatCode)] as const),
  ]);
  return styles.map(({ numFmtId }) => known.get(numFmtId) ?? GENERAL);
}

function formatOf(whole: string = ""): CellFormat {
  // The sections after the first are for numbers below zero, for zero and for text.
  const [code] = whole.slice(0, 255).split(";");
  const codes = code.replace(NOT_CODES, "");
  const isNumber = /[#?]|(?<![.,0])0/.test(codes);
  if (!isNumber && /[hsdmy]/i.test(codes)) return /[hs]/i.test(codes) ? "time" : "date";
  const literals = code.match(NOT_CODES)?.filter((part) => /^["\\]/.test(part)) ?? [];
  const text = literals.join("").replace(/["\\\s]/g, "");
  return {
    code,
    width: /^00+$/.test(codes) ? codes.length : 0,
    isWhole: isNumber && !codes.includes("."),
    isScaled: /%|[0#?],+(?![0#?,])/.test(codes) || MULTIPLIER.test(text),
    hasText: text !== "" || /[0#][-/][0#]/.test(codes),
  };
}

export const GENERAL: CellFormat = formatOf("General");
