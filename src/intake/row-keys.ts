/** The keys that a row of a batch may have: a report's, a resolution's, and what to do with it. */
import { z } from "zod";
import { choiceKey, type Key, type Keys } from "../trf/keys.ts";
import { labelNameFor } from "../trf/labels.ts";
import { KEYS } from "../trf/terms.ts";
import { VERDICT_KEYS } from "../trf/verdict.ts";
import { VERSION_KEY } from "../trf/version.ts";
import { isRecord } from "../values/json.ts";
import type { Row } from "./row.ts";

/** The keys that a kind of file may have, each with a value in one cell. */
export type CellKeys = Record<string, Key>;

const ACTIONS = ["new", "upsert", "amend", "cancel", "release", "resolve", "skip"] as const;

export type RowAction = typeof ACTIONS[number];

/** What a row does with its trade. */
export const ACTION_KEYS: Keys<{ action: RowAction; cancelled: boolean }> = {
  action: choiceKey(ACTIONS, "What the row does."),
  cancelled: {
    kind: "choice",
    schema: z.union([z.boolean(), z.stringbool()], "Must be true or false"),
    about: "With an upsert: the trade no longer stands.",
    choices: ["true", "false"],
  },
};

const ALL: CellKeys = { ...KEYS, ...ACTION_KEYS, version: VERSION_KEY, ...VERDICT_KEYS };

/** Labels are not among them, since each has a cell of its own. */
export const ROW_KEYS: CellKeys = Object.fromEntries(
  Object.entries(ALL).filter(([name]) => name !== "labels"),
);

/** Where nothing has an `action`, names such as `Trade ID` and `outcome` are the firm's own. */
export function withoutVerdict(keys: CellKeys): CellKeys {
  return Object.fromEntries(
    Object.entries(keys).filter(([name]) => name === "note" || !Object.hasOwn(VERDICT_KEYS, name)),
  );
}

const LABEL_PREFIX = "labels.";

/** `Labels.Trader` as `labels.Trader`; undefined for a name that is no label's. */
export function labelKey(name: string): string | undefined {
  const isLabel = name.slice(0, LABEL_PREFIX.length).toLowerCase() === LABEL_PREFIX;
  return isLabel ? LABEL_PREFIX + name.slice(LABEL_PREFIX.length).trim() : undefined;
}

/** The label that a column becomes. */
export function labelFor(column: string): string {
  return LABEL_PREFIX + labelNameFor(column);
}

/** Sets a key of a row, or one of its labels. */
export function setCell(
  input: Record<string, unknown>,
  key: string,
  value: unknown,
  label?: string,
): void {
  if (label === undefined) {
    input[key] = value;
    return;
  }
  input.labels ??= {};
  if (!isRecord(input.labels)) return;
  if (label === "__proto__") input.labels = { ...input.labels, [label]: value };
  else input.labels[label] = value;
}

export function labelIn(key: string): string | undefined {
  return key.startsWith(LABEL_PREFIX) ? key.slice(LABEL_PREFIX.length) : undefined;
}

const WITHOUT_TERMS = /^\s*(?:cancel|release)\s*$/i;
const ALWAYS_READ = ["", "id", "action", "note", "version"];

/** An export repeats the whole trade where it cancels one, and none of that may refuse the row. */
export function dropUnreadCells(row: Row): void {
  const { input } = row;
  if (!isRecord(input) || typeof input.action !== "string") return;
  if (!WITHOUT_TERMS.test(input.action)) return;
  for (const key in input) {
    const isKnown = Object.hasOwn(ROW_KEYS, key) || key === "labels";
    if (isKnown && !ALWAYS_READ.includes(key)) delete input[key];
  }
  row.faults = row.faults.filter(({ path }) => ALWAYS_READ.includes(path));
}
