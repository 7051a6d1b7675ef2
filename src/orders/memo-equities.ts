/**
 * 24X US Equities, MEMO SBE 1.13a.
 * @module
 */

import { MEANINGS } from "./memo/meanings.ts";
import { type FIELDS, type HEADER, type REPORTS, REQUESTS } from "./memo/tables.ts";
import { memoWire } from "./memo/wire.ts";
import { memxProtocol } from "./session/memx.ts";
import { type Codec, createCodec } from "./engine/codec.ts";
import type { Form, MessageOf } from "./engine/table.ts";
import { Machine } from "./session/machine.ts";
import type { SessionMachine, SessionOptions } from "./session/types.ts";

export * from "./common.ts";

/** @internal */
type Messages<Part extends "all" | "requests" | "reports", F extends Form> = MessageOf<
  typeof FIELDS,
  typeof HEADER,
  {
    all: typeof REQUESTS & typeof REPORTS;
    requests: typeof REQUESTS;
    reports: typeof REPORTS;
  }[Part],
  F
>;

/** Any message, as a decoder gives it. */
export type MemoEquitiesMessage = Messages<"all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type MemoEquitiesInput = Messages<"all", "input">;
/** An application message to the venue. */
export type MemoEquitiesRequest = Messages<"requests", "input">;
/** An application message from the venue. */
export type MemoEquitiesReport = Messages<"reports", "decoded">;

/** The codec for 24X MEMO SBE 1.13a: bare messages, without their MEMX-TCP frames. */
export const memoEquities: Codec<MemoEquitiesMessage, MemoEquitiesInput> = createCodec(
  memoWire,
  MEANINGS,
);

/**
 * The login for {@link memoEquitiesSession}. Set the heartbeat and the time-out to the port's own.
 */
export interface MemoEquitiesLogin extends SessionOptions {
  /** As issued by the venue. */
  readonly username: string;
  /** As issued by the venue. */
  readonly password: string;
}

/** A MEMX-TCP session that carries MEMO, for `openSession` or a driver of your own. */
export function memoEquitiesSession(
  login: MemoEquitiesLogin,
): SessionMachine<MemoEquitiesRequest, MemoEquitiesReport> {
  const token = `${login.username}:${login.password}`;
  return new Machine(
    memxProtocol<MemoEquitiesRequest, MemoEquitiesReport>(token, memoEquities, REQUESTS),
    login,
  );
}
