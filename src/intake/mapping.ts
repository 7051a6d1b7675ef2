/** A mapping as it is written and stored. */
import { type Key, text } from "../trf/keys.ts";
import { show } from "../values/refusal.ts";

/** How to read a firm's own export. */
export interface Mapping {
  /** Where each key comes from: a column (`#6` is the sixth), several that are joined, or a rule. */
  columns: Record<string, string | string[] | MappingRule>;
  /** Only rows that have one of these values in each of these columns are read. */
  only?: Record<string, string[]>;
  /** The zone of times without an offset. */
  timeZone?: string;
  /** Whether 03/06/2026 is in June or in March. */
  dateOrder?: "dmy" | "mdy";
  /** The decimal mark. */
  decimal?: "point" | "comma";
}

/** Where one key comes from. It has either `from` or `value`. */
export interface MappingRule {
  /** A column, or several that are joined by a space. */
  from?: string | string[];
  /** The same value for every row. */
  value?: string;
  /** What each cell stands for; `""` for no value. Any other filled cell refuses its row. */
  values?: Record<string, string>;
  /** What a number above zero stands for, and one below. */
  sign?: { positive: string; negative: string };
  /** Drops a minus sign. */
  absolute?: boolean;
}

export const MAPPING_NAME: Key<string> = {
  kind: "text",
  schema: text(/^[A-Za-z0-9][\w.-]{0,63}$/, "a name of up to 64 letters, digits, dots and dashes")
    .refine((name) => !/\.json$/i.test(name), "Cannot end in .json, which names a file"),
  about: "The name of a stored mapping.",
};

/** A rule whose `from` is always a list, and empty beside a `value`. */
export type FullRule = MappingRule & { from: string[] };

export function ruleOf(given: Mapping["columns"][string]): FullRule {
  const rule = typeof given === "string" || Array.isArray(given) ? { from: given } : given;
  return { ...rule, from: [rule.from ?? []].flat() };
}

export function columnsFeeding(key: string, { columns }: Mapping): string[] {
  return Object.hasOwn(columns, key) ? ruleOf(columns[key]).from : [];
}

/** Every column that a mapping names, once. */
export function columnsOf({ columns, only = {} }: Mapping): string[] {
  const named = Object.values(columns).flatMap((given) => ruleOf(given).from);
  return [...new Set([...named, ...Object.keys(only)])];
}

export function lacksMapped(column: string): string {
  return `The mapping names the column ${show(column)}, which the file lacks`;
}
