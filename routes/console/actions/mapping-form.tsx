/** @jsxImportSource hono/jsx */
/** A mapping made by looking: a file's own columns, their values, and a key for each. */

import type { Child } from "hono/jsx";
import { detectFormat } from "../../../src/intake/batch.ts";
import { nameFinder } from "../../../src/intake/columns.ts";
import { lookAt, type SeenColumn } from "../../../src/intake/look.ts";
import { checkMapping } from "../../../src/intake/mapping-schema.ts";
import { columnsOf, type Mapping } from "../../../src/intake/mapping.ts";
import { mappingOf, propose, SIGNED_USES, type Use } from "../../../src/intake/proposal.ts";
import { keyNamed, labelFor, labelKey, ROW_KEYS } from "../../../src/intake/row-keys.ts";
import { type Fault, invalid, Refusal, show } from "../../../src/values/refusal.ts";
import { type ConsoleContext, orRefusal, type PostedFile, useVariables } from "../context.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Fieldsets, type Filled, filledIn } from "../parts/fields.tsx";
import { Table } from "../parts/tables.tsx";
import { mayAccess } from "../paths.ts";

/** In place of a stored mapping's name, which cannot have a space. */
export const PROPOSE = "propose a new one";
const JOINED = "Columns with the same key are joined, as a date and its time";
const SHOWN_SAMPLES = 4;

interface Found {
  /** The file's own, where the form has a key for each. */
  columns?: SeenColumn[];
  hasNewFields?: boolean;
  note?: Child;
}

/**
 * For a file that cannot be read without one: puts into `values` the stored mapping that fits it, or
 * else a proposal, which a person must see before it is used.
 */
export async function findMapping(
  { var: { desk, caller } }: ConsoleContext,
  { name, bytes, holdUnpacked }: PostedFile,
  values: URLSearchParams,
): Promise<Found> {
  const { mapping, otherColumns, sheet } = filledIn(values, ["mapping", "otherColumns", "sheet"]);
  if (mapping ? mapping !== PROPOSE : otherColumns) return {};
  const columns = await orRefusal(() =>
    lookAt(bytes, detectFormat(name, bytes), { sheet, holdUnpacked })
  );
  // What is wrong with a file that cannot be looked at is better said by reading it.
  if (columns instanceof Refusal) return {};
  const names = columns.map(({ name }) => name);
  if (values.get("columns") === JSON.stringify(names)) return { columns };
  if (!mapping && names.every((name) => name === "labels" || keyNamed(name))) return {};

  const has = nameFinder(names);
  const fitting = (mapping ? [] : await desk.mappings.list(caller))
    .filter((stored) => columnsOf(stored).every(has));
  if (fitting.length === 1) {
    const isRead = nameFinder(columnsOf(fitting[0]));
    const rest = names.filter((name) => !isRead(name));
    const title = `It is read with the stored mapping ${fitting[0].name}, whose columns it has.`;
    const unread = rest.length > 0 && `That passes over ${rest.join(", ")}.`;
    values.set("mapping", fitting[0].name);
    return { note: <Note tone="plain" title={title}>{unread}</Note> };
  }
  if (fitting.length > 1) {
    const title = `Several stored mappings fit: ${fitting.map(({ name }) => name).join(", ")}.`;
    return { hasNewFields: true, note: <Note tone="warn" title={title}>Choose one.</Note> };
  }

  const { uses } = propose(columns);
  for (const name of ["only.column", "only.values", "fixed"]) values.delete(name);
  values.set("columns", JSON.stringify(names));
  for (const [i, { key, values: words = {} }] of uses.entries()) {
    values.set(`key.${i}`, key);
    values.set(`values.${i}`, Object.entries(words).map((pair) => pair.join("=")).join("; "));
  }
  const note = (
    <Note tone="warn" title="This file has columns of its own.">
      The keys below are a proposal, so check each.
      {uses.map(({ doubt }) => doubt && <p>{doubt}</p>)}
    </Note>
  );
  return { columns, hasNewFields: true, note };
}

/** One that `isKept` also states what this file proves, since the next may not. @throws {Refusal} */
export function mappingIn(fields: URLSearchParams, columns: SeenColumn[], isKept?: true): Mapping {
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
  const signed = uses.filter(({ key }) => Object.hasOwn(SIGNED_USES, key));
  for (const key of signed.flatMap(({ key }) => keysFedBy(key))) {
    if (keys.indexOf(key) === keys.lastIndexOf(key)) continue;
    faults.push({ path: key, message: "Comes from a signed column and from another; choose one" });
  }
  const fixed = pairsIn("fixed", "Fixed values").map(([key, value]) => [key, { value }] as const);
  for (const [key] of fixed.filter(([key]) => keys.includes(key))) {
    faults.push({ path: key, message: "Has a column and a fixed value; choose one" });
  }
  if (faults.length > 0) throw invalid("mapping", faults);

  const only = field("only.column") ? { [field("only.column")]: listIn("only.values") } : undefined;
  const mapping = mappingOf({ ...isKept && propose(columns), uses, ...only && { only } });
  return checkMapping({
    ...mapping,
    columns: { ...mapping.columns, ...Object.fromEntries(fixed) },
    ...filledIn(fields, ["timeZone", "dateOrder", "decimal"]),
  });
}

function keysFedBy(use: string): string[] {
  if (use === "signed-quantity") return ["quantity", "side"];
  return [use === "unsigned-quantity" ? "quantity" : use];
}

export function MappingFields({ form, columns }: { form: Filled; columns: SeenColumn[] }): Html {
  const { values } = form;
  const keysFor = (name: string): string[][] => [
    ["", "pass over"],
    [labelKey(name) ?? labelFor(name), "a label"],
    ...Object.keys(ROW_KEYS).map((key) => [key, key]),
    ...Object.entries(SIGNED_USES),
  ];
  const shortened = (sample: string): string => sample.slice(0, 40);
  const choices = columns.map(({ name }) => name);
  const rest = {
    "only.column": { label: "Read only rows whose", choices, blank: "(read every row)" },
    "only.values": { label: "Is one of", blank: "Filled; Booked" },
    "fixed": { label: "Fixed values", blank: "currency=GBX; capacity=agency" },
    "name": mayAccess(useVariables().caller, "editMapping") && { label: "Name, to save it" },
  };
  return (
    <>
      <input type="hidden" name="columns" value={values.get("columns") ?? ""} />
      <Table
        rows={columns.map((column, i) => ({ ...column, key: `key.${i}`, words: `values.${i}` }))}
        columns={[
          ["Column", ({ name }) => name],
          ["Holds", ({ samples }) =>
            samples.slice(0, SHOWN_SAMPLES).map(shortened).join(" · "), "prose"],
          ["Key", ({ name, key }) => (
            <select name={key} aria-label={`Key of ${name}`}>
              {keysFor(name).map(([value, shown]) => (
                <option value={value} selected={value === values.get(key)}>{shown}</option>
              ))}
            </select>
          )],
          ["Values, as in BOT=buy; SLD=sell", ({ name, words }) => (
            <input
              name={words}
              value={values.get(words) ?? ""}
              aria-label={`Values of ${name}`}
            />
          )],
        ]}
      />
      <Fieldsets form={form} of={{ [JOINED]: rest }} />
    </>
  );
}
