/** The protocols by the names that the command line and the HTTP routes give them. */
import { boe2Equities } from "../orders/boe2-equities.ts";
import { boe3Futures } from "../orders/boe3-futures.ts";
import { boe3Options } from "../orders/boe3-options.ts";
import { boe3Options1123 } from "../orders/boe3-options-1.1.23.ts";
import { memoEquities } from "../orders/memo-equities.ts";
import { memxTcp } from "../orders/memx-tcp.ts";
import { Refusal, show } from "../values/refusal.ts";
import { binary } from "./binary.ts";
import { fix } from "./fix.ts";
import type { Protocol } from "./types.ts";

export type { Protocol, Result } from "./types.ts";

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
