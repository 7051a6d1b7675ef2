// The manual's tables, held against the tables that the service follows.
import assert from "node:assert/strict";
import { settingsOf } from "../../src/service/config.ts";
import { FLAGS } from "../../src/trf/flags.ts";
import { OBLIGATION_STATES, QUOTE_STATUSES } from "../../src/trf/quotes/quote.ts";
import { ATTENTION, OUTCOMES, PUBLICATION_STATES, STATUSES } from "../../src/trf/report.ts";
import { KEYS } from "../../src/trf/terms.ts";
import { WARNING_CODES } from "../../src/trf/controls/warnings.ts";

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

/** The items of the list under the heading `section`, each as its name and what follows it. */
function items(text: string, section: string) {
  const body = text.split(`\n## ${section}\n`)[1].split("\n#")[0].replaceAll("\n  ", " ");
  return Array.from(body.matchAll(/^- `([^`]+)`(.*)/gm), ([, name, rest]) => ({ name, rest }));
}

const listed = (text: string, section: string) => items(text, section).map(({ name }) => name);

Deno.test("the manual lists every key of a report, with all its choices", () => {
  const keys = items(page("reports.md"), "Keys");
  assert.deepEqual(keys.map(({ name }) => name), Object.keys(KEYS));
  for (const [i, { kind, choices = [] }] of Object.values(KEYS).entries()) {
    if (kind === "choice") assert.deepEqual(new Set(quoted(keys[i].rest)), new Set(choices));
  }
});

Deno.test("the manual's flags are the service's", () => {
  const text = page("reports.md");
  assert.deepEqual(
    table(text, "Flag"),
    Object.entries(FLAGS).map(([flag, { means, tag, value, since, only }]) => [
      flag,
      means,
      `${tag}=${value}`,
      [since, only?.toUpperCase()].filter(Boolean).join(", "),
    ]),
  );
  assert.deepEqual(
    table(text, "Dropped")
      .flatMap(([when, flags]) => flags.split(", ").map((flag) => `${flag} ${when}`)).sort(),
    Object.entries(FLAGS).flatMap(([flag, { withdrawn = {} }]) =>
      Object.entries(withdrawn).map(([apa, date]) => `${flag} ${apa.toUpperCase()} ${date}`)
    ).sort(),
  );
});

Deno.test("the manual lists every warning, status, attention and outcome", () => {
  const lifecycle = page("lifecycle.md");
  assert.deepEqual(listed(page("reports.md"), "Warnings"), WARNING_CODES);
  assert.deepEqual(names(lifecycle, "Status"), STATUSES);
  assert.deepEqual(names(lifecycle, "`publication.state`"), PUBLICATION_STATES);
  assert.deepEqual(listed(lifecycle, "Attention"), ATTENTION);
  assert.deepEqual(names(lifecycle, "Outcome"), OUTCOMES);
  assert.deepEqual(names(page("quotes.md"), "Status"), QUOTE_STATUSES);
  assert.deepEqual(names(page("quotes.md"), "State"), OBLIGATION_STATES);
});

Deno.test("the manual's configurations are valid, and it lists every key of a session", () => {
  const text = page("configuration.md");
  const examples = Array.from(text.matchAll(/```json\n([^`]+)/g), ([, json]) => JSON.parse(json));
  const [{ sessions: [session] }, { simulator }] = examples.map(settingsOf);
  assert.ok(simulator);
  assert.deepEqual(names(text.split("## Sessions")[1], "Key").sort(), Object.keys(session).sort());
});
