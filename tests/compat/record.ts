/**
 * Prints what a release offers, for `surface_test.ts` to hold later versions to:
 * `deno run --allow-all tests/compat/record.ts CHECKOUT > tests/compat/releases/VERSION.json`
 */

import { resolve } from "node:path";
import { commandSurface, exportSurface, serviceSurface, sourceOf, symbolsOf } from "./surface.ts";

/** Where the source names a code. Compare the result with the manual's table of errors. */
const CODE = /(?:new Refusal\([^,]+|respond\(\s*\d+),\s*"([a-z-]+)"/g;

function errorCodes(source: string) {
  const subjects = [...source.matchAll(/\b(?:invalid\(|new Reading\([^,]+,)\s*"([\w ]+)"/g)];
  return [
    ...[...source.matchAll(CODE)].map(([, code]) => code),
    ...subjects.map(([, subject]) => `invalid-${subject.replaceAll(" ", "-")}`),
    // The faults of a session's defaults are thrown as `invalid-configuration`.
  ].filter((code) => code !== "invalid-defaults");
}

/** The keys of the type `Config`, as paths such as `sessions.0.tls.ca`. */
function configurationKeys(symbols) {
  const named = (name: string) => symbols.find((it) => it.name === name)?.declarations[0].def;
  const keysOf = (path: string[], { properties = [] } = {}) =>
    properties.flatMap(({ name, tsType }) => [
      [...path, name].join("."),
      ...keysWithin([...path, name], tsType),
    ]);
  function keysWithin(path: string[], { kind, value }) {
    if (kind === "array") return keysWithin([...path, "0"], value);
    if (kind === "union") return value.flatMap((type) => keysWithin(path, type));
    if (kind === "typeRef") return keysOf(path, named(value.typeName));
    return kind === "typeLiteral" ? keysOf(path, value) : [];
  }
  return keysOf([], named("Config"));
}

const root = resolve(Deno.args[0]);
const surface = {
  ...await exportSurface(root),
  ...await commandSurface(root),
  ...await serviceSurface(root),
  "configuration keys": configurationKeys(await symbolsOf(root, "mod.ts")),
  "error codes": errorCodes(await sourceOf(root)).sort(),
};
const lines = Object.keys(surface).sort()
  .filter((heading) => surface[heading].length > 0)
  .map((heading) => [heading, [...new Set(surface[heading])].join(" ")]);
console.log(JSON.stringify(Object.fromEntries(lines), null, 2));
