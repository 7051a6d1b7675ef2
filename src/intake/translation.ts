/** What a firm's own words for a side, a capacity or a state stand for, where that is certain. */
import { show } from "../values/refusal.ts";
import { readStated } from "./cells.ts";
import { fold } from "./grid.ts";
import type { SeenColumn } from "./look.ts";
import { ROW_KEYS } from "./row-keys.ts";

export interface Translation {
  values?: Record<string, string>;
  /** What a person must decide about the column. */
  doubt?: string;
}

export const STATE_NAMES =
  "exectype executiontype tradestatus tradestate status state ordstatus orderstatus";

/** Words for a choice, beside those that need no mapping. FIX's numbers are among them. */
const OTHER_WORDS: Record<string, Record<string, RegExp>> = {
  // `New` and `Partially Filled` are a trade in some systems, and an open order in others.
  action: {
    upsert: /^(?:fill(?:ed)?|trade|booked|executed|done|completed?|settled|amended)$/i,
    cancel: /^(?:(?:trade[ _-]?)?cancel(?:l?ed)?|bust(?:ed)?|void(?:ed)?)$/i,
    skip: /^(?:working|pending[ _-]?new|unfilled)$/i,
  },
  side: { buy: /^(?:bot|bought|by|purchase|1)$/i, sell: /^(?:sld|sold|sl|sale|ss|sell short|2)$/i },
  capacity: {
    agency: /^(?:a|agent)$/i,
    principal: /^p$/i,
    riskless: /^(?:r|riskless principal)$/i,
  },
};

export function choiceOf(key: string, text: string): string | undefined {
  return otherWordOf(key, text) ?? ownValueOf(key, text);
}

function otherWordOf(key: string, text: string): string | undefined {
  return Object.entries(OTHER_WORDS[key] ?? {}).find(([, words]) => words.test(text))?.[0];
}

export function ownValueOf(key: string, text: string): string | undefined {
  const { data } = ROW_KEYS[key].schema.safeParse(readStated(ROW_KEYS[key], text));
  return data === undefined ? undefined : String(data);
}

export function isState(name: string): boolean {
  return STATE_NAMES.split(" ").includes(fold(name));
}

/**
 * A word that is not certain is left out, so that its rows are refused until a person adds it.
 * `reference` is the column, if any, by which a row names an earlier one.
 */
export function translation(
  key: string,
  { name, samples }: SeenColumn,
  reference?: string,
): Translation {
  if (!Object.hasOwn(OTHER_WORDS, key)) return {};
  // A state is the firm's own word, even where it is spelt like an action.
  const ownValue = (text: string): string | undefined =>
    isState(name) ? undefined : ownValueOf(key, text);
  const meanings = samples.map((text) => [text, otherWordOf(key, text) ?? ownValue(text)] as const);
  const known = meanings.filter(([, choice]) => choice && !(choice === "cancel" && reference));
  const unknown = meanings.filter((meaning) => !known.includes(meaning)).map(([text]) => text);
  if (!unknown.some(ownValue) && !isState(name) && known.every(([text]) => ownValue(text))) {
    return {};
  }
  // Without an upsert among them, a row that has no state would be a new trade.
  const needsUpsert = key === "action" &&
    !known.some(([, choice]) => /^(?:upsert|new)$/.test(choice!));
  const values = Object.fromEntries([...needsUpsert ? [["Filled", "upsert"]] : [], ...known]);
  if (unknown.length === 0) return { values };
  const warning = key === "action" && reference
    ? ` A row that names another in ${show(reference)} must act under that one's id.`
    : "";
  const doubt = `Rows whose ${show(name)} is ${unknown.map(show).join(" or ")} are refused until ` +
    `you list that in its values, as ${Object.keys(OTHER_WORDS[key]).join(" or ")}.${warning}`;
  return { values, doubt };
}
