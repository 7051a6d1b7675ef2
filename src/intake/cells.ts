/** Each kind of value as people type it, rewritten as the JSON route takes it. */
import { type KeyKind, NAMING_KEYS } from "../trf/keys.ts";
import { parseDecimal } from "../values/decimal.ts";
import { show } from "../values/refusal.ts";
import { Flaw, optionAdvice, readIn, waysOf } from "./convention.ts";
import { DECIMAL_MARK, type DecimalMark } from "./numbers.ts";
import { DATE_ORDER, type DateOrder } from "./times.ts";

/** Takes a cell that is tidy and not empty. */
export type CellReader = (text: string) => string | string[] | Flaw;

export function csvReaders(mark: DecimalMark, order: DateOrder): Record<KeyKind, CellReader> {
  return {
    ...jsonReaders(mark, order),
    text: readSheetText,
    decimal: (text) => readIn(DECIMAL_MARK, mark, text),
  };
}

export function jsonReaders(
  mark: DecimalMark | undefined,
  order: DateOrder,
): Record<KeyKind, CellReader> {
  return {
    text: (text) => text,
    upper: readUpper,
    currency: readCurrency,
    choice: (text) => text.toLowerCase().replace(/[\s_–]+/g, "-"),
    decimal: (text) => readJsonDecimal(text, mark),
    time: (text) => readIn(DATE_ORDER, order, text),
    flags: (text) => text.toUpperCase().split(/[\s,;|]+/).filter(Boolean),
  };
}

export function readUpper(text: string): string {
  return text.toUpperCase();
}

/** Markets write a minor unit with a small last letter, so case can be worth a factor of 100. */
export function readCurrency(text: string): string | Flaw {
  const code = text.toUpperCase();
  if (/^[A-Z]{2}[a-z]$/.test(text)) {
    return NAMING_KEYS.currency.schema.safeParse(text).data ??
      new Flaw(`${show(text)} may mean a minor unit; write the currency's code in capitals`);
  }
  if (code !== "GBP" || text === code) return code;
  return new Flaw(`${show(text)} could be pounds or pence; write GBP for pounds, GBX for pence`);
}

/** How exports stop a spreadsheet from taking `00123` for a number. */
const TEXT_FORMULA = /^="([^"]+)"$/;
const ROUNDED = /^\d(?:[.,]\d+)?E\+\d\d$/i;
const SHEET_ERROR = /^#(?:N\/A|(?:VALUE|REF|NUM|NULL|DIV\/0|SPILL)!|NAME\?|#+)$/;

function readSheetText(text: string): string | Flaw {
  if (ROUNDED.test(text)) {
    return new Flaw(
      `${show(text)} is a long number that a spreadsheet has rounded; ` +
        "import the column as Text and save the file again",
    );
  }
  if (SHEET_ERROR.test(text)) return new Flaw(`${show(text)} is a spreadsheet's error value`);
  return text[0] === "=" ? text.replace(TEXT_FORMULA, "$1") : text;
}

/** JSON has its own way to write a decimal, so only the option can bring in another. */
function readJsonDecimal(text: string, mark: DecimalMark | undefined): string | Flaw {
  if (mark !== "comma" && parseDecimal(text) !== null) return text;
  if (mark !== undefined) return readIn(DECIMAL_MARK, mark, text);
  const marks = waysOf(DECIMAL_MARK).filter((way) => DECIMAL_MARK.read(text, way) !== undefined);
  if (marks.length === 0) return text;
  const advice = optionAdvice(DECIMAL_MARK.option, marks.join(" or "));
  return new Flaw(`${show(text)} is not a plain decimal like 1234.56; mend it, or ${advice}`);
}
