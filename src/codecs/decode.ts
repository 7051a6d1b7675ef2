/** Frames to messages, a batch at a time, so that an input of any size takes flat memory. */

import { concat } from "../fix/framer.ts";
import { inTurns } from "../host/turns.ts";
import { messageToJson } from "../orders/engine/codec.ts";
import { piecesOf } from "../values/slices.ts";
import { fromHex } from "../values/hex.ts";
import { messageOf } from "../values/refusal.ts";
import { type Chunks, type Line, linesOf, withoutUtf16 } from "./lines.ts";
import type { Protocol, Result } from "./types.ts";

/** What is decoded in a few milliseconds, even if it is all faults. */
export const PIECE_BYTES = 4096;

export async function* decodeFrames(
  protocol: Protocol,
  chunks: Chunks,
): AsyncGenerator<Result<object>[]> {
  const decoder = protocol.decoder();
  for await (const chunk of protocol.textual ? withoutUtf16(chunks) : chunks) {
    for (const results of decoder.push(chunk)) {
      yield results;
      if (results.some((result) => result.fault && result.fatal)) return;
    }
  }
  yield* decoder.end();
}

/** One frame a line. */
export async function* decodeHexLines(
  protocol: Protocol,
  chunks: Chunks,
): AsyncGenerator<Result<object>[]> {
  for await (const lines of linesOf(chunks)) {
    yield lines.map((line) => {
      const bytes = bytesOf(line);
      const result: Result<object> = bytes.fault ? bytes : protocol.decode(bytes.value);
      return result.fault ? { ...result, fault: { ...result.fault, line: line.line } } : result;
    });
  }
}

/** Pasted hex: one frame a line, which is how MEMO's padding can be told, or else one stream. */
export async function* decodeHex(
  protocol: Protocol,
  hex: string,
): AsyncGenerator<Result<object>[]> {
  const frames: Uint8Array[] = [];
  let isHex = true;
  for await (
    const lines of inTurns(linesOf(piecesOf(new TextEncoder().encode(hex), PIECE_BYTES)))
  ) {
    for (const line of lines.map(bytesOf)) {
      isHex &&= !line.fault;
      if (line.fault) yield [line];
      else frames.push(line.value);
    }
  }
  if (!isHex) return;

  for await (const frame of inTurns(frames)) {
    if (!protocol.decode(frame).fault) continue;
    return yield* decodeFrames(protocol, piecesOf(concat(frames), PIECE_BYTES));
  }
  for (const frame of frames) yield [protocol.decode(frame)];
}

function bytesOf({ line, text }: Line): Result<Uint8Array> {
  try {
    return { value: fromHex(text) };
  } catch (error) {
    return { fault: { path: "", line, message: `This is not hex: ${messageOf(error)}` } };
  }
}

/** One line. What the codes mean goes under a key that `encode` passes over. */
export function asJson(protocol: Protocol, message: object, explains: boolean): string {
  const shown = explains ? { ...message, meanings: protocol.explain(message) } : message;
  // Only a binary message has 64-bit values, and looking for them takes longer than the rest.
  return protocol.textual ? JSON.stringify(shown) : messageToJson(shown);
}
