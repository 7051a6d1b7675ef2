/** Messages are written for the API and the command line. In the console they name its fields. */

import { REPORT_KEYS } from "../../../src/trf/terms.ts";
import { VERDICT_KEYS } from "../../../src/trf/verdict.ts";
import { labelOf } from "./format.ts";

/** Only the keys that are no plain words. */
const KEY_NAMES = [...REPORT_KEYS, ...Object.keys(VERDICT_KEYS), "nextIn", "nextOut", "isin", "ric"]
  .filter((key) => /[A-Z]|^isin$|^ric$/.test(key));

/** A quoted value is matched first, so that the person's own text is left alone. */
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const KEY = new RegExp(String.raw`${QUOTED}|\b(${KEY_NAMES.join("|")})\b`, "g");
const OPTION = new RegExp(
  String.raw`${QUOTED}|(?:give )?(?:the option )?\b(\w+) \(--[\w-]+\)( as)?|give the option (\w+)`,
  "g",
);

/** For a message about a file, whose columns keep the names of keys. */
export function optionsAsFields(message: string): string {
  return message.replace(OPTION, (match, option?: string, as?: string, bare?: string) => {
    if (bare) return `fill in ${labelOf(bare)}`;
    if (!option) return match;
    return as ? `set ${labelOf(option)} to` : option === "mapping" ? option : labelOf(option);
  });
}

export function keysAsFields(message: string): string {
  return optionsAsFields(message).replace(KEY, (match, key?: string) => key ? labelOf(key) : match);
}
