/** What every protocol's export path offers beside its own codec. */

export { type Codec, messageToJson } from "./engine/codec.ts";
export { DecodeError, type DecodeFault, EncodeError } from "./engine/errors.ts";
export type { StreamDecoder } from "./engine/stream.ts";
export { openSession, type OrderSession, type VenueAddress } from "./session/tcp.ts";
export {
  type SessionEffect,
  SessionError,
  type SessionEvent,
  type SessionMachine,
  type SessionOptions,
  type SessionPhase,
  type SessionPosition,
} from "./session/types.ts";
