/**
 * The language of the protocol tables, and the message types that follow from it.
 *
 * Tables are `as const` literals that share fields by array spreads within one file: the
 * declarations that `deno pack` writes keep those, but lose object spreads, references and imports.
 */

/** A `derived` field is a marker, length, type code, count or reserved byte, and is not shown. */
export type FieldType =
  | "u8"
  | "u16"
  | "u32"
  | "u64"
  | "flags16"
  | "date"
  | "time"
  | "price"
  | "price32"
  | "char"
  | `text ${number}`
  | `derived ${number}`;

/**
 * Every field of a protocol, by its key. Where a key has a second width, that is listed as
 * `key/variant`, and a message shows it under `key`.
 */
export type FieldTable = Readonly<Record<string, FieldType>>;

/** Keys in wire order, with no gaps. A trailing `?` makes the field's null value mean "absent". */
export type Keys = readonly string[];

export interface GroupRow {
  /** The derived field that holds the number of entries. */
  readonly count: string;
  readonly min?: number;
  readonly max?: number;
  readonly fields: Keys;
}

export interface MessageRow {
  readonly code: number;
  /** What follows the header. */
  readonly fields: Keys;
  readonly groups?: Readonly<Record<string, GroupRow>>;
}

export type MessageTable<Row = MessageRow> = Readonly<Record<string, Row>>;

/** For each coded field, as `key` or `MessageType.key`, what its values mean. */
export type Meanings = Readonly<Record<string, Readonly<Record<string, string>>>>;

/** The ways to type a message: as a decoder gives it, or as an encoder takes it. */
export type Form = "decoded" | "input";

/** The union of a table's messages, told apart by `type`. */
export type MessageOf<Fields, Header extends Keys, Table, F extends Form, ParamGroup = never> = {
  [Type in keyof Table]: Table[Type] extends infer Row extends MessageRow ? Flat<
      & { type: Type }
      & Entry<Fields, Header[number] | Row["fields"][number] | `${OptionalKey<Row>}?`, F>
      & (Row extends { groups: infer Groups } ? InForm<GroupsOf<Fields, Groups, F>, F> : unknown)
      & (Row extends { rest: infer Key extends string } ? InForm<Record<Key, string>, F> : unknown)
      & (Row extends { paramGroups: true } ? InForm<{ paramGroups: List<ParamGroup, F> }, F>
        : unknown)
    >
    : never;
}[keyof Table];

type OptionalKey<Row> = Row extends { bitfields: readonly Keys[] }
  ? Row["bitfields"][number][number]
  : Row extends { returns: Keys } ? Row["returns"][number]
  : never;

type Entry<Fields, Key, F extends Form> =
  & InForm<{ [K in Shown<Fields, Key> as WithoutVariant<K>]: Value<Fields[K], F> }, F>
  & { [K in Shown<Fields, Key extends `${infer Bare}?` ? Bare : never>]?: Value<Fields[K], F> };

type WithoutVariant<Key> = Key extends `${infer Bare}/${string}` ? Bare : Key;

type GroupsOf<Fields, Groups, F extends Form> = {
  -readonly [K in keyof Groups]: Groups[K] extends infer Group extends GroupRow
    ? List<Flat<Entry<Fields, Group["fields"][number], F>>, F>
    : never;
};

type Shown<Fields, Key> = Key extends keyof Fields
  ? Fields[Key] extends `derived ${number}` ? never : Key
  : never;

type Value<Type, F extends Form> = Type extends "u64" | "time"
  ? F extends "input" ? bigint | `${bigint}` | number : bigint
  : Type extends "price" | "price32" | "char" | `text ${number}` ? string
  : number;

type InForm<T, F extends Form> = F extends "input" ? Partial<T> : T;
type List<T, F extends Form> = F extends "input" ? readonly T[] : T[];
type Flat<T> = { [K in keyof T]: T[K] } & unknown;
