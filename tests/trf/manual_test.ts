// The manual's tables, held against the tables that the service follows.
import assert from "node:assert/strict";
import { settingsOf } from "../../src/service/config.ts";
import { FLAGS } from "../../src/trf/flags.ts";
import { QUOTE_STATUSES } from "../../src/trf/quote.ts";
import { ATTENTION, OUTCOMES, PUBLICATION_STATES, STATUSES } from "../../src/trf/report.ts";
import { KEYS } from "../../src/trf/terms.ts";
import { WARNING_CODES } from "../../src/trf/warnings.ts";

const page = (name: string) =>
  Deno.readTextFileSync(new URL(`../../docs/${name}`, import.meta.url));

/** The rows of the first table in `text` whose header starts with `heading`. */
function table(text: string, heading: string) {
  const lines = text.split(/\n\n/).find((block) => block.startsWith(`| ${heading} `))!.split("\n");
  return lines.slice(2).filter(Boolean)
    .map((line) => line.split("|").slice(1, -1).map((cell) => cell.trim()));
}

const quoted = (cell: string) => Array.from(cell.matchAll(/`([^`]+)`/g), ([, word]) => word);
const names = (text: string, heading: string) =>
  table(text, heading).flatMap(([first]) => quoted(first));

Deno.test("the manual lists every key of a report, with all its choices", () => {
  const rows = table(page("reports.md"), "Key");
  assert.deepEqual(rows.flatMap(([key]) => quoted(key)), Object.keys(KEYS));
  for (const [i, { kind, choices = [] }] of Object.values(KEYS).entries()) {
    if (kind === "choice") assert.deepEqual(new Set(quoted(rows[i][1])), new Set(choices));
  }
});

Deno.test("the manual's flags are the service's", () => {
  assert.deepEqual(
    table(page("reports.md"), "Flag"),
    Object.entries(FLAGS).map(([flag, { means, tag, value, since, only, withdrawn = {} }]) => [
      flag,
      means,
      `${tag}=${value}`,
      [since, only?.toUpperCase()].filter(Boolean).join(", "),
      Object.entries(withdrawn).map((entry) => entry.join(" ").toUpperCase()).join(", "),
    ]),
  );
});

Deno.test("the manual lists every warning, status, attention and outcome", () => {
  const lifecycle = page("lifecycle.md");
  assert.deepEqual(names(page("reports.md"), "Code"), WARNING_CODES);
  assert.deepEqual(names(lifecycle, "Status"), STATUSES);
  assert.deepEqual(names(lifecycle, "`publication.state`"), PUBLICATION_STATES);
  assert.deepEqual(names(lifecycle, "Attention"), ATTENTION);
  assert.deepEqual(names(lifecycle, "Outcome"), OUTCOMES);
  assert.deepEqual(names(page("quotes.md"), "Status"), QUOTE_STATUSES);
});

Deno.test("the manual's configurations are valid, and it lists every key of a session", () => {
  const text = page("configuration.md");
  const examples = Array.from(text.matchAll(/```json\n([^`]+)/g), ([, json]) => JSON.parse(json));
  const [{ sessions: [session] }, { simulator }] = examples.map(settingsOf);
  assert.ok(simulator);
  assert.deepEqual(names(text.split("## Sessions")[1], "Key").sort(), Object.keys(session).sort());
});
