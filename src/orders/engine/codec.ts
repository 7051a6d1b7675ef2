/** The public face of a protocol. Nothing is laid out until a message of that type turns up. */

import { asValues, count, type Values } from "./block.ts";
import { badLength, DecodeError, EncodeError, suggestion } from "./errors.ts";
import { kindOf } from "./field.ts";
import { type StreamDecoder, streamDecoder, truncated } from "./stream.ts";
import type { Meanings, MessageRow } from "./table.ts";
import type { Layout, Wire } from "./wire.ts";

/** Reads and writes every message of one protocol, in both directions. */
export interface Codec<Message, Input> {
  /** Decodes exactly one frame, or throws a {@link DecodeError}. */
  decode(frame: Uint8Array): Message;
  /** Starts decoding a stream that may be split anywhere. */
  decoder(): StreamDecoder<Message>;
  /** The same as a `TransformStream`. */
  decodeStream(): TransformStream<Uint8Array, Message | DecodeError>;
  /** Encodes into a new buffer, or throws an {@link EncodeError}. */
  encode(message: Input): Uint8Array;
  /**
   * Encodes at `offset` and returns the frame's length. After an error, part of it may be there.
   */
  encodeInto(message: Input, buffer: Uint8Array, offset?: number): number;
  /** What the codes in a message mean, by the field's path. An unlisted code is left out. */
  explain(message: Input): Record<string, string>;
  /** Every listed code with its meaning, by `key`, or by `MessageType.key` where that differs. */
  readonly meanings: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

/** Room for the longest frame that any of the protocols can hold, and to notice a longer one. */
let scratch: Uint8Array | undefined;

export function createCodec<Message, Input, Row extends MessageRow>(
  wire: Wire<Row>,
  meanings: Meanings,
): Codec<Message, Input> {
  const byType = new Map<unknown, Layout>();
  const byCode = new Map<number, Layout>();

  function learn(type: string): Layout {
    const layout = wire.layOut(type, wire.messages[type]);
    byType.set(type, layout);
    byCode.set(wire.messages[type].code, layout);
    return layout;
  }

  function learnCode(code: number): Layout {
    const typeIn = (messages: Wire["messages"]) =>
      Object.keys(messages).find((type) => messages[type].code === code);
    const type = typeIn(wire.messages);
    if (type) return learn(type);
    const foreign = typeIn(wire.other?.messages ?? {});
    const hint = foreign ? `; it is ${foreign} in ${wire.other?.describe(foreign)}` : "";
    throw new DecodeError(
      "unknown-type",
      `no message has the type code ${code} (0x${code.toString(16)})${hint}`,
    );
  }

  function learnType(type: unknown): Layout {
    if (typeof type !== "string") {
      throw new EncodeError("", "type", `must name a message, not be ${kindOf(type)}`);
    }
    if (Object.hasOwn(wire.messages, type)) return learn(type);
    if (wire.other && Object.hasOwn(wire.other.messages, type)) {
      throw new EncodeError("", "type", `"${type}" is a message of ${wire.other.describe(type)}`);
    }
    const hint = suggestion(type, Object.keys(wire.messages));
    throw new EncodeError(
      "",
      "type",
      `${JSON.stringify(type)} is not a message of this protocol${hint}`,
    );
  }

  function read(bytes: Uint8Array, at: number, end: number): Message {
    const code = wire.codeOf(bytes, at);
    return (byCode.get(code) ?? learnCode(code)).read(bytes, at, end) as Message;
  }

  function decode(frame: Uint8Array): Message {
    const length = wire.measure(frame, 0, frame.length);
    if (length === undefined || length > frame.length) throw truncated(frame.length, length, 0);
    if (frame.length - length > wire.padding) {
      throw badLength(`its length is ${count(length)}, but ${frame.length} were given`);
    }
    return read(frame, 0, length);
  }

  function encodeInto(message: Input, buffer: Uint8Array, offset = 0): number {
    if (offset >>> 0 !== offset) {
      throw new RangeError(`The offset must be a whole number, not ${offset}`);
    }
    const values = asValues("", message);
    const layout = byType.get(values.type) ?? learnType(values.type);
    return layout.write(values, buffer, offset) - offset;
  }

  function encode(message: Input): Uint8Array {
    scratch ??= new Uint8Array(2 ** 17);
    return scratch.slice(0, encodeInto(message, scratch));
  }

  const decoder = () => streamDecoder(wire.measure, read);

  function decodeStream(): TransformStream<Uint8Array, Message | DecodeError> {
    const { push, end } = decoder();
    return new TransformStream({
      transform(chunk, output) {
        const results = push(chunk);
        for (const result of results) output.enqueue(result);
        const last = results.at(-1);
        if (last instanceof DecodeError && last.fatal) output.terminate();
      },
      flush: (output) => end().forEach((error) => output.enqueue(error)),
    });
  }

  function explain(message: Input): Record<string, string> {
    const values = asValues("", message);
    return Object.fromEntries(explanations(meanings, String(values.type), values, ""));
  }

  return { decode, decoder, decodeStream, encode, encodeInto, explain, meanings };
}

function* explanations(
  meanings: Meanings,
  type: string,
  values: Values,
  path: string,
): Generator<[string, string]> {
  for (const [key, value] of Object.entries(values)) {
    if (Array.isArray(value)) {
      for (const [i, entry] of value.entries()) {
        yield* explanations(meanings, type, entry, `${path}${key}[${i}].`);
      }
      continue;
    }
    const codes = meanings[`${type}.${key}`] ?? meanings[key];
    if (codes && Object.hasOwn(codes, String(value))) yield [path + key, codes[String(value)]];
  }
}

/**
 * A message as one line of JSON, with 64-bit values as decimal strings. An encoder takes it back
 * once parsed.
 */
export function messageToJson(message: object): string {
  return JSON.stringify(message, (_, value) => typeof value === "bigint" ? String(value) : value);
}
