/** Numbers with a decimal point or a decimal comma, and with thousands separators. */
import { parseDecimal } from "../values/decimal.ts";
import { show } from "../values/refusal.ts";
import { CellError, optionAdvice } from "./refusals.ts";
import type { Convention } from "./survey.ts";

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const SPELLINGS: Record<DecimalMark, RegExp> = {
  point: /^([+-]?)(\d*|[1-9]\d{0,2}([, '’])\d{3}(?:\3\d{3})*)(?:\.(\d+))?$/,
  comma: /^([+-]?)(\d*|[1-9]\d{0,2}([. '’])\d{3}(?:\3\d{3})*)(?:,(\d+))?$/,
};
const WHOLE = /^\d+$/;
const WITH_POINT = /^\d+\.\d+$/;
const EXPONENTS: Record<DecimalMark, RegExp> = {
  point: /^[+-]?\d+(?:\.\d+)?e[+-]?\d+$/i,
  comma: /^[+-]?\d+(?:,\d+)?e[+-]?\d+$/i,
};
/**
 * A spreadsheet shows only the first digits, and writes `E+`, or `E-` and two digits.
 * Programs keep every digit, and write `1.0E7`, `1e+05` or `1.0E-4`. Zero has no digits to lose.
 */
const SHEET_EXPONENT = /^[+-]?(?=[\d.,]*[1-9])\d+(?:[.,]\d*)?E(?:\+|-\d)\d+$/;

export const DECIMAL_MARK: Convention<DecimalMark> = {
  option: "decimal",
  ways: { point: "a decimal point", comma: "a decimal comma" },
  isUniversal: (text) => WHOLE.test(text),
  openPart: (text) => WHOLE.test(text) ? undefined : text,
  read(text, mark) {
    if (mark === "point" && WITH_POINT.test(text)) return text;
    if (EXPONENTS[mark].test(text)) {
      return SHEET_EXPONENT.test(text)
        ? undefined
        : parseDecimal(text.replace(",", ".")) ?? undefined;
    }
    const [, sign, whole, separator, fraction] = SPELLINGS[mark].exec(text) ?? [];
    if (!whole && !fraction) return undefined;
    const digits = separator ? whole.replaceAll(separator, "") : whole || "0";
    return sign + digits + (fraction ? `.${fraction}` : "");
  },
  explain: (text) =>
    SHEET_EXPONENT.test(text)
      ? `${show(text)} has an exponent, so a spreadsheet may have dropped digits; ` +
        "format the column as Number and save the file again"
      : `${show(text)} is not a number like 1234.56`,
};

/** JSON has its own way to write a decimal, so only the option can bring in another. */
export function readJsonDecimal(text: string): string | CellError {
  if (parseDecimal(text) !== null) return text;
  const marks = DECIMAL_MARKS.filter((mark) => DECIMAL_MARK.read(text, mark) !== undefined);
  if (marks.length === 0) return text;
  const advice = optionAdvice(DECIMAL_MARK.option, marks.join(" or "));
  return new CellError(
    `${show(text)} is not a plain decimal like 1234.56; correct it, or ${advice}`,
  );
}

/** As programs, typesetters, ledgers and accountants write a number below zero. */
export const NEGATIVE = /^[-−] ?(?=[\d.,])(.+)$|^([\d.,].*)-$|^\(([\d.,].*)\)$/;

export function withoutMinus(text: string): string {
  const match = NEGATIVE.exec(text);
  return match ? (match[1] ?? match[2] ?? match[3]).trim() : text;
}
