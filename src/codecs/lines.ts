/**
 * A stream of bytes as lines of text, however it was saved, holding no more than a line at a time.
 */

import { encodingOf } from "../values/encoding.ts";
import { Refusal } from "../values/refusal.ts";

export type Chunks = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export interface Line {
  readonly line: number;
  readonly text: string;
}

export const MAX_RECORD_LENGTH = 64 * 2 ** 20;

/** Turns UTF-16, which PowerShell writes, into UTF-8. Anything else passes as it is. */
export async function* withoutUtf16(chunks: Chunks): AsyncGenerator<Uint8Array> {
  let decoder: TextDecoder | undefined;
  for await (const chunk of chunks) {
    decoder ??= new TextDecoder(encodingOf(chunk));
    yield decoder.encoding.startsWith("utf-16")
      ? new TextEncoder().encode(decoder.decode(chunk, { stream: true }))
      : chunk;
  }
}

/** The lines that each chunk completes, without blank ones, comments and Markdown's fences. */
export async function* linesOf(chunks: Chunks): AsyncGenerator<Line[]> {
  const decoder = new TextDecoder();
  let rest = "";
  let afterReturn = false;
  let count = 0;
  // Files that were joined have a byte-order mark at each seam.
  const numbered = (texts: string[]): Line[] =>
    texts.map((text) => ({ line: ++count, text: text.replace(/^\ufeff/, "").trimEnd() }))
      .filter(({ text }) => !/^\s*(#|\/\/|```|$)/.test(text));

  for await (const chunk of withoutUtf16(chunks)) {
    const text: string = decoder.decode(chunk, { stream: true });
    const texts = (afterReturn && text[0] === "\n" ? text.slice(1) : text).split(/\r\n?|\n/);
    afterReturn = text.endsWith("\r");
    texts[0] = rest + texts[0];
    rest = texts.pop()!;
    if (rest.length > MAX_RECORD_LENGTH) throw tooLong(count + 1);
    yield numbered(texts);
  }
  yield numbered([rest + decoder.decode()]);
}

export function tooLong(line: number): Refusal {
  const message = `What starts on line ${line} is over 64 MiB; give one message a line.`;
  return new Refusal("too-large", "too-large", message);
}
