/**
 * What a family of protocols adds to the engine: its framing, and what follows the fixed fields.
 */

import type { Values } from "./block.ts";
import type { MessageRow, MessageTable } from "./table.ts";

export interface Wire<Row extends MessageRow = MessageRow> {
  readonly messages: MessageTable<Row>;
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

/** One type of message. */
export interface Layout {
  /** Reads the whole frame from `at` to `end`. */
  read(bytes: Uint8Array, at: number, end: number): Values;
  /** Returns where the frame ends. */
  write(message: Values, bytes: Uint8Array, at: number): number;
}
