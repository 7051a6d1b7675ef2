/** An order entry codec as a protocol. */

import type { Codec } from "../orders/engine/codec.ts";
import { DecodeError, EncodeError } from "../orders/engine/errors.ts";
import type { Protocol, Result } from "./types.ts";

export function binary(codec: Codec<object, unknown>): Protocol {
  return {
    textual: false,
    decoder() {
      const decoder = codec.decoder();
      return {
        push: (chunk) => [decoder.push(chunk).map(resultOf)],
        end: () => [decoder.end().map(resultOf)],
      };
    },
    decode: (frame) => attempt(() => codec.decode(frame)),
    encode: (message) => attempt(() => codec.encode(message)),
    explain: codec.explain,
  };
}

function resultOf(value: object): Result<object> {
  return value instanceof DecodeError ? failure(value) : { value };
}

function attempt<T>(work: () => T): Result<T> {
  try {
    return { value: work() };
  } catch (error) {
    if (error instanceof DecodeError) return failure(error);
    if (!(error instanceof EncodeError)) throw error;
    return { fault: { path: error.field, message: error.message } };
  }
}

function failure({ message, code, fatal }: DecodeError): Result<never> {
  return { fault: { path: "", message: `${message} (${code})` }, fatal };
}
