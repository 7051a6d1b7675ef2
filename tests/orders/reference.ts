/**
 * The layouts and vectors that were settled from the venues' specifications, one to a line. They
 * are kept apart from the codecs' tables so that each checks the other.
 */

import { Buffer } from "node:buffer";
import {
  boe2Equities,
  boe3Futures,
  boe3Options,
  boe3Options1123,
  type Codec,
  memoEquities,
  memxTcp,
  messageToJson,
} from "../../src/orders/mod.ts";

export type Json = Record<string, unknown>;
export type AnyCodec = Codec<Json, unknown>;

export const CODECS = {
  "boe2-equities": boe2Equities as AnyCodec,
  "boe3-futures": boe3Futures as AnyCodec,
  "boe3-options": boe3Options as AnyCodec,
  "boe3-options-1.1.23": boe3Options1123 as AnyCodec,
  "memo-equities": memoEquities as AnyCodec,
  "memx-tcp": memxTcp as AnyCodec,
};
export type Protocol = keyof typeof CODECS;
export const PROTOCOLS = Object.keys(CODECS) as Protocol[];
/** MEMX-TCP has no layout file: its vectors cover every field. */
export const LAID_OUT = PROTOCOLS.filter((protocol) => protocol !== "memx-tcp");

export interface Vector {
  name: string;
  hex: string;
  message: Json;
  decodeOnly?: true;
}

export interface Sbe {
  optional: boolean;
  nullValue: number | string | null;
  codes?: string[];
}
export type Field = [key: string, offset: number, length: number, type: string, sbe?: Sbe];

export interface Layout {
  type: string;
  code: number;
  length: number;
  fields: Field[];
  groups: {
    key: string;
    count: string | null;
    min: number;
    max: number;
    length: number;
    fields: Field[];
  }[];
  bits?: [byte: number, mask: number, key: string, length: number, type: string][];
  paramGroups?: true;
}

function lines<T>(name: string): T[] {
  const text = Deno.readTextFileSync(new URL(`fixtures/${name}.jsonl`, import.meta.url));
  return text.trimEnd().split("\n").map((line) => JSON.parse(line));
}

export const vectors = (protocol: Protocol): Vector[] => lines(`${protocol}.vectors`);
export const layouts = (protocol: Protocol): Layout[] => lines(`${protocol}.layouts`);

export function vector(protocol: Protocol, name: string): Vector {
  return vectors(protocol).find((vector) => vector.name.startsWith(name))!;
}

export const bytes = (hex: string): Uint8Array => new Uint8Array(Buffer.from(hex, "hex"));
export const hex = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex");
export const json = (message: object): Json => JSON.parse(messageToJson(message));

export const shown = (fields: Field[]): Field[] =>
  fields.filter(([, , , type]) => type !== "derived");

export function kindOf(type: string, length: number): "text" | "price" | "wide" | "number" {
  if (/^(Text|Alpha|char)/.test(type)) return "text";
  return /price/i.test(type) ? "price" : length === 8 ? "wide" : "number";
}
