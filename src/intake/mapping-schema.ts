/** What can be wrong with a mapping. The API's description of one derives from this too. */
import { z } from "zod";
import { choice } from "../trf/keys.ts";
import { labelFault, MAX_LABELS } from "../trf/labels.ts";
import { isRecord, Numeral } from "../values/json.ts";
import { unknownName } from "../values/nearest.ts";
import { type Fault, invalid, MAX_FAULTS, show } from "../values/refusal.ts";
import { zoneFault } from "../values/zone.ts";
import { readStated } from "./cells.ts";
import type { Mapping, MappingRule } from "./mapping.ts";
import { DECIMAL_MARKS } from "./numbers.ts";
import { CellError } from "./refusals.ts";
import { labelIn, ROW_KEYS } from "./row-keys.ts";
import { caseless, tidy } from "./text.ts";
import { DATE_ORDERS } from "./times.ts";

type Issue = [path: string[], message: string];

function mustBe(what: string): { error(issue: { input?: unknown }): string } {
  return {
    error: ({ input }) => input === undefined ? "Required" : `Must be ${what}, not ${show(input)}`,
  };
}

/** An unknown key is a fault with a path of its own. */
function object<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  const unknown = z.unknown().refine(() => false, {
    error: ({ path }) => unknownName("key", String(path?.at(-1)), Object.keys(shape)),
  });
  const closed = z.object(shape, AN_OBJECT).catchall(unknown).meta({ additionalProperties: false });
  return closed as z.ZodObject<Shape>;
}

const MAX_PATH_LENGTH = 120;
const AN_OBJECT = mustBe("an object");
const NAMED = mustBe("a column's name, or a list of names");
const LISTED = mustBe('a list such as ["Filled"]');
const TEXT = z.string(mustBe("a string"));
const NAME = z.string().refine(tidy, NAMED);
const NAMES = z.union([NAME, z.array(NAME).min(1, NAMED)], NAMED);

const RULE = object({
  from: NAMES.optional(),
  value: TEXT.optional(),
  values: z.record(TEXT, TEXT, AN_OBJECT).optional(),
  sign: object({ positive: TEXT, negative: TEXT }).optional(),
  absolute: z.boolean(mustBe("true or false")).optional(),
});

export const MAPPING = object({
  columns: z.record(TEXT, z.union([NAMES, RULE], NAMED), AN_OBJECT)
    .superRefine((columns, context) => {
      for (const [path, message] of columnIssues(columns).take(MAX_FAULTS + 1)) {
        context.addIssue({ code: "custom", path, message });
      }
    }, { when: ({ value }) => isRecord(value) })
    .describe("By a row's key, or labels.NAME: its column, several to be joined, or a rule."),
  only: z.record(NAME, z.array(TEXT, LISTED).min(1, LISTED), AN_OBJECT).optional()
    .describe("By column, the values of the rows to read."),
  timeZone: TEXT.refine((name) => !zoneFault(name), {
    error: ({ input }) => zoneFault(String(input)),
  }).optional(),
  dateOrder: choice("date order", DATE_ORDERS).optional(),
  decimal: choice("decimal mark", DECIMAL_MARKS).optional(),
});

/**
 * Numbers become text.
 *
 * @throws {Refusal} naming every fault.
 */
export function checkMapping(input: unknown): Mapping {
  const { data, error } = MAPPING.safeParse(withTextForNumbers(input));
  if (data) return data;
  // The rules between a column's parts are checked after the shapes of all.
  const names = isRecord(input) ? Object.keys(input.columns ?? {}) : [];
  const order = ({ path: [part, name] }: z.core.$ZodIssue): number =>
    part === "columns" ? names.indexOf(String(name)) : names.length;
  const issues = error.issues.slice(0, MAX_FAULTS + 1).sort((a, b) => order(a) - order(b));
  throw invalid("mapping", issues.flatMap((issue) => faultsOf(issue)));
}

function withTextForNumbers(value: unknown): unknown {
  if (value instanceof Numeral || typeof value === "number") return String(value);
  if (Array.isArray(value)) return value.map(withTextForNumbers);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, child]) => [name, withTextForNumbers(child)]),
  );
}

/** An object among `columns` is meant as a rule, and so has a rule's faults. */
function faultsOf(issue: z.core.$ZodIssue, above: PropertyKey[] = []): Fault[] {
  const path = [...above, ...issue.path];
  const asRule = issue.code === "invalid_union" && above.length === 0 ? issue.errors[1] : [];
  if (asRule[0]?.path.length) return asRule.flatMap((inner) => faultsOf(inner, path));
  const { message } = issue.code === "invalid_key" ? issue.issues[0] : issue;
  return [{ path: path.join(".").slice(0, MAX_PATH_LENGTH).toWellFormed(), message }];
}

function* columnIssues(columns: Record<string, unknown>): Generator<Issue> {
  if (Object.values(columns).every((given) => isRecord(given) && "value" in given)) {
    yield [[], "Must take at least one key from a column"];
  }
  if (Object.keys(columns).filter((name) => labelIn(name) !== undefined).length > MAX_LABELS) {
    yield [[], `Has more than ${MAX_LABELS} labels`];
  }
  for (const [name, given] of Object.entries(columns)) {
    const label = labelIn(name);
    const fault = label === undefined
      ? !Object.hasOwn(ROW_KEYS, name) &&
        unknownName("key", name, [...Object.keys(ROW_KEYS), "labels.NAME"])
      : labelFault(label, "");
    const rule = RULE.strip().safeParse(given).data;
    if (fault) yield [[name], fault];
    else if (rule) yield* ruleIssues(name, rule);
  }
}

function* ruleIssues(name: string, rule: MappingRule): Generator<Issue> {
  const { from, value, values = {}, sign, absolute } = rule;
  const ways = (["value", "values", "sign", "absolute"] as const).filter((part) =>
    (rule[part] ?? false) !== false
  );
  if (ways.length > 1) yield [[name], `Takes only one of ${ways.join(" and ")}`];
  if ((from === undefined) === (value === undefined)) {
    yield [[name], 'Must have either "from" or "value"'];
  }
  if (value !== undefined) yield* statedIssues([name, "value"], value);
  if (rule.values && Object.keys(values).length === 0) {
    yield [[name, "values"], "Must have at least one value"];
  }
  const seen = new Map<string, string>();
  for (const [cell, stated] of Object.entries(values)) {
    const same = seen.get(caseless(cell)) ?? cell;
    if (values[same] !== stated) {
      yield [[name, "values", cell], `Contradicts ${show(same)}, since letter case does not count`];
    }
    seen.set(caseless(cell), cell);
    if (stated !== "") yield* statedIssues([name, "values", cell], stated);
  }
  for (const [part, stated] of Object.entries(sign ?? {})) {
    yield* statedIssues([name, "sign", part], stated);
  }
  if (sign && caseless(sign.positive) === caseless(sign.negative)) {
    yield [[name, "sign"], `Has ${show(sign.positive)} for both signs`];
  }
  if (absolute && ROW_KEYS[name]?.kind !== "decimal") {
    yield [[name, "absolute"], "Goes only with a key that is a number"];
  }
}

/** `path` starts with the key or label that is to have `value`. */
function statedIssues(path: string[], value: string): Issue[] {
  const label = labelIn(path[0]);
  if (label !== undefined) {
    const fault = labelFault(label, tidy(value));
    return fault ? [[path, fault]] : [];
  }
  const key = ROW_KEYS[path[0]];
  const read = readStated(key, tidy(value));
  const issues = read instanceof CellError ? [read] : key.schema.safeParse(read).error?.issues;
  return issues?.map(({ message }) => [path, message]) ?? [];
}
