/** The `Idempotency-Key` header, and the digests that tell a repeat from another call. */

import { createHash, type Hash } from "node:crypto";
import type { Context } from "hono";
import type { Idempotency } from "../src/desk/caller.ts";
import type { Batch } from "../src/intake/batch.ts";
import { type Key, text } from "../src/trf/keys.ts";
import { isRecord } from "../src/values/json.ts";
import { invalid } from "../src/values/refusal.ts";
import { type Body, JSON_TYPE, optionalJsonOf } from "./body.ts";

const KEY_PATTERN = /^[ -~]{1,255}$/;
const KEY_RULE = "1 to 255 ASCII characters";
export const IDEMPOTENCY_KEY: Record<string, Key> = {
  "Idempotency-Key": {
    kind: "text",
    schema: text(KEY_PATTERN, KEY_RULE),
    about: "A repeat of the call with the same key has no further effect.",
  },
};

/** These change what a body means. The others are no part of a call, so that a repeat may wait. */
const MEANINGFUL_OPTIONS = ["timeZone", "dateOrder", "decimal"];
/** These do too. They count only where they are given, so that stored digests still hold. */
const LATER_OPTIONS = ["mapping", "otherColumns", "sheet", "action", "feed"];
const ROWS_PER_UPDATE = 256;

type Options = Record<string, unknown>;

export function idempotencyOf(c: Context, body: Body, options: Options): Idempotency | undefined {
  const key = c.req.header("idempotency-key");
  if (key === undefined) return undefined;
  if (!KEY_PATTERN.test(key)) {
    throw invalid("call", [{ path: "Idempotency-Key", message: `Must be ${KEY_RULE}` }]);
  }
  // Stores hold this digest of the bytes, so it must never change.
  const fingerprint = hashOfCall(c, options).update(body.bytes).digest("base64");
  if (body.bytes.length > 0 && body.type !== JSON_TYPE) return { key, fingerprint };
  const canonical = (): string =>
    hashOfCall(c, options).update(sortedJson(optionalJsonOf(body))).digest("base64");
  return { key, fingerprint, canonical };
}

/** A file is too large to parse at once, so its canonical digest is made row by row. */
export async function withRows(
  idempotency: Idempotency,
  c: Context,
  options: Options,
  batch: Batch,
): Promise<Idempotency> {
  const hash = hashOfCall(c, options);
  for await (const rows of batch.slices(ROWS_PER_UPDATE)) {
    hash.update(sortedJson(rows.map(({ input, writtenId }) => [input, writtenId])));
  }
  const digest = hash.digest("base64");
  return { ...idempotency, canonical: () => digest };
}

function hashOfCall(c: Context, options: Options): Hash {
  const meaningful = MEANINGFUL_OPTIONS.map((name) => options[name]);
  const later = LATER_OPTIONS.filter((name) => options[name] !== undefined)
    .map((name) => ` ${name}=${options[name]}`).join("");
  return createHash("sha256").update(`${c.req.path} ${meaningful}${later}\n`);
}

function sortedJson(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson)}]`;
  if (!isRecord(value)) return JSON.stringify(value ?? null);
  const members = Object.keys(value).sort()
    .map((key) => `${JSON.stringify(key)}:${sortedJson(value[key])}`);
  return `{${members}}`;
}
