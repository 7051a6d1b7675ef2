/**
 * Prints what a release's manual shows, for `surface_test.ts` to hold later versions to:
 * `deno run --allow-all tests/compat/record.ts CHECKOUT > tests/compat/releases/VERSION.json`
 */

import { resolve } from "node:path";
import { shownIn } from "./manual.ts";
import { commandSurface, exportSurface, serviceSurface, sourceOf, symbolsOf } from "./surface.ts";

/** Where the source names a code, for those that other pages show. */
const CODE = /(?:new Refusal\([^,]+|respond\(\s*\d+),\s*"([a-z-]+)"/g;

async function errorCodes(root: string) {
  const [, listed] = (await Deno.readTextFile(`${root}/docs/api.md`)).match(/^(- 400: .*?)\n\n/ms)!;
  const matches = [...listed.matchAll(/`([a-z-]+)`/g), ...(await sourceOf(root)).matchAll(CODE)];
  return matches.map(([, code]) => code).sort();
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
const surface = shownIn(root, {
  ...await exportSurface(root),
  ...await commandSurface(root),
  ...await serviceSurface(root),
  "configuration keys": configurationKeys((await symbolsOf(root, ["mod.ts"]))[0]),
  "error codes": await errorCodes(root),
});
const lines = Object.keys(surface).sort()
  .filter((heading) => surface[heading].length > 0)
  .map((heading) => [heading, [...new Set(surface[heading])].join(" ")]);
console.log(JSON.stringify(Object.fromEntries(lines), null, 2));
