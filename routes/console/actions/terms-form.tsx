/** @jsxImportSource hono/jsx */
/** The form of a trade's terms, and the way from what was typed to what the desk takes. */

import { flagFaults } from "../../../src/trf/exclusions.ts";
import { type Flag, FLAG_NAMES, FLAGS } from "../../../src/trf/flags.ts";
import type { Profile } from "../../../src/trf/profile.ts";
import {
  DUTY_KEYS,
  KEYS,
  REPORT_KEYS,
  type ReportKey,
  REQUIRED_KEYS,
  type Terms,
} from "../../../src/trf/terms.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { choicesOf, type ConsoleContext, type ConsoleEnv, useVariables } from "../context.ts";
import type { Html } from "../parts/components.tsx";
import {
  Fieldsets,
  type FieldSpec,
  type Filled,
  filledIn,
  type Option,
  Options,
  ORIGINAL,
  ZONE_FIELD,
} from "../parts/fields.tsx";
import { fullTime } from "../parts/format.ts";
import { addLabels, AnnotationFields } from "./labels.tsx";

/** A key that is in no group goes in the last, so that a new one cannot be left off the form. */
const GROUPS: Record<string, ReportKey[]> = {
  Report: ["id", "session", "party"],
  Instrument: ["symbol", "isin", "ric", "currency", "exchange"],
  Trade: ["side", "quantity", "price", "grossAmount"],
  "Time and publication": ["executedAt", "publication", "holdUntil"],
  Market: ["marketMechanism", "tradingMode", "executionMethod", "venueMic"],
  "Who reports": [...DUTY_KEYS],
};
/** Where the API's description does not fit a form. */
const ABOUT: Partial<Record<ReportKey, string>> = {
  executedAt: "When the trade was made, with its date and seconds.",
  currency: "The currency of the price: GBP for pounds, GBX for pence.",
};
const FIXED = "Only a correction can change this now.";
const TYPED_KEYS = REPORT_KEYS.filter((key) => key !== "flags");
const SECTIONS = {
  ...GROUPS,
  "Capacity and accounts": TYPED_KEYS.filter((key) => !Object.values(GROUPS).flat().includes(key)),
};

export function newValues(c: ConsoleContext): URLSearchParams {
  const choices = Object.entries(choicesOf(c.var.caller, reportingProfiles(c.var)));
  return new URLSearchParams(
    choices.filter(([, list]) => list.length === 1).map((pair) => pair.flat()),
  );
}

/** Without `terms`, the form has only the labels. */
export function valuesOf({ id, session, labels }: ReportView, terms?: Terms): URLSearchParams {
  const values = new URLSearchParams(terms && { id, session });
  for (const [key, value] of Object.entries(terms ?? {})) {
    const isTime = KEYS[key as ReportKey].kind === "time";
    for (const one of [value ?? []].flat()) values.append(key, isTime ? fullTime(one) : one);
  }
  addLabels(values, labels);
  values.set(ORIGINAL, values.toString());
  // Its times are in UTC, as on every page, so the zone beside them must be too.
  values.set("timeZone", "UTC");
  return values;
}

export function inputOf(values: URLSearchParams): Record<string, unknown> {
  const input = filledIn(values, TYPED_KEYS);
  return values.has("flags") ? { ...input, flags: values.getAll("flags") } : input;
}

/**
 * Only what the person changed, so that a colleague's amendment made meanwhile is not undone. The
 * desk takes flags as a whole list, so the ticks and unticks are applied to those that stand now.
 */
export function patchOf(values: URLSearchParams, standing: Flag[]): Record<string, unknown> {
  const original = new URLSearchParams(values.get(ORIGINAL) ?? "");
  const before = inputOf(original);
  const after = inputOf(values);
  const patch: Record<string, unknown> = {};
  for (const key of TYPED_KEYS) if (after[key] !== before[key]) patch[key] = after[key] ?? null;
  const had = new Set(original.getAll("flags"));
  const has = new Set(values.getAll("flags"));
  if (had.symmetricDifference(has).size > 0) {
    patch.flags = [
      ...new Set<string>(standing).difference(had.difference(has)).union(has.difference(had)),
    ];
  }
  return patch;
}

/** A key that became fixed while the person was changing it must stay open, to be changed back. */
export function untouched(keys: string[], values: URLSearchParams): string[] {
  const patch = patchOf(values, []);
  return keys.filter((key) => !(key in patch));
}

function reportingProfiles({ desk, caller }: ConsoleEnv["Variables"]): Profile[] {
  return desk.profilesFor(caller).filter(({ carries }) => carries.includes("reports"));
}

export function TermsForm({ form, locked = [] }: { form: Filled; locked?: string[] }): Html {
  const variables = useVariables();
  const profiles = reportingProfiles(variables)
    .filter(({ name }) => !locked.includes("session") || name === form.values.get("session"));
  const choices = choicesOf(variables.caller, profiles);
  const isCarried = (flag: Flag): boolean =>
    form.values.has("flags", flag) ||
    profiles.some(({ dialect, apa }) => flagFaults([flag], { dialect, apa }).length === 0);
  const flags = FLAG_NAMES.filter(isCarried).sort()
    .map((flag): Option => [flag, <code>{flag}</code>, FLAGS[flag].means]);
  const fieldOf = (name: ReportKey): FieldSpec => {
    const key = KEYS[name];
    const isLocked = locked.includes(name);
    if (isLocked) return { isLocked, about: name === "id" ? key.about : FIXED };
    return {
      ...key,
      about: ABOUT[name] ?? key.about,
      choices: choices[name] ?? key.choices,
      isRequired: REQUIRED_KEYS.includes(name),
      isFirst: name === "id",
      blank: key.kind === "time" ? "YYYY-MM-DD hh:mm:ss" : undefined,
    };
  };
  const sections = Object.entries(SECTIONS).map(([title, keys]) => {
    const fields = Object.fromEntries(keys.map((name) => [name, fieldOf(name)]));
    return [title, { ...fields, timeZone: keys.includes("executedAt") && ZONE_FIELD }];
  });
  return (
    <>
      <Fieldsets form={form} of={Object.fromEntries(sections)} />
      <Options name="flags" type="checkbox" form={form} of={flags} />
      <AnnotationFields form={form} />
    </>
  );
}
