/**
 * Cboe US Options, BOE v3 1.0.0. Later versions differ on the wire: see `boe3-options-1.1.23`.
 * @module
 */

import * as later from "./boe3/options-1.1.23-tables.ts";
import { MEANINGS } from "./boe3/options-meanings.ts";
import * as tables from "./boe3/options-tables.ts";
import { boe3Codec, type Boe3Login, boe3Session, type Messages } from "./boe3/protocol.ts";
import type { Codec } from "./engine/codec.ts";
import type { SessionMachine } from "./session/types.ts";

export * from "./common.ts";
export type { Boe3Login };

/** @internal */
type Tables = typeof tables;

/** Any message, as a decoder gives it. */
export type Boe3OptionsMessage = Messages<Tables, "all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe3OptionsInput = Messages<Tables, "all", "input">;
/** An application message to the venue. */
export type Boe3OptionsRequest = Messages<Tables, "requests", "input">;
/** An application message from the venue. */
export type Boe3OptionsReport = Messages<Tables, "reports", "decoded">;

/** The codec for Cboe US Options, BOE v3 1.0.0. */
export const boe3Options: Codec<Boe3OptionsMessage, Boe3OptionsInput> = boe3Codec(
  { ...tables, FIELDS: { ...tables.FIELDS, ...later.FIELDS } },
  MEANINGS,
  {
    messages: { ...later.REMOVED, ...later.REQUESTS, ...later.REPORTS },
    describe: (type) =>
      type in later.REMOVED
        ? "versions after 1.0.0; boe3-options-1.1.23 has only its successor"
        : "versions after 1.0.0; use boe3-options-1.1.23",
  },
);

/** The login for an options session, in either version. */
export interface Boe3OptionsLogin extends Boe3Login {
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
  return boe3Session(boe3Options, tables, login, "replayInstruction");
}
