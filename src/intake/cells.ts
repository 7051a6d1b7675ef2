/** Each kind of value as people type it, rewritten as the JSON route takes it. */
import { type Key, type KeyKind, NAMING_KEYS } from "../trf/keys.ts";
import { parseDecimal } from "../values/decimal.ts";
import { show } from "../values/refusal.ts";
import { standardTime } from "../values/time-spellings.ts";
import { CellError, optionAdvice, readIn, waysOf } from "./convention.ts";
import type { Format } from "./format.ts";
import { isMissing, noneDoubt } from "./nulls.ts";
import { DECIMAL_MARK, type DecimalMark } from "./numbers.ts";
import type { CellKeys } from "./row-keys.ts";
import type { Conventions } from "./convention-detector.ts";
import { DATE_ORDER, type DateOrder } from "./times.ts";

/**
 * Takes a cell that is tidy and not empty, and whether it was `="…"`. Undefined means that the cell
 * stands for no value.
 */
export type CellReader = (
  text: string,
  isVerbatim: boolean,
) => string | string[] | CellError | undefined;

/** The reader of each key in a file with these conventions. */
export function readersFor(
  keys: CellKeys,
  format: Format,
  conventions: Conventions,
): Map<string, CellReader> {
  const { decimal, dateOrder, columns } = conventions;
  const isCsv = format === "csv" || format === "xlsx";
  const byKind = isCsv
    ? csvReaders(decimal ?? "point", dateOrder)
    : jsonReaders(decimal, dateOrder);
  return new Map(
    Object.entries(keys).map(([key, { kind, choices }]): [string, CellReader] => {
      const read = withCodes(byKind[kind], choices);
      const column = columns.get(key);
      return [key, (text, isVerbatim) => {
        // Exports that wrap every cell in ="…" wrap their markers too.
        const missing = isCsv && isMissing(key, { kind, choices }, text);
        if (missing === true) return undefined;
        if (missing && !isVerbatim) return missing;
        const doubt = noneDoubt(text, choices) ?? (decimal && column?.doubt(text, decimal));
        return doubt ?? read(text, isVerbatim);
      }];
    }),
  );
}

/** The codes of blotters and of MiFIR's own reports, for any key that has such a choice. */
const CODES = new Map([
  ["b", "buy"],
  ["s", "sell"],
  ["deal", "principal"],
  ["aotc", "agency"],
  ["mtch", "riskless"],
]);

/** The one of `choices` for which `text` is a code. */
export function choiceFor(text: string, choices: readonly string[] = []): string | undefined {
  const choice = CODES.get(text.toLowerCase());
  return choice && choices.includes(choice) ? choice : undefined;
}

function withCodes(read: CellReader, choices?: readonly string[]): CellReader {
  return choices ? (text, isVerbatim) => choiceFor(text, choices) ?? read(text, isVerbatim) : read;
}

/** A value that a mapping states, which the conventions of no file apply to. */
export function readStated({ kind, choices }: Key, text: string): ReturnType<CellReader> {
  if (kind === "decimal") return text;
  if (kind !== "time") return withCodes(jsonReaders(undefined, "dmy")[kind], choices)(text, true);
  return standardTime(text) ? text : new CellError(DATE_ORDER.explain(text));
}

function csvReaders(mark: DecimalMark, order: DateOrder): Record<KeyKind, CellReader> {
  return {
    ...jsonReaders(mark, order),
    text: (text, isVerbatim) => isVerbatim ? text : sheetDamage(text) ?? text,
    decimal: (text) => readIn(DECIMAL_MARK, mark, text),
  };
}

function jsonReaders(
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
export function readCurrency(text: string): string | CellError {
  const code = text.toUpperCase();
  if (/^[A-Z]{2}[a-z]$/.test(text)) {
    return NAMING_KEYS.currency.schema.safeParse(text).data ??
      new CellError(`${show(text)} may mean a minor unit; write the currency's code in capitals`);
  }
  if (code !== "GBP" || text === code) return code;
  return new CellError(
    `${show(text)} could be pounds or pence; write GBP for pounds, GBX for pence`,
  );
}

const ROUNDED = /^\d(?:[.,]\d+)?E\+\d\d$/i;
const SHEET_ERROR = /^#(?:N\/A|(?:VALUE|REF|NUM|NULL|DIV\/0|SPILL)!|NAME\?|#+)$/;

export function sheetDamage(text: string): CellError | undefined {
  if (ROUNDED.test(text)) {
    return new CellError(
      `${show(text)} is a long number that a spreadsheet has rounded; ` +
        "import the column as Text and save the file again",
    );
  }
  return sheetError(text);
}

export function sheetError(text: string): CellError | undefined {
  if (SHEET_ERROR.test(text)) return new CellError(`${show(text)} is a spreadsheet's error value`);
}

/** JSON has its own way to write a decimal, so only the option can bring in another. */
function readJsonDecimal(text: string, mark: DecimalMark | undefined): string | CellError {
  if (mark !== "comma" && parseDecimal(text) !== null) return text;
  if (mark !== undefined) return readIn(DECIMAL_MARK, mark, text);
  const marks = waysOf(DECIMAL_MARK).filter((way) => DECIMAL_MARK.read(text, way) !== undefined);
  if (marks.length === 0) return text;
  const advice = optionAdvice(DECIMAL_MARK.option, marks.join(" or "));
  return new CellError(
    `${show(text)} is not a plain decimal like 1234.56; correct it, or ${advice}`,
  );
}
