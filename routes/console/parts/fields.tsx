/** @jsxImportSource hono/jsx */
/** Form fields, derived from the keys that check them. */

import type { Child } from "hono/jsx";
import type { Key } from "../../../src/trf/keys.ts";
import type { Fault } from "../../../src/values/refusal.ts";
import type { Html } from "./components.tsx";
import { labelOf } from "./format.ts";
import { keysAsFields } from "./wording.ts";

/** The hidden field that has the form as it was first shown. */
export const ORIGINAL = "original";

/** What was typed, and what is wrong with it. */
export interface Filled {
  values: URLSearchParams;
  faults: readonly Fault[];
}

interface FieldProps {
  name: string;
  form: Filled;
  of: Partial<Pick<Key, "kind" | "about" | "choices">>;
  label?: string;
  /** What an empty field stands for. */
  blank?: string;
  /** Words for those choices that do not speak for themselves. */
  names?: Map<string, string>;
  type?: "date";
  shortcut?: string;
  isLocked?: boolean;
  isWide?: boolean;
  isRequired?: boolean;
  isFirst?: boolean;
}

export function Field(props: FieldProps): Html {
  const { name, form, of: { kind, about, choices }, label = labelOf(name), blank, type } = props;
  const id = `field-${name}`;
  const value = form.values.get(name) ?? "";
  const common = {
    id,
    name,
    "aria-describedby": `${id}-help`,
    "aria-invalid": form.faults.some(({ path }) => path === name) ? "true" : undefined,
    "aria-keyshortcuts": props.shortcut,
    // Not `required`, so that the service can name every fault at once.
    "aria-required": props.isRequired ? "true" : undefined,
    autofocus: props.isFirst && value === "" && form.faults.length === 0,
  };
  const input = (
    <input
      {...common}
      type={type}
      value={value}
      placeholder={blank}
      readonly={props.isLocked}
      inputmode={kind === "decimal" ? "decimal" : undefined}
      spellcheck={false}
    />
  );
  const control = props.isLocked ? input : choices
    ? (
      <select {...common}>
        <option value="">{blank}</option>
        {[...new Set([...choices, value])].filter(Boolean).map((choice) => (
          <option value={choice} selected={choice === value}>
            {props.names?.get(choice) ?? choice}
          </option>
        ))}
      </select>
    )
    : name === "executedAt"
    ? (
      <div class="row">
        {input}
        <button type="button" data-now={id}>Now</button>
      </div>
    )
    : input;
  return (
    <div class={props.isWide ? "field wide" : "field"}>
      <label for={id}>{label}</label>
      {control}
      <div id={`${id}-help`}>
        <Faults name={name} form={form} />
        {about && (
          <p>
            <small>{keysAsFields(about)}</small>
          </p>
        )}
      </div>
    </div>
  );
}

function Faults({ name, form }: { name: string; form: Filled }): Html {
  const own = form.faults.filter(({ path }) => path === name);
  return <>{own.map(({ message }) => <p class="fault">{keysAsFields(message)}</p>)}</>;
}

interface OptionsProps {
  name: string;
  form: Filled;
  type: "checkbox" | "radio";
  of: [value: string, label: Child][];
}

export function Options({ name, form, type, of }: OptionsProps): Html {
  const chosen = form.values.getAll(name);
  return (
    <fieldset id={`field-${name}`}>
      <legend>{labelOf(name)}</legend>
      <div class={type === "checkbox" ? "options many" : "options"}>
        {of.map(([value, label]) => (
          <label>
            <input type={type} name={name} value={value} checked={chosen.includes(value)} />
            {label}
          </label>
        ))}
      </div>
      <Faults name={name} form={form} />
    </fieldset>
  );
}

export function Fieldset({ title, children }: { title: string; children: Child }): Html {
  return (
    <fieldset>
      <legend>{title}</legend>
      <div class="fields">{children}</div>
    </fieldset>
  );
}

/** Those of `names` that were filled in, without stray spaces. */
export function filledIn(values: URLSearchParams, names: string[]): Record<string, string> {
  const entries = names.map((name) => [name, values.get(name)?.trim()]);
  return Object.fromEntries(entries.filter(([, value]) => value));
}
