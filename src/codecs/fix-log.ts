/**
 * Finds FIX messages in a capture or a log: after any prefix, with SOH, `|` or `^A` between the
 * fields.
 */

import { Buffer } from "node:buffer";
import { MAX_BODY_BYTES } from "../fix/framer.ts";
import type { Decoder, Result } from "./types.ts";

const SOH = "\x01";
const START = "8=FIX";
const HEAD = new RegExp(`^${START}[\\w.]{0,8}${SOH}9=(\\d{1,6})${SOH}`);
const TRAILER = new RegExp(`(?:${SOH}|\\||\\^A)10=\\d{3}`);
const TRAILER_LENGTH = 7;
const END = new RegExp(`${TRAILER.source}|(?=[\\r\\n]|(?<=.)${START})`);
/** A `|` inside a value is not followed by a tag. */
const STAND_IN = /(?:\||\^A)(?=\d+=)/g;
/** Enough to hold a start or a trailer that a chunk has cut. */
const OVERLAP = 8;

export function logDecoder(decode: (frame: Uint8Array) => Result<object>): Decoder {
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

  function here(message: string): Result<never> {
    return { fault: { path: "", line, message: `Frame at byte ${offset}: ${message}` } };
  }

  function scan(ended: boolean): Result<object>[] {
    const results: Result<object>[] = [];
    while (true) {
      const start = text.indexOf(START);
      const orphan = TRAILER.exec(start < 0 ? text : text.slice(0, start));
      if (orphan) {
        take(orphan.index);
        results.push(here(`a message ends here that does not start with ${START}`));
        take(orphan[0].length);
        continue;
      }
      take(start < 0 ? Math.max(0, text.length - (ended ? 0 : OVERLAP)) : start);
      const length = start < 0 ? undefined : lengthOfMessage(text, ended);
      if (length === undefined) return results;

      const result = decode(frameOf(text.slice(0, length)));
      results.push(result.fault ? here(result.fault.message) : result);
      found = true;
      take(length);
    }
  }

  return {
    push(chunk) {
      text += Buffer.from(chunk).toString("latin1");
      return scan(false);
    },
    end() {
      const results = scan(true);
      if (found || blank) return results;
      return [...results, { fault: { path: "", message: `Nothing here starts with ${START}` } }];
    },
  };
}

/** Up to the checksum's last digit; undefined until enough has arrived. */
function lengthOfMessage(text: string, ended: boolean): number | undefined {
  // On the wire a value may hold a line end or the look of a trailer, so BodyLength comes first.
  const head = HEAD.exec(text);
  if (head) {
    const trailerAt = head[0].length + Number(head[1]) - 1;
    if (text.length < trailerAt + TRAILER_LENGTH && !ended) return undefined;
    if (text.startsWith(`${SOH}10=`, trailerAt)) {
      return Math.min(text.length, trailerAt + TRAILER_LENGTH);
    }
  }
  const end = END.exec(text);
  if (end) return end.index + end[0].length;
  return ended || text.length > MAX_BODY_BYTES ? text.length : undefined;
}

function frameOf(text: string): Uint8Array {
  return Buffer.from((text.includes(SOH) ? text : text.replace(STAND_IN, SOH)) + SOH, "latin1");
}
