/** @jsxImportSource hono/jsx */
/** Values as people type them, read as a file's cells are. What has two readings is a fault. */

import { readStated } from "../../../src/intake/cells.ts";
import { CellError } from "../../../src/intake/refusals.ts";
import { DECIMAL_MARK } from "../../../src/intake/numbers.ts";
import { tidy } from "../../../src/intake/text.ts";
import { DATE_ORDER, hasOffset } from "../../../src/intake/times.ts";
import { FieldValidator, type Key } from "../../../src/trf/keys.ts";
import { parseDecimal } from "../../../src/values/decimal.ts";
import { formatIso } from "../../../src/values/instant.ts";
import { type Fault, show } from "../../../src/values/refusal.ts";
import { resolveTime } from "../../../src/values/zone.ts";
import { TIME_ZONE } from "../../options.ts";
import { Card, type Html, Table } from "../parts/components.tsx";
import { Field, type Filled, filledIn, ORIGINAL } from "../parts/fields.tsx";
import { fullTime, labelOf } from "../parts/format.ts";

export type FormKeys = Record<string, Key>;

/** A separator before three last digits marks either thousands or a fraction. */
const DOUBTFUL = /^([1-9]\d{0,2})([.,])(\d{3})$/;

/** The form with each typed value as the desk takes it. One that is faulty is left as it is. */
export function readTyped(
  typed: URLSearchParams,
  keys: FormKeys,
): { values: URLSearchParams; faults: Fault[] } {
  const entries = typedEntries(typed, keys);
  const hasDecimalComma = entries.some(({ key, text }) =>
    key.kind === "decimal" && !DECIMAL_MARK.read(text, "point") && DECIMAL_MARK.read(text, "comma")
  );
  const values = new URLSearchParams(typed);
  const faults: Fault[] = [];
  for (const { name, key, text } of entries) {
    const value = key.kind === "decimal"
      ? readNumber(name, text, hasDecimalComma)
      : key.kind === "time"
      ? readTime(text)
      : readStated(key, key.kind === "upper" ? text.replaceAll(" ", "") : text);
    if (value instanceof CellError) faults.push({ path: name, message: value.message });
    else values.set(name, String(value));
  }
  return { values, faults };
}

/** What the form was first shown with is exact already, even if it looks doubtful. */
function typedEntries(
  typed: URLSearchParams,
  keys: FormKeys,
): { name: string; key: Key; text: string }[] {
  const original = new URLSearchParams(typed.get(ORIGINAL) ?? "");
  return Object.entries(keys)
    .filter(([name, { kind }]) => kind !== "flags" && typed.get(name) !== original.get(name))
    .map(([name, key]) => ({ name, key, text: tidy(typed.get(name) ?? "") }))
    .filter(({ text }) => text !== "");
}

function readNumber(name: string, text: string, hasDecimalComma: boolean): string | CellError {
  const [, whole, separator, rest] = DOUBTFUL.exec(text) ?? [];
  // Prices often have three decimals, and quantities thousands.
  const usual = name === "price" ? "." : ",";
  if (separator && (separator !== usual || hasDecimalComma)) {
    const fraction = parseDecimal(`${whole}.${rest}`) ?? "";
    const distinct = DOUBTFUL.test(fraction) ? `${fraction}0` : fraction;
    return new CellError(
      `${show(text)} could be ${whole}${rest} or ${distinct}; write the one that is meant`,
    );
  }
  return DECIMAL_MARK.read(text, "point") ?? DECIMAL_MARK.read(text, "comma") ?? text;
}

function readTime(text: string): string | CellError {
  if (DATE_ORDER.isUniversal(text)) return text;
  const [first, second = first] = [DATE_ORDER.read(text, "dmy"), DATE_ORDER.read(text, "mdy")]
    .filter((time) => time !== undefined);
  if (first === undefined) {
    return new CellError(
      `${show(text)} is not a date and a time with seconds, like 2026-12-25 09:32:49`,
    );
  }
  if (first === second) return first;
  const dates = [first, second].map((time) => time.slice(0, 10)).join(" or ");
  return new CellError(`${show(text)} could be on ${dates}; write the date in one of those ways`);
}

/** The script fills in the browser's zone. */
export function TimeZoneField({ form }: { form: Filled }): Html {
  return <Field name="timeZone" form={form} of={TIME_ZONE} blank="such as Europe/London" />;
}

/** @throws {Refusal} if it is no time zone. */
export function timeZoneOf(values: URLSearchParams): string | undefined {
  const validator = new FieldValidator(
    { timeZone: TIME_ZONE },
    "form",
    filledIn(values, ["timeZone"]),
  );
  validator.finish();
  return validator.values.timeZone;
}

/** For a review: each time that the person typed, beside the moment that it was taken for. */
export function TypedTimes({ of, keys }: { of: URLSearchParams; keys: FormKeys }): Html | null {
  const { timeZone } = filledIn(of, ["timeZone"]);
  const rows = typedEntries(of, keys).flatMap(({ name, key, text }) => {
    const read = key.kind === "time" && readTime(text);
    if (typeof read !== "string") return [];
    const time = resolveTime(read, timeZone);
    if (typeof time !== "string") return [];
    return [{ name, typed: hasOffset(read) ? text : `${text} in ${timeZone}`, time }];
  });
  if (rows.length === 0) return null;
  return (
    <Card title="Times">
      <Table
        rows={rows}
        columns={[
          { title: "Field", cell: ({ name }) => labelOf(name) },
          { title: "As typed", kind: "prose", cell: ({ typed }) => typed },
          {
            title: "In UTC",
            kind: "prose",
            cell: ({ time }) => <b>{fullTime(formatIso(time))}</b>,
          },
        ]}
      />
    </Card>
  );
}
