/** JSON and NDJSON cut into their reports, so that the whole is never parsed or held at once. */
import { parseExactJson } from "../values/json.ts";
import { Refusal, show } from "../values/refusal.ts";
import { checkRowSize, unreadable } from "./refusals.ts";
import type { Row } from "./row.ts";
import { countLineEnds } from "./text.ts";

export function* ndjsonRuns(text: Iterable<string>): Generator<Row[]> {
  let line = 1;
  let rest = "";
  for (const piece of text) {
    const lines = (rest + piece).split("\n");
    const rows: Row[] = [];
    rest = lines.pop()!;
    for (const source of lines) {
      if (source.trim() !== "") rows.push(parseRow(source, line, "a line end"));
      line++;
    }
    checkRowSize(rest, line, "a line end");
    yield rows;
  }
  if (rest.trim() !== "") yield [parseRow(rest, line, "a line end")];
}

/** The elements of one array, or else objects that follow each other, as `jq` prints them. */
export function* jsonRuns(text: Iterable<string>): Generator<Row[]> {
  let state: State = "start";
  let line = 1;
  let rest = "";
  for (const piece of withEnd(text)) {
    const input = rest + piece;
    const rows: Row[] = [];
    let at = 0;
    while (at < input.length) {
      const char = input[at];
      if (char === " " || char === "\n" || char === "\t") {
        if (input[at++] === "\n") line++;
        continue;
      }
      const rule: Rule = GRAMMAR[state];
      if (char in rule.moves) {
        state = rule.moves[char];
        at++;
        continue;
      }
      if (!rule.value?.starts.test(char)) {
        throw badJson(`${rule.expected} is expected here, not ${show(char)}.`, line);
      }
      const end = endOfValue(input, at);
      if (end < 0) break;
      rows.push(parseRow(input.slice(at, end), line, CLOSER));
      line += countLineEnds(input, at, end);
      state = rule.value.next;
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

interface Rule {
  expected: string;
  /** The punctuation that may come next. */
  moves: Record<string, State>;
  value?: { starts: RegExp; next: State };
  mayEnd?: true;
}

const OBJECT = { starts: /\{/, next: "objects" } as const;
const ELEMENT = { starts: /[-\d"[{tfn]/, next: "between" } as const;

/** What may stand around the reports. The reports themselves are left to `JSON.parse`. */
const GRAMMAR: Record<State, Rule> = {
  start: { expected: "A JSON array of reports", moves: { "[": "first" }, value: OBJECT },
  objects: { expected: "The end of the file", moves: {}, value: OBJECT, mayEnd: true },
  first: { expected: 'A report or "]"', moves: { "]": "end" }, value: ELEMENT },
  next: { expected: "A report", moves: {}, value: ELEMENT },
  between: { expected: 'A comma or "]"', moves: { ",": "next", "]": "end" } },
  end: { expected: "The end of the file", moves: {}, mayEnd: true },
};

/** A last line end completes a bare value, such as `null`, at the very end of the text. */
function* withEnd(text: Iterable<string>): Generator<string> {
  yield* text;
  yield "\n";
}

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
    else if ((char === "}" || char === "]") && --depth <= 0) return at + 1;
  }
  return -1;
}

function parseRow(source: string, line: number, closer: string): Row {
  checkRowSize(source, line, closer);
  try {
    return { line, input: parseExactJson(source), faults: [] };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // The parser counts from the start of the row, and the reader from the start of the file.
    const [place = "", offset = "0"] = POSITION.exec(error.message) ?? [];
    const within = countLineEnds(source.trimEnd(), 0, Number(offset));
    const message = error.message.replace(place, "").replace(/\s+/g, " ");
    throw unreadable(message, line + within, error.code);
  }
}

const POSITION = / at position (\d+)(?: \(line \d+ column \d+\))?/;

function badJson(message: string, line: number): Refusal {
  return unreadable(message, line, "unreadable-json");
}
