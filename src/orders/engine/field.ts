/** One field on the wire: where it lies, and how its value is read and written. */

import { formatScaled, parseScaled } from "../../values/scaled.ts";
import type { FieldTable, FieldType, Keys } from "./table.ts";

/** What all fields of a protocol have in common. */
export interface Encoding {
  readonly fields: FieldTable;
  readonly littleEndian: boolean;
  /** The decimal places of a price. */
  readonly places: number;
  /** As in SBE, an empty number is its type's extreme value, which is then out of range. */
  readonly nulls: boolean;
}

export interface Field {
  readonly key: string;
  readonly kind: "char" | "text" | "uint" | "u64" | "price" | "price32" | "derived";
  readonly offset: number;
  readonly length: number;
  readonly optional: boolean;
  readonly nullable: boolean;
  readonly littleEndian: boolean;
  readonly places: number;
  /** The largest `uint`. */
  readonly max: number;
}

const SIZED: Partial<Record<FieldType, readonly [Field["kind"], number]>> = {
  u8: ["uint", 1],
  u16: ["uint", 2],
  u32: ["uint", 4],
  u64: ["u64", 8],
  flags16: ["uint", 2],
  date: ["uint", 4],
  time: ["u64", 8],
  price: ["price", 8],
  price32: ["price32", 4],
  char: ["char", 1],
};

/** Lays fields end to end from `offset`. */
export function place(keys: Keys, encoding: Encoding, offset = 0): Field[] {
  const { littleEndian, places } = encoding;
  // Keys taken from the table itself are interned, which makes comparing them a pointer check.
  const known = Object.keys(encoding.fields);
  return keys.map((name) => {
    const optional = name.endsWith("?");
    const listed = optional ? name.slice(0, -1) : name;
    const key = known[known.indexOf(listed.split("/")[0])];
    const type = encoding.fields[listed];
    const [kind, length] = SIZED[type] ??
      [type.startsWith("text") ? "text" : "derived", Number(type.split(" ")[1])];
    const nullable = encoding.nulls && type !== "flags16";
    const max = kind === "uint" ? 256 ** length - (nullable ? 2 : 1) : 0;
    const field = { key, kind, offset, length, optional, nullable, littleEndian, places, max };
    offset += length;
    return field;
  });
}

/** Where the last of these fields ends. */
export function endOf(fields: readonly Field[], start = 0): number {
  const last = fields.at(-1);
  return last ? last.offset + last.length : start;
}

/** Writes the field's empty value into zeroed bytes. */
export function writeEmpty(field: Field, bytes: Uint8Array): void {
  const { kind, offset, length } = field;
  if (!field.nullable) return;
  if (kind === "uint" || kind === "u64") bytes.fill(0xff, offset, offset + length);
  if (kind === "price") bytes[field.littleEndian ? offset + 7 : offset] = 0x80;
}

// A DataView over each frame would cost more than most of its fields, so 64-bit values pass through
// this one.
const wide = new DataView(new ArrayBuffer(8));
const TWO_31 = 2 ** 31;
const TWO_32 = 2 ** 32;
const U64_MAX = 2n ** 64n - 1n;
const I64_MAX = 2n ** 63n - 1n;

export function readField(field: Field, bytes: Uint8Array, at: number): string | number | bigint {
  switch (field.kind) {
    case "char":
      return bytes[at] === 0 ? "" : String.fromCharCode(bytes[at]);
    case "text":
      return readText(bytes, at, field.length);
    case "u64":
      loadWide(bytes, at);
      return wide.getBigUint64(0, field.littleEndian);
    case "price": {
      const { littleEndian, places } = field;
      loadWide(bytes, at);
      const high = wide.getInt32(littleEndian ? 4 : 0, littleEndian);
      if (Math.abs(high) >= 2 ** 20) return formatScaled(wide.getBigInt64(0, littleEndian), places);
      const low = wide.getUint32(littleEndian ? 0 : 4, littleEndian);
      return formatScaled(high * TWO_32 + low, places);
    }
    case "price32":
      return formatScaled(readUint(bytes, at, 4, field.littleEndian) | 0, field.places);
    default:
      return readUint(bytes, at, field.length, field.littleEndian);
  }
}

/** Writes over the field's empty value. Returns the rule that `value` breaks, if any. */
export function writeField(
  field: Field,
  value: unknown,
  bytes: Uint8Array,
  at: number,
): string | undefined {
  switch (field.kind) {
    case "char":
    case "text":
      return writeText(value, bytes, at, field.length);
    case "uint":
      if (typeof value !== "number" || value >>> 0 !== value || value > field.max) {
        return `must be a whole number from 0 to ${field.max}, not ${describe(value)}`;
      }
      return void writeUint(value, bytes, at, field.length, field.littleEndian);
    case "u64":
      return writeU64(field, value, bytes, at);
    case "price":
    case "price32":
      return writePrice(field, value, bytes, at);
  }
}

export function readUint(
  bytes: Uint8Array,
  at: number,
  length: number,
  littleEndian: boolean,
): number {
  let value = 0;
  if (littleEndian) { for (let i = length - 1; i >= 0; i--) value = value << 8 | bytes[at + i]; }
  else for (let i = 0; i < length; i++) value = value << 8 | bytes[at + i];
  return value >>> 0;
}

export function writeUint(
  value: number,
  bytes: Uint8Array,
  at: number,
  length: number,
  littleEndian: boolean,
): void {
  if (littleEndian) { for (let i = 0; i < length; i++, value >>= 8) bytes[at + i] = value; }
  else for (let i = length - 1; i >= 0; i--, value >>= 8) bytes[at + i] = value;
}

/** One reused array of character codes for each length: several times faster than a TextDecoder. */
const CODES: number[][] = [];

function readText(bytes: Uint8Array, at: number, width: number): string {
  let length = 0;
  while (length < width && bytes[at + length] !== 0) length++;
  CODES[length] ??= [...new Uint8Array(length)];
  const codes = CODES[length];
  for (let i = 0; i < length; i++) codes[i] = bytes[at + i];
  return String.fromCharCode.apply(null, codes);
}

export function writeText(
  value: unknown,
  bytes: Uint8Array,
  at: number,
  width: number,
): string | undefined {
  if (typeof value !== "string") return `must be a string, not ${kindOf(value)}`;
  const { length } = value;
  if (length > width) return `has ${length} characters, and the field holds ${width}`;
  for (let i = 0; i < length; i++) {
    const code = value.charCodeAt(i);
    if (code < 0x20 || code > 0x7e) return `must be printable ASCII, and character ${i + 1} is not`;
    bytes[at + i] = code;
  }
}

function writeU64(field: Field, value: unknown, bytes: Uint8Array, at: number): string | undefined {
  const whole = typeof value === "bigint" ? value : exactInteger(value);
  if (
    whole === undefined || BigInt.asUintN(64, whole) !== whole ||
    (field.nullable && whole === U64_MAX)
  ) {
    const max = field.nullable ? U64_MAX - 1n : U64_MAX;
    return `must be a bigint or a decimal string from 0 to ${max}, not ${describe(value)}`;
  }
  wide.setBigUint64(0, whole, field.littleEndian);
  storeWide(bytes, at);
}

function exactInteger(value: unknown): bigint | undefined {
  if (typeof value === "string") return /^\d{1,20}$/.test(value) ? BigInt(value) : undefined;
  return typeof value === "number" && Number.isSafeInteger(value) ? BigInt(value) : undefined;
}

function writePrice(
  field: Field,
  value: unknown,
  bytes: Uint8Array,
  at: number,
): string | undefined {
  const { littleEndian, places } = field;
  if (typeof value !== "string") return `must be a string such as "12.34", not ${kindOf(value)}`;
  const count = parseScaled(value, places);
  if (count === undefined) {
    return `must be a decimal of at most ${places} places, not ${describe(value)}`;
  }
  if (field.kind === "price32") {
    if (count < -TWO_31 || count >= TWO_31) return outOfRange(-TWO_31, TWO_31 - 1, places, value);
    return void writeUint(Number(count), bytes, at, 4, littleEndian);
  }
  if (typeof count === "number") {
    wide.setInt32(littleEndian ? 4 : 0, Math.floor(count / TWO_32), littleEndian);
    wide.setInt32(littleEndian ? 0 : 4, count | 0, littleEndian);
  } else {
    const min = field.nullable ? -I64_MAX : -I64_MAX - 1n;
    if (count < min || count > I64_MAX) return outOfRange(min, I64_MAX, places, value);
    wide.setBigInt64(0, count, littleEndian);
  }
  storeWide(bytes, at);
}

function outOfRange(
  min: number | bigint,
  max: number | bigint,
  places: number,
  value: string,
): string {
  const range = `${formatScaled(min, places)} to ${formatScaled(max, places)}`;
  return `must be from ${range}, not ${describe(value)}`;
}

function loadWide(bytes: Uint8Array, at: number): void {
  for (let half = 0; half < 8; half += 4, at += 4) {
    const word = bytes[at] | bytes[at + 1] << 8 | bytes[at + 2] << 16 | bytes[at + 3] << 24;
    wide.setInt32(half, word, true);
  }
}

function storeWide(bytes: Uint8Array, at: number): void {
  for (let half = 0; half < 8; half += 4, at += 4) {
    const word = wide.getInt32(half, true);
    bytes[at] = word;
    bytes[at + 1] = word >> 8;
    bytes[at + 2] = word >> 16;
    bytes[at + 3] = word >> 24;
  }
}

/** A value given for a numeric field, for an error. */
function describe(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  }
  return typeof value === "number" || typeof value === "bigint" ? String(value) : kindOf(value);
}

export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (typeof value === "object") return Array.isArray(value) ? "an array" : "an object";
  return `a ${typeof value}`;
}
