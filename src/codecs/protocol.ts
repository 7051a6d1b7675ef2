/** The protocols by the names that the command line and the HTTP routes give them. */
import { boe2Equities } from "../orders/boe2-equities.ts";
import { boe3Futures } from "../orders/boe3-futures.ts";
import { boe3Options } from "../orders/boe3-options.ts";
import { boe3Options1123 } from "../orders/boe3-options-1.1.23.ts";
import type { Codec } from "../orders/engine/codec.ts";
import { DecodeError, EncodeError } from "../orders/engine/errors.ts";
import { memoEquities } from "../orders/memo-equities.ts";
import { memxTcp } from "../orders/memx-tcp.ts";
import { Refusal, show } from "../values/refusal.ts";
import { fix } from "./fix.ts";
import type { Protocol, Result } from "./types.ts";

export type { Protocol, Result };

const PROTOCOLS: Record<string, Protocol> = {
  fix,
  "boe2-equities": binary(boe2Equities),
  "boe3-futures": binary(boe3Futures),
  "boe3-options": binary(boe3Options),
  "boe3-options-1.1.23": binary(boe3Options1123),
  "memo-equities": binary(memoEquities),
  "memx-tcp": binary(memxTcp),
};

export const PROTOCOL_NAMES: string[] = Object.keys(PROTOCOLS);

export function findProtocol(name: string): Protocol {
  if (Object.hasOwn(PROTOCOLS, name)) return PROTOCOLS[name];
  const message = `There is no protocol ${show(name)}; use ${PROTOCOL_NAMES.join(", ")}.`;
  throw new Refusal("not-found", "unknown-protocol", message);
}

/** An order entry codec as a protocol. */
function binary(codec: Codec<object, unknown>): Protocol {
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
