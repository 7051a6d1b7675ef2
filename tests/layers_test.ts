import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { ROOT } from "./support/process.ts";

/** What each part may import, besides itself and whatever those may import. */
const BELOW: Record<string, string[]> = {
  values: [],
  fix: ["values"],
  host: ["fix"],
  trf: ["fix"],
  orders: ["values"],
  simulator: ["host"],
  intake: ["trf", "host"],
  codecs: ["orders", "intake"],
  store: ["trf", "host"],
  gateway: ["store"],
  desk: ["store", "intake"],
  client: ["values"],
  service: ["desk", "gateway", "simulator"],
  routes: ["service", "codecs", "client"],
  launch: ["routes"],
  cli: ["launch"],
};

const reachable = (part: string): string[] => [part, ...BELOW[part].flatMap(reachable)];
const partOf = (path: string) => relative(ROOT, path).split(sep).find((name) => name !== "src")!;

Deno.test("imports point one way", () => {
  const files = ["src", "routes"].flatMap((top) =>
    readdirSync(join(ROOT, top), { recursive: true, encoding: "utf8" })
      .filter((name) => /\.tsx?$/.test(name)).map((name) => join(ROOT, top, name))
  );
  // Types cost nothing at run time, and the client shares the service's.
  const imports = /^(?:import|export) (?!type )[^;]*?from "(\.[^"]+)"|import\("(\.[^"]+)"\)/gm;
  const edges = files.flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(imports)]
      .map(([, fixed, lazy]) => [file, join(file, "..", fixed ?? lazy)])
  );
  assert.ok(edges.length > files.length);
  const wrong = edges.filter(([from, to]) => !reachable(partOf(from)).includes(partOf(to)));
  assert.deepEqual(wrong.map((edge) => edge.map((path) => relative(ROOT, path)).join(" → ")), []);
});
