/**
 * Cboe US Options, BOE v3 1.1.23.
 * @module
 */

import type { Boe3OptionsLogin } from "./boe3-options.ts";
import * as changes from "./boe3/options-1.1.23-tables.ts";
import { MEANINGS_1_1_23 } from "./boe3/options-meanings.ts";
import * as base from "./boe3/options-tables.ts";
import { boe3Codec, type Boe3Login, boe3Session, type Messages } from "./boe3/protocol.ts";
import type { Codec } from "./engine/codec.ts";
import type { SessionMachine } from "./session/types.ts";

export * from "./common.ts";
export type { Boe3Login, Boe3OptionsLogin };

/** @internal */
type Tables = {
  FIELDS: typeof base.FIELDS & typeof changes.FIELDS;
  LOGIN: typeof base.LOGIN;
  REQUESTS:
    & Omit<typeof base.REQUESTS, keyof typeof changes.REQUESTS | keyof typeof changes.REMOVED>
    & typeof changes.REQUESTS;
  REPORTS: Omit<typeof base.REPORTS, keyof typeof changes.REPORTS> & typeof changes.REPORTS;
};

const kept = Object.entries(base.REQUESTS).filter(([type]) => !(type in changes.REMOVED));
const tables = {
  FIELDS: { ...base.FIELDS, ...changes.FIELDS },
  LOGIN: base.LOGIN,
  REQUESTS: { ...Object.fromEntries(kept), ...changes.REQUESTS },
  REPORTS: { ...base.REPORTS, ...changes.REPORTS },
};

/** Any message, as a decoder gives it. */
export type Boe3Options1123Message = Messages<Tables, "all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe3Options1123Input = Messages<Tables, "all", "input">;
/** An application message to the venue. */
export type Boe3Options1123Request = Messages<Tables, "requests", "input">;
/** An application message from the venue. */
export type Boe3Options1123Report = Messages<Tables, "reports", "decoded">;

/** The codec for Cboe US Options, BOE v3 1.1.23. */
export const boe3Options1123: Codec<Boe3Options1123Message, Boe3Options1123Input> = boe3Codec(
  tables,
  MEANINGS_1_1_23,
  { messages: { ...base.REQUESTS, ...base.REPORTS }, describe: () => "1.0.0; use boe3-options" },
);

/** A session on one options port, for `openSession` or a driver of your own. */
export function boe3Options1123Session(
  login: Boe3OptionsLogin,
): SessionMachine<Boe3Options1123Request, Boe3Options1123Report> {
  return boe3Session(boe3Options1123, tables, login, "replayInstruction");
}
