/** @jsxImportSource hono/jsx */
/** Form fields, derived from the keys that check them. */

import type { Child } from "hono/jsx";
import { FieldValidator, type Key, type Keys } from "../../../src/trf/keys.ts";
import { NOTE_KEYS } from "../../../src/trf/labels.ts";
import type { Fault } from "../../../src/values/refusal.ts";
import { TIME_ZONE } from "../../options.ts";
import type { Html } from "./components.tsx";
import { labelOf } from "./format.ts";
import { keysAsFields } from "./wording.ts";

export const ZONE_FIELD: FieldSpec = { ...TIME_ZONE, blank: "such as Europe/London" };
export const NOTE_FIELD: FieldSpec = { ...NOTE_KEYS.note, isWide: true };

/** The hidden field that has the form as it was first shown. */
export const ORIGINAL = "original";

export interface FieldFault extends Fault {
  /** What may have been meant, to click. */
  choices?: [value: string, name: string][];
}

/** What was typed, and what is wrong with it. */
export interface Filled {
  values: URLSearchParams;
  faults?: readonly FieldFault[];
}

export interface FieldSpec extends Partial<Key> {
  label?: string;
  /** What an empty field stands for. */
  blank?: string;
  /** Words for those choices that do not speak for themselves. */
  names?: Map<string, string>;
  type?: "date" | "file" | "files" | "lines";
  shortcut?: string;
  isLocked?: boolean;
  isWide?: boolean;
  isRequired?: boolean;
  isFirst?: boolean;
}

type FieldProps = FieldSpec & { name: string; form: Filled };

export function Field(props: FieldProps): Html {
  const { name, form, about, label = labelOf(name) } = props;
  const id = `field-${name}`;
  return (
    <div class={props.isWide || props.type?.startsWith("file") ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      <div class="row">
        <Control {...props} />
        {name === "executedAt" && !props.isLocked && (
          <button type="button" data-fills={id}>Now</button>
        )}
      </div>
      <div id={`${id}-help`}>
        <Faults name={name} form={form} />
        {about && <small>{keysAsFields(about)}</small>}
      </div>
    </div>
  );
}

function Control(props: FieldProps): Html {
  const { name, form: { values, faults = [] }, kind, choices, blank, type } = props;
  const value = values.get(name) ?? "";
  const common = {
    id: `field-${name}`,
    name,
    "aria-describedby": `field-${name}-help`,
    "aria-invalid": faults.some(({ path }) => path === name) ? "true" : undefined,
    "aria-keyshortcuts": props.shortcut,
    // Not `required`, so that the service can name every fault at once.
    "aria-required": props.isRequired ? "true" : undefined,
    autofocus: props.isFirst && value === "" && faults.length === 0,
    spellcheck: false,
  };
  if (type === "lines") return <textarea {...common} rows={24}>{value}</textarea>;
  if (type?.startsWith("file")) {
    return <input {...common} type="file" multiple={type === "files"} />;
  }
  if (choices && !props.isLocked) {
    return (
      <select {...common}>
        <option value="">{blank}</option>
        {[...new Set([...choices, value])].filter(Boolean).map((choice) => (
          <option value={choice} selected={choice === value}>
            {props.names?.get(choice) ?? choice}
          </option>
        ))}
      </select>
    );
  }
  return (
    <input
      {...common}
      type={type}
      value={value}
      placeholder={blank}
      readonly={props.isLocked}
      inputmode={kind === "decimal" ? "decimal" : undefined}
    />
  );
}

function Faults({ name, form: { faults = [] } }: { name: string; form: Filled }): Html {
  const own = faults.filter(({ path }) => path === name);
  const buttons = own.flatMap(({ choices = [] }) => choices).map(([value, label]) => (
    <button type="button" data-fills={`field-${name}`} value={value}>{label}</button>
  ));
  return (
    <>
      {own.map(({ message }) => <p class="fault">{keysAsFields(message)}</p>)}
      {buttons.length > 0 && <div class="row">{buttons}</div>}
    </>
  );
}

export type Option = [value: string, name: Child, means: string];

export function Options(props: { name: string; form: Filled; type: string; of: Option[] }): Html {
  const { name, form, type, of } = props;
  return (
    <fieldset id={`field-${name}`}>
      <legend>{labelOf(name)}</legend>
      <div class={type === "checkbox" ? "options many" : "options"}>
        {of.map(([value, label, means]) => (
          <label>
            <input type={type} name={name} value={value} checked={form.values.has(name, value)} />
            {label} <small>{means}</small>
          </label>
        ))}
      </div>
      <Faults name={name} form={form} />
    </fieldset>
  );
}

export function Carried({ of }: { of: Iterable<string[]> }): Html {
  return <>{[...of].map(([name, value]) => <input type="hidden" name={name} value={value} />)}</>;
}

/** Each fieldset by its title, and each field by its name. A field that is false is left out. */
export type Sections = Record<string, Record<string, FieldSpec | false | undefined>>;

export function Fieldsets({ form, of }: { form: Filled; of: Sections }): Html {
  return (
    <>
      {Object.entries(of).map(([title, fields]) => (
        <fieldset>
          <legend>{title}</legend>
          <div class="fields">
            {Object.entries(fields).map(([name, spec]) =>
              spec && <Field name={name} form={form} {...spec} />
            )}
          </div>
        </fieldset>
      ))}
    </>
  );
}

/** Those of `names` that were filled in, without stray spaces. */
export function filledIn(values: URLSearchParams, names: string[]): Record<string, string> {
  const entries = names.map((name) => [name, values.get(name)?.trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}

/** @throws {Refusal} naming every fault. */
export function checkFields<Values>(
  keys: Keys<Values>,
  values: URLSearchParams,
  ...required: (keyof Values & string)[]
): Partial<Values> {
  const validator = new FieldValidator(keys, "form", filledIn(values, Object.keys(keys)));
  for (const name of required) validator.require(name);
  validator.finish();
  return validator.values;
}
