import type { Fault } from "../values/refusal.ts";

/**
 * Bad input is a value here, so that a reader can name it and go on. A fault has a `value` too if
 * the input could be read in spite of it.
 */
export type Result<T> = { value: T; fault?: never } | { fault: Fault; fatal?: boolean; value?: T };

/** Gives batches, each decoded when it is taken. Take them all before the next call. */
export interface Decoder {
  push(chunk: Uint8Array): Iterable<Result<object>[]>;
  end(): Iterable<Result<object>[]>;
}

export interface Protocol {
  /** Whether a stream may be a log, saved in any of the ways that text is. */
  readonly textual: boolean;
  decoder(): Decoder;
  /** Exactly one frame. */
  decode(frame: Uint8Array): Result<object>;
  encode(message: unknown): Result<Uint8Array>;
  explain(message: object): Record<string, string>;
}
