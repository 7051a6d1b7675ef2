import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { ROOT } from "./support/process.ts";

/** What each part may import, besides itself and whatever those may import. */
const BELOW: Record<string, string[]> = {
  values: [],
  fix: ["values"],
  host: ["fix"],
  trf: ["fix"],
  orders: ["host"],
  simulator: ["host"],
  intake: ["trf", "host"],
  codecs: ["orders", "intake"],
  store: ["trf", "host"],
  jobs: ["store"],
  gateway: ["jobs"],
  reference: ["store", "intake"],
  desk: ["jobs", "reference"],
  // The features. The store and the gateway are below them all, and so can import none.
  statistics: ["desk"],
  archive: ["store"],
  seal: ["statistics", "archive"],
  copy: ["seal"],
  search: ["desk"],
  batch: ["search"],
  feeds: ["batch", "gateway", "codecs"],
  reconciliation: ["search"],
  webhooks: ["desk"],
  quoting: ["desk"],
  client: ["values"],
  routes: ["client", "feeds", "quoting", "reconciliation", "seal", "webhooks"],
  service: ["routes", "simulator"],
  cli: ["service", "copy"],
};

/** The client shares the types of what the service takes and answers, but none of its code. */
const TYPES_ONLY: Record<string, string[]> = {
  client: [
    "batch",
    "desk",
    "feeds",
    "quoting",
    "reconciliation",
    "reference",
    "seal",
    "search",
    "statistics",
    "trf",
    "webhooks",
  ],
};

const IMPORT = /^(?:import|export) (type )?(?:[^;]*?from )?"(\.[^"]+)"|import\("(\.[^"]+)"\)/gm;

const reachable = (part: string): string[] => [part, ...BELOW[part].flatMap(reachable)];
const partOf = (path: string) => path.split(sep).find((name) => name !== "src")!;

const files = ["src", "routes"].flatMap((top) =>
  readdirSync(join(ROOT, top), { recursive: true, encoding: "utf8" })
    .filter((name) => /\.tsx?$/.test(name)).map((name) => join(top, name))
).sort();
const imports = files.flatMap((from) =>
  [...readFileSync(join(ROOT, from), "utf8").matchAll(IMPORT)]
    .map(([, type, fixed, lazy]) => ({ from, to: join(from, "..", fixed ?? lazy), isType: !!type }))
);

Deno.test("imports point one way, those of types too", () => {
  assert.ok(imports.length > files.length);
  assert.ok(imports.some(({ isType }) => isType));
  const wrong = imports.filter(({ from, to, isType }) => {
    const shared = isType ? TYPES_ONLY[partOf(from)] ?? [] : [];
    return ![...reachable(partOf(from)), ...shared].includes(partOf(to));
  });
  assert.deepEqual(wrong.map(({ from, to }) => `${from} → ${to}`), []);
});

Deno.test("no file imports itself through others", () => {
  const importsOf = Map.groupBy(imports, ({ from }) => from);
  const visited = new Set<string>();
  const cycles = new Set<string>();
  function visit(file: string, path: string[]) {
    if (path.includes(file)) cycles.add([...path.slice(path.indexOf(file)), file].join(" → "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const { to } of importsOf.get(file) ?? []) visit(to, [...path, file]);
  }
  for (const file of files) visit(file, []);
  assert.deepEqual([...cycles], []);
});
