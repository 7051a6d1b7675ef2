/**
 * Cboe US Equities, BOE 2.4.35, with the optional fields that 2.4.55 adds.
 * @module
 */

import { MEANINGS } from "./boe2/meanings.ts";
import { type Boe2ParamGroup, returnBitfieldGroups } from "./boe2/param-groups.ts";
import { type FIELDS, type HEADER, type REPORTS, REQUESTS, type SESSION } from "./boe2/tables.ts";
import { boe2Wire } from "./boe2/wire.ts";
import { boeProtocol } from "./session/boe.ts";
import { type Codec, createCodec } from "./engine/codec.ts";
import type { Form, MessageOf } from "./engine/table.ts";
import { Machine } from "./session/machine.ts";
import type { SessionMachine, SessionOptions } from "./session/types.ts";

export * from "./common.ts";
export type { Boe2ParamGroup };

/** @internal */
type Messages<Part extends "all" | "requests" | "reports", F extends Form> = MessageOf<
  typeof FIELDS,
  typeof HEADER,
  {
    all: typeof SESSION & typeof REQUESTS & typeof REPORTS;
    requests: typeof REQUESTS;
    reports: typeof REPORTS;
  }[Part],
  F,
  Boe2ParamGroup
>;

/** @internal */
type ReturnFields = {
  readonly [Type in keyof typeof REPORTS]?: (typeof REPORTS)[Type] extends
    { returns: readonly (infer Key)[] } ? readonly Key[] : never;
};

/** Any message, as a decoder gives it. */
export type Boe2EquitiesMessage = Messages<"all", "decoded">;
/** Any message, as an encoder takes it: fields may be left out. */
export type Boe2EquitiesInput = Messages<"all", "input">;
/** An application message to the venue. */
export type Boe2EquitiesRequest = Messages<"requests", "input">;
/** An application message from the venue. */
export type Boe2EquitiesReport = Messages<"reports", "decoded">;

/** The codec for Cboe US Equities, BOE 2.4.35. */
export const boe2Equities: Codec<Boe2EquitiesMessage, Boe2EquitiesInput> = createCodec(
  boe2Wire,
  MEANINGS,
);

/** The login for {@link boe2EquitiesSession}. */
export interface Boe2EquitiesLogin extends SessionOptions {
  /** As issued by Cboe. */
  readonly sessionSubID: string;
  /** As issued by Cboe. */
  readonly username: string;
  /** As issued by Cboe. */
  readonly password: string;
  /**
   * 1 skips what a unit has already sent, if the position lacks that unit. Default: 0, which
   * replays it.
   */
  readonly noUnspecifiedUnitReplay?: 0 | 1;
  /** The optional fields that the venue should add to each type of report. */
  readonly returnFields?: ReturnFields;
}

/** A session on one equities port, for `openSession` or a driver of your own. */
export function boe2EquitiesSession(
  login: Boe2EquitiesLogin,
): SessionMachine<Boe2EquitiesRequest, Boe2EquitiesReport> {
  const { sessionSubID, username, password, noUnspecifiedUnitReplay = 0 } = login;
  const returns = returnBitfieldGroups(login.returnFields ?? {});
  const protocol = boeProtocol<Boe2EquitiesInput, Boe2EquitiesRequest, Boe2EquitiesReport>({
    codec: boe2Equities,
    requests: REQUESTS,
    skips: noUnspecifiedUnitReplay === 1,
    login: (units) => ({
      type: "LoginRequest",
      sessionSubID,
      username,
      password,
      paramGroups: [{ paramGroupType: 128, noUnspecifiedUnitReplay, units }, ...returns],
    }),
  });
  return new Machine(protocol, login);
}
