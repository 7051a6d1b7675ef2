/**
 * Cboe Futures Exchange, BOE v3 1.1.18.
 * @module
 */

import type { COMMON_FIELDS, COMMON_SESSION, HEADER } from "./boe3/common.ts";
import { MEANINGS } from "./boe3/futures-meanings.ts";
import { FIELDS, LOGIN, REPORTS, REQUESTS } from "./boe3/futures-tables.ts";
import { boe3Wire } from "./boe3/wire.ts";
import { boeProtocol } from "./session/boe.ts";
import { type Codec, createCodec } from "./engine/codec.ts";
import type { Form, MessageOf } from "./engine/table.ts";
import { Machine } from "./session/machine.ts";
import type { SessionMachine, SessionOptions } from "./session/types.ts";

export * from "./common.ts";

/** @internal */
type Messages<Part extends "all" | "requests" | "reports", F extends Form> = MessageOf<
  typeof COMMON_FIELDS & typeof FIELDS,
  typeof HEADER,
  {
    all: typeof COMMON_SESSION & typeof LOGIN & typeof REQUESTS & typeof REPORTS;
    requests: typeof REQUESTS;
    reports: typeof REPORTS;
  }[Part],
  F
>;

/** Any message, as a decoder gives it. */
export type Boe3FuturesMessage = Messages<"all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe3FuturesInput = Messages<"all", "input">;
/** An application message to the venue. */
export type Boe3FuturesRequest = Messages<"requests", "input">;
/** An application message from the venue. */
export type Boe3FuturesReport = Messages<"reports", "decoded">;

/** The codec for Cboe Futures Exchange, BOE v3 1.1.18. */
export const boe3Futures: Codec<Boe3FuturesMessage, Boe3FuturesInput> = createCodec(
  boe3Wire(FIELDS, { ...LOGIN, ...REQUESTS, ...REPORTS }),
  MEANINGS,
);

/** The login for {@link boe3FuturesSession}. */
export interface Boe3FuturesLogin extends SessionOptions {
  /** As issued by Cboe. */
  readonly sessionId: string;
  /** As issued by Cboe. */
  readonly sessionSubId: string;
  /** As issued by Cboe. */
  readonly password: string;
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
  const { sessionId, sessionSubId, password, replayUnspecifiedUnit = "R" } = login;
  const protocol = boeProtocol<Boe3FuturesInput, Boe3FuturesRequest, Boe3FuturesReport>({
    codec: boe3Futures,
    requests: REQUESTS,
    skips: replayUnspecifiedUnit === "S",
    login: (units) => ({
      type: "LoginRequest",
      sessionId,
      sessionSubId,
      password,
      replayUnspecifiedUnit,
      units,
    }),
  });
  return new Machine(protocol, login);
}
