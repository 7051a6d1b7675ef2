/** JSON and NDJSON cut into their reports, so that the whole is never parsed or held at once. */
import { parseExactJson } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { checkRowSize, unreadable } from "./refusals.ts";
import type { Row } from "./row.ts";
import { countLineEnds, type Text } from "./text.ts";

export async function* ndjsonRows(text: Text): AsyncGenerator<Row[]> {
  let line = 1;
  let rest = "";
  for await (const piece of text) {
    const lines = (rest + piece).split("\n");
    const rows: Row[] = [];
    rest = lines.pop()!;
    for (const json of lines) {
      if (json.trim() !== "") rows.push(parseRow(json, line, "a line end"));
      line++;
    }
    checkRowSize(rest, line, "a line end");
    yield rows;
  }
}

/** The elements of one array, or else objects that follow each other, as `jq` prints them. */
export async function* jsonRows(text: Text): AsyncGenerator<Row[]> {
  let state: State = "start";
  let line = 1;
  let rest = "";
  for await (const piece of text) {
    const input = rest + piece;
    const rows: Row[] = [];
    let at = 0;
    while (at < input.length) {
      const char = input[at];
      if (char === " " || char === "\n" || char === "\t") {
        if (char === "\n") line++;
        at++;
        continue;
      }
      const grammar: Grammar = GRAMMAR[state];
      if (char in grammar.moves) {
        state = grammar.moves[char];
        at++;
        continue;
      }
      if (!grammar.value?.starts.test(char)) {
        throw badJson(`${grammar.expected} is expected here, not ${show(char)}.`, line);
      }
      const end = endOfValue(input, at);
      if (end < 0) break;
      rows.push(parseRow(input.slice(at, end), line, CLOSER));
      line += countLineEnds(input, at, end);
      state = grammar.value.next;
      at = end;
    }
    rest = input.slice(at);
    checkRowSize(rest, line, CLOSER);
    yield rows;
  }
  if (rest !== "") parseRow(rest, line, CLOSER);
  if (!GRAMMAR[state].mayEnd) {
    throw badJson(`The file ends too soon. ${GRAMMAR[state].expected} is expected.`, line - 1);
  }
}

const CLOSER = "a closing quote or brace";

type State = "start" | "objects" | "first" | "next" | "between" | "end";

interface Grammar {
  expected: string;
  /** The punctuation that may come next. */
  moves: Record<string, State>;
  value?: { starts: RegExp; next: State };
  mayEnd?: true;
}

const OBJECT = { starts: /\{/, next: "objects" } as const;
const ELEMENT = { starts: /[-\d"[{tfn]/, next: "between" } as const;

/** What may stand around the reports. The reports themselves are left to `JSON.parse`. */
const GRAMMAR: Record<State, Grammar> = {
  start: { expected: "A JSON array of reports", moves: { "[": "first" }, value: OBJECT },
  objects: { expected: "The end of the file", moves: {}, value: OBJECT, mayEnd: true },
  first: { expected: 'A report or "]"', moves: { "]": "end" }, value: ELEMENT },
  next: { expected: "A report", moves: {}, value: ELEMENT },
  between: { expected: 'A comma or "]"', moves: { ",": "next", "]": "end" } },
  end: { expected: "The end of the file", moves: {}, mayEnd: true },
};

/** An object with no object or escape in it, as nearly every report is. */
const FLAT_OBJECT = /\{[^"{}]*(?:"[^"\\\n]*"[^"{}]*)*\}/y;

/** Where the value at `start` ends, judged by its quotes and brackets; -1 if beyond `text`. */
function endOfValue(text: string, start: number): number {
  FLAT_OBJECT.lastIndex = start;
  if (FLAT_OBJECT.test(text)) return FLAT_OBJECT.lastIndex;
  let depth = 0;
  let quoted = false;
  for (let at = start; at < text.length; at++) {
    const char = text[at];
    if (quoted) {
      if (char === "\\") at++;
      else if (char === '"') quoted = false;
      else if (char === "\n") return at + 1;
    } else if (char === '"') quoted = true;
    else if (char === "{" || char === "[") depth++;
    else if (depth === 0 && (char === "," || char === "]" || char === "\n")) return at;
    else if (char === "}" || char === "]") {
      depth--;
      if (depth <= 0) return at + 1;
    }
  }
  return -1;
}

function parseRow(json: string, line: number, closer: string): Row {
  checkRowSize(json, line, closer);
  try {
    return { line, input: parseExactJson(json), faults: [] };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The parser counts from the start of the row, and the reader from the start of the file.
    const [place = "", offset = "0"] = POSITION.exec(error.message) ?? [];
    const within = countLineEnds(json.trimEnd(), 0, Number(offset));
    const message = error.message.replace(place, "").replace(/\s+/g, " ");
    throw unreadable(message, line + within, error.code);
  }
}

const POSITION = / at position (\d+)(?: \(line \d+ column \d+\))?/;

function badJson(message: string, line: number): Refusal {
  return unreadable(message, line, "unreadable-json");
}
