/**
 * FIX as a protocol: a message is its fields in wire order, with their names and a trade's MMT
 * code.
 */

import { Buffer } from "node:buffer";
import { checksum, CHECKSUMS, encode } from "../fix/encode.ts";
import { parse } from "../fix/framer.ts";
import { BAD_TAG, type Field, type Message } from "../fix/message.ts";
import { MsgType, Tag, tagName, typeName } from "../fix/tags.ts";
import { mmtOfMessage } from "../trf/trade-messages.ts";
import { spellMmt } from "../trf/mmt.ts";
import { isRecord } from "../values/json.ts";
import { logDecoder } from "./fix-log.ts";
import type { Protocol, Result } from "./types.ts";

/** `type` and `mmt` follow from the fields, so an encoder passes over them. */
const KEYS = ["type", "mmt", "fields"];

const SOH = "\x01";
/** Up to BodyLength's value, that value, the body, and CheckSum's value. */
const ENVELOPE = new RegExp(
  `^(8=FIX[\\w.]{0,12}${SOH}9=)([\\w*#?]{1,20})${SOH}([^]*${SOH})10=([\\w*#?]{1,3})${SOH}$`,
);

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

/** A frame whose BodyLength or CheckSum does not fit gives both its fields and a fault. */
function decodeFrame(frame: Uint8Array): Result<object> {
  try {
    const { message, stated, mismatches } = parseLeniently(frame);
    const unnumbered = message.tags.indexOf(BAD_TAG);
    if (unnumbered >= 0) {
      return refuse("", `Not a FIX message: field ${unnumbered + 1} has no tag number`);
    }
    const fields = message.tags.map((tag, i) => ({
      tag,
      name: tagName(tag),
      value: message.values[i],
    }));
    if (stated) {
      fields[1].value = stated.length;
      fields[fields.length - 1].value = stated.sum;
    }
    const value = {
      type: typeName(message.type) ?? message.type,
      mmt: message.type === MsgType.TradeCaptureReport ? mmtOfMessage(message) : undefined,
      fields,
    };
    return mismatches.length > 0
      ? { value, fault: { path: "", message: mismatches.join("; ") } }
      : { value };
  } catch (error) {
    if (error instanceof SyntaxError) return refuse("", error.message);
    throw error;
  }
}

interface Parsed {
  readonly message: Message;
  /** Tags 9 and 10 as they were, if either has been put right. */
  readonly stated?: { length: string; sum: string };
  readonly mismatches: string[];
}

/** Reads a frame even if its tags 9 and 10 are wrong. @throws {SyntaxError} */
export function parseLeniently(frame: Uint8Array): Parsed {
  try {
    return { message: parse(frame), mismatches: [] };
  } catch (error) {
    const parts = ENVELOPE.exec(Buffer.from(frame).toString("latin1"));
    if (!parts) throw error;
    return corrected(parts);
  }
}

/** Puts tags 9 and 10 right, so that the session's own strict parser can read the rest. */
function corrected(parts: string[]): Parsed {
  const [, begin, length, body, sum] = parts;
  const sumOf = (text: string) => CHECKSUMS[checksum(Buffer.from(text, "latin1"), 0, text.length)];

  const mismatches: string[] = [];
  if (!/^\d+$/.test(length) || Number(length) !== body.length) {
    mismatches.push(`BodyLength (9) is ${length}, but the body has ${body.length} bytes`);
  }
  const actual = sumOf(begin + length + SOH + body);
  if (sum !== actual) mismatches.push(`CheckSum (10) is ${sum}, but should be ${actual}`);

  const summed = `${begin}${body.length}${SOH}${body}`;
  const message = parse(Buffer.from(`${summed}10=${sumOf(summed)}${SOH}`, "latin1"));
  return { message, stated: { length, sum }, mismatches };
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
    const given: Record<string, unknown> = isRecord(field) ? field : {};
    const { tag, value, name: _, ...others } = given;
    const numbered = typeof tag === "number" && Number.isInteger(tag) && tag > 0 && tag < 1e9;
    if (!numbered || typeof value !== "string" || Object.keys(others).length > 0) {
      const path = `fields[${i}]`;
      return refuse(path, `${path} must have a tag number, a string value and at most a name`);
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
