/** Finds FIX messages in a capture or a log, after any prefix and with any separator. */

import { Buffer } from "node:buffer";
import type { Fault } from "../values/refusal.ts";
import { cutMessage, MARK_LENGTH, startsMessage, TRAILER } from "./fix-printed.ts";
import type { Decoder, Result } from "./types.ts";

const START = "8=FIX";
/** A wrong BodyLength can hold back 1 MiB of messages, which must not come as one batch. */
const STEPS_PER_BATCH = 16;

/** `decode` is also given the line on which the message starts. */
export function logDecoder(decode: (frame: Uint8Array, line: number) => Result<object>): Decoder {
  /** One character for each byte. */
  let text = "";
  let line = 1;
  let offset = 0;
  let found = false;
  let blank = true;

  function take(length: number): string {
    const part = text.slice(0, length);
    text = text.slice(length);
    offset += length;
    line += part.split("\n").length - 1;
    blank &&= part.trim() === "";
    return part;
  }

  function here(message: string): { fault: Fault } {
    return { fault: { path: "", line, message: `Frame at byte ${offset}: ${message}` } };
  }

  function located(result: Result<object>): Result<object> {
    return result.fault ? { ...result, ...here(result.fault.message) } : result;
  }

  function* scan(ended: boolean): Generator<Result<object>[]> {
    const results: Result<object>[] = [];
    for (let step = 1;; step++) {
      if (step % STEPS_PER_BATCH === 0) yield results.splice(0);
      const start = text.indexOf(START);
      const orphan = TRAILER.exec(start < 0 ? text : text.slice(0, start));
      if (orphan) {
        take(orphan.index);
        results.push(here(`a message ends here that does not start with ${START}`));
        take(orphan[0].length);
        continue;
      }
      if (start < 0) {
        // The chunk may have cut a start or a trailer.
        take(Math.max(0, text.length - (ended ? 0 : MARK_LENGTH)));
        break;
      }
      take(start);
      if (!startsMessage(text)) {
        if (!ended && text.length < MARK_LENGTH) break;
        take(START.length);
        continue;
      }
      const cut = cutMessage(text, ended);
      if (!cut) break;

      results.push("frame" in cut ? located(decode(cut.frame, line)) : here(cut.problem));
      found = true;
      take(cut.length);
    }
    yield results;
  }

  return {
    push(chunk) {
      text += Buffer.from(chunk).toString("latin1");
      return scan(false);
    },
    *end() {
      yield* scan(true);
      if (found || blank) return;
      yield [{ fault: { path: "", message: `Nothing here starts with ${START}` } }];
    },
  };
}
