/** @jsxImportSource hono/jsx */
/** The fields for a report's labels and a request's note, and the action that changes only labels. */

import { checkAnnotated, MAX_LABELS, NOTE_KEYS } from "../../../src/trf/labels.ts";
import type { Labels } from "../../../src/trf/report.ts";
import { revisionOf } from "../../../src/trf/revision.ts";
import { invalid, Refusal, show } from "../../../src/values/refusal.ts";
import { ActionTarget } from "../allowed-actions.ts";
import type { ConsoleContext } from "../context.ts";
import { LabelChanges } from "../pages/report-detail.tsx";
import { Card, Details, type Html } from "../parts/components.tsx";
import { Field, Fieldset, type Filled, filledIn, ORIGINAL } from "../parts/fields.tsx";
import { href } from "../paths.ts";
import type { Action } from "./flow.tsx";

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
    const { [pair.name]: name = "", [pair.value]: value } = filledIn(values, [
      pair.name,
      pair.value,
    ]);
    if (value === undefined) continue;
    if (labels.has(name)) {
      throw invalid("form", [{ path: "labels", message: `${show(name)} is there twice` }]);
    }
    labels.set(name, value);
  }
  return labels;
}

/** The note, and only the labels that the person changed, so that a colleague's changes stay. */
export function annotationsOf(values: URLSearchParams): { labels?: object; note?: string } {
  const before = labelsIn(new URLSearchParams(values.get(ORIGINAL) ?? ""));
  const after = labelsIn(values);
  const changed = [...new Set([...before.keys(), ...after.keys()])]
    .filter((name) => before.get(name) !== after.get(name))
    .map((name) => [name, after.get(name) ?? null]);
  return {
    ...changed.length > 0 && { labels: Object.fromEntries(changed) },
    ...filledIn(values, ["note"]),
  };
}

/** All the labels in the form, for a report that is posted whole. */
export function wholeAnnotationsOf(values: URLSearchParams): object {
  return { labels: Object.fromEntries(labelsIn(values)), ...filledIn(values, ["note"]) };
}

export function AnnotationFields({ form }: { form: Filled }): Html {
  const used = PAIRS.findLast(({ name, value }) => form.values.get(name) || form.values.get(value));
  return (
    <Fieldset title="Labels and note, which are never sent">
      {PAIRS.slice(0, (used?.number ?? 0) + BLANK_PAIRS).map(({ number, name, value }) => (
        <>
          <Field name={name} form={form} of={{}} label={`Label ${number}`} blank="such as trader" />
          <Field name={value} form={form} of={{}} label={`Value ${number}`} />
        </>
      ))}
      <Field name="note" form={form} of={NOTE_KEYS.note} isWide />
    </Fieldset>
  );
}

/** For a review: what the form does to the labels `before`, and its note. @throws {Refusal} */
export function annotationReview(values: URLSearchParams, before: Labels): Html | undefined {
  const { labels = before, note } = checkAnnotated(annotationsOf(values), () => ({}), {
    base: before,
  });
  if (labels === before && !note) return undefined;
  return (
    <Card title="Labels and note" aside="Never sent">
      <div class="pad">
        <LabelChanges before={before} after={labels} />
      </div>
      <Details of={[["Note", note]]} />
    </Card>
  );
}

export async function relabel(c: ConsoleContext): Promise<Action> {
  const { view: { id, labels }, stored } = await ActionTarget.of(c);
  const back = href("reportDetail", { id });
  const initial = new URLSearchParams();
  addLabels(initial, labels);
  initial.set(ORIGINAL, initial.toString());
  return {
    title: `Change the labels of ${id}`,
    back,
    revision: revisionOf(stored),
    form: {
      initial,
      fields: (form) => (
        <>
          <input type="hidden" name={ORIGINAL} value={form.values.get(ORIGINAL) ?? ""} />
          <AnnotationFields form={form} />
        </>
      ),
    },
    review(values) {
      if (!annotationsOf(values).labels) throw nothingChanged();
      return { ...RELABELLING, details: annotationReview(values, labels) };
    },
    async commit(values, call) {
      await c.var.desk.reports.amend(id, { labels: {}, ...annotationsOf(values) }, call);
      return back;
    },
  };
}

export const RELABELLING = {
  effect: "Only the labels change, and nothing is sent. Their earlier values stay in the record.",
  button: "Save labels",
  isLocal: true,
};

export function nothingChanged(): Refusal {
  return new Refusal("invalid", "no-change", "Nothing is changed yet.");
}
