/** Narrows a surface to what its manual shows, since only that is promised to users. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Surface } from "./surface.ts";

const FOR_DEVELOPERS = ["architecture.md", "performance.md", "testing.md"];

/** Shown by a rule: each route has a method, each protocol a module, and the edge an entry. */
const SHOWN_BY_EXAMPLE = /^(export paths|values of \.|exports of \.\/edge|methods of Client)/;

/** The words that the manual sets as code, and those in capitals, such as a trade's flags. */
function wordsOf(root: string) {
  const pages = readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md") && !FOR_DEVELOPERS.includes(name))
    .map((name) => `docs/${name}`);
  const text = ["README.md", ...pages].map((page) => readFileSync(join(root, page), "utf8")).join();
  return new Set(text.match(/```.*?```|`[^`]+`|\b[A-Z]{2,}\b/gs)!.join(" ").match(/[\w-]+/g));
}

export function shownIn(root: string, surface: Surface): Surface {
  const words = wordsOf(root);
  const isShown = (name: string) => (name.match(/[\w-]+/g) ?? []).every((word) => words.has(word));
  const narrowed = Object.entries(surface).map(([heading, names]) => {
    if (SHOWN_BY_EXAMPLE.test(heading)) return [heading, names];
    // What lies within a key that is not shown is not shown either.
    const parents = /^(?:keys|values) of \w+(.*)/.exec(heading)?.[1] ?? "";
    // A route's method, an answer's status, a body's schema and a list's index are not names.
    const bare = (name: string) => name.replace(/^[A-Z\d]+:|:\w+$|\.0\b/g, "");
    return [heading, names.filter((name) => isShown(parents) && isShown(bare(name)))];
  });
  return Object.fromEntries(narrowed);
}
