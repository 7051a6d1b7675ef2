/**
 * Cboe Futures Exchange, BOE v3 1.1.18.
 * @module
 */

import { MEANINGS } from "./boe3/futures-meanings.ts";
import * as tables from "./boe3/futures-tables.ts";
import { boe3Codec, type Boe3Login, boe3Session, type Messages } from "./boe3/protocol.ts";
import type { Codec } from "./engine/codec.ts";
import type { SessionMachine } from "./session/types.ts";

export * from "./common.ts";
export type { Boe3Login };

/** @internal */
type Tables = typeof tables;

/** Any message, as a decoder gives it. */
export type Boe3FuturesMessage = Messages<Tables, "all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe3FuturesInput = Messages<Tables, "all", "input">;
/** An application message to the venue. */
export type Boe3FuturesRequest = Messages<Tables, "requests", "input">;
/** An application message from the venue. */
export type Boe3FuturesReport = Messages<Tables, "reports", "decoded">;

/** The codec for Cboe Futures Exchange, BOE v3 1.1.18. */
export const boe3Futures: Codec<Boe3FuturesMessage, Boe3FuturesInput> = boe3Codec(tables, MEANINGS);

/** The login for {@link boe3FuturesSession}. */
export interface Boe3FuturesLogin extends Boe3Login {
  /**
   * For a unit that the position lacks: `R` replays it (the default), `S` skips what it has sent,
   * `F` fails.
   */
  readonly replayUnspecifiedUnit?: "R" | "S" | "F";
}

/** A session on one futures port, for `openSession` or a driver of your own. */
export function boe3FuturesSession(
  login: Boe3FuturesLogin,
): SessionMachine<Boe3FuturesRequest, Boe3FuturesReport> {
  return boe3Session(boe3Futures, tables, login, "replayUnspecifiedUnit");
}
