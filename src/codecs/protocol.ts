/**
 * The protocols as the command line and the HTTP routes use them. Each is loaded when it is asked
 * for.
 */

import { type Fault, Refusal, show } from "../values/refusal.ts";
import { binary } from "./binary.ts";

/** Bad input is a value here, so that a reader can name it and go on. */
export type Result<T> = { value: T; fault?: never } | { fault: Fault; fatal?: boolean };

export interface Decoder {
  push(chunk: Uint8Array): Result<object>[];
  end(): Result<object>[];
}

export interface Protocol {
  /** Whether a stream may be a log, saved in any of the ways that text is. */
  readonly textual: boolean;
  decoder(): Decoder;
  /** Exactly one frame. */
  decode(frame: Uint8Array): Result<object>;
  encode(message: unknown): Result<Uint8Array>;
  explain(message: object): Record<string, string>;
}

const LOADERS: Record<string, () => Promise<Protocol>> = {
  "fix": async () => (await import("./fix.ts")).fix,
  "boe2-equities": async () => binary((await import("../orders/boe2-equities.ts")).boe2Equities),
  "boe3-futures": async () => binary((await import("../orders/boe3-futures.ts")).boe3Futures),
  "boe3-options": async () => binary((await import("../orders/boe3-options.ts")).boe3Options),
  "memo-equities": async () => binary((await import("../orders/memo-equities.ts")).memoEquities),
  "memx-tcp": async () => binary((await import("../orders/memx-tcp.ts")).memxTcp),
};

export const PROTOCOL_NAMES: string[] = Object.keys(LOADERS);

export async function loadProtocol(name: string): Promise<Protocol> {
  if (Object.hasOwn(LOADERS, name)) return await LOADERS[name]();
  const message = `There is no protocol ${show(name)}; use ${PROTOCOL_NAMES.join(", ")}.`;
  throw new Refusal("not-found", "unknown-protocol", message);
}
