/** @jsxImportSource hono/jsx */
/** The fields for a report's labels and a request's note. */

import { MAX_LABELS } from "../../../src/trf/labels.ts";
import type { Labels } from "../../../src/trf/report.ts";
import { invalid, show } from "../../../src/values/refusal.ts";
import type { Html } from "../parts/components.tsx";
import {
  Fieldsets,
  type Filled,
  filledIn,
  NOTE_FIELD,
  ORIGINAL,
  type Sections,
} from "../parts/fields.tsx";

const BLANK_PAIRS = 2;
const PAIRS = Array.from({ length: MAX_LABELS }, (_, i) => ({
  number: i + 1,
  name: `labelName${i + 1}`,
  value: `labelValue${i + 1}`,
}));

export function addLabels(values: URLSearchParams, labels: Labels): void {
  Object.entries(labels).forEach(([name, value], i) => {
    values.set(PAIRS[i].name, name);
    // A field drops line breaks, which would then count as a change.
    values.set(PAIRS[i].value, value.replace(/[\r\n]+/g, " "));
  });
}

/** A name without a value is no label. @throws {Refusal} if a name is there twice. */
function labelsIn(values: URLSearchParams): Map<string, string> {
  const labels = new Map<string, string>();
  for (const pair of PAIRS) {
    const [name, value] = [pair.name, pair.value].map((field) => values.get(field)?.trim() ?? "");
    if (value === "") continue;
    if (labels.has(name)) {
      throw invalid("form", [{ path: "labels", message: `${show(name)} is there twice` }]);
    }
    labels.set(name, value);
  }
  return labels;
}

/** The note, and only the labels that the person changed, so that a colleague's changes stay. */
export function annotationsOf(values: URLSearchParams): { labels: object; note?: string } {
  const before = labelsIn(new URLSearchParams(values.get(ORIGINAL) ?? ""));
  const after = labelsIn(values);
  const changed = [...new Set([...before.keys(), ...after.keys()])]
    .filter((name) => before.get(name) !== after.get(name))
    .map((name) => [name, after.get(name) ?? null]);
  return { labels: Object.fromEntries(changed), ...filledIn(values, ["note"]) };
}

export function AnnotationFields({ form }: { form: Filled }): Html {
  const used = PAIRS.findLast(({ name, value }) => form.values.get(name) || form.values.get(value));
  const fields: Sections[string] = {};
  for (const { number, name, value } of PAIRS.slice(0, (used?.number ?? 0) + BLANK_PAIRS)) {
    fields[name] = { label: `Label ${number}`, blank: "such as trader" };
    fields[value] = { label: `Value ${number}` };
  }
  const sections = { "Labels and note, which are never sent": { ...fields, note: NOTE_FIELD } };
  return (
    <>
      <Fieldsets form={form} of={sections} />
      <input type="hidden" name={ORIGINAL} value={form.values.get(ORIGINAL) ?? ""} />
    </>
  );
}
