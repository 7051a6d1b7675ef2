/** The keys that a row of a batch may have: a report's, a resolution's, and what to do with it. */
import { z } from "zod";
import { choiceKey, type Key, type Keys } from "../trf/keys.ts";
import { labelNameFor } from "../trf/labels.ts";
import { KEYS } from "../trf/terms.ts";
import { VERDICT_KEYS } from "../trf/verdict.ts";
import { VERSION_KEY } from "../trf/version.ts";
import { isRecord } from "../values/json.ts";
import { isTypo } from "../values/nearest.ts";
import { fold } from "./grid.ts";

export type RowKeys = Record<string, Key>;

const ACTIONS = ["new", "upsert", "amend", "cancel", "release", "resolve", "skip"] as const;

export type RowAction = typeof ACTIONS[number];

const YES_AND_NO = {
  truthy: ["true", "t", "yes", "y", "1"],
  falsy: ["false", "f", "no", "n", "0"],
};

/** What a row does with its trade. */
export const ACTION_KEYS: Keys<{ action: RowAction; cancelled: boolean }> = {
  action: choiceKey(ACTIONS, "What the row does."),
  cancelled: {
    kind: "choice",
    schema: z.union([z.boolean(), z.stringbool(YES_AND_NO)], "Must be true or false, or Y or N"),
    about: "With an upsert: the trade no longer stands.",
    choices: ["true", "false"],
  },
};

/** Labels are not among them, since each has a cell of its own. */
export const ROW_KEYS: RowKeys = { ...KEYS, ...ACTION_KEYS, version: VERSION_KEY, ...VERDICT_KEYS };

/** Where nothing has an `action`, names such as `Trade ID` and `outcome` are the firm's own. */
export const KEYS_WITHOUT_VERDICT: RowKeys = Object.fromEntries(
  Object.entries(ROW_KEYS).filter(([name]) =>
    name === "note" || !Object.hasOwn(VERDICT_KEYS, name)
  ),
);

const LABEL_PREFIX = "labels.";

/** `Labels.Trader` as `labels.Trader`; undefined for a name that is no label's. */
export function labelKey(name: string): string | undefined {
  const isLabel = name.slice(0, LABEL_PREFIX.length).toLowerCase() === LABEL_PREFIX;
  return isLabel ? LABEL_PREFIX + name.slice(LABEL_PREFIX.length).trim() : undefined;
}

const BY_FOLDED_NAME = new Map(Object.keys(ROW_KEYS).map((key) => [fold(key), key]));

/** The key or label that a column's name spells. */
export function keyNamed(column: string): string | undefined {
  return labelKey(column) ?? BY_FOLDED_NAME.get(fold(column));
}

/** A shorter key is a letter away from names of the firm's own, as `ric` is from `MIC`. */
const MIN_MISSPELT_LENGTH = 5;

/** The key that a column's name misspells. To pass over `publicaton` would publish a trade early. */
export function misspeltKey(column: string, keys: RowKeys): string | undefined {
  const given = fold(column);
  return Object.keys(keys).find((key) =>
    key.length >= MIN_MISSPELT_LENGTH && isTypo(given, key.toLowerCase())
  );
}

/** The label that a column becomes. */
export function labelFor(column: string): string {
  return LABEL_PREFIX + labelNameFor(column);
}

export function setLabel(input: Record<string, unknown>, label: string, value: unknown): void {
  input.labels ??= {};
  if (!isRecord(input.labels)) return;
  if (label === "__proto__") input.labels = { ...input.labels, [label]: value };
  else input.labels[label] = value;
}

export function labelIn(key: string): string | undefined {
  return key.startsWith(LABEL_PREFIX) ? key.slice(LABEL_PREFIX.length) : undefined;
}

/** `flags` for the path `flags.0`. */
export function keyOfPath(path: string): string {
  return path.split(/[.[]/)[0];
}
