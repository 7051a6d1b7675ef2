// The manual's tables, held against the tables that the service follows.
import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import production from "../../examples/production.json" with { type: "json" };
import { settingsOf } from "../../src/service/config.ts";
import { EVENT_TYPES } from "../../src/trf/events.ts";
import { FLAGS } from "../../src/trf/flags.ts";
import { OBLIGATION_STATES, QUOTE_STATUSES } from "../../src/trf/quotes/quote.ts";
import { ATTENTION, OUTCOMES, PUBLICATION_STATES, STATUSES } from "../../src/trf/report.ts";
import { KEYS } from "../../src/trf/terms.ts";
import { WARNING_CODES } from "../../src/trf/controls/warnings.ts";

const DOCS = new URL("../../docs/", import.meta.url);
const page = (name: string) => readFileSync(new URL(name, DOCS), "utf8");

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
  assert.deepEqual(listed(page("controls.md"), "Warnings"), WARNING_CODES);
  assert.deepEqual(names(lifecycle, "Status"), STATUSES);
  assert.deepEqual(names(page("deferrals.md"), "`publication.state`"), PUBLICATION_STATES);
  assert.deepEqual(listed(lifecycle, "Attention"), ATTENTION);
  assert.deepEqual(names(lifecycle, "Outcome"), OUTCOMES);
  assert.deepEqual(names(page("quotes.md"), "Status"), QUOTE_STATUSES);
  assert.deepEqual(names(page("quotes.md"), "State"), OBLIGATION_STATES);
});

Deno.test("the manual's configurations are valid, and it lists every key of a session", () => {
  const text = page("configuration.md");
  const examples = Array.from(text.matchAll(/```json\n([^`]+)/g), ([, json]) => JSON.parse(json));
  const [{ sessions }, { simulator }] = [production, ...examples].map(settingsOf);
  assert.ok(simulator);
  assert.deepEqual(
    new Set(names(text.split("## Sessions")[1], "Key")),
    new Set(sessions.flatMap(Object.keys)),
  );
});

Deno.test("the manual lists every type of event", () => {
  assert.deepEqual(names(page("api.md"), "Type"), EVENT_TYPES);
});

Deno.test("every link leads to a file, and to a heading in it", () => {
  const anchorsOf = (text: string) =>
    Array.from(
      text.matchAll(/^#+ (.*)/gm),
      ([, heading]) => `#${heading.toLowerCase().replace(/[^\w -]/g, "").replaceAll(" ", "-")}`,
    );
  for (const name of ["../README.md", "../CHANGELOG.md", ...readdirSync(DOCS)]) {
    if (!name.endsWith(".md")) continue;
    for (const [, link] of page(name).matchAll(/\]\((?!https?:)([^)]+)\)/g)) {
      const target = new URL(link, new URL(name, DOCS));
      assert.ok(existsSync(target), `${link} in ${name}`);
      if (!target.hash) continue;
      assert.ok(
        anchorsOf(readFileSync(target, "utf8")).includes(target.hash),
        `${link} in ${name}`,
      );
    }
  }
});
