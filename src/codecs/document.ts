/**
 * The JSON that the codecs take. Keeping a number's digits is many times slower than parsing
 * it, so a long list is checked whole and then read in slices.
 */

import { isRecord, parseExactJson, scanJson } from "../values/json.ts";
import { invalid, Refusal } from "../values/refusal.ts";

const SLICE_LENGTH = 2048;
const LIST_START = /^\s*(\{\s*"messages"\s*:\s*)?\[/;

/** One message, an array, or either under `messages`. */
export function* messagesIn(text: string): Generator<unknown> {
  const start = text.length > SLICE_LENGTH && LIST_START.exec(text);
  if (start && Array.isArray(unwrapped(parseRounding(text)))) {
    const rest = yield* itemsFrom(text, start[0].length);
    // Only a second `messages` can follow, which the exact parser refuses.
    if (rest.includes(",")) parseExact(text);
    return;
  }
  const listed = unwrapped(parseExact(text));
  yield* Array.isArray(listed) ? listed : [listed];
}

/** The text in `{ "hex": "..." }`. */
export function hexIn(text: string): string {
  const input = parseRounding(text);
  const isAlone = isRecord(input) && scanJson(text).members === 1;
  if (isAlone && typeof input.hex === "string") return input.hex;
  throw invalid("input", [{ path: "hex", message: 'Send { "hex": "..." } and no other key' }]);
}

function unwrapped(document: unknown): unknown {
  const isWrapped = isRecord(document) && Object.keys(document).join() === "messages";
  return isWrapped ? document.messages : document;
}

/** The items of a well-formed array whose bracket stands before `from`. Returns what follows it. */
function* itemsFrom(text: string, from: number): Generator<unknown, string> {
  let depth = 0;
  let quoted = false;
  for (let at = from;; at++) {
    const c = text[at];
    if (quoted) {
      if (c === "\\") at++;
      else if (c === '"') quoted = false;
    } else if (c === '"') quoted = true;
    else if (c === "[" || c === "{") depth++;
    else if (c === "]" || c === "}") depth--;

    const isCut = !quoted && depth === 0 && c === "," && at - from >= SLICE_LENGTH;
    if (!isCut && depth >= 0) continue;
    yield* parseExact(`[${text.slice(from, at)}]`) as unknown[];
    from = at + 1;
    if (!isCut) return text.slice(from);
  }
}

/** For a document's shape only. What is not JSON is refused in the exact parser's words. */
function parseRounding(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return parseExact(text);
  }
}

/** The parser's own complaint quotes the text around a fault, which may be a password. */
function parseExact(text: string): unknown {
  try {
    return parseExactJson(text);
  } catch (error) {
    if (!(error instanceof Refusal) || !error.message.startsWith("This is not JSON")) throw error;
    const position = /at position (\d+)/.exec(error.message);
    const place = position ? `, from character ${Number(position[1]) + 1}` : "";
    const hint = "look for a stray comma, a missing bracket or a word without quotes";
    throw new Refusal(error.kind, error.code, `This is not JSON${place}; ${hint}.`);
  }
}
