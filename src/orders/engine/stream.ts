/** Finds the frames in a stream of bytes that is split anywhere. */

import { count } from "./block.ts";
import { DecodeError } from "./errors.ts";
import type { Wire } from "./wire.ts";

/** Decodes one stream, chunk by chunk. A bad frame is a value in the output, not an exception. */
export interface StreamDecoder<Message> {
  /** What this chunk completes. After a `fatal` error the rest of the stream is ignored. */
  push(chunk: Uint8Array): (Message | DecodeError)[];
  /** Ends the stream, with an error if it stops inside a frame. */
  end(): DecodeError[];
}

export function streamDecoder<Message>(
  measure: Wire["measure"],
  read: (bytes: Uint8Array, at: number, end: number) => Message,
): StreamDecoder<Message> {
  let buffer = new Uint8Array(0);
  let held = 0;
  let consumed = 0;
  let lost = false;

  function append(chunk: Uint8Array): void {
    if (held + chunk.length > buffer.length) {
      const larger = new Uint8Array(2 * held + chunk.length);
      larger.set(buffer.subarray(0, held));
      buffer = larger;
    }
    buffer.set(chunk, held);
    held += chunk.length;
  }

  function push(chunk: Uint8Array): (Message | DecodeError)[] {
    const results: (Message | DecodeError)[] = [];
    if (lost) return results;
    append(chunk);
    let at = 0;
    while (at < held && !lost) {
      let length: number | undefined;
      try {
        length = measure(buffer, at, held);
        if (length === undefined || at + length > held) break;
        results.push(read(buffer, at, at + length));
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error;
        lost = length === undefined;
        results.push(new DecodeError(error.code, error.detail, consumed + at, lost));
      }
      at += length ?? 0;
    }
    buffer.copyWithin(0, at, held);
    held -= at;
    consumed += at;
    return results;
  }

  function end(): DecodeError[] {
    if (lost || held === 0) return [];
    lost = true;
    return [truncated(held, measure(buffer, 0, held), consumed)];
  }

  return { push, end };
}

export function truncated(have: number, length: number | undefined, offset: number): DecodeError {
  const whole = length === undefined ? "a frame" : `a frame of ${length}`;
  return new DecodeError("truncated", `the input ends ${count(have)} into ${whole}`, offset, true);
}
