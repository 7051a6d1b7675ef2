/**
 * Cboe US Options, BOE v3 1.0.0. Later versions differ on the wire.
 * @module
 */

import type { COMMON_FIELDS, COMMON_SESSION, HEADER } from "./boe3/common.ts";
import { MEANINGS } from "./boe3/options-meanings.ts";
import { FIELDS, LOGIN, REPORTS, REQUESTS } from "./boe3/options-tables.ts";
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
export type Boe3OptionsMessage = Messages<"all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe3OptionsInput = Messages<"all", "input">;
/** An application message to the venue. */
export type Boe3OptionsRequest = Messages<"requests", "input">;
/** An application message from the venue. */
export type Boe3OptionsReport = Messages<"reports", "decoded">;

/** The codec for Cboe US Options, BOE v3 1.0.0. */
export const boe3Options: Codec<Boe3OptionsMessage, Boe3OptionsInput> = createCodec(
  boe3Wire(FIELDS, { ...LOGIN, ...REQUESTS, ...REPORTS }),
  MEANINGS,
);

/** The login for {@link boe3OptionsSession}. */
export interface Boe3OptionsLogin extends SessionOptions {
  /** As issued by Cboe. */
  readonly sessionId: string;
  /** As issued by Cboe. */
  readonly sessionSubId: string;
  /** As issued by Cboe. */
  readonly password: string;
  /**
   * For a unit that the position lacks: `R` replays it (the default), `S` skips, `F` fails. `D` is
   * a deep replay.
   */
  readonly replayInstruction?: "R" | "S" | "F" | "D";
}

/** A session on one options port, for `openSession` or a driver of your own. */
export function boe3OptionsSession(
  login: Boe3OptionsLogin,
): SessionMachine<Boe3OptionsRequest, Boe3OptionsReport> {
  const { sessionId, sessionSubId, password, replayInstruction = "R" } = login;
  const protocol = boeProtocol<Boe3OptionsInput, Boe3OptionsRequest, Boe3OptionsReport>({
    codec: boe3Options,
    requests: REQUESTS,
    skips: replayInstruction === "S",
    login: (units) => ({
      type: "LoginRequest",
      sessionId,
      sessionSubId,
      password,
      replayInstruction,
      units,
    }),
  });
  return new Machine(protocol, login);
}
