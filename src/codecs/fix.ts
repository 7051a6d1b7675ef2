/**
 * FIX as a protocol: a message is its fields in wire order, with their names and a trade's MMT
 * code.
 */

import { encode } from "../fix/encode.ts";
import { parse } from "../fix/framer.ts";
import { BAD_TAG, type Field } from "../fix/message.ts";
import { MsgType, Tag, tagName, typeName } from "../fix/tags.ts";
import { mmtOfMessage } from "../trf/mapping.ts";
import { spellMmt } from "../trf/mmt.ts";
import { isRecord } from "../values/json.ts";
import { logDecoder } from "./fix-log.ts";
import type { Protocol, Result } from "./types.ts";

/** `type` and `mmt` follow from the fields, so an encoder passes over them. */
const KEYS = ["type", "mmt", "fields"];

export const fix: Protocol = {
  textual: true,
  decoder: () => logDecoder(decodeFrame),
  decode: decodeFrame,
  encode: encodeMessage,
  explain({ mmt }: { mmt?: string }) {
    const positions = mmt ? spellMmt(mmt) : [];
    return Object.fromEntries(positions.flatMap(({ name, means }) => means ? [[name, means]] : []));
  },
};

function decodeFrame(frame: Uint8Array): Result<object> {
  try {
    const message = parse(frame);
    const unnumbered = message.tags.indexOf(BAD_TAG);
    if (unnumbered >= 0) {
      return refuse("", `Not a FIX message: field ${unnumbered + 1} has no tag number`);
    }
    return {
      value: {
        type: typeName(message.type) ?? message.type,
        mmt: message.type === MsgType.TradeCaptureReport ? mmtOfMessage(message) : undefined,
        fields: message.list().map(([tag, value]) => ({ tag, name: tagName(tag), value })),
      },
    };
  } catch (error) {
    if (error instanceof SyntaxError) return refuse("", error.message);
    throw error;
  }
}

function encodeMessage(message: unknown): Result<Uint8Array> {
  if (!isRecord(message) || !Array.isArray(message.fields)) {
    return refuse("fields", 'A FIX message needs fields: [{ "tag": 8, "value": "FIX.4.4" }, ...]');
  }
  const unknown = Object.keys(message).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) {
    return refuse(unknown, `${unknown} is not a key of a FIX message; tags go in fields`);
  }

  const fields: Field[] = [];
  for (const [i, field] of message.fields.entries()) {
    const { tag, value, name: _, ...others } = isRecord(field)
      ? field
      : {} as Record<string, unknown>;
    const numbered = typeof tag === "number" && Number.isInteger(tag) && tag > 0 && tag < 1e9;
    if (!numbered || typeof value !== "string" || Object.keys(others).length > 0) {
      return refuse(
        `fields[${i}]`,
        `fields[${i}] must have a tag number, a string value and at most a name`,
      );
    }
    if (tag !== Tag.BodyLength && tag !== Tag.CheckSum) fields.push([tag, value]);
  }
  const [begin, ...body] = fields;
  if (
    begin?.[0] !== Tag.BeginString || !/^FIX[\w.]{0,8}$/.test(begin[1]) ||
    body[0]?.[0] !== Tag.MsgType
  ) {
    return refuse(
      "fields",
      "fields must start with BeginString (8), such as FIX.4.4, and MsgType (35)",
    );
  }
  try {
    return { value: encode(begin[1], body) };
  } catch (error) {
    if (error instanceof RangeError) return refuse("fields", error.message);
    throw error;
  }
}

function refuse(path: string, message: string): Result<never> {
  return { fault: { path, message } };
}
