/** Labels and notes. They are no terms, so they are taken off an input before it is validated. */

import { z } from "zod";
import { isRecord } from "../values/json.ts";
import { nearest, unknownName } from "../values/nearest.ts";
import { type Fault, invalid, MAX_FAULTS, Refusal, show } from "../values/refusal.ts";
import { FieldValidator, type Keys, text } from "./keys.ts";
import type { Labels } from "./report.ts";
import { KEYS } from "./terms.ts";
import { VERDICT_KEYS } from "./verdict.ts";
import type { Version } from "./version.ts";

export const MAX_LABELS = 20;
const MAX_VALUE_LENGTH = 256;
const MAX_NAME_LENGTH = 32;
const NAME_LETTERS = "\\w-";
export const NAME_PATTERN = `[${NAME_LETTERS}]{1,${MAX_NAME_LENGTH}}`;
const NAME = new RegExp(`^${NAME_PATTERN}$`);
const NOT_OF_A_NAME = new RegExp(`[^${NAME_LETTERS}]+`, "g");
const NAME_RULE = `1 to ${MAX_NAME_LENGTH} letters, digits, _ and -`;

export interface Annotations {
  /** All that the report is to have. Absent where the input does not speak of them. */
  labels?: Labels;
  note?: string;
  version?: Version;
}

export const NOTE_KEYS: Keys<{ note: string }> = { note: VERDICT_KEYS.note };

/** For the OpenAPI document. {@link mergeLabels} is the check, which names the label at fault. */
export const ANNOTATION_KEYS: Keys<{ labels: Record<string, string | null>; note: string }> = {
  labels: {
    kind: "text",
    schema: z.record(z.string().regex(NAME), z.string().max(MAX_VALUE_LENGTH).nullable()),
    about: `Your own data, never sent: at most ${MAX_LABELS}. A change merges; null removes one.`,
  },
  ...NOTE_KEYS,
};

export const LABEL_FILTER: z.ZodString = text(
  new RegExp(`^${NAME_PATTERN}:`),
  "a label's name, a colon and its value, such as trader:JS",
);

interface Options {
  /** The labels into which those of the input are merged. */
  base?: Labels;
  maxFaults?: number;
}

/**
 * What `check` makes of the input without its labels and note, together with those.
 *
 * @throws {Refusal} naming every fault of both.
 */
export function checkAnnotated<Result extends object>(
  input: unknown,
  check: (rest: unknown) => Result,
  { base = {}, maxFaults = MAX_FAULTS }: Options = {},
): Result & Annotations {
  const faults: Fault[] = [];
  const annotations: Annotations = {};
  let rest = input;
  if (isRecord(input) && ("labels" in input || "note" in input)) {
    const { labels, note, ...others } = input;
    rest = others;
    if (labels !== undefined) annotations.labels = mergeLabels(base, labels, faults);
    if (note !== undefined) {
      const validator = new FieldValidator(NOTE_KEYS, "report", { note });
      annotations.note = validator.values.note || undefined;
      faults.push(...validator.faults);
    }
  }

  try {
    const result = check(rest);
    if (faults.length === 0) return Object.assign(result, annotations);
  } catch (error) {
    if (!(error instanceof Refusal) || error.errors.length === 0) throw error;
    error.errors.forEach(hintAtAnnotation);
    if (faults.length === 0) throw error;
    faults.unshift(...error.errors);
  }
  throw invalid("report", faults, maxFaults);
}

/** The note of a call that takes nothing else. @throws {Refusal} */
export function checkNote(input: unknown): string | undefined {
  const validator = new FieldValidator(NOTE_KEYS, "call", input);
  validator.finish();
  return validator.values.note || undefined;
}

/** `null` removes a label, or in place of them all, every one. Adds to `faults`. */
function mergeLabels(base: Labels, given: unknown, faults: Fault[]): Labels {
  if (given === null) return {};
  if (!isRecord(given)) {
    const message = `Must be an object such as {"trader":"JS"}, not ${show(given)}`;
    faults.push({ path: "labels", message });
    return base;
  }
  const merged = { ...base, ...given };
  let count = 0;
  for (const name in merged) {
    // A script may pass `undefined`, which says nothing.
    if (merged[name] === undefined && Object.hasOwn(base, name)) merged[name] = base[name];
    if (merged[name] === null || merged[name] === undefined) delete merged[name];
    else count++;
    const message = faults.length <= MAX_FAULTS && Object.hasOwn(given, name) &&
      labelFault(name, given[name] ?? "");
    if (message) faults.push({ path: `labels.${name.slice(0, 40).toWellFormed()}`, message });
  }
  if (count > MAX_LABELS) {
    const message = `A report has at most ${MAX_LABELS} labels, and this would have ${count}`;
    faults.push({ path: "labels", message });
  }
  return merged as Labels;
}

/** Any text as a label's name: `Cost centre` is `Cost_centre`. */
export function labelNameFor(text: string): string {
  const name = text.normalize("NFKD").replace(/\p{M}/gu, "").replace(NOT_OF_A_NAME, "_");
  return (name.replace(/^_|_$/g, "") || "_").slice(0, MAX_NAME_LENGTH);
}

export function labelFault(name: string, value: unknown): string | undefined {
  if (!NAME.test(name)) return `A label's name must be ${NAME_RULE}, not ${show(name)}`;
  if (typeof value !== "string") return `Must be a string, not ${show(value)}`;
  // A character may be two units of a string.
  const isTooLong = value.length > MAX_VALUE_LENGTH &&
    [...value.slice(0, 2 * MAX_VALUE_LENGTH + 1)].length > MAX_VALUE_LENGTH;
  return isTooLong ? `Must have at most ${MAX_VALUE_LENGTH} characters` : undefined;
}

/** The validator's hint for an unknown key knows neither of the two. */
function hintAtAnnotation(fault: Fault): void {
  if (!fault.message.startsWith("Unknown key") || !/^(?:l|n)/i.test(fault.path)) return;
  const known = Object.keys({ ...KEYS, ...ANNOTATION_KEYS });
  const isNear = (nearest(fault.path, known) ?? "") in ANNOTATION_KEYS;
  if (isNear) fault.message = unknownName("key", fault.path, known);
}
