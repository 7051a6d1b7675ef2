/** Query options. They are keys like a report's, so they are checked and documented the same way. */

import { z } from "zod";
import { FieldValidator, type Key, type Keys, text } from "../src/trf/keys.ts";
import type { Instant } from "../src/values/instant.ts";
import { show } from "../src/values/refusal.ts";
import { resolveTime, zoneFault } from "../src/values/zone.ts";

const MAX_WAIT_SECONDS = 60;
const MAX_LIMIT = 1000;

const NUMBERS = { number: /^\d+(?:\.\d+)?$/, integer: /^\d+$/ };

function numberOption(
  type: keyof typeof NUMBERS,
  least: number,
  most: number,
  about: string,
): Key<number> {
  const rule = `a ${type === "integer" ? "whole " : ""}number from ${least} to ${most}`;
  const meta = { type, minimum: least, maximum: most, pattern: undefined };
  const schema = text(NUMBERS[type], rule).meta(meta).transform(Number)
    .refine((value) => least <= value && value <= most, `Must be ${rule}`);
  return { kind: "decimal", schema, about };
}

/** A switch may be given bare, as in `?dryRun`. */
export function switchOption(about: string): Key<boolean> {
  const schema = text(/^(?:true|false|)$/, "true or false")
    .meta({ type: "boolean", pattern: undefined })
    .transform((value) => value !== "false");
  return { kind: "choice", schema, about };
}

export function dateOption(about: string): Key<string> {
  return { kind: "time", schema: z.iso.date("Must be a date such as 2026-12-23"), about };
}

export function timeOption(about: string): Key<Instant> {
  const schema = z.string().transform((input, context) => {
    // A + that the caller did not escape arrives as a space.
    const written = /^\d{4}-\d\d-\d\d$/.test(input)
      ? `${input}T00:00:00Z`
      : input.replace(/(:\d\d(?:\.\d+)?) (?=\d\d:?\d\d$)/, "$1+");
    const time = resolveTime(written);
    if (typeof time === "string") return time;
    const message = `Must be a date, or a time with its offset, not ${show(input)}`;
    context.issues.push({ code: "custom", message, input });
    return z.NEVER;
  });
  return { kind: "time", schema, about };
}

export const WAIT: Key<number> = numberOption(
  "number",
  0,
  MAX_WAIT_SECONDS,
  "Holds the answer for up to this many seconds, until there is an outcome.",
);

export const LIMIT: Key<number> = numberOption(
  "integer",
  1,
  MAX_LIMIT,
  "The most that a page holds; 100 by default.",
);

export const CURSOR: Key<string> = {
  kind: "text",
  schema: text(/^\d{1,15}$/, "the next of the page before"),
  about: "The next of the page before.",
};

export const TIME_ZONE: Key<string> = {
  kind: "text",
  schema: z.string().refine((name) => !zoneFault(name), {
    error: ({ input }) => zoneFault(String(input)),
  }),
  about: "The zone of times without an offset.",
};

/** @throws {Refusal} for an option that is unknown, repeated or wrong. */
export function readOptions<Options>(url: string, keys: Keys<Options>): Partial<Options> {
  const start = url.indexOf("?");
  if (start < 0) return {};
  const validator = new FieldValidator(keys, "query", {});
  const seen = new Set<string>();
  const query = new URLSearchParams(url.slice(start));
  for (const [name, value] of query) {
    // A list is given by repeating its option.
    if (keys[name as keyof Options]?.kind === "flags") {
      if (!seen.has(name)) validator.take(name, query.getAll(name));
    } else if (seen.has(name)) validator.fault(name, "Is given more than once");
    else validator.take(name, value);
    seen.add(name);
  }
  validator.finish();
  return validator.values;
}
