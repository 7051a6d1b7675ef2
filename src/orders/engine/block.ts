/**
 * A run of fields at fixed offsets, which becomes one object: a message, or an entry of a group.
 */

import { badLength, EncodeError, suggestion } from "./errors.ts";
import { endOf, type Field, kindOf, readField, writeEmpty, writeField } from "./field.ts";
import { KeyIndex } from "./key-index.ts";

/** A message or an entry, as the engine sees it. */
export type Values = Record<string, unknown>;

export interface BlockOptions {
  /** Where the block ends, if not with its last field. */
  readonly length?: number;
  /** Keys that the caller fills in after reading, and writes itself. */
  readonly later?: readonly string[];
  /** Keys that are accepted and not written, since their values are worked out. */
  readonly ignored?: readonly string[];
  /** An entry of a group has no `type`. */
  readonly entry?: boolean;
}

export class Block {
  readonly length: number;
  /** The bytes of the block with every field empty. A protocol stamps its header on them. */
  readonly blank: Uint8Array;
  readonly #shown: readonly Field[];
  readonly #index: KeyIndex<Field | null>;
  readonly #template: Values;

  constructor(
    readonly type: string,
    readonly fields: readonly Field[],
    options: BlockOptions = {},
  ) {
    const { length = endOf(fields), later = [], ignored = [], entry = false } = options;
    const own = entry ? [] : ["type"];
    this.length = length;
    this.blank = new Uint8Array(length);
    for (const field of fields) writeEmpty(field, this.blank);

    this.#shown = fields.filter((field) => field.kind !== "derived");
    this.#index = new KeyIndex<Field | null>([
      ...[...own, ...later, ...ignored].map((key) => [key, null] as const),
      ...fields.map((field) => [field.key, field] as const),
    ]);
    this.#template = Object.fromEntries([
      ...own.map((key) => [key, type]),
      ...this.#shown.map((field) => [field.key, readField(field, this.blank, field.offset)]),
      ...later.map((key) => [key, null]),
    ]);
  }

  offsetOf(key: string): number {
    return this.fields.find((field) => field.key === key)!.offset;
  }

  /** Whether the field holds its empty value in the block at `at`. */
  isEmpty(field: Field, bytes: Uint8Array, at: number): boolean {
    const { blank } = this;
    const end = field.offset + (field.kind === "text" ? 1 : field.length);
    for (let i = field.offset; i < end; i++) if (bytes[at + i] !== blank[i]) return false;
    return true;
  }

  read(bytes: Uint8Array, at: number, end: number): Values {
    need(this.type, at + this.length, end);
    // V8 copies a whole object this way in the time of three stores by a computed key.
    const values: Values = Object.assign({}, this.#template);
    for (const field of this.#shown) {
      if (!this.isEmpty(field, bytes, at)) {
        values[field.key] = readField(field, bytes, at + field.offset);
      }
    }
    return values;
  }

  /** Returns where the block ends. */
  write(values: Values, bytes: Uint8Array, at: number): number {
    reserve(this.type, bytes, at + this.length);
    bytes.set(this.blank, at);
    let cursor = this.#index.start;
    for (const key in values) {
      const value = values[key];
      cursor = this.#index.after(cursor, key) ?? this.#refuse(key);
      const field = cursor.value;
      if (!field || value === undefined || value === null) continue;
      const broken = writeField(field, value, bytes, at + field.offset);
      if (broken !== undefined) throw new EncodeError(this.type, key, broken);
    }
    return at + this.length;
  }

  #refuse(key: string): never {
    const hint = suggestion(key, this.#index.keys());
    throw new EncodeError(this.type, key, `is not a field here${hint}`);
  }
}

/** Refuses a frame that ends before `wanted`. */
export function need(type: string, wanted: number, end: number): void {
  if (wanted > end) {
    throw badLength(`${type} is at least ${count(wanted - end)} too short for its fields`);
  }
}

/** Refuses a frame that goes on after `used`. */
export function needNoMore(type: string, used: number, end: number): void {
  if (used < end) throw badLength(`${type} has ${count(end - used)} after its last field`);
}

/**
 * Refuses a buffer that ends before `wanted`, where a typed array would drop the bytes in silence.
 */
export function reserve(type: string, bytes: Uint8Array, wanted: number): void {
  if (wanted > bytes.length) throw new EncodeError(type, "", "does not fit in the buffer");
}

export function asValues(type: string, value: unknown): Values {
  if (typeof value === "object" && value !== null && !Array.isArray(value)) return value as Values;
  throw new EncodeError(type, "", `must be an object, not ${kindOf(value)}`);
}

export function count(bytes: number): string {
  return bytes === 1 ? "1 byte" : `${bytes} bytes`;
}
