/** @jsxImportSource hono/jsx */
/** A mapping made by looking: a file's own columns, their values, and a key for each. */

import type { SeenColumn } from "../../../src/intake/look.ts";
import { checkMapping } from "../../../src/intake/mapping-schema.ts";
import { type Mapping, MAPPING_NAME } from "../../../src/intake/mapping.ts";
import { type Draft, mappingOf, SIGNED_USES, type Use } from "../../../src/intake/proposal.ts";
import { labelFor, labelKey, ROW_KEYS } from "../../../src/intake/row-keys.ts";
import { namesOf } from "../../../src/trf/codes.ts";
import { type Fault, invalid, show } from "../../../src/values/refusal.ts";
import { Card, type Html, Table } from "../parts/components.tsx";

/** The fields stand outside the form that holds the file, so that editing them keeps them in view. */
const FORM = "upload";
const SHOWN_SAMPLES = 4;

const CONVENTIONS = {
  timeZone: { label: "Time zone", hint: "such as Europe/London" },
  dateOrder: { label: "Date order", hint: "dmy or mdy" },
  decimal: { label: "Decimal mark", hint: "point or comma" },
};

export function hasDraft(values: URLSearchParams): boolean {
  return values.has("key.0");
}

/** The form's fields for a proposal. `given` has the conventions that were typed before it. */
export function fieldsOf(draft: Draft, given: URLSearchParams): URLSearchParams {
  return new URLSearchParams([
    ...draft.uses.flatMap(({ key, values = {} }, index) => [
      [`key.${index}`, key],
      [`values.${index}`, Object.entries(values).map((pair) => pair.join("=")).join("; ")],
    ]),
    ...namesOf(CONVENTIONS).map((
      name,
    ) => [`mapping.${name}`, given.get(name) || draft[name] || ""]),
  ]);
}

/** @throws {Refusal} naming every fault. */
export function mappingIn(fields: URLSearchParams, columns: SeenColumn[]): Mapping {
  const faults: Fault[] = [];
  const field = (name: string): string => fields.get(name)?.trim() ?? "";
  const listIn = (name: string): string[] =>
    field(name).split(";").map((item) => item.trim()).filter(Boolean);
  const pairsIn = (name: string, path: string): [string, string][] =>
    listIn(name).map((pair) => {
      const at = pair.lastIndexOf("=");
      if (at < 0) faults.push({ path, message: `${show(pair)} needs an =, as in BOT=buy` });
      return [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
    });

  const uses = columns.map((column, index): Use => {
    const pairs = pairsIn(`values.${index}`, column.name);
    const values = pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
    return { column, key: field(`key.${index}`), values };
  });
  const keys = uses.flatMap(({ key }) => [...new Set(keysFedBy(key))]);
  for (
    const key of uses.flatMap(({ key }) => Object.hasOwn(SIGNED_USES, key) ? keysFedBy(key) : [])
  ) {
    if (keys.indexOf(key) === keys.lastIndexOf(key)) continue;
    faults.push({ path: key, message: "Comes from a signed column and from another; choose one" });
  }
  const fixed = pairsIn("fixed", "Fixed values").map(([key, value]) => [key, { value }] as const);
  for (const [key] of fixed.filter(([key]) => keys.includes(key))) {
    faults.push({ path: key, message: "Has a column and a fixed value; choose one" });
  }
  if (faults.length > 0) throw invalid("mapping", faults);

  const only = field("only.column") ? { [field("only.column")]: listIn("only.values") } : undefined;
  const mapping = mappingOf({ uses, ...only && { only } });
  const conventions = Object.keys(CONVENTIONS).map((name) => [name, field(`mapping.${name}`)]);
  return checkMapping({
    ...mapping,
    columns: { ...mapping.columns, ...Object.fromEntries(fixed) },
    ...Object.fromEntries(conventions.filter(([, value]) => value)),
  });
}

function keysFedBy(use: string): string[] {
  if (use === "signed-quantity") return ["quantity", "side"];
  return [use === "unsigned-quantity" ? "quantity" : use];
}

interface Props {
  columns: SeenColumn[];
  fields: URLSearchParams;
  maySave: boolean;
  /** The name under which saving would replace a different mapping. */
  taken?: string;
}

export function MappingForm({ columns, fields, maySave, taken }: Props): Html {
  const text = (name: string, label: string, hint: string, help?: string): Html => (
    <div class="field">
      <label for={`field-${name}`}>{label}</label>
      <input
        id={`field-${name}`}
        form={FORM}
        name={name}
        value={fields.get(name) ?? ""}
        placeholder={hint}
        spellcheck={false}
      />
      {help && <small>{help}</small>}
    </div>
  );
  const select = (name: string, label: string, choices: string[][]): Html => (
    <select id={`field-${name}`} form={FORM} name={name} aria-label={label}>
      {choices.map(([value, shown = value]) => (
        <option value={value} selected={value === fields.get(name)}>{shown}</option>
      ))}
    </select>
  );
  return (
    <Card title="The file's own columns" aside="Check each key">
      <Table
        rows={columns.map((column, index) => ({ ...column, index }))}
        columns={[
          { title: "Column", cell: ({ name }) => name },
          {
            title: "Holds",
            kind: "prose",
            cell: ({ samples }) =>
              samples.slice(0, SHOWN_SAMPLES).map((sample) => sample.slice(0, 40)).join(" · "),
          },
          {
            title: "Key",
            cell: ({ name, index }) =>
              select(`key.${index}`, `Key of ${name}`, [
                ["", "pass over"],
                [labelKey(name) ?? labelFor(name), "a label"],
                ...Object.keys(ROW_KEYS).map((key) => [key]),
                ...Object.entries(SIGNED_USES),
              ]),
          },
          {
            title: "Values, as in BOT=buy; SLD=sell",
            cell: ({ name, index }) => (
              <input
                form={FORM}
                name={`values.${index}`}
                value={fields.get(`values.${index}`) ?? ""}
                aria-label={`Values of ${name}`}
                spellcheck={false}
              />
            ),
          },
        ]}
      />
      <div class="fields pad">
        <div class="field">
          <label for="field-only.column">Read only rows whose</label>
          {select("only.column", "Read only rows whose", [
            ["", "(read every row)"],
            ...columns.map(({ name }) => [name]),
          ])}
        </div>
        {text("only.values", "Is one of", "Filled; Booked")}
        {text("fixed", "Fixed values", "currency=GBX; capacity=agency")}
        {Object.entries(CONVENTIONS).map(([name, { label, hint }]) =>
          text(`mapping.${name}`, label, hint)
        )}
        {maySave && text("name", "Name", "oms", MAPPING_NAME.about)}
      </div>
      <div class="row pad">
        <button type="submit" form={FORM}>Preview with these keys</button>
        {maySave && (
          <button type="submit" form={FORM} name="step" value="save">Save the mapping</button>
        )}
        {taken && (
          <label>
            <input type="checkbox" form={FORM} name="replace" value={taken} />{" "}
            Replace the stored mapping {taken}
          </label>
        )}
        <span class="dim">Columns with the same key are joined, as a date and its time.</span>
      </div>
    </Card>
  );
}
