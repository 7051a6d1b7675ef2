/** What the codecs throw. No error quotes a text value, since that may be a password. */

import { nearest } from "../../values/nearest.ts";

/** Why a frame could not be read. */
export type DecodeFault =
  | "bad-start"
  | "bad-length"
  | "truncated"
  | "unknown-type"
  | "unknown-bit"
  | "wrong-version";

/** Bytes that are not a message of the protocol. */
export class DecodeError extends Error {
  /** Always `DecodeError`. */
  override readonly name = "DecodeError";
  /** The kind of fault. */
  readonly code: DecodeFault;
  /** The cause in words, without the offset. */
  readonly detail: string;
  /** Where the frame starts, in bytes from the start of the input. */
  readonly offset: number;
  /** True if the next frame cannot be found, so that a stream ends here. */
  readonly fatal: boolean;

  /** Made by the codecs. */
  constructor(code: DecodeFault, detail: string, offset = 0, fatal = false) {
    super(`Frame at byte ${offset}: ${detail}`);
    this.code = code;
    this.detail = detail;
    this.offset = offset;
    this.fatal = fatal;
  }
}

/** A frame that is too long or too short for what it holds. */
export function badLength(detail: string): DecodeError {
  return new DecodeError("bad-length", detail);
}

/** A message that cannot be written exactly as given. */
export class EncodeError extends Error {
  /** Always `EncodeError`. */
  override readonly name = "EncodeError";
  /** The message's `type`; empty if that is the fault. */
  readonly messageType: string;
  /** The path of the field, such as `legs[1].side`; empty if the fault is the whole message's. */
  readonly field: string;
  /** The rule that was broken. */
  readonly detail: string;

  /** Made by the codecs. */
  constructor(messageType: string, field: string, detail: string) {
    super(`${[messageType, field].filter(Boolean).join(".") || "A message"} ${detail}`);
    this.messageType = messageType;
    this.field = field;
    this.detail = detail;
  }
}

/** Places an error from a group's entry under that entry's path. */
export function underPath(path: string, error: unknown): unknown {
  if (!(error instanceof EncodeError)) return error;
  const field = error.field ? `${path}.${error.field}` : path;
  return new EncodeError(error.messageType, field, error.detail);
}

/** The known name that `name` most likely misspells, as the end of a sentence. */
export function suggestion(name: string, known: Iterable<string>): string {
  const match = nearest(name, [...known]);
  return match ? `; did you mean ${match}?` : "";
}
