/** Each kind of value as people type it, rewritten as the JSON route takes it. */
import { type Key, NAMING_KEYS } from "../trf/keys.ts";
import { show } from "../values/refusal.ts";
import { standardTime } from "../values/time-spellings.ts";
import { CellError } from "./refusals.ts";
import { DATE_ORDER } from "./times.ts";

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

/** A value that no file's conventions apply to: a word, or one that a mapping states. */
export function readStated({ kind, choices }: Key, text: string): string | string[] | CellError {
  switch (kind) {
    case "text":
    case "decimal":
      return text;
    case "upper":
      return text.toUpperCase();
    case "currency":
      return readCurrency(text);
    case "choice":
      if (choices?.includes(text)) return text;
      return choiceFor(text, choices) ?? text.toLowerCase().replace(/[\s_–]+/g, "-");
    case "time":
      return standardTime(text) ? text : new CellError(DATE_ORDER.explain(text));
    case "flags":
      return wordsOf(text.toUpperCase());
  }
}

export function wordsOf(list: string): string[] {
  return list.split(/[\s,;|]+/).filter(Boolean);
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
  if (text !== '"' && text !== "〃") return sheetError(text);
  return new CellError("Is a ditto mark; write the value in its place");
}

export function sheetError(text: string): CellError | undefined {
  return text[0] === "#" && SHEET_ERROR.test(text) ? errorValue(text) : undefined;
}

export function errorValue(text: string): CellError {
  return new CellError(`${show(text)} is a spreadsheet's error value`);
}
