/** Frames to messages, a batch at a time, so that an input of any size takes flat memory. */

import { fromHex } from "../values/hex.ts";
import { messageOf } from "../values/refusal.ts";
import { type Chunks, type Line, linesOf, withoutUtf16 } from "./lines.ts";
import type { Protocol, Result } from "./types.ts";

export async function* decodeFrames(
  protocol: Protocol,
  chunks: Chunks,
): AsyncGenerator<Result<object>[]> {
  const decoder = protocol.decoder();
  for await (const chunk of protocol.textual ? withoutUtf16(chunks) : chunks) {
    const results = decoder.push(chunk);
    yield results;
    if (results.some((result) => result.fault && result.fatal)) return;
  }
  yield decoder.end();
}

/** One frame a line. */
export async function* decodeHexLines(
  protocol: Protocol,
  chunks: Chunks,
): AsyncGenerator<Result<object>[]> {
  for await (const lines of linesOf(chunks)) {
    yield lines.map((line) => {
      const bytes = bytesOf(line);
      const result = bytes.fault ? bytes : protocol.decode(bytes.value);
      return result.fault ? { fault: { ...result.fault, line: line.line } } : result;
    });
  }
}

/** Pasted hex: one frame a line, which is how MEMO's padding can be told, or else one stream. */
export async function* decodeHex(
  protocol: Protocol,
  hex: string,
): AsyncGenerator<Result<object>[]> {
  const lines = (await Array.fromAsync(linesOf([new TextEncoder().encode(hex)]))).flat().map(
    bytesOf,
  );
  const frames = lines.flatMap((line) => line.fault ? [] : [line.value]);
  if (frames.length < lines.length) return yield lines.filter((line) => line.fault);

  const results: Result<object>[] = [];
  for (const frame of frames) {
    const result = protocol.decode(frame);
    if (result.fault) return yield* decodeFrames(protocol, frames);
    results.push(result);
  }
  yield results;
}

function bytesOf({ line, text }: Line): Result<Uint8Array> {
  try {
    return { value: fromHex(text) };
  } catch (error) {
    return { fault: { path: "", line, message: `This is not hex: ${messageOf(error)}` } };
  }
}

/** With what its codes mean, under a key that `encode` passes over. */
export function explained(protocol: Protocol, message: object): object {
  return { ...message, meanings: protocol.explain(message) };
}
