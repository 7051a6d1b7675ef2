/** What makes a BOE v3 protocol of its tables: the message types, the codec and the session. */

import { type Codec, createCodec } from "../engine/codec.ts";
import type { FieldTable, Form, Meanings, MessageOf, MessageTable } from "../engine/table.ts";
import type { OtherVersion } from "../engine/wire.ts";
import { boeProtocol } from "../session/boe.ts";
import { Machine } from "../session/machine.ts";
import type { SessionMachine, SessionOptions } from "../session/types.ts";
import type { COMMON_FIELDS, COMMON_SESSION, HEADER } from "./common.ts";
import { boe3Wire } from "./wire.ts";

/** What a protocol's file of tables exports. */
export interface Tables {
  readonly FIELDS: FieldTable;
  readonly LOGIN: MessageTable;
  readonly REQUESTS: MessageTable;
  readonly REPORTS: MessageTable;
}

/** @internal */
export type Messages<
  T extends Tables,
  Part extends "all" | "requests" | "reports",
  F extends Form,
> = MessageOf<
  typeof COMMON_FIELDS & T["FIELDS"],
  typeof HEADER,
  {
    all: typeof COMMON_SESSION & T["LOGIN"] & T["REQUESTS"] & T["REPORTS"];
    requests: T["REQUESTS"];
    reports: T["REPORTS"];
  }[Part],
  F
>;

/** What the login of every BOE v3 protocol has. */
export interface Boe3Login extends SessionOptions {
  /** As issued by Cboe. */
  readonly sessionId: string;
  /** As issued by Cboe. */
  readonly sessionSubId: string;
  /** As issued by Cboe. */
  readonly password: string;
}

export function boe3Codec<Message, Input>(
  { FIELDS, LOGIN, REQUESTS, REPORTS }: Tables,
  meanings: Meanings,
  other?: OtherVersion,
): Codec<Message, Input> {
  return createCodec(boe3Wire(FIELDS, { ...LOGIN, ...REQUESTS, ...REPORTS }, other), meanings);
}

/** `replayKey` is the protocol's name for what to do about a unit that the login does not list. */
export function boe3Session<Request, Report, Login extends Boe3Login>(
  codec: Codec<unknown, unknown>,
  tables: Tables,
  login: Login,
  replayKey: keyof Login,
): SessionMachine<Request, Report> {
  const { sessionId, sessionSubId, password } = login;
  const replay = login[replayKey] ?? "R";
  const protocol = boeProtocol<unknown, Request, Report>({
    codec,
    requests: tables.REQUESTS,
    skips: replay === "S",
    login: (units) => ({
      type: "LoginRequest",
      sessionId,
      sessionSubId,
      password,
      [replayKey]: replay,
      units,
    }),
  });
  return new Machine(protocol, login);
}
