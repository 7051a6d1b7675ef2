/**
 * What a family of protocols adds to the engine: its framing, and what follows the fixed fields.
 */

import type { Values } from "./block.ts";
import type { MessageRow, MessageTable } from "./table.ts";

export interface Wire<Row extends MessageRow = MessageRow> {
  readonly messages: MessageTable<Row>;
  /** Another version's messages, so that an error about an unknown type can point there. */
  readonly other?: OtherVersion;
  /** How many bytes may follow a frame that is given alone. */
  readonly padding: number;
  /**
   * The length of the frame at `at`, if the bytes before `end` tell it. Throws if none starts
   * there.
   */
  measure(bytes: Uint8Array, at: number, end: number): number | undefined;
  /** The type code of a whole frame. */
  codeOf(bytes: Uint8Array, at: number): number;
  /** Called when a type is first used. */
  layOut(type: string, row: Row): Layout;
}

/** A version that has other messages, or lays some out differently under the same type codes. */
export interface OtherVersion {
  /** The messages that may differ, as that version has them. */
  readonly messages: MessageTable;
  /** Completes "as in ...": names the version, and the protocol that reads it. */
  describe(type: string): string;
}

/** One type of message. */
export interface Layout {
  /** Reads the whole frame from `at` to `end`. */
  read(bytes: Uint8Array, at: number, end: number): Values;
  /** Returns where the frame ends. */
  write(message: Values, bytes: Uint8Array, at: number): number;
}
