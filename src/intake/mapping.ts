/** A mapping as it is written and stored, and what can be wrong with one. */
import { z } from "zod";
import { type Key, text } from "../trf/keys.ts";
import { labelFault, MAX_LABELS } from "../trf/labels.ts";
import { isRecord, Numeral } from "../values/json.ts";
import { unknownName } from "../values/nearest.ts";
import { type Fault, invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import { zoneFault } from "../values/zone.ts";
import { readStated } from "./cells.ts";
import { CellError } from "./convention.ts";
import { type CellKeys, labelIn } from "./row-keys.ts";
import { tidy } from "./text.ts";

/** How to read a firm's own export. */
export interface Mapping {
  /** Where each key comes from: a column, several that are joined by a space, or a rule. */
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

const PARTS = ["columns", "only", "timeZone", "dateOrder", "decimal"];
const RULE_PARTS = ["from", "value", "values", "sign", "absolute"];
const SIGNS = ["positive", "negative"];
const CHOICES = { dateOrder: ["dmy", "mdy"], decimal: ["point", "comma"] };

export function ruleOf(source: Mapping["columns"][string]): MappingRule {
  return typeof source === "string" || Array.isArray(source) ? { from: source } : source;
}

/** Names and values match in any letter case. */
export function caseless(text: string): string {
  return tidy(text).toLowerCase();
}

/**
 * `keys` are those that it may name, beside labels. Numbers become text.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkMapping(input: unknown, keys: CellKeys): Mapping {
  const check = new MappingCheck(keys);
  const mapping = withTextForNumbers(input);
  check.whole(mapping);
  if (check.faults.length > 0) throw invalid("mapping", check.faults);
  return mapping as Mapping;
}

function withTextForNumbers(value: unknown): unknown {
  if (value instanceof Numeral || typeof value === "number") return String(value);
  if (Array.isArray(value)) return value.map(withTextForNumbers);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, child]) => [name, withTextForNumbers(child)]),
  );
}

function keyOfLabel(name: string): Key {
  const schema = z.string().superRefine((value, context) => {
    const fault = labelFault(name, value);
    if (fault) context.addIssue(fault);
  });
  return { kind: "text", schema, about: "" };
}

class MappingCheck {
  readonly faults: Fault[] = [];

  constructor(private readonly keys: CellKeys) {}

  whole(mapping: unknown): void {
    if (!this.#isObject("", mapping, PARTS)) return;
    const { columns, only, timeZone } = mapping;
    if (this.#isObject("columns", columns)) this.#columns(columns);
    if (only !== undefined && this.#isObject("only", only)) this.#only(only);
    if (timeZone !== undefined && this.#isText("timeZone", timeZone)) {
      const fault = zoneFault(timeZone);
      if (fault) this.#fault("timeZone", fault);
    }
    for (const [part, choices] of Object.entries(CHOICES)) {
      if (mapping[part] === undefined || choices.includes(mapping[part] as string)) continue;
      this.#fault(part, `Must be ${choices.join(" or ")}, not ${show(mapping[part])}`);
    }
  }

  #columns(columns: Record<string, unknown>): void {
    const names = Object.keys(columns);
    if (Object.values(columns).every((source) => isRecord(source) && "value" in source)) {
      this.#fault("columns", "Must take at least one key from a column");
    }
    if (names.filter((name) => labelIn(name) !== undefined).length > MAX_LABELS) {
      this.#fault("columns", `Has more than ${MAX_LABELS} labels`);
    }
    for (const name of names) {
      if (this.faults.length > MAX_FAULTS) return;
      const path = `columns.${name}`;
      const key = this.#key(path, name);
      const source = columns[name];
      if (isRecord(source)) this.#rule(path, source, key);
      else this.#from(path, source);
    }
  }

  #key(path: string, name: string): Key | undefined {
    if (Object.hasOwn(this.keys, name)) return this.keys[name];
    const label = labelIn(name);
    const fault = label === undefined
      ? unknownName("key", name, [...Object.keys(this.keys), "labels.NAME"])
      : labelFault(label, "");
    if (fault) this.#fault(path, fault);
    else if (label !== undefined) return keyOfLabel(label);
  }

  #rule(path: string, rule: Record<string, unknown>, key?: Key): void {
    this.#isObject(path, rule, RULE_PARTS);
    const { from, value, values, sign, absolute } = rule;
    const ways = ["value", "values", "sign", "absolute"]
      .filter((part) => rule[part] !== undefined && rule[part] !== false);
    if (ways.length > 1) this.#fault(path, `Takes only one of ${ways.join(" and ")}`);
    if ((from === undefined) === (value === undefined)) {
      this.#fault(path, 'Must have either "from" or "value"');
    }
    if (from !== undefined) this.#from(`${path}.from`, from);
    if (value !== undefined) this.#stated(`${path}.value`, value, key);
    if (values !== undefined && this.#isObject(`${path}.values`, values)) {
      this.#values(`${path}.values`, values, key);
    }
    if (sign !== undefined && this.#isObject(`${path}.sign`, sign, SIGNS)) {
      for (const name of SIGNS) this.#stated(`${path}.sign.${name}`, sign[name], key);
      const [positive, negative] = SIGNS.map((name) => sign[name]);
      if (typeof positive === "string" && caseless(positive) === caseless(String(negative))) {
        this.#fault(`${path}.sign`, `Has ${show(positive)} for both signs`);
      }
    }
    if (absolute !== undefined && typeof absolute !== "boolean") {
      this.#fault(`${path}.absolute`, `Must be true or false, not ${show(absolute)}`);
    } else if (absolute && key && key.kind !== "decimal") {
      this.#fault(`${path}.absolute`, "Goes only with a key that is a number");
    }
  }

  #from(path: string, from: unknown): void {
    const names = [from].flat();
    if (names.length > 0 && names.every((name) => typeof name === "string" && tidy(name))) return;
    this.#fault(path, `Must be a column's name, or a list of names, not ${show(from)}`);
  }

  #values(path: string, values: Record<string, unknown>, key?: Key): void {
    const seen = new Map<string, string>();
    if (Object.keys(values).length === 0) this.#fault(path, "Must have at least one value");
    for (const [cell, value] of Object.entries(values)) {
      const same = seen.get(caseless(cell));
      if (same !== undefined && values[same] !== value) {
        this.#fault(
          `${path}.${cell}`,
          `Contradicts ${show(same)}, since letter case does not count`,
        );
      }
      seen.set(caseless(cell), cell);
      if (value !== "") this.#stated(`${path}.${cell}`, value, key);
    }
  }

  #stated(path: string, value: unknown, key?: Key): void {
    if (!this.#isText(path, value) || !key || this.faults.length > MAX_FAULTS) return;
    const read = readStated(key, tidy(value));
    const issues = read instanceof CellError ? [read] : key.schema.safeParse(read).error?.issues;
    for (const { message } of issues ?? []) this.#fault(path, message);
  }

  #only(only: Record<string, unknown>): void {
    for (const [column, values] of Object.entries(only)) {
      this.#from("only", column);
      const isList = Array.isArray(values) && values.length > 0;
      if (isList && values.every((value) => typeof value === "string")) continue;
      this.#fault(`only.${column}`, `Must be a list such as ["Filled"], not ${show(values)}`);
    }
  }

  #isText(path: string, value: unknown): value is string {
    if (typeof value === "string") return true;
    this.#fault(path, value === undefined ? "Required" : `Must be a string, not ${show(value)}`);
    return false;
  }

  #isObject(path: string, value: unknown, parts?: string[]): value is Record<string, unknown> {
    if (!isRecord(value)) {
      this.#fault(path, value === undefined ? "Required" : `Must be an object, not ${show(value)}`);
      return false;
    }
    for (const name of Object.keys(value).slice(0, MAX_FAULTS + RULE_PARTS.length + 1)) {
      if (!parts || parts.includes(name)) continue;
      this.#fault(path ? `${path}.${name}` : name, unknownName("key", name, parts));
    }
    return true;
  }

  #fault(path: string, message: string): void {
    this.faults.push({ path: path.slice(0, 120).toWellFormed(), message });
  }
}
