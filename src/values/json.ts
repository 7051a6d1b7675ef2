import { messageOf, Refusal } from "./refusal.ts";

const MAX_JSON_DEPTH = 16;

/** A JSON number with its digits as written, which a float would round. */
export class Numeral {
  constructor(readonly source: string) {}

  toString(): string {
    return this.source;
  }

  toJSON(): unknown {
    return (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(this.source);
  }
}

/**
 * Parses JSON with each number as a {@link Numeral}. A repeated key is refused: parsers disagree on
 * which value counts, and the other could be the price that the sender meant.
 */
export function parseExactJson(text: string): unknown {
  const { members, hasNumbers, maxDepth } = scanJson(text);
  if (maxDepth > MAX_JSON_DEPTH) {
    const message = `The JSON is nested more than ${MAX_JSON_DEPTH} deep.`;
    throw new Refusal("unreadable", "nested-too-deep", message);
  }
  let value: unknown;
  try {
    value = hasNumbers ? JSON.parse(text, keepDigits) : JSON.parse(text);
  } catch (error) {
    throw new Refusal("unreadable", "unreadable-json", `This is not JSON: ${messageOf(error)}.`);
  }
  if (countMembers(value) !== members) {
    throw new Refusal("unreadable", "unreadable-json", "The JSON repeats a key within one object.");
  }
  return value;
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !(value instanceof Numeral);
}

/** How many values a list or an object holds, at any depth. */
export function countValues(value: unknown): number {
  if (!Array.isArray(value) && !isRecord(value)) return 0;
  return Object.values(value).reduce((sum: number, child) => sum + 1 + countValues(child), 0);
}

function keepDigits(_key: string, value: unknown, context?: { source?: string }): unknown {
  return typeof value === "number" ? new Numeral(context?.source ?? String(value)) : value;
}

/** Counts without recursing. `depth` is how many brackets are still open at the end. */
export function scanJson(
  text: string,
): { members: number; hasNumbers: boolean; depth: number; maxDepth: number } {
  let depth = 0;
  let maxDepth = 0;
  let members = 0;
  let hasNumbers = false;
  let quoted = false;
  for (let i = 0; i < text.length; i++) {
    const c = text.charCodeAt(i);
    if (quoted) {
      if (c === 0x5c) i++;
      else if (c === 0x22) quoted = false;
    } else if (c === 0x22) quoted = true;
    else if (c === 0x3a) members++;
    else if (c >= 0x30 && c <= 0x39) hasNumbers = true;
    else if (c === 0x5d || c === 0x7d) depth--;
    else if (c === 0x5b || c === 0x7b) maxDepth = Math.max(maxDepth, ++depth);
  }
  return { members, hasNumbers, depth, maxDepth };
}

function countMembers(value: unknown): number {
  if (typeof value !== "object" || value === null || value instanceof Numeral) return 0;
  const children = Object.values(value);
  let count = Array.isArray(value) ? 0 : children.length;
  for (const child of children) count += countMembers(child);
  return count;
}

export function without(
  record: Record<string, unknown>,
  ...keys: string[]
): Record<string, unknown> {
  const rest: Record<string, unknown> = {};
  for (const key in record) {
    // Defined, not assigned, so that a key `__proto__` stays a key.
    if (key === "__proto__") {
      Object.defineProperty(rest, key, { value: record[key], enumerable: true });
    } else if (!keys.includes(key)) rest[key] = record[key];
  }
  return rest;
}
