/** @jsxImportSource hono/jsx */
/** Values as people type them, read as a file's cells are. What has two readings is asked about. */

import { readStated } from "../../../src/intake/cells.ts";
import { DECIMAL_MARK } from "../../../src/intake/numbers.ts";
import { CellError } from "../../../src/intake/refusals.ts";
import { tidy } from "../../../src/intake/text.ts";
import { DATE_ORDER, hasOffset } from "../../../src/intake/times.ts";
import type { Key } from "../../../src/trf/keys.ts";
import { parseDecimal } from "../../../src/values/decimal.ts";
import { DAY_MS, formatIso, formatMillis } from "../../../src/values/instant.ts";
import { show } from "../../../src/values/refusal.ts";
import { resolveTime } from "../../../src/values/zone.ts";
import type { Html } from "../parts/components.tsx";
import { type FieldFault, ORIGINAL } from "../parts/fields.tsx";
import { fullTime, labelOf, longDate } from "../parts/format.ts";
import { TableCard } from "../parts/tables.tsx";

export type FormKeys = Record<string, Key>;

/** What was typed, and what it was taken for. */
export type Reading = [name: string, typed: string, read: string];

/** The values that a text could mean, each with its name. */
type Choices = NonNullable<FieldFault["choices"]>;

const ONE_SEPARATOR = /^([1-9]\d*)([.,])(\d+)$/;
const LIKE_THOUSANDS = /^[1-9]\d{0,2}[.,]\d{3}$/;
const NEVER_AHEAD = ["executedAt", "confirmedAt"];

/** The form with each typed value as the desk takes it. One that is faulty is left as it is. */
export function readTyped(
  typed: URLSearchParams,
  keys: FormKeys = {},
  now: number,
): { values: URLSearchParams; faults: FieldFault[]; readings: Reading[] } {
  const original = new URLSearchParams(typed.get(ORIGINAL) ?? "");
  const zone = typed.get("timeZone")?.trim() || undefined;
  const textOf = (name: string): string => tidy(typed.get(name) ?? "");
  const numbers = Object.keys(keys).filter((name) => keys[name].kind === "decimal").map(textOf);
  const values = new URLSearchParams(typed);
  const faults: FieldFault[] = [];
  const readings: Reading[] = [];
  for (const [name, key] of Object.entries(keys)) {
    const text = textOf(name);
    // What the form was first shown with is exact already, even if it looks doubtful.
    if (key.kind === "flags" || text === "" || typed.get(name) === original.get(name)) continue;
    const value = key.kind === "decimal"
      ? readNumber(name, text, numbers)
      : key.kind === "time"
      ? readTime(text, NEVER_AHEAD.includes(name) ? now : undefined)
      : readWord(key, text);
    if (value instanceof CellError) faults.push({ path: name, message: value.message });
    else if (Array.isArray(value)) {
      const message = `${show(text)} could be ${value.map(([, name]) => name).join(" or ")}`;
      faults.push({ path: name, message: `${message}; choose the one meant`, choices: value });
    } else {
      values.set(name, value);
      readings.push(...readingOf(name, key, text, value, zone));
    }
  }
  return { values, faults, readings };
}

function readWord(key: Key, text: string): string | CellError {
  const value = readStated(key, key.kind === "upper" ? text.replaceAll(" ", "") : text);
  return value instanceof CellError ? value : String(value);
}

/** A lone separator may be a decimal mark, or one of thousands that has perhaps slipped. */
function readNumber(name: string, text: string, numbers: string[]): string | Choices {
  const read = DECIMAL_MARK.read(text, "point") ?? DECIMAL_MARK.read(text, "comma") ?? text;
  const [, whole, separator, rest] = ONE_SEPARATOR.exec(text) ?? [];
  if (!separator) return read;
  const has = (mark: "point" | "comma", other: "point" | "comma"): boolean =>
    numbers.some((number) => DECIMAL_MARK.read(number, mark) && !DECIMAL_MARK.read(number, other));
  // Prices often have three decimals, and quantities thousands. Only money has cents.
  const isPlain = LIKE_THOUSANDS.test(text)
    ? separator === (name === "price" ? "." : ",") && !has("comma", "point")
    : separator === "." ||
      (name !== "quantity" && rest.length <= 2 && Number(rest) > 0 && !has("point", "comma"));
  if (isPlain) return read;
  const fraction = parseDecimal(`${whole}.${rest}`) ?? "";
  const distinct = LIKE_THOUSANDS.test(fraction) ? `${fraction}0` : fraction;
  return [whole + rest, distinct].map((number) => [number, number]);
}

/** With `now`, a reading that is days ahead gives way to one that is not. */
function readTime(text: string, now?: number): string | CellError | Choices {
  if (DATE_ORDER.isUniversal(text)) return text;
  const times = [...new Set([DATE_ORDER.read(text, "dmy"), DATE_ORDER.read(text, "mdy")])]
    .filter((time) => time !== undefined);
  if (times.length === 0) {
    const example = "2026-12-25 09:32:49";
    return new CellError(`${show(text)} is not a date and a time with seconds, like ${example}`);
  }
  const past = times.filter((time) => now === undefined || time < formatMillis(now + DAY_MS));
  if (times.length === 1 || past.length === 1) return past[0] ?? times[0];
  return times.map((time) => [spelled(time), longDate(time.slice(0, 10))]);
}

function spelled(time: string): string {
  return time.replace("T", " ").replace(/\[(.*)\]$/, " $1");
}

/** A number, where it differs from what was typed; a time, always. */
function readingOf(name: string, key: Key, text: string, value: string, zone?: string): Reading[] {
  if (key.kind === "decimal") {
    const number = parseDecimal(value) ?? value;
    return number === text ? [] : [[labelOf(name), text, number]];
  }
  const time = key.kind === "time" && resolveTime(value, zone);
  if (typeof time !== "string") return [];
  const read = `${fullTime(formatIso(time))}, ${longDate(time.slice(0, 10))}`;
  return [[labelOf(name), hasOffset(value) ? text : `${text} in ${zone}`, read]];
}

export function AsTyped({ of }: { of: Reading[] }): Html | null {
  if (of.length === 0) return null;
  return (
    <TableCard
      title="How your typing was read"
      rows={of}
      columns={[
        ["Field", ([name]) => name],
        ["As typed", ([, typed]) => typed, "prose"],
        ["Read as", ([, , read]) => <b>{read}</b>, "prose"],
      ]}
    />
  );
}
