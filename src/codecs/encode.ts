/**
 * Messages in JSON to frames: one a line, or spread over lines, in an array or under `messages`.
 */

import { isRecord, Numeral, scanJson, without } from "../values/json.ts";
import { Refusal } from "../values/refusal.ts";
import { messagesIn } from "./document.ts";
import { type Chunks, type Line, linesOf, MAX_RECORD_LENGTH, tooLong } from "./lines.ts";
import type { Protocol, Result } from "./types.ts";

export async function* encodeLines(
  protocol: Protocol,
  chunks: Chunks,
): AsyncGenerator<Result<Uint8Array>[]> {
  for await (const documents of documentsOf(linesOf(chunks))) {
    yield documents.flatMap(({ line, text }) => {
      try {
        const results = [...encodeDocument(protocol, text)];
        return results.map((result) => {
          if (!result.fault) return result;
          // The message names the field; of several in one document, the path must say which.
          const path = results.length > 1 ? result.fault.path.split(".")[0] : "";
          return { fault: { ...result.fault, path, line } };
        });
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return [{ fault: { path: "", line, message: error.message } }];
      }
    });
  }
}

export function* encodeDocument(protocol: Protocol, text: string): Generator<Result<Uint8Array>> {
  let count = 0;
  for (const message of messagesIn(text)) {
    // `decode --explain` adds the meanings.
    const bare = isRecord(message) ? without(message, "meanings") : message;
    const result = protocol.encode(plain(bare));
    const path = [`messages[${count++}]`, result.fault?.path].filter(Boolean).join(".");
    yield result.fault ? { fault: { ...result.fault, path } } : result;
  }
}

/**
 * Numbers as a codec takes them. One that a float would turn into an integer stays as it is, and is
 * refused.
 */
function plain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(plain);
  if (isRecord(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, plain(item)]));
  }
  if (!(value instanceof Numeral)) return value;
  const number = Number(value.source);
  if (/^-?\d{16,30}$/.test(value.source)) return BigInt(value.source);
  return Number.isInteger(number) && !/^-?\d+(\.0+)?$/.test(value.source) ? value : number;
}

/** Joins the lines of a document that is spread over several. */
async function* documentsOf(batches: AsyncIterable<Line[]>): AsyncGenerator<Line[]> {
  let open: Line | undefined;
  let isArray = false;
  let depth = 0;
  for await (const lines of batches) {
    const documents: Line[] = [];
    for (const { line, text } of lines) {
      // An object at the margin starts afresh, so that a line cut short does not swallow the rest.
      if (open && !isArray && text[0] === "{") {
        documents.push(open);
        open = undefined;
      }
      if (!open) [isArray, depth] = [text.trimStart()[0] === "[", 0];
      open = open ? { line: open.line, text: `${open.text}\n${text}` } : { line, text };
      if (open.text.length > MAX_RECORD_LENGTH) throw tooLong(open.line);
      depth += scanJson(text).depth;
      if (depth > 0) continue;
      documents.push(open);
      open = undefined;
    }
    yield documents;
  }
  if (open) yield [open];
}
